"""The benchmark for switching costs."""

import math
from typing import Any

import numpy as np

from dynsim.benchmarks._peaks.cones import Cones
from dynsim.benchmarks._peaks.dynamics import BoundedWalk, CenterWalk
from dynsim.benchmarks._peaks.moving_peaks import (
    BOX,
    HEIGHTS,
    MAX_SEVERITY,
    WIDTHS,
    MovingPeaks,
    uneven_severities,
)
from dynsim.core.batch import Floats
from dynsim.core.options import option

_FIRST_HEIGHT, _FIRST_WIDTH = 50.0, 6.0


class SwitchingMPB(MovingPeaks):
    """Pay for each move of the deployed solution, on cones of uneven severity (Yazdani et al. 2018).

    It is maximised over [−50, 50]^d. A move costs `weight` × distance / √d.
    """

    shift: float = option(3.0, "each peak's move is drawn once, between 0.5 and this", 0, MAX_SEVERITY)
    height_severity: float = option(15.0, "each peak's is drawn once, between 1 and this", 0, MAX_SEVERITY)
    width_severity: float = option(1.5, "each peak's is drawn once, between 0.1 and this", 0, MAX_SEVERITY)
    threshold: float = option(45.0, "least acceptable value of the deployed solution")
    weight: float = option(1.0, "switching cost per unit of distance and of √d", 0, 10**12)
    deadline: int | None = option(None, "evaluations before each decision; all but the last", 0, kind=int)
    peaks = 5
    period = 2500
    _shape = Cones

    def switching_cost(self, old: Floats, new: Floats) -> float:
        return self.weight * math.dist(old, new) / math.sqrt(self.dim)

    def _start_walks(self, rng: np.random.Generator) -> dict[str, Any]:
        peaks = self.peaks
        shifts = uneven_severities(rng, peaks, 0.5, self.shift)
        height_severities = uneven_severities(rng, peaks, 1, self.height_severity).ravel()
        width_severities = uneven_severities(rng, peaks, 0.1, self.width_severity).ravel()
        centers = rng.uniform(*BOX, (peaks, self.dim))
        walks = {
            "centers": CenterWalk(centers, *BOX, shifts, self.correlation, from_cube=True),
            "heights": BoundedWalk(np.full(peaks, _FIRST_HEIGHT), *HEIGHTS, height_severities),
            "widths": BoundedWalk(np.full(peaks, _FIRST_WIDTH), *WIDTHS, width_severities),
        }
        for walk in walks.values():  # So that the first environment's peaks are already unequal.
            walk.step(rng)
        return walks

    def __dynsim_deadline__(self, length: int) -> int:
        return max(1, length - 1)
