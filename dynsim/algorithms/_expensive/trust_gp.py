"""trust-gp."""

import math
from collections.abc import Generator
from typing import Any

import numpy as np

from dynsim._threads import one_thread
from dynsim.algorithms._expensive.summits import Summit, Summits
from dynsim.algorithms._expensive.surveyor import Surveyor
from dynsim.components._deployment.regions import Region
from dynsim.components._surrogates.acquisition import Surface
from dynsim.components._surrogates.dataset import pooled
from dynsim.components._surrogates.gaussian_process import GaussianProcess
from dynsim.components._surrogates.optimizer import BayesianOptimizer
from dynsim.components._surrogates.sources import MAX_SOURCES
from dynsim.core.algorithm import Algorithm, Search
from dynsim.core.batch import Batch, Floats
from dynsim.core.events import Change
from dynsim.core.options import option
from dynsim.core.steps import initializing, step_name

# Half-sides of the trusted box: around the first best point, a scout's find, and a summit after a change.
_FIRST_RADIUS, _SCOUT_RADIUS, _RETURN_RADIUS = 0.3, 0.2, 0.1
_CANDIDATES = 4  # Each scout is the remotest of so many. More would drive all of them into the corners.
_PROSPECTS, _PROSPECT_RADIUS = 8, 0.05
_ARRIVED = 0.2  # Of the tolerance.
_WORTH_CLIMBING = 0.2  # The share of its gap to the leader that a lower summit's next step must promise.


