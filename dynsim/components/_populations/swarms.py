"""Particle swarm optimisation with constriction."""

import numpy as np
from numpy.typing import ArrayLike

from dynsim._jit import lean_kernel
from dynsim._lanes import clip
from dynsim.components._populations.members import MemberPopulations
from dynsim.core.algorithm import Search
from dynsim.core.batch import Floats, Indices
from dynsim.core.problem import Problem

CONSTRICTION = 0.729843788
ACCELERATION = 2.05


class Swarms(MemberPopulations):
    """Particle swarms. They start uniform and at rest; all that step together share one batch.

    A coordinate that leaves the box is clipped, and its velocity zeroed.

    Attributes:
        velocities: (S, size, d), in the problem's coordinates.
        speed_limits: (S,), the largest move per coordinate and step. A restart lifts the limit.
    """

    _COLUMNS = (*MemberPopulations._COLUMNS, "velocities", "speed_limits")

    def __init__(self, problem: Problem, rng: np.random.Generator, size: int = 5) -> None:
        super().__init__(problem, rng, size)
        self.velocities = np.empty((0, size, self.dim))
        self.speed_limits = np.empty(0)

    def step(self, which: ArrayLike | None = None) -> Search:
        rows = self._rows(which)
        if len(rows):
            draws = self.rng.random((2, len(rows) * self.size, self.dim))
            _fly(
                rows,
                draws,
                self.positions,
                self.velocities,
                self.member_best,
                self.best,
                self.speed_limits,
                self._box,
            )
            batch = yield draws[0]
            self._keep_improvements(rows, batch.points, batch.costs)

    def adopt(self, source: "Swarms", row: int) -> None:
        """Append a swarm made of the best particles of swarm `row` of `source`. It costs nothing."""
        self._reset(self._grow(1))
        particles = source.member_cost[row].argsort(kind="stable")[: self.size]
        for name in ("positions", "velocities", "member_best", "member_cost"):
            getattr(self, name)[-1] = getattr(source, name)[row, particles]
        self.best[-1], self.best_cost[-1] = source.best[row], source.best_cost[row]

    def _reset(self, rows: Indices) -> None:
        for row in rows.tolist():
            self.velocities[row].fill(0.0)
            self.speed_limits[row] = np.inf


@lean_kernel
def _fly(
    rows: Indices,
    draws: Floats,
    positions: Floats,
    velocities: Floats,
    member_best: Floats,
    best: Floats,
    speed_limits: Floats,
    box: Floats,
) -> None:
    """Move the particles, and overwrite `draws[0]` with their new positions."""
    size = positions.shape[1]
    for k, row in enumerate(rows):
        for particle in range(size):
            i = k * size + particle
            for j in range(positions.shape[2]):
                x = positions[row, particle, j]
                own, shared = member_best[row, particle, j] - x, best[row, j] - x
                pull, limit = draws[0, i, j] * own + draws[1, i, j] * shared, speed_limits[row] * box[2, j]
                velocity = clip(
                    CONSTRICTION * (velocities[row, particle, j] + ACCELERATION * pull), -limit, limit
                )
                inside = clip(x + velocity, box[0, j], box[1, j])
                velocities[row, particle, j] = velocity if inside == x + velocity else 0.0
                positions[row, particle, j] = draws[0, i, j] = inside
