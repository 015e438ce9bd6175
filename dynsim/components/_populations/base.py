"""A changing number of populations, each following one region."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy import intp, zeros  # A name of its own is found sooner.
from numpy.typing import ArrayLike

from dynsim._jit import kernel, lean_kernel
from dynsim.components._deployment.regions import Region
from dynsim.components._points.box import WIDTH
from dynsim.core.algorithm import Search
from dynsim.core.batch import Floats, Indices
from dynsim.core.problem import Problem

FIRST_SHIFT = 1.0  # The papers' guess, until a move has been seen.
LEAST_SHIFT = 1e-3  # After a still spell, a cloud of size zero could never find a moved optimum.


@dataclass(eq=False)
class History:
    """What one population has seen of past environments. A restart begins a new history.

    Attributes:
        last_best: (d,), its best point at the last change that it recorded.
        moves: how many moves of that point it has recorded.
        distance: their total length, in hundredths of the box.
    """

    last_best: Floats | None = None
    moves: int = 0
    distance: float = 0.0

    @property
    def changes_seen(self) -> int:
        """How many changes it has recorded."""
        return self.moves + (self.last_best is not None)

    @property
    def shift(self) -> float:
        """The mean length of a move."""
        return max(self.distance / self.moves, LEAST_SHIFT) if self.moves else FIRST_SHIFT


class Populations(ABC):
    """S populations, held as arrays with one row per population. They minimise cost.

    Points are in the problem's coordinates. Every distance and radius is in hundredths of each
    variable's range. `which` is a sequence of row numbers, or None for all.

    Attributes:
        best: (S, d), each population's best point.
        best_cost: (S,), its cost.
        histories: one per population. It also identifies the population while rows come and go.
        unit: (d,), a hundredth of each variable's range.
    """

    _COLUMNS: ClassVar[tuple[str, ...]] = ("best", "best_cost")

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self.rng = rng
        self.dim = problem.dim
        self.unit = problem.width / WIDTH
        self.best = np.empty((0, self.dim))
        self.best_cost = np.empty(0)
        self.histories: list[History] = []
        self._box = np.array([problem.lower, problem.upper, self.unit])
        self._everyone = np.arange(0)

    def __len__(self) -> int:
        return len(self.histories)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self)} populations>"

    @abstractmethod
    def restart(self, which: ArrayLike | None) -> Search:
        """Start these populations afresh anywhere in the box, and evaluate them."""

    @abstractmethod
    def step(self, which: ArrayLike | None = None) -> Search:
        """Run one iteration of these populations."""

    def add(self, count: int = 1) -> Search:
        """Append `count` new populations and evaluate them."""
        return self.restart(self._grow(count))

    def remove(self, which: ArrayLike) -> None:
        """Delete these populations. Later rows move up."""
        keep = np.ones(len(self), bool)
        keep[self._rows(which)] = False
        self._take(np.flatnonzero(keep))

    def regions(self) -> list[Region]:
        """Each population's best, for a deployment policy."""
        return list(map(Region, self.histories, self.best.copy(), self.best_cost.tolist()))

    def members(self) -> list[Floats]:
        """Each population's (n, d) points."""
        return list(self.best[:, None])

    def crowded(self, radius: float) -> Indices:
        """The rows that lose by exclusion: of two bests closer than `radius`, the worse."""
        losers = zeros(len(self.best), intp)
        return losers[: _find_losers(self.best, self.best_cost, self.unit, radius, losers)]

    def distances_to(self, point: Floats) -> Floats:
        """(S,) Euclidean distances from each best to the (d,) `point`."""
        distances = np.empty(len(self.best))
        _measure_distances(self.best, point, self.unit, distances)
        return distances

    def gaps_to(self, point: Floats) -> Floats:
        """(S,), the largest gap in any one coordinate between each best and the (d,) `point`."""
        gaps = np.zeros(len(self.best))
        _measure_gaps(self.best, point, self.unit, gaps)
        return gaps

    def record_moves(self, which: ArrayLike | None = None) -> Floats:
        """At a change, note where these populations ended. Returns the (k, d) moves that this reveals."""
        rows, ended = set(self._rows(which).tolist()), self.best.copy()
        known = [row for row, each in enumerate(self.histories) if row in rows and each.last_best is not None]
        before = np.array([self.histories[row].last_best for row in known]).reshape(-1, self.dim)
        moves = (ended.take(known, axis=0) - before) / self.unit
        for row, move in zip(known, moves.tolist(), strict=True):
            self.histories[row].moves += 1
            self.histories[row].distance += math.hypot(*move)
        for row, history in enumerate(self.histories):
            # A population that sits this change out must not count two environments' moves as one.
            history.last_best = ended[row] if row in rows else None
        return moves

    def mean_shift(self, default: float) -> float:
        """The mean length of the moves that the living populations have recorded, or `default` if none."""
        moves = sum(history.moves for history in self.histories)
        distance = sum(history.distance for history in self.histories)
        return max(distance / moves, LEAST_SHIFT) if moves else default

    def _rows(self, which: ArrayLike | None) -> Indices:
        # Indexing checks the rows and resolves negative ones, which the kernels would not.
        if which is None:
            return self._everyone
        return self._everyone.take(which)  # type: ignore[arg-type]

    def _grow(self, count: int) -> Indices:
        for name in self._COLUMNS:
            column = getattr(self, name)
            setattr(self, name, np.concatenate([column, np.zeros((count, *column.shape[1:]), column.dtype)]))
        self.histories += [History() for _ in range(count)]
        self._everyone = np.arange(len(self))
        return self._everyone[len(self) - count :]

    def _take(self, rows: Indices) -> None:
        for name in self._COLUMNS:
            setattr(self, name, getattr(self, name).take(rows, axis=0))
        self.histories = [self.histories[row] for row in rows.tolist()]
        self._everyone = np.arange(len(self))


@kernel
def _find_losers(best: Floats, best_cost: Floats, unit: Floats, radius: float, losers: Indices) -> int:
    """Write their rows over the first of the zeros in `losers`, and return how many they are."""
    count, dim = best.shape
    scaled, found = np.empty((count, dim)), 0
    for row in range(count):
        for j in range(dim):
            scaled[row, j] = best[row, j] / unit[j]
    for first in range(count):
        for second in range(first + 1, count):
            squared = 0.0
            for j in range(dim):
                squared += (scaled[first, j] - scaled[second, j]) ** 2
            if squared < radius**2 and not (losers[first] or losers[second]):
                losers[first if best_cost[first] > best_cost[second] else second] = 1
    for row in range(count):
        if losers[row]:
            losers[found], found = row, found + 1
    return found


@lean_kernel
def _measure_distances(points: Floats, point: Floats, unit: Floats, distances: Floats) -> None:
    for row in range(len(points)):
        squared = 0.0
        for j in range(len(unit)):
            squared += ((points[row, j] - point[j]) / unit[j]) ** 2
        distances[row] = np.sqrt(squared)


@lean_kernel
def _measure_gaps(points: Floats, point: Floats, unit: Floats, gaps: Floats) -> None:
    for row in range(len(points)):
        for j in range(len(unit)):
            gaps[row] = max(gaps[row], abs(points[row, j] - point[j]) / unit[j])
