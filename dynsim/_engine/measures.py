"""The engine's two ends of an observer: starting it, and asking for its share of the result."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Any

import numpy as np

from dynsim._names.registry import OBSERVERS
from dynsim.core.errors import ContractError, SettingError, brief, suggest
from dynsim.core.observer import Observer
from dynsim.core.result import Curve, Metrics, Result


def start_observer(observer: Observer, run: object) -> None:
    """Have `observer` watch `run`, which it will know as its `simulation`."""
    observer.__dynsim_check__()
    hooks = [name for name in vars(Observer) if name.startswith("on_")]
    for name in dir(type(observer)):
        if name.startswith("on_") and name not in hooks and callable(getattr(type(observer), name)):
            raise ContractError(f"{type(observer).__name__}.{name} is not a hook. {suggest(name, hooks)}")
    observer.simulation = run
    observer.on_start()


def find_observer(observers: Iterable[Observer], kind: type[Observer] | str) -> Any:
    """The first of a class, or of a registered name."""
    cls = kind if isinstance(kind, type) else OBSERVERS.classes.get(str(kind)) or type(OBSERVERS.build(kind))
    for observer in observers:
        if isinstance(observer, cls):
            return observer
    raise SettingError(f"This simulation has no {cls.__name__} observer: add one with observers=[...]")


def gather(observers: Iterable[Observer], seed: int, clock: int, evaluations: int, finished: bool) -> Result:
    """Ask each observer for its share of the result."""
    metrics: dict[str, float] = Metrics()
    series: dict[str, Curve] = {}
    higher: set[str] = set()
    notes: list[str] = []
    for observer in observers:
        own_metrics = _checked(observer, "metrics", float, "a number", taken=metrics)
        metrics |= own_metrics
        series |= _checked(observer, "series", _as_curve, "a Curve or a 1-D array", taken=series)
        higher |= _higher_is_better(observer, own_metrics)
        notes += _as_strings(observer.notes())
    return Result(seed, clock, evaluations, finished, metrics, series, frozenset(higher), tuple(notes))


def _checked(observer: Observer, method: str, convert: Any, wanted: str, taken: Mapping) -> dict[str, Any]:
    label = f"{type(observer).__name__}.{method}"
    given = getattr(observer, method)
    given = given() if callable(given) else None
    if not isinstance(given, Mapping) or not all(isinstance(name, str) for name in given):
        raise ContractError(f"{label} must be a method that returns a dict of names, not {brief(given)}")
    converted = {}
    for name, value in given.items():
        if name in taken:
            raise ContractError(f"{label} gives {name!r}, which another observer of this run gives too")
        try:
            converted[name] = convert(value)
        except (TypeError, ValueError):
            raise ContractError(f"{label} must give {wanted} for {name!r}, not {brief(value)}") from None
    return converted


def _higher_is_better(observer: Observer, metrics: Mapping[str, float]) -> set[str]:
    """A listed name may be absent from this run's metrics, but not be a misspelling of one."""
    listed = set(_as_strings(observer.higher_is_better))
    for name in listed - metrics.keys():
        if near := get_close_matches(name, metrics.keys() - listed, cutoff=0.8):
            raise ContractError(
                f"{type(observer).__name__}.higher_is_better names {name!r}. Did you mean {near[0]}?"
            )
    return listed & metrics.keys()


def _as_curve(values: Any) -> Curve:
    return values if isinstance(values, Curve) else Curve(np.arange(len(values)), values)


def _as_strings(texts: Iterable[str]) -> list[str]:
    return [texts] if isinstance(texts, str) else [str(text) for text in texts]
