"""DynPORTAL. Its random numbers are drawn in the competition's order, so none may be added or moved."""

import itertools
import math
from typing import Any

import numpy as np

from dynsim.benchmarks._competition.portal_kernels import EXTRAS, SIDED
from dynsim.benchmarks._competition.portal_peaks import MOST_EXTRAS, PortalPeaks
from dynsim.benchmarks._peaks.dynamics import BoundedWalk, turn
from dynsim.benchmarks._peaks.gmpb import INSTANCES
from dynsim.benchmarks._peaks.moving_peaks import MAX_SEVERITY, MovingPeaks
from dynsim.benchmarks._presets import WithPresets
from dynsim.core.errors import SettingError
from dynsim.core.options import option

PORTAL_INSTANCES = {name.replace("F", "P"): settings for name, settings in INSTANCES.items()}
_KAPPA, _POWER = (1.0, 100.0), (0.2, 1.2)
# The least and greatest value of each, and its severity.
_DISTORTIONS = {
    "periodic_depth": (0.1, 0.7, 0.03),
    "periodic_onset": (0.002, 0.2, 0.01),
    "periodic_rate": (0.05, 1.0, 0.05),
    "sine_depth": (0.1, 1.0, 0.0225),
    "sine_first": (5.0, 50.0, 2.25),
    "sine_second": (5.0, 50.0, 2.25),
    "wavelet_depth": (10.0, 50.0, 2.0),
    "wavelet_rate": (0.3, 1.0, 0.035),
    "wavelet_extent": (10.0, 24.0, 0.7),
    "interference_depth": (10.0, 20.0, 0.5),
    "interference_rate": (0.1, 0.7, 0.03),
    "radial_depth": (0.1, 0.5, 0.08),
    "radial_growth": (0.4, 0.7, 0.015),
    "radial_chirp": (0.4, 1.2, 0.04),
    "radial_rate": (0.1, 10.0, 0.5),
}
_PLACINGS, _TESTED_TOGETHER = 1000, 10


