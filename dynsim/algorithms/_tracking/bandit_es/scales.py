"""The units of a problem, as BanditES learns them from its own run."""

import math
from collections import deque
from collections.abc import Iterable
from statistics import median

from dynsim.algorithms._tracking.bandit_es.peak import Peak

_FIRST_MOVE = 0.02  # Of the box's side. It serves until one move has been seen.
_LEAST_SHIFT = 1e-7
_FASTEST_FALL = 0.1  # Of the squared shift, per observation.
_SETTLED = 0.5  # A strategy whose deviation is this part of the shift knows where its peak is.
_FIRST_TOLERANCE = 0.003  # Of the first gap ever seen.
_REMEMBERED_MOVES, _REMEMBERED_ENVIRONMENTS = 25, 15


class Scales:
    """How far peaks move, how long environments last, and what gain is too small to matter.

    Attributes:
        shift: a peak's move at a change, per coordinate, in the unit box.
        period: the usual length of an environment; 0 until one has ended.
        tolerance: a part of the usual regret, which is how far an environment's best cost so far lies,
            on average, above its last. A gain below that is lost in what every change costs anyway.
        start: the clock at the last change.
    """

    def __init__(self, dim: int, part_of_regret: float) -> None:
        self._part_of_regret = part_of_regret
        self.shift = _FIRST_MOVE / math.sqrt(dim)
        self.period = 0.0
        self.tolerance = 0.0
        self.start = 0
        self._moves: deque[float] = deque(maxlen=_REMEMBERED_MOVES)
        self._periods: deque[int] = deque(maxlen=_REMEMBERED_ENVIRONMENTS)
        self._regrets: deque[float] = deque(maxlen=_REMEMBERED_ENVIRONMENTS)
        self._best = math.inf
        self._regret_sum = 0.0

    def note_gap(self, gap: float) -> None:
        """For when there is no tolerance. Until a regret is known, a spread of costs is the only unit."""
        if not self._regrets:
            self.tolerance = _FIRST_TOLERANCE * gap

    def note_best(self, cost: float, clock: int) -> None:
        """The environment has a new best feasible cost."""
        if math.isfinite(gain := self._best - cost):
            self._regret_sum += gain * (clock - self.start)
        self._best = cost

    def close_environment(self, clock: int, peaks: Iterable[Peak], leader: Peak | None) -> None:
        """Learn from the environment that has just ended."""
        if length := clock - self.start:
            # The first one's regret is of finding, not following.
            if self._periods and self._best < math.inf:
                self._regrets.append(self._regret_sum / length)
                self.tolerance = self._part_of_regret * median(self._regrets)
            self._periods.append(length)
            self.period = median(self._periods)
        self.start, self._best, self._regret_sum = clock, math.inf, 0.0

        settled = _SETTLED * self.shift
        for peak in peaks:
            if peak.generations and peak.trail:
                before, now = peak.last_deviation, peak.deviation
                if (peak is leader or now < settled) and before < max(settled, 2 * now):
                    move = peak.mean - peak.trail[-1]
                    # Part of any apparent move is only the strategy's own uncertainty.
                    squared = float(move @ move) / len(move) - before**2 - now**2
                    self._moves.append(math.sqrt(max(squared, _FASTEST_FALL * self.shift**2)))
        if self._moves:
            self.shift = max(median(self._moves), _LEAST_SHIFT)
