"""The two plain responses to a change."""

from dynsim.components._evolution.optimizer import Response
from dynsim.components._evolution.responses import Reevaluate, Restart
from dynsim.core.algorithm import Search
from dynsim.core.events import Change


class Carry(Response):
    """Keeps the optimiser's population across a change, and evaluates it again."""

    def react(self, change: Change) -> Search:
        return Reevaluate().respond(self.inner)


class Reinit(Response):
    """Starts the optimiser afresh after a change."""

    def react(self, change: Change) -> Search:
        return Restart().respond(self.inner)
