"""Reads the dates and the times of day in a table's cells. Each distinct text is parsed once."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from dynsim._series.columns import COUNT, STAMP, TimeColumns
from dynsim._series.table import TOTAL, Body, Table, folded
from dynsim.core.batch import Floats
from dynsim.core.errors import SettingError, brief

MINUTE, HOUR, DAY = 60, 3_600, 86_400  # Times are in seconds, as floats, with NaN for none.
_TRIED = 100
_DAYS_BEFORE_1970 = 25_569  # As a spreadsheet counts.
_CLOCK = re.compile(
    r"(\d\d?)[AB]?(?:[:.h]?(\d\d)(?:[:.]?(\d\d(?:[.,]\d+)?))?)? ?(?:([AP])\.?M\.?)?"
    r" ?(?:(Z|UTC|GMT)?(?:([-+])(\d\d):?(\d\d)?)?|\(?[A-Z]{1,5}\)?|\*)",
    re.I,
)
_INTERVAL = re.compile(r" (?:[-–]|to|bis) |–|/(?=\d{4}-)")
_YEAR_FIRST = ("%Y %m %d", "%Y%m%d", "%Y %b %d", "%d %b %Y", "%b %d %Y", "%d %b %y")
_EITHER = (("%d %m %Y", "%d %m %y"), ("%m %d %Y", "%m %d %y"))
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_FOREIGN = {"mär": "mar", "mrz": "mar", "mai": "may", "okt": "oct", "dez": "dec"}
_PERIODS = {24: (1, 25), 48: (26, 50), 96: (51, 100), 144: (101, 150), 288: (151, 300)}  # The last of a day.


class Times(NamedTuple):
    """Each row's time is its day plus its clock.

    Attributes:
        days: by the value of `dayfirst` that gives them, or by None where that is not in question.
        offsets: from UTC, if every row has one.
        are_starts: whether they are known to begin their intervals. None if the cells do not say.
    """

    days: dict[bool | None, Floats]
    clocks: Floats
    offsets: Floats | None
    are_starts: bool | None


def drop_other_rows(body: Body, columns: TimeColumns, table: Table) -> int:
    """Drop totals and repeated headers among the data. Returns how many totals there were."""
    is_other, totals = np.zeros(len(body.lines), bool), 0
    for place in columns.places():
        cells = body.columns[place]
        wordy = np.flatnonzero(cells >= "A") if place != columns.hour else np.arange(len(cells))
        for text in set(cells[wordy]):
            if (is_total := bool(TOTAL.fullmatch(text))) or (text and text == table.header[place]):
                totals += is_total * int((~is_other & (cells == text)).sum())
                is_other |= cells == text
    if is_other.any():
        body.keep(~is_other)
    return totals


def read_times(body: Body, columns: TimeColumns, table: Table, row_seconds: float | None) -> Times:
    """For columns that hold a date, a time of day, or both."""
    cells, count = body.columns, len(body.lines)
    dates = clocks = None
    if columns.stamp is not None:
        dates, clocks = _halves(cells[columns.stamp])
    elif columns.serial is not None and columns.hour is None:
        dates, clocks = _halves(_from_serials(cells[columns.serial]))
    elif columns.serial is not None:
        dates, _ = _halves(_from_serials(cells[columns.serial]))
    elif columns.date is not None:
        dates = _each(
            cells[columns.date], lambda text: found[1] if (found := STAMP.fullmatch(text)) else text, object
        )
    elif columns.ymd:
        dates = cells[columns.ymd[0]] + " " + cells[columns.ymd[1]] + " " + cells[columns.ymd[2]]
    days: dict[bool | None, Floats] = {None: np.zeros(count)} if dates is None else _days(dates)
    any_days = next(iter(days.values()))
    clocks = clocks if columns.clock is None else cells[columns.clock]

    offsets, are_starts = None, None
    if clocks is not None:
        # In 00:00-00:15 the minus begins no offset, since what follows it differs from row to row.
        ends = {text.partition("-")[2] for text in clocks[:4]}
        is_span = "" not in ends and (len(ends) > 2 or columns.stamp is None)
        seconds, shifts = (
            _each(clocks, lambda text: _clock(text.partition("-")[0].strip() if is_span else text))
            .reshape(-1, 2)
            .T
        )
        offsets = None if np.isnan(shifts).any() else shifts
        source = clocks if columns.stamp is None else cells[columns.stamp]
        seconds = _unwrapped(_by_24_hours(seconds, any_days), any_days, DAY, DAY - HOUR)
        are_starts = True if is_span or _INTERVAL.search(source[0]) else None
    elif columns.hour is not None:
        seconds, are_starts = _periods(body, columns, table, row_seconds, any_days), True
    else:
        seconds, are_starts = _spread_over(any_days), True

    for row in np.flatnonzero(np.isnan(seconds + any_days)):
        text = " ".join(cells[place][row] for place in columns.places()).strip()
        raise SettingError(
            f"{table.path}, row {body.lines[row]}: {brief(text)} is not a time as the others are"
        )
    return Times(days, seconds, offsets, are_starts)


def counts(cells: np.ndarray) -> Floats:
    """The numbers of hours or periods."""
    return _each(cells, lambda text: int(found[1]) if (found := COUNT.fullmatch(text)) else np.nan)


def _each(cells: np.ndarray, read: Callable[[str], object], kind: type = float) -> np.ndarray:
    codes, texts = pd.factorize(cells)
    return np.array([read(text) for text in texts], kind)[codes]


def _halves(stamps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The date and the time of day of each, or of each interval's beginning."""
    texts, found = stamps.tolist(), _INTERVAL.search(stamps[0])
    first = STAMP.fullmatch(texts[0][: found.start()] if found else texts[0])
    if first and (letters := _aligned(texts, first.end(1), first.start(2))) is not None:
        return _texts_of(letters[:, : first.end(1)]), _texts_of(letters[:, first.start(2) : first.end(2)])
    if found:
        texts = [text.partition(found[0])[0] for text in texts]
    if (
        first and (joint := first.string[first.end(1) : first.start(2)]) not in first[1]
    ):  # It needs no pattern.
        dates = [text.partition(joint)[0] for text in texts]
        clocks = [text.partition(joint)[2] or "0:00" for text in texts]
        return np.array(dates, object), np.array(clocks, object)
    halves = [each.groups() if (each := STAMP.fullmatch(text)) else (text, "0:00") for text in texts]
    return tuple(np.array(halves, object).T)


