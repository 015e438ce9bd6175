"""What a run leaves behind."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dynsim._display import Card, Shown
from dynsim.core.batch import Floats
from dynsim.core.errors import SettingError, suggest

_WITHOUT_OPTIMUM = ("offline_performance", "recommendation_value")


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


class Metrics(dict[str, float]):
    """A dict that explains a missing name. Its copies are plain ones."""

    def __missing__(self, name: str) -> float:
        error = KeyError(name)
        is_unknown = str(name).endswith(("_error", "regret")) and any(
            each in self for each in _WITHOUT_OPTIMUM
        )
        error.add_note("An error needs the scenario's optimum(). " * is_unknown + suggest(str(name), self))
        raise error

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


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
