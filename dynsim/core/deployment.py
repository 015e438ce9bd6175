"""The simulator's share of a deadline: the default decision, and the check on any decision."""

from collections.abc import Generator
from typing import Any

import numpy as np

from dynsim.core.algorithm import Algorithm
from dynsim.core.batch import Block, Floats
from dynsim.core.errors import ContractError, brief
from dynsim.core.evaluator import as_floats


class EnvironmentBest:
    """The best usable point of one environment: the least violation, then the least cost, then the first."""

    def __init__(self) -> None:
        self.point: Floats | None = None
        self.value: float | None = None  # In the scenario's sign.
        self.rank = (np.inf, np.inf)  # Its violation and cost.

    def consider(self, block: Block) -> None:
        """Take the block's best point if it is better."""
        eligible, violation = block.usable, 0.0
        if block.violation is not None:
            violation = block.violation.min(where=eligible, initial=np.inf)
            eligible = eligible & (block.violation == violation)
        row = np.where(eligible, block.costs, np.inf).argmin()
        if eligible[row] and (violation, block.costs[row]) < self.rank:
            self.point, self.rank = block.points[row].copy(), (violation, block.costs[row])
            self.value = float(block.values[row])


def checked_decision(algorithm: Algorithm, decision: Any) -> Floats:
    """A read-only copy of the (d,) point that `algorithm` decided on."""
    label, problem = f"{type(algorithm).__name__}.decide", algorithm.problem
    if isinstance(decision, Generator):
        raise ContractError(f"{label} cannot yield: a decision takes no time, so it cannot evaluate")
    point = as_floats(decision)
    if point is None or point.shape != (problem.dim,):
        got = brief(decision) if point is None else f"shape {point.shape}"
        raise ContractError(f"{label} must return None or a point of shape ({problem.dim},), not {got}")
    if not ((problem.lower <= point) & (point <= problem.upper)).all():
        raise ContractError(f"{label} returned {brief(point.tolist())}, which is outside the bounds")
    point.flags.writeable = False
    return point
