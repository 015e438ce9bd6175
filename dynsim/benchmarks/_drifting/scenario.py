"""The benchmark for noise and continuous drift."""

import math
from typing import Any, ClassVar

import numpy as np

from dynsim.benchmarks._drifting.motions import MOTIONS, wander
from dynsim.benchmarks._drifting.shapes import SHAPES
from dynsim.benchmarks._presets import WithPresets
from dynsim.core.batch import Floats, Indices
from dynsim.core.continuous import ContinuousScenario
from dynsim.core.errors import SettingError
from dynsim.core.options import option

_MOST_NUMBERS = 20_000_000
_HOME, _TRAVEL = 0.15, 0.2  # Distances in the unit box: from its centre, and about that place.
_NOISES = ("gaussian", "outliers", "lost", "rounded", "relative", "level")

# The shape, motion, noise, its deviation, the variables, and the ticks that a typical move takes.
_TUNING = {
    "T1": ("bowl", "swing", "gaussian", 0.03, 1, 300),
    "T2": ("bowl", "wander", "gaussian", 0.03, 2, 300),
    "T3": ("bowl", "jump", "gaussian", 0.03, 3, 300),
    "T4": ("bowl", "swing", "level", 0.03, 12, 600),
    "T5": ("ellipse", "swing", "outliers", 0.03, 5, 300),
    "T6": ("ellipse", "wander", "lost", 0.01, 3, 600),
    "T7": ("bump", "swing", "relative", 0.03, 2, 150),
    "T8": ("bump", "jump", "rounded", 0.01, 5, 300),
    "T9": ("bump", "wander", "gaussian", 0.1, 3, 600),
    "T10": ("cone", "swing", "gaussian", 0.0, 3, 300),
    "T11": ("cone", "wander", "outliers", 0.01, 8, 600),
    "T12": ("valley", "swing", "gaussian", 0.01, 2, 600),
    "T13": ("valley", "jump", "level", 0.03, 4, 300),
    "T14": ("bowl", "wander", "gaussian", 0.03, 20, 1200),
}
_UNSEEN = {
    "U1": ("skewed", "sway", "gaussian", 0.03, 1, 300),
    "U2": ("skewed", "wander", "lost", 0.03, 4, 600),
    "U3": ("skewed", "glide", "level", 0.01, 8, 300),
    "U4": ("resonance", "glide", "gaussian", 0.03, 2, 300),
    "U5": ("resonance", "creep", "relative", 0.01, 3, 300),
    "U6": ("resonance", "swing", "outliers", 0.01, 6, 600),
    "U7": ("flat", "gusts", "gaussian", 0.03, 2, 300),
    "U8": ("flat", "jump", "outliers", 0.03, 5, 300),
    "U9": ("ripples", "sway", "gaussian", 0.01, 3, 300),
    "U10": ("ripples", "creep", "rounded", 0.03, 2, 600),
    "U11": ("wedge", "sway", "gaussian", 0.0, 4, 300),
    "U12": ("wedge", "gusts", "level", 0.03, 3, 600),
    "U13": ("ellipse", "glide", "gaussian", 0.1, 10, 600),
    "U14": ("bowl", "sway", "lost", 0.03, 30, 1200),
}


class Drifting(WithPresets, ContinuousScenario):
    """One noisy well that drifts about the unit box: shapes × motions × noises × sizes, in two suites.

    It is minimised. Tune on the instances T1 to T14. U1 to U14 have shapes and motions that those lack,
    and are only for reporting. An instance sets the other options, unless they are given too.

    Attributes:
        SUITES: the names of the instances in "tuning" and in "unseen".
    """

    SUITES: ClassVar = {"tuning": tuple(_TUNING), "unseen": tuple(_UNSEEN)}

    instance: str = option("T2", "a named setting of the other options", choices=[*_TUNING, *_UNSEEN])
    shape: str = option("bowl", "of the well", choices=list(SHAPES))
    motion: str = option("wander", "of its bottom", choices=list(MOTIONS))
    noise: str = option("gaussian", "what spoils the readings", choices=_NOISES)
    deviation: float = option(0.03, "of the noise; a miss of 0.1 costs about 0.1", 0, 1e6)
    dim: int = option(2, "number of variables", 1, 1_000)
    pace: float = option(300.0, "ticks in which it moves about a fifth of the box", 1, 1e12)
    duration = 3000
    __dynsim_not_options__ = (
        *ContinuousScenario.__dynsim_not_options__,
        *("SUITES", "bounds", "maximize", "constraint_reading_noise"),
    )

    def setup(self, rng: np.random.Generator) -> None:
        self.bounds = [(0, 1)] * self.dim
        home = rng.standard_normal(self.dim)
        self._rotation = np.linalg.qr(rng.standard_normal((self.dim, self.dim)))[0]
        phase = np.arange(self.duration + 1)[:, None] / np.full(self.dim, self.pace)
        path = MOTIONS[self.motion](rng, phase) * _TRAVEL / math.sqrt(self.dim)
        self._centers = (0.5 + _HOME * home / np.linalg.norm(home) + path).clip(0, 1)
        self._levels = wander(rng, phase[:, :1])[:, 0] * (0.5 if self.noise == "level" else 0.0)

    def evaluate(self, points: Floats, t: Indices) -> Floats:  # type: ignore[override]
        # Not a matrix product, which would round a point differently in another batch.
        misses = ((points - self._centers[t])[:, None, :] * self._rotation).sum(axis=2)
        return SHAPES[self.shape](misses) + self._levels[t]

    def optimum(self, t: int) -> float:  # type: ignore[override]
        return self._levels[t]

    def optima(self, t: int) -> Floats:  # type: ignore[override]
        return self._centers[t][None]

    def reading_noise(self, x: Floats, value: float, rng: np.random.Generator) -> float:
        """Gaussian, and by `noise`: 3% are 30 times as wild; 15% are lost; rounded; growing with the cost."""
        error, luck = self.deviation * rng.standard_normal(), rng.random()
        if self.noise == "outliers" and luck < 0.03:
            error *= 30
        elif self.noise == "lost" and luck < 0.15:
            error = math.nan
        elif self.noise == "relative":
            error *= 0.5 + 10 * value
        elif self.noise == "rounded" and self.deviation:
            step = 3 * self.deviation
            return step * float(np.round((value + error / 2) / step))
        return value + error

    def _preset(self) -> dict[str, Any]:
        names = ("shape", "motion", "noise", "deviation", "dim", "pace")
        return dict(zip(names, (_TUNING | _UNSEEN)[self.instance], strict=True))

    def __dynsim_check__(self) -> None:
        super().__dynsim_check__()
        if (self.duration or 0) * self.dim > _MOST_NUMBERS:
            raise SettingError(f"{type(self).__name__}: duration × dim must be at most {_MOST_NUMBERS:,}")
