"""DynDE."""

from dynsim.components._populations.differential import DEPopulations
from dynsim.components._tracking.tracker import MAX_MEMBERS, MAX_POPULATIONS, Tracker
from dynsim.core.algorithm import Algorithm, Search
from dynsim.core.errors import SettingError
from dynsim.core.events import Change
from dynsim.core.options import option


class DynDE(Tracker):
    """Multi-population differential evolution with Brownian members (after EDOLAB 2.10)."""

    subpopulations: int = option(10, "number of populations", 1, MAX_POPULATIONS)
    members: int = option(10, "members per population", 5, MAX_MEMBERS)
    brownian: int = option(5, "worst members that a Brownian point challenges", 0, MAX_MEMBERS)
    deviation: float = option(0.2, "deviation of a Brownian point, in hundredths of the box", 0, 100)
    radius: float = option(15.5, "exclusion radius, in hundredths of the box", 0)

    def start(self) -> Search:
        self.populations = DEPopulations(self.problem, self.rng, self.members, dynde=True)
        return self.populations.add(self.subpopulations)

    def search(self) -> Search:
        while True:
            yield from self.populations.step()
            if self.brownian:
                yield from self.populations.challenge_worst(self.brownian, self.deviation)
            yield from self.exclusion()

    def exclusion(self) -> Search:
        """Of two populations on one peak, restart the worse."""
        losers = self.populations.crowded(self.radius)
        if len(losers):
            Algorithm.note(self, "exclusion", losers=losers)
            yield from self.populations.restart(losers)

    def react(self, change: Change) -> Search:
        yield from self.populations.reevaluate()

    def __dynsim_check__(self) -> None:
        super().__dynsim_check__()
        if self.brownian > self.members:
            name = type(self).__name__
            raise SettingError(
                f"{name}: brownian must be at most members ({self.members}), not {self.brownian}"
            )
