"""Puts a library optimiser that wants callbacks on the clock."""

import sys
from collections.abc import Callable, Generator
from typing import Any, TypeVar

import greenlet
import numpy as np
from numpy.typing import ArrayLike

from dynsim.components._adapters.reentry import guarded
from dynsim.components._points.selection import joined, rows_of
from dynsim.core.batch import Batch, Floats
from dynsim.core.errors import ContractError

Answer = TypeVar("Answer")
_REMEMBERED_POINTS = 10_000


class _Stop(BaseException):
    """Unwinds the library. It is no Exception, which the library might catch."""


class Callbacks:
    """The functions to hand to a library. Each new point costs one tick; asking about it again is free.

    Attributes:
        evaluations: how many it has spent.
    """

    def __init__(self, limit: float) -> None:
        self.evaluations = 0
        self._limit = limit
        self._known: dict[bytes, tuple[Batch, int]] = {}

    def cost(self, x: ArrayLike) -> float:
        """The cost of a (d,) point. It is always to be minimised, and is +inf for NaN."""
        batch, row = self._look_up(np.reshape(x, (1, -1)))[0]
        return float(batch.costs[row])

    def slack(self, x: ArrayLike) -> Floats:
        """(k,), the point's constraints negated: feasible where ≥ 0, as SciPy's "ineq" wants them."""
        batch, row = self._look_up(np.reshape(x, (1, -1)))[0]
        return np.empty(0) if batch.constraints is None else -batch.constraints[row]

    def batch(self, points: ArrayLike) -> Batch:
        """The values of (n, d) points at once, as for a gradient."""
        found = self._look_up(points)
        if all(batch is found[0][0] for batch, _ in found):
            return rows_of(found[0][0], np.array([row for _, row in found]))
        return joined(*(rows_of(batch, slice(row, row + 1)) for batch, row in found))

    def _look_up(self, given: ArrayLike) -> list[tuple[Batch, int]]:
        points = np.array(given, dtype=float)
        keys = [point.tobytes() for point in points]
        if len(self._known) > _REMEMBERED_POINTS:
            self._known = dict(list(self._known.items())[-_REMEMBERED_POINTS // 2 :])
        new = {key: row for row, key in enumerate(keys) if key not in self._known}
        if new:
            algorithm = greenlet.getcurrent().parent
            if algorithm is None:
                raise ContractError("These callbacks work only inside the function that on_the_clock runs")
            if self.evaluations + len(new) > self._limit or np.isnan(points).any():
                raise _Stop
            self.evaluations += len(new)
            batch = algorithm.switch(points[list(new.values())])
            self._known |= {key: (batch, row) for row, key in enumerate(new)}
        return [self._known[key] for key in keys]


def on_the_clock(
    function: Callable[[Callbacks], Answer], limit: float = np.inf
) -> Generator[Any, Batch, Answer | None]:
    """Run `function(callbacks)`, turning each evaluation that it asks for into a yield.

        result = yield from on_the_clock(lambda f: scipy.optimize.minimize(f.cost, start))

    Args:
        limit: the most evaluations that it may spend.

    Returns:
        What `function` returns; or None if it was stopped by the limit, by a change that cut its batch,
        or for asking about a point with a NaN coordinate.
    """
    callbacks = Callbacks(limit)

    def run() -> Answer | None:
        try:
            return function(callbacks)
        except _Stop:
            return None

    library = greenlet.greenlet(run)
    try:
        with guarded(library):
            message = library.switch()
        while not library.dead:
            batch = yield message
            if batch.count < len(batch):
                return None
            library.parent = greenlet.getcurrent()
            with guarded(library):
                message = library.switch(batch)
        return message
    finally:
        if library and not sys.is_finalizing():  # It is waiting for values that will never come.
            library.parent = greenlet.getcurrent()
            library.throw(_Stop)
