"""Which columns hold the time, and which the values."""

import re
from typing import NamedTuple

from dynsim._series.table import NUMBER, Table, folded
from dynsim.core.errors import SettingError

_DATE = (
    r"(?:[^\W\d]+\.?,? )?(?:\d{1,4}[-./ ]+\w{1,9}[-./ ]+\d{1,4}|[^\W\d]{3,9}\.? \d\d?,? \d{4}"
    r"|(?:19|20)\d\d[01]\d[0-3]\d)"
)
_CLOCK = r"\d\d?[AB]?[:h]\d\d.*|\d\d? ?[AP]\.?M\.?"
_BARE_CLOCK = r"\d\d?\.\d\d(?:\.\d\d)?|\d\d(?:\d\d){0,2}(?:Z|[-+]\d\d)?"
DOTTED = re.compile(r"[0-2]\d\.[0-5][05]")
# Seconds or milliseconds since 1970; a spreadsheet's days since 1900; a date and a time with nothing between.
SERIAL = re.compile(
    r"[12]\d{9}(\d{3})?(\.\d+)?|[34]\d{4}([.,]\d+)?|(19|20)\d\d[01]\d[0-3]\d[0-2]\d{3}(\d\d)?"
)
_TIME_NAME = re.compile("time|date|datum|zeit|epoch|stamp|fecha|^ts$")
_SECONDARY = re.compile(r"publi|creat|updat|issue|(?<![a-z])(end|to)(?![a-z])|endtime")
DATE, CLOCK = re.compile(_DATE), re.compile(_CLOCK, re.I)
STAMP = re.compile(rf"({_DATE})(?:[ T,_]+|(?<=\d{{4}}):)({_CLOCK}|{_BARE_CLOCK})", re.I)
COUNT = re.compile(r"(?:HE ?|H)?(\d+)(?:\.0)?(?: ?[-–] ?\d+)? ?(?:[*ABX]|DST)?", re.I)
_WORDS = {
    "year": "year|yr|jahr|ann[ée]e|año|ano",
    "month": "month|mo|monat|mois|mes",
    "day": "day|dy|tag|jour|d[ií]a",
    "hour": (
        r"((settlement|trading|delivery|opr|market|local) ?)?"
        r"(half ?hour|hours?|hr|he|time|stunde|heure|hora|ora|uur|periodo?|p[ée]riode|sp)"
        r"( ?(ending|end|beginning|no|number|of day|id|\d.*))?"
    ),
    "minute": "minutes?|min",
    "interval": r"((delivery|opr|trading) ?)?(interval|quarter)",
}
_TIME_WORDS = re.compile(r"(hour|time|timestamp|date|datetime|day|month|year|period|index|id)s?([\W_]|$)")
_UTC = re.compile(r"(?<![a-z])(utc|gmt)(?![a-z])")
_FORECAST = re.compile("forecast|prognos|pr[ée]vis|predict|day.ahead")


class TimeColumns(NamedTuple):
    """Places in the header. `stamp` has a date with a time, `serial` both as a number, `ymd` three parts."""

    stamp: int | None = None
    serial: int | None = None
    date: int | None = None
    ymd: tuple[int, ...] = ()
    clock: int | None = None
    hour: int | None = None
    minute: int | None = None
    interval: int | None = None

    def places(self) -> list[int]:
        """All that are in use."""
        return [*self.ymd, *(each for each in self if isinstance(each, int))]


def is_utc(name: str) -> bool:
    """Whether a column's name says that its clock never shifts."""
    return bool(_UTC.search(folded(name))) and not re.search("local|bst", folded(name))


