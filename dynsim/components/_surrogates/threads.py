"""Keeps linear algebra on one thread."""

import functools
from contextlib import AbstractContextManager
from typing import Any


def one_thread() -> AbstractContextManager[Any]:
    """A context in which BLAS uses one thread. Do not yield points inside it.

    The order of a threaded sum depends on the number of threads, so without this a run would differ
    between a script and a worker. At the sizes used here one thread is also the fastest.
    """
    return _libraries().limit(limits=1)


@functools.cache
def _libraries() -> Any:
    import scipy.linalg  # noqa: F401  (SciPy has a BLAS of its own, which is found only once it is loaded.)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")
