"""Calls the scenario, and checks what it returns."""

from collections.abc import Callable
from types import MethodType
from typing import Any

import numpy as np

from dynsim.core.batch import FLOAT, Floats, as_floats
from dynsim.core.continuous import ContinuousScenario, at_tick
from dynsim.core.errors import ContractError, brief
from dynsim.core.scenario import Scenario, overrides

Answer = tuple[Floats, Floats | None]


class Evaluator:
    """The only caller of a scenario's objective and constraints on the clock."""

    def __init__(self, scenario: Scenario) -> None:
        self._name, self._scenario = type(scenario).__name__, at_tick(scenario, 1)
        self._is_continuous = isinstance(scenario, ContinuousScenario)
        # How many columns each kind of constraint has; None until the first batch shows it.
        self._columns: dict[str, int | None] = {
            method: None for method in ("constraints", "equalities") if overrides(scenario, method)
        }

    def quickest(self, dim: int) -> Callable[[Floats], Floats] | None:
        """From (n, d) points to (n,) values, until the next event, if values are all that a scenario has."""
        if self._columns or self._is_continuous:
            return None
        # A shortcut stands for the method that was written beside it, and not for what replaces that.
        evaluate, shortcut = self._scenario.evaluate, self._scenario.__dynsim_shortcut__
        is_beside = isinstance(evaluate, MethodType) and (
            evaluate.__self__ is self._scenario
            and getattr(evaluate, "__globals__", None) is shortcut.__globals__
        )
        return (shortcut(dim) if is_beside else None) or self._values

    def evaluate(self, points: Floats, clock: int) -> Answer:
        """The (n,) values and any (n, k) constraints of (n, d) `points`, at the ticks after `clock`."""
        if self._is_continuous:
            self._scenario.t = np.arange(clock + 1, clock + 1 + len(points))
        return self._values(points), self._all_constraints(points) if self._columns else None

    def evaluate_afar(self, points: Floats, clock: int, asker: str) -> Answer:
        """Likewise far outside the bounds, where an overflow is no news and an exception needs explaining."""
        try:
            with np.errstate(all="ignore"):
                return self.evaluate(points, clock)
        except Exception as error:
            error.add_note(
                f"{asker} called this far outside the bounds, at {abs(points).max():.3g}. "
                "Return NaN there, or use an algorithm that stays inside them."
            )
            raise

    def _values(self, points: Floats) -> Floats:
        # The scenario gets a copy and its answer is copied, so neither side can corrupt the other.
        returned: Any = self._scenario.evaluate(points.copy())
        is_plain = type(returned) is np.ndarray and returned.dtype == FLOAT  # The usual case spares a call.
        values = returned.copy() if is_plain else as_floats(returned)
        if values is None or values.ndim != 1 or len(values) != len(points):
            raise self._wrong_answer("evaluate", f"({len(points)},)", points, returned)
        return values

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
        label = f"{self._name}.{method}"
        if (array := as_floats(returned)) is None:
            return ContractError(f"{label} must return real numbers, not {brief(returned)}")
        return ContractError(
            f"{label} must return shape {shape} for points of shape {points.shape}, not {array.shape}"
        )
