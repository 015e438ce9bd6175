"""Puts readings on an even grid of elapsed time: through summer time, repeats and gaps. All in seconds."""

import contextlib
import datetime
import functools
import zoneinfo
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from dynsim._series.times import HOUR, MINUTE
from dynsim.core.batch import Floats, Indices
from dynsim.core.errors import SettingError

MAX_ROWS = 20_000_000
_LEAST_SEASON = 90  # Days between two shifts.
# One for each set of dates on which clocks shift. A file seldom names its zone.
_ZONES = (
    *("Europe/Berlin", "America/New_York", "Australia/Sydney", "Pacific/Auckland", "America/Santiago"),
    *("America/Sao_Paulo", "America/Mexico_City", "Asia/Jerusalem", "Africa/Cairo"),
)


@dataclass
class Readings:
    """Values with their times and their lines in a file. What is done to them is told in `notes`.

    Attributes:
        guesses: those notes that tell of numbers which the file does not hold.
    """

    path: Path
    times: Floats
    values: Floats
    lines: Indices
    has_dates: bool
    notes: list[str] = field(default_factory=list)
    guesses: list[str] = field(default_factory=list)

    def keep(self, rows: np.ndarray) -> None:
        """Only these, in this order."""
        self.times, self.values, self.lines = self.times[rows], self.values[rows], self.lines[rows]

    def step(self) -> float | None:
        """The least time between readings that is at all usual. None if there is one only."""
        gaps = np.diff(np.sort(self.times))
        lengths, counts = np.unique(gaps[gaps > 0], return_counts=True)
        if not len(lengths):
            return None
        commonest = lengths[counts.argmax()]
        return float(lengths[(lengths == commonest) | ((commonest % lengths == 0) & (counts >= 10))].min())

    def undo_summer_time(self, step: float) -> None:
        """The times are a wall clock's, in the order of their reading. Make them follow the first one's."""
        if step > HOUR or HOUR % step:
            return
        self._drop_skipped_hours(step)
        order = self.times.argsort(kind="stable")
        times, shifts = self.times[order], np.zeros(len(order))
        gaps, level, last_day = np.diff(times), 0, -np.inf
        for row in np.flatnonzero((gaps == 0) | (gaps == step + HOUR)):
            time, direction = times[row] + step * (gaps[row] > 0), 1 if gaps[row] else -1
            day, hour = (int(each) for each in divmod((time + HOUR) // HOUR, 24))
            # A day of 23 or 25 numbered hours shows its shift only as it ends.
            is_due = hour <= 5 and (_shifts(day, direction) or (hour <= 1 and _shifts(day - 1, direction)))
            if not is_due or direction == level or day < last_day + _LEAST_SEASON:
                continue
            later = np.arange(len(times)) > row
            if direction < 0:  # Of the hour that is read twice, each second reading is the later.
                twice = times[row : row + 2 * round(HOUR / step)]
                if not np.array_equal(twice, np.repeat(time + np.arange(0, HOUR, step), 2)):
                    continue
                later[row : row + len(twice) : 2] = False
            shifts[later] -= direction * HOUR
            level, last_day = direction, day
        if shifts.any():
            self.times[order] = times + shifts
            self.notes.append("Its clock shifts for summer time, and the series keeps to the first row's.")

    def _drop_skipped_hours(self, step: float) -> None:
        """Some files keep empty rows for the hour that spring skips."""
        hours, counts = np.unique(self.times[np.isnan(self.values)] // HOUR, return_counts=True)
        is_spring = [hour % 24 < 4 and _shifts(int(hour // 24), 1) for hour in hours]
        skipped = {hour // 24: hour for hour in hours[np.array(is_spring, bool) & (counts >= HOUR / step)]}
        present = set((self.times // HOUR).tolist()) if skipped else set()
        gone = [
            hour for day, hour in skipped.items() if {24 * day + 1, 24 * day + 2, 24 * day + 3} <= present
        ]
        if gone:
            self.keep(~np.isin(self.times // HOUR, gone))

    def drop_repeats(self) -> None:
        """Sort them. A time may come twice only with the same value."""
        self.keep(self.times.argsort(kind="stable"))
        is_repeat = np.append(False, np.diff(self.times) == 0)
        for row in np.flatnonzero(is_repeat & (self.values != np.roll(self.values, 1))):
            raise SettingError(
                f"{self.path}, rows {self.lines[row - 1]} and {self.lines[row]}, give two values for "
                f"{self._when(self.times[row])}. Keep one region's rows, or name a finer time_column="
            )
        if is_repeat.any():
            self.keep(~is_repeat)
            self.notes.append(f"Repeated rows were dropped: {is_repeat.sum():,}.")

    def evened(self, step: float, longest_gap: float) -> Floats:
        """A value at each step from the first time to the last. They must be sorted, with no repeat."""
        gaps = np.diff(self.times)
        for row in np.flatnonzero(gaps % step):
            raise SettingError(
                f"{self.path}, row {self.lines[row + 1]}: {self._when(self.times[row + 1])} is off the usual "
                f"step of {spelt(step)}. To average uneven times, give step="
            )
        # Where a file has a longer step for a while, each of those rows stands for the whole of it.
        is_like_next = (gaps > step) & (gaps <= HOUR) & (gaps == np.append(gaps[1:], 0))
        begins_run = is_like_next & np.append(is_like_next[1:], False)
        is_held = np.convolve(begins_run, [1, 1, 1])[: len(gaps)] > 0 if len(gaps) else begins_run
        missing = np.where(is_held, 0, gaps - step)
        for row in np.flatnonzero(missing > longest_gap):
            hours = int(np.ceil(missing[row] / HOUR))
            raise SettingError(
                f"{self.path} has no value for {spelt(missing[row])} after row {self.lines[row]} "
                f"({self._when(self.times[row])}). To bridge that, add gap_hours={hours}"
            )
        if (count := (self.times[-1] - self.times[0]) // step + 1) > MAX_ROWS:
            raise SettingError(f"{self.path} spans {count:,.0f} steps, and the limit is {MAX_ROWS:,}")
        if count == len(self.values):
            return self.values
        grid = self.times[0] + step * np.arange(count)
        before = self.times.searchsorted(grid, "right") - 1
        self.notes += ["Where it has a longer step, each value stands for all of it."] * bool(is_held.any())
        if missing.any():
            self.guesses.append(
                f"Missing values were bridged by straight lines: {missing.sum() / step:,.0f}, "
                f"the first after row {self.lines[missing.nonzero()[0][0]]}."
            )
        return np.where(
            np.append(is_held, True)[before], self.values[before], np.interp(grid, self.times, self.values)
        )

    def average(self, step: float) -> None:
        """One reading for each such step that has any, at its beginning. They must be sorted."""
        self.times, firsts, counts = np.unique(
            self.times // step * step, return_index=True, return_counts=True
        )
        means = np.add.reduceat(self.values, firsts) / counts
        # So that the same series gives the same numbers, whatever the step that it was saved in.
        rounded = [float(f"{each:.13g}") for each in means.tolist()]
        self.values, self.lines = np.where(counts > 1, rounded, means), self.lines[firsts]

    def _when(self, time: float) -> str:
        if not self.has_dates:
            return f"{time / HOUR:g} h from the start"
        return str(np.datetime64(int(time), "s")).replace("T", " ").removesuffix(":00")


def spelt(seconds: float) -> str:
    """A length of time."""
    size, unit = next((each for each in ((HOUR, "h"), (MINUTE, "min")) if not seconds % each[0]), (1, "s"))
    return f"{seconds / size:,.0f} {unit}"


@functools.lru_cache(1024)
def _shifts(day: int, direction: int) -> bool:
    """Whether some country's clocks go that way on this day since 1970, or as the day before ends."""
    noon = datetime.datetime(1970, 1, 1, 12) + datetime.timedelta(day)
    for name in _ZONES:
        with contextlib.suppress(zoneinfo.ZoneInfoNotFoundError):
            zone = zoneinfo.ZoneInfo(name)
            before, after = (
                zone.utcoffset(noon - datetime.timedelta(back)) or datetime.timedelta() for back in (1, 0)
            )
            if (after - before).total_seconds() == direction * HOUR:
                return True
    return False
