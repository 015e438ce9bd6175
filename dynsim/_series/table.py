"""Finds the table in a text, however a person or a spreadsheet laid it out."""

import csv
import io
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from dynsim.core.batch import Indices
from dynsim.core.errors import SettingError, suggest

_HEAD, _HEAD_CHARACTERS = 200, 200_000  # The header is within so many rows that are not empty.
_LEEWAY, _LONGEST_CELL = 40, 200  # Bytes. A longer cell is no number or time, and is cut short.
_FOOT = 50  # Rows.
_BLANKS = " \t\n\xa0\u200b"
NUMBER = re.compile(r"(?!\d\d?\.\d\d?\.\d)[-+−]?[.,]?\d[\d.,'’\s]*([eE][-+]?\d+)?")  # But no date.
_SPOILT_VALUE = re.compile(r"|nan|[-+]?inf\w*|n/?a|null|none|missing|[-?–]+|#\S+|\d.*|.*\d[.,]\d+", re.I)
_YEAR = re.compile(r"(19|20)\d\d")
_UNIT = re.compile(r"[\[(].*[\])]|[kmg]?wh?|%|°?[cfk]|utc|ce?s?t|h|min|-|[ymdh]+([-./: ][ymdhs]+)+", re.I)
TOTAL = re.compile(
    r"(\w+ )?((sub)?totals?|totale|sum|summe|somme|gesamt\w*|mean|average|avg|min|max)(imum)?\b.{0,30}", re.I
)


class Row(NamedTuple):
    """The trimmed cells of the row that begins on `line`, from 1."""

    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        """Empty where the row is too short."""
        return self.cells[column] if column < len(self.cells) else ""


@dataclass
class Body:
    """Some columns of all rows of data, as texts, with each row's line."""

    lines: Indices
    columns: dict[int, np.ndarray]

    def keep(self, rows: np.ndarray) -> None:
        """Drop all others."""
        self.lines, self.columns = (
            self.lines[rows],
            {place: each[rows] for place, each in self.columns.items()},
        )


