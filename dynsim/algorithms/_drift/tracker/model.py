"""What is believed of one drifting quantity near one place."""

import math
from typing import NamedTuple

import numpy as np

from dynsim.algorithms._drift.tracker import kalman
from dynsim.algorithms._drift.tracker.kalman import LEVEL, RISE, SLOPE
from dynsim.core.batch import Floats

# The constants of this package were tuned together, on the tuning suite of `drifting`, seeds from 2001 up.
MOST_COUPLED = 10  # Variables. A whole curvature costs d⁴, so beyond this it is diagonal.

# The hypotheses. The slope walks at random, or has a velocity that does. Each is given by the ticks over
# which its filter averages, for one variable: the shortest, and the ratio from one to the next.
_SPEEDS = 4
_WALK_TICKS = 5.3
_WALK_RATIO = 3.7
_SWERVE_TICKS = 3.0
_SWERVE_RATIO = 2.2
_PERSISTENCE = 11.0  # Of a velocity, in those ticks.
# The level is calm or restless: variances per tick, over the noise's. Its velocity's are a part of them.
_CALM = 0.0015
_RESTLESS = 0.1
_LEVEL_SWERVE = 0.0077

# In readings: the memory of the scores, and that of the noise.
_SCORE_MEMORY = 220.0
_NOISE_MEMORY = 56.0
_FIT_MEMORY = 15.0  # Readings of the centre.
_FREEDOM = 5.0
_SHARPNESS = 0.6
_GATE = 3.1
_ROUNDING = 0.3  # The least noise, in steps of a rounded reading.

# Variances of the curvature, over its square: at first; of its shape; per tick; per squared distance moved.
_FIRST_BEND = 1.2
_SHAPE = 0.14
_BEND_PER_TICK = 1.7e-05
_BEND_PER_MOVE = 6.2
_BEND_FLOOR = 5.8e-06  # Per tick, in contrasts at the probes, over the noise's variance.
_MISFIT = 0.0027  # Of the level and slope, likewise, per squared radius moved.

# Two readings in a row that are so many deviations off, on one side, are a jump. What that puts in doubt:
_JUMP = 3.3
_JUMP_SLOPE = 0.2
_JUMP_BEND = 0.26
_MOST_WITNESSES, _LONGEST_CALM = 6, 8
_AHEAD = 1.4  # Ticks.
_MOST_READING, _MOST_VARIANCE = 1e50, 1e60


class Belief(NamedTuple):
    """The (d, d) `curvature` and the deviation of its entries; the variance of the level and the slope."""

    curvature: Floats
    doubt: float
    level_variance: float
    slope_covariance: Floats


