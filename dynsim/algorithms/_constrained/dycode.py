"""DyCODE."""

import numpy as np

from dynsim.components._evolution.optimizer import MAX_POPULATION, PopulationOptimizer
from dynsim.components._evolution.variation import crossover, three_others
from dynsim.components._points.selection import rows_of, survivors, violations
from dynsim.core.algorithm import Search
from dynsim.core.batch import Batch, Floats, Indices
from dynsim.core.events import Change
from dynsim.core.options import option

_GROUP, _KEPT_PER_GROUP = 10, 3
_FEASIBLE_SHARE = 0.2
_SCALE = _RATE = 0.5


class DyCODE(PopulationOptimizer):
    """Groups seek feasibility, then merge (Wang et al. 2019). A reconstruction from the abstract alone.

    Attributes:
        groups: the rows of each group. In the second phase there is one.
        group_bests: (groups, d), as they were when the second phase began; None before.
    """

    size: int = option(100, "members of the population", 2 * _GROUP, MAX_POPULATION)

    def reset(self) -> None:
        self.groups: list[Indices] = [np.arange(self.size)]
        self.group_bests: Floats | None = None

    def populate(self, points: Floats) -> Search:
        return super().populate(self.filled(points))  # A response may hand back the merged population.

    def adopt(self, members: Batch) -> None:
        """Begin the first phase."""
        self.population, self.groups, self.group_bests = members, self.cluster(members.points), None

    def evolve(self) -> Search:
        if self.group_bests is None and (violations(self.population) == 0).mean() >= _FEASIBLE_SHARE:
            self.merge()
        parents, donors = self.population, np.empty((3, len(self.population)), np.intp)
        for group in self.groups:  # DE/rand/1/bin within each group.
            donors[:, group] = group[three_others(self.rng, len(group), np.arange(len(group)))]
        base, first, second = parents.points[donors]
        trials = yield crossover(
            self.rng, self.problem, parents.points, base + _SCALE * (first - second), _RATE
        )
        if trials.count == len(trials):
            self.population = survivors(parents, trials)

    def cluster(self, points: Floats) -> list[Indices]:
        """The free member nearest to a random point takes its nearest free neighbours, until none is left."""
        reference, free, groups = self.random_points(1), np.arange(len(points)), []
        while len(free) >= 2 * _GROUP:
            seed = points[free[np.linalg.norm(points[free] - reference, axis=1).argmin()]]
            free = free[np.linalg.norm(points[free] - seed, axis=1).argsort(kind="stable")]
            groups.append(free[:_GROUP])
            free = free[_GROUP:]
        return [*groups, free]

    def merge(self) -> None:
        """Begin the second phase, with the best few of each group."""
        kept = _KEPT_PER_GROUP + (len(self.groups) == 1)  # DE/rand/1 needs four members.
        self.group_bests = self.population.points[self.best_rows(1)]
        self.population = rows_of(self.population, self.best_rows(kept))
        self.groups = [np.arange(len(self.population))]

    def best_rows(self, count: int) -> Indices:
        """The best `count` of each group."""
        return np.concatenate(
            [group[rows_of(self.population, group).order()[:count]] for group in self.groups]
        )

    def react(self, change: Change) -> Search:
        bests = self.population.points[self.best_rows(1)]
        return self.populate(bests if self.group_bests is None else np.concatenate([self.group_bests, bests]))
