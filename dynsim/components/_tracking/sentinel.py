"""Notices a change by evaluating a known point again."""

from collections import deque
from collections.abc import Generator
from typing import Any

import numpy as np

from dynsim.core.algorithm import Search
from dynsim.core.batch import Batch, Floats
from dynsim.core.problem import Problem
from dynsim.core.steps import step_name

_CALIBRATION_READINGS = 12
_NOISE_MEMORY = 60
_NOISE_MARGIN = 8.0  # Times the median gap between two readings: 5.4 deviations of a Gaussian gap.
# The same point can round differently alone and in a batch, as a matrix product does.
_ROUNDING_OF_READING, _ROUNDING_OF_SPREAD = 1e-12, 1e-10


class Sentinel:
    """The best point known, with its cost and constraints. It tells a change from rounding and from noise.

    A change that leaves this one point's value and constraints as they were goes unnoticed.

    Attributes:
        point: (d,), or None until a batch has been seen.
    """

    def __init__(self, problem: Problem) -> None:
        self.point: Floats | None = None
        self._problem = problem
        self._reading = np.empty(0)
        self._spread = np.zeros(1)
        self._noise: deque[Floats] = deque(maxlen=_NOISE_MEMORY)  # Empty on a noise-free problem.
        self._best: tuple[tuple[bool, float, float], Floats, Floats] | None = None

    def consider(self, batch: Batch) -> None:
        """Note the batch's best point. It takes over after the next check that finds no change."""
        inside = np.all((self._problem.lower <= batch.points) & (batch.points <= self._problem.upper), axis=1)
        if not inside[: batch.count].any():
            return
        order = batch.order()
        row = order[inside[order].argmax()]
        violation = 0.0 if batch.violation is None else batch.violation[row]
        rank = (batch.costs[row] == np.inf, violation, batch.costs[row])
        if self._best is None or rank < self._best[0]:
            self._best = rank, batch.points[row].copy(), _readings(batch)[row]
        if self.point is None:
            readings = _readings(batch)
            gaps = _gaps(readings[inside], readings[row])
            self._spread = np.array([_finite_median(column) for column in gaps.T])

    @step_name("detect")
    def check(self) -> Generator[Any, Batch, bool]:
        """Evaluate the sentinel and return whether it has changed. It costs one tick, or two under noise."""
        if self.point is None:
            return (yield from self._calibrate())
        successor = self._best if self._best and not np.array_equal(self._best[1], self.point) else None
        # Under noise a best value is a lucky one, so a successor needs a reading of its own.
        points = [successor[1], self.point] if successor and self._noise else [self.point]
        readings = _readings((yield np.array(points)))
        gap = _gaps(readings[-1], self._reading)
        self._reading = readings[-1]
        if self._is_large(gap):
            self._best = None
            return True
        if self._noise:
            self._noise.append(gap)
        if successor:
            self.point, self._reading = successor[1], readings[0] if self._noise else successor[2]
        return False

    def _calibrate(self) -> Generator[Any, Batch, bool]:
        """The first check. A reading that differs is either noise or an early change; more readings tell."""
        if self._best is None:
            return False
        _, self.point, first = self._best
        self._reading = _readings((yield self.point[None]))[0]
        if self._is_large(_gaps(self._reading, first)):
            yield from self._measure_noise(self.point)
        changed = self._is_large(_gaps(self._reading, first))
        self._best = None if changed else self._best
        return changed

    def _measure_noise(self, point: Floats) -> Search:
        readings = _readings((yield np.tile(point, (_CALIBRATION_READINGS, 1))))
        self._reading = readings[-1]
        gaps = _gaps(readings[1:], readings[:-1])
        if self._is_large(np.median(gaps, axis=0)):
            self._noise.extend(gaps)

    def _is_large(self, gap: Floats) -> bool:
        size = np.where(np.isfinite(self._reading), abs(self._reading), 0.0)
        tolerance = _ROUNDING_OF_READING * size + _ROUNDING_OF_SPREAD * self._spread
        if self._noise:
            tolerance = tolerance + _NOISE_MARGIN * np.median(self._noise, axis=0)
        return bool((gap > tolerance).any())


def _readings(batch: Batch) -> Floats:
    """(n, 1 + k): each row's cost and constraints, with +inf for NaN."""
    if batch.constraints is None:
        return batch.costs[:, None].copy()
    return np.column_stack([batch.costs, np.where(np.isnan(batch.constraints), np.inf, batch.constraints)])


def _gaps(readings: Floats, others: Floats) -> Floats:
    with np.errstate(invalid="ignore", over="ignore"):
        return np.where(readings == others, 0.0, abs(readings - others))


def _finite_median(numbers: Floats) -> float:
    finite = numbers[np.isfinite(numbers)]
    return float(np.median(finite)) if len(finite) else 0.0
