"""Calls the scenario, checks what it returns, and collects evaluations into blocks for the observers."""

from collections.abc import Callable
from typing import Any

import numpy as np

from dynsim.core.batch import Batch, Block, Floats, Mask
from dynsim.core.errors import ContractError, brief
from dynsim.core.jit import kernel
from dynsim.core.problem import Problem
from dynsim.core.scenario import Scenario, overrides

_BLOCK_NUMBERS = 2**15  # A block of this size stays in the processor's cache.
_FLOAT = np.dtype(np.float64)


class Evaluator:
    """The only caller of a scenario's objective and constraints during a run.

    Attributes:
        evaluations: how many points it has evaluated.
        last_block: the block most recently handed over.
        asker: the step and path of the evaluations that it is collecting.
    """

    def __init__(self, scenario: Scenario, problem: Problem, on_block: Callable[[Block], None]) -> None:
        self.evaluations = 0
        # How many columns each kind of constraint has; None until the first batch shows it.
        self._columns: dict[str, int | None] = {
            method: None for method in ("constraints", "equalities") if overrides(scenario, method)
        }
        self.last_block: Block
        self.asker = "", ""
        self._scenario = scenario
        self._on_block = on_block
        self._sign = -1.0 if problem.maximize else 1.0
        self._bounds = np.array([problem.lower, problem.upper])
        # Each row is a point and then its value.
        self._rows = np.empty((_BLOCK_NUMBERS // problem.dim + 1, problem.dim + 1))
        self._constraint_pieces: list[Floats] = []
        self._filled = 0
        self._start = 0

    def evaluate(self, points: Floats, clock: int) -> Batch:
        """Evaluate (n, d) `points` at ticks `clock + 1` to `clock + n`."""
        count = len(points)
        # The scenario gets a copy and its answer is copied, so neither side can corrupt the other.
        values = as_floats(returned := self._scenario.evaluate(points.copy()))
        if values is None or values.shape != (count,):
            raise self._wrong_answer("evaluate", f"({count},)", points, returned)
        constraints = self._all_constraints(points) if self._columns else None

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

    def probe(self, points: Floats, clock: int, reason: str) -> Batch:
        """Evaluate points that lie far outside the bounds on purpose. An exception is given the `reason`."""
        try:
            with np.errstate(all="ignore"):
                return self.evaluate(points, clock)
        except Exception as error:
            error.add_note(reason)
            raise

    def name_asker(self, asker: tuple[str, str]) -> None:
        """Say which step asks for the next points. A block never mixes two."""
        if asker != self.asker:
            self.flush()
            self.asker = asker

    def flush(self) -> None:
        """Hand over the evaluations collected so far. Call it before the clock jumps or an event fires."""
        if not self._filled:
            return
        points, values, costs, usable = _unpack(self._rows[: self._filled], self._sign, self._bounds)
        constraints = np.concatenate(self._constraint_pieces) if self._constraint_pieces else None
        self._filled, self._constraint_pieces = 0, []
        environment = self._scenario.environment
        self.last_block = Block(points, values, costs, constraints, usable, self._start, environment)
        self.last_block.step, self.last_block.path = self.asker
        self._on_block(self.last_block)

    def _all_constraints(self, points: Floats) -> Floats:
        parts = [self._call("constraints", points)] if "constraints" in self._columns else []
        if "equalities" in self._columns:  # Two smooth inequalities suit a gradient better than one |h|.
            equalities, tolerance = self._call("equalities", points), self._scenario.equality_tolerance
            if equalities.size or not parts:
                parts += [equalities - tolerance, -equalities - tolerance]
        return parts[0] if len(parts) == 1 else np.hstack(parts)

    def _call(self, method: str, points: Floats) -> Floats:
        array = as_floats(returned := getattr(self._scenario, method)(points.copy()))
        if array is not None and array.ndim == 2 and self._columns[method] is None:
            self._columns[method] = array.shape[1]
        if array is None or array.shape != (len(points), self._columns[method]):
            raise self._wrong_answer(
                method, f"({len(points)}, {self._columns[method] or 'k'})", points, returned
            )
        return array

    def _wrong_answer(self, method: str, shape: str, points: Floats, returned: Any) -> ContractError:
        label = f"{type(self._scenario).__name__}.{method}"
        if (array := as_floats(returned)) is None:
            return ContractError(f"{label} must return real numbers, not {brief(returned)}")
        return ContractError(
            f"{label} must return shape {shape} for points of shape {points.shape}, not {array.shape}"
        )


def as_floats(given: Any) -> Floats | None:
    """A new contiguous float array, or None if `given` is not an array of real numbers."""
    if type(given) is np.ndarray and given.dtype is _FLOAT:
        return given.copy()
    try:
        array = np.asarray(given)
    except (TypeError, ValueError):
        return None
    return np.array(array, dtype=float, order="C") if array.dtype.kind in "fiub" else None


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
