"""How the parameters of a landscape move from one environment to the next."""

import numpy as np
from numpy.typing import ArrayLike

from dynsim._jit import lean_kernel
from dynsim._lanes import short_loops
from dynsim.components._points.box import reflect
from dynsim.core.batch import Floats, Indices


class BoundedWalk:
    """Numbers that each gain `severity` × N(0, 1) at a change, and are reflected at `low` and `high`.

    Args:
        values: the starting numbers, of any shape.
        severity: one number, or an array that broadcasts against `values`, such as one per peak.
    """

    def __init__(self, values: ArrayLike, low: float, high: float, severity: ArrayLike) -> None:
        self.values: Floats = np.array(values, dtype=float)
        self.low, self.high, self.severity = low, high, np.array(severity, dtype=float)

    @classmethod
    def uniform(
        cls,
        rng: np.random.Generator,
        shape: int | tuple[int, ...],
        low: float,
        high: float,
        severity: ArrayLike,
    ) -> "BoundedWalk":
        """A walk that starts anywhere in its range."""
        return cls(rng.uniform(low, high, shape), low, high, severity)

    def step(self, rng: np.random.Generator) -> None:
        """Apply one change."""
        self.values = reflect(self.values + self._moves(rng), self.low, self.high)

    def _moves(self, rng: np.random.Generator) -> Floats:
        return self.severity * rng.standard_normal(self.values.shape)


class CenterWalk(BoundedWalk):
    """(m, d) points that each move a distance `severity` at a change, and bounce off the box.

    Args:
        severity: one distance, or (m, 1) for one per peak.
        correlation: the weight of the previous direction in the next, from 0 (none) to 1 (straight lines).
        from_cube: draw directions from a cube, as older benchmarks do, which favours the diagonals.
    """

    def __init__(
        self,
        values: ArrayLike,
        low: float,
        high: float,
        severity: ArrayLike,
        correlation: float = 0.0,
        *,
        from_cube: bool = False,
    ) -> None:
        super().__init__(values, low, high, severity)
        self.correlation, self.from_cube = correlation, from_cube
        self.directions: Floats | None = None

    def _moves(self, rng: np.random.Generator) -> Floats:
        shape = self.values.shape
        directions = _unit(rng.uniform(-0.5, 0.5, shape) if self.from_cube else rng.standard_normal(shape))
        if self.correlation and self.directions is not None:
            blend = (1 - self.correlation) * directions + self.correlation * self.directions
            # In 1-D, opposite directions of equal weight cancel.
            directions = _unit(np.where(blend.any(axis=1, keepdims=True), blend, directions))
        moves = self.severity * directions
        targets = self.values + moves
        self.directions = np.negative(
            directions, directions, where=(targets < self.low) | (targets > self.high)
        )
        return moves


class MomentumWalk(BoundedWalk):
    """(m, d) points whose velocity blends its last value with a random one of length `severity`.

    Unlike in `CenterWalk` the blend is not scaled back up, and does not turn at a wall.

    Args:
        correlation: the weight of the last velocity.
        directions: (m, d), those of the first velocities, which have length 1.
    """

    def __init__(
        self,
        values: ArrayLike,
        low: float,
        high: float,
        severity: float,
        correlation: float,
        directions: Floats,
    ) -> None:
        super().__init__(values, low, high, severity)
        self.correlation, self.velocities = correlation, _unit(directions)

    def _moves(self, rng: np.random.Generator) -> Floats:
        pushes = self.severity * _unit(rng.uniform(-0.5, 0.5, self.values.shape))
        self.velocities = (1 - self.correlation) * pushes + self.correlation * self.velocities
        return self.velocities


class RotationWalk:
    """One rotation per peak: a fixed random basis, turned in every plane by an angle that walks.

    Attributes:
        values: (m, d, d).
    """

    def __init__(self, rng: np.random.Generator, peaks: int, dim: int, severity: float) -> None:
        self.angles = BoundedWalk.uniform(rng, peaks, -np.pi, np.pi, severity)
        self._bases = np.ascontiguousarray(np.linalg.qr(rng.random((peaks, dim, dim))).Q)
        self._planes = np.column_stack(np.triu_indices(dim, 1))
        self.values: Floats = self._bases

    def step(self, rng: np.random.Generator) -> None:
        """Apply one change. The planes are taken in an order drawn afresh for each peak."""
        self.angles.step(rng)
        orders = rng.permuted(np.arange(len(self._planes))[None].repeat(len(self._bases), axis=0), axis=1)
        self.values = self._bases.copy()
        turn(self.values, self.angles.values, self._planes[orders])


def _unit(vectors: Floats) -> Floats:
    return vectors / np.sqrt(np.add.reduce(vectors * vectors, axis=1, keepdims=True))


@lean_kernel
def turn(matrices: Floats, angles: Floats, planes: Indices) -> None:
    """Multiply each matrix from the right by a rotation in each of its (p, 2) planes."""
    short_loops()
    for peak in range(len(matrices)):
        cos, sin = np.cos(angles[peak]), np.sin(angles[peak])
        for plane in range(planes.shape[1]):
            i, j = planes[peak, plane, 0], planes[peak, plane, 1]
            for row in range(matrices.shape[1]):
                left, right = matrices[peak, row, i], matrices[peak, row, j]
                matrices[peak, row, i] = cos * left - sin * right
                matrices[peak, row, j] = sin * left + cos * right
