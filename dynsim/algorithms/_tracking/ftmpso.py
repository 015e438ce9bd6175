"""FTmPSO."""

from collections import deque

import numpy as np

from dynsim.components._deployment.regions import Region
from dynsim.components._points.box import share_of_box
from dynsim.components._populations.swarms import Swarms
from dynsim.components._tracking.tracker import MAX_MEMBERS, Tracker
from dynsim.core.algorithm import Algorithm, Search
from dynsim.core.batch import Floats
from dynsim.core.errors import SettingError
from dynsim.core.events import Change
from dynsim.core.options import option

_FINDER_SPEED_LIMIT = 30.0


class FTmPSO(Tracker):
    """A finder swarm that leaves a tracker swarm on each peak it finds (Yazdani et al. 2018).

    This is that paper's version, with no sleeping and no exploiter particle. The paper prints an
    exclusion factor of 0.5, but its tables need 0.1.

    Attributes:
        finder: one swarm.
        populations: the trackers.
        trail: the finder's best point in each of its last iterations.
    """

    finder_particles: int = option(10, "particles of the finder", 2, MAX_MEMBERS)
    particles: int = option(5, "particles per tracker", 2, MAX_MEMBERS)
    exclusion_factor: float = option(0.1, "exclusion radius, as a part of one tracker's share of the box", 0)
    convergence_limit: float = option(1.0, "a converged finder moves less, in hundredths of the box", 0)
    patience: int = option(10, "iterations over which that move is measured", 1, 10_000)

    @property
    def radius(self) -> float:
        """The exclusion radius, in hundredths of the box."""
        return self.exclusion_factor * share_of_box(len(self.populations), self.problem.dim)

    def start(self) -> Search:
        self.finder = Swarms(self.problem, self.rng, self.finder_particles)
        self.populations = Swarms(self.problem, self.rng, self.particles)
        self.trail: deque[Floats] = deque(maxlen=self.patience + 1)
        return self.finder.add()

    def search(self) -> Search:
        while True:
            yield from self.find()
            yield from self.populations.step()
            self.exclusion()

    def find(self) -> Search:
        """Step the finder. It restarts on meeting a tracker, or after converging and leaving a new one."""
        finder = self.finder
        finder.speed_limits[0] = _FINDER_SPEED_LIMIT
        yield from finder.step()
        self.trail.append(finder.best[0].copy())
        if min(self.populations.distances_to(finder.best[0]).tolist(), default=np.inf) >= self.radius:
            if (
                len(self.trail) <= self.patience
                or finder.distances_to(self.trail[0])[0] >= self.convergence_limit
            ):
                return
            self.populations.adopt(finder, 0)
            Algorithm.note(self, "discovery")
        Algorithm.note(self, "restart")
        self.trail.clear()
        yield from finder.restart([0])

    def exclusion(self) -> None:
        """Of two trackers on one peak, delete the worse. The survivor keeps the older one's history."""
        trackers = self.populations
        losers = trackers.crowded(self.radius)
        if len(losers):
            Algorithm.note(self, "exclusion", losers=losers)
            loser = losers[0]
            distances = trackers.distances_to(trackers.best[loser])
            distances[loser] = np.inf
            survivor = distances.argmin()
            if trackers.histories[loser].changes_seen > trackers.histories[survivor].changes_seen:
                trackers.histories[survivor] = trackers.histories[loser]
            trackers.remove([loser])

    def regions(self) -> list[Region]:
        return self.populations.regions() or self.finder.regions()

    def react(self, change: Change) -> Search:
        trackers, dim = self.populations, self.problem.dim
        trackers.record_moves()
        shifts = np.array([history.shift for history in trackers.histories])[:, None, None]
        trackers.speed_limits[:] = [
            history.shift if history.moves else np.inf for history in trackers.histories
        ]
        trackers.scatter(None, shifts * self.rng.uniform(-1, 1, (len(trackers), self.particles - 1, dim)))
        trackers.velocities[:] = shifts * trackers.unit * self.rng.uniform(-1, 1, trackers.velocities.shape)
        yield from self.finder.reevaluate()
        yield from trackers.evaluate()

    def __dynsim_members__(self) -> list[Floats]:
        return [*self.populations.members(), *self.finder.members()]

    def __dynsim_check__(self) -> None:
        super().__dynsim_check__()
        if self.particles > self.finder_particles:
            raise SettingError(
                f"{type(self).__name__}: particles must be at most finder_particles "
                f"({self.finder_particles}), not {self.particles}"
            )
