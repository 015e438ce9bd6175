"""Free Peaks: a peak in each cell of the box."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dynsim._jit import kernel
from dynsim.benchmarks._peaks.dynamics import BoundedWalk
from dynsim.benchmarks._peaks.landscape import Peaks
from dynsim.benchmarks._peaks.moving_peaks import BOX, MAX_SEVERITY, MovingPeaks
from dynsim.core.batch import Floats, Indices
from dynsim.core.options import option

_HEIGHTS, _SHAPES = (0.0, 100.0), 8
_LOW, _HIGH = BOX


class FreePeaks(MovingPeaks):
    """Cells of equal volume, each with one peak that falls to 0 on its faces, as in EDOLAB 2.10.

    It is maximised over [−50, 50]^d. Each peak keeps its shape, and repeats its last move.
    """

    shift: float = option(1.0, "standard deviation of the one speed of all peaks", 0, MAX_SEVERITY)
    __dynsim_not_options__ = (*MovingPeaks.__dynsim_not_options__, "correlation", "width_severity")

    def _start_walks(self, rng: np.random.Generator) -> dict[str, Any]:
        self._cells = np.array(cut(np.tile(np.array(BOX)[:, None], self.dim), self.peaks))
        self._shapes = rng.integers(1, _SHAPES + 1, self.peaks)
        return {
            "heights": _PushedBack.uniform(rng, self.peaks, *_HEIGHTS, self.height_severity),
            "centers": Coasting(rng.uniform(self._cells[:, 0], self._cells[:, 1]), self._cells, self.shift),
        }

    def _build_landscape(self) -> None:
        self.landscape = CellPeaks(
            self.walks["centers"].values, self.walks["heights"].values, self._cells, self._shapes
        )


def cut(box: Floats, count: int, depth: int = 0) -> list[Floats]:
    """So many (2, d) cells of a (2, d) box, the lower ones first."""
    if count == 1:
        return [box]
    lower, upper, axis, half = box.copy(), box.copy(), depth % box.shape[1], count // 2
    lower[1, axis] = upper[0, axis] = box[0, axis] + (box[1, axis] - box[0, axis]) * half / count
    return cut(lower, half, depth + 1) + cut(upper, count - half, depth + 1)


class Coasting:
    """(m, d) centres that each repeat their last move, and are folded back into their (m, 2, d) cells."""

    def __init__(self, values: Floats, cells: Floats, shift: float) -> None:
        self.values, self._cells, self._shift = values, cells, shift
        self.moves: Floats | None = None

    def step(self, rng: np.random.Generator) -> None:
        """Apply one change."""
        if self.moves is None:
            directions = rng.uniform(-1, 1, self.values.shape)
            speed = self._shift * rng.standard_normal()
            self.moves = speed * directions / np.linalg.norm(directions, axis=1, keepdims=True)
        low, high, moved = self._cells[:, 0], self._cells[:, 1], self.values + self.moves
        with np.errstate(divide="ignore", invalid="ignore"):  # In the branches that are not taken.
            folded = np.where(moved > high, low + (high - low) ** 2 / (moved - low), moved)
            folded = np.where(moved < low, low + (high - low) * (low - moved) / (high - moved), folded)
        self.values, self.moves = folded, folded - self.values


class _PushedBack(BoundedWalk):
    """A number that leaves the range takes further steps towards it."""

    def step(self, rng: np.random.Generator) -> None:
        self.values = self.values + self._moves(rng)
        while (outside := self.values < self.low).any():
            self.values += outside * abs(self._moves(rng))
        while (outside := self.values > self.high).any():
            self.values -= outside * abs(self._moves(rng))
        self.values = self.values.clip(min=self.low)  # Only a severity as large as the range gets there.


class CellPeaks(Peaks):
    """The landscape, to be maximised. Call it on (n, d) points, which it clips to the box, for (n,) values.

    Args:
        cells: (m, 2, d), the lower and upper corners.
        shapes: (m,), from 1 to 8.
    """

    def __init__(self, centers: ArrayLike, heights: ArrayLike, cells: Floats, shapes: Indices) -> None:
        super().__init__(centers, heights)
        self.cells, self.shapes = cells, shapes

    def __dynsim_values__(self, points: Floats) -> Floats:
        return _values(points, self.centers, self.heights, self.cells, self.shapes)


@kernel
def _shape(number: int, height: float, depth: float, dim: int) -> float:
    """Numbers 2 and 3 are one shape, and so are 4 and 5, as in EDOLAB."""
    if number == 1:
        return height - depth
    if number <= 3:
        return height - math.sqrt(height * depth)
    if number <= 5:
        return height - depth**2 / height
    if number == 6:
        return height + 1 - math.exp(2 * math.sqrt(depth / math.sqrt(dim)))
    if number == 7:
        return height * math.cos(math.pi * depth / 50) if depth <= 50 else 50 - height - depth
    if depth <= 50:
        return height * (math.cos(0.48 * math.pi * depth) - 0.33 * depth) / math.sqrt(depth + 1)
    return height - 16.5 * math.sqrt(51) + 50 - depth


@kernel
def _values(points: Floats, centers: Floats, heights: Floats, cells: Floats, shapes: Indices) -> Floats:
    count, dim = points.shape
    values, deepest = np.zeros(count), 200 * math.sqrt(dim)
    for i in range(count):
        for cell in range(len(cells)):
            nearness = 1.0
            for j in range(dim):
                x, center = min(max(points[i, j], _LOW), _HIGH), centers[cell, j]
                if x != center:
                    face = cells[cell, int(x > center), j]
                    nearness *= (face - x) / (face - center)
                if not nearness > 0:
                    break
            if nearness > 0 and heights[cell] > 0:
                height, floor = heights[cell], _shape(shapes[cell], heights[cell], deepest, dim)
                level = _shape(shapes[cell], height, (1 - nearness) * deepest, dim)
                values[i] = height * ((level - floor) / (height - floor))
                break
    return values
