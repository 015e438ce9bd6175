"""The known peaks, and the questions about where they lie."""

import math
from collections.abc import Iterator

import numpy as np

from dynsim._jit import lean_kernel
from dynsim._lanes import clip, short_loops
from dynsim.algorithms._tracking.bandit_es.peak import Peak
from dynsim.components._strategies.mirrored import LEAST_SIGMA
from dynsim.core.batch import Batch, Floats

_SQUARE, _STANDING, _MEAN = 0, 1, 2  # The columns of the table, which has a row per peak.
_FEWEST = 3  # While fewer are known, more are to be expected.


class Peaks:
    """A list of peaks. Distances are root mean squares per coordinate, in the unit box.

    Attributes:
        count: how many they are, sooner than `len` tells it.
        spacing: the side of the cube that each peak would have to itself; or 1, unless `is_spaced`.
    """

    def __init__(self, dim: int, is_spaced: bool) -> None:
        self._spacing_power = -1 / dim if is_spaced else 0.0
        self._peaks: list[Peak] = []
        self._table = np.empty((0, _MEAN + dim))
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
        self._table = np.concatenate([self._table, [[0.0, peak.standing, *peak.mean.tolist()]]])
        self._respace()

    def remove(self, peak: Peak) -> None:
        """Delete a peak."""
        del self._peaks[peak.row]
        self._table = np.delete(self._table, peak.row, axis=0)
        for later in self._peaks[peak.row :]:
            later.row -= 1
        self._respace()

    def _respace(self) -> None:
        self.count = len(self._peaks)
        self.spacing: float = max(_FEWEST, len(self._peaks)) ** self._spacing_power

    def refresh(self, peak: Peak) -> None:
        """Take note that a peak has moved, or has a new cost."""
        self._table[peak.row, _STANDING], self._table[peak.row, _MEAN:] = peak.standing, peak.mean

    def nearest(
        self, point: Floats, no_worse_than: float = math.inf, besides: int = -1
    ) -> tuple[Peak | None, float]:
        """The nearest peak of at least that standing, other than row `besides`, and its distance."""
        row, distance = _nearest(self._table, point, no_worse_than, besides)
        return (None if row < 0 else self._peaks[row]), distance

    def better_than(self, cost: float, point: Floats, count: int) -> list[Peak]:
        """Up to `count` peaks that stand better than `cost`, the nearest to `point` first."""
        _nearest(self._table, point, math.nextafter(cost, -math.inf), -1)
        squares = self._table[:, _SQUARE].tolist()
        rows = sorted(range(len(squares)), key=squares.__getitem__)[:count]
        return [self._peaks[row] for row in rows if squares[row] < math.inf and cost > -math.inf]

    def least_for_remoteness(self, points: Floats, excess: Floats, power: float) -> tuple[int, float]:
        """The row of (n, d) points whose `excess` over a power of its distance is least; that distance."""
        return _least_for_remoteness(self._table, points, excess, power)

    def explain(self, batch: Batch, box: Floats, correlation: float) -> bool:
        """Whether the batch's costs are a straight line in the distance to some better peak."""
        costs = batch.costs.tolist()
        least, spread = min(costs), max(costs) - min(costs)
        return 0 < spread < math.inf and _explain(
            self._table, batch.points, batch.costs, box, least, spread, correlation
        )


@lean_kernel
def _nearest(table: Floats, point: Floats, no_worse_than: float, besides: int) -> tuple[int, float]:
    """It also notes each row's squared distance, or infinity for those that do not qualify."""
    short_loops()
    nearest, least = -1, math.inf
    for row in range(table.shape[0]):
        squared = 0.0 if (table[row, _STANDING] <= no_worse_than) & (row != besides) else math.inf
        for j in range(point.size):
            offset = table[row, _MEAN + j] - point[j]
            squared += offset * offset
        table[row, _SQUARE] = squared
        if squared < least:
            nearest, least = row, squared
    return nearest, math.sqrt(least / point.size)


@lean_kernel
def _least_for_remoteness(table: Floats, points: Floats, excess: Floats, power: float) -> tuple[int, float]:
    short_loops()
    chosen, least, its_distance = 0, math.inf, 0.0
    for row in range(excess.size):
        _, distance = _nearest(table, points[row], math.inf, table.shape[0])
        distance = clip(distance, LEAST_SIGMA, math.inf)
        score = excess[row] / distance**power
        if (row == 0) | (score < least):
            chosen, least, its_distance = row, score, distance
    return chosen, its_distance


@lean_kernel
def _explain(
    table: Floats, points: Floats, costs: Floats, box: Floats, least: float, spread: float, correlation: float
) -> bool:
    short_loops()
    count, dim = points.shape
    for row in range(table.shape[0]):
        if table[row, _STANDING] < least:
            x = y = xx = xy = yy = 0.0  # Sums over the points, of which x is the distance and y the cost.
            for i in range(count):
                squared = 0.0
                for j in range(dim):
                    offset = (points[i, j] - box[0, j]) / (box[1, j] - box[0, j]) - table[row, _MEAN + j]
                    squared += offset * offset
                distance, cost = math.sqrt(squared), (costs[i] - least) / spread
                x, y, xx, xy, yy = (
                    x + distance,
                    y + cost,
                    xx + squared,
                    xy + distance * cost,
                    yy + cost * cost,
                )
            variances = clip(xx - x * x / count, 0.0, math.inf) * (yy - y * y / count)
            if xy - x * y / count > correlation * math.sqrt(variances):
                return True
    return False
