"""The loop that every Bayesian optimiser shares."""

import math
from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np

from dynsim._threads import one_thread
from dynsim.components._deployment.regions import Region
from dynsim.components._points.lattice import Lattice
from dynsim.components._surrogates.acquisition import Acquisition, Surface, Surrogate
from dynsim.components._surrogates.catalog import ACQUISITIONS, KERNELS, MAXIMIZERS, SELECTIONS
from dynsim.components._surrogates.dataset import Dataset, latin_hypercube, pooled
from dynsim.components._surrogates.gaussian_process import GaussianProcess
from dynsim.components._surrogates.kernels import Kernel
from dynsim.components._surrogates.maximizers import Maximizer
from dynsim.components._surrogates.sources import SourceSelection
from dynsim.components._tracking.tracker import Tracker
from dynsim.core.algorithm import Search
from dynsim.core.batch import Batch, Floats
from dynsim.core.errors import SettingError
from dynsim.core.events import Change
from dynsim.core.options import option
from dynsim.core.steps import initializing

_MOST_FITNESS = 1e100  # In units of the first values seen. Its square is still finite.
_REFINE_AFTER_GROWTH = 0.1
# Of a failed point. Until a retry has succeeded, failures may be lasting ones, and earn only a part of one.
_MOST_RETRIES, _RETRIES_EARNED = 3.0, 0.2
_SAME = 0.01  # Of the way that rounding moves a point. If a known one is that near, nothing new is left.
_SPARE_CANDIDATES = 100


class Parts(NamedTuple):
    """The objects that an optimiser's options name."""

    kernel: Kernel
    selection: SourceSelection
    acquisition: Acquisition
    maximizer: Maximizer


