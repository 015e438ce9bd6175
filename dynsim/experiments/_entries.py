"""The rows and columns of an experiment: each scenario and algorithm with its label."""

import hashlib
import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic

import numpy as np

from dynsim._names.registry import Registry, as_list
from dynsim._objects.copying import Part, fresh_copy
from dynsim._objects.ownership import given_attributes
from dynsim.core.errors import SettingError, brief
from dynsim.core.observer import Observer
from dynsim.core.options import Configurable, option_defaults
from dynsim.experiments._fingerprint import Survey, survey
from dynsim.experiments._records import Identity


@dataclass(frozen=True, eq=False)
class Entry(Generic[Part]):
    """A private copy of a scenario or an algorithm, from which each run takes its own."""

    part: Part
    identity: Identity
    imports_by_name: bool = False


def make_entries(
    registry: Registry[Part], given: Any, stored: bool, observers: Sequence[Observer] = ()
) -> list[Entry[Part]]:
    """Entries for names, classes or objects, or for a dict of them by label."""
    labelled = given.items() if isinstance(given, Mapping) else [(None, item) for item in as_list(given)]
    entries: dict[str, Entry[Part]] = {}
    now = time.time_ns()
    for place, (label, item) in enumerate(labelled):
        part = fresh_copy(registry.build(item))
        part.__dynsim_check__()
        if label is None:
            label = item.strip() if isinstance(item, str) else _label(registry, part)
        if (label := str(label)) in entries:
            raise SettingError(
                f"Two {registry.kind}s are both called {label!r}: drop one, or give a dict of labels"
            )
        found = survey(part, *observers) if stored else Survey("", [], [], False)
        settings = _settings(part) | (
            {"observers": [_settings(each) for each in observers]} if observers else {}
        )
        entries[label] = Entry(
            part, Identity(label, key_of(label, found.digest), settings, now + place), found.imports_by_name
        )
    if not entries:
        raise SettingError(f"An experiment needs at least one {registry.kind}")
    return list(entries.values())


def key_of(label: str, digest: str) -> str:
    """What a folder knows a scenario or an algorithm by."""
    return hashlib.sha256(f"{label!a} {digest}".encode()).hexdigest()[:16]


def _label(registry: Registry[Part], part: Configurable) -> str:
    """An object's name as the command would take it, with the simple settings that set it apart."""
    names = [name for name, cls in registry.classes.items() if cls is type(part)]
    defaults, options = option_defaults(type(part)), []
    for name, value in given_attributes(part).items():
        if isinstance(value, Configurable):
            options.append(f"{name}=({_label(registry, value)})")
        elif (
            isinstance(value, (int, float, str))
            and name[0] != "_"
            and repr(value) != repr(defaults.get(name))
        ):
            options.append(f"{name}={value}")
    return (names[0] if names else type(part).__name__) + (":" + ",".join(options) if options else "")


def _settings(part: Configurable) -> dict[str, Any]:
    options = {name: getattr(part, name) for name in option_defaults(type(part))} | given_attributes(part)
    plain = {name: _plain(value) for name, value in options.items() if not name.startswith("_")}
    return {"class": type(part).__name__, "options": plain}


def _plain(value: Any, depth: int = 0) -> Any:
    """`value` as JSON can hold it. Whatever is large or strange is summarised: the key covers it in full."""
    if isinstance(value, (np.ndarray, np.generic)) and value.size <= 100:
        value = value.tolist()
    if value is None or isinstance(value, (int, str)) or (isinstance(value, float) and math.isfinite(value)):
        return value
    if isinstance(value, Configurable):
        return _settings(value)
    if isinstance(value, (list, tuple)) and len(value) <= 100 and depth < 3:
        return [_plain(item, depth + 1) for item in value]
    return getattr(value, "__qualname__", None) or brief(value)
