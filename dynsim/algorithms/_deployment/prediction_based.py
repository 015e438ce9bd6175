"""The two prediction baselines of Yazdani et al. (2023). The parameters are ours: no source has them."""

import contextlib
from abc import ABC, abstractmethod

import numpy as np

from dynsim.components._deployment.policy import threshold_cost
from dynsim.components._deployment.regions import Region
from dynsim.components._populations.swarms import Swarms
from dynsim.components._tracking.tracker import MAX_MEMBERS, Tracker
from dynsim.core.algorithm import Search
from dynsim.core.batch import Batch, Floats, Mask
from dynsim.core.errors import SettingError
from dynsim.core.events import Change
from dynsim.core.options import option

_RIDGE = 1e-6


class PredictionBased(Tracker, ABC):
    """One swarm on a substitute objective, built from each point's past values and a forecast of them.

    It needs a scenario that grants the past free of charge, so its results are an upper bound on what
    such a method could reach.
    """

    particles: int = option(50, "particles of the swarm", 2, MAX_MEMBERS)
    order: int = option(5, "order of each point's autoregression", 1, 50)
    policy = "fittest"

    def start(self) -> Search:
        if self.problem.evaluate_past is None:
            raise SettingError(
                f"{type(self).__name__} needs a scenario that announces its changes and grants past "
                "environments free of charge by defining evaluate_past, such as root-gmpb"
            )
        self.populations = Swarms(self.problem, self.rng, self.particles)
        return self.substituting(self.populations.add())

    def search(self) -> Search:
        while True:
            yield from self.substituting(self.populations.step())

    def react(self, change: Change) -> Search:
        swarm, problem = self.populations, self.problem
        worse = swarm.member_cost[0].argsort(kind="stable")[self.particles // 2 :]
        fresh = self.rng.uniform(problem.lower, problem.upper, (len(worse), problem.dim))
        swarm.positions[0, worse] = swarm.member_best[0, worse] = fresh
        swarm.velocities[0, worse] = 0.0
        yield from self.substituting(swarm.reevaluate())

    def regions(self) -> list[Region]:
        # Its cost is the substitute's, from which a policy must learn nothing.
        return [region._replace(settled=False) for region in self.populations.regions()]

    def substituting(self, step: Search) -> Search:
        """Run one batch of the swarm, and answer it with the substitute's costs."""
        relayed = step  # A trace follows this name.
        batch = yield next(relayed)
        costs = self._histories(batch)
        known = np.isfinite(costs).all(axis=1)
        with np.errstate(over="ignore", invalid="ignore"):  # A forecast may explode.
            substitutes = self.substitute(costs[known])
        batch.costs[:] = np.inf
        batch.costs[known] = np.where(np.isfinite(substitutes), substitutes, np.inf)
        with contextlib.suppress(StopIteration):
            relayed.send(batch)

    def _histories(self, batch: Batch) -> Floats:
        """(n, t) costs up to the current one, which stands in for any past that the substitute ignores."""
        evaluate_past, rows = self.problem.evaluate_past, self._need_past(batch.costs)
        assert evaluate_past is not None
        if not rows.any():
            return batch.costs[:, None].copy()
        past = evaluate_past(batch.points[rows]) * (-1 if self.problem.maximize else 1)
        costs = np.tile(batch.costs, (len(past) + 1, 1))
        costs[:-1, rows] = past
        return costs.T

    def _need_past(self, costs: Floats) -> Mask:
        return np.ones(len(costs), bool)

    @abstractmethod
    def substitute(self, costs: Floats) -> Floats:
        """The (n,) costs to minimise, from each point's (n, t) costs up to and including the current one."""

    def forecast(self, costs: Floats, steps: int) -> Floats:
        """(n, steps) costs by each point's least-squares autoregression; (n, 0) if the past is short."""
        count, length = costs.shape
        if length < 2 * self.order + 2:
            return np.empty((count, 0))
        # In units of its own spread, so that the ridge means the same on any problem.
        center, spread = costs.mean(axis=1, keepdims=True), costs.std(axis=1, keepdims=True)
        series = (costs - center) / np.where(spread > 0, spread, 1.0)
        lags = np.lib.stride_tricks.sliding_window_view(series[:, :-1], self.order, axis=1)
        design = np.concatenate([lags, np.ones((count, length - self.order, 1))], axis=2)
        normal = design.mT @ design + _RIDGE * np.eye(self.order + 1)
        weights = np.linalg.solve(normal, design.mT @ series[:, self.order :, None])[..., 0]
        ahead = np.concatenate([series[:, -self.order :], np.empty((count, steps))], axis=1)
        for step in range(steps):
            recent = ahead[:, step : step + self.order]
            ahead[:, step + self.order] = np.vecdot(recent, weights[:, :-1]) + weights[:, -1]
        return center + spread * ahead[:, self.order :]


class PbMJ(PredictionBased):
    """Optimises the mean of a point's past, current and forecast values. It sees the past free of charge."""

    horizon: int = option(2, "forecasts in the mean", 1, 1_000)
    memory: int = option(2, "past values in the mean", 0, 1_000)

    def substitute(self, costs: Floats) -> Floats:
        # Left unlimited, the swarm would seek out the points whose fit explodes.
        forecasts = self.forecast(costs, self.horizon).clip(
            costs.min(axis=1)[:, None], costs.max(axis=1)[:, None]
        )
        return np.hstack([costs[:, -1 - self.memory :], forecasts]).mean(axis=1)


class PbMF(PredictionBased):
    """Optimises a point's forecast survival time. It sees the past free of charge."""

    horizon: int = option(20, "longest survival that is forecast", 1, 1_000)

    def substitute(self, costs: Floats) -> Floats:
        threshold = threshold_cost(self.problem)
        acceptable = costs[:, -1] <= threshold
        survival = acceptable.astype(float)
        if acceptable.any():
            survival[acceptable] += (
                (self.forecast(costs[acceptable], self.horizon) <= threshold).cumprod(axis=1).sum(axis=1)
            )
        return -survival

    def _need_past(self, costs: Floats) -> Mask:
        if type(self).substitute is not PbMF.substitute:
            return super()._need_past(costs)
        return costs <= threshold_cost(self.problem)  # The past takes most of the time.
