"""Goes on from a journal: by replaying it, or else by starting the algorithm anew."""

import math
import time
from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from dynsim._live.desk import MOST_OUT, Ticket, as_arrays
from dynsim._live.entries import Wording, from_json
from dynsim._live.journal import Entry, Reader, Writer
from dynsim._live.session import RECENT, Plan, Remains, Session
from dynsim.core.batch import Floats

MOST_READINGS, MOST_SECONDS = 50_000, 60.0  # Of a replay.


class Resumed(NamedTuple):
    """The `session` to go on with, the ids of the rows to suggest `again`, and `notes` for the user."""

    session: Session
    again: list[int]
    notes: list[str]


class Tally:
    """Follows a journal's entries in bounded memory. It does little for each, since there may be millions.

    Attributes:
        given_start: the `start` that the last program to open the journal was given.
    """

    def __init__(self, plan: Plan, wording: Wording) -> None:
        self._wording, self._problem = wording, plan.system.problem
        self._centre = plan.system.space.centre()
        self._sign = -1.0 if self._problem.maximize else 1.0
        self.evaluations = self._changes = self._next_id = 0
        self.given_start: Floats | None = None
        self._newest_back, self._best_rank = -1, (math.inf, math.inf)
        self._out: dict[int, tuple[Entry, int]] = {}
        self._recent: deque[Entry] = deque(maxlen=RECENT)
        self._best: Entry | None = None
        self._last_read: Entry = {}
        self._decision: Entry = {}
        self._advice: Floats | list[float] | None = None

    def add(self, entry: Entry) -> None:
        """Take in the next."""
        if (event := entry["_event"]) == "reading":
            self._add_reading(entry)
        elif event == "suggestion":
            self._out[entry["_id"]], self._next_id = (entry, self._changes), entry["_id"] + 1
            self._out.pop(entry["_id"] - MOST_OUT, None)
        elif event == "change":
            self._changes, self._best, self._best_rank = self._changes + 1, None, (math.inf, math.inf)
            self._recent.clear()
        elif event == "decision":
            self._decision = entry
        else:
            start = None if entry["_about"]["start"] is None else np.array(entry["_about"]["start"])
            if (place := self.moved_to(start)) is not None:
                self._last_read, self._newest_back = self._wording.naming.one(place), self._next_id - 1
            elif not self.evaluations and not np.array_equal(start, self.given_start):  # type: ignore[arg-type]
                self._newest_back = self._next_id - 1  # Rows that went out were near another start.
            self.given_start = start
            self._advice = self._advice if self.evaluations else start

    def moved_to(self, start: Floats | None) -> Floats | None:
        """Where a machine with limited steps is, if a new `start` says that it has left the journal's places.

        A variable whose `start` is as before, or that has none, is where it was last read.
        """
        if (
            start is None
            or not self._problem.max_step
            or (last := self._wording.point_of(self._last_read)) is None
        ):
            return None
        is_new = start != (self._centre if self.given_start is None else self.given_start)
        ahead = (
            self._wording.point_of(entry)
            for number, (entry, _) in self._out.items()
            if number > self._newest_back
        )
        if any(each is not None and np.array_equal(each[is_new], start[is_new]) for each in (last, *ahead)):
            return None
        return np.where(is_new, start, last)

    def remains(self) -> Remains:
        """As they are now."""
        point_of, reading_of = self._wording.point_of, self._wording.reading_of
        points = ((number, point_of(entry), changes) for number, (entry, changes) in self._out.items())
        return Remains(
            None if self._advice is None else np.array(self._advice),
            *(self.evaluations, self._changes, point_of(self._decision), [*map(reading_of, self._recent)]),
            reading_of(self._best) if self._best else None,
            {number: Ticket(point, None, changes) for number, point, changes in points if point is not None},
            *(self._next_id, self._newest_back, point_of(self._last_read)),
        )

    def _add_reading(self, entry: Entry) -> None:
        number, source = entry["_id"], entry["_source"]
        if number is not None:
            self._out.pop(number, None)
            if number > self._newest_back:
                self._newest_back, self._last_read = number, entry
        elif source == "ask":
            self._newest_back, self._last_read = self._next_id - 1, entry
        if source == "stale":
            return
        self.evaluations += 1
        self._recent.append(entry)
        self._advice = entry.get("_recommended", self._advice)
        if self._problem.informed:  # Or else an old best is as stale as any other reading.
            cost, violation = self._sign * from_json(entry["value"]), 0.0
            for each in map(from_json, entry.get("constraints", ())):
                violation += max(each, 0) if math.isfinite(each) else math.inf
            if cost < math.inf and (violation, cost) < self._best_rank and self._is_inside(entry):
                self._best, self._best_rank = entry, (violation, cost)

    def _is_inside(self, entry: Entry) -> bool:
        point = self._wording.reading_of(entry).point
        return bool(((self._problem.lower <= point) & (point <= self._problem.upper)).all())


