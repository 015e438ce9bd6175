"""The decorators for arithmetic kernels."""

import contextlib
import gc
import io
import os
import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import register_jitable

from dynsim._locks import try_lock

Function = TypeVar("Function", bound=Callable[..., Any])

_PATIENCE = 20.0  # Seconds. A process that compiles for longer is probably suspended.


def kernel(function: Function) -> Function:
    """Compile `function` on first use and cache it on disk. `NUMBA_DISABLE_JIT=1` leaves it as Python.

    A kernel may call only kernels of its own file, because numba's cache does not notice edits to
    other files. There is no fast-math: a result must not depend on how a loop was vectorised.
    """
    return _cached(function)


def lean_kernel(function: Function) -> Function:
    """A kernel that makes no array, and so counts no references. It compiles sooner and is called faster."""
    return _cached(function, _nrt=False, no_rewrites=True)  # The rewrites are for array expressions.


def _cached(function: Function, **options: Any) -> Function:
    options |= {"no_cfunc_wrapper": True}
    try:
        compiled = numba.njit(cache=True, error_model="numpy", **options)(function)
    except RuntimeError:  # Neither the install nor the user's cache folder is writable.
        return cast(Function, numba.njit(error_model="numpy", **options)(function))
    if hasattr(compiled, "_cache"):  # numba offers no public way in.
        lock = os.path.join(compiled._cache.cache_path, f"{function.__module__}.{function.__name__}.lock")
        compiled._cache, compiled.compile = _Forgiving(compiled._cache), _in_turn(compiled.compile, lock)
    return cast(Function, compiled)


def _in_turn(load_or_compile: Callable[[Any], Any], lock: str) -> Callable[[Any], Any]:
    """Of several processes that want one kernel, the first compiles it, and the others find it cached."""

    def take_turn(signature: Any) -> Any:
        # numba's own lock comes first, or two threads could each hold what the other waits for.
        with global_compiler_lock, contextlib.ExitStack() as held:
            with contextlib.suppress(OSError):  # Without the lock, some work is merely repeated.
                file, limit = held.enter_context(io.FileIO(lock, "a")), time.monotonic() + _PATIENCE
                while not try_lock(file) and time.monotonic() < limit:
                    time.sleep(0.01)
            if gc.isenabled():  # It would search the compiler's many objects again and again.
                gc.disable()
                held.callback(gc.enable)
            return load_or_compile(signature)

    return take_turn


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


def subroutine(function: Function) -> Function:
    """A part of lean kernels. It is compiled once, where an `inlined` one is compiled anew for each call."""
    return register_jitable(error_model="numpy", forceinline=True, _nrt=False)(function)


def inlined(function: Function) -> Function:
    """Compile a helper into the kernels that call it, so that their loops can still be vectorised."""
    return cast(Function, numba.njit(inline="always", error_model="numpy")(function))
