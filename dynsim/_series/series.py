"""`read_series`."""

import os
import re
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dynsim._series.columns import TimeColumns, find_times, find_values, is_utc, unread_times
from dynsim._series.grid import Readings, spelt
from dynsim._series.numbers import MARKS, read_numbers
from dynsim._series.table import Body, Table, folded
from dynsim._series.text import read_text
from dynsim._series.times import DAY, HOUR, MINUTE, Times, counts, drop_other_rows, read_times
from dynsim.core.batch import Floats
from dynsim.core.errors import DynsimWarning, SettingError, brief
from dynsim.core.options import Option

GAP_HOURS = 3.0
_CHECKS = {
    "decimal": Option(None, "", str, choices=tuple(MARKS)),
    "dayfirst": Option(None, "", bool),
    "stamped": Option(None, "", str, choices=("start", "end")),
    "row_minutes": Option(None, "", float, 1 / 60, 1e6),
    "gap_hours": Option(GAP_HOURS, "", float, 0, 1e6),
}


class Request(NamedTuple):
    """The arguments of `read_series`; and for `dispatch`, `words` that name a column, and `any_scale`."""

    column: Any = None
    step: Any = None
    time_column: Any = None
    sheet: Any = None
    decimal: str | None = None
    dayfirst: bool | None = None
    stamped: str | None = None
    row_minutes: float | None = None
    gap_hours: float = GAP_HOURS
    words: str | None = None
    any_scale: bool = False


def read_series(
    path: str | os.PathLike[str],
    column: str | None = None,
    *,
    step: Any = None,
    time_column: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    stamped: str | None = None,
    row_minutes: float | None = None,
    gap_hours: float = GAP_HOURS,
) -> pd.Series:
    """One column of a CSV file or a workbook, evenly spaced in time and oldest first.

    Each option is needed only if the file leaves it open, and then an error or a warning names it.

    Args:
        column: that of the values.
        step: such as "1h": average the rows over so long. By default the file's own step is kept.
        time_column: that of the times, if the first that fits is not the right one.
        sheet: of a workbook.
        decimal: "point" or "comma".
        dayfirst: whether 01/07 is the first of July.
        stamped: whether a row's time is the "start" or the "end" of its interval.
        row_minutes: how long a row lasts, where the file has no times or only numbers of periods.
        gap_hours: the longest gap to bridge by a straight line.

    Returns:
        Floats, named as the column. The index holds each interval's start, on the first row's clock; or
        without dates the time since the start; or without any times the row's number.
        `attrs["step"]` is a `Timedelta`, or None. `attrs["notes"]` says what it took and did.
    """
    request = Request(column, step, time_column, sheet, decimal, dayfirst, stamped, row_minutes, gap_hours)
    series, guesses = read(path, request)
    for guess in guesses:
        warnings.warn(f"{path}: {guess}", DynsimWarning, stacklevel=2)
    return series


def read(file: Any, request: Request) -> tuple[pd.Series, list[str]]:
    """The series, and those of its notes that deserve a warning."""
    if not isinstance(file, (str, os.PathLike)):
        raise SettingError(f"read_series needs the path of a file, not {brief(file)}")
    for option, check in _CHECKS.items():
        check.checked(option, getattr(request, option))
    path, target = Path(file).expanduser(), _seconds_of(request.step)
    name, time_name = (None if each is None else str(each) for each in (request.column, request.time_column))
    table = Table(read_text(path, request.sheet), path, name)
    place = None if name is None else table.find(name)
    columns, rivals = find_times(table, time_name, place), list[str]()
    if place is None:
        place, rivals = find_values(table, columns, request.words)
    body, totals = table.body(list(dict.fromkeys([place, *columns.places()])))
    totals += drop_other_rows(body, columns, table)
    values = read_numbers(body.columns[place], body.lines, table, request.decimal, request.any_scale)
    if np.isnan(values).all():
        raise SettingError(f"{path} has no numbers under {table.header[place]!r}")

    readings, own_step = _in_time(table, body, columns, values, request)
    if unread := unread_times(table, columns, place):
        readings.guesses.append(
            f"{unread[0]!r} could not be read as times, so the rows count in their order."
        )
    if rivals:
        readings.guesses.append(f"It took {table.header[place]!r}, and not {brief(rivals)}: column= chooses.")
    readings.notes += [f"Rows of totals were dropped: {totals}."] * bool(totals)
    series = _as_series(readings, own_step, target, request.gap_hours * HOUR).rename(
        table.header[place] or None
    )
    what = repr(series.name) if series.name else "its only column of numbers"
    how = f"a row every {spelt(own_step)}" if own_step else "rows with no times, each taken as one step"
    how += f", averaged over {spelt(target)}" if target and own_step and target != own_step else ""
    series.attrs["notes"] = [f"From {path.name}: {what}, {how}.", *readings.notes, *readings.guesses]
    return series, readings.guesses