def resume(plan: Plan, wording: Wording, writer: Writer) -> Resumed:
    """Read the writer's journal to its end, and add a line that says how the run goes on."""
    reader, tally, start = Reader(writer.path), Tally(plan, wording), plan.system.problem.start
    birth = None  # Of the algorithm's latest life: where its entries begin, and what it began with.
    for entry in reader:
        if birth is None:
            wording.check_header(entry, writer.path)
        tally.add(entry)
        if birth is None or (entry["_event"] == "resume" and entry["_about"]["anew"]):
            birth = reader.place, tally.remains()
    writer.go_on_from(reader.place)
    notes = [f"The last line of {writer.path} was never finished, and is dropped."] * bool(reader.torn)
    if birth is None:
        session = Session(plan, Remains(start))
        writer.append([wording.header(plan.algorithm, start)])
        return Resumed(session, [], notes)

    place, remains = birth
    session = Session(plan, remains)
    if tally.moved_to(start) is not None:
        why_anew: str | None = "start says that the machine has been moved"
    elif not tally.evaluations and not np.array_equal(remains.start, start):  # type: ignore[arg-type]
        why_anew = "start is a new one"
    elif tally.evaluations - remains.evaluations > MOST_READINGS:
        why_anew = f"a replay of over {MOST_READINGS:,} readings would take too long"
    else:
        why_anew = _replay(session, Reader(writer.path, place), wording)
    tally.add(entry := wording.resume(plan.algorithm, start, why_anew, reader.torn))
    if why_anew:
        session.engine.driver.abandon()
        session = Session(plan, tally.remains())
        notes.append(
            f"The algorithm starts anew from the recent readings and the last recommendation in "
            f"{writer.path}, because {why_anew}."
        )
    writer.append([entry])
    return Resumed(session, list(filter(session.desk.can_offer, session.desk.ahead())), notes)


def _replay(session: Session, entries: Iterable[Entry], wording: Wording) -> str | None:
    """Returns why it gave up, if it did."""
    deadline = time.monotonic() + MOST_SECONDS
    try:
        with session.engine.running():
            for entry in entries:
                if not _repeats(session, entry, wording):
                    return (
                        f"the replay departs after {session.engine.ledger.evaluations:,} readings, as it "
                        "does with other settings, another release or another processor"
                    )
                if time.monotonic() > deadline:
                    return f"the replay would take over {MOST_SECONDS:g} seconds"
    except Exception as error:  # It would otherwise end every later attempt too.
        return f"the replay fails with {type(error).__name__}: {' '.join(str(error).split())[:200]}"
    return None


def _repeats(session: Session, entry: Entry, wording: Wording) -> bool:
    """Do what `entry` records. Returns whether that leads to the same point."""
    event, desk, point = entry["_event"], session.desk, None
    if event == "suggestion":
        point = (
            desk.out[number].point
            if (number := desk.issue()) == entry["_id"] and number is not None
            else None
        )
    elif event == "decision":
        point = session.decide()
    elif event == "change":
        session.change()
    elif event == "reading" and entry["_source"] == "ask":
        reading, waiting = wording.reading_of(entry), desk.waiting()
        if waiting is None or not np.array_equal(waiting[0], reading.point):
            return False
        session.tell(*as_arrays(reading))
        return True
    elif event == "reading":
        session.take(wording.reading_of(entry))
        return True
    recorded = wording.point_of(entry)
    return point is recorded if point is None or recorded is None else np.array_equal(point, recorded)
