"""The optima found in one environment, with their taboo distances."""

import math
from collections.abc import Generator
from typing import Any

import numpy as np

from dynsim.algorithms._multimodal.kernels import SIDE, into_box
from dynsim.core.batch import Batch, Floats
from dynsim.core.problem import Problem
from dynsim.core.steps import step_name

_TESTED_NEIGHBOURS, _TEST_POINTS = 5, 10
_MOST_MEMBERS = 1_000  # On a plateau every point is an optimum.


class Archive:
    """Its points are in a box of side 10 from the origin; `to_box` gives the problem's coordinates.

    Attributes:
        table: a row per member: its d coordinates, its taboo distance and its cost.
        best_cost: the best result of any restart in this environment.
        tolerance: a result this close to the best is a global optimum.
        precision: costs this close are equal.
    """

    def __init__(self, problem: Problem, rng: np.random.Generator, tolerance: float) -> None:
        self.table = np.empty((0, problem.dim + 2))
        self.best_cost = math.inf
        self.tolerance, self.precision = tolerance, tolerance / 1000
        self._rng, self._rate = rng, 1 / math.sqrt(problem.dim)
        self._lower, self._upper, self._scale = problem.lower, problem.upper, problem.width / SIDE

    def __len__(self) -> int:
        return len(self.table)

    @property
    def points(self) -> Floats:
        """(m, d)."""
        return self.table[:, :-2]

    @property
    def distances(self) -> Floats:
        """(m,), the taboo distances, in a population's own deviations."""
        return self.table[:, -2]

    @property
    def costs(self) -> Floats:
        """(m,)."""
        return self.table[:, -1]

    def to_box(self, points: Floats) -> Floats:
        """Scaled points in the problem's coordinates."""
        return self.rows_to_box(np.array(points, ndmin=2)).reshape(points.shape)

    def rows_to_box(self, rows: Floats) -> Floats:
        """Likewise for the first d columns of some rows."""
        return into_box(rows, self._lower, self._scale, self._upper)

    def is_global(self, cost: float) -> bool:
        """Whether a result is as good as the best so far, within the tolerance."""
        return cost <= self.best_cost + self.tolerance and cost < math.inf

    def consider(self, point: Floats, cost: float) -> Generator[Any, Batch, int | None]:
        """Take in a restart's result. Returns its row if it was stored. It costs up to 50 evaluations."""
        self.best_cost = min(self.best_cost, cost)
        self.table = self.table[self.costs < self.best_cost + self.tolerance]
        if not self.is_global(cost):  # The taboo regions may have pushed it away from a global optimum.
            self.distances[:] *= math.exp(-0.5 * self._rate / max(1, len(self)))
            return None
        for row in np.linalg.norm(self.points - point, axis=1).argsort(kind="stable")[:_TESTED_NEIGHBOURS]:
            if (yield from self._shares_basin(row, point, cost)):
                widened = self.distances[row] * math.exp(self._rate)
                self.distances[:] *= math.exp(-0.5 * self._rate / max(1, len(self) - 1))
                self.distances[row] = min(widened, 1e6)
                return self.improve(row, point, cost)
        if len(self) >= _MOST_MEMBERS:
            return None
        distance = np.percentile(self.distances, 10) if len(self) else 1.0
        self.table = np.vstack([self.table, [*point, distance, cost]])
        return len(self) - 1

    def improve(self, row: int, point: Floats, cost: float) -> int | None:
        """Move a member to a better point of its basin. Returns the row if it was better."""
        if cost >= self.costs[row] - self.precision:
            return None
        self.points[row], self.costs[row] = point, cost
        return row

    @step_name("probe")
    def _shares_basin(self, row: int, point: Floats, cost: float) -> Generator[Any, Batch, bool]:
        """The hill-valley test: no point between the two is worse than both."""
        ceiling = max(cost, self.costs[row]) + self.precision
        for fraction in self._rng.uniform(0.1, 0.9, _TEST_POINTS):
            batch = yield self.to_box(point + fraction * (self.points[row] - point))[None]
            if batch.count and batch.costs[0] > ceiling:  # A point that a change cut off shows no hill.
                return False
        return True
