"""AmQSO."""

from dynsim.algorithms._tracking.free_and_trackers import FREE, FreeAndTrackers
from dynsim.components._populations.swarms import Swarms
from dynsim.components._tracking.tracker import MAX_MEMBERS
from dynsim.core.algorithm import Search
from dynsim.core.events import Change
from dynsim.core.options import option


class AmQSO(FreeAndTrackers):
    """Multi-swarm PSO that adapts its number of swarms (Blackwell, Branke and Li 2008)."""

    particles: int = option(5, "particles per swarm", 2, MAX_MEMBERS)
    populations: Swarms

    def start(self) -> Search:
        self.populations = Swarms(self.problem, self.rng, self.particles)
        return super().start()

    def free_has_converged(self) -> bool:
        return self.populations.spans()[FREE] < self.radius

    def react(self, change: Change) -> Search:
        trackers = self.update_shift()
        cloud = self.rng.uniform(-1, 1, (len(trackers), self.particles - 1, self.problem.dim))
        self.populations.scatter(trackers, self.shift * cloud)
        yield from self.populations.evaluate()
