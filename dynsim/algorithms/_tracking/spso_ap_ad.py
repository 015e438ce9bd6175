"""SPSO_AP_AD."""

import math

import numpy as np

from dynsim.components._points.box import share_of_box
from dynsim.components._populations.base import FIRST_SHIFT, LEAST_SHIFT
from dynsim.components._populations.species import Species
from dynsim.components._tracking.tracker import MAX_MEMBERS, MAX_POPULATIONS, Tracker
from dynsim.core.algorithm import Algorithm, Search
from dynsim.core.batch import Floats, Indices
from dynsim.core.events import Change
from dynsim.core.options import option

_EXCLUSION, _CONVERGENCE = 0.5, 0.3  # Parts of one species' share of the box.
_MOST_DEACTIVATION = 0.7  # Times the shift.
_LEAST_DEACTIVATION = 0.2  # Times √d.
_TIGHTENING = 0.1


class SPSOAPAD(Tracker):
    """Species-based PSO with adaptive population size and deactivation (Yazdani et al. 2023).

    Attributes:
        populations: the species, best first.
        shift: the estimated move of a peak. A species smaller than this is a tracker.
        deactivation: trackers this small skip their step. Both are in hundredths of the box.
    """

    species: int = option(10, "number of species at first", 1, MAX_POPULATIONS)
    particles: int = option(5, "particles per species", 2, MAX_MEMBERS)
    max_species: int = option(30, "species beyond which none is added", 1, MAX_POPULATIONS)

    def start(self) -> Search:
        self.populations = Species(self.problem, self.rng, self.particles)
        self.shift = FIRST_SHIFT
        self._trackers = 0
        self.relax_deactivation()
        return self.populations.add(self.species)

    def search(self) -> Search:
        while True:
            self.populations.regroup()
            self.exclusion()
            sizes = self.populations.sizes()
            yield from self.populations.step(self.active_species(sizes))
            if max(sizes.tolist()) <= _CONVERGENCE * share_of_box(len(sizes), self.problem.dim):
                yield from self.add_diversity()

    def exclusion(self) -> None:
        """Of two species on one peak, delete the worse."""
        losers = self.populations.crowded(_EXCLUSION * share_of_box(len(self.populations), self.problem.dim))
        if len(losers):
            Algorithm.note(self, "exclusion", losers=losers)
            self.populations.remove(losers)

    def active_species(self, sizes: Floats) -> Indices:
        """Adapt the deactivation threshold, and return the rows of the species that step."""
        shift, listed = self.shift, sizes.tolist()  # So few numbers are quicker in a list.
        trackers = [size for size in listed if size < shift]
        most, least = _MOST_DEACTIVATION * self.shift, _LEAST_DEACTIVATION * math.sqrt(self.problem.dim)
        if len(trackers) > self._trackers:
            self.deactivation = most
        self._trackers = len(trackers)
        if trackers and max(trackers) <= self.deactivation and self.deactivation > least:
            self._slack *= _TIGHTENING
            self.deactivation = least + self._slack * (most - least)
        best, idle = listed.index(trackers[0]) if trackers else 0, self.deactivation  # The best never rests.
        return np.array(
            [row for row, size in enumerate(listed) if size >= shift or size > idle or row == best]
        )

    def add_diversity(self) -> Search:
        """Add a species of new particles, in place of the worst if there are too many."""
        if len(self.populations) < self.max_species:
            yield from self.populations.add()
        else:
            yield from self.populations.restart([self.populations.best_cost.argmax()])

    def relax_deactivation(self) -> None:
        """Return the threshold to its largest, so that every tracker gets a little before any gets more."""
        self.deactivation, self._slack = _MOST_DEACTIVATION * self.shift, 1.0

    def react(self, change: Change) -> Search:
        species = self.populations
        species.regroup()
        trackers = np.flatnonzero(species.sizes() < self.shift)
        moves = np.linalg.norm((species.best[trackers] - species.origins[trackers, 0]) / species.unit, axis=1)
        if not np.isnan(moves).all():
            self.shift = max(float(np.nanmean(moves)), LEAST_SHIFT)
        species.retag()
        species.origins[:] = species.best[:, None]
        directions = self.rng.standard_normal((len(species), self.particles - 1, self.problem.dim))
        species.scatter(None, self.shift * directions / np.linalg.norm(directions, axis=2, keepdims=True))
        self.relax_deactivation()
        yield from species.evaluate()
