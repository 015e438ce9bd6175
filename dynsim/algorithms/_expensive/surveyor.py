"""Finds the summit of a round peak by trilateration. Positions are in the unit cube; higher is better."""

import math
from collections import deque

import numpy as np

from dynsim.algorithms._expensive.round_peaks import RoundPeak, fit
from dynsim.algorithms._expensive.summits import Summit, Summits
from dynsim.components._surrogates.dataset import Dataset
from dynsim.core.batch import Floats, Mask

_REMEMBERED, _AFAR = 20, 0.3
_LEAST_UNIT = 0.02  # Of the first values' spread.
_BOLDNESS = 0.5  # Of a draw from the prior. With none the points would lie on a line, and fix no centre.
_POWER, _POWER_DOUBT, _KNOWN_POWER_DOUBT = math.log(1.4), 0.5, 0.01  # Between a cone and a bowl.
_FIRST_CHANGE = (0.02, 0.1, 0.2)  # Of a coordinate; of the height, in spreads; of ln w.


class Surveyor:
    """Fits round peaks to the summits' points, and learns how they change.

    Attributes:
        power: ln p of the peak that was proven last, or None while none has been.
        holds_afar: whether a proven peak has ever foretold the value of a distant point.
    """

    def __init__(self, summits: Summits, rng: np.random.Generator) -> None:
        self.power: float | None = None
        self.holds_afar = False
        self._summits, self._rng = summits, rng
        self._changes: deque[Floats] = deque(maxlen=_REMEMBERED)

    def survey(self, summit: Summit, present: Dataset, spread: float) -> RoundPeak | None:
        """A round peak through the points nearest to the summit, if one fits and they are enough to go by."""
        dim = len(summit.position)
        own = np.flatnonzero(
            (present.fitness > -np.inf) & ~self.known(present, present.points, present.fitness)
        )
        distances = np.linalg.norm(present.points[own] - summit.position, axis=1)
        is_followed = summit.outline is not None and summit.steps <= 2 * dim + 2
        count = min(summit.steps + 1, dim + 3) if is_followed else self.enough(dim)
        rows = own[distances.argsort(kind="stable")[:count]]
        if not spread or len(rows) < (1 if is_followed else count - 1):
            return None
        points, fitness = present.points[rows], present.fitness[rows]
        if not is_followed and fitness.std() < _LEAST_UNIT * spread:  # Any peak fits a plain.
            return None
        prior = (
            self._followed(summit, present.time, spread)
            if is_followed
            else self._vague(points, fitness, spread)
        )
        peak = fit(points, fitness, *prior, _LEAST_UNIT * spread)
        return peak if peak.is_exact else None

    def enough(self, dim: int) -> int:
        """So many points prove a peak: more than it has unknown parameters."""
        return dim + (5 if self.power is None else 3)

    def prove(self, summit: Summit, peak: RoundPeak, present: Dataset) -> None:
        """Note that a peak has led to its own top."""
        time, distances = present.time, np.linalg.norm(present.points - peak.top, axis=1)
        is_afar = distances > max(_AFAR, np.linalg.norm(peak.points - peak.top, axis=1).max())
        self.holds_afar |= bool(peak.explains(present.points, present.fitness)[is_afar].any())
        if summit.outline is not None:
            then, earlier = summit.outline
            change = (peak.parameters - earlier.parameters) ** 2 / max(1, time - then)
            self._changes.append(np.array([change[:-3].mean(), *change[-3:-1]]))
        summit.outline, self.power = (time, peak), float(peak.parameters[-1])

    def known(self, present: Dataset, points: Floats, fitness: Floats) -> Mask:
        """(n,), which values lie on a peak that has been proven in this environment."""
        found = np.zeros(len(points), bool)
        for peak in self.proven(present.time):
            found |= peak.explains(points, fitness)
        return found

    def proven(self, time: int) -> list[RoundPeak]:
        """The peaks that have been proven in this environment."""
        return [each.outline[1] for each in self._summits if each.outline and each.outline[0] == time]

    def _followed(self, summit: Summit, time: int, spread: float) -> tuple[Floats, Floats]:
        """Its last parameters after a random change of the usual size, so that each fit probes elsewhere."""
        assert summit.outline is not None
        (then, earlier), first = summit.outline, np.square(np.multiply(_FIRST_CHANGE, (1, spread, 1)))
        usual = np.mean(self._changes, axis=0) + 1e-4 * first if self._changes else first
        shift, *others = np.sqrt(usual * max(1, time - then))
        doubts = np.array([*[shift] * len(summit.position), *others, _KNOWN_POWER_DOUBT])
        guess = earlier.parameters.copy()
        guess[:-3] += _BOLDNESS * shift * self._rng.standard_normal(len(summit.position))
        return guess, doubts

    def _vague(self, points: Floats, fitness: Floats, spread: float) -> tuple[Floats, Floats]:
        """A little uphill of the best point, with the slope of a plane through them all."""
        best, (count, dim) = fitness.argmax(), points.shape
        slope = np.linalg.lstsq(np.column_stack([points - points[best], np.ones(count)]), fitness)[0][:-1]
        steepness, reach = math.hypot(*slope) or spread, float(points.std(axis=0).mean())
        power = (_POWER, _POWER_DOUBT) if self.power is None else (self.power, _KNOWN_POWER_DOUBT)
        center = points[best] + reach * slope / steepness
        guess = [*center, fitness[best] + reach * steepness, math.log(steepness), power[0]]
        return np.array(guess), np.array([*[0.3] * dim, 3 * spread, 1.0, power[1]])
