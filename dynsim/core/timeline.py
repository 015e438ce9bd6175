"""The queue of events, fed by the scenario's schedule and by the user."""

import heapq
import itertools
from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

from dynsim.core.errors import ContractError, SettingError, brief
from dynsim.core.events import Change, Deadline, End, Evaluation, Event
from dynsim.core.options import checked_number
from dynsim.core.scenario import Scenario


class Addition(NamedTuple):
    """The user added `event` at tick `clock`, when `fired` events of that tick had fired."""

    clock: int
    fired: int
    event: Event


class Timeline:
    """Events by time, then priority, then insertion. It holds one event of the schedule at a time.

    Args:
        additions: those of an earlier pass through the run, in order. Each joins the queue when it did then.
    """

    def __init__(self, scenario: Scenario, additions: Iterable[Addition] = ()) -> None:
        self._additions = deque(additions)
        self._last_fired = 0, 0  # The tick of the last event, and how many have fired at it.
        self._scenario = scenario
        self._label = f"{type(scenario).__name__}.schedule"
        self._heap: list[tuple[int, int, int, Event]] = []
        self._insertions = itertools.count()
        self._scheduled_insertion: int | None = None  # Which queued event came from the schedule.
        self._scheduled_changes = 0
        self._last_change = 0
        schedule = scenario.schedule()
        if not isinstance(schedule, Iterable):
            raise ContractError(f"{self._label} must yield events, but it returned {brief(schedule)}")
        self._schedule = iter(schedule)
        self.refill(now=0)

    @property
    def next_time(self) -> int:
        """The tick of the next event, or of the next addition."""
        return min(self._heap[0][0], self._additions[0].clock) if self._additions else self._heap[0][0]

    def fired_at(self, now: int) -> int:
        """How many events have fired at the present tick."""
        return self._last_fired[1] if self._last_fired[0] == now else 0

    def readmit(self, now: int) -> bool:
        """Queue the additions whose moment has come. Returns whether there were any."""
        additions, waiting = self._additions, len(self._additions)
        while additions and additions[0].clock <= now:
            if additions[0].fired > self.fired_at(now) and self._heap[0][0] == now:
                break
            self.push(additions.popleft().event, now, "Simulation.schedule")
        return len(additions) < waiting

    @property
    def next_deadline(self) -> int | None:
        """The tick of the earliest queued deadline."""
        return min((time for time, _, _, event in self._heap if isinstance(event, Deadline)), default=None)

    def push(self, event: Event, now: int, label: str) -> int:
        """Queue `event` and return its insertion number. Errors begin with `label`."""
        self._check(event, now, label)
        insertion = next(self._insertions)
        heapq.heappush(self._heap, (int(event.time), event.priority, insertion, event))
        return insertion

    def pop(self) -> Event:
        """Remove the next event. Call `refill` once it has fired."""
        time, _, insertion, event = heapq.heappop(self._heap)
        self._last_fired = time, self.fired_at(time) + 1
        if insertion == self._scheduled_insertion:
            self._scheduled_insertion = None
        return event

    def clear(self) -> None:
        """Drop the queued events. The schedule gives no more, since its last will never fire."""
        self._heap.clear()
        self._additions.clear()

    def refill(self, now: int) -> None:
        """Take the schedule's next event, if its last one has fired."""
        if self._scheduled_insertion is not None:
            return
        try:
            event = next(self._schedule)
        except StopIteration:
            event = self._after_schedule(now)
        if isinstance(event, Change):
            self._check(event, now, self._label)
            self._scheduled_changes += 1
            self._last_change = event.time
            if self._scheduled_changes == self._scenario.environments:
                event = End(event.time)
        self._scheduled_insertion = self.push(event, now, self._label)

    def _after_schedule(self, now: int) -> Event:
        period, environments = self._scenario.period, self._scenario.environments
        if period is not None:
            time = max(now, self._last_change + period)
            return End(time) if environments is None else Change(time)
        if environments is None and now > 0:
            return End(now)
        raise ContractError(
            f"{self._label} ran out at clock {now} with the run unfinished: "
            "end it with dynsim.End(time), or set period"
        )

    @staticmethod
    def _check(event: Event, now: int, label: str) -> None:
        if not isinstance(event, Event) or isinstance(event, Evaluation):
            raise ContractError(f"{label} needs events such as dynsim.Change(time), not {brief(event)}")
        name = type(event).__name__
        checked_number(f"{label}: the time of a {name}", getattr(event, "time", None), whole=True)
        if event.time < now:
            raise SettingError(f"{label}: a {name} at {event.time} is in the past, for the clock is at {now}")