class LocalModel:
    """c + gᵀz + ½ zᵀHz at `origin` + z, where c and g drift. It is in the unit box and the readings' units.

    A bank of Kalman filters holds it, one for each hypothesis on how it drifts, and each counts by how well
    it has foreseen the latest readings. So nothing needs tuning to the noise, the drift or the scale.

    Args:
        probe: (d,), and `readings`: (5,), three at the origin and then at origin ± probe. NaN is lost.

    Attributes:
        slope_noise: (d, d), the variance per tick of the slope that the probes measure, over the noise's.
        fit: the variance at the centre over that at the probes. It is below 1 where a quadratic fits badly.
        stiffness: (d, d), the curvature that a jump's size is to be read against.
    """

    def __init__(self, origin: Floats, probe: Floats, readings: Floats) -> None:
        dim, radius = len(origin), float(np.linalg.norm(probe))
        self.origin, self.slope_noise = origin, np.eye(dim) * dim / radius**2
        self._offset, self._unit, signal, contrast = _first_impression(readings)
        self.stiffness = np.eye(dim) * 2 * abs(contrast) * self._unit / radius**2

        rows, columns = np.triu_indices(dim) if dim <= MOST_COUPLED else np.diag_indices(dim)
        self._entries, self._is_diagonal = np.column_stack([rows, columns]), 1.0 * (rows == columns)
        # Most of the doubt about a curvature is about its size, which all axes share.
        shape = _SHAPE * np.diag(1 + self._is_diagonal) / (2 * math.sqrt(len(rows) / dim))
        self._bends = np.outer(self._is_diagonal, self._is_diagonal) + shape
        self._g, self._v = slice(SLOPE, SLOPE + dim), slice(SLOPE + dim, SLOPE + 2 * dim)
        self._h = slice(SLOPE + 2 * dim, None)

        self._hypotheses = _hypotheses(dim)
        _, swerves, _, level_walks, level_swerves = self._hypotheses.T
        count, size = len(swerves), SLOPE + 2 * dim + len(rows)
        self._means, self._covariances = np.zeros((count, size)), np.zeros((count, size, size))
        self._covariances[:, LEVEL, LEVEL] = signal**2
        self._covariances[:, RISE, RISE] = np.sqrt(level_walks * level_swerves)
        self._covariances[:, self._g, self._g] = np.eye(dim) * (2 * signal / radius) ** 2
        self._covariances[:, self._v, self._v] = np.sqrt(swerves)[:, None, None] * self.slope_noise
        self._covariances[:, self._h, self._h] = _FIRST_BEND * self._bends * (2 * contrast / radius**2) ** 2
        self._means[:, self._h] = self._is_diagonal * contrast / radius**2
        self._noises, self._scores, self.weights = np.ones(count), np.zeros(count), np.full(count, 1 / count)
        self._constants = np.array([2, _SCORE_MEMORY, _FREEDOM, _GATE, _SHARPNESS])
        self._phi, self._work = np.zeros(size), np.zeros((3, max(count, size)))
        self._identity = np.eye(dim)
        self._mean, self.fit = self._means[0].copy(), 1.0
        self._last, self._step, self._is_rounded, self._calm = math.nan, math.inf, False, 0
        self._surprises: list[float] = []

    @property
    def noise(self) -> float:
        """The standard deviation of a reading, with whatever a quadratic cannot explain."""
        return self._unit * math.sqrt(self.weights.dot(self._noises))

    def value(self, point: Floats) -> float:
        """What it expects at a (d,) point."""
        kalman.features(point, self.origin, self._entries, self._phi)
        return self._offset + self._unit * float(self._phi.dot(self._mean))

    def slope(self) -> Floats:
        """(d,), at the origin, when the next pair will be read."""
        return self._unit * (self._mean[self._g] + _AHEAD * self._mean[self._v])

    def rise(self) -> float:
        """The level's change per tick."""
        return self._unit * self._mean[RISE]

    def belief(self) -> Belief:
        """The mixture of the filters. Variances are over the noise's, which keeps them in range."""
        dim, (rows, columns) = len(self.origin), self._entries.T
        curvature = np.zeros((dim, dim))
        curvature[rows, columns] = curvature[columns, rows] = self._unit * self._mean[self._h]
        spread, shares = self._means - self._mean, self.weights * self._noises
        within = (shares @ self._covariances.reshape(len(shares), -1)).reshape(len(self._mean), -1)
        total = (within + (spread.T * self.weights) @ spread) / shares.sum()
        doubt = self.noise * math.sqrt(max(0, total.diagonal()[self._h] @ self._is_diagonal / dim))
        return Belief(curvature, doubt, max(0, total[LEVEL, LEVEL]), total[self._g, self._g])

    def read(self, point: Floats, value: float, is_central: bool = False) -> float:
        """Let a tick pass, and take in its reading, if that is not NaN. Returns the size of a jump, or 0."""
        means, covariances, noises, work = self._means, self._covariances, self._noises, self._work
        kalman.predict(means, covariances, self._hypotheses, self.slope_noise)
        if math.isnan(value):
            return 0.0
        reading = min(max((value - self._offset) / self._unit, -_MOST_READING), _MOST_READING)
        self._allow_for_rounding(reading)
        kalman.features(point, self.origin, self._entries, self._phi)
        kalman.correct(means, covariances, noises, self._phi, reading, _GATE, work)
        self._constants[0] = min(self._constants.item(0) + 1, _NOISE_MEMORY)
        error, deviations = kalman.weigh(work, noises, self._scores, self.weights, self._constants)
        self._mean = self.weights.dot(means)
        if is_central:
            self.fit += (min(deviations**2, _GATE**2) - self.fit) / _FIT_MEMORY
        self._calm = self._calm + 1 if abs(deviations) < 0.1 else 0
        if self._calm > _LONGEST_CALM and not self._is_rounded:
            # It overrates the noise by far, perhaps since a wild reading.
            factors = np.where(self._noises > 2 * kalman.LEAST_NOISE, 2.0, 1.0)
            self._noises /= factors
            self._covariances *= factors[:, None, None]
        if abs(deviations) < _JUMP:
            self._surprises.clear()
            return 0.0
        self._surprises = [*(each for each in self._surprises if each * error > 0), error]
        # A false alarm does the more harm, the larger it is, so it needs the more witnesses.
        if len(self._surprises) < min(_MOST_WITNESSES, max(2, 2 * math.log10(abs(deviations)) - 1)):
            return 0.0
        size, self._surprises = min(map(abs, self._surprises)), []
        return self._unit * self._jump(size)

    def move(self, origin: Floats, radius: float, ticks: int) -> None:
        """Take a new (d,) origin. The further it goes and the longer it waits, the more it doubts."""
        step, self.origin = origin - self.origin, origin
        kalman.recentre(self._means, self._covariances, step, self._entries)
        self._mean, moved = self.weights.dot(self._means), float(step.dot(step))
        bend = self._squared_bend() / self.weights.dot(self._noises)
        bend = bend * (_BEND_PER_TICK * ticks + _BEND_PER_MOVE * moved) + _BEND_FLOOR * ticks / radius**4
        self._covariances[:, self._h, self._h] += bend * self._bends
        self._covariances[:, self._g, self._g] += self._identity * (_MISFIT * moved / radius**4)
        self._covariances[:, LEVEL, LEVEL] += _MISFIT * moved / radius**2

    def is_sound(self) -> bool:
        """False once rounding has ruined a covariance, as readings of wildly different sizes can."""
        variances = self._covariances.diagonal(axis1=1, axis2=2)
        return bool(variances.min() >= 0 and variances.max() < _MOST_VARIANCE)

    def _squared_bend(self) -> float:
        entries = self._mean[self._h]
        return float(entries.dot(entries)) / len(self.origin)

    def _jump(self, size: float) -> float:
        """If the optimum has leapt so far as to cost `size`, then E[g gᵀ] = 2 · size · H / d."""
        dim = len(self.origin)
        np.maximum(self._noises, 1e-6 * size**2, out=self._noises)  # Or the covariances would lose precision.
        stiffness, noises = self.stiffness / self._unit, self._noises[:, None, None]
        self._covariances[:, LEVEL, LEVEL] += 4 * size**2 / self._noises
        self._covariances[:, self._g, self._g] += _JUMP_SLOPE * 2 * size * stiffness / dim / noises
        self._covariances[:, self._h, self._h] += _JUMP_BEND * self._squared_bend() * self._bends / noises
        return size

    def _allow_for_rounding(self, reading: float) -> None:
        """Rounded readings can agree exactly, which does not make them exact."""
        gap, self._last = abs(reading - self._last), reading
        self._is_rounded |= gap == 0
        self._step = gap if 0 < gap < self._step else self._step
        if self._is_rounded and self._step < math.inf:
            np.maximum(self._noises, (_ROUNDING * self._step) ** 2, out=self._noises)


