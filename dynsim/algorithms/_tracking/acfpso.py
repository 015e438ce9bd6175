"""ACFPSO."""

import numpy as np

from dynsim.components._points.box import WIDTH
from dynsim.components._populations.base import FIRST_SHIFT, LEAST_SHIFT, History
from dynsim.components._populations.swarms import Swarms
from dynsim.components._tracking.tracker import MAX_MEMBERS, MAX_POPULATIONS, Tracker
from dynsim.core.algorithm import Algorithm, Search
from dynsim.core.events import Change
from dynsim.core.options import option

# Parts of the radius. A swarm's spread makes it a tracker, an exploiter or an explorer.
_TRACKER_SPREAD, _EXPLOITER_SPREAD = 0.3, 0.8
_INNER_EXCLUSION = 0.3


class ACFPSO(Tracker):
    """Multi-swarm PSO with roles, sleep and a lottery for evaluations (Yazdani et al. 2020).

    Attributes:
        populations: the swarms. The last is the free one.
        radius: the box's width shared among the trackers.
        shift: (d,), the estimated move of a peak per coordinate. Both are in hundredths of the box.
    """

    particles: int = option(5, "particles per swarm", 2, MAX_MEMBERS)
    max_swarms: int = option(30, "most swarms at a time", 2, MAX_POPULATIONS)
    sleep_spread: float = option(0.05, "a swarm this small sleeps, in hundredths of the box", 0)

    def start(self) -> Search:
        self.populations = Swarms(self.problem, self.rng, self.particles)
        self.radius = WIDTH
        self.shift = np.full(self.problem.dim, FIRST_SHIFT)
        self._changes_measured = 0
        return self.populations.add()

    def search(self) -> Search:
        swarms = self.populations
        while True:
            for history in self.allocate():
                if history in swarms.histories:  # Exclusion may have deleted it earlier in the round.
                    row = swarms.histories.index(history)
                    yield from swarms.step([row])
                    yield from self.exclusion(row)
            yield from self.replace_free_swarm()

    def allocate(self) -> list[History]:
        """Who steps in this round: the lottery's winners, best first; the best swarm; the free one."""
        swarms = self.populations
        spreads = swarms.spreads()[:-1]
        self.radius = WIDTH / max(1, int(np.count_nonzero(spreads <= _TRACKER_SPREAD * self.radius)))
        awake = np.flatnonzero(spreads > self.sleep_spread)
        if not len(awake):
            return [swarms.histories[-1]]
        ranked = awake[swarms.best_cost[awake].argsort(kind="stable")]
        last_tickets = np.arange(len(awake), 0, -1).cumsum()
        drawn = last_tickets.searchsorted(self.rng.random(len(awake)) * last_tickets[-1], side="right")
        drawn.sort()
        rows = [*ranked[drawn].tolist(), swarms.best_cost.argmin(), -1]
        return [swarms.histories[row] for row in rows]

    def exclusion(self, row: int) -> Search:
        """Settle the first conflict between the swarm that has just stepped and a neighbour."""
        swarms = self.populations
        for other, gap in enumerate(swarms.gaps_to(swarms.best[row]).tolist()):
            if gap < self.radius and other != row and (loser := self.loser(row, other, gap)) is not None:
                Algorithm.note(self, "exclusion", losers=[loser])
                if loser == len(swarms) - 1:
                    yield from swarms.restart([loser])
                else:
                    swarms.remove([loser])
                return

    def loser(self, first: int, second: int, gap: float) -> int | None:
        """Which of two swarms that are `gap` apart must go, if either."""
        swarms, free = self.populations, len(self.populations) - 1
        worse = first if swarms.best_cost[first] > swarms.best_cost[second] else second
        if gap > _INNER_EXCLUSION * self.radius:
            tracks = swarms.spreads() <= _TRACKER_SPREAD * self.radius
            if tracks[first] or tracks[second]:
                return None if tracks[worse] else worse
        return free if free in (first, second) else worse

    def replace_free_swarm(self) -> Search:
        """Start a new free swarm once the old one is no longer an explorer."""
        swarms = self.populations
        if swarms.spreads()[-1] <= _EXPLOITER_SPREAD * self.radius:
            Algorithm.note(self, "discovery")
            if len(swarms) >= self.max_swarms:
                swarms.remove([swarms.best_cost.argmax()])
            yield from swarms.add()

    def react(self, change: Change) -> Search:
        swarms = self.populations
        trackers = np.flatnonzero(swarms.spreads()[:-1] <= _TRACKER_SPREAD * self.radius)
        moves = swarms.record_moves(trackers)
        if len(moves):
            self._changes_measured += 1
            latest = np.maximum(abs(moves).mean(axis=0), LEAST_SHIFT)
            self.shift += (latest - self.shift) / self._changes_measured
        signs = self.rng.choice([-1.0, 1.0], (len(trackers), self.particles - 1, self.problem.dim))
        swarms.scatter(trackers, signs * self.shift)
        yield from swarms.evaluate()
