"""The scheme that AmQSO and mCMAES share."""

from abc import ABC, abstractmethod

import numpy as np

from dynsim.components._points.box import share_of_box
from dynsim.components._populations.base import FIRST_SHIFT, Populations
from dynsim.components._tracking.tracker import Tracker
from dynsim.core.algorithm import Algorithm, Search
from dynsim.core.batch import Indices

FREE = -1  # The row of the free population.


class FreeAndTrackers(Tracker, ABC):
    """One free population looks for a peak. When it converges it becomes a tracker, and another starts.

    Attributes:
        populations: the trackers, then the free one.
        shift: the estimated move of a peak.
        radius: the exclusion and convergence radius. Both are in hundredths of the box.
    """

    populations: Populations

    def start(self) -> Search:
        self.shift = FIRST_SHIFT
        self.update_radius(1)
        return self.populations.add()

    def search(self) -> Search:
        while True:
            yield from self.populations.step()
            yield from self.exclusion()
            if self.free_has_converged():
                Algorithm.note(self, "discovery")
                self.update_radius(len(self.populations) + 1)
                yield from self.populations.add()

    def exclusion(self) -> Search:
        """Of two populations on one peak, delete the worse, or restart it if it is the free one."""
        losers = self.populations.crowded(self.radius)
        if len(losers):
            Algorithm.note(self, "exclusion", losers=losers)
            trackers = losers[losers < len(self.populations) - 1]
            if len(trackers):
                self.populations.remove(trackers)
                self.update_radius(len(self.populations))
            if len(trackers) < len(losers):
                yield from self.populations.restart([FREE])

    @abstractmethod
    def free_has_converged(self) -> bool:
        """Whether the free population has shrunk to within the radius."""

    def update_radius(self, populations: int) -> None:
        """Share the box among so many populations."""
        self.radius = 0.5 * share_of_box(populations, self.problem.dim)

    def update_shift(self) -> Indices:
        """Learn from the trackers' latest moves. Returns their rows."""
        trackers = np.arange(len(self.populations) - 1)
        self.populations.record_moves(trackers)
        self.shift = self.populations.mean_shift(self.shift)
        return trackers
