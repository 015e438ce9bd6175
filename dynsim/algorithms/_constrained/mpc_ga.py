"""MPC-GA."""

import numpy as np

from dynsim.components._evolution.optimizer import PopulationOptimizer
from dynsim.components._evolution.variation import other_indices
from dynsim.components._points.selection import joined, rows_of
from dynsim.core.algorithm import Search
from dynsim.core.batch import Floats

_COPY_CHANCE = 0.1


class MPCGA(PopulationOptimizer):
    """A genetic algorithm with multi-parent crossover (Elsayed, Sarker and Essam 2011)."""

    def evolve(self) -> Search:
        ranked = rows_of(self.population, self.population.order())
        elite = rows_of(ranked, slice(len(ranked) // 2))
        children = yield self.borrow(self.recombine(ranked.points), elite.points)
        if children.count == len(children):
            pool = joined(elite, children)
            self.population = rows_of(pool, pool.order()[: self.size])
            yield from self.separate_twins()

    def recombine(self, ranked: Floats) -> Floats:
        """Three children from each three parents, who win tournaments of two or three."""
        rng, count, triples = self.rng, len(ranked), -(-self.size // 3)
        entrants = rng.integers(count, size=(3, triples, 3))
        entrants[..., 2] = np.where(rng.random((3, triples)) < 0.5, entrants[..., 2], count)
        first, second, third = entrants.min(axis=2)  # The population is sorted, so the least index wins.
        second = np.where(second == first, other_indices(rng, count, first), second)
        third = np.where(
            (third == first) | (third == second), other_indices(rng, count, first, second), third
        )
        a, b, c = ranked[np.sort([first, second, third], axis=0)]
        beta = rng.normal(0.7, 0.1, (triples, 1))
        children = np.hstack([a + beta * (b - c), b + beta * (c - a), c + beta * (a - b)])
        children = children.reshape(-1, self.problem.dim)[: self.size]
        outside = (children < self.problem.lower) | (children > self.problem.upper)
        return np.where(outside, self.random_points(len(children)), children)

    def borrow(self, children: Floats, elite: Floats) -> Floats:
        """Now and then, take a coordinate from a random elite member."""
        lenders = self.rng.integers(len(elite), size=children.shape)
        borrowed = np.take_along_axis(elite, lenders, axis=0)
        return np.where(self.rng.random(children.shape) < _COPY_CHANCE, borrowed, children)

    def separate_twins(self) -> Search:
        """Move each member that equals its sorted neighbour. The step is in the problem's units."""
        population, rng = self.population, self.rng
        twins = np.append(False, (population.points[1:] == population.points[:-1]).all(axis=1))
        if twins.any():
            shape = population.points[twins].shape
            steps = 0.5 * rng.random(shape) + 0.25 * rng.random(shape) * rng.standard_normal(shape)
            moved = yield (population.points[twins] + steps).clip(self.problem.lower, self.problem.upper)
            if moved.count == len(moved):
                self.population = joined(rows_of(population, np.flatnonzero(~twins)), moved)
