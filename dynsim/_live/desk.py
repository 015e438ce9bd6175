"""Lets an algorithm that waits for one batch serve readings that return in any order, or never."""

from typing import NamedTuple

import numpy as np

from dynsim._engine.engine import Engine
from dynsim._live.entries import Reading
from dynsim.core.batch import Batch, Floats

MOST_OUT = 100_000
_OVERDUE = 12  # Rows. Once one that was suggested so much later has returned, a row is suggested again.
_LATE = 100  # Likewise. Such a row may have been read long ago, so it counts as outside data.


class Ticket(NamedTuple):
    """A suggested (D,) `point`, its `slot` if it has one, and the number of announced changes before it."""

    point: Floats
    slot: int | None
    environment: int


class Desk:
    """Hands out numbered rows, and takes them back.

    Each point that the algorithm yields has a slot, numbered through the run. A reading is recorded at once,
    and reaches the algorithm when all slots before it are filled. While it waits, further rows are its spare
    points; or else repeats of the open slots, of which the first to return fills the slot.

    Attributes:
        out: the rows that have not returned, by id, oldest first.
        next_id, newest_back: of the next row, and the highest that has returned.
        position: (D,), where the machine is known to have been last, or None.
    """

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self.out: dict[int, Ticket] = {}
        self.next_id, self.newest_back = 0, -1
        self.position: Floats | None = None
        self._delivered = self._issued = 0  # Slots.
        self._open: dict[int, int] = {}  # The id of each unfilled slot's latest row, oldest first.
        self._held: dict[int, Batch] = {}
        self._extremes: Floats | None = None  # (2, D), of `position` and the rows ahead of it.

    def ahead(self) -> list[int]:
        """The rows that were suggested after the last that returned: the machine may be at any of them."""
        return [
            each
            for each in range(max(self.newest_back + 1, self.next_id - MOST_OUT), self.next_id)
            if each in self.out
        ]

    def waiting(self) -> Floats | None:
        """The (n, D) points for `ask`, or None while the algorithm rests."""
        wanted = self._engine.driver.wanted
        if wanted is None or self._engine.problem.max_step is None:
            return wanted
        return self._engine.space.in_steps(np.vstack([self._within_reach(wanted[0]), wanted[1:]]), None)

    def issue(self) -> int | None:
        """Add a row to `out`, and return its id. None while the algorithm rests."""
        if (chosen := self._choose()) is None:
            return None
        (point, slot), number = chosen, self.next_id
        if self._engine.problem.max_step:
            point = self._within_reach(point)
            self._extremes = _extremes_of([point] if self._extremes is None else [point, *self._extremes])
        if slot is not None:
            self._open.pop(slot, None)
            self._open[slot] = number
        self.out[number] = Ticket(point.copy(), slot, self._engine.ledger.environment)
        self.out.pop(number - MOST_OUT, None)
        self.next_id += 1
        return number

    def is_stale(self, number: int | None) -> bool:
        """Whether a change has been announced since that row went out."""
        return number is not None and self.out[number].environment != self._engine.ledger.environment

    def can_offer(self, number: int) -> bool:
        """Whether a row that was issued earlier is still fit to be shown."""
        if number not in self.out or self.is_stale(number):
            return False
        point, space = self.out[number].point, self._engine.space
        return self.position is None or np.array_equal(space.within_reach(point, self.position), point)

    def take(self, reading: Reading) -> None:
        """A row has returned, or has come from outside."""
        engine, number, is_stale = self._engine, reading.id, self.is_stale(reading.id)
        ticket = None if number is None else self.out.pop(number)
        if number is not None and number > self.newest_back:
            self.newest_back, self.position, self._extremes = number, reading.point, None
        if is_stale:
            return
        batch = engine.record(*as_arrays(reading), is_asked=ticket is not None)
        if ticket is None or ticket.slot not in self._open:
            engine.mention(batch, is_spare=number is not None and number > self.newest_back - _LATE)
        else:
            inside = batch.points.clip(engine.problem.lower, engine.problem.upper)
            batch.points = np.where(batch.points == ticket.point, batch.points, inside)
            del self._open[ticket.slot]
            self._held[ticket.slot] = batch
            self._deliver_held()
        engine.settle()

    def tell(self, points: Floats, values: Floats, constraints: Floats | None) -> None:
        """The first n of the `waiting` points have been read."""
        self.position, self._extremes, self.newest_back = points[-1].copy(), None, self.next_id - 1
        self._engine.tell(points, values, constraints)
        self._delivered += len(points)
        self._issued = max(self._issued, self._delivered)
        if self._open or self._held:
            self._open = {slot: number for slot, number in self._open.items() if slot >= self._delivered}
            self._held = {slot: batch for slot, batch in self._held.items() if slot >= self._delivered}
            self._deliver_held()
        self._engine.settle()

    def drop_slots(self) -> None:
        """A change has ended the algorithm's batch."""
        self._delivered, self._open, self._held = self._issued, {}, {}

    def _choose(self) -> tuple[Floats, int | None] | None:
        if (wanted := self._engine.driver.wanted) is None:
            return None
        if self._issued - self._delivered < len(wanted):
            slot, self._issued = self._issued, self._issued + 1
            return wanted[slot - self._delivered], slot
        slot, number = next(iter(self._open.items()))
        if number > self.newest_back - _OVERDUE and (spare := self._engine.spare()) is not None:
            return spare, None
        return wanted[slot - self._delivered], slot

    def _deliver_held(self) -> None:
        while self._delivered in self._held:
            self._delivered += 1
            self._engine.hand_over(self._held.pop(self._delivered - 1))

    def _within_reach(self, point: Floats) -> Floats:
        """So near to all places where the machine may be that a lost row cannot cause a long step."""
        known = [] if self.position is None else [self.position]
        if self._extremes is None and (places := [*known, *(self.out[each].point for each in self.ahead())]):
            self._extremes = _extremes_of(places)
        # If a machine fell far short, no point suits them all, and where it was read counts most.
        for origin in [*([] if self._extremes is None else self._extremes), *known]:
            point = self._engine.space.within_reach(point, origin)
        return point.clip(self._engine.problem.lower, self._engine.problem.upper)


def as_arrays(reading: Reading) -> tuple[Floats, Floats, Floats | None]:
    """New ones of shapes (1, D), (1,) and (1, k), as the engine takes them."""
    limits = None if reading.constraints is None else reading.constraints[None].copy()
    return reading.point[None].copy(), np.array([reading.value]), limits


def _extremes_of(points: list[Floats]) -> Floats:
    return np.array([np.min(points, axis=0), np.max(points, axis=0)])
