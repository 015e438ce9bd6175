"""The very landscapes of the CEC 2027 competition."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from dynsim.benchmarks._competition.dynportal import PORTAL_INSTANCES, DynPORTAL
from dynsim.benchmarks._peaks.dynamics import BoundedWalk, turn
from dynsim.benchmarks._peaks.gmpb import ETA, GMPB, INSTANCES, TAU
from dynsim.benchmarks._peaks.irregular_peaks import IrregularPeaks
from dynsim.benchmarks._peaks.landscape import shortcut
from dynsim.benchmarks._peaks.moving_peaks import BOX, WIDTHS, MovingPeaks
from dynsim.benchmarks._presets import WithPresets
from dynsim.core.batch import Floats
from dynsim.core.options import option
from dynsim.core.scenario import Scenario

_INSTANCES = INSTANCES | PORTAL_INSTANCES


class CEC2027(WithPresets):
    """The 24 instances of the CEC 2027 competition. Seeds 1 to 31 meet its official environments.

    It is maximised over [−50, 50]^d. F1 to F12 are GMPB, and P1 to P12 are DynPORTAL. Neither `period` nor
    `environments` alters the landscapes. For other settings, use `gmpb` or `dynportal`.

    Attributes:
        landscape: the current static shape. Calling it is off the clock.
    """

    instance: str = option("F2", "instance of the competition", choices=list(_INSTANCES))
    period = 5000
    environments = 100
    maximize = True
    __dynsim_not_options__ = (*Scenario.__dynsim_not_options__, "maximize")

    @property
    def bounds(self) -> list[tuple[float, float]]:
        return [BOX] * int(_INSTANCES[self.instance].get("dim", GMPB.dim))

    @property
    def landscape(self) -> Any:
        return self._peaks.landscape

    def setup(self, rng: np.random.Generator) -> None:
        # The competition draws all environments from one stream of the bare seed.
        self._stream = np.random.default_rng(rng.bit_generator.seed_seq.entropy)  # type: ignore[attr-defined]
        self._peaks = (_OfficialGMPB if self.instance in INSTANCES else DynPORTAL)(instance=self.instance)
        self._peaks.setup(self._stream)

    def change(self, rng: np.random.Generator) -> None:
        self._peaks.change(self._stream)

    def evaluate(self, points: Floats) -> Floats:
        return self._peaks.landscape(points)

    def __dynsim_shortcut__(self, dim: int) -> Callable[[Floats], Floats] | None:
        return shortcut(self._peaks.landscape, dim)

    def optimum(self) -> float:
        return self._peaks.optimum()

    def optima(self) -> Floats:
        return self._peaks.optima()

    def _preset(self) -> dict[str, Any]:
        return {name: value for name, value in _INSTANCES[self.instance].items() if name == "period"}


class _ReflectedOnce(BoundedWalk):
    """What is still outside after one reflection at each limit is clipped."""

    def step(self, rng: np.random.Generator) -> None:
        moved = self.values + self._moves(rng)
        moved = np.where(moved > self.high, 2 * self.high - moved, moved)
        self.values = np.where(moved < self.low, 2 * self.low - moved, moved).clip(self.low, self.high)


class _OfficialGMPB(GMPB):
    """GMPB with its random numbers drawn in the competition's order."""

    def setup(self, rng: np.random.Generator) -> None:
        peaks, dim = self.peaks, self.dim
        self.walks = walks = MovingPeaks._start_walks(self, rng)
        heights = walks["heights"]
        walks["heights"] = _ReflectedOnce(heights.values, heights.low, heights.high, heights.severity)
        walks["widths"] = _ReflectedOnce.uniform(rng, (peaks, dim), *WIDTHS, self.width_severity)
        self._bases = np.ascontiguousarray(np.linalg.qr(rng.random((peaks, dim, dim))).Q)
        walks["angles"] = _ReflectedOnce.uniform(rng, peaks, -math.pi, math.pi, self.angle_severity)
        walks["tau"] = _ReflectedOnce.uniform(rng, peaks, *TAU, self.tau_severity)
        walks["eta"] = _ReflectedOnce.uniform(rng, (peaks, 4), *ETA, self.eta_severity)
        self._build(self._bases)

    def change(self, rng: np.random.Generator) -> None:
        for walk in self.walks.values():
            walk.step(rng)
        planes, rotations = np.column_stack(np.triu_indices(self.dim, 1)), self._bases.copy()
        orders = [rng.permutation(len(planes)) for _ in range(self.peaks)]
        turn(rotations, self.walks["angles"].values, planes[orders])
        self._build(rotations)

    def _build(self, rotations: Floats) -> None:
        parameters = {name: walk.values for name, walk in self.walks.items() if name != "angles"}
        self.landscape = IrregularPeaks(rotations=rotations, **parameters)