def _aligned(texts: list[str], start: int, end: int) -> np.ndarray | None:
    """Their (n, length) bytes, if all are as long as the first and like it from `start` to `end`."""
    joined, length = "\n".join(texts) + "\n", len(texts[0]) + 1
    if not joined.isascii() or len(joined) != length * len(texts):
        return None
    letters = np.frombuffer(joined.encode(), np.uint8).reshape(-1, length)
    shared = letters[:, [*range(start, end), -1]]
    return letters if (shared == shared[0]).all() else None


def _texts_of(letters: np.ndarray) -> np.ndarray:
    """Each row of bytes as a text. Equal rows are found eight bytes at a time, and share one object."""
    padded = np.zeros((len(letters), -(-letters.shape[1] // 8) * 8), np.uint8)
    padded[:, : letters.shape[1]] = letters
    codes = np.zeros(len(letters), np.int64)
    for words in padded.view(np.uint64).T:
        codes, distinct = pd.factorize(codes * len(letters) + pd.factorize(words)[0])
    examples = np.empty(len(distinct), np.intp)
    examples[codes] = np.arange(len(codes))
    return np.array([each.tobytes().decode() for each in letters[examples]], object)[codes]


def _from_serials(cells: np.ndarray) -> np.ndarray:
    """As ISO texts. One that is no such number becomes "NaT"."""
    numbers = pd.to_numeric(pd.Series(cells).str.replace(",", "."), errors="coerce")
    if 1.9e11 < (size := numbers.median()) < 2.2e11 or size > 1.9e13:
        times = pd.to_datetime(pd.Series(cells).str.ljust(14, "0"), format="%Y%m%d%H%M%S", errors="coerce")
    else:
        seconds = (
            (numbers - _DAYS_BEFORE_1970) * DAY if size < 1e6 else numbers / (1000 if size > 1e11 else 1)
        )
        times = pd.to_datetime(seconds.round(), unit="s", errors="coerce")
    return times.to_numpy("datetime64[s]").astype(str).astype(object)


def _unwrapped(clocks: Floats, days: Floats, whole: float, late: float) -> Floats:
    """Where a day runs from just after midnight to a 0 under its own date, that 0 is the `whole` day."""
    moves = np.sign(np.diff(clocks))
    if not np.nansum(abs(moves)) * 0.8 < abs(direction := np.nansum(moves)) or not days.any():
        return clocks
    before = np.roll(np.arange(len(clocks)), int(np.sign(direction)))
    is_end = (clocks == 0) & (clocks[before] >= late) & (days[before] == days)
    is_end[0 if direction > 0 else -1] = False
    return np.where(is_end, whole, clocks)


def _by_24_hours(clocks: Floats, days: Floats) -> Floats:
    """On a clock of twelve hours with no AM or PM, each day's afternoon begins as it passes 12:00."""
    if not HOUR <= clocks.min() <= clocks.max() < 13 * HOUR:
        return clocks
    hands = pd.Series(clocks % (DAY / 2))
    turns = (hands.groupby(days).diff() < -DAY / 4).groupby(days).cumsum()
    is_twice = pd.DataFrame({"day": days, "clock": clocks}).duplicated().sum() > 2
    return (hands + turns * DAY / 2).to_numpy() if is_twice else clocks


def _spread_over(days: Floats) -> Floats:
    """With dates alone, 24 rows to a date are its hours, and 48 its half hours."""
    places = pd.Series(days).groupby(days, dropna=False).cumcount().to_numpy(float)
    if (per_day := int(pd.Series(days).value_counts(dropna=False).mode().max())) not in _PERIODS:
        return 0 * places
    places = (
        places
        if days[0] <= days[-1]
        else pd.Series(days).groupby(days).cumcount(ascending=False).to_numpy(float)
    )
    first_day = days == np.nanmin(days)  # It may lack its morning.
    return (places + first_day * max(0, per_day - first_day.sum())) * DAY / per_day


def _clock(text: str) -> tuple[float, float]:
    """The seconds since midnight, and any offset from UTC."""
    text = _INTERVAL.split(text)[0]
    if not (found := _CLOCK.fullmatch(text)):
        return np.nan, np.nan
    hour, minute, second, half, utc, sign, hours_ahead, minutes_ahead = found.groups()
    hours = int(hour) % 12 + 12 * (half.upper() == "P") if half else int(hour)
    seconds = hours * HOUR + int(minute or 0) * MINUTE + round(float((second or "0").replace(",", ".")))
    offset = (
        int(f"{sign}1") * (int(hours_ahead) * HOUR + int(minutes_ahead or 0) * MINUTE)
        if sign
        else 0
        if utc
        else np.nan
    )
    return (seconds, offset) if hours <= 25 and int(minute or 0) < 60 else (np.nan, np.nan)


def _days(dates: np.ndarray) -> dict[bool | None, Floats]:
    """Each reading that fits all dates; or else the one that fits the most."""
    codes, texts = pd.factorize(dates)
    plain = pd.Index([_plain_date(text) for text in texts], object)

    def read(forms: tuple[str, ...]) -> Floats:
        seconds = np.full(len(plain), np.nan)
        for form in forms:
            is_open = np.isnan(seconds)
            trial = plain[is_open][:: 1 + is_open.sum() // _TRIED]  # A form that fails is slow.
            if pd.to_datetime(trial, format=form, errors="coerce").notna().any():
                found = pd.to_datetime(plain[is_open], format=form, errors="coerce")
                seconds[is_open] = (found - pd.Timestamp(0)).total_seconds()
        return seconds

    if not np.isnan(settled := read(_YEAR_FIRST)).any():
        return {None: settled[codes]}
    readings = {
        first: np.where(np.isnan(settled), read(forms), settled)
        for first, forms in zip((True, False), _EITHER, strict=True)
    }
    fewest = min(np.isnan(each).sum() for each in readings.values())
    return {first: each[codes] for first, each in readings.items() if np.isnan(each).sum() == fewest}


def _plain_date(text: str) -> str:
    """Its numbers, and any month by three English letters, parted by spaces. A weekday is left out."""
    words = (
        word if word.isdigit() else _FOREIGN.get(word[:3], word[:3])
        for word in re.findall(r"\d+|[^\W\d_]+", folded(text))
    )
    return " ".join(word for word in words if word.isdigit() or word in _MONTHS)


def _periods(
    body: Body, columns: TimeColumns, table: Table, row_seconds: float | None, days: Floats
) -> Floats:
    """When each numbered hour or period begins. They count from 0 if any is 0, and otherwise from 1."""
    assert columns.hour is not None
    numbers, name = counts(body.columns[columns.hour]), folded(table.header[columns.hour])
    if np.isnan(numbers).any():
        return numbers
    if numbers.max() > _PERIODS[288][1] and not (numbers % 100 >= 60).any():  # As 0130 is half past one.
        seconds = numbers // 100 * HOUR + numbers % 100 * MINUTE
        return seconds - seconds.min() * (seconds.max() == DAY)
    numbers = _unwrapped(numbers, days, 24, 23) if columns.minute is None and numbers.max() == 23 else numbers
    for row in (
        np.flatnonzero(numbers == 25) if numbers.max() == 25 else ()
    ):  # Some call autumn's second hour so.
        if (neighbours := numbers[max(0, row - 1) : row + 2]).min() < 5 and 24 not in neighbours:
            numbers[row] = neighbours.min()
    is_from_one = (
        numbers.min() > 0 and not re.search("begin", name) and (numbers.max() > 23 or columns.minute is None)
    )
    numbers = numbers - is_from_one
    if columns.minute is not None:
        return numbers * HOUR + counts(body.columns[columns.minute]) * MINUTE
    if columns.interval is not None:
        parts = counts(body.columns[columns.interval])
        return numbers * HOUR + (parts - np.nanmin(parts)) * HOUR / (np.nanmax(parts) - np.nanmin(parts) + 1)
    per_day = next((each for each, (_, most) in _PERIODS.items() if numbers.max() < most), None)
    is_hour = not re.search("period|période|half|interval|quarter|^sp$", name)
    if is_hour and row_seconds is None:
        hours = (
            numbers % 24 if np.ptp(days) and numbers.max() > 24 else numbers
        )  # They may count on through the days.
        return hours * HOUR
    if row_seconds is None and "settlement" in name and per_day in (24, 48):
        per_day = 48  # In Great Britain they are half hours.
    elif row_seconds is None and (per_day is None or numbers.max() + 1 < per_day * 23 / 24):
        raise SettingError(
            f"{table.path}: {table.header[columns.hour]!r} does not run through a whole day, so it does "
            "not show how long a period is. Add row_minutes=30, or whatever it is"
        )
    return numbers * (row_seconds or DAY / (per_day or 24))
