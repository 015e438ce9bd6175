"""A user's file as text, whatever its encoding. A workbook's sheet becomes CSV."""

import csv
import datetime
import io
import zipfile
from pathlib import Path
from typing import Any

from dynsim._names.user_files import read_limited, unicode_by_mark
from dynsim.core.errors import SettingError, suggest

MAX_BYTES = 100_000_000
_MOST_UNPACKED = 5 * MAX_BYTES
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def read_text(path: Path, sheet: Any) -> str:
    """With plain line ends."""
    data = read_limited(path, "a series", MAX_BYTES)
    if data.startswith((_ZIP, _OLD_EXCEL)):
        return _from_workbook(data, path, sheet)
    if sheet is not None:
        raise SettingError(f"{path} is not a workbook, so it has no sheet {sheet!r}")
    # Without a mark, UTF-16 shows in the zero bytes beside its digits.
    head = data[:100_000]
    odd, even = head[1::2].count(0), head[::2].count(0)
    wide = None if max(odd, even) <= len(head) / 4 else "utf-16-le" if odd > even else "utf-16-be"
    marked = unicode_by_mark(data) or wide
    for encoding in [marked] if marked else ["utf-8", "cp1252", "latin-1"]:
        try:
            text = data.decode(encoding).rstrip("\x1a\0")
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n")
    raise SettingError(f"{path} is not text in UTF-8, UTF-16 or Windows-1252: save it as CSV")


def _from_workbook(data: bytes, path: Path, sheet: Any) -> str:
    from python_calamine import CalamineWorkbook

    try:
        members = zipfile.ZipFile(io.BytesIO(data)).infolist() if data.startswith(_ZIP) else []
        if sum(each.file_size for each in members) > _MOST_UNPACKED:
            raise SettingError(f"{path} unpacks to over the limit of {_MOST_UNPACKED:,} bytes for a workbook")
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        rows = book.get_sheet_by_name(_sheet_name(book, path, sheet)).to_python(skip_empty_area=False)
    except SettingError:
        raise
    except Exception as error:  # The parser raises whatever it trips over.
        raise SettingError(
            f"{path} is no workbook that can be read ({error}): save the sheet as CSV"
        ) from None
    file = io.StringIO()
    csv.writer(file, lineterminator="\n").writerows(map(_as_text, row) for row in rows)
    return file.getvalue()


def _sheet_name(book: Any, path: Path, sheet: Any) -> str:
    names = book.sheet_names
    if sheet is not None:
        for name in (name for name in names if name.casefold() == str(sheet).casefold()):
            return name
        raise SettingError(f"{path} has no sheet {sheet!r}. {suggest(str(sheet), names)}")

    def has_numbers(name: str) -> bool:
        rows = book.get_sheet_by_name(name).to_python(nrows=200)
        return sum(any(type(cell) in (int, float) for cell in row) for row in rows) > 1

    tables = list(filter(has_numbers, names)) if len(names) > 1 else names
    if len(tables) > 1:
        raise SettingError(f"{path}: say which sheet holds the series, with sheet=NAME. It has {tables}")
    return (tables or names)[0]


def _as_text(cell: Any) -> str:
    if isinstance(cell, float):  # A fourth decimal keeps 13.388 from looking like thousands.
        text = repr(cell).removesuffix(".0")
        return text + "0" * (text[-4:-3] == "." and "e" not in text)
    if isinstance(cell, datetime.timedelta):  # As 24:00 is stored.
        return "{}:{:02}".format(*divmod(round(cell.total_seconds() / 60), 60))
    if isinstance(cell, datetime.datetime):
        return str((cell + datetime.timedelta(seconds=0.5)).replace(microsecond=0))
    return f"{cell} 00:00:00" if isinstance(cell, datetime.date) else str(cell)
