"""What an algorithm may know of a scenario, and the checks that a scenario passes to get there."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dynsim.core.batch import Floats
from dynsim.core.errors import ContractError, SettingError, brief
from dynsim.core.scenario import Scenario, as_number, deploys, is_constrained, overrides

MAX_VARIABLES = 100_000
_METHODS = (
    *("setup", "change", "objective", "evaluate", "constraints", "equalities"),
    *("optimum", "optima", "switching_cost", "evaluate_past", "schedule", "observers"),
)


@dataclass(frozen=True, eq=False)
class Problem:
    """What an operator would know. An algorithm reads it as `self.problem`.

    Attributes:
        lower: (d,), read-only.
        upper: (d,), read-only.
        maximize: the direction of `batch.values`. `batch.costs` are always minimised.
        informed: whether changes are announced.
        period: evaluations per environment; None unless it is fixed and changes are announced.
        constrained: whether batches carry constraints.
        threshold: the worst acceptable value of a deployed solution, in the scenario's sign, or None.
        switching_cost: a function of the old and the new solution, or None. Calling it is free.
        deploys: whether the scenario has a threshold, a switching cost or a deadline.
        evaluate_past: if the scenario grants it, a free function from (n, d) points to their (k, n)
            values in the last k environments, oldest first. It is None where changes are hidden.
    """

    lower: Floats
    upper: Floats
    maximize: bool = False
    informed: bool = True
    period: int | None = None
    constrained: bool = False
    threshold: float | None = None
    switching_cost: Callable[[Floats, Floats], float] | None = None
    deploys: bool = False
    evaluate_past: Callable[[Floats], Floats] | None = None

    @property
    def dim(self) -> int:
        """The number of variables."""
        return len(self.lower)

    @property
    def width(self) -> Floats:
        """(d,), `upper - lower`."""
        return self.upper - self.lower


def check_definition(scenario: Scenario) -> None:
    """Refuse a scenario whose options or methods are wrong. It is cheap, so it comes before `setup`."""
    name = type(scenario).__name__
    scenario._check_options()
    for method in _METHODS:
        if not callable(found := getattr(scenario, method)):
            raise ContractError(f"{name}.{method} must be a method, not {brief(found)}")
    if not overrides(scenario, "objective") and not overrides(scenario, "evaluate"):
        raise ContractError(f"{name} must define objective(x) or evaluate(points)")
    if hasattr(scenario, "maximise"):  # Ignoring it would silently optimise the wrong way.
        raise SettingError(f"{name} sets maximise, but the attribute is spelt maximize")


def describe(scenario: Scenario, notes: dict[str, None]) -> Problem:
    """The public face of a scenario that has been set up. Using a grant adds its sentence to `notes`."""
    scenario._check_options()  # `setup` may have set some.
    name = type(scenario).__name__
    has_schedule = overrides(scenario, "schedule")
    for needed in ("period", "environments"):
        if getattr(scenario, needed) is None and not has_schedule:
            raise SettingError(f"{name} must set {needed}, or define schedule()")

    def switching_cost(old: Floats, new: Floats) -> float:
        cost = scenario.switching_cost(np.array(old, dtype=float), np.array(new, dtype=float))
        if not 0 <= (cost := as_number(scenario, "switching_cost", cost)) < math.inf:
            raise ContractError(f"{name}.switching_cost must be finite and not negative, not {cost}")
        return cost

    def evaluate_past(points: Floats) -> Floats:
        notes["Past environments were evaluated free of charge, as the scenario grants."] = None
        values = np.array(scenario.evaluate_past(np.array(points, dtype=float)), dtype=float)
        if values.size and values.shape[1:] != (len(points),):
            raise ContractError(
                f"{name}.evaluate_past must return shape (k, {len(points)}), not {values.shape}"
            )
        return values.reshape(-1, len(points))

    lower, upper = read_bounds(scenario)
    return Problem(
        lower,
        upper,
        maximize=scenario.maximize,
        informed=scenario.informed,
        period=scenario._fixed_period() if scenario.informed else None,
        constrained=is_constrained(scenario),
        threshold=scenario.threshold,
        switching_cost=switching_cost if overrides(scenario, "switching_cost") else None,
        deploys=deploys(scenario),
        evaluate_past=evaluate_past if scenario.informed and overrides(scenario, "evaluate_past") else None,
    )


def read_bounds(scenario: Scenario) -> tuple[Floats, Floats]:
    """The (d,) lower and upper bounds, checked and read-only."""
    label, given = f"{type(scenario).__name__}: bounds", scenario.bounds
    if hasattr(given, "__len__") and getattr(given, "ndim", None) != 0 and len(given) > MAX_VARIABLES:
        raise SettingError(f"{label} name {len(given):,} variables, but the limit is {MAX_VARIABLES:,}")
    try:
        bounds = np.array(given, dtype=float)
    except (TypeError, ValueError):
        bounds = np.empty(0)
    if bounds.ndim != 2 or bounds.shape[1] != 2 or not len(bounds):
        raise SettingError(
            f"{label} must be one (low, high) pair per variable, such as [(-5, 5)] * 3, not {brief(given)}"
        )
    for variable, (low, high) in enumerate(bounds.tolist()):
        where = f"{label} of variable {variable} are ({low:g}, {high:g})"
        if not np.isfinite(high - low):
            raise SettingError(f"{where}, but they and their difference must be finite")
        if low >= high:
            raise SettingError(f"{where}, which is {'reversed' if low > high else 'empty'}: put low < high")
    lower, upper = bounds[:, 0].copy(), bounds[:, 1].copy()
    lower.flags.writeable = upper.flags.writeable = False
    return lower, upper
