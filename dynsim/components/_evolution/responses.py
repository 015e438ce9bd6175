"""What one population does when the environment changes."""

import math
from collections import deque

import numpy as np

from dynsim.components._evolution.optimizer import RESPONSES, ChangeResponse, PopulationOptimizer
from dynsim.components._points.selection import rows_of
from dynsim.core.algorithm import Algorithm, Search
from dynsim.core.batch import Floats
from dynsim.core.options import option
from dynsim.core.steps import initializing


class Reevaluate(ChangeResponse):
    """Keeps the population, and evaluates it again."""

    def respond(self, optimizer: PopulationOptimizer) -> Search:
        return optimizer.populate(optimizer.population.points)


class Restart(ChangeResponse):
    """Forgets the population, and all that the optimiser has adapted."""

    def respond(self, optimizer: PopulationOptimizer) -> Search:
        optimizer.reset()
        Algorithm.note(optimizer, "restart")
        return initializing(optimizer.populate(optimizer.random_points(optimizer.size)))


class Immigrants(ChangeResponse):
    """Replaces the worst members by random ones."""

    share: float = option(0.3, "the part of the population that is replaced", 0, 1)

    def respond(self, optimizer: PopulationOptimizer) -> Search:
        best, worst = _split(optimizer, self.share)
        return optimizer.populate(np.concatenate([best, optimizer.random_points(len(worst))]))


class Hypermutation(ChangeResponse):
    """Passes all but the best members through the optimiser's own mutation, several times over."""

    share: float = option(0.8, "the part of the population that is mutated", 0, 1)
    times: int = option(5, "mutations of each", 1, 1_000)

    def respond(self, optimizer: PopulationOptimizer) -> Search:
        best, worst = _split(optimizer, self.share)
        return optimizer.populate(np.concatenate([best, optimizer.mutated(worst, self.times)]))


class Memory(ChangeResponse):
    """Evaluates the best points of past environments beside the population, and keeps the best of both."""

    capacity: int = option(24, "how many of the latest environments it remembers", 1, 10_000)

    def start(self) -> None:
        self.points: deque[Floats] = deque(maxlen=self.capacity)

    def respond(self, optimizer: PopulationOptimizer) -> Search:
        ranked, _ = _split(optimizer, 0)
        if not any(np.array_equal(ranked[0], point) for point in self.points):
            self.points.appendleft(ranked[0])
        batch = yield np.concatenate([self.points, ranked[1:]])
        if batch.count == len(batch):
            optimizer.adopt(rows_of(batch, batch.order()[: len(ranked)]))


def _split(optimizer: PopulationOptimizer, share: float) -> tuple[Floats, Floats]:
    """The members' points by their last values, best first: the rest, then the worst `share` of them."""
    ranked = optimizer.population.points[optimizer.population.order()]
    kept = len(ranked) - math.floor(share * len(ranked) + 0.5)
    return ranked[:kept], ranked[kept:]


RESPONSES.classes |= {
    "reevaluate": Reevaluate,
    "restart": Restart,
    "immigrants": Immigrants,
    "hypermutation": Hypermutation,
    "memory": Memory,
}
