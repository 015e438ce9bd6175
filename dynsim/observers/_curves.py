"""Curves of bounded size, built from one step function per environment."""

from dataclasses import dataclass

import numpy as np

from dynsim._jit import lean_kernel
from dynsim._lanes import short_loops
from dynsim.core.batch import Floats, Indices, Mask
from dynsim.core.result import Curve

_MAX_BINS = 1000
# Every tick at first, then steps of a tenth: recovery is fastest just after a change.
_RECOVERY_TICKS = np.unique(np.round(1.1 ** np.arange(300))).astype(np.intp)


@dataclass
class Steps:
    """A value for each of `length` ticks. `levels[i]` holds from tick `starts[i]`, counted from 0."""

    starts: Indices
    levels: Floats
    length: int

    def at(self, ticks: Indices) -> Floats:
        """The values at `ticks`, counted from 0."""
        return self.levels[self.starts.searchsorted(ticks, "right") - 1]

    def sums(self, cuts: Indices) -> Floats:
        """The sum of the values in each stretch between increasing `cuts`, of which the first is 0."""
        sums = np.zeros(len(cuts))
        _add_up(self.starts, self.levels, self.length, cuts, sums)
        return sums


class RunningBest:
    """The least of some numbers so far in one environment, kept as the ticks at which it fell."""

    def __init__(self, start: int) -> None:
        self.start, self.best = start, np.inf
        self._ticks: list[Indices] = []
        self._levels: list[Floats] = []

    def consider(self, numbers: Floats, counts: Mask, block_start: int, scores: Floats | None = None) -> None:
        """Take in a block's numbers, of which only those that `counts` marks matter.

        Args:
            scores: what to record of each new least number, if not the number itself.
        """
        rows = np.empty(len(numbers), np.intp)
        rows = rows[: _find_falls(numbers, counts, self.best, rows)]
        if len(rows):
            self._ticks.append(rows + (block_start - self.start))
            self._levels.append((numbers if scores is None else scores)[rows])
            self.best = numbers[rows[-1]]

    @property
    def reached_at(self) -> int:
        """The evaluation of the environment, from 1, that gave `best`. There must have been one."""
        return int(self._ticks[-1][-1]) + 1

    def falls(self) -> tuple[Indices, Floats]:
        """The evaluations of the environment, from 1, at which it fell, and what it fell to."""
        return np.concatenate([np.empty(0, np.intp), *self._ticks]) + 1, np.concatenate([[], *self._levels])

    def steps(self, clock: int) -> Steps:
        """Its value at each tick up to `clock`. The first counts from the start; with none, it is NaN."""
        if not self._ticks:
            return Steps(np.zeros(1, np.intp), np.full(1, np.nan), clock - self.start)
        starts = np.concatenate(self._ticks)
        starts[0] = 0
        return Steps(starts, np.concatenate(self._levels), clock - self.start)


class OverTime:
    """Means over equal stretches of the clock. The stretches double in length as the run grows."""

    def __init__(self) -> None:
        self._sums = np.zeros(_MAX_BINS)
        self._width = 1
        self._clock = 0

    def add(self, steps: Steps) -> None:
        """Append the next environment."""
        start, self._clock = self._clock, self._clock + steps.length
        while self._clock > _MAX_BINS * self._width:
            self._sums = np.append(self._sums.reshape(-1, 2).sum(axis=1), np.zeros(_MAX_BINS // 2))
            self._width *= 2
        cuts, first = np.arange(-(start % self._width), steps.length, self._width), start // self._width
        cuts[:1] = 0
        self._sums[first : first + len(cuts)] += steps.sums(cuts)

    def curve(self) -> Curve:
        """Each stretch's mean, against its last tick."""
        ends = np.minimum(np.arange(self._width, self._clock + self._width, self._width), self._clock)
        return Curve(ends, self._sums[: len(ends)] / np.diff(ends, prepend=0), "evaluation")


class Recovery:
    """The mean over environments of the value so many ticks after a change."""

    def __init__(self) -> None:
        self._sums = np.zeros(len(_RECOVERY_TICKS))
        self._counts = np.zeros(len(_RECOVERY_TICKS))

    def add(self, steps: Steps) -> None:
        """Include an environment that began with a change."""
        ticks = _RECOVERY_TICKS[: _RECOVERY_TICKS.searchsorted(steps.length, "right")]
        self._sums[: len(ticks)] += steps.at(ticks - 1)
        self._counts[: len(ticks)] += 1

    def curve(self) -> Curve:
        """The means, each over the environments that lasted so long."""
        seen = self._counts > 0
        return Curve(_RECOVERY_TICKS[seen], self._sums[seen] / self._counts[seen], "evaluations since change")


@lean_kernel
def _find_falls(numbers: Floats, counts: Mask, best: float, rows: Indices) -> int:
    """Write the rows that count and are below all before them, and return how many they are."""
    short_loops()
    found = 0
    for row in range(numbers.size):
        if numbers[row] < best and counts[row]:
            best, rows[found], found = numbers[row], row, found + 1
    return found


@lean_kernel
def _add_up(starts: Indices, levels: Floats, length: int, cuts: Indices, sums: Floats) -> None:
    short_loops()
    step, stretch, tick = 0, 0, 0
    while tick < length:
        next_step = starts[step + 1] if step + 1 < starts.size else length
        next_cut = cuts[stretch + 1] if stretch + 1 < cuts.size else length
        end = next_step if next_step < next_cut else next_cut
        sums[stretch] += levels[step] * (end - tick)
        step, stretch, tick = step + (end == next_step), stretch + (end == next_cut), end
