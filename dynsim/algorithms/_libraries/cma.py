"""The cma package as a tracker."""

import math
from collections import deque
from typing import Any

import numpy as np

from dynsim.components._deployment.regions import Region
from dynsim.components._points.box import WIDTH, from_hundredths, reflect
from dynsim.components._populations.cma import is_spent, quiet_strategy, tell_order
from dynsim.components._prediction.catalog import build_predictor
from dynsim.components._tracking.tracker import MAX_MEMBERS, Tracker
from dynsim.core.algorithm import Algorithm, Search
from dynsim.core.batch import Batch, Floats
from dynsim.core.events import Change
from dynsim.core.options import option

_TRAIL, _RECENT_MOVES = 24, 5
_FIRST_WARM_SIGMA, _LEAST_WARM_SIGMA = 5.0, 1e-4
_MOST_GROWTH = 8  # Of the population, over the cold restarts of one environment.
_CONVERGED_SIGMA = 1e-6


class CMA(Tracker):
    """CMA-ES on the cma package, restarted warm at the last best point after each change.

    A strategy that converges restarts cold: at a random point, with twice the population. It compares by
    the feasibility rule, and evaluates a sample outside the box at its mirror image.

    Attributes:
        strategy: the cma object. It and `trail` work in hundredths of the box.
        best: (d,), this environment's best point, in the problem's coordinates.
        rank: its (violation, cost).
        trail: the best points of the latest environments.
    """

    size: int | None = option(None, "samples per generation (4 + 3 ln d)", 4, MAX_MEMBERS, kind=int)
    sigma: float = option(0.3, "step size of a cold start, as a part of the box", 1e-6, 1)
    warm_sigma: float | None = option(
        None, "that of a warm one; by default, the recent moves of the best point", 1e-6, 1, kind=float
    )
    predictor: Any = option(None, "where the optimum will be next: a name or an object", kind=object)
    __dynsim_handles_constraints__ = True

    def start(self) -> None:
        self._predictor = build_predictor(self.predictor)
        self.trail: deque[Floats] = deque(maxlen=_TRAIL)
        self.best, self.rank = self.problem.lower, (math.inf, math.inf)
        self.restart_cold(self.usual_size())

    def search(self) -> Search:
        while True:
            samples = self.strategy.ask()
            batch = yield from_hundredths(reflect(np.array(samples), 0.0, WIDTH), self.problem)
            self.consider(batch)
            if batch.count < len(batch):  # A cut generation cannot be ranked.
                return
            tell_order(self.strategy, samples, batch.order())
            if is_spent(self.strategy) or self.strategy.sigma * self.strategy.D.max() < _CONVERGED_SIGMA:
                Algorithm.note(self, "restart")
                self.restart_cold(min(2 * self.strategy.popsize, _MOST_GROWTH * self.usual_size()))

    def react(self, change: Change) -> Search:
        if self.rank[1] < math.inf:
            self.trail.append(WIDTH * (self.best - self.problem.lower) / self.problem.width)
        self.rank = math.inf, math.inf
        if self.trail:
            mean, sigma = self.expect()
            self.strategy = quiet_strategy(mean, sigma, self.rng, popsize=self.usual_size())
            self.consider((yield from_hundredths(mean[None], self.problem)))

    def expect(self) -> tuple[Floats, float]:
        """Where the optimum should be now, and by how much per coordinate that may be off."""
        trail = np.array(self.trail)
        mean, moves = trail[-1], np.linalg.norm(np.diff(trail, axis=0), axis=1)[-_RECENT_MOVES:]
        error = float(np.median(moves)) if len(moves) else None
        if self._predictor is not None:
            mean, predicted_error = self._predictor.predict(trail)
            error = error if predicted_error is None else predicted_error
        sigma = _FIRST_WARM_SIGMA if error is None else error / math.sqrt(self.problem.dim)
        sigma = min(max(sigma, _LEAST_WARM_SIGMA), WIDTH * self.sigma)
        return mean.clip(0, WIDTH), WIDTH * self.warm_sigma if self.warm_sigma else sigma

    def restart_cold(self, size: int) -> None:
        """Begin at a random point, or the first time at any `start`, with `size` samples per generation."""
        problem = self.problem
        mean = self.rng.uniform(0, WIDTH, problem.dim)
        if problem.start is not None and self.rank[1] == math.inf and not self.trail:
            mean = WIDTH * (problem.start - problem.lower) / problem.width
        self.strategy = quiet_strategy(mean, WIDTH * self.sigma, self.rng, popsize=size)

    def consider(self, batch: Batch) -> None:
        """Take the batch's best point if it is this environment's."""
        row = batch.order()[0]
        rank = 0.0 if batch.violation is None else batch.violation[row], batch.costs[row]
        if rank[1] < math.inf and rank < self.rank:
            self.best, self.rank = batch.points[row], rank

    def usual_size(self) -> int:
        """The population of a warm start."""
        return self.size or 4 + int(3 * math.log(self.problem.dim))

    def regions(self) -> list[Region]:
        return [Region("best", self.best, math.inf if self.rank[0] else self.rank[1])]

    def __dynsim_members__(self) -> list[Floats]:
        return [from_hundredths(reflect(self.strategy.mean[None], 0.0, WIDTH), self.problem)]

    def __dynsim_check__(self) -> None:
        super().__dynsim_check__()
        build_predictor(self.predictor)
