"""The generalised moving peaks benchmark."""

import math
from typing import Any

import numpy as np

from dynsim.benchmarks._peaks.dynamics import BoundedWalk, RotationWalk
from dynsim.benchmarks._peaks.irregular_peaks import IrregularPeaks
from dynsim.benchmarks._peaks.moving_peaks import MAX_SEVERITY, WIDTHS, MovingPeaks
from dynsim.benchmarks._presets import WithPresets
from dynsim.core.errors import SettingError
from dynsim.core.options import option

TAU = (0.1, 1.0)
ETA = (0.0, 50.0)
_MAX_ROTATION_ENTRIES = 10_000_000

# The instances of the CEC competition, by how each differs from F2.
INSTANCES: dict[str, dict[str, float]] = {
    "F1": {"peaks": 5},
    "F2": {},
    "F3": {"peaks": 25},
    "F4": {"peaks": 50},
    "F5": {"peaks": 100},
    "F6": {"period": 2500},
    "F7": {"period": 1000},
    "F8": {"period": 500},
    "F9": {"dim": 10},
    "F10": {"dim": 20},
    "F11": {"shift": 2.0},
    "F12": {"shift": 5.0},
}


class GMPB(WithPresets, MovingPeaks):
    """Generalised moving peaks (Yazdani et al. 2021): rugged, rotating peaks. Instance F2 by default.

    It is maximised over [−50, 50]^d, with the ranges of EDOLAB 2.10. Options override the instance.
    """

    instance: str = option("F2", "instance of the CEC competition", choices=list(INSTANCES))
    angle_severity: float = option(math.pi / 9, "standard deviation of a change in angle", 0, MAX_SEVERITY)
    tau_severity: float = option(0.2, "standard deviation of a change in ripple depth", 0, MAX_SEVERITY)
    eta_severity: float = option(10.0, "standard deviation of a change in ripple frequency", 0, MAX_SEVERITY)
    _shape = IrregularPeaks

    def _preset(self) -> dict[str, Any]:
        return INSTANCES[self.instance]

    def __dynsim_check__(self) -> None:
        super().__dynsim_check__()
        check_rotation_size(self)

    def _start_walks(self, rng: np.random.Generator) -> dict[str, Any]:
        return super()._start_walks(rng) | {
            "widths": BoundedWalk.uniform(rng, (self.peaks, self.dim), *WIDTHS, self.width_severity),
            "rotations": RotationWalk(rng, self.peaks, self.dim, self.angle_severity),
            "tau": BoundedWalk.uniform(rng, self.peaks, *TAU, self.tau_severity),
            "eta": BoundedWalk.uniform(rng, (self.peaks, 4), *ETA, self.eta_severity),
        }


def check_rotation_size(scenario: MovingPeaks) -> None:
    """Refuse a landscape whose rotation matrices would be too large."""
    if (entries := scenario.peaks * scenario.dim**2) > _MAX_ROTATION_ENTRIES:
        name = type(scenario).__name__
        raise SettingError(f"{name}: peaks × dim² must be at most {_MAX_ROTATION_ENTRIES:,}, not {entries:,}")
