"""The benchmark for robust optimisation over time."""

import math
from collections import deque
from functools import partial
from typing import Any

import numpy as np

from dynsim.benchmarks._peaks.dynamics import BoundedWalk, CenterWalk, RotationWalk
from dynsim.benchmarks._peaks.gmpb import check_rotation_size
from dynsim.benchmarks._peaks.irregular_peaks import IrregularPeaks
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

_TAU, _TAU_SEVERITY = (0.0, 0.4), 0.05
_ETA, _ETA_SEVERITY = (10.0, 25.0), 2.0
_GRANTED_ENVIRONMENTS = 15


class RootGMPB(MovingPeaks):
    """Keep a solution above a threshold for long, on rugged peaks of uneven severity (Yazdani et al. 2023).

    It is maximised over [−50, 50]^d, with squared widths. A deadline comes only when the deployed
    solution has failed. It grants algorithms the last 15 environments free of charge, as the paper does
    for its two prediction baselines.
    """

    shift: float = option(3.0, "each peak's move is drawn once, between 1 and this", 0, MAX_SEVERITY)
    height_severity: float = option(15.0, "each peak's is drawn once, between 1 and this", 0, MAX_SEVERITY)
    width_severity: float = option(1.5, "each peak's is drawn once, between 0.1 and this", 0, MAX_SEVERITY)
    threshold: float = option(45.0, "least acceptable value of the deployed solution")
    deadline: int | None = option(
        None, "evaluations allowed for a new solution; half the period", 0, kind=int
    )
    peaks = 25
    period = 2500
    _shape = staticmethod(partial(IrregularPeaks, squared_widths=True))

    def setup(self, rng: np.random.Generator) -> None:
        super().setup(rng)
        self._past: deque[IrregularPeaks] = deque(maxlen=_GRANTED_ENVIRONMENTS)

    def change(self, rng: np.random.Generator) -> None:
        self._past.append(self.landscape)
        super().change(rng)

    def evaluate_past(self, points: Floats) -> list[Floats]:
        return [landscape(points) for landscape in self._past]

    def _start_walks(self, rng: np.random.Generator) -> dict[str, Any]:
        peaks, dim = self.peaks, self.dim
        shifts = uneven_severities(rng, peaks, 1, self.shift)
        height_severities = uneven_severities(rng, peaks, 1, self.height_severity).ravel()
        width_severities = uneven_severities(rng, peaks, 0.1, self.width_severity)
        return {
            "centers": CenterWalk(rng.uniform(*BOX, (peaks, dim)), *BOX, shifts, self.correlation),
            "heights": BoundedWalk.uniform(rng, peaks, *HEIGHTS, height_severities),
            "widths": BoundedWalk.uniform(rng, (peaks, dim), *WIDTHS, width_severities),
            "rotations": RotationWalk(rng, peaks, dim, math.pi / 9),
            "tau": BoundedWalk.uniform(rng, peaks, *_TAU, _TAU_SEVERITY),
            "eta": BoundedWalk.uniform(rng, (peaks, 4), *_ETA, _ETA_SEVERITY),
        }

    def __dynsim_deadline__(self, length: int) -> int:
        return length // 2

    def __dynsim_check__(self) -> None:
        super().__dynsim_check__()
        check_rotation_size(self)
