"""Populations of individuals: what particle swarms and differential evolution share."""

from collections.abc import Callable

import numpy as np
from numpy import empty, zeros  # A name of its own is found sooner.
from numpy.typing import ArrayLike

from dynsim._jit import kernel, lean_kernel, subroutine
from dynsim._lanes import clip
from dynsim.components._populations.base import History, Populations
from dynsim.core.algorithm import Search
from dynsim.core.batch import Floats, Indices
from dynsim.core.problem import Problem
from dynsim.core.steps import initializing


class MemberPopulations(Populations):
    """S populations of `size` members each. It starts empty: `yield from populations.add(count)`.

    Attributes:
        positions: (S, size, d), where the members are.
        member_best: (S, size, d), the best point that each has had.
        member_cost: (S, size), its cost.
    """

    _COLUMNS = (*Populations._COLUMNS, "positions", "member_best", "member_cost")

    def __init__(self, problem: Problem, rng: np.random.Generator, size: int = 5) -> None:
        super().__init__(problem, rng)
        self.size = size
        self.positions = np.empty((0, size, self.dim))
        self.member_best = np.empty((0, size, self.dim))
        self.member_cost = np.empty((0, size))

    def restart(self, which: ArrayLike | None) -> Search:
        rows = self._rows(which)
        _place_uniformly(self.positions, rows, self.rng.random((len(rows), self.size, self.dim)), self._box)
        for row in rows.tolist():
            self.histories[row] = History()
        self._reset(rows)
        return initializing(self._evaluate_afresh(rows, self.positions))

    def members(self) -> list[Floats]:
        return list(self.positions)

    def evaluate(self, which: ArrayLike | None = None) -> Search:
        """Evaluate the members' positions and make them their bests, forgetting all older costs."""
        return self._evaluate_afresh(self._rows(which), self.positions)

    def reevaluate(self) -> Search:
        """Evaluate the members' bests again, and choose each population's best from them."""
        return self._evaluate_afresh(self._everyone, self.member_best)

    def scatter(self, which: ArrayLike | None, offsets: Floats) -> None:
        """Put member 0 on each population's best, and the others at (k, size − 1, d) `offsets` from it."""
        rows = self._rows(which)
        best = self.best[rows, None]
        self.positions[rows, :1] = best
        self.positions[rows, 1:] = np.clip(best + offsets * self.unit, self._box[0], self._box[1])

    def sample_near_bests(self, radius: float, samples: int) -> Search:
        """Try `samples` points per population in the cube of half-width `radius` around its best."""
        points = self.rng.random((len(self.best) * samples, self.dim))
        _place_in_cubes(points, self.best, radius, self._box)
        batch = yield points
        _improve_bests(points, batch.costs, self.best, self.best_cost)

    def spans(self) -> Floats:
        """(S,), the largest gap between two members' positions in any one coordinate."""
        return self._measured(_measure_spans, self.positions)

    def diameters(self) -> Floats:
        """(S,), the largest Euclidean distance between two members' positions."""
        return self._measured(_measure_diameters, self.positions)

    def spreads(self) -> Floats:
        """(S,), the largest gap in any one coordinate between a member's best and the mean of those."""
        return self._measured(_measure_spreads, self.member_best)

    def _measured(self, measure: Callable[[Floats, Floats, Floats], None], points: Floats) -> Floats:
        lengths = zeros(len(points))  # Made here: a kernel takes far longer to return an array.
        measure(points, self.unit, lengths)
        return lengths

    def _reset(self, rows: Indices) -> None:
        """Clear whatever else a subclass holds for these restarted populations."""

    def _evaluate_afresh(self, rows: Indices, source: Floats) -> Search:
        if len(rows):
            points = empty((len(rows) * self.size, self.dim))
            # A change can close this generator at its yield, so the rows must make sense before it.
            _forget(rows, source, points, self.member_best, self.member_cost, self.best, self.best_cost)
            batch = yield points
            self._keep_improvements(rows, points, batch.costs)

    def _keep_improvements(self, rows: Indices, points: Floats, costs: Floats) -> None:
        """Update the bests from one point per member, (k × size, d)."""
        _improve_members(rows, points, costs, self.member_best, self.member_cost, self.best, self.best_cost)


