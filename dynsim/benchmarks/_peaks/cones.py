"""The landscape of the moving peaks benchmark."""

import functools

import numpy as np
from numpy import empty  # A name of its own is found sooner.
from numpy.typing import ArrayLike

from dynsim._jit import lean_kernel
from dynsim._lanes import LANES, Lanes, formula, row, spread
from dynsim.benchmarks._peaks.landscape import Peaks
from dynsim.core.batch import Floats, Indices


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
        self.__dynsim_pack__()

    def __dynsim_pack__(self) -> None:
        numbers = np.concatenate([self.centers.T.ravel(), self.heights, self.widths])
        self._table = numbers.take(_layout(*self.centers.shape))

    def __dynsim_values__(self, points: Floats) -> Floats:
        values = empty(len(points))
        _cones(points, self._table, values)
        return values


@functools.lru_cache(maxsize=8)
def _layout(peaks: int, dim: int) -> Indices:
    """Where each entry of the table is among d + 2 rows of m numbers. The last peak fills any spare lanes."""
    groups = np.minimum(np.arange(-(-peaks // LANES) * LANES), peaks - 1).reshape(-1, 1, LANES)
    return (groups + peaks * np.arange(dim + 2)[:, None]).reshape(-1, LANES)


@formula
def _raised(highest: Lanes, heights: Lanes, widths: Lanes, squared: Lanes) -> Lanes:
    values = heights - widths * np.sqrt(squared)
    return np.where(values <= highest, highest, values)  # This order passes NaN on.


@formula
def _greatest(lanes: Lanes) -> float:
    return lanes.max()


@lean_kernel
def _cones(points: Floats, table: Floats, values: Floats) -> None:
    """Write the (n,) values. Per eight peaks, `table` has d rows of centres, the heights and the widths."""
    count, dim = points.shape
    for i in range(count):
        highest = spread(-np.inf)
        for first in range(0, table.shape[0], dim + 2):
            squared = spread(0.0)
            for j in range(dim):
                offset = points[i, j] - row(table, first + j)
                squared += offset * offset
            highest = _raised(highest, row(table, first + dim), row(table, first + dim + 1), squared)
        values[i] = _greatest(highest)