class BayesianOptimizer(Tracker):
    """An initial design in each environment, then one point at a time where a model sees most promise.

    Swap a part by name or by object, or override `initial_design`, `learn` or `region`. Those methods
    work in the unit cube on fitness, which is maximised: it is the cost, negated and rescaled.

    Attributes:
        past: the dataset of each finished environment that has a value.
        present: this environment's.
        sources: those of `past` that the model learns from.
        model: the surrogate that chose the latest point, or None.
        budget: the evaluations to expect in this environment, if known: the period, or else as many as
            the last environment had.
    """

    kernel: Any = option("plain", "the model's covariance: a name or an object", kind=object)
    selection: Any = option("latest:count=0", "which past environments it learns from", kind=object)
    acquisition: Any = option("ucb", "what an evaluation is worth", kind=object)
    maximizer: Any = option("hybrid-de", "how the acquisition is searched", kind=object)
    plain_start: bool = option(False, "spend the first environment as rbo does, whatever the parts")
    first_design: int | None = option(
        None, "initial points of the first environment (11d − 1)", 1, 10_000, kind=int
    )
    design: int | None = option(None, "initial points of each later one (2d)", 1, 10_000, kind=int)
    max_period: int = option(300, "most evaluations per environment that it accepts", 2, 10_000)

    def start(self) -> None:
        self.past: list[Dataset] = []
        self.present = Dataset.empty(0, self.problem.dim)
        self.sources: list[Dataset] = []
        self.model: Surrogate | None = None
        self.budget = self.problem.period
        self.parts = _build(BayesianOptimizer) if self.plain_start else self._own_parts()
        self.process = GaussianProcess(self.parts.kernel)
        self.cube = np.array([np.zeros(self.problem.dim), np.ones(self.problem.dim)])
        self._unit = 0.0
        self._opened = 0
        self._retries, self._has_seen_accident = _MOST_RETRIES, False
        self._lattice = None if self.problem.integer is None else Lattice(self.problem)
        self._owed_start = self.problem.start

    def search(self) -> Search:
        waits = self.parts.selection._needs_present
        with one_thread():
            self.sources = [] if waits else self.choose_sources()
            design = self.initial_design()
        yield from initializing(self.observe(design))
        while not self.present.has_value:
            yield from self.observe(self.rng.random((1, self.problem.dim)))
        with one_thread():
            self.sources = self.choose_sources() if waits else self.sources
        self._unfitted = math.inf
        while True:
            with one_thread():
                self.model = self.learn()
                surface = Surface(self.model, self.parts.acquisition)
                point = self.parts.maximizer.maximize(surface, self.region(), self.present.best, self.rng)
            yield from self.observe(point[None])

    def react(self, change: Change) -> None:
        if self.present.has_value:
            self.past.append(self.present)
        if self.plain_start and not self.present.time:
            self.parts = self._own_parts()
            self.process.kernel = self.parts.kernel
        self.present = Dataset.empty(self.present.time + 1, self.problem.dim)
        self.budget, self._opened = self.problem.period or self.clock - self._opened, self.clock

    def choose_sources(self) -> list[Dataset]:
        """The past environments to learn from, oldest first."""
        return self.parts.selection.choose(self.past, self.present, self.rng)

    def initial_design(self) -> Floats:
        """The (n, d) points to evaluate first: a Latin hypercube of `design_size` in the `region`."""
        lower, upper = self.region()
        return lower + (upper - lower) * latin_hypercube(self.rng, self.design_size(), self.problem.dim)

    def design_size(self) -> int:
        """As given; or the paper's size, but no more than half of the budget."""
        dim = self.problem.dim
        given, usual = (self.design, 2 * dim) if self.past else (self.first_design, 11 * dim - 1)
        return given or max(1, min(usual, (self.budget or math.inf) // 2))  # type: ignore[return-value]

    def learn(self) -> Surrogate:
        """A model that knows the latest evaluation: by default, one process on all its data."""
        return self.train(*pooled([*self.sources, self.present]), patience=2 if self.sources else 1)

    def region(self) -> Floats:
        """The (2, d) bounds within which the next point is sought."""
        return self.cube

    def train(
        self, points: Floats, values: Floats, times: Floats | None = None, patience: int = 1
    ) -> GaussianProcess:
        """`process` on these data: fitted once per environment, and refined every `patience` · d points."""
        interval = max(patience * self.problem.dim, _REFINE_AFTER_GROWTH * len(self.present))
        if self._unfitted < interval:
            self._unfitted += 1
            return self.process.condition(points, values, times)
        fit = self.process.fit if self._unfitted == math.inf else self.process.refine
        self._unfitted = 1
        return fit(points, values, times)

    def observe(self, points: Floats) -> Generator[Any, Batch, Floats]:
        """Evaluate (n, d) points of the unit cube, and add them to `present`. Returns their fitness.

        A model shuns a point that has no value, so it first tries whether the failure was an accident.
        """
        if self._owed_start is not None:
            points, self._owed_start = np.vstack([self._to_cube(self._owed_start), points[1:]]), None
        asked = self.to_box(points := self._unrepeated(points))
        batch, before = (yield asked), self.present
        points = np.where(batch.points == asked, points, self._to_cube(batch.points))[: batch.count]
        fitness = self._fitness(batch)
        self.present = before.extended(points, fitness, self.max_period)
        for row in np.flatnonzero(np.isnan(batch.values[: batch.count])):
            self._retries = _MOST_RETRIES if self._has_seen_accident else self._retries + _RETRIES_EARNED
            while self._retries >= 1 and fitness[row] == -np.inf:
                self._retries -= 1
                again = self._fitness((yield self.to_box(points[row][None])))
                fitness[row] = again.max(initial=-np.inf)  # A change may have cut it off.
                self._has_seen_accident |= bool(fitness[row] > -np.inf)
            self.present = before.extended(points, fitness, self.max_period)
        return fitness

    def to_box(self, points: Floats) -> Floats:
        """Points of the unit cube in the problem's coordinates."""
        return (self.problem.lower + points * self.problem.width).clip(self.problem.lower, self.problem.upper)

    def predict(self, points: Floats) -> tuple[Floats, Floats]:
        """The model's (m,) means and deviations at (m, d) points, all in the scenario's units and sign."""
        if self.model is None:
            raise SettingError(f"{type(self).__name__} has no model before its initial design is evaluated")
        means, deviations = self.model.predict(self._to_cube(np.asarray(points)))
        unit = self._unit or 1.0
        return means * (unit if self.problem.maximize else -unit), deviations * unit

    def regions(self) -> list[Region]:
        if not self.present.has_value:
            return []
        return [Region("best", self.to_box(self.present.best), -self.present.fitness.max() * self._unit)]

    def __dynsim_members__(self) -> list[Floats]:
        return [self.to_box(self.present.points)]

    def __dynsim_spare__(self) -> Floats:
        """The best of a few random points: the best of all would be the one that it waits for."""
        lower, upper = self.region()
        candidates = self.rng.uniform(lower, upper, (_SPARE_CANDIDATES, self.problem.dim))
        if self.model is not None:
            with one_thread():
                candidates = candidates[
                    [Surface(self.model, self.parts.acquisition).values(candidates).argmax()]
                ]
        return self.to_box(self._unrepeated(candidates[:1])[0])

    def __dynsim_hear__(self, batch: Batch, is_spare: bool) -> None:
        self.present = self.present.extended(
            self._to_cube(batch.points), self._fitness(batch), self.max_period
        )

    def _to_cube(self, points: Floats) -> Floats:
        return (points - self.problem.lower) / self.problem.width

    def _unrepeated(self, points: Floats) -> Floats:
        """With whole numbers for any integers: the nearest at which this environment has not been read."""
        if self._lattice is None:
            return points
        known = self.present.points

        def is_new(point: Floats) -> bool:
            return bool((np.linalg.norm(known - point, axis=1) > tolerance).all())

        for point, snapped in zip(points, self._lattice.snap(points), strict=True):
            tolerance = 1e-12 + _SAME * math.dist(point, snapped)
            known = np.vstack([known, self._lattice.nearest(point, is_new)])
        return known[len(self.present) :]

    def _fitness(self, batch: Batch) -> Floats:
        costs = batch.costs[: batch.count]
        self._unit = self._unit or abs(costs).max(where=np.isfinite(costs), initial=0.0)
        with np.errstate(over="ignore"):
            fitness = (-costs / (self._unit or 1.0)).clip(-_MOST_FITNESS, _MOST_FITNESS)
        fitness[costs == np.inf] = -np.inf
        return fitness

    def _own_parts(self) -> Parts:
        return _build(self)

    def __dynsim_check__(self) -> None:
        super().__dynsim_check__()
        self._own_parts()

    def __dynsim_period_limit__(self) -> tuple[int, str]:
        return self.max_period, (
            "It fits a Gaussian process at every evaluation. "
            "Use bandit-es, or shorten the period, or raise max_period and wait"
        )


def _build(owner: BayesianOptimizer | type[BayesianOptimizer]) -> Parts:
    return Parts(
        KERNELS.build(owner.kernel),
        SELECTIONS.build(owner.selection),
        ACQUISITIONS.build(owner.acquisition),
        MAXIMIZERS.build(owner.maximizer),
    )
