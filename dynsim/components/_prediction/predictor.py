"""The base class of predictors."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dynsim.core.batch import Floats, as_floats
from dynsim.core.errors import ContractError, SettingError, brief
from dynsim.core.options import Configurable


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
