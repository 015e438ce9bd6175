"""Robustness estimation (Yazdani et al. 2023, Algorithm 2)."""

from collections.abc import Sequence

from dynsim.components._deployment.regions import RegionRecord
from dynsim.components._points.selection import feasible_costs
from dynsim.core.algorithm import Search
from dynsim.core.options import Configurable, option


class RobustnessEstimator(Configurable):
    """A region's robustness γ is how many of its past best points, newest first, are still acceptable."""

    archive: int = option(9, "past best points kept per region", 1, 10_000)

    def update(self, regions: Sequence[RegionRecord], threshold: float) -> Search:
        """After a change, set each region's `robustness`. `threshold` is the highest acceptable cost.

        Each archived point costs one evaluation, up to a region's first that fails. The newest has been
        evaluated already, and the regions' points of one age share a batch.
        """
        chains = []
        for region in regions:
            region.robustness = 0
            if region.age > 1 and region.last_point is not None and region.opening_cost <= threshold:
                region.archive = [region.last_point, *region.archive][: self.archive]
                region.robustness = 1
                chains.append(region)
        while chains := [region for region in chains if region.robustness < len(region.archive)]:
            costs = feasible_costs((yield [region.archive[region.robustness] for region in chains]))
            chains = [region for region, cost in zip(chains, costs, strict=True) if cost <= threshold]
            for region in chains:
                region.robustness += 1
        for region in regions:
            del region.archive[region.robustness :]