@lean_kernel
def _place_uniformly(positions: Floats, rows: Indices, draws: Floats, box: Floats) -> None:
    for k, row in enumerate(rows):
        for member in range(positions.shape[1]):
            for j in range(positions.shape[2]):
                position = box[0, j] + draws[k, member, j] * (box[1, j] - box[0, j])
                positions[row, member, j] = min(position, box[1, j])


@lean_kernel
def _place_in_cubes(draws: Floats, best: Floats, radius: float, box: Floats) -> None:
    samples = len(draws) // len(best)
    for row in range(len(best)):
        for i in range(row * samples, (row + 1) * samples):
            for j in range(best.shape[1]):
                position = best[row, j] + (2 * draws[i, j] - 1) * radius * box[2, j]
                draws[i, j] = clip(position, box[0, j], box[1, j])


@lean_kernel
def _forget(
    rows: Indices,
    source: Floats,
    points: Floats,
    member_best: Floats,
    member_cost: Floats,
    best: Floats,
    best_cost: Floats,
) -> None:
    """Make these rows of `source` the bests, with no costs, and list them in `points`."""
    size = member_cost.shape[1]
    for k, row in enumerate(rows):
        best_cost[row] = np.inf
        for member in range(size):
            member_cost[row, member] = np.inf
        for j in range(points.shape[1]):
            best[row, j] = source[row, 0, j]
            for member in range(size):
                member_best[row, member, j] = points[k * size + member, j] = source[row, member, j]


@lean_kernel
def _improve_members(
    rows: Indices,
    points: Floats,
    costs: Floats,
    member_best: Floats,
    member_cost: Floats,
    best: Floats,
    best_cost: Floats,
) -> None:
    size = member_cost.shape[1]
    for k, row in enumerate(rows):
        for member in range(size):
            i = k * size + member
            if costs[i] < member_cost[row, member]:
                member_cost[row, member] = costs[i]
                for j in range(points.shape[1]):
                    member_best[row, member, j] = points[i, j]
            if costs[i] < best_cost[row]:
                best_cost[row] = costs[i]
                for j in range(points.shape[1]):
                    best[row, j] = points[i, j]


@lean_kernel
def _improve_bests(points: Floats, costs: Floats, best: Floats, best_cost: Floats) -> None:
    samples = len(points) // len(best)
    for row in range(len(best)):
        for i in range(row * samples, (row + 1) * samples):
            if costs[i] < best_cost[row]:
                best_cost[row] = costs[i]
                for j in range(points.shape[1]):
                    best[row, j] = points[i, j]


@subroutine
def _span(positions: Floats, row: int, unit: Floats) -> float:
    span = 0.0
    for j in range(len(unit)):
        low = high = positions[row, 0, j]
        for member in range(1, positions.shape[1]):
            low, high = min(low, positions[row, member, j]), max(high, positions[row, member, j])
        span = max(span, (high - low) / unit[j])
    return span


@lean_kernel
def _measure_spans(positions: Floats, unit: Floats, spans: Floats) -> None:
    for row in range(len(positions)):
        spans[row] = _span(positions, row, unit)


@lean_kernel
def all_spans_are_below(positions: Floats, unit: Floats, limit: float) -> bool:
    """It stops at the first that is not, and so is quicker than `spans`."""
    row = 0
    while row < len(positions) and _span(positions, row, unit) < limit:
        row += 1
    return row == len(positions)


@kernel
def _measure_diameters(positions: Floats, unit: Floats, diameters: Floats) -> None:
    scaled = positions / unit
    for row in range(len(positions)):
        for first in range(positions.shape[1]):
            for second in range(first):
                total = 0.0
                for j in range(len(unit)):
                    total += (scaled[row, first, j] - scaled[row, second, j]) ** 2
                diameters[row] = max(diameters[row], total)
        diameters[row] = np.sqrt(diameters[row])


@lean_kernel
def _measure_spreads(points: Floats, unit: Floats, spreads: Floats) -> None:
    size = points.shape[1]
    for row in range(len(points)):
        for j in range(len(unit)):
            mean, gap = 0.0, 0.0
            for member in range(size):
                mean += points[row, member, j]
            mean /= size
            for member in range(size):
                gap = max(gap, abs(points[row, member, j] - mean))
            spreads[row] = max(spreads[row], gap / unit[j])
