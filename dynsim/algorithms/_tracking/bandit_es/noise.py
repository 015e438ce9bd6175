"""How BanditES reads a peak when readings are noisy."""

import math
from collections import deque
from statistics import median

import numpy as np

from dynsim.algorithms._tracking.bandit_es.peak import Peak
from dynsim.components._strategies.mirrored import Recipe, Strategy
from dynsim.core.algorithm import Search
from dynsim.core.batch import Floats
from dynsim.core.steps import step_name

_REPEATS, _REMEMBERED_GAPS = 8, 60
_MEDIAN_GAP = 0.954  # Between two Gaussian readings, in standard deviations.
_GAP_OF_NOISE = 1.45  # A generation's best below its median, likewise.
_LEAST_RATE = 0.15  # Of the running means.
_DOUBT = 1.0  # Standard errors of its level that count towards a peak's gap.
_LEAST_STRIDE = 0.6
_LEAST_SIGNAL = 0.2  # Of the noise. A step size whose gap is less shrinks no further.
_TOLERANCE = 0.6  # Of the noise. A gain below that would take too long to confirm.


class Noise:
    """The standard `deviation` of a reading: 0 until it is measured."""

    def __init__(self) -> None:
        self.deviation = 0.0
        self._gaps: deque[float] = deque(maxlen=_REMEMBERED_GAPS)

    @property
    def tolerance(self) -> float:
        """The least gain that is worth seeking."""
        return _TOLERANCE * self.deviation

    @step_name("calibrate")
    def measure(self, point: Floats) -> Search:
        """Read a (d,) point several times."""
        costs = (yield np.tile(point, (_REPEATS, 1))).costs
        self._gaps.extend(abs(np.diff(costs[np.isfinite(costs)])).tolist())
        self.deviation = median(self._gaps or [0.0]) / _MEDIAN_GAP


class NoisyPeak(Peak):
    """A peak that is ranked by the mean of its readings, since the best of them is mostly luck.

    Its `best` is its mean, and it steps the less, the more of a generation's spread is noise.
    """

    def __init__(self, recipe: Recipe, explorer: Strategy, noise: Noise) -> None:
        super().__init__(recipe, explorer)
        self._noise = noise
        self._level = self._variance = 0.0
        self._averaged = 0  # Generations.

    def note_probe(self, point: Floats, violation: float, cost: float) -> None:
        super().note_probe(point, violation, cost)
        self.gap += _DOUBT * self._noise.deviation
        self._averaged = 0

    def note_gap(self, gap: float) -> None:
        super().note_gap(math.sqrt(max(0.0, gap**2 - (_GAP_OF_NOISE * self._noise.deviation) ** 2)))

    def step(self) -> Search:
        before, sigma, noise = self.mean.copy(), self.sigma, self._noise.deviation
        yield from super().step()
        batch = self.batch
        is_counted = np.isfinite(batch.costs)
        if batch.violation is not None:
            is_counted &= batch.violation == 0
        if not noise or batch.count < len(batch) or len(costs := batch.costs[is_counted]) < 2:
            return
        self._averaged += 1
        level = float(costs.sum()) / len(costs)
        variance, rate = (
            float(((costs - level) ** 2).sum()) / (len(costs) - 1),
            max(_LEAST_RATE, 1 / self._averaged),
        )
        self._variance += max(rate, 0.3) * (variance - self._variance)
        signal = math.sqrt(max(0.0, self._variance - noise**2))
        share = signal**2 / (signal**2 + noise**2)
        # While it climbs, its old readings are out of date.
        rate = max(rate, share)
        self._level += rate * (level - self._level)

        self.mean[:] = before + max(_LEAST_STRIDE, share**0.5) * (self.mean - before)
        if self.slope * self.sigma < _LEAST_SIGNAL * noise:
            self.resize(max(self.sigma, sigma))
        error = noise * math.sqrt(rate / len(costs))
        self.best = self.recipe.to_box(self.mean)
        self.rank, self.gap = (
            (0.0, self._level - _GAP_OF_NOISE * signal),
            _GAP_OF_NOISE * signal + _DOUBT * error,
        )