class Table:
    """What the first rows show.

    Attributes:
        header: a name for each column; all are empty if it has none.
        sample: the first rows of data.
        delimiter: empty for a lone column.
    """

    def __init__(self, text: str, path: Path, column: str | None) -> None:
        self._text, self.path = text, path
        head = text if len(text) <= _HEAD_CHARACTERS else text[:_HEAD_CHARACTERS].rpartition("\n")[0]
        self.delimiter, rows = _split(head, path)
        if not rows:
            raise SettingError(f"{path} is empty" if len(head) == len(text) else f"{path} holds no table")
        start = _guess_first_data_row(rows)
        if column is not None:
            start = _after_header_with(column, rows, start)
        self.has_header = start > 0
        self.header = rows[start - 1].cells if start else [""] * max(len(row.cells) for row in rows[:_HEAD])
        self.header = [" ".join(cell.split()) for cell in self.header]
        while start < len(rows) and (
            _is_units(rows[start]) or (self.delimiter and _has_no_digit(rows[start]))
        ):
            start += 1
        if not (sample := rows[start:][:_HEAD]):
            raise SettingError(f"{path} has no rows of data under its header")
        self.sample = sample

    def find(self, name: str) -> int:
        """The column of that name, in any letter case."""
        found = [place for place, cell in enumerate(self.header) if folded(cell) == folded(name)]
        if not found:
            raise SettingError(
                f"{self.path} has no column {name!r}. {suggest(name, filter(None, self.header))}"
            )
        if len(found) > 1:
            raise SettingError(f"{self.path} has two columns called {name!r}: rename one")
        return found[0]

    def mostly(self, column: int, pattern: re.Pattern[str]) -> bool:
        """Whether at least half of the sample's filled cells there fit the pattern."""
        cells = [cell for row in self.sample if (cell := row.cell(column))]
        return 2 * sum(bool(pattern.fullmatch(cell)) for cell in cells) >= max(1, len(cells))

    def body(self, wanted: list[int]) -> tuple[Body, int]:
        """Those columns, without empty rows, totals and footnotes at the end; and how many totals."""
        first = self.sample[0].line
        text, totals = self._without_foot(self._text.split("\n", first - 1)[-1])
        if self.delimiter:
            columns = self._parsed(text, wanted, first)
        else:
            columns = {0: np.array([_lone_cell(line) for line in text.split("\n")], object)}
        body = Body(first + np.arange(len(columns[wanted[0]])), columns)
        is_filled = np.any([each != "" for each in columns.values()], axis=0)
        # With nothing but values, a row whose other cells are filled still counts, as a gap.
        if len(wanted) == 1 and self.delimiter and not is_filled.all():
            lines = text.split("\n")
            is_filled[~is_filled] = [
                bool(lines[row].strip(f'{_BLANKS}{self.delimiter}"')) for row in np.flatnonzero(~is_filled)
            ]
        if not is_filled.all():
            body.keep(is_filled)
        if not len(body.lines):
            raise SettingError(f"{self.path} has no rows of data under its header")
        return body, totals

    def _without_foot(self, text: str) -> tuple[str, int]:
        lines, totals = text.rsplit("\n", _FOOT), 0
        while len(lines) > 1:
            cells = _cells(next(csv.reader(lines[-1:], delimiter=self.delimiter or "\t"), []))
            # Not where the data too has such a word, as in a column of regions.
            is_total = any(
                TOTAL.fullmatch(cell) and not self.mostly(place, TOTAL) for place, cell in enumerate(cells)
            )
            is_remark = len(cells) == 1 and (
                (cells[0].startswith("#") and cells[0][1:2] in " #") or self._is_prose(cells[0])
            )
            is_remark |= bool(self.delimiter) and not any(
                NUMBER.fullmatch(each) or _is_time(each) for each in cells
            )
            if cells and not is_total and not is_remark:
                break
            totals += is_total
            lines.pop()
        return "\n".join(lines), totals

    def _is_prose(self, cell: str) -> bool:
        """In a lone column a last word may be a missing value."""
        return (
            not cell[0].isdigit()
            and (" " in cell or bool(self.delimiter))
            and len(re.findall(r"[^\W\d]", cell)) > 3
        )

    def _parsed(self, text: str, wanted: list[int], first: int) -> dict[int, np.ndarray]:
        width = len(self.header)
        usual = {place: max(len(row.cell(place).encode()) for row in self.sample) for place in wanted}
        sizes = {place: min(size + _LEEWAY, _LONGEST_CELL) for place, size in usual.items()} | {width: 4}
        try:  # The first row is one cell wider than the header, so that a row with too many shows.
            frame = pd.read_csv(
                io.BytesIO(f"{self.delimiter.join('-' * (width + 1))}\n{text}".encode()),
                sep=self.delimiter,
                header=None,
                usecols=[*wanted, width],
                dtype={place: f"S{size}" for place, size in sizes.items()},  # Far faster than texts.
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
            )
        except pd.errors.ParserError as error:
            raise SettingError(f"{self.path} is not valid CSV; is a quote left open? ({error})") from None
        columns = {place: frame[place].to_numpy()[1:] for place in frame}
        beyond = columns.pop(width)
        for row in (row for row in np.flatnonzero(beyond != b"") if beyond[row].strip()):
            hint = ": put a number that contains a comma in quotes" * (self.delimiter == ",")
            raise SettingError(
                f"{self.path}, row {first + row}, has more cells than the header's {width}{hint}"
            )
        return {place: _trimmed(each.tolist()) for place, each in columns.items()}


