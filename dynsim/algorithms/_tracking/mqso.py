"""mQSO."""

from dynsim.components._points.box import share_of_box
from dynsim.components._populations.base import FIRST_SHIFT
from dynsim.components._populations.members import all_spans_are_below
from dynsim.components._populations.swarms import Swarms
from dynsim.components._tracking.tracker import MAX_MEMBERS, MAX_POPULATIONS, Tracker
from dynsim.core.algorithm import Algorithm, Search
from dynsim.core.events import Change
from dynsim.core.options import option


class MQSO(Tracker):
    """Multi-swarm PSO with quantum particles (Blackwell and Branke 2006).

    Attributes:
        populations: the swarms.
        shift: the estimated move of a peak, which is the half-width of the quantum cloud.
        radius: the exclusion and convergence radius. Both are in hundredths of the box.
    """

    swarms: int = option(10, "number of swarms", 1, MAX_POPULATIONS)
    particles: int = option(5, "particles per swarm", 1, MAX_MEMBERS)
    quantum: int = option(5, "quantum samples per swarm and iteration", 0, MAX_MEMBERS)
    in_turn: bool = option(False, "centre each quantum sample on the best after the last, as EDOLAB does")

    def start(self) -> Search:
        self.populations = Swarms(self.problem, self.rng, self.particles)
        self.shift = FIRST_SHIFT
        self.radius = 0.5 * share_of_box(self.swarms, self.problem.dim)
        return self.populations.add(self.swarms)

    def search(self) -> Search:
        while True:
            yield from self.populations.step()
            yield from self.quantum_sampling()
            yield from self.exclusion()
            yield from self.anti_convergence()

    def quantum_sampling(self) -> Search:
        """Try points in a cloud around each swarm's best."""
        if self.in_turn:
            for _ in range(self.quantum):
                yield from self.populations.sample_near_bests(self.shift, 1)
        elif self.quantum:
            yield from self.populations.sample_near_bests(self.shift, self.quantum)

    def exclusion(self) -> Search:
        """Of two swarms on one peak, restart the worse."""
        losers = self.populations.crowded(self.radius)
        if len(losers):
            Algorithm.note(self, "exclusion", losers=losers)
            yield from self.populations.restart(losers)

    def anti_convergence(self) -> Search:
        """When all swarms have converged, send the worst to look for other peaks."""
        if all_spans_are_below(self.populations.positions, self.populations.unit, self.radius):
            Algorithm.note(self, "restart")
            yield from self.populations.restart([self.populations.best_cost.argmax()])

    def react(self, change: Change) -> Search:
        self.populations.record_moves()
        self.shift = self.populations.mean_shift(self.shift)
        yield from self.populations.reevaluate()
