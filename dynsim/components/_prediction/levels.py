"""Polynomial extrapolation at a fixed or an adaptive level (Ahrari et al.)."""

import math

import numpy as np

from dynsim.components._prediction.predictor import Prediction, Predictor
from dynsim.core.batch import Floats
from dynsim.core.options import option

_MOST_LEVELS = 50  # Each level doubles the rounding error.
_TIE = 1.01  # After a lone jump all levels err alike, and rounding must not pick a high one.


class FixedLevel(Predictor):
    """Level L extends the polynomial through the last L positions; a shorter history gets the highest it can.

    Its error is the one that it made in predicting the last position.
    """

    level: int = option(2, "1 stays put, 2 keeps the velocity, 3 the acceleration", 1, _MOST_LEVELS)

    def extrapolate(self, history: Floats) -> Prediction:
        return _levels(history, self.level)[-1]


class PRE(FixedLevel):
    """Level 2: the last move again."""


class DDM(FixedLevel):
    """Level 3, which is what the D-DM predictor comes to."""

    level = 3


class AMLP(Predictor):
    """Adaptive multilevel prediction: the level that would have predicted the last position best."""

    max_level: int = option(20, "highest level", 1, _MOST_LEVELS)

    def extrapolate(self, history: Floats) -> Prediction:
        levels = _levels(history, self.max_level)
        errors = [prediction.error or 0.0 for prediction in levels]
        chosen = next(index for index, error in enumerate(errors) if error <= _TIE * min(errors))
        # The highest level of a short history is untested. It wins if the one below it does.
        return levels[chosen + (len(levels) == len(history) and chosen == len(levels) - 2)]


def _levels(history: Floats, most: int) -> list[Prediction]:
    """The predictions of levels 1 to `most`, as far as the history reaches."""
    differences, point, error, levels = history[-most - 1 :], np.zeros(history.shape[1]), 0.0, []
    for _ in range(min(most, len(history))):
        point = point + differences[-1]
        differences = differences[1:] - differences[:-1]
        error = math.hypot(*differences[-1]) if len(differences) else error
        levels.append(Prediction(point, error))
    return levels
