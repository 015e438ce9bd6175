"""Collects readings into blocks for the observers."""

from collections.abc import Callable

import numpy as np
from numpy import empty  # A name of its own is found sooner.

from dynsim._jit import lean_kernel
from dynsim._lanes import formula, short_loops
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
        self._dim, self._bounds = problem.dim, np.array([problem.lower, problem.upper])
        self._make_room(_BLOCK_NUMBERS // problem.dim + 1)
        self._constraint_pieces: list[Floats] = []
        self._filled = self._start = 0

    def record(self, points: Floats, values: Floats, constraints: Floats | None, clock: int) -> Batch:
        """Enter (n, d) `points` at ticks `clock + 1` to `clock + n`, and return them as a batch."""
        count = len(points)
        if self._filled + count > self._room:
            self.flush()
            if count > self._room:
                self._make_room(count)
        filled, costs = self._filled, empty(count)
        if not filled:
            self._start = clock
        _record(points, values, self._sign, costs, self._store, filled)
        if constraints is not None:
            self._constraint_pieces.append(constraints.copy())
        self._filled = filled + count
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
        count = self._filled
        points = self._store[self._room : self._room + count * self._dim].reshape(count, -1).copy()
        values, costs, usable = self._store[:count].copy(), empty(count), empty(count, bool)
        _judge(points, values, self._sign, self._bounds, costs, usable)
        constraints = np.concatenate(self._constraint_pieces) if self._constraint_pieces else None
        self._filled, self._constraint_pieces = 0, []
        block = Block(points, values, costs, constraints, usable, self._start, self.environment)
        block.step, block.path = self._asker
        self._on_block(block)

    def _make_room(self, count: int) -> None:
        # All the values, and then all the points. One array is cheaper to pass than two.
        self._room, self._store = count, empty(count * (1 + self._dim))


@formula
def _cost(value: float, sign: float) -> float:
    return np.where(value == value, sign * value, np.inf)  # type: ignore[return-value]


@lean_kernel
def _record(points: Floats, values: Floats, sign: float, costs: Floats, store: Floats, filled: int) -> None:
    count, dim = points.shape
    for i in range(count):
        costs[i], store[np.uintp(filled + i)] = _cost(values[i], sign), values[i]
    first, coordinates = store.size // (1 + dim) + filled * dim, points.flat
    for i in range(points.size):
        store[np.uintp(first + i)] = coordinates[i]  # An index that cannot be negative lets it vectorise.


@lean_kernel
def _judge(points: Floats, values: Floats, sign: float, bounds: Floats, costs: Floats, usable: Mask) -> None:
    short_loops()
    for i in range(points.shape[0]):
        costs[i] = cost = _cost(values[i], sign)
        is_usable = cost < np.inf
        for j in range(points.shape[1]):
            x = points[i, j]
            is_usable &= (x >= bounds[0, j]) & (x <= bounds[1, j])
        usable[i] = is_usable
