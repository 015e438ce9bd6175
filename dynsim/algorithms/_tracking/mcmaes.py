"""mCMAES."""

from dynsim.algorithms._tracking.free_and_trackers import FREE, FreeAndTrackers
from dynsim.components._populations.cma import CMAPopulations
from dynsim.components._tracking.tracker import MAX_MEMBERS
from dynsim.core.algorithm import Search
from dynsim.core.events import Change
from dynsim.core.options import option

_FIRST_POPULATIONS = 10  # The radius is that of so many, until their number first changes.


class MCMAES(FreeAndTrackers):
    """AmQSO's scheme with CMA-ES populations, on the cma package (after EDOLAB 2.10)."""

    samples: int = option(5, "samples per generation", 4, MAX_MEMBERS)
    populations: CMAPopulations

    def start(self) -> Search:
        self.populations = CMAPopulations(self.problem, self.rng, self.samples)
        opening = super().start()
        self.update_radius(_FIRST_POPULATIONS)
        return opening

    def free_has_converged(self) -> bool:
        return self.populations.spent[FREE] or self.populations.diameter(FREE) <= self.radius

    def react(self, change: Change) -> Search:
        trackers = self.update_shift()
        self.populations.rewiden(trackers, self.shift / 2)
        yield from self.populations.evaluate()
