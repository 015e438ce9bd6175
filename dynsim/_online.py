"""An algorithm against a live system."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dynsim.components import DetectChanges, Tracker
from dynsim.core.algorithm import Algorithm
from dynsim.core.batch import Block, Floats
from dynsim.core.deployment import EnvironmentBest
from dynsim.core.errors import SettingError, brief
from dynsim.core.evaluator import as_floats
from dynsim.core.events import Change, Deadline, End, Event
from dynsim.core.observer import Observer
from dynsim.core.options import checked_number
from dynsim.core.registry import ALGORITHMS
from dynsim.core.scenario import Scenario
from dynsim.core.simulation import Simulation

_NEVER = 2**53


class Best(NamedTuple):
    """The (d,) best `point` and its `value`. It is `stale` until a value follows the last change."""

    point: Floats
    value: float
    feasible: bool
    stale: bool


class Online:
    """Runs any algorithm against a live system: `ask` for points, measure them, `tell` their values.

    It asks for the same points as a `Simulation` with the same seed that is given the same values and
    changes. A call that is refused changes nothing.

    Args:
        algorithm: an object, a class or a name.
        bounds: one (low, high) pair per variable.
        maximize: whether higher values are better.
        constraints: how many constraint values come with each point. They are met where ≤ 0.
        informed: false if you cannot announce changes. The algorithm then asks for a known point now and
            then, to detect them.
        period: the evaluations to expect between changes, if that is known. It makes no change happen.
        threshold, switching_cost, evaluate_past: as a `Scenario` has them, for algorithms that deploy.
        seed: fixes the algorithm's random numbers.
        observers: any that need no ground truth, such as `"trace"`.

    Attributes:
        algorithm: the object, whose state can be read between calls.
        changes: how many have been announced or detected.
    """

    def __init__(
        self,
        algorithm: Algorithm | type[Algorithm] | str,
        bounds: ArrayLike,
        *,
        maximize: bool = False,
        constraints: int = 0,
        informed: bool = True,
        period: int | None = None,
        threshold: float | None = None,
        switching_cost: Callable[[Floats, Floats], float] | None = None,
        evaluate_past: Callable[[Floats], ArrayLike] | None = None,
        seed: int = 1,
        observers: Iterable[Observer | type[Observer] | str] = (),
    ) -> None:
        self._columns = checked_number("Online: the number of constraints", constraints, 0, whole=True)
        self._system = system = _System(
            bounds=bounds, maximize=maximize, informed=informed, period=period, threshold=threshold
        )
        methods = {
            "switching_cost": switching_cost,
            "evaluate_past": evaluate_past,
            "constraints": system.told_constraints if self._columns else None,
        }
        vars(system).update({name: method for name, method in methods.items() if method is not None})
        self.algorithm = running = ALGORITHMS.build(algorithm)
        if not system.informed and not isinstance(running, (Tracker, DetectChanges)):
            running = DetectChanges(running)
        self._simulation = Simulation(system, running, seed, observers)
        self._simulation._is_stepping = False
        self.changes = self._opened = 0
        self._pending: Floats | None = None
        self._why_none_pending = "call ask() first"
        self._best: Best | None = None
        self._standings = EnvironmentBest()

    def __repr__(self) -> str:
        waiting = "" if self._pending is None else f", waiting for {len(self._pending)} values"
        counts = f"{self.evaluations:,} evaluations, {self.changes:,} changes"
        return f"<Online: {type(self.algorithm).__name__}, {counts}{waiting}>"

    @property
    def best(self) -> Best | None:
        """The best point since the last change, by the feasibility rule. None before the first value."""
        return self._best

    @property
    def pending(self) -> Floats | None:
        """The (n, d) points that await `tell`, or None."""
        return None if self._pending is None else self._pending.copy()

    @property
    def evaluations(self) -> int:
        """How many values it has been told."""
        return self._simulation._evaluator.evaluations

    def observer(self, kind: type[Observer] | str) -> Any:
        """Its first observer of a class, or of a registered name."""
        return self._simulation.observer(kind)

    def ask(self, at_most: int | None = None) -> Floats:
        """The next (n, d) points to measure. There are none while the algorithm rests until a change.

        The algorithm chooses n. Taking its batch in smaller parts, by `at_most`, alters nothing.
        """
        if at_most is not None:
            at_most = checked_number("ask: at_most", at_most, 1, whole=True)
        if self._pending is not None and len(self._pending):
            raise SettingError(
                f"ask() came twice: first tell() the values of the {len(self._pending)} points that it gave, "
                "which are still in .pending"
            )
        with self._simulation._running():
            waiting = self._simulation._driver.waiting
        self._pending = np.empty((0, self._simulation.problem.dim)) if waiting is None else waiting[:at_most]
        return self._pending.copy()

    def tell(self, values: ArrayLike, constraints: ArrayLike | None = None, *, partial: bool = False) -> None:
        """Give the (n,) values, and any (n, k) constraints, of the points asked. NaN means that one failed.

        Args:
            partial: these are of the first points only. The next `ask` gives the others again.
        """
        if self._pending is None:
            raise SettingError(f"tell() has no points to take values for: {self._why_none_pending}")
        told = _checked_values(values, len(self._pending), partial)
        self._system.told = told, _checked_constraints(constraints, len(told), self._columns)
        simulation = self._simulation
        with simulation._running():
            if len(told):
                simulation._advance(simulation.clock + len(told), one_batch=False)
        self._pending, self._why_none_pending = None, "those of the last ask() have been told"
        detector = getattr(simulation.algorithm, "detector", None)
        if not simulation.problem.informed and detector is not None and detector.changes > self.changes:
            self._open_environment()
        if len(told):
            self._consider(simulation._evaluator.last_block)

    def change(self) -> None:
        """Announce that the system has changed. Points that await `tell` are dropped."""
        simulation, period = self._simulation, self._system.period
        if not simulation.problem.informed:
            raise SettingError("With informed=False changes are detected: leave it out to announce them")
        with simulation._running():
            if simulation._driver.waiting is None and period:  # A simulation's clock runs on through a rest.
                simulation._status.clock = max(simulation.clock, self._opened + period)
            simulation._fire(Change(simulation.clock))
        self._pending, self._why_none_pending = None, "change() dropped any that were asked, so ask() again"
        self._open_environment()

    def decide(self) -> Floats | None:
        """Have the algorithm decide now, as at a deadline. Returns the (d,) solution in service, if any."""
        with self._simulation._running():
            self._simulation._fire(Deadline(self._simulation.clock))
        return None if self._system.deployed is None else self._system.deployed.copy()

    def _open_environment(self) -> None:
        self.changes += 1
        self._opened, self._standings = self._simulation.clock, EnvironmentBest()
        self._best = self._best and self._best._replace(stale=True)

    def _consider(self, block: Block) -> None:
        self._standings.consider(block)
        point, value = self._standings.point, self._standings.value
        if point is not None and value is not None:
            self._best = Best(point, value, bool(self._standings.rank[0] == 0), stale=False)


class _System(Scenario):
    """Hands the simulation whatever the user has just told."""

    told: tuple[Floats, Floats]

    def evaluate(self, points: Floats) -> Floats:
        return self.told[0]

    def told_constraints(self, points: Floats) -> Floats:
        return self.told[1]

    def schedule(self) -> list[Event]:
        return [End(_NEVER)]

    def observers(self) -> list[str]:
        return []

    def _fixed_period(self) -> int | None:
        return self.period

    def _longest_known_period(self, first_event: int) -> int:
        return self.period or 0


_System.__name__ = "Online"  # Messages about its bounds and options name it.


def _checked_values(given: ArrayLike, count: int, partial: bool) -> Floats:
    values = as_floats(given)
    if values is None or values.shape[1:] not in ((), (1,)):  # A column will do, as DEAP's fitnesses are.
        raise SettingError(f"tell() needs one number per point, with NaN for a failure, not {brief(given)}")
    if values.size > count or (values.size < count and not partial):
        hint = " (for the first few only, add partial=True)" * (values.size < count)
        raise SettingError(f"tell() needs {count} values, one per point asked, not {values.size}{hint}")
    return values.ravel()


def _checked_constraints(given: ArrayLike | None, count: int, columns: int) -> Floats:
    if given is None and not (columns and count):
        return np.empty((count, columns))
    if not columns:
        raise SettingError("tell() got constraints, but none were declared: use Online(..., constraints=k)")
    array = as_floats(given)
    is_vector = (
        array is not None and array.ndim < 2 and array.size == count * columns and min(count, columns) < 2
    )
    if array is None or not (is_vector or array.shape == (count, columns)):
        got = brief(given) if array is None else f"shape {array.shape}"
        raise SettingError(f"tell() needs constraints of shape ({count}, {columns}), not {got}")
    return array.reshape(count, columns)
