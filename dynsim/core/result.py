"""What a run leaves behind."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dynsim.core.batch import Floats
from dynsim.core.display import Card, Shown
from dynsim.core.errors import ContractError, SettingError, brief
from dynsim.core.observer import Observer


class Curve:
    """Values `y` against `x`, both (n,). `axis` says what `x` counts. It acts as the array `y`."""

    def __init__(self, x: ArrayLike, y: ArrayLike, axis: str = "index") -> None:
        self.x: Floats = np.array(x, dtype=float)
        self.y: Floats = np.array(y, dtype=float)
        self.axis = axis
        if self.x.ndim != 1 or self.x.shape != self.y.shape:
            raise SettingError(f"A curve needs x and y of shape (n,), not {self.x.shape} and {self.y.shape}")

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.array(self.y, dtype=dtype, copy=copy)

    def __len__(self) -> int:
        return len(self.y)

    def __iter__(self) -> Iterator[float]:
        return iter(self.y)

    def __getitem__(self, index: Any) -> Any:
        return self.y[index]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Curve):
            return NotImplemented
        same_x = self.axis == other.axis and np.array_equal(self.x, other.x)
        return same_x and np.array_equal(self.y, other.y, equal_nan=True)

    def __repr__(self) -> str:
        return f"<Curve: {len(self)} values by {self.axis}>"


@dataclass(frozen=True)
class Result(Shown):
    """The measures of one run, or of as much of it as has happened.

    Attributes:
        seed: the run's seed.
        clock: the ticks that have passed.
        evaluations: the ticks that were spent on evaluations: `clock`, unless the algorithm rested.
        finished: whether the run has ended.
        metrics: named numbers. NaN means undefined, and `notes` says why.
        series: named curves.
        higher_is_better: the names of the metrics for which more is better.
        notes: whatever a reader of the metrics must know.
    """

    seed: int
    clock: int
    evaluations: int
    finished: bool
    metrics: dict[str, float]
    series: dict[str, Curve] = field(repr=False)
    higher_is_better: frozenset[str] = field(repr=False)
    notes: tuple[str, ...]

    def _card(self) -> Card:
        title = (
            f"Result{'' if self.finished else ' so far'}: {self.evaluations:,} evaluations, seed {self.seed}"
        )
        series = [f"Series: {', '.join(self.series)}"] * bool(self.series)
        return Card(title, list(self.metrics.items()), remarks=[*series, *self.notes])


def gather(observers: Iterable[Observer], seed: int, clock: int, evaluations: int, finished: bool) -> Result:
    """Ask each observer for its share of the result."""
    metrics: dict[str, float] = {}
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
