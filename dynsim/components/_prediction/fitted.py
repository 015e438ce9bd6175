"""Predictors that fit a linear recurrence by least squares."""

import math
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dynsim.components._prediction.levels import AMLP, PRE
from dynsim.components._prediction.predictor import Prediction, Predictor
from dynsim.core.batch import Floats
from dynsim.core.options import option

_LONGEST_STEP = 3.0  # Times the longest in the history. A fit to a still spell and a jump can explode.
_ORDERS, _EQUATIONS, _SPARE_POINTS = (2, 4, 6, 8, 12), 8, 6


class Autoregression(Predictor):
    """An autoregression with intercept for each coordinate, fitted by statsmodels.

    A short history lowers the order, and one of under four positions gets `PRE`. Its error is that of the
    same prediction made one position earlier.
    """

    order: int = option(3, "lags", 1, 100)
    window: int = option(23, "positions that it is fitted to", 4, 100_000)

    def extrapolate(self, history: Floats) -> Prediction:
        return _tested(self._forecast, history)

    def _forecast(self, history: Floats) -> Floats:
        from statsmodels.regression.linear_model import OLS

        recent = history[-self.window :]
        order = min(self.order, (len(recent) - 2) // 2)
        if order < 1:
            return PRE().predict(history).point
        steps = []
        for series in (recent - recent[-1]).T:
            scale = abs(series).max() or 1.0
            design = np.column_stack(
                [np.ones(len(series) - order + 1), sliding_window_view(series / scale, order)]
            )
            with warnings.catch_warnings():  # A constant or straight series is rank-deficient, and is fine.
                warnings.simplefilter("ignore")
                weights = OLS(series[order:] / scale, design[:-1], hasconst=True).fit().params
            steps.append(scale * (design[-1] @ weights))
        return _limited(recent, np.array(steps))


class Recurrence(Predictor):
    """Each move as a weighted sum of the last few, alike in all coordinates. Our own design.

    It suits motion made of sinusoids. It tries orders from 2 to 12 and `AMLP`, and takes whichever would
    have predicted the last position best.
    """

    def extrapolate(self, history: Floats) -> Prediction:
        orders = [order for order in _ORDERS if len(history) >= order + _SPARE_POINTS]
        fits = [_tested(partial(_recur, order), history) for order in orders]
        return min([AMLP().extrapolate(history), *fits], key=lambda prediction: prediction.error or 0.0)


def _recur(order: int, history: Floats) -> Floats:
    recent = history[-order - _EQUATIONS - 1 :]
    moves = recent[1:] - recent[:-1]
    windows = sliding_window_view(moves, order, axis=0)  # Windows × coordinates × lags.
    weights = np.linalg.lstsq(windows[:-1].reshape(-1, order), moves[order:].ravel())[0]
    return _limited(recent, windows[-1] @ weights)


def _tested(forecast: Callable[[Floats], Floats], history: Floats) -> Prediction:
    return Prediction(forecast(history), math.hypot(*(history[-1] - forecast(history[:-1]))))


def _limited(recent: Floats, step: Floats) -> Floats:
    """The last position plus `step`, or the last position alone if the step is out of all proportion."""
    return (
        recent[-1] + step
        if abs(step).max() <= _LONGEST_STEP * abs(recent[1:] - recent[:-1]).max()
        else recent[-1]
    )
