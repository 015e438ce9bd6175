"""Collects readings into blocks for the observers."""

from collections.abc import Callable

import numpy as np

from dynsim._jit import kernel
from dynsim.core.batch import Batch, Block, Floats, Mask
from dynsim.core.problem import Problem

_BLOCK_NUMBERS = 2**15  # A block of this size stays in the processor's cache.


class Ledger:
    """Keeps a copy of each evaluation until a block is full, since an observer's call is dear.

    Attributes:
        evaluations: how many points it has recorded.
        environment: the number of the one that they belong to.
    """

    def __init__(self, problem: Problem, on_block: Callable[[Block], None]) -> None:
        self.evaluations = self.environment = 0
        self._asker = "", ""
        self._on_block = on_block
        self._sign = -1.0 if problem.maximize else 1.0
        self._bounds = np.array([problem.lower, problem.upper])
        # Each row is a point and then its value.
        self._rows = np.empty((_BLOCK_NUMBERS // problem.dim + 1, problem.dim + 1))
        self._constraint_pieces: list[Floats] = []
        self._filled = self._start = 0

    def record(self, points: Floats, values: Floats, constraints: Floats | None, clock: int) -> Batch:
        """Enter (n, d) `points` at ticks `clock + 1` to `clock + n`, and return them as a batch."""
        count = len(points)
        if self._filled + count > len(self._rows):
            self.flush()
            if count > len(self._rows):
                self._rows = np.empty((count, self._rows.shape[1]))
        if not self._filled:
            self._start = clock
        costs = np.empty(count)
        _record(points, values, self._sign, costs, self._rows, self._filled)
        if constraints is not None:
            self._constraint_pieces.append(constraints.copy())
        self._filled += count
        self.evaluations += count
        return Batch(points, values, costs, count, constraints)

    def name_asker(self, asker: tuple[str, str]) -> None:
        """Say which step asks for the next points. A block never mixes two."""
        if asker != self._asker:
            self.flush()
            self._asker = asker

    def flush(self) -> None:
        """Hand over the evaluations collected so far. Call it before the clock jumps or an event fires."""
        if not self._filled:
            return
        points, values, costs, usable = _unpack(self._rows[: self._filled], self._sign, self._bounds)
        constraints = np.concatenate(self._constraint_pieces) if self._constraint_pieces else None
        self._filled, self._constraint_pieces = 0, []
        block = Block(points, values, costs, constraints, usable, self._start, self.environment)
        block.step, block.path = self._asker
        self._on_block(block)


@kernel
def _cost(value: float, sign: float) -> float:
    return np.inf if np.isnan(value) else sign * value


@kernel
def _record(points: Floats, values: Floats, sign: float, costs: Floats, rows: Floats, filled: int) -> None:
    count, dim = points.shape
    for i in range(count):
        costs[i] = _cost(values[i], sign)
        for j in range(dim):
            rows[filled + i, j] = points[i, j]
        rows[filled + i, dim] = values[i]


@kernel
def _unpack(rows: Floats, sign: float, bounds: Floats) -> tuple[Floats, Floats, Floats, Mask]:
    count, dim = len(rows), bounds.shape[1]
    points, values, costs = np.empty((count, dim)), np.empty(count), np.empty(count)
    usable = np.empty(count, np.bool_)
    for i in range(count):
        values[i] = rows[i, dim]
        costs[i] = _cost(values[i], sign)
        is_usable = costs[i] < np.inf
        for j in range(dim):
            points[i, j] = rows[i, j]
            is_usable &= (rows[i, j] >= bounds[0, j]) & (rows[i, j] <= bounds[1, j])
        usable[i] = is_usable
    return points, values, costs, usable
