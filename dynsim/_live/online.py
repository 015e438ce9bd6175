"""An algorithm against a live system."""

import warnings
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dynsim._engine.best import Best
from dynsim._engine.engine import MAX_SEED, Engine, World, too_short
from dynsim._engine.measures import find_observer
from dynsim._engine.queue import EventQueue
from dynsim._live.readings import checked_constraints, checked_values
from dynsim._live.system import LiveView, describe_system
from dynsim._names.registry import ALGORITHMS, OBSERVERS
from dynsim._objects.ownership import Claim
from dynsim.components import DetectChanges, Tracker
from dynsim.core.algorithm import Algorithm
from dynsim.core.batch import Floats
from dynsim.core.errors import DynsimWarning, SettingError
from dynsim.core.events import Change, Deadline
from dynsim.core.observer import Observer, Recommendation
from dynsim.core.options import checked_number

_UNSEARCHED_CHANGES = 10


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
        noisy: whether reading a point twice may give two values. `bandit-es` then measures the noise.
        period: the evaluations to expect between changes, if that is known. It makes no change happen.
        threshold, switching_cost, evaluate_past: as a `Scenario` has them, for algorithms that deploy.
        seed: fixes the algorithm's random numbers.
        observers: any that need no ground truth, such as `"trace"`.

    Attributes:
        algorithm: the object, whose state can be read between calls.
    """

    def __init__(
        self,
        algorithm: Algorithm | type[Algorithm] | str,
        bounds: ArrayLike,
        *,
        maximize: bool = False,
        constraints: int = 0,
        informed: bool = True,
        noisy: bool = False,
        period: int | None = None,
        threshold: float | None = None,
        switching_cost: Callable[[Floats, Floats], float] | None = None,
        evaluate_past: Callable[[Floats], ArrayLike] | None = None,
        seed: int = 1,
        observers: Iterable[Observer | type[Observer] | str] = (),
    ) -> None:
        self._columns = checked_number("Online: the number of constraints", constraints, 0, whole=True)
        self._problem = describe_system(
            bounds,
            maximize,
            self._columns > 0,
            informed,
            noisy,
            period,
            threshold,
            switching_cost,
            evaluate_past,
        )
        self._bounds, self._period = bounds, int(period) if period else None
        self.algorithm = self._running_algorithm = ALGORITHMS.build(algorithm)
        copes = self.algorithm.__dynsim_follows_drift__ or isinstance(
            self.algorithm, (Tracker, DetectChanges)
        )
        if not self._problem.informed and not copes:
            self._running_algorithm = DetectChanges(self.algorithm)
        self._seed = checked_number("The seed", seed, 0, MAX_SEED, whole=True)
        self._observers = OBSERVERS.build_all(observers)
        self._pending: Floats | None = None
        self._why_none_pending = "call ask() first"
        self._prepare()

    def __repr__(self) -> str:
        waiting = "" if self._pending is None else f", waiting for {len(self._pending)} values"
        counts = f"{self.evaluations:,} evaluations, {self.changes:,} changes"
        return f"<Online: {type(self.algorithm).__name__}, {counts}{waiting}>"

    @property
    def best(self) -> Best | None:
        """The best point since the last change, by the feasibility rule. None before the first value."""
        best = self._engine.standings.best.latest
        return best and best._replace(point=best.point.copy())

    @property
    def recommendation(self) -> Recommendation | None:
        """The `point` that the algorithm would use now, with its estimate of the `value` if it has one."""
        with self._running():
            return self._engine.recommend()

    @property
    def changes(self) -> int:
        """How many have been announced or detected."""
        return self._engine.standings.changes

    @property
    def pending(self) -> Floats | None:
        """The (n, d) points that await `tell`, or None."""
        return None if self._pending is None else self._pending.copy()

    @property
    def evaluations(self) -> int:
        """How many values it has been told."""
        return self._engine.ledger.evaluations

    def observer(self, kind: type[Observer] | str) -> Any:
        """Its first observer of a class, or of a registered name."""
        return find_observer(self._observers, kind)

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
        with self._running():
            waiting = self._engine.ask()
        self._pending = np.empty((0, self._problem.dim)) if waiting is None else waiting[:at_most]
        return self._pending.copy()

    def tell(self, values: ArrayLike, constraints: ArrayLike | None = None, *, partial: bool = False) -> None:
        """Give the (n,) values, and any (n, k) constraints, of the points asked. NaN means that one failed.

        Args:
            partial: these are of the first points only. The next `ask` gives the others again.
        """
        if self._pending is None:
            raise SettingError(f"tell() has no points to take values for: {self._why_none_pending}")
        told = checked_values(values, len(self._pending), partial)
        limits, engine = checked_constraints(constraints, len(told), self._columns), self._engine
        with self._running():
            if len(told):
                engine.tell(self._pending[: len(told)], told, limits)
                engine.settle()
        self._pending, self._why_none_pending = None, "those of the last ask() have been told"

    def change(self) -> None:
        """Announce that the system has changed. Points that await `tell` are dropped."""
        if not self._problem.informed:
            raise SettingError("With informed=False changes are detected: leave it out to announce them")
        with self._running():
            engine = self._engine
            if engine.ask() is None and self._period:  # A simulation's clock runs on through a rest.
                engine.settle(until=engine.environment_start + self._period)
            engine.fire(Change(engine.status.clock))
        self._pending, self._why_none_pending = None, "change() dropped any that were asked, so ask() again"
        if engine.unsearched == engine.standings.changes == _UNSEARCHED_CHANGES:
            warnings.warn(too_short(engine), DynsimWarning, stacklevel=2)

    def decide(self) -> Floats | None:
        """Have the algorithm decide now, as at a deadline. Returns the (d,) solution in service, if any."""
        with self._running():
            self._engine.fire(Deadline(self._engine.status.clock))
        deployed = self._engine.status.deployed
        return None if deployed is None else deployed.copy()

    def _prepare(self) -> None:
        self._claim = Claim(self._running_algorithm, *self._observers)
        self._engine = engine = Engine(
            self._running_algorithm, self._problem, self._seed, EventQueue(), World()
        )
        engine.start(self._period or 0)
        engine.open(self._observers, LiveView(engine, self._seed, self._bounds, self._period))
        engine.listen(closely=False)

    def _running(self) -> AbstractContextManager[None]:
        if self._claim.is_lost(for_good=self._engine.has_begun):
            self._prepare()
        return self._engine.running()
