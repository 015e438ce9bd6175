"""The whole numbers of integer variables, in the unit cube."""

import heapq
from collections.abc import Callable

import numpy as np

from dynsim.core.batch import Floats
from dynsim.core.problem import Problem

_MOST_TRIES = 2_000


class Lattice:
    """An integer with m values owns m equal cells of [0, 1], and stands for their middles.

    Attributes:
        is_whole: (d,).
        spacing: (w,), between the values of each of the w integer variables.
    """

    def __init__(self, problem: Problem) -> None:
        assert problem.integer is not None
        self.is_whole, self._counts = problem.integer, problem.width[problem.integer]
        self.spacing = 1 / self._counts

    def snap(self, points: Floats) -> Floats:
        """The nearest (…, d) points whose integers are whole."""
        snapped = points.copy()
        cells = np.floor(points[..., self.is_whole] * self._counts).clip(0, self._counts - 1)
        snapped[..., self.is_whole] = (cells + 0.5) * self.spacing
        return snapped

    def dither(self, points: Floats, rng: np.random.Generator) -> Floats:
        """Rounded up or down at random, so that on average nothing moves."""
        shaken = points.copy()
        shaken[..., self.is_whole] += (rng.random(points[..., self.is_whole].shape) - 0.5) * self.spacing
        return self.snap(shaken)

    def whole_step(self, step: Floats, least_chance: float, rng: np.random.Generator) -> Floats:
        """A (d,) step in whole numbers. A short one becomes 1 so seldom that its variance is kept."""
        counts, whole = step[self.is_whole] / self.spacing, step.copy()
        is_taken = rng.random(len(counts)) < np.maximum(counts**2, least_chance)
        whole[self.is_whole] = (
            np.copysign(np.maximum(1, abs(counts).round()), counts) * is_taken * self.spacing
        )
        return whole

    def nearest(self, point: Floats, is_new: Callable[[Floats], bool]) -> Floats:
        """The nearest snapped point that `is_new`; or if none is found, the nearest."""
        first, columns = self.snap(point), np.flatnonzero(self.is_whole)
        frontier, seen = [(0.0, first.tolist())], {first.tobytes()}
        while frontier and len(seen) < _MOST_TRIES * len(columns):
            here = np.array(heapq.heappop(frontier)[1])
            if is_new(here):
                return here
            neighbours = np.tile(here, (2, len(columns), 1))
            neighbours[:, np.arange(len(columns)), columns] += np.outer([1, -1], self.spacing)
            for each in self.snap(neighbours.reshape(-1, len(here))):
                if each.tobytes() not in seen:
                    seen.add(each.tobytes())
                    heapq.heappush(frontier, (float(((each - point) ** 2).sum()), each.tolist()))
        return first
