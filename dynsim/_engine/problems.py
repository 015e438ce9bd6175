"""The checked parts of a `Problem`, from what a user gives. Errors begin with the name of the `owner`."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from dynsim.core.batch import Floats
from dynsim.core.errors import ContractError, SettingError, brief
from dynsim.core.scenario import as_number

MAX_VARIABLES = 100_000


def read_bounds(owner: str, given: Any) -> tuple[Floats, Floats]:
    """The (d,) lower and upper bounds, checked and read-only."""
    label = f"{owner}: bounds"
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


def checked_switching_cost(owner: str, function: Callable[..., Any]) -> Callable[[Floats, Floats], float]:
    """`function`, on copies of its points and with its answer checked."""

    def switching_cost(old: Floats, new: Floats) -> float:
        cost = function(np.array(old, dtype=float), np.array(new, dtype=float))
        if not 0 <= (cost := as_number(owner, "switching_cost", cost)) < math.inf:
            raise ContractError(f"{owner}.switching_cost must be finite and not negative, not {cost}")
        return cost

    return switching_cost


def checked_past(owner: str, function: Callable[..., Any], notes: dict[str, None]) -> Callable[..., Floats]:
    """Likewise for `evaluate_past`. Using it adds a sentence to `notes`."""

    def evaluate_past(points: Floats) -> Floats:
        notes["Past environments were evaluated free of charge, as the scenario grants."] = None
        values = np.array(function(np.array(points, dtype=float)), dtype=float)
        if values.size and values.shape[1:] != (len(points),):
            raise ContractError(
                f"{owner}.evaluate_past must return shape (k, {len(points)}), not {values.shape}"
            )
        return values.reshape(-1, len(points))

    return evaluate_past
