"""The files that a run reads, with their digests, so that it is not reused once they have changed."""

import contextlib
import functools
import glob
import hashlib
import importlib.util
import itertools
import os
import site
import stat
import sys
import sysconfig
import threading
import time
import weakref
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from dynsim.experiments._user_code import is_users_file

Inputs = dict[str, str | None]  # By path, as it was opened. None: there was no such file.

_MOST_KEPT = 200
_PATTERN = "glob:"  # Before a pattern, in place of a path.
_SETTLED = 2.0  # Seconds. A file that is younger could change again without its time showing it.
_SYSTEM = ("/proc/", "/sys/", "/dev/", "/etc/", "/usr/share/", "/usr/lib/")
_OPENINGS = ("open", "sqlite3.connect")
_LISTINGS = {"glob.glob": (), "pathlib.Path.glob": (), "pathlib.Path.rglob": ("**",), "os.listdir": ("*",)}
_CACHES = (".nbi", ".nbc")
_WATCHES: list["_Watch"] = []
_LOCAL = threading.local()
_KEPT: weakref.WeakKeyDictionary[object, Inputs] = weakref.WeakKeyDictionary()


class _Watch:
    def __init__(self) -> None:
        self.inputs: Inputs = {}
        self.written: set[str] = set()
        self.began, self.thread = time.time(), threading.get_ident()

    def note(self, path: str, is_written: bool) -> None:
        if path.startswith(_PATTERN):
            if path not in self.inputs and not _is_installed(os.path.abspath(path.removeprefix(_PATTERN))):
                self.inputs[path] = digest(path)
            return
        whole = os.path.abspath(path)
        if is_written:
            self.written.add(whole)
        if whole in self.written or path in self.inputs or _is_installed(whole):
            return
        try:
            state = os.stat(path)
        except OSError:
            self.inputs[path] = None
            return
        if self.began <= state.st_mtime <= time.time():  # A program that the run has started wrote it.
            self.written.add(whole)
        elif stat.S_ISREG(state.st_mode):
            self.inputs[path] = digest(path)


@contextlib.contextmanager
def watching() -> Iterator[Inputs]:
    """Afterwards, what it yields holds the files that the body has read."""
    _install()
    watch, found = _Watch(), Inputs()
    _WATCHES.append(watch)
    try:
        yield found
    finally:
        _WATCHES.remove(watch)
    # A file that was missing and is now written is a cache. One that was read first is still an input.
    found |= {
        path: each
        for path, each in watch.inputs.items()
        if each or os.path.abspath(path) not in watch.written
    }


def remember(holders: Iterable[object], inputs: Inputs) -> None:
    """These functions and classes may keep what they have read, for runs that will open nothing."""
    for holder in holders:
        _KEPT[holder] = dict(itertools.islice((_KEPT.get(holder, {}) | inputs).items(), _MOST_KEPT))


def remembered(holders: Callable[[], Iterable[object]]) -> Inputs:
    """The files that any of them may be keeping."""
    return {
        path: each for holder in (holders() if _KEPT else ()) for path, each in _KEPT.get(holder, {}).items()
    }


def changed(inputs: Inputs, are_elsewhere: bool) -> list[str]:
    """Those that are not as they were. If they `are_elsewhere`, one that is not here is passed over."""
    now = {path: digest(path) for path in inputs}
    return [path for path in inputs if now[path] != inputs[path] and (now[path] or not are_elsewhere)]


def digest(path: str) -> str | None:
    """The SHA-256 of a file, or of the names that match a pattern. None if there is none."""
    was_busy, _LOCAL.is_busy = getattr(_LOCAL, "is_busy", False), True
    try:
        if path.startswith(_PATTERN):
            matches = sorted(glob.glob(path.removeprefix(_PATTERN), recursive=True))
            return hashlib.sha256(ascii(matches).encode()).hexdigest() if matches else None
        state = os.stat(path)
        is_settled = time.time() - max(state.st_mtime, state.st_ctime) > _SETTLED
        mark = state.st_ino, state.st_size, state.st_mtime_ns, state.st_ctime_ns
        hashed = _hashed if is_settled else _hashed.__wrapped__
        return hashed(os.path.abspath(path), mark) if stat.S_ISREG(state.st_mode) else None
    except (OSError, ValueError):
        return None
    finally:
        _LOCAL.is_busy = was_busy


@functools.lru_cache(4096)
def _hashed(path: str, mark: object) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@functools.cache
def _install() -> None:
    sys.addaudithook(_on_event)


def _on_event(event: str, arguments: tuple[Any, ...]) -> None:
    if (
        not _WATCHES
        or (event not in _OPENINGS and event not in _LISTINGS)
        or getattr(_LOCAL, "is_busy", False)
    ):
        return
    with contextlib.suppress(TypeError, ValueError, OSError):  # A descriptor, or no possible path.
        path, flags = os.fsdecode(arguments[0]), arguments[2] if event == "open" else 0
        if event in _LISTINGS:
            # Only a user's own: importing lists folders too, whose other files are nothing to the run.
            caller = sys._getframe(1).f_code
            if (
                event == "os.listdir"
                and caller.co_name != "iterdir"
                and not is_users_file(caller.co_filename)
            ):
                return
            folder = glob.escape(path)
            path = _PATTERN + (
                path if event == "glob.glob" else os.path.join(folder, *_LISTINGS[event], *arguments[1:2])
            )
        elif path.endswith(".pyc"):
            path, flags = importlib.util.source_from_cache(path), 0
        is_written = bool(flags & (os.O_WRONLY | os.O_TRUNC | os.O_APPEND | os.O_EXCL))
        # A thread that no run calls its own may have been started by any of them.
        own = [each for each in _WATCHES if each.thread == threading.get_ident()]
        is_ours = threading.current_thread().name.startswith("dynsim")
        for watch in own or ([] if is_ours else list(_WATCHES)):
            watch.note(path, is_written)


def _is_installed(path: str) -> bool:
    parts = set(Path(path).parts)
    return (
        path.startswith(_libraries())
        or path.endswith(_CACHES)
        or bool({"site-packages", "dist-packages", "__pycache__"} & parts)
        or any(each.endswith((".dist-info", ".egg-info")) for each in parts)
    )


@functools.cache
def _libraries() -> tuple[str, ...]:
    folders = sysconfig.get_path("stdlib"), site.getusersitepackages(), str(Path(__file__).parents[1])
    return (
        *_SYSTEM,
        *(os.path.join(each, "") for each in folders),
        *(each for each in sys.path if each.endswith(".zip")),
    )
