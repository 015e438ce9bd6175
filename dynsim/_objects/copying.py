"""Copies of scenarios, algorithms and observers."""

import contextlib
import io
import pickle
import random
from collections.abc import Callable, Iterator
from types import CellType, FunctionType, ModuleType
from typing import Any, TypeVar

import numpy as np

from dynsim._objects.ownership import given_attributes
from dynsim.core.options import Configurable, option_defaults

Part = TypeVar("Part", bound=Configurable)

# A toolbox that registers `random.uniform` holds the first, and SciPy's distributions hold the second.
GLOBAL_STREAMS = (random.random.__self__, np.random.rand.__self__)  # type: ignore[attr-defined]
_PLAIN = (type(None), bool, int, float, str, bytes, tuple, list, dict, set, frozenset)


def fresh_copy(item: Part) -> Part:
    """A deep copy without the state that runs have added.

    Unlike `copy.deepcopy` it copies closures, so a lambda that uses `self` follows the copy; and it
    shares what cannot be copied, such as a lock, where that would fail.
    """
    return _copy(item, given_attributes)


def snapshot(item: Part) -> Part:
    """As `fresh_copy`, but with all of its present state."""
    return _copy(item, lambda part: given_attributes(part) | vars(part))


def isolated_copy(item: Part) -> Part:
    """A fresh copy that also has its own of each list, dict, set or array that its class holds."""
    twin = fresh_copy(item)
    for name, value in option_defaults(type(twin)).items():
        if isinstance(value, (list, dict, set, np.ndarray)):
            vars(twin).setdefault(name, fresh_copy(value))  # type: ignore[type-var]
    return twin


def is_global_stream(item: Any) -> bool:
    """Whether it is a global random generator. A copy of one would ignore all later seeding."""
    return any(item is stream for stream in GLOBAL_STREAMS)


@contextlib.contextmanager
def keeping_global_streams() -> Iterator[None]:
    """Afterwards, put the global random generators back as they were."""
    python, numpy = random.getstate(), np.random.get_state()  # noqa: NPY002
    try:
        yield
    finally:
        random.setstate(python)
        np.random.set_state(numpy)  # noqa: NPY002


def _copy(item: Part, attributes: Callable[[Configurable], dict[str, Any]]) -> Part:
    file = io.BytesIO()
    shared: list[Any] = []
    _Copier(file, shared, attributes).dump(item)
    file.seek(0)
    return _Restorer(file, shared).load()


class _Copier(pickle.Pickler):
    def __init__(
        self, file: io.BytesIO, shared: list[Any], attributes: Callable[[Configurable], Any]
    ) -> None:
        super().__init__(file, protocol=4)
        self._shared, self._attributes = shared, attributes

    def persistent_id(self, item: Any) -> int | None:
        if type(item) in _PLAIN or _can_copy(item):
            return None
        self._shared.append(item)
        return len(self._shared) - 1

    def reducer_override(self, item: Any) -> Any:
        # Contents come as state, after the object exists, so that they may refer back to it.
        if isinstance(item, Configurable):
            return _new_part, (type(item),), self._attributes(item), None, None, _fill_part
        if isinstance(item, FunctionType):
            return _new_function, (_Original(item), item.__closure__)
        if isinstance(item, CellType):
            with contextlib.suppress(ValueError):
                return _new_cell, (), [item.cell_contents], None, None, _fill_cell
            return _new_cell, ()
        return NotImplemented


class _Restorer(pickle.Unpickler):
    def __init__(self, file: io.BytesIO, shared: list[Any]) -> None:
        super().__init__(file)
        self._shared = shared

    def persistent_load(self, index: Any) -> Any:
        return self._shared[index]


class _Original:
    """Carries a function past the copier."""

    def __init__(self, function: FunctionType) -> None:
        self.function = function


def _can_copy(item: Any) -> bool:
    if isinstance(item, FunctionType):
        return bool(item.__closure__) and "<locals>" in item.__qualname__
    if isinstance(item, (type, ModuleType, _Original)) or is_global_stream(item):
        return False
    if isinstance(item, (Configurable, CellType, np.ndarray)):
        return True
    try:
        return isinstance(item.__reduce_ex__(4), tuple)
    except Exception:
        return False


def _new_part(cls: type) -> Any:
    return object.__new__(cls)


def _fill_part(part: Any, attributes: dict[str, Any]) -> None:
    for name, value in attributes.items():
        object.__setattr__(part, name, value)


def _new_function(original: _Original, closure: tuple[CellType, ...]) -> FunctionType:
    function = original.function
    twin = FunctionType(
        function.__code__, function.__globals__, function.__name__, function.__defaults__, closure
    )
    twin.__kwdefaults__, twin.__qualname__ = function.__kwdefaults__, function.__qualname__
    vars(twin).update(vars(function))
    return twin


def _new_cell() -> CellType:
    return CellType()


def _fill_cell(cell: CellType, contents: list[Any]) -> None:
    cell.cell_contents = contents[0]
