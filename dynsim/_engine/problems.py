"""The checked parts of a `Problem`, from what a user gives. Errors begin with the name of the `owner`."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from dynsim._engine.space import Space
from dynsim.core.batch import Floats
from dynsim.core.errors import ContractError
from dynsim.core.naming import Naming, shown
from dynsim.core.scenario import as_number


def checked_switching_cost(
    owner: str, function: Callable[..., Any], space: Space
) -> Callable[[Floats, Floats], float]:
    """`function`, on copies of its points and with its answer checked."""

    def switching_cost(old: Floats, new: Floats) -> float:
        cost = function(*(shown(space.variables, np.array(each, dtype=float)) for each in (old, new)))
        if not 0 <= (cost := as_number(owner, "switching_cost", cost)) < math.inf:
            raise ContractError(f"{owner}.switching_cost must be finite and not negative, not {cost}")
        return cost

    return switching_cost


def checked_past(
    owner: str, function: Callable[..., Any], space: Space, notes: dict[str, None]
) -> Callable[..., Floats]:
    """Likewise for `evaluate_past`. Using it adds a sentence to `notes`."""

    def evaluate_past(points: Floats) -> Floats:
        notes["Past environments were evaluated free of charge, as the scenario grants."] = None
        points, variables = np.array(points, dtype=float), space.variables
        values = np.array(
            function(Naming(variables).many(points) if variables.names else points), dtype=float
        )
        if values.size and values.shape[1:] != (len(points),):
            raise ContractError(
                f"{owner}.evaluate_past must return shape (k, {len(points)}), not {values.shape}"
            )
        return values.reshape(-1, len(points))

    return evaluate_past
