"""The journal's file: lines of JSON, each sealed by a checksum of all the lines so far."""

import codecs
import contextlib
import gc
import io
import json
import os
import re
import time
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any, NamedTuple

from dynsim._locks import try_lock
from dynsim._names.user_files import unicode_by_mark
from dynsim.core.errors import SettingError, StorageError, brief

FORMAT = 1
Entry = dict[str, Any]

_OPENING = b'{"_format":'
_SEAL, _SEAL_LENGTH = b',"_crc":"c%08x"}', 20  # The letter keeps pandas from taking it for a number.
_SEALED = re.compile(rb'[^\0]*,"_crc":"c[0-9a-f]{8}"}')
_LONGEST_LINE = 2**25
_encode = json.JSONEncoder(separators=(",", ":"), allow_nan=False).encode
_decode = json.JSONDecoder().raw_decode


class Place(NamedTuple):
    """In the file, after so many `lines`, which end at `offset` and have this `checksum`."""

    offset: int = 0
    lines: int = 0
    checksum: int | None = None  # Before the header.


class Reader:
    """Yields a journal's entries, the header first, and refuses any that is not as it was written.

    Attributes:
        torn: a last line that was never finished, or nothing.
    """

    def __init__(self, path: Path, start: Place | None = None) -> None:
        self._path, self.torn = path, b""
        self._offset, self._lines, self._checksum = start or Place()

    @property
    def place(self) -> Place:
        """After the last entry that it has yielded."""
        return Place(self._offset, self._lines, self._checksum)

    def __iter__(self) -> Iterator[Entry]:
        try:
            with self._path.open("rb") as file:
                file.seek(self._offset)
                yield from self._entries(file)
        except OSError as error:
            raise _failure(self._path, "read", error) from None

    def _entries(self, file: IO[bytes]) -> Iterator[Entry]:
        while raw := file.readline(_LONGEST_LINE):
            line = self._first_line(raw) if self._checksum is None else raw.strip()
            checksum = zlib.crc32(line[:-_SEAL_LENGTH], self._checksum or 0)
            if line[-_SEAL_LENGTH:] == _SEAL % checksum:
                self._offset, self._lines, self._checksum = self._offset + len(raw), self._lines + 1, checksum
                yield _decode(line.decode())[0]
            elif not line:
                self._offset, self._lines = self._offset + len(raw), self._lines + 1
            # Only a line that ended can have others after it: a writer may be finishing this one.
            elif _SEALED.match(line) or (raw.endswith(b"\n") and file.read(_LONGEST_LINE).strip()):
                raise SettingError(
                    f"The journal {self._path} is damaged at line {self._lines + 1:,}, or one before it is "
                    "missing. Restore it, or go on from a copy of the lines above that one"
                )
            else:
                self.torn = raw
                return

    def _first_line(self, raw: bytes) -> bytes:
        line = raw.removeprefix(codecs.BOM_UTF8).strip()
        if unicode_by_mark(raw):
            raise SettingError(
                f"{self._path} has been saved in UTF-16 or UTF-32: a journal must stay in UTF-8"
            )
        if (version := re.match(rb'\{\s*"_format":\s*(\d{1,9})', line)) and int(version[1]) > FORMAT:
            raise SettingError(
                f"The journal {self._path} has format {int(version[1])}, and this release reads "
                f"format {FORMAT}: upgrade dynsim"
            )
        if not version and not _OPENING.startswith(line):
            raise SettingError(f"{self._path} is not a dynsim journal: it begins {brief(line[:40])}")
        return line


class Writer:
    """The only one of its file, until it is closed or its process dies."""

    def __init__(self, path: Any) -> None:
        if not isinstance(path, (str, os.PathLike)):
            raise SettingError(f"Online: journal must be a path, not {brief(path)}")
        self.path = Path(path).expanduser().absolute()
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            if self.path.exists() and not self.path.is_file():
                raise OSError(0, "it is not a plain file")
            self._file = io.FileIO(self.path, "a+")
        except (OSError, ValueError) as error:
            raise _failure(self.path, "opened", error) from None
        try:
            _lock(self._file)
        except OSError as error:
            self._file.close()
            raise _failure(self.path, "locked", error) from None
        self._end, self._separator, self._is_ragged = Place(), b"", False

    def __del__(self) -> None:
        if hasattr(self, "_file"):
            self.close()

    def close(self) -> None:
        """Let another writer in."""
        self._file.close()

    def go_on_from(self, end: Place) -> None:
        """Write after the place where a reader stopped. The next write cuts off any torn line."""
        self._file.seek(max(0, end.offset - 1))
        self._separator = b"\n" * (end.checksum is not None and self._file.read(1) != b"\n")
        self._end, self._is_ragged = end, True

    def append(self, entries: list[Entry]) -> None:
        """Returns once they are all on the disk. If it raises a `StorageError`, none of them is."""
        (offset, lines, checksum), data, now = self._end, [self._separator], round(time.time(), 3)
        for entry in entries:
            line = _encode(entry | {"_time": now}).encode()[:-1]
            checksum = zlib.crc32(line, checksum or 0)
            data.append(line + _SEAL % checksum + b"\n")
        whole = b"".join(data)
        try:
            self._write(whole)
        except OSError as error:
            with contextlib.suppress(OSError):
                if self._is_ragged:
                    self._file.truncate(offset)
            raise _failure(self.path, "written, so nothing was stored", error) from None
        self._end, self._separator = Place(offset + len(whole), lines + len(entries), checksum), b""

    def _write(self, data: bytes) -> None:
        state = os.fstat(self._file.fileno())
        if not self.path.exists() or not os.path.samestat(state, self.path.stat()):
            raise OSError(0, "it has been deleted, moved or replaced. Close this Online, and make a new one")
        if state.st_size != self._end.offset:
            if not self._is_ragged or state.st_size < self._end.offset:
                self._is_ragged = False
                raise OSError(0, "another program has altered it")
            self._file.truncate(self._end.offset)
        self._is_ragged, rest = True, memoryview(data)
        while rest:
            rest = rest[self._file.write(rest) :]
        os.fsync(self._file.fileno())
        if not self._end.offset:
            _sync_folder(self.path.parent)
        self._is_ragged = False


def _lock(file: io.FileIO) -> None:
    if not try_lock(file):
        gc.collect()  # The holder may be an object that nobody refers to any more.
        if not try_lock(file):
            raise OSError(0, "it has another writer. Stop that program, or close() that Online")


def _sync_folder(folder: Path) -> None:
    """A new file's name must survive a power cut too. Not every system can be asked."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _failure(path: Path, verb: str, error: Exception) -> StorageError:
    return StorageError(
        f"The journal {path} could not be {verb}: {getattr(error, 'strerror', None) or error}"
    )
