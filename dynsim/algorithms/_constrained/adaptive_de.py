"""Differential evolutions that adapt F and CR from their successes: SHADE, DE1, DE2 and MODE."""

import numpy as np

from dynsim.components._evolution.optimizer import PopulationOptimizer
from dynsim.components._evolution.variation import crossover, other_indices
from dynsim.components._points.box import clipped
from dynsim.components._points.selection import better, survivors, violations
from dynsim.core.algorithm import Search
from dynsim.core.batch import Batch, Floats, Indices, Mask


class SHADE(PopulationOptimizer):
    """Success-history adaptive DE, current-to-pbest with an archive (Tanabe and Fukunaga 2013).

    Attributes:
        memory: (H, 2), the F and CR around which new ones are drawn.
        archive: (at most `size`, d), parents that were beaten.
    """

    def reset(self) -> None:
        self.memory = np.full((self.memory_cells(), 2), 0.5)
        self.archive = np.empty((0, self.problem.dim))
        self._updates = 0

    def evolve(self) -> Search:
        parents = self.population
        scales, rates = self.draw_controls(len(parents))
        trials = yield crossover(self.rng, self.problem, parents.points, self.mutants(scales), rates)
        if trials.count == len(trials):
            improved = better(trials, parents)
            self.remember(scales[improved], rates[improved], _improvements(parents, trials, improved))
            archive = np.concatenate([self.archive, parents.points[improved]])
            self.archive = archive[self.rng.permutation(len(archive))[: self.size]]
            self.population = survivors(parents, trials)

    def draw_controls(self, count: int) -> tuple[Floats, Floats]:
        """Each member's F and CR."""
        centers, rate_centers = self.memory[self.rng.integers(len(self.memory), size=count)].T
        scales = np.zeros(count)
        while (again := scales <= 0).any():
            scales[again] = centers[again] + 0.1 * self.rng.standard_cauchy(np.count_nonzero(again))
        rates = rate_centers + 0.1 * self.rng.standard_normal(count)
        return np.minimum(scales, 1), clipped(rates, 0, 1)

    def mutants(self, scales: Floats) -> Floats:
        """base + F (one of the best − base + a member − a member or an archived point)."""
        points, rng = self.population.points, self.rng
        own = np.arange(len(points))
        elite = np.maximum(2, np.round(self.elite_share(len(points)) * len(points)))
        leaders = self.population.order()[(rng.random(len(points)) * elite).astype(np.intp)]
        first = other_indices(rng, len(points), own)
        pool = np.concatenate([points, self.archive])
        second = other_indices(rng, len(pool), own, first)
        bases = points[self.bases(own, first)]
        return bases + scales[:, None] * (points[leaders] - bases + points[first] - pool[second])

    def remember(self, scales: Floats, rates: Floats, weights: Floats) -> None:
        """Write the successful controls' weighted means into the next cell."""
        if weights.sum() > 0:
            self.memory[self._updates % len(self.memory)] = (
                _lehmer(scales, weights),
                self.mean_rate(rates, weights),
            )
            self._updates += 1

    def memory_cells(self) -> int:
        """H."""
        return self.size

    def elite_share(self, count: int) -> Floats | float:
        """p: the part of the population that counts as the best."""
        return self.rng.uniform(min(2 / count, 0.2), 0.2, count)

    def bases(self, own: Indices, first: Indices) -> Indices:
        """The member that each mutant starts from."""
        return own

    def mean_rate(self, rates: Floats, weights: Floats) -> float:
        """The CR to remember."""
        return float(weights @ rates / weights.sum())


class DE2(SHADE):
    """Current-to-pbest DE, as in MODE. A reconstruction."""

    def memory_cells(self) -> int:
        return 5

    def elite_share(self, count: int) -> float:
        return 0.1

    def mean_rate(self, rates: Floats, weights: Floats) -> float:
        return _lehmer(rates, weights)


class DE1(DE2):
    """Rand-to-pbest DE, as in MODE. A reconstruction."""

    def bases(self, own: Indices, first: Indices) -> Indices:
        return other_indices(self.rng, len(own), own, first)


class MODE(DE1):
    """Multi-operator DE, which shares the population between DE1 and DE2. A reconstruction.

    It follows the outline in Hamza et al. (2022) and its successor, EnMODE (Sallam et al. 2020).

    Attributes:
        share: the part of the population that goes to DE1.
    """

    def reset(self) -> None:
        super().reset()
        self.share = 0.5

    def evolve(self) -> Search:
        count = len(self.population)
        self._in_first = self.rng.permutation(count) < min(max(round(self.share * count), 1), count - 1)
        yield from super().evolve()
        self.update_share()

    def bases(self, own: Indices, first: Indices) -> Indices:
        return np.where(self._in_first, super().bases(own, first), own)

    def update_share(self) -> None:
        """Favour the group that holds the best member, and the more diverse one."""
        order = self.population.order()
        points, in_first = self.population.points[order], self._in_first[order]
        first, second = _scatter(points[in_first]), _scatter(points[~in_first])
        diversity = first / (first + second) if first + second else 0.5
        self.share = min(max(((2 / 3 if in_first[0] else 1 / 3) + diversity) / 2, 0.1), 0.9)


def _scatter(group: Floats) -> float:
    """The mean distance from a group's members to its first."""
    offsets = group - group[0]
    return float(np.add.reduce(np.sqrt(np.add.reduce(offsets * offsets, axis=1)))) / len(group)


def _improvements(parents: Batch, trials: Batch, improved: Mask) -> Floats:
    """The relative fall in violation where the parent was infeasible, and otherwise in cost."""
    violation = violations(parents)
    infeasible = violation > 0
    before = np.where(infeasible, violation, parents.costs)[improved]
    after = np.where(infeasible, violations(trials), trials.costs)[improved]
    with np.errstate(all="ignore"):
        falls = (before - after) / abs(before)
    return np.where(np.isfinite(falls), falls, 1.0)


def _lehmer(numbers: Floats, weights: Floats) -> float:
    total = weights @ numbers
    return float(weights @ numbers**2 / total) if total > 0 else 0.0
