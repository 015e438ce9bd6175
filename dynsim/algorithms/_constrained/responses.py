"""The two plain responses to a change."""

from dynsim.components._optimizer import Response
from dynsim.core.algorithm import Search
from dynsim.core.events import Change


class Carry(Response):
    """Keeps the optimiser's population across a change, and evaluates it again."""

    def react(self, change: Change) -> Search:
        return self.inner.populate(self.inner.population.points)


class Reinit(Response):
    """Starts the optimiser afresh after a change."""

    def react(self, change: Change) -> Search:
        self.inner.reset()
        return self.inner.populate(self.inner.random_points(self.inner.size))
