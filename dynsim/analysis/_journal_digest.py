"""What a report shows of a journal, in a size that does not depend on the journal's."""

import math
from collections import Counter, deque
from pathlib import Path
from typing import Any

from dynsim._live.entries import from_json
from dynsim._live.journal import Entry, Reader
from dynsim.core.errors import SettingError

_MOST_STRETCHES, _MOST_MARKS = 3_000, 1_000


class Stretch:
    """Consecutive readings: the first of them whole, and counts and extremes of them all."""

    def __init__(self, number: int, entry: Entry) -> None:
        self.number, self.first = number, entry
        self.readings = self.failed = self.infeasible = 0
        self.least, self.most = math.inf, -math.inf

    def join(self, later: "Stretch") -> None:
        """Take in the one that follows."""
        self.readings += later.readings
        self.failed += later.failed
        self.infeasible += later.infeasible
        self.least, self.most = min(self.least, later.least), max(self.most, later.most)


class Digest:
    """One pass through a journal, which may be growing.

    Attributes:
        about: what its header says, and `algorithm` what last ran.
        counts: of the readings by their source, and of other entries by their event.
        changes, resumes: the latest, with the number of readings before each.
    """

    def __init__(self, path: Path) -> None:
        self.stretches: list[Stretch] = []
        self.counts: Counter[str] = Counter()
        self.changes: deque[int] = deque(maxlen=_MOST_MARKS)
        self.resumes: deque[tuple[int, Entry]] = deque(maxlen=_MOST_MARKS)
        self.readings, self._length = 0, 1
        self.last_reading: Entry = {}
        entries = iter(Reader(path))
        if (header := next(entries, None)) is None:
            raise SettingError(f"{path} is empty: it holds no journal yet")
        self.about: dict[str, Any] = header["_about"]
        self.began = self.ended = header["_time"]
        self.algorithm = self.about["algorithm"]
        for entry in entries:
            self.counts[entry.get("_source") or entry["_event"]] += 1
            self.ended = entry["_time"]
            if entry["_event"] == "reading":
                self._add_reading(entry)
            elif entry["_event"] == "change":
                self.changes.append(self.readings)
            elif entry["_event"] == "resume":
                self.resumes.append((self.readings, entry))
                self.algorithm = entry["_about"]["algorithm"]

    def _add_reading(self, entry: Entry) -> None:
        if not self.readings % self._length:
            if len(self.stretches) == _MOST_STRETCHES:
                self._thin()
            self.stretches.append(Stretch(self.readings + 1, entry))
        stretch, value = self.stretches[-1], from_json(entry["value"])
        self.readings, self.last_reading = self.readings + 1, entry
        stretch.readings += 1
        if not math.isfinite(value):
            stretch.failed += 1
            return
        stretch.least, stretch.most = min(stretch.least, value), max(stretch.most, value)
        stretch.infeasible += not all(from_json(each) <= 0 for each in entry.get("constraints", ()))

    def _thin(self) -> None:
        """By three: an even stride would see only one side of mirrored probes."""
        for place, stretch in enumerate(self.stretches):
            if place % 3:
                self.stretches[place - place % 3].join(stretch)
        self.stretches, self._length = self.stretches[::3], 3 * self._length
