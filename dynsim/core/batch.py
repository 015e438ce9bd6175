"""Evaluated points, as algorithms and observers receive them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynsim._display import Card, Shown

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

_SHOWN_ROWS = 10
_NEVER_MASKED = {float, int, np.ndarray, np.float64}
FLOAT = np.dtype(np.float64)  # Compare by ==: an array from a kernel has a copy of it.


class Batch(Shown):
    """The answer to one `yield`. Its arrays are the algorithm's to keep or to alter.

    Attributes:
        points: (n, d), a copy of what was yielded; but where a machine fell short, the point it reached.
        values: (n,) in the scenario's own sign; NaN for rows that were not evaluated.
        costs: (n,), lower is better; +inf for NaN and for rows that were not evaluated.
        count: how many rows were evaluated. They come first; a change cut off the rest.
        constraints: (n, k), feasible where <= 0. None on an unconstrained problem.
        violation: (n,), the sum of the positive constraints; +inf where one is not finite or the row
            was not evaluated. None on an unconstrained problem.
    """

    __slots__ = ("constraints", "costs", "count", "points", "values", "violation")

    def __init__(
        self, points: Floats, values: Floats, costs: Floats, count: int, constraints: Floats | None = None
    ) -> None:
        self.points = points
        self.values = values
        self.costs = costs
        self.count = count
        self.constraints = constraints
        self.violation = None if constraints is None else _violation(constraints, count)

    def __len__(self) -> int:
        return len(self.points)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._summary()}>"

    @property
    def evaluated(self) -> Mask:
        """(n,), true for the rows that were evaluated and charged."""
        return np.arange(len(self)) < self.count

    def order(self) -> Indices:
        """Row numbers from best to worst: by violation, then by cost. Rows without a value come last."""
        if self.violation is None:
            return self.costs.argsort(kind="stable")
        return np.lexsort((self.costs, self.violation, self.costs == np.inf))

    def _summary(self) -> str:
        best = f", best value {self.values[self.order()[0]]:.6g}" if self.count else ""
        return f"{self.count} of {len(self)} points evaluated{best}"

    def _card(self) -> Card:
        columns = {"point": self.points, "value": self.values, "violation": self.violation}
        shown = {name: column[:_SHOWN_ROWS] for name, column in columns.items() if column is not None}
        rows = [(number, *row) for number, row in enumerate(zip(*shown.values(), strict=True))]
        more = [f"and {len(self) - _SHOWN_ROWS:,} more"] * (len(self) > _SHOWN_ROWS)
        return Card(f"{type(self).__name__}: {self._summary()}", rows, ["row", *shown], more)


class Block(Batch):
    """Consecutive evaluations of one environment, for observers. Its arrays are read-only.

    Where one block ends and the next begins is arbitrary, so a measure must not depend on it. Its
    values and constraints are the truth, whatever noise the algorithm read them with.

    Attributes:
        start: the clock before the first row, so row i is evaluation `start + i + 1`.
        environment: the environment's number, from 0.
        usable: (n,), true where the point is inside the bounds and its cost is below +inf.
        step, path: the step that asked for all these points, and the methods that led to it. They are
            empty unless the run is being stepped or traced.
    """

    __slots__ = ("_as_read", "environment", "path", "start", "step", "usable")

    def __init__(
        self,
        points: Floats,
        values: Floats,
        costs: Floats,
        constraints: Floats | None,
        usable: Mask,
        start: int,
        environment: int,
        as_read: "Block | None" = None,
    ) -> None:
        super().__init__(points, values, costs, len(points), constraints)
        self.usable = usable
        self.start = start
        self.environment = environment
        self.step = self.path = ""
        self._as_read = as_read
        for array in (points, values, costs, constraints, self.violation, usable):
            if array is not None:
                array.setflags(write=False)

    @property
    def as_read(self) -> "Block":
        """The same rows as the algorithm read them. Without reading noise, this block itself."""
        return getattr(self, "_as_read", None) or self

    @property
    def readings(self) -> Floats:
        """(n,), the values that the algorithm read."""
        return self.as_read.values

    @property
    def feasible(self) -> Mask:
        """(n,), true where the point is usable and meets every constraint."""
        return self.usable if self.violation is None else self.usable & (self.violation == 0)


def join(points: Floats, pieces: list[Batch], like: Batch | None = None) -> Batch:
    """The batch for `points` whose first rows were evaluated as `pieces`, and the rest not at all.

    It has as many constraints as the pieces have; with no pieces, as many as `like`.
    """
    like = pieces[0] if pieces else like
    values, costs = np.full(len(points), np.nan), np.full(len(points), np.inf)
    constraints = None
    if like is not None and like.constraints is not None:
        constraints = np.full((len(points), like.constraints.shape[1]), np.nan)
    count = 0
    for piece in pieces:
        rows = slice(count, count + len(piece))
        values[rows], costs[rows] = piece.values, piece.costs
        if constraints is not None:
            constraints[rows] = piece.constraints
        count = rows.stop
    return Batch(points, values, costs, count, constraints)


def as_floats(given: Any) -> Floats | None:
    """A new contiguous float array, or None if `given` is not an array of real numbers."""
    if type(given) is np.ndarray and given.dtype == FLOAT:
        return given.copy()
    try:
        array = np.array(unmasked(given), order="C")
    except (TypeError, ValueError):
        return None
    return array if array.dtype == FLOAT else array.astype(float) if array.dtype.kind in "fiub" else None


def unmasked(given: Any) -> Any:
    """`given` with NaN for any masked entry, whose hidden number `np.asarray` would lay bare."""
    if isinstance(given, (list, tuple)) and not {*map(type, given)} <= _NEVER_MASKED:
        return [unmasked(each) for each in given]
    if type(given) is not np.ndarray and isinstance(given, np.ndarray) and np.ma.is_masked(given):
        return np.where(np.ma.getmaskarray(given), np.nan, np.ma.getdata(given))
    return given


def _violation(constraints: Floats, count: int) -> Floats:
    excess = np.maximum(constraints, 0)
    excess[~np.isfinite(constraints)] = np.inf
    with np.errstate(over="ignore"):
        violation = np.add.reduce(excess, axis=1)
    violation[count:] = np.inf
    return violation
