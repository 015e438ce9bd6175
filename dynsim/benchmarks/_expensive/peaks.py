"""Moving peaks on a small budget."""

from typing import Any

import numpy as np

from dynsim.benchmarks._expensive.budget import SmallBudget
from dynsim.benchmarks._peaks.cones import Cones
from dynsim.benchmarks._peaks.dynamics import BoundedWalk, MomentumWalk
from dynsim.benchmarks._peaks.moving_peaks import HEIGHTS, MAX_SEVERITY, WIDTHS, MovingPeaks
from dynsim.core.batch import Floats
from dynsim.core.options import option

_BOX = (0.0, 100.0)
_SEVERITIES = {"small": (1.0, 1.0), "large": (5.0, 7.0)}  # Of the heights, and of the shift.


class ExpensiveMPB(SmallBudget, MovingPeaks):
    """Moving peaks with a few dozen evaluations per environment (Li, Chen and Yao 2022).

    It is maximised over [0, 100]^d. `change=small` or `change=large` sets `severity`: heights then move
    by 1 or 5, and centres by at most 1 or 7. The first environment has 22d − 2 evaluations and the later
    ones 9d, unless `period` sets them all.
    """

    severity: str = option("large", "the size of a change; also spelt change", choices=list(_SEVERITIES))
    shift: Any = option(None, "in place of the severity's own", 0, MAX_SEVERITY, kind=float)
    height_severity: Any = option(None, "in place of the severity's own", 0, MAX_SEVERITY, kind=float)
    dim = 3
    peaks = 5
    correlation = 0.5
    period: Any = None
    environments = 10
    _shape = Cones

    def __init__(self, *, change: str | None = None, **options: Any) -> None:
        # An attribute of that name would hide the method.
        super().__init__(**options | ({} if change is None else {"severity": change}))

    @property
    def bounds(self) -> list[tuple[float, float]]:
        return [_BOX] * self.dim

    def _start_walks(self, rng: np.random.Generator) -> dict[str, Any]:
        height_severity, shift = (
            usual if given is None else given
            for usual, given in zip(
                _SEVERITIES[self.severity], (self.height_severity, self.shift), strict=True
            )
        )
        shape = (self.peaks, self.dim)
        return {
            "centers": MomentumWalk(
                rng.uniform(*_BOX, shape), *_BOX, shift, self.correlation, rng.random(shape)
            ),
            "heights": BoundedWalk.uniform(rng, self.peaks, *HEIGHTS, height_severity),
            "widths": BoundedWalk.uniform(rng, self.peaks, *WIDTHS, self.width_severity),
        }


class _Bells(Cones):
    """f(x) = max over k of h_k exp(−½ (w_k ‖x − c_k‖ / h_k)²)."""

    def __dynsim_values__(self, points: Floats) -> Floats:
        distances = np.linalg.norm(points[:, None] - self.centers, axis=2)
        return (self.heights * np.exp(-0.5 * (self.widths * distances / self.heights) ** 2)).max(axis=1)


class ExpensiveMPBG(ExpensiveMPB):
    """expensive-mpb with Gaussian peaks. The definition is our own, as the paper's is not available.

    f(x) = max over k of h_k exp(−½ (w_k ‖x − c_k‖ / h_k)²), so its figures cannot be set beside the paper's.
    """

    _shape = _Bells
