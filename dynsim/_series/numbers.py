"""Reads a column of numbers, in which one convention must fit them all."""

import re

import numpy as np

from dynsim._series.table import Table
from dynsim.core.batch import Floats, Indices
from dynsim.core.errors import SettingError, brief

MARKS = {"point": (".", ","), "comma": (",", ".")}  # The decimal mark, and the other, which groups digits.
_MISSING = re.compile(r"(?i:nan|n[/.]?[ae]\.?|null|none|missing|empty|[-?–.]+|#[a-z][a-z/0]*[!?]?|)")
_IMPLAUSIBLE_RANGE = 100


def read_numbers(
    cells: np.ndarray, lines: Indices, table: Table, decimal: str | None, any_scale: bool
) -> Floats:
    """(n,), with NaN where one is missing.

    Args:
        any_scale: two readings will do as one if they differ only by a factor.
    """
    text = "\n".join(cells) + "\n"
    marks = [decimal] if decimal else list(MARKS) if "," in text or "." in text else ["point"]
    readings = {mark: _read_while_valid(text, *MARKS[mark]) for mark in marks}
    whole = [reading for reading in readings.values() if len(reading) == len(cells)]
    if not whole:
        mark = max(readings, key=lambda each: len(readings[each]))
        line, cell = lines[len(readings[mark])], cells[len(readings[mark])]
        is_number = any(len(_read_while_valid(f"{cell}\n", *each)) for each in MARKS.values())
        cause = f"{brief(cell)} is not a number" + f" with a decimal {mark}, as this column's are" * is_number
        raise SettingError(f"{table.path}, row {line}: {cause}")
    for row in np.flatnonzero(abs(whole[0]) > 1e100):
        raise SettingError(f"{table.path}, row {lines[row]}: {cells[row]} is too large")
    if np.array_equal(whole[0], whole[-1], equal_nan=True):
        return whole[0]

    # Every mark has three digits after it, as in 13,388.
    point, comma = whole
    row = np.flatnonzero(abs(point - comma) > 0)[0]
    if any_scale and np.allclose(point * comma[row], comma * point[row], 1e-12, 0, equal_nan=True):
        return point
    narrow, wide = sorted(whole, key=_range)
    if _range(wide) > _IMPLAUSIBLE_RANGE * _range(narrow):  # 950 and 1,200 are not 950 and 1.2.
        return narrow
    if "." in cells[row] and table.delimiter == ",":
        return point
    raise SettingError(
        f"{table.path}, row {lines[row]}: {cells[row]!r} could be {point[row]:.15g} or {comma[row]:.15g}. "
        "Add decimal=point or decimal=comma"
    )


def _read_while_valid(text: str, mark: str, other: str) -> Floats:
    """The numbers of the lines up to the first that does not fit."""
    group = rf"[{other}'’ \xa0\u202f\u2009]"
    plain = rf"[0-9]++(?:[{mark}][0-9]*+)?"
    grouped = rf"[1-9][0-9]{{0,2}}(?:{group}[0-9]{{2,3}})*{group}[0-9]{{3}}(?:[{mark}][0-9]*)?"
    number = rf"[-+−]?(?:{plain}|{grouped}|[{mark}][0-9]+)(?:[eE][-+]?[0-9]{{1,3}})?"
    valid = re.match(rf"(?:{plain}\n|{number}\n|{_MISSING.pattern}\n)*+", text)
    text = valid[0] if valid else ""
    for old, new in [*((each, "") for each in f"{other}'’ \xa0\u202f\u2009"), (mark, "."), ("−", "-")]:
        text = text.replace(old, new)
    cells = text.split("\n")[:-1]
    try:
        return np.fromiter(map(float, cells), float, len(cells))
    except ValueError:
        return np.array([cell if cell.rstrip(".")[-1:].isdigit() else "nan" for cell in cells], float)


def _range(numbers: Floats) -> float:
    sizes = abs(numbers[abs(numbers) > 0])
    return sizes.max() / sizes.min()
