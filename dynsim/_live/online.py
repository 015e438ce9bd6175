"""An algorithm against a live system."""

import itertools
import os
import warnings
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike

from dynsim._engine.best import Best
from dynsim._engine.engine import Engine, too_short
from dynsim._engine.measures import find_observer
from dynsim._live.desk import MOST_OUT
from dynsim._live.entries import Reading, Source
from dynsim._live.keeper import Keeper
from dynsim._live.readings import RowChecker, checked_constraints, checked_values
from dynsim._live.session import Plan, Session
from dynsim._live.system import describe_system
from dynsim._names.registry import ALGORITHMS, OBSERVERS
from dynsim.components import DetectChanges, Tracker
from dynsim.core.algorithm import Algorithm
from dynsim.core.batch import Floats
from dynsim.core.errors import ContractError, DynsimWarning, SettingError
from dynsim.core.naming import shown
from dynsim.core.observer import Observer, Recommendation
from dynsim.core.options import checked_number
from dynsim.core.scenario import MAX_SEED

_UNSEARCHED_CHANGES = 10


class Online:
    """Runs any algorithm against a live system: `suggest` and `ingest` rows, or `ask` and `tell` arrays.

    It asks for the same points as a `Simulation` with the same seed that is given the same values and
    changes. A call that is refused changes nothing.

    Args:
        algorithm: an object, a class or a name.
        bounds: a (low, high) pair, a `Real` or an `Integer` per variable: in a list, or in a dict by name.
        maximize: whether higher values are better.
        constraints: how many constraint values come with each point. They are met where ≤ 0.
        informed: false if you cannot announce changes. The algorithm then asks for a known point now and
            then, to detect them.
        noisy: whether reading a point twice may give two values. `bandit-es` then measures the noise.
        period: the evaluations to expect between changes, if that is known. It makes no change happen.
        threshold, switching_cost, evaluate_past: as a `Scenario` has them, for algorithms that deploy.
        seed: fixes the algorithm's random numbers.
        observers: any that need no ground truth, such as `"trace"`.
        journal: a file that stores every reading before it counts. If it exists, the run goes on from it.

    Attributes:
        algorithm: the object, whose state can be read between calls.
    """

    def __init__(
        self,
        algorithm: Algorithm | type[Algorithm] | str,
        bounds: Any,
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
        journal: str | os.PathLike[str] | None = None,
    ) -> None:
        self._system = system = describe_system(
            bounds, maximize, constraints, informed, noisy, period, threshold, switching_cost, evaluate_past
        )
        self.algorithm = running = ALGORITHMS.build(algorithm)
        copes = running.__dynsim_follows_drift__ or isinstance(running, (Tracker, DetectChanges))
        if not system.problem.informed and not copes:
            running = DetectChanges(running)
        seed = checked_number("The seed", seed, 0, MAX_SEED, whole=True)
        self._observers = OBSERVERS.build_all(observers)
        self._rows = RowChecker(system)
        self._asked: tuple[Floats, Session] | None = None
        self._why_none_pending = "call ask() first"
        self._keeper = Keeper(Plan(system, running, seed, self._observers), journal)

    def __getstate__(self) -> NoReturn:
        raise ContractError(
            "An Online holds a running generator, so it cannot be pickled: resume by journal="
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        waiting = "" if self._pending is None else f", waiting for {len(self._pending)} values"
        counts = f"{self.evaluations:,} evaluations, {self.changes:,} changes"
        return f"<Online: {type(self.algorithm).__name__}, {counts}{waiting}>"

    @property
    def best(self) -> Best | None:
        """The best point since the last change, by the feasibility rule. None before the first value."""
        best = self._engine.standings.best.latest
        return best and best._replace(point=shown(self._system.problem, best.point))

    @property
    def recommendation(self) -> Recommendation | None:
        """The `point` that the algorithm would use now, with its estimate of the `value` if it has one."""
        with self._keeper.working(alters=False) as session:
            advice = session.engine.recommend()
        return advice and replace(advice, point=shown(self._system.problem, advice.point))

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

    def suggest(self, n: int = 1) -> list[dict[str, Any]]:
        """n rows to measure, each with the variables and an `_id`. None while the algorithm rests.

        Earlier rows need not have returned. If the algorithm has nothing else to offer, points repeat.
        """
        n, keeper = checked_number("suggest: n", n, 1, MOST_OUT, whole=True), self._keeper
        self._refuse_while_asked("suggest")
        with keeper.working() as session:
            desk, issued = session.desk, []
            keeper.unshown = list(
                itertools.takewhile(desk.can_offer, filter(desk.out.__contains__, keeper.unshown))
            )
            while len(keeper.unshown) < n and (number := desk.issue()) is not None:
                keeper.unshown.append(number)
                issued.append(keeper.wording.suggestion(number, desk.out[number].point))
            keeper.store(issued, are_done=True)
        rows = [
            keeper.wording.naming.one(desk.out[each].point) | {"_id": each} for each in keeper.unshown[:n]
        ]
        del keeper.unshown[:n]
        return rows

    def ingest(self, rows: Any) -> None:
        """Take rows, as dicts or a frame, with a `"value"` and any `"constraints"`. NaN or None is a failure.

        They may come in any order. Altered variables say where the reading was really taken, and a row with
        no `_id` is outside data. If one row is refused, all are.
        """
        self._refuse_while_asked("ingest")
        desk = self._keeper.intact().desk
        readings = self._rows.check(rows, desk.out, desk.next_id)

        def source(number: int | None) -> Source:
            return "outside" if number is None else "stale" if desk.is_stale(number) else "suggest"

        with self._keeper.working() as session:
            self._keeper.store_readings((each, source(each.id)) for each in readings)
            for reading in readings:
                session.take(reading)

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
        session = self._keeper.ready()
        waiting = session.desk.waiting()
        points = np.empty((0, self._system.problem.dim)) if waiting is None else waiting[:at_most]
        self._asked = points, session
        return points.copy()

    def tell(self, values: ArrayLike, constraints: ArrayLike | None = None, *, partial: bool = False) -> None:
        """Give the (n,) values, and any (n, k) constraints, of the points asked. NaN means that one failed.

        A pandas Series or frame is matched by its index, if that holds the points' numbers from 0.

        Args:
            partial: these are of the first points only. The next `ask` gives the others again.
        """
        if (pending := self._pending) is None:
            why = "an interruption dropped them, so ask() again" if self._asked else self._why_none_pending
            raise SettingError(f"tell() has no points to take values for: {why}")
        told = checked_values(values, len(pending), partial)
        points, limits = (
            pending[: len(told)],
            checked_constraints(constraints, len(told), self._system.columns),
        )
        with self._keeper.working() as session:
            self._keeper.store_readings(
                (Reading(None, point, told[row], None if limits is None else limits[row]), "ask")
                for row, point in enumerate(points)
            )
            self._asked, self._why_none_pending = None, "those of the last ask() have been told"
            if len(told):
                session.tell(points, told, limits)

    def change(self) -> None:
        """Announce that the system has changed. Points that await `tell` are dropped.

        Rows that are out can still be ingested. They are stored, but not used.
        """
        if not self._system.problem.informed:
            raise SettingError("With informed=False changes are detected: leave it out to announce them")
        with self._keeper.working() as session:
            self._keeper.store([{"_event": "change"}])
            self._asked, self._why_none_pending = None, "change() dropped any that were asked, so ask() again"
            session.change()
        if session.engine.unsearched == session.engine.standings.changes == _UNSEARCHED_CHANGES:
            warnings.warn(too_short(session.engine), DynsimWarning, stacklevel=2)

    def decide(self) -> Any:
        """Have the algorithm decide now, as at a deadline. Returns the solution in service, if any."""
        with self._keeper.working() as session:
            deployed = session.decide()
            self._keeper.store([self._keeper.wording.decision(deployed)], are_done=True)
        return shown(self._system.problem, deployed)

    def close(self) -> None:
        """Release the journal for another `Online`. All is stored already, so a program need not call it."""
        self._keeper.close()

    @property
    def _engine(self) -> Engine:
        return self._keeper.intact().engine

    @property
    def _pending(self) -> Floats | None:
        return self._asked[0] if self._asked and self._asked[1] is self._keeper.intact() else None

    def _refuse_while_asked(self, method: str) -> None:
        if self._pending is not None and len(self._pending):
            raise SettingError(
                f"{method}() came after ask(): first tell() the values of the points in .pending"
            )
