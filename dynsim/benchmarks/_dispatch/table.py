"""Finds the table in a CSV file, however a person or a spreadsheet saved it."""

import csv
import io
import re
import unicodedata
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from dynsim._names.user_files import read_limited, unicode_by_mark
from dynsim.core.errors import SettingError, suggest

_HEAD = 200  # The header is within so many rows that are not empty.
_NUMBER = re.compile(r"(?!\d\d?\.\d\d?\.\d)[-+−]?[.,]?\d[\d.,'’\s]*([eE][-+]?\d+)?")  # But no date.
_SPOILT_VALUE = re.compile(r"|nan|[-+]?inf\w*|n/?a|null|none|missing|[-?–]+|#\S+|\d.*|.*\d[.,]\d+", re.I)
_DEMAND_WORDS = re.compile("demand|load")
_TIME_WORDS = re.compile(r"(hour|time|timestamp|date|datetime|day|month|year|period|index|id)s?([\W_]|$)")


class Row(NamedTuple):
    """The trimmed cells of the row that begins on `line`, from 1."""

    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        """Empty where the row is too short."""
        return self.cells[column] if column < len(self.cells) else ""


class Table(NamedTuple):
    """The `rows` of data, the `column` that was asked for, and the `delimiter`: empty for a lone column."""

    rows: list[Row]
    column: int
    delimiter: str


def read_table(path: Path, name: str | None) -> Table:
    """The data under the column called `name`; without one, under the only column that can be meant."""
    delimiter, rows = _split(_decode(path), path)
    if not rows:
        raise SettingError(f"{path} is empty")
    start = _guess_first_data_row(rows)
    if name is None:
        column = _only_column(rows, start, path)
    else:
        start, column = _find_column(rows, start, name, path)
    body = rows[start:]
    while (
        body and len(body[-1].cells) == 1 and _is_footnote(body[-1].cells[0], has_neighbors=bool(delimiter))
    ):
        body.pop()
    if not body:
        raise SettingError(f"{path} has no rows of data under its header")
    width = len(rows[start - 1 if start else 0].cells)
    for row in body:
        if len(row.cells) > width:
            hint = ": put a number that contains a comma in quotes" * (delimiter == ",")
            raise SettingError(
                f"{path}, row {row.line}, has {len(row.cells)} cells, but the header has {width}{hint}"
            )
    return Table(body, column, delimiter)


def _decode(path: Path) -> str:
    data = read_limited(path, "a demand file")
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise SettingError(f"{path} is a workbook or an archive: save the sheet as CSV")
    # Without a mark, UTF-16 shows in the zero bytes beside its digits.
    odd, even = data[1::2].count(0), data[::2].count(0)
    wide = None if max(odd, even) <= len(data) / 4 else "utf-16-le" if odd > even else "utf-16-be"
    marked = unicode_by_mark(data) or wide
    for encoding in [marked] if marked else ["utf-8", "cp1252", "latin-1"]:
        try:
            text = data.decode(encoding).rstrip("\x1a\0")
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.replace("\ufeff", "")
    raise SettingError(f"{path} is not text in UTF-8, UTF-16 or Windows-1252: save it as CSV")


def _split(text: str, path: Path) -> tuple[str, list[Row]]:
    """Commas come last, since they may be inside numbers."""
    for delimiter in "\t;|,":
        sample = _rows(text[:100_000], delimiter, path)
        with_numbers = [row for row in sample if any(map(str.isdigit, "".join(row.cells)))] or sample
        if 2 * sum(len(row.cells) > 1 for row in with_numbers) > len(with_numbers):
            start = _guess_first_data_row(sample)
            # Under a header of one cell, a comma can only belong to the number.
            is_lone_column = delimiter == "," and start and len(sample[start - 1].cells) == 1
            if not (
                is_lone_column and all(_NUMBER.fullmatch(",".join(row.cells)) for row in sample[start:][:3])
            ):
                return delimiter, _rows(text, delimiter, path)
    text = re.sub(r'^""(?=\r?$)', "NaN", text, flags=re.M)  # In a lone column, this is how a gap is written.
    return "", [
        Row(row.line, [",".join(row.cells).rstrip("; \t")]) for row in _rows(text, ",", path) if _says(row)
    ]


def _says(row: Row) -> bool:
    return bool("".join(row.cells).strip("; \t"))


def _rows(text: str, delimiter: str, path: Path) -> list[Row]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    rows, line = [], 1
    try:
        for raw in reader:
            cells = [cell.strip(" \t\n\xa0\u200b") for cell in raw]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                rows.append(Row(line, cells))
            line = reader.line_num + 1
    except csv.Error as error:
        raise SettingError(f"{path}, row {line}, is not valid CSV; is a quote left open? ({error})") from None
    return rows


def _guess_first_data_row(rows: list[Row]) -> int:
    """The one after the header, which is the last row of words before the numbers begin. 0 if it has none."""
    width = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
    head = rows[:_HEAD]
    is_data = [len(row.cells) >= width and any(map(_NUMBER.fullmatch, row.cells)) for row in head] + [True]
    first = next((place for place in range(len(head)) if is_data[place] and is_data[place + 1]), len(head))
    wordy = [place for place in range(first) if _may_be_header(head[place])]
    full = [place for place in wordy if len(head[place].cells) >= width]
    return (full or wordy or [-1])[-1] + 1


def _may_be_header(row: Row) -> bool:
    """Not if it could be a first row of data with a gap, which would then be dropped without a word."""
    return not row.cells[0][:1].isdigit() and not all(map(_SPOILT_VALUE.fullmatch, row.cells))


def _find_column(rows: list[Row], guess: int, name: str, path: Path) -> tuple[int, int]:
    """The first row of data, and the column. A title above the header may hold the name too."""
    found: tuple[int, list[int]] | None = None
    for place, row in enumerate(rows[:_HEAD]):
        if matches := [column for column, cell in enumerate(row.cells) if _folded(cell) == _folded(name)]:
            found = place + 1, matches
        if found and place + 1 >= guess:
            break
    if found is None:
        present = [" ".join(cell.split()) for cell in rows[guess - 1].cells if cell] if guess else []
        raise SettingError(f"{path} has no column {name!r}. {suggest(name, present)}")
    if len(found[1]) > 1:
        raise SettingError(
            f"{path}, row {rows[found[0] - 1].line}, has two columns called {name!r}: rename one"
        )
    return found[0], found[1][0]


def _only_column(rows: list[Row], start: int, path: Path) -> int:
    header, sample = rows[start - 1].cells if start else [""] * len(rows[0].cells), rows[start:][:_HEAD]
    numeric = [
        column
        for column in range(len(header))
        if 2 * sum(bool(_NUMBER.fullmatch(row.cell(column))) for row in sample) >= len(sample)
    ]
    named = [column for column, cell in enumerate(header) if _DEMAND_WORDS.search(_folded(cell))]
    others = [column for column, cell in enumerate(header) if not _TIME_WORDS.match(_folded(cell))]
    for candidates in (named, [column for column in numeric if column in others], others):
        if len(candidates) == 1:
            return candidates[0]
    if not start:
        raise SettingError(f"{path} has {len(header)} columns and no header: add one, and give column=NAME")
    present = ", ".join(repr(cell) for cell in header if cell)
    raise SettingError(f"{path}: say which column holds the demand, with column=NAME. It has {present}")


def _is_footnote(text: str, has_neighbors: bool) -> bool:
    """In a lone column a last word may be a missing value, so there only a comment counts."""
    return text.startswith("#") or (has_neighbors and not text[0].isdigit() and " " in text)


def _folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())
