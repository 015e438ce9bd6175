"""Swarms whose particles are regrouped by nearness."""

import numpy as np

from dynsim._jit import kernel
from dynsim.components._deployment.regions import Region
from dynsim.components._populations.swarms import Swarms
from dynsim.core.batch import Floats, Indices
from dynsim.core.problem import Problem

_PER_PARTICLE = ("positions", "velocities", "member_best", "member_cost", "origins", "tags")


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
        order = _speciate(
            self.member_best.reshape(-1, self.dim), self.member_cost.ravel(), self.unit, self.size
        )
        for name in _PER_PARTICLE:
            column = getattr(self, name)
            setattr(self, name, column.reshape(len(order), -1).take(order, axis=0).reshape(column.shape))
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
        return _sizes(self.member_best, self.unit)

    def _reset(self, rows: Indices) -> None:
        super()._reset(rows)
        for row in rows.tolist():
            self._births += 1
            self.origins[row], self.tags[row] = np.nan, self._births


@kernel
def _speciate(points: Floats, costs: Floats, unit: Floats, size: int) -> Indices:
    """The particles' numbers, species by species."""
    order = np.argsort(costs, kind="mergesort")
    scaled, squared = points / unit, np.empty(len(points))
    for seed in range(0, len(order), size):
        for place in range(seed + 1, len(order)):
            total = 0.0
            for j in range(len(unit)):
                total += (scaled[order[place], j] - scaled[order[seed], j]) ** 2
            squared[order[place]] = total
        for place in range(seed + 1, seed + size):
            nearest = place
            for other in range(place + 1, len(order)):
                if squared[order[other]] < squared[order[nearest]]:
                    nearest = other
            # Shift, not swap: the rest must stay sorted by cost.
            chosen = order[nearest]
            for other in range(nearest, place, -1):
                order[other] = order[other - 1]
            order[place] = chosen
    return order


@kernel
def _sizes(points: Floats, unit: Floats) -> Floats:
    squared = np.zeros(len(points))
    for row in range(len(points)):
        for member in range(1, points.shape[1]):
            total = 0.0
            for j in range(len(unit)):
                total += ((points[row, member, j] - points[row, 0, j]) / unit[j]) ** 2
            squared[row] = max(squared[row], total)
    return np.sqrt(squared)
