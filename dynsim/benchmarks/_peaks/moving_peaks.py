"""What the moving peaks scenarios share."""

from collections.abc import Callable
from typing import Any

import numpy as np

from dynsim.benchmarks._peaks.dynamics import BoundedWalk, CenterWalk
from dynsim.benchmarks._peaks.landscape import shortcut
from dynsim.core.batch import Floats
from dynsim.core.options import option
from dynsim.core.scenario import Scenario

BOX = (-50.0, 50.0)
HEIGHTS = (30.0, 70.0)
WIDTHS = (1.0, 12.0)
MAX_SEVERITY = 1_000_000


def uneven_severities(rng: np.random.Generator, peaks: int, least: float, most: float) -> Floats:
    """(peaks, 1) severities between the two, or all `most` if that is the smaller."""
    return rng.uniform(min(least, most), most, (peaks, 1))


class MovingPeaks(Scenario):
    """A static shape whose parameters each follow a walk. A subclass chooses the shape and adds walks.

    Attributes:
        walks: the dynamics, by the name of the shape's parameter that each drives.
        landscape: the current static shape. Calling it is off the clock.
    """

    dim: int = option(5, "number of variables", 1, 1_000)
    peaks: int = option(10, "number of peaks", 1, 10_000)
    shift: float = option(1.0, "distance that each peak moves at a change", 0, MAX_SEVERITY)
    correlation: float = option(0.0, "weight of a peak's last direction in its next", 0, 1)
    height_severity: float = option(7.0, "standard deviation of a change in height", 0, MAX_SEVERITY)
    width_severity: float = option(1.0, "standard deviation of a change in width", 0, MAX_SEVERITY)
    period = 5000
    environments = 100
    maximize = True
    __dynsim_not_options__ = (*Scenario.__dynsim_not_options__, "maximize")

    landscape: Any
    _shape: Callable[..., Any]

    @property
    def bounds(self) -> list[tuple[float, float]]:
        return [BOX] * self.dim

    def setup(self, rng: np.random.Generator) -> None:
        self.walks = self._start_walks(rng)
        self._build_landscape()

    def change(self, rng: np.random.Generator) -> None:
        for walk in self.walks.values():
            walk.step(rng)
        self._build_landscape()

    def evaluate(self, points: Floats) -> Floats:
        return self.landscape(points)

    def __dynsim_shortcut__(self, dim: int) -> Callable[[Floats], Floats] | None:
        return shortcut(vars(self).get("landscape"), dim)  # A property might give another at each call.

    def optimum(self) -> float:
        return float(self.landscape.heights.max())

    def optima(self) -> Floats:
        return self.landscape.centers[self.landscape.heights == self.optimum()]

    def _start_walks(self, rng: np.random.Generator) -> dict[str, Any]:
        centers = rng.uniform(*BOX, (self.peaks, self.dim))
        return {
            "centers": CenterWalk(centers, *BOX, self.shift, self.correlation),
            "heights": BoundedWalk.uniform(rng, self.peaks, *HEIGHTS, self.height_severity),
        }

    def _build_landscape(self) -> None:
        self.landscape = self._shape(**{name: walk.values for name, walk in self.walks.items()})
