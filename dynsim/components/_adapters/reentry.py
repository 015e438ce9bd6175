"""Refuses to enter a solver that cannot run twice at once, while another run is paused inside it."""

import contextlib
import gc
import sys
import threading
import weakref
from collections.abc import Iterator
from types import FrameType
from typing import Any

from dynsim.core.errors import ContractError

# By function of SciPy. COBYQA holds a lock while it waits for a value; MINPACK has one callback per thread.
_SOLVERS = {"_minimize_cobyqa": "COBYQA"} | dict.fromkeys(
    ("call_minpack", "leastsq", "_root_hybr"), "MINPACK"
)
_LOCAL = threading.local()


@contextlib.contextmanager
def guarded(library: Any) -> Iterator[None]:
    """The body switches to the greenlet `library`."""
    if not hasattr(_LOCAL, "libraries"):
        _LOCAL.libraries = weakref.WeakSet()
    _LOCAL.libraries.add(library)
    if len(_LOCAL.libraries) == 1 or not _occupied(library):
        yield
        return

    def watch(frame: FrameType, event: str, _: Any) -> None:
        if event == "call" and (solver := _solver_of(frame)) and solver in _occupied(library):
            gc.collect()  # The other run may be one that nobody refers to any more.
            if solver in _occupied(library):
                raise ContractError(
                    f"SciPy's {solver} cannot run twice at once, and another run is paused inside it: "
                    "finish or delete that one first"
                )

    profiler = sys.getprofile()
    if profiler is None:  # Another's profiler could not be put back.
        sys.setprofile(watch)
    try:
        yield
    finally:
        if profiler is None:
            sys.setprofile(None)


def _occupied(library: Any) -> set[str]:
    return {
        solver for other in _LOCAL.libraries if other is not library for solver in _solvers_in(other.gr_frame)
    }


def _solvers_in(frame: FrameType | None) -> set[str]:
    found = set()
    while frame is not None:
        found.add(_solver_of(frame))
        frame = frame.f_back
    return found - {""}


def _solver_of(frame: FrameType) -> str:
    solver = _SOLVERS.get(frame.f_code.co_name, "")
    return solver if solver and frame.f_globals.get("__name__", "").startswith("scipy.") else ""
