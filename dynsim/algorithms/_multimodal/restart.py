"""One restart: a CMSA-ES population that the archived optima repel."""

import math
from statistics import median

import numpy as np

from dynsim.algorithms._multimodal import kernels
from dynsim.algorithms._multimodal.archive import Archive
from dynsim.core.algorithm import Search
from dynsim.core.batch import Floats

_MOST_CONDITION, _LEAST_DEVIATION = 1e14, 1e-12
_COMPARED = 20  # Generations at each end of the stagnation window.


class Restart:
    """Covariance matrix self-adaptation with elites. Points are in the archive's scaled box.

    Args:
        mean: (d,).
        size: λ, samples per generation.
        covariance: (d, d); the identity by default.

    Attributes:
        best: (d,), its best point.
        cost: that point's cost.
        finished: whether a stopping rule has been met.
    """

    def __init__(
        self,
        archive: Archive,
        rng: np.random.Generator,
        mean: Floats,
        sigma: float,
        size: int,
        covariance: Floats | None = None,
    ) -> None:
        dim = len(mean)
        self.mean, self.sigma, self.size = mean.copy(), sigma, size
        self.covariance = np.eye(dim) if covariance is None else covariance.copy()
        self.best, self.cost, self.finished = mean, math.inf, False
        self._archive, self._rng = archive, rng
        self._factor = np.zeros((dim, dim))
        kernels.factorize(self.covariance, self._factor)
        parents = max(1, round(0.2 * size))
        weights = math.log(parents + 1) - np.log(np.arange(1, parents + 1))
        self._weights = weights / weights.sum()
        self._elites = np.full((math.ceil(0.1 * size), dim + 2), np.inf)
        self._bests: list[float] = []
        self._medians: list[float] = []
        self._flat_window = int(10 + 30 * dim / size)
        self._most_generations = 100 + 50 * (dim + 3) ** 2 / math.sqrt(size)

    def step(self) -> Search:
        """One generation. It costs `size` evaluations."""
        dim, shape = len(self.mean), (self.mean, self._factor, self.sigma)
        regions = kernels.taboo_regions(self._archive.table, self.cost, *shape)
        samples, filled, reach = np.empty((self.size, dim + 2)), 0, 1.0
        while filled < self.size:
            draws = self._rng.standard_normal((self.size, dim + 1))
            filled, reach = kernels.sample(draws, *shape, regions, reach, samples, filled)
        batch = yield self._archive.rows_to_box(samples)
        if batch.count < self.size:
            return
        samples[:, -1] = batch.costs
        self.sigma, best, middle, trace, pivot = kernels.update(
            samples,
            self._elites,
            regions,
            self._weights,
            self.mean,
            self.covariance,
            self._factor,
            self.sigma,
        )
        if best < self.cost:
            self.best, self.cost = samples[batch.costs.argmin(), :dim], best
        self._bests.append(best)
        self._medians.append(middle)
        # The trace and the least Cholesky pivot stand in for the extreme eigenvalues, at a tenth of the cost.
        is_sound = (
            trace < _MOST_CONDITION * pivot and _LEAST_DEVIATION < self.sigma * math.sqrt(trace) < math.inf
        )
        self.finished = (
            not is_sound or self._is_flat() or self._stagnates() or len(self._bests) >= self._most_generations
        )

    def _is_flat(self) -> bool:
        bests, window, precision = self._bests, self._flat_window, self._archive.precision
        if len(bests) < window or abs(bests[-window] - bests[-1]) >= precision:
            return False
        return not max(bests[-window:]) - min(bests[-window:]) >= precision

    def _stagnates(self) -> bool:
        window = int(120 + 0.2 * len(self._bests) + 30 * len(self.mean) / self.size)
        return len(self._bests) >= window and all(
            median(costs[-_COMPARED:]) > median(costs[-window : _COMPARED - window])
            for costs in (self._bests, self._medians)
        )
