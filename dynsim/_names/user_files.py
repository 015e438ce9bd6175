"""Reads a user's files, and loads a class from a Python one."""

import codecs
import hashlib
import importlib.util
import linecache
import os
import sys
from pathlib import Path
from types import ModuleType
from typing import TypeVar

from dynsim.core.errors import SettingError, suggest

Base = TypeVar("Base")

MAX_FILE_BYTES = 10_000_000
MODULE_PREFIX = "_dynsim_file_"


def load_class(path: str, name: str | None, base: type[Base]) -> type[Base]:
    """The subclass of `base` called `name` in the file. If the file defines just one, `name` may be None."""
    module = _load_module(Path(path).expanduser())
    classes = {
        key: value
        for key, value in vars(module).items()
        if isinstance(value, type) and issubclass(value, base) and value is not base
    }
    own = [key for key, value in classes.items() if value.__module__ == module.__name__]
    if name in classes:
        return classes[name]
    if not name and len(own) == 1:
        return classes[own[0]]
    if not name:
        raise SettingError(f"Name a dynsim.{base.__name__} in the file, as {path}:Class. {suggest('', own)}")
    if hasattr(module, name):
        raise SettingError(f"{name} in {path} is not a subclass of dynsim.{base.__name__}")
    raise SettingError(f"{path} has no dynsim.{base.__name__} named {name!r}. {suggest(name, classes)}")


def _load_module(path: Path) -> ModuleType:
    """Run the file as a module, once for each version of its text."""
    source, filename = _read_source(path), str(path.resolve())
    name = MODULE_PREFIX + hashlib.sha256(f"{filename}\n{source}".encode(errors="replace")).hexdigest()[:16]
    if name in sys.modules:
        return sys.modules[name]
    try:
        code = compile(source, filename, "exec", dont_inherit=True)
    except SyntaxError as error:
        raise SettingError(f"{path}, line {error.lineno}, is not valid Python: {error.msg}") from None
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = filename
    # Tracebacks would otherwise read the file again, and might fail to decode it.
    linecache.cache[filename] = (len(source), None, source.splitlines(keepends=True), filename)
    if (folder := str(path.resolve().parent)) not in sys.path:
        sys.path.append(folder)  # The file may import its neighbours, as a script can.
    try:
        exec(code, vars(module))
    except BaseException:
        del sys.modules[name]
        raise
    return module


def read_limited(path: Path, kind: str, limit: int = MAX_FILE_BYTES) -> bytes:
    """A user's file, unless it is too large for this `kind` of file."""
    try:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size  # It is 0 for a pipe.
            data = b"" if size > limit else file.read(limit + 1)
    except (OSError, ValueError) as error:
        raise SettingError(f"Cannot read {path}: {getattr(error, 'strerror', error)}") from None
    if max(size, len(data)) > limit:
        raise SettingError(f"{path} is over the limit of {limit:,} bytes for {kind}")
    return data


def unicode_by_mark(data: bytes) -> str | None:
    """UTF-16 or UTF-32, if `data` begins with the byte-order mark of one, as Windows often saves text."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    return "utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else None


def _read_source(path: Path) -> str:
    data = read_limited(path, "a Python file")
    try:
        if encoding := unicode_by_mark(data):
            source = data.decode(encoding).replace("\r\n", "\n")
        else:
            source = importlib.util.decode_source(data)
    except (SyntaxError, UnicodeDecodeError):
        source = "\0"
    if "\0" in source:
        raise SettingError(f"{path} is not UTF-8 text: save it as UTF-8, or declare its encoding in line 1")
    return source.rstrip("\x1a")  # The end-of-file mark of some DOS tools.
