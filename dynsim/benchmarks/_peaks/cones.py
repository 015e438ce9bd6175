"""The landscape of the moving peaks benchmark."""

import numpy as np
from numpy.typing import ArrayLike

from dynsim._jit import kernel
from dynsim.benchmarks._peaks.landscape import Peaks
from dynsim.core.batch import Floats

_WORTH_TRANSPOSING = 16  # Points.


class Cones(Peaks):
    """f(x) = max over k of h_k − w_k ‖x − c_k‖, to be maximised. Call it on (n, d) points for (n,) values.

    Args:
        centers: (m, d).
        heights: (m,).
        widths: (m,), the slopes.
    """

    def __init__(self, centers: ArrayLike, heights: ArrayLike, widths: ArrayLike) -> None:
        super().__init__(centers, heights)
        self.widths = self._parameter("widths", widths, self.heights.shape)
        self._table = np.column_stack([self.centers, self.heights, self.widths])

    def __call__(self, points: ArrayLike) -> Floats:
        points = self._points(points)
        values = np.empty(len(points))
        _cones(points, self._table, values)
        return values


@kernel
def _cones(points: Floats, table: Floats, values: Floats) -> None:
    """Write the (n,) values. A row of `table` is a centre, then its height and width."""
    # Both layouts do the same sums in the same order, so a value does not depend on its batch.
    if len(points) < _WORTH_TRANSPOSING:
        _point_by_point(points, table, values)
    else:
        _peak_by_peak(points, table, values)


@kernel
def _point_by_point(points: Floats, table: Floats, values: Floats) -> None:
    count, dim = points.shape
    for i in range(count):
        highest = -np.inf
        for peak in range(len(table)):
            squared = 0.0
            for j in range(dim):
                squared += (points[i, j] - table[peak, j]) ** 2
            value = table[peak, dim] - table[peak, dim + 1] * np.sqrt(squared)
            highest = highest if value <= highest else value  # This order passes NaN on.
        values[i] = highest


@kernel
def _peak_by_peak(points: Floats, table: Floats, values: Floats) -> None:
    """The points are the innermost loop here, which compiles to vector instructions."""
    count, dim = points.shape
    coordinates = np.ascontiguousarray(points.T)
    squared = np.empty(count)
    values[:] = -np.inf
    for peak in range(len(table)):
        squared[:] = 0.0
        for j in range(dim):
            center = table[peak, j]
            for i in range(count):
                squared[i] += (coordinates[j, i] - center) ** 2
        height, width = table[peak, dim], table[peak, dim + 1]
        for i in range(count):
            value = height - width * np.sqrt(squared[i])
            values[i] = values[i] if value <= values[i] else value