def folded(text: str) -> str:
    """For comparing names."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def _trimmed(cells: list[bytes]) -> np.ndarray:
    joined = b"\0".join([b"", *cells, b""])
    codes, text = np.frombuffer(joined, np.uint8), joined.decode(errors="replace")
    ends = np.flatnonzero(codes == 0)
    has_spaces = (codes[ends[:-1] + 1] == ord(" ")).any() or (codes[ends[1:] - 1] == ord(" ")).any()
    texts = text.split("\0")[1:-1]
    if has_spaces or any(each in text for each in _BLANKS[1:]):
        texts = [" ".join(each.strip(_BLANKS).split()) for each in texts]
    return np.array(texts, object)


def _lone_cell(line: str) -> str:
    """In a lone column, a gap is written as two quotes."""
    return "NaN" if line == '""' else line.strip(f'{_BLANKS};,"')


def _split(text: str, path: Path) -> tuple[str, list[Row]]:
    """Commas come last, since they may be inside numbers."""
    unquoted = re.sub(r'"[^"\n]*"', "", text)
    for delimiter in (each for each in "\t;|," if each in unquoted):
        sample = _rows(text, delimiter, path)
        with_numbers = [row for row in sample if any(map(str.isdigit, "".join(row.cells)))] or sample
        is_split = 2 * sum(len(row.cells) > 1 for row in with_numbers) > len(with_numbers)
        if is_split:
            start = _guess_first_data_row(sample)
            # Under a header of one cell, a comma can only belong to the number.
            is_lone_column = delimiter == "," and start and len(sample[start - 1].cells) == 1
            if not (
                is_lone_column and all(NUMBER.fullmatch(",".join(row.cells)) for row in sample[start:][:3])
            ):
                return delimiter, sample
    lines = enumerate(map(_lone_cell, text.split("\n", 5 * _HEAD)[: 5 * _HEAD]), 1)
    return "", [Row(number, [line]) for number, line in lines if line]


def _rows(text: str, delimiter: str, path: Path) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows: list[Row] = []
    line = 1
    try:
        for raw in reader:
            if cells := _cells(raw):
                rows.append(Row(line, cells))
            line = reader.line_num + 1
            if len(rows) == 5 * _HEAD:
                break
    except csv.Error as error:
        raise SettingError(f"{path}, row {line}, is not valid CSV; is a quote left open? ({error})") from None
    return rows


def _cells(raw: list[str]) -> list[str]:
    cells = [cell.strip(_BLANKS) for cell in raw]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _guess_first_data_row(rows: list[Row]) -> int:
    """The one after the header, which is the last row of words before the numbers begin. 0 if it has none."""
    width = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
    head = rows[:_HEAD]
    is_data = [len(row.cells) >= width and any(map(NUMBER.fullmatch, row.cells)) for row in head] + [True]
    first = next((place for place in range(len(head)) if is_data[place] and is_data[place + 1]), len(head))
    if width == 1:  # A word after the first number is a spoilt value, unless that number is a title's year.
        first = next(
            (place for place in range(first) if is_data[place] and not _YEAR.fullmatch(head[place].cells[0])),
            first,
        )
    wordy = [place for place in range(first) if _may_be_header(head[place])]
    wordy = [place for place in wordy if not _is_units(head[place])] or wordy
    full = [place for place in wordy if len(head[place].cells) >= width]
    full = [place for place in full if not is_data[place]] or full
    return (full or wordy or [-1])[-1] + 1


def _may_be_header(row: Row) -> bool:
    """Not if it could be a first row of data with a gap, which would then be dropped without a word."""
    is_dated = any(map(_is_time, row.cells))
    return (
        not is_dated and not row.cells[0][:1].isdigit() and not all(map(_SPOILT_VALUE.fullmatch, row.cells))
    )


def _is_time(cell: str) -> bool:
    return cell[:1].isdigit() and bool(re.search(r"\d:\d\d|\d[-./]\w+[-./]\d", cell))


def _has_no_digit(row: Row) -> bool:
    return not any(map(str.isdigit, "".join(row.cells)))


def _is_units(row: Row) -> bool:
    return all(_UNIT.fullmatch(cell) for cell in row.cells if cell) and any(
        len(cell) > 1 for cell in row.cells
    )


def _after_header_with(name: str, rows: list[Row], guess: int) -> int:
    """The row after the header. A title above that may hold the name too."""
    found = None
    for place, row in enumerate(rows[:_HEAD]):
        if folded(name) in map(folded, row.cells):
            found = place + 1
        if found and place + 1 >= guess:
            break
    return found or guess
