"""mPSO and mDE."""

import numpy as np

from dynsim.components._deployment.regions import Region
from dynsim.components._points.box import share_of_box
from dynsim.components._populations.base import History
from dynsim.components._populations.differential import DEPopulations
from dynsim.components._populations.members import MemberPopulations
from dynsim.components._populations.swarms import Swarms
from dynsim.components._tracking.tracker import MAX_MEMBERS, Tracker
from dynsim.core.algorithm import Algorithm, Search
from dynsim.core.batch import Floats, Indices
from dynsim.core.events import Change
from dynsim.core.options import option


class MPSO(Tracker):
    """Multi-population PSO that adds a swarm whenever all have converged (Yazdani et al. 2023).

    Attributes:
        populations: the subpopulations. Each learns the shift of its own peak.
    """

    members: int = option(5, "members per subpopulation", 2, MAX_MEMBERS)

    def make_populations(self) -> MemberPopulations:
        """The optimiser that the subpopulations run. Override it to swap that part."""
        return Swarms(self.problem, self.rng, self.members)

    @property
    def radius(self) -> float:
        """The exclusion and convergence radius, in hundredths of the box."""
        return 0.5 * share_of_box(len(self.populations), self.problem.dim)

    def start(self) -> Search:
        self.populations = self.make_populations()
        return self.populations.add()

    def search(self) -> Search:
        sizes = self.populations.diameters()
        while True:
            chosen = self.allocate(sizes)
            yield from self.populations.step(chosen)
            self.exclusion()
            sizes = self.populations.diameters()
            if sizes.max() <= self.radius or (chosen is not None and not len(chosen)):
                yield from self.populations.add()
                sizes = self.populations.diameters()

    def allocate(self, sizes: Floats) -> Indices | None:
        """The subpopulations that step in this iteration, given their (S,) diameters. None means all."""
        return None

    def regions(self) -> list[Region]:
        converged = (self.populations.diameters() < self.radius).tolist()
        return [
            region._replace(settled=flag)
            for region, flag in zip(self.populations.regions(), converged, strict=True)
        ]

    def exclusion(self) -> None:
        """Of two subpopulations on one peak, delete the worse."""
        losers = self.populations.crowded(self.radius)
        if len(losers):
            Algorithm.note(self, "exclusion", losers=losers)
            self.populations.remove(losers)

    def react(self, change: Change) -> Search:
        populations = self.populations
        converged = populations.diameters() < self.radius
        for explorer in np.flatnonzero(~converged):
            populations.histories[explorer] = History()
        trackers = np.flatnonzero(converged)
        populations.record_moves(trackers)
        shifts = np.array([populations.histories[row].shift for row in trackers])
        cloud = self.rng.uniform(-1, 1, (len(trackers), self.members - 1, self.problem.dim))
        populations.scatter(trackers, shifts[:, None, None] * cloud)
        yield from populations.evaluate()


class MDE(MPSO):
    """mPSO's framework with DE/best/2/bin in place of PSO (Yazdani et al. 2023)."""

    members: int = option(5, "members per subpopulation", 5, MAX_MEMBERS)

    def make_populations(self) -> MemberPopulations:
        return DEPopulations(self.problem, self.rng, self.members)