def find_times(table: Table, name: str | None, value: int | None) -> TimeColumns:
    """The best that the table offers, beginning with the column of that `name`, if one is given."""
    places = [place for place in range(len(table.header)) if place != value]
    named = None if name is None else table.find(name)
    places.sort(
        key=lambda place: (
            place != named,
            bool(_SECONDARY.search(folded(table.header[place]))),
            not is_utc(table.header[place]),
        )
    )

    def fitting(pattern: re.Pattern[str]) -> list[int]:
        return [place for place in places if table.mostly(place, pattern)]

    def called(kind: str) -> int | None:
        names = {
            place: re.sub(r"[\W_]+", " ", folded(table.header[place])).strip() for place in fitting(COUNT)
        }
        return next((place for place, each in names.items() if re.fullmatch(_WORDS[kind], each)), None)

    timely = [place for place in places if place == named or _TIME_NAME.search(folded(table.header[place]))]
    clocks = [*fitting(CLOCK), *(place for place in fitting(DOTTED) if place in timely)]
    stamps, clock, hour = fitting(STAMP), next(iter(clocks), None), called("hour")
    serials = [place for place in fitting(SERIAL) if place in timely]
    if serials and named in (None, serials[0]) and not (stamps and named is None) and clock is None:
        return (
            TimeColumns(serial=serials[0])
            if hour in (None, serials[0])
            else TimeColumns(serial=serials[0], hour=hour)
        )
    # Eight digits are a date only under a name that says so.
    dates = [
        place
        for place in fitting(DATE)
        if not table.mostly(place, NUMBER) or re.search("dat|day|fecha", folded(table.header[place]))
    ]
    if named is not None and named not in (*stamps, *dates, *clocks):
        if named not in fitting(COUNT):
            raise SettingError(
                f"{table.path}: {name!r} holds no dates, times or numbers of periods that can be read"
            )
        stamps, clock, hour = [each for each in stamps if _is_midnight(table, each)], None, named
    elif named is not None and named not in stamps:
        stamps = [each for each in stamps if _is_midnight(table, each) and named not in dates]
    # Spreadsheets add midnight to a date.
    has_more = clock is not None or hour is not None
    dates += [place for place in stamps if has_more and _is_midnight(table, place)]
    if stamp := [place for place in stamps if place not in dates][:1]:
        return TimeColumns(stamp=stamp[0])
    ymd = tuple(each for each in map(called, ("year", "month", "day")) if each is not None)
    days = TimeColumns(date=dates[0]) if dates else TimeColumns(ymd=ymd if len(ymd) == 3 else ())
    if clock is not None:
        return days._replace(clock=clock)
    if hour is None:
        return days._replace(hour=called("interval"))
    return days._replace(hour=hour, minute=called("minute"), interval=called("interval"))


def unread_times(table: Table, times: TimeColumns, value: int) -> list[str]:
    """The names of columns that sound like times, where no date or time was found."""
    if times._replace(hour=None).places():
        return []
    others = (name for place, name in enumerate(table.header) if place not in (value, times.hour))
    return [name for name in others if _TIME_NAME.search(folded(name))]


def find_values(table: Table, times: TimeColumns, words: str | None) -> tuple[int, list[str]]:
    """The only column that can be meant, or the only one named by `words`; and the others that could be."""
    header = table.header
    others = [
        place
        for place, name in enumerate(header)
        if place not in times.places()
        and not _TIME_WORDS.match(folded(name))
        and not _counts_rows(table, place)
    ]
    numeric = [place for place in others if table.mostly(place, NUMBER)]
    named = [
        place
        for place in numeric or others
        if words and re.search(words, folded(header[place])) and not _FORECAST.search(folded(header[place]))
    ]
    for candidates in (numeric, named, others):
        if len(candidates) == 1:
            return candidates[0], [header[place] for place in numeric if place != candidates[0]]
    if not table.has_header:
        raise SettingError(
            f"{table.path} has {len(header)} columns and no header: add one, and give column=NAME"
        )
    present = ", ".join(repr(name) for name in header[:40] if name)
    raise SettingError(f"{table.path}: say which column holds the values, with column=NAME. It has {present}")


def _is_midnight(table: Table, place: int) -> bool:
    found = (STAMP.fullmatch(row.cell(place)) for row in table.sample)
    return all(re.fullmatch(r"[0:.]+Z?|12[0:]+ ?AM", each[2], re.I) for each in found if each)


def _counts_rows(table: Table, place: int) -> bool:
    """Whether it is a nameless index, as pandas and R write one."""
    cells = [row.cell(place) for row in table.sample[:5]]
    is_count = any(cells == [str(first + row) for row in range(len(cells))] for first in (0, 1))
    return is_count and not table.header[place] and len(table.header) > 1
