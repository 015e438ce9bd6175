"""Population optimisers, and responses to a change that can wrap any of them."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from dynsim._names.registry import ALGORITHMS, Registry
from dynsim._objects.copying import fresh_copy
from dynsim.components._deployment.regions import Region
from dynsim.components._points.selection import feasible_costs, joined, rows_of
from dynsim.components._tracking.tracker import Tracker
from dynsim.core.algorithm import Search, embed
from dynsim.core.batch import Batch, Floats, join
from dynsim.core.errors import SettingError
from dynsim.core.events import Change
from dynsim.core.options import Configurable, option

MAX_POPULATION = 10_000
_MUTATION_STEP = 0.02  # Of the box.


class PopulationOptimizer(Tracker, ABC):
    """One population, compared by the feasibility rule. Write `evolve`; a `Response` can then wrap it.

    On its own it meets a change with its `response`.

    Attributes:
        population: the members with their values, as a `Batch`.
    """

    size: int = option(100, "members of the population", 4, MAX_POPULATION)
    response: Any = option(
        "reevaluate",
        "to a change: an object, or reevaluate, restart, immigrants, hypermutation, memory",
        kind=object,
    )
    __dynsim_handles_constraints__ = True
    __dynsim_check_every__: int | None = 1

    population: Batch

    def reset(self) -> None:
        """Create, or forget, whatever it adapts as it runs."""

    @abstractmethod
    def evolve(self) -> Search:
        """One generation. A change may cut its batch: see `Batch.count`."""

    def populate(self, points: Floats) -> Search:
        """Evaluate (n, d) `points`, and make them the population."""
        self.adopt((yield points))

    def adopt(self, members: Batch) -> None:
        """Make evaluated points the population. Extend it to rebuild whatever depends on them."""
        self.population = members

    def admit(self, member: Batch) -> None:
        """Let one evaluated point take the place of the worst member."""
        rows = np.arange(len(self.population))
        rows[self.population.order()[-1]] = len(rows)
        self.population = rows_of(joined(self.population, member), rows)

    def filled(self, points: Floats) -> Floats:
        """`points`, and as many random ones as it takes to reach `size`."""
        return np.concatenate([points, self.random_points(max(0, self.size - len(points)))])

    def random_points(self, count: int) -> Floats:
        """(count, d), uniform in the box."""
        return self.rng.uniform(self.problem.lower, self.problem.upper, (count, self.problem.dim))

    def mutated(self, points: Floats, times: int) -> Floats:
        """(n, d) `points` after so many mutations each. By default these are small Gaussian steps."""
        steps = self.rng.normal(0, _MUTATION_STEP * times**0.5 * self.problem.width, points.shape)
        return (points + steps).clip(self.problem.lower, self.problem.upper)

    def start(self) -> Search:
        self.reset()
        points = self.random_points(self.size)
        self.population = join(points, [])  # In case a change comes before the first value.
        return self.populate(points)

    def search(self) -> Search:
        while True:
            yield from self.evolve()

    def react(self, change: Change) -> Search:
        return self._response.respond(self)

    def regions(self) -> list[Region]:
        best = self.population.order()[0]
        return [Region("best", self.population.points[best], feasible_costs(self.population)[best])]

    def __dynsim_prepare__(self) -> None:
        super().__dynsim_prepare__()
        self._response = fresh_copy(RESPONSES.build(self.response))
        self._response.start()

    def __dynsim_check__(self) -> None:
        super().__dynsim_check__()
        RESPONSES.build(self.response)


class ChangeResponse(Configurable, ABC):
    """The `response` of a `PopulationOptimizer`. Write `respond`. Each run works on a copy of its own."""

    def start(self) -> None:
        """Create whatever it remembers from one change to the next."""

    @abstractmethod
    def respond(self, optimizer: PopulationOptimizer) -> Search:
        """Give `optimizer` a population with new values, by `optimizer.populate(points)`."""


RESPONSES = Registry(ChangeResponse, "response")  # type: ignore[type-abstract]


class Response(Tracker):
    """Runs a population optimiser, and replaces its reaction to a change. Write `react`.

    Attributes:
        inner: this run's optimiser.
    """

    optimizer: Any = option("mode", "the population optimiser: a name or an object", kind=object)
    size: int | None = option(None, "members of the population, in place of the optimiser's own", 4, kind=int)
    __dynsim_handles_constraints__ = True

    def start(self) -> Search:
        self.inner = self._build_inner()
        embed(self.inner, self)
        if self.detector is not None:
            self.detector.every = self.inner.__dynsim_check_every__
        return self.inner.start()

    def search(self) -> Search:
        while True:
            yield from self.inner.evolve()

    def regions(self) -> list[Region]:
        return self.inner.regions()

    def __dynsim_members__(self) -> list[Floats]:
        return self.inner.__dynsim_members__()

    def _build_inner(self) -> PopulationOptimizer:
        inner = fresh_copy(ALGORITHMS.build(self.optimizer))
        if not isinstance(inner, PopulationOptimizer):
            names = [name for name, cls in ALGORITHMS.classes.items() if issubclass(cls, PopulationOptimizer)]
            raise SettingError(
                f"{type(self).__name__}: the optimizer must be a PopulationOptimizer ({', '.join(names)}), "
                f"not {type(inner).__name__}"
            )
        inner.size = self.size or inner.size
        inner.__dynsim_check__()
        return inner

    def __dynsim_check__(self) -> None:
        super().__dynsim_check__()
        self._build_inner()
