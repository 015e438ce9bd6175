"""Reads an hourly demand from a table: its numbers, and whether its times have gaps."""

import re
import warnings
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np

from dynsim.benchmarks._dispatch.table import Table, read_table
from dynsim.core.batch import Floats
from dynsim.core.errors import SettingError, brief

_MARKS = {"point": (".", ","), "comma": (",", ".")}  # The decimal mark, and the other, which groups digits.
_IMPLAUSIBLE_RANGE = 100
_HOUR = np.timedelta64(1, "h")


def read_demand(file: str, column: Any, decimal: str | None, relative: bool) -> Floats:
    """The (hours,) demand, oldest first. If `relative`, as parts of its peak."""
    path = Path(file).expanduser()
    table = read_table(path, None if column is None else str(column))
    numbers = _numbers(table, decimal, relative, path)
    for row, number in zip(table.rows, numbers, strict=True):
        if not 0 <= number < 1e100:
            raise SettingError(f"{path}, row {row.line}: a demand cannot be {row.cell(table.column)}")
    if not (peak := max(numbers)):
        raise SettingError(f"{path}: the demand is 0 throughout")
    # Decimal division, so that 13.388 and 13388 give the very same parts.
    demand = np.array([float(number / peak if relative else number) for number in numbers])
    return demand[::-1].copy() if _runs_backwards(table, path) else demand


def _numbers(table: Table, decimal: str | None, relative: bool, path: Path) -> list[Decimal]:
    """One convention must fit the whole column."""
    cells = [row.cell(table.column) for row in table.rows]
    readings = {mark: _read_while_valid(cells, *_MARKS[mark]) for mark in ([decimal] if decimal else _MARKS)}
    whole = [reading for reading in readings.values() if len(reading) == len(cells)]
    if not whole:
        mark = max(readings, key=lambda each: len(readings[each]))
        line, cell = table.rows[len(readings[mark])].line, cells[len(readings[mark])]
        is_number = any(_read_while_valid([cell], *marks) for marks in _MARKS.values())
        cause = f"{brief(cell)} is not a number" + f" with a decimal {mark}, as this column's are" * is_number
        raise SettingError(f"{path}, row {line}: {cause if cell else 'the demand is missing'}")
    if whole[0] == whole[-1]:
        return whole[0]

    # Every mark has three digits after it, as in 13,388.
    point, comma = whole
    place = next(place for place in range(len(cells)) if point[place] != comma[place])
    if relative and all(a * comma[place] == b * point[place] for a, b in zip(point, comma, strict=True)):
        return point
    narrow, wide = sorted(whole, key=_range)
    if _range(wide) > _IMPLAUSIBLE_RANGE * _range(narrow):  # 950 and 1,200 are not 950 and 1.2.
        return narrow
    if "." in cells[place] and table.delimiter == ",":
        return point
    raise SettingError(
        f"{path}, row {table.rows[place].line}: {cells[place]!r} could be {point[place]} or {comma[place]}. "
        "Add decimal=point or decimal=comma"
    )


def _read_while_valid(cells: list[str], mark: str, other: str) -> list[Decimal]:
    group = rf"[{other}'’\s]"
    integer = rf"[1-9]\d{{0,2}}(?:{group}\d{{2,3}})*{group}\d{{3}}|\d+"
    pattern = re.compile(rf"[-+−]?(?:(?:{integer})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d{{1,3}})?")
    plain = str.maketrans({mark: ".", "−": "-", other: None, "'": None, "’": None})
    numbers = []
    for cell in cells:
        if len(cell) > 100 or not pattern.fullmatch(cell):
            break
        numbers.append(Decimal("".join(cell.translate(plain).split())))
    return numbers


def _range(numbers: list[Decimal]) -> Decimal:
    sizes = [abs(number) for number in numbers if number]
    return max(sizes) / min(sizes)


def _runs_backwards(table: Table, path: Path) -> bool:
    """Whether a column of times has the newest first. Times that are unevenly spaced are refused."""
    for column in range(len(table.rows[0].cells)):
        cells = [row.cell(column) for row in table.rows]
        readings = [_faults(times) for times in _read_times(cells)] if len(cells) > 2 else []
        if readings:
            faults, step = min(readings, key=lambda reading: len(reading[0]))
            if not faults:
                return bool(step < np.timedelta64(0))
            row, time, before = table.rows[faults[0]], cells[faults[0]], cells[faults[0] - 1]
            raise SettingError(
                f"{path}, row {row.line}: {brief(time)} does not follow {brief(before)} by the usual "
                f"{abs(step) / _HOUR:g} h. Is a row missing, repeated or not data?"
            )
    return False


def _read_times(cells: list[str]) -> list[Any]:
    """The column as dates with times of day, month first and day first, wherever nearly all cells fit."""
    if not re.search(r"\d[-./]\w+[-./]\d.*\d:\d\d", cells[0]):
        return []
    import pandas as pd

    with warnings.catch_warnings(action="ignore"):
        forms = {pd.tseries.api.guess_datetime_format(cells[0], dayfirst=first) for first in (False, True)}
        readings = [
            pd.to_datetime(cells, format=form, errors="coerce", utc=True) for form in sorted(forms - {None})
        ]
    missing = [times.isna().sum() for times in readings]
    return [
        times.tz_localize(None)
        for times, count in zip(readings, missing, strict=True)
        if count <= max(1, len(cells) // 100)
    ]


def _faults(times: Any) -> tuple[list[int], np.timedelta64]:
    """The rows that do not follow the one before by the commonest step, and that step."""
    steps = np.diff(times.round("min").to_numpy())
    values, counts = np.unique(steps[~np.isnat(steps) & (steps != np.timedelta64(0))], return_counts=True)
    step = values[np.lexsort((abs(values), -counts))[0]] if len(values) else _HOUR
    # Local clocks skip or repeat an hour early on a Sunday in spring and autumn.
    later = times[1:]
    may_shift = (later.day_of_week == 6) & (later.hour <= 4) & later.month.isin([3, 4, 9, 10, 11])
    is_sound = (steps == step) | (may_shift & (abs(steps - step) == _HOUR))
    return (np.flatnonzero(~is_sound) + 1).tolist(), step
