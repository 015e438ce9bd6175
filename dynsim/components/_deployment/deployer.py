"""Stands between a tracker and a policy, and keeps the regions' records."""

import math
from collections.abc import Generator, Hashable, Sequence

import numpy as np

from dynsim.components._deployment.policy import Policy, Situation, threshold_cost
from dynsim.components._deployment.regions import Pool, Region, RegionRecord
from dynsim.components._points.box import WIDTH
from dynsim.components._points.selection import feasible_costs
from dynsim.core.algorithm import Search
from dynsim.core.batch import Floats
from dynsim.core.errors import ContractError, SettingError, brief
from dynsim.core.problem import Problem


class Deployer:
    """What a policy has learnt in one run.

    Attributes:
        records: by the regions' keys.
        pool: the statistics of all regions together.
        deployed_cost: the deployed solution's cost in this environment; +inf until it is known.
        needs_solution: whether the deployed solution has failed, and no decision has followed yet.
        changes: how many there have been.
    """

    def __init__(self, policy: Policy, problem: Problem, owner: str) -> None:
        lacking = [name for name in policy.needs if getattr(problem, name) is None]
        if lacking or not problem.deploys:
            wanted = " and a ".join(lacking) or "threshold, a switching_cost or a deadline"
            example = "switching-mpb" if "switching_cost" in lacking else "root-gmpb"
            raise SettingError(
                f"{owner} decides on deployments, so it needs a scenario with a {wanted}, such as {example}"
            )
        self.policy, self.problem = policy, problem
        self.records: dict[Hashable, RegionRecord] = {}
        self.pool = Pool()
        self.deployed_cost = math.inf
        self.needs_solution = True
        self.changes = 0
        self._regions_are_stale = False

    def close_environment(self, regions: Sequence[Region]) -> None:
        """Learn from where the regions ended, and forget those that are gone."""
        distinct = _distinct(regions)
        self.records = {
            key: self.records.get(key) or RegionRecord(each.point) for key, each in distinct.items()
        }
        for key, region in distinct.items():
            record = self.records[key]
            if region.settled and math.isfinite(region.cost) and not self._regions_are_stale:
                self._learn(record, np.array(region.point, dtype=float), region.cost)
            else:
                record.last_point = None
            record.opening_cost = math.inf
        self.changes += 1
        self.deployed_cost, self._regions_are_stale = math.inf, True

    def open_environment(self, deployed: Floats | None, reaction: Search | None) -> Search:
        """Evaluate the deployed solution and the regions' last bests; then the tracker's `reaction`."""
        known = [record for record in self.records.values() if record.last_point is not None]
        points = ([] if deployed is None else [deployed]) + [record.last_point for record in known]
        if points:
            costs = feasible_costs((yield points))
            self.deployed_cost = math.inf if deployed is None else costs.pop(0)
            for record, cost in zip(known, costs, strict=True):
                record.opening_cost = cost
                record.fluctuation.add(abs(cost - record.last_cost))
        self.needs_solution = not self.deployed_cost <= threshold_cost(self.problem)
        yield from self.policy.study(list(self.records.values()), self.problem)
        if isinstance(reaction, Generator):
            yield from reaction
        self._regions_are_stale = False

    def situation(self, regions: Sequence[Region], deployed: Floats | None) -> Situation:
        """What the policy is shown."""
        records = []
        for key, region in _distinct(regions).items():
            if math.isfinite(region.cost) and not self._regions_are_stale:
                records.append(record := self.records.get(key) or RegionRecord(region.point))
                record.point, record.cost = np.array(region.point, dtype=float), region.cost
        deployed_cost = math.inf if deployed is None else self.deployed_cost
        return Situation(records, deployed, deployed_cost, self.problem, self.pool)

    def decide(
        self, regions: Sequence[Region], deployed: Floats | None, best: Floats | None
    ) -> Floats | None:
        """The policy's choice. If no region has a value yet, `best` replaces an unacceptable solution."""
        situation, self.needs_solution = self.situation(regions, deployed), False
        if not situation.regions:
            return None if situation.is_acceptable else best
        chosen = self.policy.choose(situation)
        if chosen is None:
            return None
        if not isinstance(chosen, RegionRecord):
            name = type(self.policy).__name__
            raise ContractError(f"{name}.choose must return one of the regions or None, not {brief(chosen)}")
        self.deployed_cost = chosen.cost
        return chosen.point

    def _learn(self, record: RegionRecord, point: Floats, cost: float) -> None:
        if record.last_point is not None:
            record.last_move = point - record.last_point
            distance = math.hypot(*(WIDTH * record.last_move / self.problem.width))
            for statistics in (record, self.pool):
                statistics.shift.add(distance)
                statistics.height_change.add(abs(cost - record.last_cost))
                statistics.loss.add(max(record.opening_cost - cost, 0.0))
        self.pool.add_summit(cost)
        record.last_point, record.last_cost = point, cost
        record.age += 1


def _distinct(regions: Sequence[Region]) -> dict[Hashable, Region]:
    """Of regions that share a key, the best."""
    found: dict[Hashable, Region] = {}
    for region in regions:
        if region.key not in found or region.cost < found[region.key].cost:
            found[region.key] = region
    return found
