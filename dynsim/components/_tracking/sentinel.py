"""Notices a change by evaluating a known point again."""

import math
import warnings
from collections.abc import Generator
from typing import Any

import numpy as np

from dynsim.components._tracking.gauge import Gauge, gaps, read_again, readings_of
from dynsim.core.algorithm import Search
from dynsim.core.batch import Batch, Floats
from dynsim.core.errors import DynsimWarning
from dynsim.core.problem import Problem
from dynsim.core.steps import step_name

_CALIBRATION_READINGS = 12
_FIRST_CHECK = -1
_ROUNDING_TESTS = 8
_APART = 1e-3  # Of the box. Points this far apart with equal readings suggest that readings are rounded.
_DRIFT_WARNING = (
    "The system drifts at every evaluation. Change detection expects it to stand still between changes, "
    "and follows it poorly: use drift-tracker."
)
# The same point can round differently alone and in a batch, as a matrix product does.
_ROUNDING_OF_READING, _ROUNDING_OF_SPREAD = 1e-12, 1e-10


class Sentinel:
    """The best point known, with its cost and constraints. It tells a change from rounding and from noise.

    A change that leaves this one point's value and constraints as they were goes unnoticed.

    Attributes:
        point: (d,), or None until a batch has been seen.
        gauge: what takes over once readings have proved noisy, or None.
    """

    def __init__(self, problem: Problem) -> None:
        self.point: Floats | None = None
        self._problem = problem
        self._reading = np.empty(0)
        self._spread = np.zeros(1)
        self._former: list[Floats] = []  # Its reading before this check, and before a change at the last.
        self.gauge: Gauge | None = None
        self._doubts, self._looks_rounded, self._rounding_tests = 0, False, _ROUNDING_TESTS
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
            self._best = rank, batch.points[row].copy(), readings_of(batch)[row]
        if not self._looks_rounded and batch.constraints is None and batch.costs[row] < np.inf:
            tied = batch.points[batch.costs == batch.costs[row]]
            self._looks_rounded = (
                len(tied) > 1 and (np.ptp(tied, axis=0) > _APART * self._problem.width).any()
            )
        if self.point is None:
            readings = readings_of(batch)
            spread = gaps(readings[inside], readings[row])
            self._spread = np.array([_finite_median(column) for column in spread.T])
            digits = [float(f"{cost:.6g}") for cost in batch.costs[: batch.count]]
            self._looks_rounded |= np.allclose(digits, batch.costs[: batch.count], rtol=1e-14, atol=0)

    @step_name("detect")
    def check(self) -> Generator[Any, Batch, bool]:
        """Evaluate the sentinel and return whether it has changed. It usually costs one tick."""
        if self.point is None:
            if self._best is None:
                return False
            _, self.point, self._reading = self._best
            self._doubts = _FIRST_CHECK
        if self.gauge is not None:
            return (yield from self._check_under_noise(self.gauge))
        before = self._reading
        self._former = self._former[-1:] if self._doubts > 0 else []
        self._former.append(before)
        (self._reading,) = yield from read_again(self.point, 1, before)
        changed, doubts = self._is_large(gaps(self._reading, before)), self._doubts
        self._doubts = 0 if not changed or doubts == _FIRST_CHECK else doubts + 1
        if changed and self._may_be_noise(doubts):
            changed = yield from self._tell_from_noise(self.point, before)
        if changed:
            self._best = None
        elif self._best and doubts != _FIRST_CHECK and not np.array_equal(self._best[1], self.point):
            _, successor, reading = self._best
            if self._looks_rounded:
                yield from self._test_for_luck(successor, reading, self.point)
            self.point, self._reading = successor, reading
        return changed

    def _test_for_luck(self, successor: Floats, reading: Floats, old: Floats) -> Search:
        """Rounding hides most noise. It shows if the new best reads otherwise while the old does not."""
        again = yield from read_again(successor, 1, reading)
        if self._is_large(gaps(again[0], reading)):
            (control,) = yield from read_again(old, 1, self._reading)
            if not self._is_large(gaps(control, self._reading)):
                readings = yield from read_again(successor, _CALIBRATION_READINGS, reading)
                self.gauge = Gauge(successor, np.concatenate([[reading], again, readings]))

    def _may_be_noise(self, changes_in_a_row: int) -> bool:
        """At the first check; on a flip back; after 4, 16… changes in a row; and if readings look rounded."""
        if self._looks_rounded and self._rounding_tests:
            self._rounding_tests -= 1
            return True
        flips_back = len(self._former) > 1 and np.array_equal(self._former[0], self._reading)
        return changes_in_a_row == _FIRST_CHECK or flips_back or math.log2(max(2, changes_in_a_row)) % 2 == 0

    def _tell_from_noise(self, point: Floats, before: Floats) -> Generator[Any, Batch, bool]:
        """Whether a reading that differs is a change. Exact ones stand still, and do not flip back."""
        suspect, readings = (
            self._reading,
            (yield from read_again(point, _CALIBRATION_READINGS, self._reading)),
        )
        self._reading = readings[-1]
        history = np.concatenate([[*self._former, suspect], readings])
        moves = [
            row for row in range(1, len(history)) if self._is_large(gaps(history[row], history[row - 1]))
        ]
        flips_back = any(np.array_equal(history[row], old) for row in moves for old in history[:row])
        if not flips_back and not self._is_large(np.median(gaps(readings[1:], readings[:-1]), axis=0)):
            return self._is_large(gaps(self._reading, before))
        self.gauge = Gauge(point, history)
        steps = np.sign(np.diff(readings[np.isfinite(readings).all(axis=1)], axis=0))
        if (abs(steps.sum(axis=0)) == _CALIBRATION_READINGS - 1).any():
            warnings.warn(_DRIFT_WARNING, DynsimWarning, stacklevel=1)
        return False

    def _check_under_noise(self, gauge: Gauge) -> Generator[Any, Batch, bool]:
        changed, best, self._best = (yield from gauge.check()), self._best, None
        if best and not changed:
            yield from gauge.consider(best[1], best[2])
        self.point = gauge.point
        return changed

    def _is_large(self, gap: Floats) -> bool:
        size = np.where(np.isfinite(self._reading), abs(self._reading), 0.0)
        tolerance = _ROUNDING_OF_READING * size + _ROUNDING_OF_SPREAD * self._spread
        return bool((gap > tolerance).any())


def _finite_median(numbers: Floats) -> float:
    finite = numbers[np.isfinite(numbers)]
    return float(np.median(finite)) if len(finite) else 0.0
