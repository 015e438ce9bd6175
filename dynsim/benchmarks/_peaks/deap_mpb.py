"""DEAP's moving peaks."""

import random
from typing import Any

import numpy as np

from dynsim.benchmarks._peaks.moving_peaks import MAX_SEVERITY
from dynsim.benchmarks._presets import WithPresets
from dynsim.core.batch import Floats
from dynsim.core.errors import SettingError, suggest
from dynsim.core.options import option
from dynsim.core.scenario import Scenario

_OWN_OPTIONS = ("npeaks", "lambda_", "move_severity", "height_severity", "width_severity")


class DeapMPB(WithPresets):
    """DEAP's own MovingPeaks, for comparing with results that were obtained on it. It is maximised.

    `offline_error` equals DEAP's `offlineError()` on the same evaluations, provided that they are inside
    the bounds: DEAP counts a point outside them, and dynsim does not. `mpb` is many times faster.

    Attributes:
        landscape: the `deap.benchmarks.movingpeaks.MovingPeaks` object.
    """

    scenario: int = option(2, "which of DEAP's SCENARIO_1 to SCENARIO_3 gives the defaults", 1, 3)
    dim: int = option(5, "number of variables", 1, 1_000)
    npeaks: int = option(10, "number of peaks", 1, 10_000)
    lambda_: float = option(0.5, "weight of a peak's last direction in its next", 0, 1)
    move_severity: float = option(1.0, "distance that each peak moves at a change", 0, 100)
    height_severity: float = option(7.0, "standard deviation of a change in height", 0, MAX_SEVERITY)
    width_severity: float = option(1.0, "standard deviation of a change in width", 0, MAX_SEVERITY)
    settings: dict[str, Any] | None = option(None, "any other keywords of DEAP's, as a dict", kind=dict)
    deap_seed: int | None = option(
        None, "the peaks of random.Random(this), whatever the run's seed", kind=int
    )
    period = 5000
    environments = 100
    maximize = True
    __dynsim_not_options__ = (*Scenario.__dynsim_not_options__, "maximize")

    @property
    def bounds(self) -> list[tuple[float, float]]:
        keywords = self._keywords()
        return [(keywords["min_coord"], keywords["max_coord"])] * self.dim

    def setup(self, rng: np.random.Generator) -> None:
        stream = random.Random(int(rng.integers(2**63)) if self.deap_seed is None else self.deap_seed)
        self.landscape = _deap().MovingPeaks(self.dim, random=stream, **self._keywords())

    def change(self, rng: np.random.Generator) -> None:
        self.landscape.changePeaks()

    def evaluate(self, points: Floats) -> list[float]:
        return [self.landscape(point, count=False)[0] for point in points.tolist()]

    def optimum(self) -> float:
        return self.landscape.globalMaximum()[0]

    def optima(self) -> list[list[float]]:
        best = self.optimum()
        return [position for height, position in self.landscape.maximums() if height == best]

    def _defaults(self) -> dict[str, Any]:
        return getattr(_deap(), f"SCENARIO_{self.scenario}")

    def _preset(self) -> dict[str, Any]:
        defaults, names = self._defaults(), (*_OWN_OPTIONS, "period")
        return {name: defaults[name] for name in names if defaults[name] != getattr(DeapMPB, name)}

    def _keywords(self) -> dict[str, Any]:
        own = {name: getattr(self, name) for name in _OWN_OPTIONS}
        return self._defaults() | own | (self.settings or {}) | {"period": 0}  # The simulation changes it.

    def __dynsim_check__(self) -> None:
        super().__dynsim_check__()
        known = sorted({*self._defaults(), "number_severity"} - {"period"})
        for name in self.settings or ():  # DEAP would ignore a misspelt one.
            if name not in known:
                advice = "Give period as an option." if name == "period" else suggest(str(name), known)
                raise SettingError(f"{type(self).__name__}: settings cannot hold {name!r}. {advice}")


def _deap() -> Any:
    from deap.benchmarks import movingpeaks

    return movingpeaks
