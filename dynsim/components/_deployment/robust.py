"""Policies that keep a solution while it is acceptable, and differ in what replaces it."""

import math
from collections.abc import Sequence

from dynsim.components._deployment.policy import Policy, Situation, threshold_cost
from dynsim.components._deployment.regions import RegionRecord
from dynsim.components._deployment.robustness import RobustnessEstimator
from dynsim.core.algorithm import Search
from dynsim.core.options import option
from dynsim.core.problem import Problem


class Fittest(Policy):
    """Keep an acceptable solution; otherwise take the best point. Subclasses override `replacement`."""

    needs = ("threshold",)

    def choose(self, situation: Situation) -> RegionRecord | None:
        return None if situation.is_acceptable else self.replacement(situation) or situation.best

    def replacement(self, situation: Situation) -> RegionRecord | None:
        """The region to deploy, or None to fall back on the best."""
        return None


class MostReliable(Fittest):
    """The reliable region that would be best after a usual fluctuation (Yazdani et al. 2023, Eq. 6)."""

    least_age: int = option(2, "changes that a region must have seen to count as reliable", 1)

    def replacement(self, situation: Situation) -> RegionRecord | None:
        reliable = situation.reliable(self.least_age)
        return min(reliable, key=lambda region: region.cost + region.fluctuation.mean(), default=None)


class Steadiest(Fittest):
    """The reliable region whose place and height change least (Yazdani et al. 2023, Eq. 7)."""

    def replacement(self, situation: Situation) -> RegionRecord | None:
        reliable = [region for region in situation.reliable(2) if region.shift.count]
        if not reliable:
            return None
        most_shift = max(region.shift.mean() for region in reliable) or 1.0
        most_height = max(region.height_change.mean() for region in reliable) or 1.0
        return min(
            reliable,
            key=lambda each: each.shift.mean() / most_shift + each.height_change.mean() / most_height,
        )


class MostRobust(Fittest):
    """The best of the regions of highest estimated robustness (Yazdani et al. 2023, Algorithm 4)."""

    estimator: RobustnessEstimator = option(RobustnessEstimator(), "keeps up each region's robustness")

    def study(self, regions: Sequence[RegionRecord], problem: Problem) -> Search:
        return self.estimator.update(regions, threshold_cost(problem))

    def replacement(self, situation: Situation) -> RegionRecord:
        return min(situation.regions, key=lambda region: (-region.robustness, region.cost))


class WidestMargin(Fittest):
    """The region whose margin over the threshold would take the most changes to wear away.

    A change wears it in two ways, both learnt per region: the summit moves away from the deployed point,
    and its height changes.
    """

    def replacement(self, situation: Situation) -> RegionRecord | None:
        pool, threshold = situation.pool, situation.threshold

        def endurance(region: RegionRecord) -> tuple[float, float]:
            height_change = math.sqrt(region.height_change.square_with(pool.height_change))
            wear = region.loss.mean_with(pool.loss) + height_change
            return (threshold - region.cost) / wear if wear else math.inf, -region.cost

        return max(
            (region for region in situation.regions if region.cost <= threshold), key=endurance, default=None
        )
