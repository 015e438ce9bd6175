"""A predictor that is safe on any motion."""

import math

from dynsim.components._prediction.predictor import Prediction, Predictor
from dynsim.core.batch import Floats
from dynsim.core.options import option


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