def _hypotheses(dim: int) -> Floats:
    """A row for each filter, as `kalman.predict` reads it."""
    speeds = np.arange(_SPEEDS)
    walks = [(ticks**-2, 0, 0) for ticks in math.sqrt(dim) * _WALK_TICKS * _WALK_RATIO**speeds]
    swerves = [
        (0, ticks**-4, 1 - 1 / (_PERSISTENCE * ticks))
        for ticks in math.sqrt(dim) * _SWERVE_TICKS * _SWERVE_RATIO**speeds
    ]
    levels = [(level, level * _LEVEL_SWERVE) for level in (_CALM, _RESTLESS)]
    return np.array([(*slope, *level) for level in levels for slope in walks + swerves])


def _first_impression(readings: Floats) -> tuple[float, float, float, float]:
    """The level and the noise; and in units of that noise, the pair's signal and its bend's contrast."""
    known = readings[~np.isnan(readings)]
    if len(known) > 3:
        *_, second, wildest = np.sort(abs(known - np.median(known)))
        if 0 < 100 * second < wildest:
            return _first_impression(np.where(abs(readings - np.median(known)) < wildest, readings, np.nan))
    repeats = np.sort(readings[:3][~np.isnan(readings[:3])])
    level = float(np.median(repeats if len(repeats) else known)) if len(known) else 0.0
    signal = float(abs(known - level).max(initial=0)) or 1e-6 * abs(level) or 1.0
    # The least gap, since one of the three may be an outlier.
    noise = max(2 * float(np.diff(repeats).min(initial=signal / 4)), signal / 30)
    bend = np.nan_to_num(abs(readings[3:].mean() - level), nan=signal)
    return level, noise, max(1.0, signal / noise), max(bend, noise, signal / 10) / noise
