"""Keeps linear algebra on one thread."""

import contextlib
import functools
import threading
from collections.abc import Iterator
from typing import Any

_LOCK = threading.Lock()
_LIMITS = contextlib.ExitStack()
_holders = 0


@contextlib.contextmanager
def one_thread(of_all_libraries: bool = False) -> Iterator[None]:
    """A context in which BLAS, or OpenMP too, uses one thread. Do not yield points inside it.

    The order of a threaded sum depends on the number of threads, so without this a run would differ
    between a script and a worker. The limit is the whole process's, so the last to leave lifts it.
    """
    global _holders
    with _LOCK:
        if of_all_libraries or not _holders:
            _LIMITS.enter_context((_libraries() if of_all_libraries else _blas()).limit(limits=1))
        _holders += 1
    try:
        yield
    finally:
        with _LOCK:
            _holders -= 1
            if not _holders:
                _LIMITS.close()


def _libraries() -> Any:
    import scipy.linalg  # noqa: F401  (SciPy has a BLAS of its own, which is found only once it is loaded.)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@functools.cache
def _blas() -> Any:
    return _libraries().select(user_api="blas")
