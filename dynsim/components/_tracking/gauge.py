"""Tells a change from noise, by statistics on repeated readings of one point."""

from collections import deque
from collections.abc import Generator
from typing import Any

import numpy as np

from dynsim.core.batch import Batch, Floats

_ATTEMPTS = 6  # A point that fails so often in a row has lost its value.
_NOISE_MEMORY = 60
_ANCHOR_READINGS, _VERIFYING_READINGS, _SUCCESSOR_READINGS = 16, 8, 5
# In standard deviations: of one reading; of Page's cumulative sums, with their slack; of a verdict.
_SUSPICIOUS, _SUSPICIOUS_SUM, _SLACK, _SIGNIFICANT = 3.5, 4.0, 0.6, 5.0
_MEDIAN_GAP = 0.954  # Between two Gaussian readings, in standard deviations.
_MEDIAN_ERROR = 1.2  # Of a median, over that of a mean.


def readings_of(batch: Batch) -> Floats:
    """(n, 1 + k): each row's cost and constraints, with +inf for NaN."""
    if batch.constraints is None:
        return batch.costs[:, None].copy()
    return np.column_stack([batch.costs, np.where(np.isnan(batch.constraints), np.inf, batch.constraints)])


def gaps(readings: Floats, others: Floats) -> Floats:
    """Absolute differences, in which two failures agree."""
    with np.errstate(invalid="ignore", over="ignore"):
        return np.where(readings == others, 0.0, abs(readings - others))


def read_again(point: Floats, count: int, expected: Floats) -> Generator[Any, Batch, Floats]:
    """(count, 1 + k) readings of a (d,) point. Those that fail where `expected` did not are tried again."""
    readings = readings_of((yield np.tile(point, (count, 1))))
    for _ in range(_ATTEMPTS - 1):
        failed = (np.isfinite(expected) & ~np.isfinite(readings)).any(axis=1)
        if not failed.any():
            break
        readings[failed] = readings_of((yield np.tile(point, (failed.sum(), 1))))
    return readings


class Gauge:
    """Compares each reading of `point` with its first ones since the last change, so slow drift adds up.

    A suspicion is verified by fresh readings. They also measure the noise anew, since it may have grown.

    Args:
        readings: (n, 1 + k), consecutive ones of the (d,) `point`.
    """

    _last: Floats
    _sums: Floats

    def __init__(self, point: Floats, readings: Floats) -> None:
        self._gaps: deque[Floats] = deque(maxlen=_NOISE_MEMORY)
        self._anchor_at(point, readings)

    @property
    def deviation(self) -> Floats:
        """(1 + k,), of a reading."""
        return _deviation(np.array(self._gaps))

    def check(self) -> Generator[Any, Batch, bool]:
        """Whether the point has changed. It costs one tick, and eight more on suspicion."""
        level = np.median(self._anchor, axis=0)
        (reading,) = yield from read_again(self.point, 1, level)
        with np.errstate(all="ignore"):
            excess = np.nan_to_num((reading - level) / (self.deviation + 1e-12 * abs(level)), nan=0.0)
        steps = excess.clip(-_SUSPICIOUS, _SUSPICIOUS) * [[1], [-1]]
        self._sums = np.maximum(0, self._sums + steps - _SLACK)
        if abs(excess).max() < _SUSPICIOUS and self._sums.max() < _SUSPICIOUS_SUM:
            self._gaps.append(gaps(reading, self._last))
            self._last = reading
            self._anchor += [reading] * (len(self._anchor) < _ANCHOR_READINGS)
            return False
        fresh = yield from read_again(self.point, _VERIFYING_READINGS, level)
        if (abs(self._shift(fresh)) > _SIGNIFICANT).any():
            self._anchor_at(self.point, fresh)
            return True
        self._gaps.extend(gaps(fresh[1:], fresh[:-1]))
        self._sums[:] = 0
        return False

    def consider(self, point: Floats, reading: Floats) -> Generator[Any, Batch, None]:
        """Watch this point instead, if its lucky `reading` and then its fresh ones are clearly better."""
        level, deviation = np.median(self._anchor, axis=0), self.deviation
        if _rank(reading + _SUSPICIOUS * deviation) < _rank(level):
            fresh = yield from read_again(point, _SUCCESSOR_READINGS, reading)
            if _rank(np.median(fresh, axis=0)) < _rank(level):
                self._anchor_at(point, fresh)

    def _anchor_at(self, point: Floats, readings: Floats) -> None:
        self.point, self._anchor, self._last = point, list(readings), readings[-1]
        self._sums = np.zeros((2, readings.shape[1]))
        self._gaps.extend(gaps(readings[1:], readings[:-1]))

    def _shift(self, fresh: Floats) -> Floats:
        """(1 + k,), how far their median lies from the anchor's, in standard errors."""
        anchor = np.array(self._anchor)
        own = np.concatenate([gaps(each[1:], each[:-1]) for each in (anchor, fresh)])
        deviation, level = np.maximum(self.deviation, _deviation(own)), np.median(anchor, axis=0)
        error = _MEDIAN_ERROR * deviation * np.sqrt(1 / len(fresh) + 1 / len(anchor))
        with np.errstate(all="ignore"):
            rounding = 1e-12 * np.where(np.isfinite(level), abs(level), 0)
            return np.nan_to_num(gaps(np.median(fresh, axis=0), level) / (error + rounding), nan=0.0)


def _deviation(differences: Floats) -> Floats:
    """From (n, 1 + k) gaps between readings. Rounded ones mostly agree, so half their step is a floor."""
    finite = np.where(np.isfinite(differences), differences, 0.0)
    step = finite.min(axis=0, where=finite > 0, initial=np.inf)
    return np.maximum(np.median(finite, axis=0) / _MEDIAN_GAP, np.where(step < np.inf, step / 2, 0))


def _rank(reading: Floats) -> tuple[float, float]:
    return float(np.maximum(reading[1:], 0).sum()), float(reading[0])