class TrustGP(BayesianOptimizer):
    """Our own optimiser for expensive problems: a small model in a trusted box on each known peak.

    After a change it climbs the highest known summit. Once that has little left to give, it revisits any
    other that may have outgrown it, and spends what remains on looking for new ones. Where a peak
    proves to be round, a few points fix its centre, and it goes straight there.

    Attributes:
        summits: the known peaks.
        summit: the one that is being climbed, or None between climbs.
    """

    explore: bool = option(True, "leave the first peak once it is climbed")
    tolerance: float = option(0.02, "a climb ends at a gain below this share of the first values' spread", 0)
    optimism: float = option(1.5, "deviations by which an unvisited summit may have grown", 0)
    neighbors: int = option(20, "a summit's model learns from so many points per variable", 2, 1000)
    round_peaks: bool = option(True, "go straight to the top of a round peak that fits the points")
    kernel = "decay:shape=matern32"
    selection = "latest:count=3"
    acquisition = "ucb:weight=1"
    maximizer = "hybrid-de:climbers=0,generations=12"

    def start(self) -> None:
        super().start()
        self.summits = Summits()
        self.summit: Summit | None = None
        self.spread = 0.0
        self._surveyor = Surveyor(self.summits, self.rng)

    def search(self) -> Search:
        self.summit = None
        if self.summits:
            yield from self.revisit(self.summits.leader)
        while not self.present.has_value:
            yield from initializing(self.observe(self.initial_design()))
        self.spread = self.spread or float(self.present.targets.std())
        with one_thread():
            self.sources = self.choose_sources()
        self._leads = [] if self.summit else self._ranked(self.present.points, self.present.fitness)[1:]
        if self.summit is None:
            self.found(self.present.best, self.present.fitness.max(), _FIRST_RADIUS)
        while True:
            while self.summit is not None:
                if not (yield from self._leap(self.summit)):
                    yield from self.climb(self.summit)
            if (rival := self.choose_rival()) is not None:
                yield from self.revisit(rival)
            elif self._surveyor.holds_afar and self._surveyor.proven(self.present.time):
                yield from self._prospect()
            else:
                yield from self.scout()

    def react(self, change: Change) -> None:
        super().react(change)
        del self.past[:-MAX_SOURCES]

    @step_name("re-evaluate")
    def revisit(self, summit: Summit) -> Search:
        """Measure a summit of an earlier environment anew, and make it the one to climb."""
        for fitness in (yield from self.observe(summit.position[None])):
            summit.fitness, summit.seen, summit.steps = fitness, self.present.time, 0
            summit.radius = _RETURN_RADIUS if summit.settled else max(summit.radius, _RETURN_RADIUS)
            self.summit = summit if fitness > -np.inf else None

    @step_name("explore")
    def scout(self) -> Search:
        """Evaluate d points far from the known summits. The fittest is the next to climb."""
        dim = self.problem.dim
        candidates = self.rng.random((dim, _CANDIDATES, dim))
        remoteness = self.summits.distances(candidates.reshape(-1, dim)).min(axis=1).reshape(dim, -1)
        points = self._unrepeated(candidates[np.arange(dim), remoteness.argmax(axis=1)])
        fitness = yield from self.observe(points)
        if (fitness > -np.inf).any():
            self.found(points[fitness.argmax()], fitness.max(), _SCOUT_RADIUS)

    @step_name("explore")
    def _prospect(self) -> Search:
        """Begin at a point whose value lies on no proven peak. Look for one where those peaks are low."""
        surveyor = self._surveyor
        if not self._leads:
            candidates = self.rng.random((_PROSPECTS, self.problem.dim))
            heights = [peak.predict(candidates)[0] for peak in surveyor.proven(self.present.time)]
            points = self._unrepeated(candidates[[np.max(heights, axis=0).argmin()]])
            self._leads = self._ranked(points, (yield from self.observe(points)))
        while self._leads and self.summit is None:
            point, fitness = self._leads.pop(0)
            if not surveyor.known(self.present, point[None], np.array([fitness]))[0]:
                self.found(point, fitness, _PROSPECT_RADIUS)

    @staticmethod
    def _ranked(points: Floats, fitness: Floats) -> list[tuple[Floats, float]]:
        order = (-fitness[: len(points)]).argsort(kind="stable")
        return [(points[row], fitness[row]) for row in order if fitness[row] > -np.inf]

    @step_name("climb")
    def _leap(self, summit: Summit) -> Generator[Any, Batch, bool]:
        """Evaluate the top of a round peak that fits, or settle there. False if no such peak helps."""
        surveyor = self._surveyor
        if not self.round_peaks or not self.explore:
            return False
        with one_thread():
            peak = surveyor.survey(summit, self.present, self.spread)
        if peak is None:
            return False
        self.model, top = peak, peak.top[None]
        promise = peak.predict(top)[0][0] - summit.fitness
        tolerance, is_proven = self.tolerance * self.spread, len(peak.points) >= surveyor.enough(len(top[0]))
        if is_proven and peak.slack <= tolerance and promise <= _ARRIVED * tolerance:
            surveyor.prove(summit, peak, self.present)
            self.summits.settle(summit)
            self.summit = None
            return True
        if np.linalg.norm(self.present.points - top, axis=1).min() < 1e-6:
            return False
        (point,) = self._unrepeated(top)
        for fitness in (yield from self.observe(point[None])):
            self._try(summit, point, fitness)
        if self.summits.merge(summit):
            self.summit = None
        return True

    def _try(self, summit: Summit, point: Floats, fitness: float) -> None:
        """A step onto another, proven peak is a failed one, however high."""
        is_foreign = self._surveyor.known(self.present, point[None], np.array([fitness]))[0]
        summit.tried(point, -np.inf if is_foreign else fitness)

    def found(self, point: Floats, fitness: float, radius: float) -> None:
        """Begin a new summit at an evaluated point."""
        self.summit = Summit(point, fitness, self.present.time, radius, GaussianProcess(self.parts.kernel))
        self.summits.add(self.summit)
        Algorithm.note(self, "discovery")

    def climb(self, summit: Summit) -> Search:
        """Evaluate the most promising point in its box. Leave it if it is a known peak, or is spent."""
        with one_thread():
            self.model = self.learn()
            surface = Surface(self.model, self.parts.acquisition)
            point = self.parts.maximizer.maximize(surface, summit.region, summit.position, self.rng)
            (point,) = self._unrepeated(point[None])
            here, there = surface.values(np.array([summit.position, point]))
        for fitness in (yield from self.observe(point[None])):
            self._try(summit, point, fitness)
        if self.summits.merge(summit):
            self.summit = None
        elif self.explore and self.is_spent(summit, promise=there - here):
            self.summits.settle(summit)
            self.summit = None

    def is_spent(self, summit: Summit, promise: float) -> bool:
        """Whether its box has been tested and has shrunk, and its last step promised too little."""
        is_tested = summit.steps >= self.problem.dim and summit.radius < _RETURN_RADIUS
        gap = self.summits.leader.fitness - summit.fitness
        return is_tested and promise <= max(self.tolerance * self.spread, _WORTH_CLIMBING * gap)

    def learn(self) -> GaussianProcess:
        """The summit's own process, on the recent points that lie nearest to it."""
        summit = self.summit
        assert summit is not None
        points, values, times = pooled([*self.sources, self.present])
        distances = np.linalg.norm(points - summit.position, axis=1)
        # Among equally near points the newest come first, so that the present is always in the model.
        near = np.lexsort((-times, distances))[: self.neighbors * self.problem.dim]
        process = summit.process
        train = process.condition if summit.steps % self.problem.dim else process.refine
        return (train if len(process.points) else process.fit)(points[near], values[near], times[near])

    def choose_rival(self) -> Summit | None:
        """The summit not yet seen in this environment that may have outgrown the best by most, if any."""
        time, volatility, are_round = self.present.time, self.summits.volatility, self._surveyor.holds_afar

        def hope(summit: Summit) -> float:
            if summit.settled is None:  # It goes first, unless the others take only a few points each.
                return -math.inf if are_round else math.inf
            return summit.settled[1] + self.optimism * volatility * math.sqrt(time - summit.seen)

        rival = max((summit for summit in self.summits if summit.seen < time), key=hope, default=None)
        # Round peaks are all measured, since new ones show only beside those that are known exactly.
        return rival if rival and (are_round or hope(rival) > self.present.fitness.max()) else None

    def design_size(self) -> int:
        """As given; or 2d, but no more than half of the budget."""
        given = self.design if self.past else self.first_design
        return given or min(2 * self.problem.dim, super().design_size())

    def regions(self) -> list[Region]:
        current = [each for each in self.summits if each.seen == self.present.time and each.fitness > -np.inf]
        return [Region(each, self.to_box(each.position), -each.fitness * self._unit) for each in current]
