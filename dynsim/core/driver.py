"""Runs an algorithm's generator: takes its points, and returns their values whole or cut."""

from typing import Any

import numpy as np

from dynsim.core.algorithm import Algorithm, Search
from dynsim.core.batch import Batch, Floats, join
from dynsim.core.errors import ContractError, brief
from dynsim.core.evaluator import as_floats
from dynsim.core.jit import kernel
from dynsim.core.steps import read_step


class Driver:
    """Holds the batch in flight.

    Attributes:
        waiting: (n, d), the rows of that batch that are not yet evaluated. None while the algorithm rests.
    """

    def __init__(self, algorithm: Algorithm) -> None:
        self.waiting: Floats | None = None
        self._algorithm = algorithm
        self._dim = algorithm.problem.dim
        self._search: Search
        self._points: Floats
        self._pieces: list[Batch] = []

    def begin(self, opening: Search | None) -> None:
        """Run the algorithm up to its first yield of an environment."""
        self._search = self._algorithm._work(opening)
        self._resume(None)

    def deliver(self, piece: Batch) -> None:
        """Take the values of the first waiting rows. The algorithm goes on once it has them all."""
        if piece.count == len(self._points):
            self._resume(piece)
            return
        self._pieces.append(piece)
        self.waiting = self._points[sum(map(len, self._pieces)) :]
        if not len(self.waiting):
            self._resume(self._assemble())

    def interrupt(self) -> None:
        """Hand over the rows evaluated so far, if any, and close the generator at its next yield."""
        if self._pieces:
            self._resume(self._assemble())
        self._search.close()
        self.waiting = None

    def asker(self) -> tuple[str, str]:
        """The step that asked for the waiting points, and the methods that led to it."""
        return read_step(self._search, self._algorithm._status.step)

    def abandon(self) -> None:
        """Close the generator, if it has begun, and tell it nothing."""
        if hasattr(self, "_search"):
            self._search.close()

    def _assemble(self) -> Batch:
        pieces, self._pieces = self._pieces, []
        return join(self._points, pieces)

    def _resume(self, batch: Any) -> None:
        try:
            yielded = self._search.send(batch)
        except StopIteration:
            self.waiting = None
            return
        self.waiting = self._points = checked_points(self._algorithm, yielded, self._dim)


def checked_points(algorithm: Algorithm, yielded: Any, dim: int) -> Floats:
    """A copy of what `algorithm` yielded, as (n, dim) floats."""
    points = as_floats(yielded)
    if points is None:
        problem = "nothing" if yielded is None else brief(yielded)
    elif points.size == 0:
        problem = "an empty batch"
    elif points.ndim != 2 or points.shape[1] != dim:
        hint = " (for one point, yield [point])" if points.shape == (dim,) else ""
        problem = f"shape {points.shape}{hint}"
    elif _has_nan(points):
        problem = "a point with a NaN coordinate"
    else:
        return points
    name = type(algorithm).__name__
    raise ContractError(f"{name} must yield points of shape (n, {dim}), but it yielded {problem}")


@kernel
def _has_nan(points: Floats) -> bool:
    found = False
    for coordinate in points.ravel():
        found |= np.isnan(coordinate)
    return found
