"""One known peak."""

import math
from collections import deque

import numpy as np

from dynsim.components._prediction.predictor import Predictor
from dynsim.components._strategies.mirrored import Recipe, Strategy
from dynsim.components._strategies.pliant import PliantStrategy
from dynsim.core.batch import Floats

_SLOPE_SMOOTHING = 0.3
_MOST_DRIFT = 0.05  # A neglected peak is sought no wider than this, or it would be lost to a neighbour.
_TRAIL = 24
_LEAST_TRAIL = 4
_WORTH_PREDICTING = 0.7  # The predictor's error, as a part of the error of staying put.

_LEAST_SHARPNESS, _MOST_SHARPNESS = 0.7, 8.0
_CARE_POWER = 0.3
_REACH, _MOST_PLIANT_DRIFT, _SHAPE_MEMORY = 1.1, 0.06, 0.64


class Peak(Strategy):
    """An evolution strategy that stays on one peak, with what it has learnt there.

    Attributes:
        slope: the gap per unit of step size. It gives a gap before any generation has been paid for.
        last_cost: its best cost in the last environment in which it had a feasible one.
        trail: its mean at the end of each environment, since the last in which it did not run.
        credit: how many failed audits it can survive, in passes.
        row: its place among the peaks.
    """

    _OPENING_GAP = 1.4  # Just after a change there is more to gain than a generation's gap shows.

    def __init__(self, recipe: Recipe, explorer: Strategy) -> None:
        super().__init__(recipe, explorer.mean, explorer.sigma)
        self.best, self.rank, self.generations = explorer.best, explorer.rank, explorer.generations
        self.gap, self.violation_gap = explorer.gap, explorer.violation_gap
        self.slope = explorer.gap / explorer.sigma
        self.last_cost = math.inf
        self.trail: deque[Floats] = deque(maxlen=_TRAIL)
        self.last_deviation = math.inf
        self.credit = 0.0
        self.row = 0

    @property
    def standing(self) -> float:
        """Its cost for comparing peaks: this environment's if feasible, or else the last known."""
        return self.last_cost if self.rank[0] else self.rank[1]

    def note_probe(self, point: Floats, violation: float, cost: float) -> None:
        """Take in the value of the mean, the first since a change."""
        self.best, self.rank = point, (violation if cost < math.inf else math.inf, cost)
        self.gap = self._OPENING_GAP * self.slope * self.sigma

    def note_gap(self, gap: float) -> None:
        if self.generations:
            Strategy.note_gap(self, gap)
        else:
            self.slope += _SLOPE_SMOOTHING * (gap / self.sigma - self.slope)
            self.gap = (self.gap + self._OPENING_GAP * gap) / 2

    def reopen(self, shift: float, predictor: Predictor | None) -> None:
        """Prepare for a new environment, in which peaks have moved by about `shift` per coordinate."""
        if self.generations:
            self.trail.append(self.mean.copy())
        else:
            self.trail.clear()
        self.last_cost, self.last_deviation = self.standing, self.deviation
        self.forget()
        if predictor is not None and len(self.trail) >= _LEAST_TRAIL:
            shift = self._follow(predictor, shift)
        self._cover(shift)

    def _cover(self, shift: float) -> None:
        reach = self.sigma_to_cover(shift)
        self.resize(min(math.hypot(self.sigma, reach), max(_MOST_DRIFT, 1.5 * reach)))

    def _follow(self, predictor: Predictor, shift: float) -> float:
        """Move to the predicted place if that beats staying put. Returns the move still to be expected."""
        trail = np.array(self.trail)
        point, error = predictor.predict(trail)
        moves = (trail[1:] - trail[:-1]).ravel()
        if error is None or not error < _WORTH_PREDICTING * math.sqrt(moves @ moves / (len(trail) - 1)):
            return shift
        self.mean[:] = point.clip(0, 1)
        return error / math.sqrt(len(point))


class PliantPeak(Peak, PliantStrategy):
    """A peak of the second edition.

    Attributes:
        sharpness: its slope over that of the usual peak. A sharp summit is slow to reach, and apt to trap.
        looks: how many second looks it has had in this environment.
    """

    _OPENING_GAP = 3.6

    def __init__(self, recipe: Recipe, explorer: PliantStrategy) -> None:
        super().__init__(recipe, explorer)
        self.take_over(explorer)
        self.sharpness, self.looks = 1.0, 0

    def compare_slope(self, usual: float) -> None:
        """Set the sharpness, and what follows from it."""
        self.sharpness = min(max(self.slope / usual, _LEAST_SHARPNESS), _MOST_SHARPNESS) if usual else 1.0
        self.care = self.sharpness**_CARE_POWER

    def _cover(self, shift: float) -> None:
        self.looks = 0
        self.widen(_REACH * shift, max(_MOST_PLIANT_DRIFT, 1.5 * shift), _SHAPE_MEMORY)
