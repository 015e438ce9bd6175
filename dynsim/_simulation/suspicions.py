"""Finds what a user has probably not meant. Each may be deliberate, so it is told and not refused."""

import copy
import functools
from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from types import CodeType
from typing import Any

import numpy as np

from dynsim.core.continuous import ContinuousScenario
from dynsim.core.scenario import Scenario, is_noisy, overrides

_FIXED = ("bounds", "maximize", "informed", "threshold")  # The algorithm is told these once.
_ALIASES = {
    **dict.fromkeys(("on_change", "next_environment", "change_environment"), "change"),
    **dict.fromkeys(("set_up", "on_setup", "on_start", "initialize", "initialise"), "setup"),
}
_ENDLESS = 10**10  # Ticks: hours at the least.


def misspellings(item: object) -> list[str]:
    """A sentence for each member of a user's class that nothing uses, and that is nearly a hook's name."""
    cls: Any = type(item)
    found = [
        f"{type(item).__name__} has {name}, which nothing uses. Did you mean {meant}?"
        for name, meant in _near_misses(cls)
        if meant not in vars(item)
    ]
    for name in ("minimize", "minimise") if isinstance(item, Scenario) else ():
        if getattr(item, name, None) is (maximize := item.maximize):  # type: ignore[attr-defined]
            found.append(f"{type(item).__name__}.{name} has no effect: what counts is maximize = {maximize}.")
    return found


def endlessness(scenario: Scenario) -> list[str]:
    """A sentence, if the run is so long that its size is likely a slip."""
    if isinstance(scenario, ContinuousScenario):
        ticks = scenario.duration
    else:
        ticks = (
            0 if overrides(scenario, "schedule") else (scenario.period or 0) * (scenario.environments or 0)
        )
    hours = ticks / 1e6 / 3600
    span = f"{hours:.0f} hours" if hours < 100 else f"{hours / 24:,.0f} days"
    sentence = f"A run of {type(scenario).__name__} has {ticks:,} evaluations: {span} at a million a second."
    return [sentence] * (ticks >= _ENDLESS)


class Constancy:
    """Notices when a scenario alters what a run takes from it only once."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._was_noisy = scenario, is_noisy(scenario)
        self._first = {name: _copied(getattr(scenario, name)) for name in _FIXED}

    def breaches(self) -> list[str]:
        """A sentence for each that has not been told yet."""
        scenario = self._scenario
        names = [name for name, first in self._first.items() if not _same(getattr(scenario, name), first)]
        self._first = {name: first for name, first in self._first.items() if name not in names}
        if not self._was_noisy and is_noisy(scenario):
            names, self._was_noisy = [*names, "reading_noise from 0"], True
        advice = {"bounds": " Write limits that move as constraints."}
        return [
            f"{type(scenario).__name__} changed its {name} in environment {scenario.environment}, but the "
            f"algorithm and the measures keep to the first.{advice.get(name, '')}"
            for name in names
        ]


def _copied(value: Any) -> Any:
    return copy.deepcopy(dict(value) if isinstance(value, Mapping) else value)


def _same(now: Any, first: Any) -> bool:
    if not isinstance(now, np.ndarray) and not isinstance(first, np.ndarray):
        try:
            if now == first:
                return True
        except ValueError:  # It holds arrays.
            pass
    if isinstance(first, dict):
        return list(now) == list(first) and all(_same(now[name], first[name]) for name in first)
    return np.array_equal(now, first)


@functools.lru_cache(256)
def _near_misses(cls: type) -> list[tuple[str, str]]:
    ours = [base for base in cls.__mro__ if base.__module__.startswith("dynsim.")]
    members = {
        name: each for base in cls.__mro__[-2::-1] if base not in ours for name, each in vars(base).items()
    }
    known = {name for base in ours for name in vars(base)}
    used = {name for each in members.values() for name in _names_in(getattr(each, "fget", each))}
    hooks = {name: vars(base)[name] for base in ours if ".core." in base.__module__ for name in vars(base)}
    found = []
    for name in sorted(members.keys() - known - used):
        is_method = callable(members[name])
        unset = [
            hook
            for hook, usual in hooks.items()
            if not hook.startswith("_") and callable(usual) == is_method and getattr(cls, hook) is usual
        ]
        near = [_ALIASES.get(name), *get_close_matches(name.lower(), unset, 1, cutoff=0.82)]
        if not name.startswith(("_", "minimi")):
            found += [(name, hook) for hook in near if hook in unset][:1]
    return found


def _names_in(code: Any) -> Iterator[str]:
    code = getattr(code, "__code__", code)
    if isinstance(code, CodeType):
        yield from code.co_names
        for constant in code.co_consts:
            yield from [constant] if isinstance(constant, str) else _names_in(constant)
