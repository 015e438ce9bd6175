"""Swarms whose particles are regrouped by nearness."""

from typing import Any

import numpy as np

from dynsim._jit import kernel, lean_kernel
from dynsim.components._deployment.regions import Region
from dynsim.components._populations.swarms import Swarms
from dynsim.core.batch import Floats, Indices
from dynsim.core.problem import Problem


class Species(Swarms):
    """Swarms that `regroup` forms anew, best first. Particle 0 of each is its seed.

    Attributes:
        origins: (S, size, d), each particle's seed at the last change, or NaN if it is newer. A species
            has no lasting identity, so its particles carry its past.
        tags: (S, size), the number of the species that each was born in, or was in at the last change.
    """

    _COLUMNS = (*Swarms._COLUMNS, "origins", "tags")

    def __init__(self, problem: Problem, rng: np.random.Generator, size: int = 5) -> None:
        super().__init__(problem, rng, size)
        self.origins = np.empty((0, size, self.dim))
        self.tags = np.empty((0, size), np.intp)
        self._births = 0

    def regroup(self) -> None:
        """Let the best free particle take its nearest free neighbours, until none is left."""
        order = np.empty(self.member_cost.size, np.intp)
        _speciate(self.member_best, self.member_cost, self.unit, order)
        for column in (
            self.positions,
            self.velocities,
            self.member_best,
            self.member_cost,
            self.origins,
            self.tags,
        ):
            _reorder(order, column)
        self.best, self.best_cost = self.member_best[:, 0].copy(), self.member_cost[:, 0].copy()

    def regions(self) -> list[Region]:
        """A species goes by its seed's tag."""
        return list(map(Region, self.tags[:, 0].tolist(), self.best.copy(), self.best_cost.tolist()))

    def retag(self) -> None:
        """Give each species' particles its seed's tag, or a new one if a better species has that."""
        taken = set()
        for row, tag in enumerate(self.tags[:, 0].tolist()):
            if tag in taken:
                self._births += 1
                tag = self._births
            self.tags[row] = tag
            taken.add(tag)

    def sizes(self) -> Floats:
        """(S,), the distance from each seed to its furthest member, measured on the particles' bests."""
        return self._measured(_measure_sizes, self.member_best)

    def _reset(self, rows: Indices) -> None:
        super()._reset(rows)
        for row in rows.tolist():
            self._births += 1
            self.origins[row], self.tags[row] = np.nan, self._births


@kernel
def _speciate(points: Floats, costs: Floats, unit: Floats, order: Indices) -> None:
    """Write the particles' numbers, species by species."""
    count, size, dim = len(order), points.shape[1], points.shape[2]
    scaled, squared, cost_of = np.empty((count, dim)), np.empty(count), costs.flat
    for particle in range(count):
        for j in range(dim):
            scaled[particle, j] = points[particle // size, particle % size, j] / unit[j]
        place = particle  # A stable sort by cost.
        while place > 0 and cost_of[order[place - 1]] > cost_of[particle]:
            order[place], place = order[place - 1], place - 1
        order[place] = particle
    for seed in range(0, count, size):
        for place in range(seed + 1, count):
            total = 0.0
            for j in range(dim):
                total += (scaled[order[place], j] - scaled[order[seed], j]) ** 2
            squared[place] = total
        for place in range(seed + 1, seed + size):
            nearest, least = place, squared[place]
            for other in range(place + 1, count):
                if squared[other] < least:
                    nearest, least = other, squared[other]
            # Shift, not swap: the rest must stay sorted by cost.
            chosen = order[nearest]
            for other in range(nearest, place, -1):
                order[other], squared[other] = order[other - 1], squared[other - 1]
            order[place] = chosen


@kernel
def _reorder(order: Indices, column: Any) -> None:
    """Put the particles of an (S, size, ...) column in this order."""
    width, entries, before = column.size // len(order), column.flat, np.empty(column.size, column.dtype)
    for i in range(column.size):
        before[i] = entries[i]
    for place, particle in enumerate(order):
        for j in range(width):
            entries[place * width + j] = before[particle * width + j]


@lean_kernel
def _measure_sizes(points: Floats, unit: Floats, sizes: Floats) -> None:
    for row in range(len(points)):
        squared = 0.0
        for member in range(1, points.shape[1]):
            total = 0.0
            for j in range(len(unit)):
                total += ((points[row, member, j] - points[row, 0, j]) / unit[j]) ** 2
            squared = max(squared, total)
        sizes[row] = np.sqrt(squared)