def _in_time(
    table: Table, body: Body, columns: TimeColumns, values: Floats, request: Request
) -> tuple[Readings, float | None]:
    """The rows that have a value, at their intervals' starts; and the file's step, if it is known."""
    row_seconds = request.row_minutes and round(request.row_minutes * MINUTE)
    has_dates = bool(TimeColumns(*columns[:4]).places())
    readings = Readings(table.path, np.zeros(len(values)), values, body.lines, has_dates)
    if not has_dates and columns.clock is None:
        _number_rows(readings, None if columns.hour is None else counts(body.columns[columns.hour]))
        readings.times *= row_seconds or HOUR
        _drop_empty(readings)
        is_hourly = columns.hour is not None and not re.search(
            "period|interval", folded(table.header[columns.hour])
        )
        return readings, row_seconds or (HOUR if is_hourly else None)

    times = read_times(body, columns, table, row_seconds)
    days = _choose_days(times, body, columns, readings, request) if has_dates else _count_days(times.clocks)
    readings.times = days + times.clocks
    if times.offsets is not None:
        readings.times -= times.offsets - times.offsets[readings.times.argmin()]
    if len(values) > 1 and np.median(abs(np.diff(readings.times))) > 4 * MINUTE:  # A logger's seconds wobble.
        readings.times = (readings.times / MINUTE).round() * MINUTE
    # Which of two equal times came first shows only in the file's own order.
    moves = np.sign(np.diff(readings.times))
    order = np.arange(len(values))[:: -1 if moves.sum() < 0 else 1]
    readings.keep(order[days[order].argsort(kind="stable")])
    step = row_seconds or readings.step()
    names = " ".join(table.header[each] for each in columns.places())
    if step and _are_ends(times, readings, step, names, request.stamped):
        readings.times -= step
        readings.notes.append("Each time is taken as the end of its interval.")
    if step and has_dates and times.offsets is None and not is_utc(names):
        readings.undo_summer_time(step)
    _drop_empty(readings)
    return readings, step


def _number_rows(readings: Readings, numbers: Floats | None) -> None:
    """With no dates or times: by any column of hours, which may begin again each day; or else in order."""
    values = readings.values
    readings.times = np.arange(len(values), dtype=float)
    if numbers is not None and not np.isnan(numbers).any():
        moves = np.diff(numbers)
        moves[(abs(moves) > 12) & (numbers.max() <= 25)] *= -1  # From 23 to 0 is forwards.
        direction = -1 if np.sign(moves).sum() < 0 else 1
        readings.keep(np.arange(len(values))[::direction])
        numbers, readings.times = numbers[::direction], np.arange(len(values), dtype=float)
        if (np.diff(numbers) >= 0).all() and 2 * (np.diff(numbers) == 1).sum() >= len(moves):
            readings.times = numbers - numbers.min()
    elif len(values) > 4 and values.min() > 0 and np.isclose(values[-1], values[:-1].sum(), rtol=1e-4):
        readings.keep(np.arange(len(values) - 1))
        readings.notes.append("The last row is the sum of the others, and was dropped.")


def _count_days(clocks: Floats) -> Floats:
    """With times of day alone, a day begins wherever they wrap round."""
    moves = np.diff(clocks, prepend=clocks[0])
    days = DAY * np.cumsum((moves < -DAY / 2) * 1.0 - (moves > DAY / 2))
    return days - days.min()


