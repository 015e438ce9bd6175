"""Predictors: from where an optimum has been, to where it will be."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dynsim.core.batch import Floats
from dynsim.core.errors import ContractError, SettingError, brief
from dynsim.core.evaluator import as_floats
from dynsim.core.options import Configurable, option
from dynsim.core.registry import Registry


class Prediction(NamedTuple):
    """The next (d,) `point`, and the distance by which it may be off: None if the history cannot tell."""

    point: Floats
    error: float | None


class Predictor(Configurable, ABC):
    """Predicts the next position from past ones. Write `extrapolate`, and call `predict`.

    A predictor holds no state, so one object can serve many optima.
    """

    def predict(self, history: ArrayLike) -> Prediction:
        """The prediction from (n, d) positions, oldest first, one per environment. (n,) means d = 1."""
        name, positions = type(self).__name__, as_floats(history)
        if positions is None or positions.ndim not in (1, 2) or not positions.size:
            raise SettingError(f"{name} needs a history of shape (n, d) with n ≥ 1, not {brief(history)}")
        if not np.isfinite(positions).all():
            raise SettingError(f"{name} needs a finite history")
        positions = positions.reshape(len(positions), -1)
        if len(positions) == 1:
            return Prediction(positions[0], None)
        answer = self.extrapolate(positions)
        point = as_floats(answer[0]) if isinstance(answer, tuple) and len(answer) == 2 else None
        if point is None or point.shape != positions.shape[1:] or not np.isfinite(point).all():
            wanted = f"a finite point of shape {positions.shape[1:]} and its error"
            raise ContractError(f"{name}.extrapolate must return {wanted}, not {brief(answer)}")
        return Prediction(point, None if answer[1] is None else float(answer[1]))

    @abstractmethod
    def extrapolate(self, history: Floats) -> Prediction:
        """The prediction from a finite (n, d) history with n ≥ 2."""


class Momentum(Predictor):
    """Repeats a part of the last move: the part that best explains each recent move by the one before.

    It is exact on straight lines at constant speed, close on gentle curves, and stays put on a random
    walk. Its error is cross-validated: each move is predicted by a fit to the others.
    """

    window: int = option(12, "moves that it learns from", 3, 10_000)

    def extrapolate(self, history: Floats) -> Prediction:
        recent = history[-self.window - 1 :]
        moves = recent[1:] - recent[:-1]
        scale = float(abs(moves).max())
        if len(moves) == 1 or not scale:
            return Prediction(history[-1], math.hypot(*moves[-1]))
        moves = moves / scale  # Squares of very large or small moves would leave the range of floats.
        products = moves @ moves.T
        squares, overlaps = products.diagonal().tolist(), products.diagonal(1).tolist()
        overlap, square = sum(overlaps), sum(squares[:-1])
        misses = 0.0
        for before, after, shared in zip(squares, squares[1:], overlaps, strict=False):
            part = _part(overlap - shared, square - before)
            misses += after - 2 * part * shared + part**2 * before
        error = scale * math.sqrt(max(misses, 0) / len(overlaps))
        return Prediction(history[-1] + _part(overlap, square) * scale * moves[-1], error)


def _part(overlap: float, square: float) -> float:
    """The least-squares factor, limited so that a jump after a still spell is not amplified."""
    return min(max(overlap / square, -1.0), 1.0) if square > 1e-12 else 0.0


PREDICTORS = Registry(Predictor)  # type: ignore[type-abstract]
PREDICTORS.classes |= {"momentum": Momentum}


def build_predictor(given: Predictor | type[Predictor] | str | None) -> Predictor | None:
    """The predictor that an algorithm's option is or names. "none" and None give None."""
    return None if given is None or str(given).lower() == "none" else PREDICTORS.build(given)
