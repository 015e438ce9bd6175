"""The decorator for arithmetic kernels."""

import contextlib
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
        compiled = numba.njit(cache=True, error_model="numpy")(function)
    except RuntimeError:  # Neither the install nor the user's cache folder is writable.
        compiled = numba.njit(error_model="numpy")(function)
    if hasattr(compiled, "_cache"):  # numba offers no public way in.
        compiled._cache = _Forgiving(compiled._cache)
    return cast(Function, compiled)


class _Forgiving:
    """numba's cache, for which a damaged file or a full disk means only that a kernel is compiled anew."""

    def __init__(self, cache: Any) -> None:
        self._cache = cache

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cache, name)

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return self._cache.load_overload(*arguments)
        except Exception:
            self._empty()
            return None

    def save_overload(self, *arguments: Any) -> None:
        try:
            self._cache.save_overload(*arguments)
        except Exception:
            self._empty()  # The index is written first, and might now point to an older kernel's file.

    def _empty(self) -> None:
        with contextlib.suppress(Exception):
            self._cache.flush()


def inlined(function: Function) -> Function:
    """Compile a helper into the kernels that call it, so that their loops can still be vectorised."""
    return cast(Function, numba.njit(inline="always", error_model="numpy")(function))
