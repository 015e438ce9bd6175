"""Reads `bounds` in any of its forms."""

from collections.abc import Mapping
from numbers import Number
from typing import Any

import numpy as np

from dynsim._engine.space import Space
from dynsim.core.errors import SettingError, brief
from dynsim.core.variables import Integer, Real

MAX_VARIABLES = 100_000
_RESERVED = ("value", "constraints")  # A live system's rows have these beside the variables.


def read_bounds(owner: str, given: Any) -> Space:
    """Errors begin with the name of the `owner`."""
    label = f"{owner}: bounds"
    if hasattr(given, "__len__") and getattr(given, "ndim", None) != 0 and len(given) > MAX_VARIABLES:
        raise SettingError(f"{label} name {len(given):,} variables, but the limit is {MAX_VARIABLES:,}")
    names, entries = None, given
    if isinstance(given, Mapping):
        names = tuple(_checked_name(label, name) for name in given)
        entries = [_checked_entry(f"{label} of {name!r}", each) for name, each in given.items()]
    declared = {}
    if isinstance(entries, (list, tuple)):
        declared = {j: each for j, each in enumerate(entries) if isinstance(each, (Real, Integer))}
        entries = [(each.low, each.high) if j in declared else each for j, each in enumerate(entries)]
    try:
        pairs = np.array(entries, dtype=float)
    except (TypeError, ValueError):
        pairs = np.empty(0)
    if pairs.ndim != 2 or pairs.shape[1] != 2 or not len(pairs):
        raise SettingError(
            f"{label} must be one (low, high) pair per variable, such as [(-5, 5)] * 3, not {brief(given)}"
        )
    for j, (low, high) in enumerate(pairs.tolist()):
        pair = ", ".join(repr(each).removesuffix(".0") for each in (low, high))
        where = f"{label} of {repr(names[j]) if names else f'variable {j}'} are ({pair})"
        if not np.isfinite(high - low):
            raise SettingError(f"{where}, but they and their difference must be finite")
        if low > high:
            raise SettingError(f"{where}, which is reversed: put low < high")
    if (pairs[:, 0] == pairs[:, 1]).all():
        raise SettingError(f"{label} fix every variable, so the box is empty: put low < high in at least one")
    return Space(pairs, names, declared)


def _checked_name(label: str, name: Any) -> str:
    if not isinstance(name, str) or not name:
        raise SettingError(f"{label} must have texts for names, not {brief(name)}")
    if name in _RESERVED or name.startswith("_"):
        raise SettingError(
            f"{label} cannot name a variable {name!r}: 'value', 'constraints' and '_…' are taken"
        )
    return str(name)


def _checked_entry(label: str, entry: Any) -> Any:
    """A pair or a variable. A lone number is a fixed one."""
    if isinstance(entry, (Real, Integer)):
        return entry
    if _is_number(entry):
        return Integer(entry, entry) if isinstance(entry, int) and abs(entry) < 1e15 else (entry, entry)
    is_listed = isinstance(entry, (list, tuple)) or (isinstance(entry, np.ndarray) and entry.ndim == 1)
    if is_listed and len(entry) == 2 and all(map(_is_number, entry)):
        return entry
    is_choice = isinstance(entry, (set, frozenset, range)) or (
        is_listed and len(entry) > 1 and None not in entry
    )
    reason = "Categorical variables are not supported: each" if is_choice else "Each"
    raise SettingError(
        f"{label} are {brief(entry)}. {reason} must be a (low, high) pair, a number, a Real or an Integer"
    )


def _is_number(given: Any) -> bool:
    return isinstance(given, Number) and not isinstance(given, bool)