class DynPORTAL(WithPresets, MovingPeaks):
    """Ill-conditioned, asymmetric, rugged peaks whose distortions come and go. Instance P2 by default.

    It is maximised over [−50, 50]^d, as EDOLAB defines it. Options override the instance. The distortions
    can fold space, so other points than `optima()` may reach the optimum.
    """

    instance: str = option("P2", "instance of the CEC competition", choices=list(PORTAL_INSTANCES))
    dim: int = option(5, "number of variables", 1, 100)
    peaks: int = option(10, "number of peaks", 1, 300)
    height_severity = 8.0
    width_severity: float = option(1.0, "standard deviation of a change in a weight κ", 0, MAX_SEVERITY)
    exponent_severity: float = option(0.1, "standard deviation of a change in an exponent", 0, MAX_SEVERITY)
    angle_severity: float = option(math.pi / 8, "likewise of the turn in one plane", 0, MAX_SEVERITY)
    distortion_severity: float = option(1.0, "factor on the severities of the distortions", 0, MAX_SEVERITY)
    edit_chance: float = option(0.1, "of each of the four edits of a peak's chain, at a change", 0, 1)
    ruggedness: float = option(1.0, "factor on the depths of all distortions", 0, 2)
    form: str = option("mixed", "A sums powers; B takes a power of a sum", choices=["mixed", "A", "B"])

    def setup(self, rng: np.random.Generator) -> None:
        peaks, sided = self.peaks, (2, self.peaks, self.dim)
        self.walks = self._start_walks(rng)
        self.walks["kappa"] = BoundedWalk.uniform(rng, sided, *_KAPPA, self.width_severity)
        power = BoundedWalk.uniform(rng, peaks, *_POWER, self.exponent_severity)
        self.walks["sided_power"] = BoundedWalk.uniform(rng, sided, *_POWER, self.exponent_severity)
        self.walks["power"] = power  # It is drawn before the sided ones, but walks after them.
        forms = np.array([rng.integers(2) == 1 for _ in range(peaks)])
        self._is_form_b = forms if self.form == "mixed" else np.full(peaks, self.form == "B")
        rng.random(2 * peaks)
        self._start_rotations(rng)
        self._extras = [
            [self._any_extra(rng) for _ in range(rng.integers(MOST_EXTRAS + 1))] for _ in range(peaks)
        ]
        self._distortions = {
            name: BoundedWalk.uniform(
                rng, sided if name in SIDED else peaks, low, high, self.distortion_severity * severity
            )
            for name, (low, high, severity) in _DISTORTIONS.items()
        }
        self._uncover_peaks(rng)
        rng.random(peaks)
        self._build_landscape()

    def change(self, rng: np.random.Generator) -> None:
        for walk in self.walks.values():
            walk.step(rng)
        for rotation in self._rotations if self.dim > 1 else ():
            plane = rng.choice(self.dim, 2, replace=False)
            angle = self.angle_severity * rng.standard_normal()
            cos, sin = math.cos(angle), math.sin(angle)
            rotation[plane] = np.array([[cos, -sin], [sin, cos]]) @ rotation[plane]
        for extras in self._extras:
            self._edit(extras, rng)
        for walk in self._distortions.values():
            walk.step(rng)
        self._build_landscape()

    def _start_rotations(self, rng: np.random.Generator) -> None:
        planes = list(itertools.combinations(range(self.dim), 2))
        angles = rng.uniform(-math.pi, math.pi, (self.peaks, len(planes)))
        self._rotations = np.tile(np.eye(self.dim), (self.peaks, 1, 1))
        for plane, of_each_peak in zip(planes, angles.T, strict=True):
            turn(self._rotations, -of_each_peak, np.tile(plane, (self.peaks, 1, 1)))

    def _uncover_peaks(self, rng: np.random.Generator) -> None:
        """Place the peaks anew until none is hidden. The competition tests that at a length scale of 1."""
        for _ in range(_PLACINGS):
            peaks = self._peaks(length=1.0)
            groups = (
                slice(first, first + _TESTED_TOGETHER) for first in range(0, self.peaks, _TESTED_TOGETHER)
            )
            if all((peaks(peaks.centers[rows]) <= peaks.heights[rows] + 1e-6).all() for rows in groups):
                return
            self.walks |= self._start_walks(rng)
        raise SettingError(
            f"{type(self).__name__}: with peaks={self.peaks} and dim={self.dim}, one peak hid another in "
            f"each of {_PLACINGS:,} tries. Use fewer peaks or more variables"
        )

    def _edit(self, extras: list[int], rng: np.random.Generator) -> None:
        """Perhaps remove, add, replace and shuffle, in that order."""
        if rng.random() < self.edit_chance and extras:
            del extras[rng.integers(len(extras))]
        if rng.random() < self.edit_chance and len(extras) < MOST_EXTRAS:
            extras.append(self._any_extra(rng))
        if rng.random() < self.edit_chance and extras:
            replacement = self._any_extra(rng)
            extras[rng.integers(len(extras))] = replacement
        if rng.random() < self.edit_chance and len(extras) > 1:
            rng.shuffle(extras)

    @staticmethod
    def _any_extra(rng: np.random.Generator) -> int:
        return int(rng.integers(len(EXTRAS)))

    def _peaks(self, **options: float) -> PortalPeaks:
        parameters = {
            name: walk.values * (self.ruggedness if name.endswith("_depth") else 1)
            for name, walk in (self.walks | self._distortions).items()
        }
        return PortalPeaks(
            parameters | {"rotations": self._rotations}, self._is_form_b, self._extras, **options
        )

    def _build_landscape(self) -> None:
        self.landscape = self._peaks()

    def _preset(self) -> dict[str, Any]:
        return PORTAL_INSTANCES[self.instance]