def _choose_days(
    times: Times, body: Body, columns: TimeColumns, readings: Readings, request: Request
) -> Floats:
    """Where day and month could be swapped, the reading that spans the less time."""
    options = times.days
    if request.dayfirst is not None and None not in options and request.dayfirst not in options:
        raise SettingError(f"{readings.path} has dates that cannot be read with dayfirst={request.dayfirst}")
    if len(options) == 1 or request.dayfirst is not None:
        return options.get(request.dayfirst, next(iter(options.values())))
    if np.ptp(options[True]) != np.ptp(options[False]):
        return min(options.values(), key=np.ptp)
    first = body.columns[columns.places()[0]][0]
    is_dotted = bool(re.search(r"\d\.\d+\.\d", first))  # Nobody writes the month first with dots.
    if not is_dotted and not np.array_equal(options[True], options[False]):
        remark = f"{brief(first)} is taken month first: dayfirst= settles that."
        (readings.notes if request.words else readings.guesses).append(remark)
    return options[is_dotted]


def _are_ends(times: Times, readings: Readings, step: float, names: str, stamped: str | None) -> bool:
    if times.are_starts or stamped:
        return not times.are_starts and stamped == "end"
    if re.search(r"(?<![a-z])(begin|start|from)", folded(names)):
        return False
    fills_days = readings.times.min() % DAY == step and not readings.times.max() % DAY
    is_named = re.search(r"(?<![a-z])(end(ing)?|he)(?![a-z])|hourend", folded(names))
    return bool(is_named or fills_days or times.clocks.max() == DAY)


def _drop_empty(readings: Readings) -> None:
    if (is_known := ~np.isnan(readings.values)).all():
        return
    known = readings.times[is_known]
    if beyond := int(((readings.times < known.min()) | (readings.times > known.max())).sum()):
        readings.guesses.append(f"Rows with no value at either end were dropped: {beyond:,}.")
    readings.keep(is_known)


def _as_series(readings: Readings, own: float | None, target: float | None, longest_gap: float) -> pd.Series:
    readings.drop_repeats()
    step = own or HOUR
    if step >= 28 * DAY and not target:  # Months and years have no even grid.
        series = pd.Series(
            readings.values, pd.Index(readings.times.astype(np.int64).astype("datetime64[s]"), name="time")
        )
        series.attrs["step"] = pd.Timedelta(seconds=step)
        return series
    if own and target and target != own:
        is_even = not (np.diff(readings.times) % own).any()
        if target < own or (is_even and target % own):
            raise SettingError(
                f"{readings.path} has a row every {spelt(own)}, which cannot be averaged to {spelt(target)}"
            )
        if is_even:
            values = readings.evened(own, longest_gap)
            times = readings.times[0] + own * np.arange(len(values))
            readings.times, readings.values, readings.lines = times, values, np.zeros(len(values), int)
        readings.average(step := target)
    elif own and target and (np.diff(readings.times) % own).any():
        readings.average(own)
    values = readings.evened(step, longest_gap)
    starts = (readings.times[0] + step * np.arange(len(values))).astype(np.int64)
    if readings.has_dates or own:
        index = pd.Index(
            starts.astype("datetime64[s]" if readings.has_dates else "timedelta64[s]"), name="time"
        )
    else:
        index = pd.RangeIndex(len(values))
    series = pd.Series(values, index)
    series.attrs["step"] = pd.Timedelta(seconds=step) if own else None
    return series


def _seconds_of(step: Any) -> float | None:
    if step is None:
        return None
    try:
        seconds = pd.Timedelta(
            f"1{step}" if isinstance(step, str) and step.isalpha() else step
        ).total_seconds()
    except (ValueError, TypeError, AttributeError):
        seconds = 0
    if not seconds >= 1 or seconds % 1:
        raise SettingError(
            f'step must be a length of time in whole seconds, such as "15min" or "1h", not {brief(step)}'
        )
    return seconds
