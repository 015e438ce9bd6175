"""The record of the best point."""

from typing import Any, NamedTuple

import numpy as np

from dynsim.core.batch import Block


class Best(NamedTuple):
    """The (d,) best `point` and its `value`. It is `stale` until a value follows the last change."""

    point: Any  # From an `Online` with named variables, a dict.
    value: float
    feasible: bool
    stale: bool


class BestRecord:
    """The best usable point since `reset`: the least violation, then the least cost, then the first.

    Attributes:
        latest: that point; or a stale one from before the reset; or None.
        rank: its violation and cost, which are infinite while it is stale.
    """

    def __init__(self) -> None:
        self.latest: Best | None = None
        self.reset()

    @property
    def current(self) -> Best | None:
        """`latest`, unless that is stale."""
        return None if self.latest is None or self.latest.stale else self.latest

    def reset(self) -> None:
        """The values so far no longer hold."""
        self.latest = self.latest and self.latest._replace(stale=True)
        self.rank = (np.inf, np.inf)

    def consider(self, block: Block, first: int = 0) -> None:
        """Take the best point of the block, from row `first` on, if it is better."""
        eligible, violation = block.usable, 0.0
        if first:
            eligible = eligible & (np.arange(len(block)) >= first)
        if block.violation is not None:
            violation = block.violation.min(where=eligible, initial=np.inf)
            eligible = eligible & (block.violation == violation)
        if not eligible[row := block.costs.argmin()]:
            row = np.where(eligible, block.costs, np.inf).argmin()
        if eligible[row] and (violation, block.costs[row]) < self.rank:
            self.rank = (violation, block.costs[row])
            self.latest = Best(block.points[row].copy(), float(block.values[row]), not violation, False)
