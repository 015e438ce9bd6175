"""What one population does when the environment changes."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections import deque
from typing import TYPE_CHECKING

import numpy as np

from dynsim.components._selection import rows_of
from dynsim.core.algorithm import Search
from dynsim.core.batch import Floats
from dynsim.core.options import Configurable, option
from dynsim.core.registry import Registry
from dynsim.core.steps import initializing

if TYPE_CHECKING:
    from dynsim.components._optimizer import PopulationOptimizer


class ChangeResponse(Configurable, ABC):
    """The `response` of a `PopulationOptimizer`. Write `respond`. Each run works on a copy of its own."""

    def start(self) -> None:
        """Create whatever it remembers from one change to the next."""

    @abstractmethod
    def respond(self, optimizer: PopulationOptimizer) -> Search:
        """Give `optimizer` a population with new values, by `optimizer.populate(points)`."""


class Reevaluate(ChangeResponse):
    """Keeps the population, and evaluates it again."""

    def respond(self, optimizer: PopulationOptimizer) -> Search:
        return optimizer.populate(optimizer.population.points)


class Restart(ChangeResponse):
    """Forgets the population, and all that the optimiser has adapted."""

    def respond(self, optimizer: PopulationOptimizer) -> Search:
        optimizer.reset()
        optimizer._note("restart")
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


RESPONSES = Registry(ChangeResponse, "response")  # type: ignore[type-abstract]
RESPONSES.classes |= {
    "reevaluate": Reevaluate,
    "restart": Restart,
    "immigrants": Immigrants,
    "hypermutation": Hypermutation,
    "memory": Memory,
}
