"""SciPy's SLSQP in the unit box, with every evaluation on the clock."""

import numpy as np

from dynsim.components._adapters.callbacks import Callbacks
from dynsim.components._points.selection import joined, rows_of
from dynsim.core.batch import Batch, Floats
from dynsim.core.problem import Problem

_DIFFERENCE = 1e-8
_MARGIN = 1e-8  # SLSQP ends on either side of a boundary, and feasibility has no tolerance.
_PRECISION = 1e-11
_FAR_WORSE = 1e6  # Stands for a value that is not finite, so that the line search steps back.


class LocalSearch:
    """One descent from `start`. Pass it to `on_the_clock`.

    Each function is divided by its gradient's length at the start, so the units of x, f and g do not matter.

    Args:
        start: (d,).
        stride: the length of the first step that it tries, in the unit box.

    Attributes:
        best: the best point that it has visited, as a batch of one; None before the first.
    """

    def __init__(self, problem: Problem, start: Floats, stride: float) -> None:
        self.best: Batch | None = None
        self._problem, self._stride = problem, stride
        self._start = (start - problem.lower) / problem.width

    def __call__(self, callbacks: Callbacks) -> None:
        from scipy.optimize import minimize

        self._callbacks = callbacks
        self._readings: dict[bytes, Floats] = {}
        self._slopes: dict[bytes, Floats] = {}
        self._origin = self._read(self._start)
        lengths = np.linalg.norm(self._differentiate(self._start), axis=1)
        if not np.isfinite(self._origin).all() or not lengths.any():
            return
        scales = 1 / np.where(lengths > 0, lengths, np.where(self._origin, abs(self._origin), 1.0))
        scales[0] *= self._stride
        offsets = np.append(self._origin[0], np.zeros(len(scales) - 1))

        def values(u: Floats) -> Floats:
            with np.errstate(all="ignore"):
                scaled = (self._read(u) - offsets) * scales
            return np.where(np.isfinite(scaled), scaled, _FAR_WORSE)

        def slopes(u: Floats) -> Floats:
            # SLSQP misreads a gradient that is not contiguous.
            return np.ascontiguousarray(self._differentiate(u) * scales[:, None])

        # A constraint that is flat and just met cannot be given a margin.
        margins = np.where(lengths[1:] > 0, _MARGIN, 0.0)
        slack = {"type": "ineq", "fun": lambda u: -values(u)[1:] - margins, "jac": lambda u: -slopes(u)[1:]}
        minimize(
            lambda u: values(u)[0],
            self._start,
            jac=lambda u: slopes(u)[0],
            method="SLSQP",
            bounds=[(0, 1)] * len(self._start),
            constraints=[slack] if len(scales) > 1 else [],
            options={"ftol": _PRECISION, "maxiter": 1000},
        )

    def _read(self, u: Floats) -> Floats:
        """(1 + k,): the cost and the constraints."""
        if (key := u.tobytes()) not in self._readings:
            batch = self._evaluate(u[None])
            pool = batch if self.best is None else joined(self.best, batch)
            self.best, self._readings[key] = rows_of(pool, pool.order()[:1]), _columns(batch)[0]
        return self._readings[key]

    def _differentiate(self, u: Floats) -> Floats:
        """(1 + k, d) by forward differences, or backward ones at the upper bound, in one batch."""
        if (key := u.tobytes()) not in self._slopes:
            here, steps = self._read(u), np.where(u + _DIFFERENCE <= 1, _DIFFERENCE, -_DIFFERENCE)
            around = _columns(self._evaluate(u + np.diag(steps)))
            with np.errstate(all="ignore"):
                slopes = ((around - here) / steps[:, None]).T
            self._slopes[key] = np.where(np.isfinite(slopes), slopes, 0.0)
        return self._slopes[key]

    def _evaluate(self, units: Floats) -> Batch:
        problem = self._problem
        return self._callbacks.batch(
            (problem.lower + units * problem.width).clip(problem.lower, problem.upper)
        )


def _columns(batch: Batch) -> Floats:
    return (
        batch.costs[:, None]
        if batch.constraints is None
        else np.column_stack([batch.costs, batch.constraints])
    )
