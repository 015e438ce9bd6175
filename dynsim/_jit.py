"""The decorator for arithmetic kernels."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile `function` on first use and cache it on disk. `NUMBA_DISABLE_JIT=1` leaves it as Python.

    A kernel may call only kernels of its own file, because numba's cache does not notice edits to
    other files. There is no fast-math: a result must not depend on how a loop was vectorised.
    """
    try:
        return cast(Function, numba.njit(cache=True, error_model="numpy")(function))
    except RuntimeError:  # Neither the install nor the user's cache folder is writable.
        return cast(Function, numba.njit(error_model="numpy")(function))


def inlined(function: Function) -> Function:
    """Compile a helper into the kernels that call it, so that their loops can still be vectorised."""
    return cast(Function, numba.njit(inline="always", error_model="numpy")(function))
