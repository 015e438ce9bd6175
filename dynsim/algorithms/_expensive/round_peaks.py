"""A peak that is the same in every direction, fitted to a few points of the unit cube. Higher is better."""

import math
from dataclasses import dataclass

import numpy as np

from dynsim.core.batch import Floats, Mask

_EXACT = 0.005  # The residuals of a fit that counts as exact, over the deviation of its values.
_NOISES = (0.1, 0.01, 0.001)  # Likewise. Starting loose keeps the search out of narrow, curved valleys.
_STEPS = 15


@dataclass(frozen=True)
class RoundPeak:
    """h − w ‖x − c‖^p: a cone for p = 1, and a bowl for p = 2.

    Attributes:
        parameters: (d + 3,): c, h, ln w and ln p.
        points: (n, d), those that it was fitted to.
        slack: how far a value may lie from it and still be its own.
        is_exact: whether all those points' values are.
    """

    parameters: Floats
    points: Floats
    slack: float
    is_exact: bool

    @property
    def top(self) -> Floats:
        """(d,), its highest point in the cube."""
        return self.parameters[:-3].clip(0, 1)

    def predict(self, points: Floats) -> tuple[Floats, Floats]:
        """The (m,) values at (m, d) points, and their deviations."""
        return _values(self.parameters, points)[0], np.full(len(points), self.slack)

    def explains(self, points: Floats, fitness: Floats) -> Mask:
        """(m,), which of these values lie on it."""
        return abs(self.predict(points)[0] - fitness) <= self.slack


def fit(points: Floats, fitness: Floats, guess: Floats, doubts: Floats, unit: float) -> RoundPeak:
    """The likeliest peak, if its parameters are normal about `guess`, by Levenberg and Marquardt's method.

    Args:
        doubts: (d + 3,), their deviations.
        unit: stands in for the deviation of `fitness` where that is smaller.
    """
    unit, offsets = max(float(fitness.std()), unit), np.zeros(len(guess))
    identity = np.eye(len(guess))
    with np.errstate(all="ignore"):  # A step may overflow, and is then refused.
        for noise in _NOISES:

            def misfit(offsets: Floats, scale: float = noise * unit) -> tuple[float, Floats, Floats]:
                values, slopes = _values(guess + doubts * offsets, points)
                residuals = (values - fitness) / scale
                loss = float(residuals @ residuals + offsets @ offsets)
                return loss, residuals, slopes * (doubts / scale)

            (loss, residuals, slopes), damping = misfit(offsets), 1.0
            for _ in range(_STEPS if math.isfinite(loss) else 0):
                curvature = slopes.T @ slopes + (1 + damping) * identity
                try:
                    trial = offsets - np.linalg.solve(curvature, slopes.T @ residuals + offsets)
                except np.linalg.LinAlgError:
                    break
                if (found := misfit(trial))[0] < loss:
                    gain, offsets, (loss, residuals, slopes) = loss - found[0], trial, found
                    damping /= 5
                    if gain < 0.01:
                        break
                else:
                    damping = 10 * damping + 1
        is_exact = bool(abs(residuals).max() * _NOISES[-1] <= _EXACT)
    return RoundPeak(guess + doubts * offsets, points, 2 * _EXACT * unit, is_exact)


def _values(parameters: Floats, points: Floats) -> tuple[Floats, Floats]:
    """(n,), and their (n, d + 3) derivatives by the parameters."""
    height, width, power = parameters[-3], *np.exp(parameters[-2:])
    offsets = points - parameters[:-3]
    squares = np.vecdot(offsets, offsets) + 1e-18
    drops = width * squares ** (power / 2)
    slopes = np.empty((len(points), len(parameters)))
    slopes[:, :-3] = offsets * (power * drops / squares)[:, None]
    slopes[:, -3], slopes[:, -2], slopes[:, -1] = 1.0, -drops, -drops * np.log(squares) * (power / 2)
    return height - drops, slopes
