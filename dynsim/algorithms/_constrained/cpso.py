"""CPSO."""

import itertools
from dataclasses import dataclass

import numpy as np

from dynsim.components._evolution.optimizer import PopulationOptimizer
from dynsim.components._points.selection import better, joined, rows_of, survivors
from dynsim.core.algorithm import Algorithm, Search
from dynsim.core.batch import Batch, Floats
from dynsim.core.events import Change

_MOST_PARTICLES = 5
_INERTIA, _ACCELERATION = 0.6, 1.7
_OVERLAP = 0.7
_FROZEN_RADIUS = 1e-4


@dataclass(eq=False)
class Swarm:
    """`bests` are the particles' own; `best` is one row; `radius` is its size when it was formed."""

    positions: Floats
    velocities: Floats
    bests: Batch
    best: Batch
    radius: float

    @property
    def center(self) -> Floats:
        """The mean of the particles' bests."""
        return self.bests.points.mean(axis=0)


class CPSO(PopulationOptimizer):
    """Clustering PSO (Yang and Li 2010), after EDOLAB 2.10. The feasibility rule is our addition.

    Distances are in the problem's own units, as published.

    Attributes:
        swarms: those that still move.
        frozen: the bests of those that have converged.
    """

    __dynsim_check_every__ = None

    def reset(self) -> None:
        self.swarms: list[Swarm] = []
        self.frozen: list[Batch] = []

    def populate(self, points: Floats) -> Search:
        return super().populate(self.filled(points))

    def adopt(self, members: Batch) -> None:
        """Cluster them into swarms."""
        self.population, self.frozen = members, []
        self.swarms = [
            self.new_swarm(rows_of(members, np.array(rows)), 4) for rows in _cluster(members.points)
        ]

    def admit(self, member: Batch) -> None:
        super().admit(member)
        self.frozen = [*self.frozen, member][-self.size :]  # The population is rebuilt from these.

    def evolve(self) -> Search:
        try:
            for swarm in self.swarms:
                yield from self.fly(swarm)
            self.merge_overlapping()
            self.freeze_converged()
            if not self.swarms:
                Algorithm.note(self, "restart")
                self.swarms.append(self.new_swarm((yield self.random_points(_MOST_PARTICLES)), 5))
        finally:  # For a response, which may be called at any point of a sweep.
            if members := [*self.summits(), *(swarm.bests for swarm in self.swarms)]:
                everyone = joined(*members)
                self.population = rows_of(everyone, everyone.order()[: self.size])

    def new_swarm(self, members: Batch, slowness: float) -> Swarm:
        """Its speeds are at most the box's width over `slowness`."""
        velocities = self.rng.uniform(-1, 1, members.points.shape) * self.problem.width / slowness
        return Swarm(members.points.copy(), velocities, members, _best_of(members), _radius(members.points))

    def fly(self, swarm: Swarm) -> Search:
        """Move the particles. Each that improves offers its coordinates to the swarm's best, one by one."""
        own, social = self.rng.random((2, *swarm.positions.shape))
        pull = own * (swarm.bests.points - swarm.positions) + social * (swarm.best.points - swarm.positions)
        velocities = _INERTIA * (swarm.velocities + _ACCELERATION * pull)
        wanted = swarm.positions + velocities
        swarm.positions = wanted.clip(self.problem.lower, self.problem.upper)
        swarm.velocities = np.where(swarm.positions == wanted, velocities, 0.0)
        batch = yield swarm.positions
        if batch.count < len(batch):
            return
        improved = np.flatnonzero(better(batch, swarm.bests))
        swarm.bests = survivors(swarm.bests, batch)
        for row in improved:
            for j in range(self.problem.dim):
                trial = swarm.best.points.copy()
                trial[0, j] = batch.points[row, j]
                if better(learnt := (yield trial), swarm.best)[0]:
                    swarm.best = learnt
            swarm.best = _best_of(joined(swarm.best, rows_of(batch, slice(row, row + 1))))

    def merge_overlapping(self) -> None:
        """Merge two swarms on one peak, keeping the best particles."""
        for first, second in itertools.combinations(list(self.swarms), 2):
            gap = np.linalg.norm(first.best.points - second.best.points)
            if (
                gap < min(first.radius, second.radius)
                and first in self.swarms
                and second in self.swarms
                and _lies_in(first, second)
                and _lies_in(second, first)
            ):
                bests = joined(first.bests, second.bests)
                kept = bests.order()[:_MOST_PARTICLES]
                first.positions = np.concatenate([first.positions, second.positions])[kept]
                first.velocities = np.concatenate([first.velocities, second.velocities])[kept]
                first.bests, first.best = rows_of(bests, kept), _best_of(joined(first.best, second.best))
                first.radius = (first.radius + second.radius) / 2
                self.swarms.remove(second)
                Algorithm.note(self, "exclusion")

    def freeze_converged(self) -> None:
        """Keep only the best point of a swarm that has collapsed."""
        for swarm in [swarm for swarm in self.swarms if _radius(swarm.bests.points) < _FROZEN_RADIUS]:
            self.swarms.remove(swarm)
            self.frozen = [*self.frozen, swarm.best][-self.size :]

    def summits(self) -> list[Batch]:
        """Every swarm's best, frozen or not."""
        return [*self.frozen, *(swarm.best for swarm in self.swarms)]

    def react(self, change: Change) -> Search:
        points = np.reshape([best.points for best in self.summits()], (-1, self.problem.dim))
        return self.populate(points[-self.size :])

    def __dynsim_members__(self) -> list[Floats]:
        return [swarm.positions for swarm in self.swarms]


def _best_of(batch: Batch) -> Batch:
    return rows_of(batch, batch.order()[:1])


def _radius(points: Floats) -> float:
    return float(np.linalg.norm(points - points.mean(axis=0), axis=1).mean())


def _lies_in(swarm: Swarm, other: Swarm) -> bool:
    return bool((np.linalg.norm(swarm.positions - other.center, axis=1) < other.radius).mean() > _OVERLAP)


def _cluster(points: Floats) -> list[list[int]]:
    """Merge the nearest clusters, by their farthest pair, while they fit and a point is still alone."""
    from scipy.spatial.distance import cdist

    distances, clusters = cdist(points, points), {row: [row] for row in range(len(points))}
    np.fill_diagonal(distances, np.inf)
    sizes = np.ones(len(points), int)
    while (sizes == 1).any():
        first, second = divmod(int(distances.argmin()), len(points))
        if distances[first, second] == np.inf:
            break
        clusters[first] += clusters.pop(second)
        sizes[first], sizes[second] = len(clusters[first]), _MOST_PARTICLES
        merged = np.maximum(distances[first], distances[second])
        distances[first] = distances[:, first] = np.where(
            sizes + sizes[first] > _MOST_PARTICLES, np.inf, merged
        )
        distances[second] = distances[:, second] = np.inf
    return list(clusters.values())
