"""The known peaks, and the questions about where they lie."""

import math
from collections.abc import Iterator

import numpy as np

from dynsim._jit import kernel
from dynsim.algorithms._tracking.bandit_es.peak import Peak
from dynsim.core.batch import Batch, Floats

_FEWEST = 3  # While fewer are known, more are to be expected.


class Peaks:
    """A list of peaks. Distances are root mean squares per coordinate, in the unit box.

    Attributes:
        spacing: the side of the cube that each peak would have to itself.
    """

    def __init__(self, dim: int) -> None:
        self._peaks: list[Peak] = []
        self._table = np.empty((0, dim + 1))  # Each row is a peak's mean, then its standing.
        self._respace()

    def __len__(self) -> int:
        return len(self._peaks)

    def __iter__(self) -> Iterator[Peak]:
        return iter(self._peaks)

    def __repr__(self) -> str:
        return repr(self._peaks)

    def add(self, peak: Peak) -> None:
        """Append a peak."""
        peak.row = len(self._peaks)
        self._peaks.append(peak)
        self._table = np.concatenate([self._table, [[*peak.mean, peak.standing]]])
        self._respace()

    def remove(self, peak: Peak) -> None:
        """Delete a peak."""
        del self._peaks[peak.row]
        self._table = np.delete(self._table, peak.row, axis=0)
        for later in self._peaks[peak.row :]:
            later.row -= 1
        self._respace()

    def _respace(self) -> None:
        self.spacing: float = max(_FEWEST, len(self._peaks)) ** (-1 / (self._table.shape[1] - 1))

    def refresh(self, peak: Peak) -> None:
        """Take note that a peak has moved, or has a new cost."""
        row = self._table[peak.row]
        row[:-1], row[-1] = peak.mean, peak.standing

    def nearest(
        self, point: Floats, no_worse_than: float = math.inf, besides: int = -1
    ) -> tuple[Peak | None, float]:
        """The nearest peak of at least that standing, other than row `besides`, and its distance."""
        row, distance = _nearest(self._table, point, no_worse_than, besides)
        return (None if row < 0 else self._peaks[row]), distance

    def better_than(self, cost: float, point: Floats, count: int) -> list[Peak]:
        """Up to `count` peaks that stand better than `cost`, the nearest to `point` first."""
        rows = np.flatnonzero(self._table[:, -1] < cost)
        squares = ((self._table[rows, :-1] - point) ** 2).sum(axis=1)
        return [self._peaks[row] for row in rows[squares.argsort(kind="stable")[:count]]]

    def distances(self, points: Floats) -> Floats:
        """From each of (n, d) points to its nearest peak."""
        return _distances(self._table, points)

    def explain(self, batch: Batch, box: Floats, correlation: float) -> bool:
        """Whether the batch's costs are a straight line in the distance to some better peak."""
        return _explain(self._table, batch.points, batch.costs, box, correlation)


@kernel
def _nearest(table: Floats, point: Floats, no_worse_than: float, besides: int) -> tuple[int, float]:
    nearest, least, dim = -1, np.inf, len(point)
    for row in range(len(table)):
        if table[row, dim] <= no_worse_than and row != besides:
            squared = 0.0
            for j in range(dim):
                squared += (table[row, j] - point[j]) ** 2
            if squared < least:
                nearest, least = row, squared
    return nearest, np.sqrt(least / dim)


@kernel
def _distances(table: Floats, points: Floats) -> Floats:
    distances = np.empty(len(points))
    for row in range(len(points)):
        distances[row] = _nearest(table, points[row], np.inf, -1)[1]
    return distances


@kernel
def _explain(table: Floats, points: Floats, costs: Floats, box: Floats, correlation: float) -> bool:
    count, dim = points.shape
    least, spread = costs.min(), costs.max() - costs.min()
    if not 0 < spread < np.inf:
        return False
    unit, centered = (points - box[0]) / (box[1] - box[0]), (costs - least) / spread
    centered -= centered.mean()
    cost_squares = (centered**2).sum()
    for row in range(len(table)):
        if table[row, dim] < least:
            total, squares, overlap = 0.0, 0.0, 0.0
            for i in range(count):
                squared = 0.0
                for j in range(dim):
                    squared += (unit[i, j] - table[row, j]) ** 2
                distance = np.sqrt(squared)
                total, squares, overlap = (
                    total + distance,
                    squares + squared,
                    overlap + distance * centered[i],
                )
            if overlap > correlation * np.sqrt(cost_squares * max(squares - total**2 / count, 0.0)):
                return True
    return False
