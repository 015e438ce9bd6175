"""One life of an algorithm on a live system: from its start, or from what an earlier one has left."""

import copy
from collections import deque
from dataclasses import dataclass, field, replace

import numpy as np

from dynsim._engine.engine import Engine, World
from dynsim._engine.queue import EventQueue
from dynsim._engine.space import Space
from dynsim._engine.translator import Translator
from dynsim._live.desk import Desk, Ticket, as_arrays
from dynsim._live.entries import Reading
from dynsim._live.system import LiveView, System
from dynsim._objects.ownership import Claim
from dynsim.core.algorithm import Algorithm
from dynsim.core.batch import Floats
from dynsim.core.events import Change, Deadline
from dynsim.core.observer import Observer

RECENT = 1_000  # Readings.
_OF_ONE_ENVIRONMENT = (
    5  # Where changes are hidden, older ones would mislead an algorithm that relies on them.
)


@dataclass
class Remains:
    """Enough of a run to start anew from. Points are (D,). The default is no run at all.

    Attributes:
        start: the last recommendation; or at the very beginning, the user's `start`.
        recent, best: the latest readings since the last announced change, and the best of all since then.
        out, next_id, newest_back, position: as a `Desk` has them.
    """

    start: Floats | None = None
    evaluations: int = 0
    changes: int = 0
    deployed: Floats | None = None
    recent: list[Reading] = field(default_factory=list)
    best: Reading | None = None
    out: dict[int, Ticket] = field(default_factory=dict)
    next_id: int = 0
    newest_back: int = -1
    position: Floats | None = None


@dataclass(frozen=True)
class Plan:
    """What every session of one `Online` is made of."""

    system: System
    algorithm: Algorithm
    seed: int
    observers: list[Observer]


class Session:
    """Call its methods, and those of its `desk`, inside `engine.running()`."""

    def __init__(self, plan: Plan, remains: Remains) -> None:
        system, self._period = plan.system, plan.system.period
        self.inherited = remains
        self.claim = Claim(plan.algorithm, *plan.observers)
        space: Space = copy.copy(system.space)
        space.start_at(remains.start)
        problem = replace(system.problem, start=space.variables.start)
        self.engine = engine = Engine(plan.algorithm, problem, space, plan.seed, EventQueue(), World())
        self.desk = Desk(engine)
        self._recent: deque[tuple[Floats, Floats, Floats | None]] = deque()
        self._recent_rows = 0
        engine.start(self._period or 0)
        engine.open(plan.observers, LiveView(engine, plan.seed, system))
        engine.listen(closely=False)
        self._inherit(remains)

    def take(self, reading: Reading) -> None:
        """See `Desk.take`."""
        if not self.desk.is_stale(reading.id):
            self._keep(*as_arrays(reading))
        self.desk.take(reading)

    def tell(self, points: Floats, values: Floats, constraints: Floats | None) -> None:
        """See `Desk.tell`."""
        self._keep(points.copy(), values.copy(), None if constraints is None else constraints.copy())
        self.desk.tell(points, values, constraints)

    def change(self) -> None:
        """Announce one."""
        engine = self.engine
        if engine.ask() is None and self._period:  # A simulation's clock runs on through a rest.
            engine.settle(until=engine.environment_start + self._period)
        self._recent, self._recent_rows = deque(), 0
        self.desk.drop_slots()
        engine.fire(Change(engine.status.clock))

    def decide(self) -> Floats | None:
        """Returns the (D,) solution in service."""
        self.engine.fire(Deadline(self.engine.status.clock))
        return self.engine.deployed

    def remains(self) -> Remains:
        """What is still to be trusted after the algorithm has been broken off."""
        engine, desk = self.engine, self.desk
        recent = [
            Reading(None, point, float(values[row]), None if limits is None else limits[row])
            for points, values, limits in self._recent
            for row, point in enumerate(points)
        ][-RECENT:]
        best, start = engine.standings.best.latest, engine.problem.start
        try:
            start = advice.point if (advice := engine.recommend()) else start
        except Exception:  # Its state may be half made.
            start = best.point if best else start
        is_whole = best and not best.stale and not engine.problem.constrained  # Its constraints are not kept.
        return Remains(
            *(start, engine.ledger.evaluations, engine.ledger.environment, engine.deployed, recent),
            Reading(None, best.point, best.value, None) if best and is_whole else None,
            *(desk.out, desk.next_id, desk.newest_back, desk.position),
        )

    def _keep(self, points: Floats, values: Floats, constraints: Floats | None) -> None:
        self._recent.append((points, values, constraints))
        self._recent_rows += len(points)
        while self._recent_rows - len(self._recent[0][0]) >= RECENT:
            self._recent_rows -= len(self._recent.popleft()[0])

    def _inherit(self, remains: Remains) -> None:
        engine, desk, known = self.engine, self.desk, remains.recent
        if not engine.problem.informed and not engine.algorithm.__dynsim_follows_drift__:
            known = known[-_OF_ONE_ENVIRONMENT:]
        if (best := remains.best) and not any(np.array_equal(each.point, best.point) for each in known):
            known = [best, *known]
        engine.ledger.evaluations = engine.status.clock = engine.environment_start = (
            remains.evaluations - len(known)
        )
        engine.ledger.environment = engine.standings.changes = remains.changes
        if remains.deployed is not None:
            engine.deployed, engine.status.deployed = remains.deployed, engine.space.to_box(remains.deployed)
        for reading in known:
            self._keep(*as_arrays(reading))
            engine.mention(engine.record(*as_arrays(reading), is_asked=False), is_spare=False)
        desk.out = {number: ticket._replace(slot=None) for number, ticket in remains.out.items()}
        desk.next_id, desk.newest_back, desk.position = remains.next_id, remains.newest_back, remains.position
        if engine.problem.max_step and isinstance(engine.driver, Translator) and remains.position is not None:
            # The machine may have gone on to a point that was asked and never told. This one is near both.
            engine.driver.first = remains.position.clip(engine.problem.lower, engine.problem.upper)
