"""Promising regions: as a tracker lists them, and as a policy remembers them."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import NamedTuple

from dynsim.core.batch import Floats


class Region(NamedTuple):
    """One region that a tracker follows.

    Attributes:
        key: stays the same for as long as the tracker follows this region.
        point: (d,), its best point in this environment.
        cost: that point's cost, lower being better; +inf if it has none, or is infeasible.
        settled: whether the point is near the region's summit. Only then is anything learnt from it.
    """

    key: Hashable
    point: Floats
    cost: float
    settled: bool = True


@dataclass
class Moments:
    """The running mean and mean square of some finite numbers."""

    count: int = 0
    total: float = 0.0
    squares: float = 0.0

    def add(self, number: float) -> None:
        """Include a number, unless it is not finite."""
        if math.isfinite(number):
            self.count += 1
            self.total += number
            self.squares += number * number

    def mean(self, default: float = math.inf) -> float:
        """The mean, or `default` if there are no numbers."""
        return self.total / self.count if self.count else default

    def mean_with(self, pool: "Moments") -> float:
        """The mean, counting the pool's as one more observation."""
        return (self.total + pool.mean(0.0)) / (self.count + 1)

    def square_with(self, pool: "Moments") -> float:
        """The mean square, counting the pool's as one more observation."""
        return (self.squares + pool.squares / max(1, pool.count)) / (self.count + 1)


@dataclass(eq=False)
class RegionRecord:
    """A region as a policy sees it. Each statistic has `mean()`, which is +inf until something is known.

    Attributes:
        point: (d,), its best point now.
        cost: that point's cost.
        age: how many changes it has been settled at.
        shift: the distances, in hundredths of the box, between its best points at consecutive changes.
        height_change: the sizes of the differences between their costs.
        fluctuation: the sizes of the jumps that a change makes in the cost of its best point.
        loss: what staying at that point then costs, against the region's new best.
        robustness: γ, if a `RobustnessEstimator` keeps it up.
        archive: that estimator's points, newest first.
        last_point: its best point at the last change; None if it was not settled then.
        last_cost: that point's cost before the change.
        opening_cost: that point's cost after it.
        last_move: (d,), its latest move, or None.
    """

    point: Floats
    cost: float = math.inf
    age: int = 0
    shift: Moments = field(default_factory=Moments)
    height_change: Moments = field(default_factory=Moments)
    fluctuation: Moments = field(default_factory=Moments)
    loss: Moments = field(default_factory=Moments)
    robustness: int = 0
    archive: list[Floats] = field(default_factory=list)
    last_point: Floats | None = None
    last_cost: float = math.inf
    opening_cost: float = math.inf
    last_move: Floats | None = None


@dataclass
class Pool:
    """The statistics of all regions together, past ones included.

    Attributes:
        reference: the first summit's cost.
        summits: the costs of all summits, less `reference`, so that their variance keeps its digits.
    """

    shift: Moments = field(default_factory=Moments)
    height_change: Moments = field(default_factory=Moments)
    loss: Moments = field(default_factory=Moments)
    summits: Moments = field(default_factory=Moments)
    reference: float = 0.0

    def add_summit(self, cost: float) -> None:
        """Include a settled region's cost at the end of an environment."""
        if not self.summits.count:
            self.reference = cost
        self.summits.add(cost - self.reference)

    @property
    def usual_cost(self) -> float:
        """The mean cost of a summit."""
        return self.reference + self.summits.mean(0.0)

    @property
    def cost_variance(self) -> float:
        """The variance of that cost."""
        return self.summits.squares / max(1, self.summits.count) - self.summits.mean(0.0) ** 2
