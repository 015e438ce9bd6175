"""Runs an algorithm's generator: takes its points, and returns their values whole or cut."""

from collections.abc import Generator
from typing import Any

import numpy as np
from numpy import ndarray  # A name of its own is found sooner.

from dynsim._jit import lean_kernel
from dynsim.core.algorithm import Algorithm, Search, Status
from dynsim.core.batch import FLOAT, Batch, Floats, as_floats, join
from dynsim.core.errors import ContractError, brief
from dynsim.core.steps import read_step

_FAR = 1e40


class Driver:
    """Holds the batch in flight.

    Attributes:
        waiting: (n, d), the rows of that batch that are not yet evaluated. None while the algorithm rests.
        is_far: whether that batch has a coordinate so large that functions may overflow.
    """

    def __init__(self, algorithm: Algorithm, status: Status) -> None:
        self.waiting: Floats | None = None
        self.is_far = False
        self._algorithm, self._status = algorithm, status
        self._dim = algorithm.problem.dim
        self._search: Search
        self._points: Floats
        self._pieces: list[Batch] = []

    @property
    def wanted(self) -> Floats | None:
        """`waiting`, before any step was cut short."""
        return self.waiting

    def begin(self, opening: Search | None) -> None:
        """Run the algorithm up to its first yield of an environment."""
        self._search = self._algorithm.__dynsim_search__(opening)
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

    def has_searched(self) -> bool:
        """Whether `search` has had a whole batch back since it was called, or has returned."""
        answered_at = self._status.clock - sum(map(len, self._pieces))
        return self.waiting is None or (
            self._status.step == "move" and answered_at > self._status.search_began
        )

    def asker(self) -> tuple[str, str]:
        """The step that asked for the waiting points, and the methods that led to it."""
        return read_step(self._search, self._status.step)

    def abandon(self) -> None:
        """Close the generator, if it has begun, and tell it nothing."""
        if hasattr(self, "_search"):
            self._search.close()

    def _assemble(self) -> Batch:
        pieces, self._pieces = self._pieces, []
        reached = np.concatenate([piece.points for piece in pieces])
        self._points[: len(reached)] = reached
        return join(self._points, pieces)

    def _resume(self, batch: Any) -> None:
        try:
            yielded = self._search.send(batch)
        except StopIteration:
            self.waiting = None
            return
        # The usual case goes first, and without a call: this runs at every yield.
        points = yielded.copy() if type(yielded) is ndarray and yielded.dtype == FLOAT else as_floats(yielded)
        if points is not None and points.ndim == 2 and _is_ordinary(points, self._dim):
            self.is_far = False
        else:
            points, self.is_far = checked_points(self._algorithm, yielded, self._dim), True
        self.waiting = self._points = points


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
    elif not _is_ordinary(points, dim) and np.isnan(points).any():
        problem = "a point with a NaN coordinate"
    else:
        return points
    name = type(algorithm).__name__
    raise ContractError(f"{name} must yield points of shape (n, {dim}), but it yielded {problem}")


def checked_decision(algorithm: Algorithm, method: str, decision: Any) -> Floats:
    """A read-only copy of the (d,) point that `decide` or `recommend` returned."""
    label, problem = f"{type(algorithm).__name__}.{method}", algorithm.problem
    if isinstance(decision, Generator):
        raise ContractError(f"{label} cannot yield: it takes no time, so it cannot evaluate")
    point = as_floats(decision)
    if point is None or point.shape != (problem.dim,):
        got = brief(decision) if point is None else f"shape {point.shape}"
        raise ContractError(f"{label} must return None or a point of shape ({problem.dim},), not {got}")
    if not ((problem.lower <= point) & (point <= problem.upper)).all():
        raise ContractError(f"{label} returned {brief(point.tolist())}, which is outside the bounds")
    point.flags.writeable = False
    return point


@lean_kernel
def _is_ordinary(points: Floats, dim: int) -> bool:
    """Whether there are any, of `dim` coordinates each, none of which is NaN or far."""
    is_ordinary, coordinates = points.shape[0] > 0 and points.shape[1] == dim, points.flat
    for i in range(points.size):
        is_ordinary &= abs(coordinates[i]) < _FAR
    return is_ordinary
