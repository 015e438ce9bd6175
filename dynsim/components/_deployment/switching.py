"""Policies that weigh a better solution against the cost of switching to it."""

import math

from dynsim.components._deployment.policy import Policy, Situation
from dynsim.components._deployment.regions import RegionRecord
from dynsim.components._points.box import WIDTH, clipped
from dynsim.core.options import option

READINGS = ("tables", "printed", "net_gain")

_FOLLOWING = 0.5  # The part of a peak's move that is paid for, in each environment spent on it.
_CATCHING_UP = 0.3  # The part of the way to the nearest summit that a kept solution is still expected to pay.


class AdaptiveChooser(Policy):
    """ASC (Yazdani et al. 2018): leave an acceptable solution only for a reliable region that pays.

    The paper's text does not give its tables, so there are three readings. "printed" takes the cheapest
    profitable region, as the text says. "net_gain" takes the most profitable. "tables" does too, but judges
    profit with √d times the switching cost; it is a fit to the tables, not knowledge of the authors' code.
    """

    variant: str = option("tables", "the reading of the paper", choices=READINGS)
    needs = ("threshold", "switching_cost")

    def choose(self, situation: Situation) -> RegionRecord | None:
        prices = {region: situation.switching_cost(region) for region in situation.reliable(1)}
        if situation.deployed is None:
            return situation.best
        if not situation.is_acceptable:
            return min(prices, key=prices.__getitem__, default=situation.best)
        weight = math.sqrt(situation.problem.dim) if self.variant == "tables" else 1.0
        net = {region: region.cost + weight * price for region, price in prices.items()}
        profitable = [region for region in net if net[region] < situation.deployed_cost]
        return min(profitable, key=(prices if self.variant == "printed" else net).__getitem__, default=None)


class LookingAhead(Policy):
    """Takes the best net gain, counting what a region is expected to be worth in later environments.

    Heights revert to the usual one, slowly in a region whose height changes little. The usual height,
    its variance and the usual move are learnt from all regions together.
    """

    foresight: float = option(0.6, "weight of each further environment; 0 is greedy", 0, 0.99)
    needs = ("switching_cost",)

    def choose(self, situation: Situation) -> RegionRecord | None:
        candidates = [region for region in situation.regions if region.cost <= situation.threshold]
        if not candidates or situation.deployed is None:
            return None if situation.is_acceptable else situation.best
        prices = {region: situation.switching_cost(region) for region in situation.regions}
        totals = {
            region: region.cost + prices[region] + self.outlook(region, situation) for region in candidates
        }
        chosen = min(totals, key=totals.__getitem__)
        if not situation.is_acceptable:
            return chosen
        nearest = min(prices, key=prices.__getitem__)
        staying = situation.deployed_cost + self.outlook(nearest, situation) + _CATCHING_UP * prices[nearest]
        return None if staying <= totals[chosen] else chosen

    def outlook(self, region: RegionRecord, situation: Situation) -> float:
        """The expected cost of later environments in this region, above that of a usual one."""
        pool = situation.pool
        if not pool.height_change.count or pool.cost_variance <= 0:
            return 0.0
        # One minus this ratio is the correlation of a region's heights in consecutive environments.
        restlessness = region.height_change.square_with(pool.height_change) / (2 * pool.cost_variance)
        persistence = self.foresight * max(0.0, 1 - restlessness)
        excess = region.cost - pool.usual_cost + _FOLLOWING * _cost_of_a_move(region, situation)
        return persistence / (1 - persistence) * excess


def _cost_of_a_move(region: RegionRecord, situation: Situation) -> float:
    """The switching cost of following the region through one change of its usual size."""
    problem = situation.problem
    direction = problem.width if region.last_move is None or not region.last_move.any() else region.last_move
    move = (
        direction
        * region.shift.mean_with(situation.pool.shift)
        / math.hypot(*(WIDTH * direction / problem.width))
    )
    origin = clipped(region.point - move, problem.lower, problem.upper)
    return problem.switching_cost(origin, region.point) if problem.switching_cost else 0.0
