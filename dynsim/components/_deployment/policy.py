"""The base class of deployment policies, and what they decide on."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from dynsim.components._deployment.regions import Pool, RegionRecord
from dynsim.core.algorithm import Search
from dynsim.core.batch import Floats
from dynsim.core.options import Configurable
from dynsim.core.problem import Problem


@dataclass(frozen=True)
class Situation:
    """What is known at a deadline. Everything is in costs: lower is better, whatever the direction.

    Attributes:
        regions: at least one, each with a finite cost in this environment.
        deployed: (d,), or None.
        deployed_cost: its cost in this environment; +inf if there is none, or it is infeasible.
        problem: the algorithm's.
        pool: the statistics of all regions together.
    """

    regions: Sequence[RegionRecord]
    deployed: Floats | None
    deployed_cost: float
    problem: Problem
    pool: Pool

    @property
    def threshold(self) -> float:
        """The highest acceptable cost; +inf if the problem has no threshold."""
        return threshold_cost(self.problem)

    @property
    def is_acceptable(self) -> bool:
        """Whether the deployed solution may stay."""
        return self.deployed_cost <= self.threshold and self.deployed_cost < math.inf

    @property
    def best(self) -> RegionRecord:
        """The region of least cost."""
        return min(self.regions, key=lambda region: region.cost)

    def reliable(self, least_age: int) -> list[RegionRecord]:
        """The regions of that age or more whose best point stays acceptable after a usual fluctuation."""
        threshold = self.threshold
        return [r for r in self.regions if r.age >= least_age and r.cost + r.fluctuation.mean() <= threshold]

    def switching_cost(self, region: RegionRecord) -> float:
        """What it costs to deploy the region's best point."""
        cost = self.problem.switching_cost
        return 0.0 if cost is None or self.deployed is None else cost(self.deployed, region.point)


class Policy(Configurable, ABC):
    """Decides at each deadline which region's best point to deploy. Pass one to a tracker as `policy=`.

    A policy holds no state: the tracker keeps the regions' records for it. That costs one evaluation of
    the deployed solution, and one of each settled region's last best point, at every change.

    Attributes:
        needs: what the problem must have: "threshold", "switching_cost", both or neither.
    """

    needs: ClassVar[tuple[str, ...]] = ()
    __dynsim_not_options__ = ("needs",)

    @abstractmethod
    def choose(self, situation: Situation) -> RegionRecord | None:
        """One of `situation.regions`, or None to keep the deployed solution."""

    def study(self, regions: Sequence[RegionRecord], problem: Problem) -> Search:
        """After a change, spend evaluations to learn more about the regions. By default, none."""
        yield from ()


class AlwaysBest(Policy):
    """Move to the best point at every deadline, whatever it costs."""

    def choose(self, situation: Situation) -> RegionRecord:
        return situation.best


def threshold_cost(problem: Problem) -> float:
    """The problem's threshold as a cost; +inf if it has none."""
    if problem.threshold is None:
        return math.inf
    return -problem.threshold if problem.maximize else problem.threshold
