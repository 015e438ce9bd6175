"""The base class of measures, and the records that they receive."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from dynsim.core.batch import Block, Floats
from dynsim.core.events import Note
from dynsim.core.options import Configurable
from dynsim.core.result import Curve
from dynsim.core.scenario import Scenario


@dataclass(frozen=True)
class Environment:
    """Environment `number`, from 0, covered ticks `start + 1` to `end`."""

    number: int
    start: int
    end: int


@dataclass(frozen=True, eq=False)
class Deployment:
    """At `time`, the (d,) `point` replaced `previous`, which is None for a run's first deployment."""

    time: int
    point: Floats
    previous: Floats | None


@dataclass(frozen=True, eq=False)
class Report:
    """At `time`, the algorithm named the (n, d) `points` as answers."""

    time: int
    points: Floats


@dataclass(frozen=True, eq=False)
class Recommendation:
    """At `time`, the algorithm would use the (d,) `point`. `value` is its own estimate there, or None."""

    time: int
    point: Any  # From an `Online` with named variables, a dict.
    value: float | None


class Observer(Configurable):
    """Watches a run from off the clock and contributes to its result. Every method is optional.

    Hooks are called in time order, while the scenario is still in the environment that they concern.
    An observer must not alter the run.

    Attributes:
        simulation: the `Simulation` being watched. It is set before `on_start`.
        higher_is_better: the names of the metrics for which more is better.
    """

    simulation: Any
    higher_is_better: Collection[str] = ()
    __dynsim_not_options__ = ("higher_is_better",)
    __dynsim_wants_steps__ = False  # Reading them slows a run.

    @property
    def scenario(self) -> Scenario:
        """The scenario being run, ground truth included."""
        return self.simulation.scenario

    def on_start(self) -> None:
        """A run begins. Create all state here, so that one object can watch several runs in turn."""

    def on_evaluations(self, block: Block) -> None:
        """Points have been evaluated."""

    def on_report(self, report: Report) -> None:
        """The algorithm has named answers."""

    def on_note(self, note: Note) -> None:
        """The algorithm has noted an event of its own."""

    def on_deployment(self, deployment: Deployment) -> None:
        """A solution has been put into service."""

    def on_recommendation(self, recommendation: Recommendation) -> None:
        """The algorithm has been asked what it would use now. That happens at some 250 fixed ticks."""

    def on_environment_end(self, environment: Environment) -> None:
        """An environment of at least one tick is over, and the scenario has not yet changed."""

    def metrics(self) -> Mapping[str, float]:
        """Named numbers for `result.metrics`. It is also called when a run pauses."""
        return {}

    def series(self) -> Mapping[str, Curve | ArrayLike]:
        """Named curves for `result.series`. It is also called when a run pauses."""
        return {}

    def notes(self) -> Sequence[str]:
        """Sentences for `result.notes`: whatever a reader of the metrics must know."""
        return ()
