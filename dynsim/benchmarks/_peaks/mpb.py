"""The moving peaks benchmark."""

from typing import Any

import numpy as np

from dynsim.benchmarks._peaks.cones import Cones
from dynsim.benchmarks._peaks.dynamics import BoundedWalk
from dynsim.benchmarks._peaks.moving_peaks import WIDTHS, MovingPeaks


class MPB(MovingPeaks):
    """Moving peaks (Branke 1999): cones that move, rise and narrow. Scenario 2 by default.

    It is maximised over [−50, 50]^d, and follows EDOLAB 2.10: heights start anywhere in [30, 70], and
    successive moves are independent. DEAP's `SCENARIO_2` differs in both.
    """

    _shape = Cones

    def _start_walks(self, rng: np.random.Generator) -> dict[str, Any]:
        walks = super()._start_walks(rng)
        return walks | {"widths": BoundedWalk.uniform(rng, self.peaks, *WIDTHS, self.width_severity)}
