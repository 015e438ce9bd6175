"""The queue of events."""

import heapq
import itertools
from collections.abc import Iterable

from dynsim.core.errors import ContractError, SettingError, brief
from dynsim.core.events import Deadline, Evaluation, Event
from dynsim.core.options import checked_number

NEVER = 2**63


class EventQueue:
    """Events by time, then priority, then insertion. It holds one event of the `schedule` at a time.

    Attributes:
        next_time: the tick of the first event, or `NEVER`.
    """

    def __init__(self, schedule: Iterable[Event] = ()) -> None:
        self.next_time = NEVER
        self._heap: list[tuple[int, int, int, Event]] = []
        self._insertions = itertools.count()
        self._schedule = iter(schedule)
        self._scheduled_insertion: int | None = None  # Which queued event came from the schedule.
        self._last_fired = 0, 0  # The tick of the last event, and how many have fired at it.
        self.refill()

    @property
    def next_deadline(self) -> int | None:
        """The tick of the earliest queued deadline."""
        return min((time for time, _, _, event in self._heap if isinstance(event, Deadline)), default=None)

    def fired_at(self, now: int) -> int:
        """How many events have fired at the present tick."""
        return self._last_fired[1] if self._last_fired[0] == now else 0

    def push(self, event: Event) -> int:
        """Queue `event` and return its insertion number."""
        insertion = next(self._insertions)
        heapq.heappush(self._heap, (int(event.time), event.priority, insertion, event))
        self.next_time = self._heap[0][0]
        return insertion

    def pop(self) -> Event:
        """Remove the next event. Call `refill` once it has fired."""
        time, _, insertion, event = heapq.heappop(self._heap)
        self.next_time = self._heap[0][0] if self._heap else NEVER
        self._last_fired = time, self.fired_at(time) + 1
        if insertion == self._scheduled_insertion:
            self._scheduled_insertion = None
        return event

    def refill(self) -> None:
        """Take the schedule's next event, if its last one has fired."""
        if self._scheduled_insertion is None and (event := next(self._schedule, None)) is not None:
            self._scheduled_insertion = self.push(event)


def check_event(event: Event, now: int, label: str) -> None:
    """Refuse what cannot be queued at tick `now`. Errors begin with `label`."""
    if not isinstance(event, Event) or isinstance(event, Evaluation):
        raise ContractError(f"{label} needs events such as dynsim.Change(time), not {brief(event)}")
    name = type(event).__name__
    checked_number(f"{label}: the time of a {name}", getattr(event, "time", None), whole=True)
    if event.time < now:
        raise SettingError(f"{label}: a {name} at {event.time} is in the past, for the clock is at {now}")
