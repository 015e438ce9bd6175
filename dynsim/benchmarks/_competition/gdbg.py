"""GDBG: a blend of classic test functions."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dynsim._jit import kernel
from dynsim.benchmarks._peaks.dynamics import turn
from dynsim.benchmarks._peaks.landscape import Peaks
from dynsim.benchmarks._peaks.moving_peaks import BOX, MovingPeaks
from dynsim.core.batch import Floats, Indices

_SPHERE, _RASTRIGIN, _WEIERSTRASS, _GRIEWANK, _ACKLEY = range(1, 6)
_HALF_WIDTHS = np.array([np.nan, 100, 5, 0.5, 100, 32])  # Of each function's usual box.
_DEPTH = 2000.0


class GDBG(MovingPeaks):
    """A blend of upturned test functions, one per peak and drawn afresh at each change, as in EDOLAB 2.10.

    It is maximised over [−50, 50]^d. The functions are the sphere, Rastrigin, Weierstrass, Griewank and
    Ackley.
    """

    __dynsim_not_options__ = (*MovingPeaks.__dynsim_not_options__, "width_severity")

    def change(self, rng: np.random.Generator) -> None:
        self._draw_functions(rng)
        super().change(rng)

    def _start_walks(self, rng: np.random.Generator) -> dict[str, Any]:
        self._draw_functions(rng)
        angle, count = (
            rng.uniform(0, 2 * math.pi),
            min(int(1 + (self.dim / 2 - 1) * rng.random()), self.dim // 2),
        )
        left = list(range(self.dim))
        # EDOLAB picks the highest coordinate that is left only if there is no other.
        picked = [left.pop(rng.integers(max(1, len(left) - 1))) for _ in range(2 * count)]
        self._rotation = np.eye(self.dim)
        turn(self._rotation[None], np.array([-angle]), np.array(picked, np.intp).reshape(1, count, 2))
        return super()._start_walks(rng)

    def _draw_functions(self, rng: np.random.Generator) -> None:
        self._functions = rng.integers(_SPHERE, _ACKLEY + 1, self.peaks)

    def _build_landscape(self) -> None:
        self.landscape = Blend(
            self.walks["centers"].values, self.walks["heights"].values, self._functions, self._rotation
        )


class Blend(Peaks):
    """The landscape, to be maximised. Call it on (n, d) points for (n,) values.

    Args:
        functions: (m,), from 1 to 5.
        rotation: (d, d), which multiplies rows from the right.
    """

    def __init__(self, centers: ArrayLike, heights: ArrayLike, functions: Indices, rotation: Floats) -> None:
        super().__init__(centers, heights)
        self.functions, self.rotation = functions, rotation
        corners = [_classic(each, _HALF_WIDTHS[each] * rotation.sum(axis=0)) for each in functions]
        self._table = np.column_stack(
            [self.heights, _HALF_WIDTHS[functions] / BOX[1], _DEPTH / np.abs(corners)]
        )

    def __dynsim_values__(self, points: Floats) -> Floats:
        return _values(points, self.centers, self.rotation, self.functions, self._table)


@kernel
def _weierstrass(z: float) -> float:
    """Σ 2⁻ⁱ (1 − cos(2π 3ⁱ z)). Cubing a unit number triples its angle, and costs far less than a cosine."""
    turned, total, weight = complex(math.cos(2 * math.pi * z), math.sin(2 * math.pi * z)), 0.0, 1.0
    for _ in range(21):
        total += weight * (1 - turned.real)
        turned, weight = turned * turned * turned, weight / 2
    return max(total, 0.0)


@kernel
def _classic(function: int, z: Floats) -> float:
    dim, squares, total, product = len(z), 0.0, 0.0, 1.0
    for j in range(dim):
        squares += z[j] ** 2
        if function == _WEIERSTRASS:
            total += _weierstrass(z[j])
        elif function == _GRIEWANK:
            product *= math.cos(z[j] / math.sqrt(j + 1))
        elif function != _SPHERE:
            total += math.cos(2 * math.pi * z[j])
    if function == _RASTRIGIN:
        return squares + 10 * (dim - total)
    if function == _GRIEWANK:
        return squares / 4000 + (1 - product)
    if function == _ACKLEY:
        return (20 - 20 * math.exp(-0.2 * math.sqrt(squares / dim))) + (math.e - math.exp(total / dim))
    return total if function == _WEIERSTRASS else squares


@kernel
def _values(points: Floats, centers: Floats, rotation: Floats, functions: Indices, table: Floats) -> Floats:
    """A row of `table` is a peak's height, the stretch of its function, and the factor on its value."""
    count, dim = points.shape
    values, distances, z = np.empty(count), np.empty(len(centers)), np.empty(dim)
    for i in range(count):
        for peak in range(len(centers)):
            squared = 0.0
            for j in range(dim):
                squared += (points[i, j] - centers[peak, j]) ** 2
            distances[peak] = math.sqrt(squared / (2 * dim))
        least, blend, weights = distances.min(), 0.0, 0.0
        damping = 1 - math.exp(-10 * least)
        for peak in range(len(centers)):
            # Over the greatest weight, so that they cannot all underflow.
            weight = 1.0 if distances[peak] == least else damping * math.exp(least - distances[peak])
            for j in range(dim):
                total = 0.0
                for k in range(dim):
                    total += (points[i, k] - centers[peak, k]) * rotation[k, j]
                z[j] = total * table[peak, 1]
            blend += weight * (table[peak, 0] - table[peak, 2] * _classic(functions[peak], z))
            weights += weight
        values[i] = blend / weights
    return values
