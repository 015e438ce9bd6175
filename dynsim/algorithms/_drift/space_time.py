"""A Gaussian process over the point and the tick."""

import math
from collections import deque

import numpy as np
import scipy

from dynsim._threads import one_thread
from dynsim.algorithms._drift.follower import Follower
from dynsim.components._surrogates.dataset import latin_hypercube
from dynsim.core.algorithm import Search
from dynsim.core.batch import Batch, Floats
from dynsim.core.options import option
from dynsim.core.steps import initializing

# The logarithms of the length in x, the length in t, and the noise's variance over the signal's.
_START, _RANGES = np.log([0.3, 100, 0.01]), np.log([(0.03, 3), (5, 1e5), (1e-6, 3)])
_REFIT_EVERY = 10
_CANDIDATES, _SPREADS = 60, (0.1, 0.03, 0.01)


class DriftGP(Follower):
    """GP-UCB with a kernel in (x, t) (Bogunovic et al. 2016), for a few hundred noisy readings.

    The kernel is Gaussian in x, and Matérn 3/2 in t (as in Bardou et al. 2024). Its two lengths and the
    noise are fitted by maximum likelihood. It recommends the point with the best mean, now.

    Attributes:
        readings: the latest that had a value, as rows of the unit point, the tick and the cost.
        parameters: (3,), the logarithms of the length in x, the length in t, and the relative noise.
    """

    weight: float = option(1.0, "deviations of optimism in choosing the next point", 0, 100)
    window: int = option(150, "how many of the latest readings it keeps", 4, 2_000)

    def start(self) -> None:
        self.readings: deque[Floats] = deque(maxlen=self.window)
        self.parameters, self._unfitted = _START, _REFIT_EVERY

    def search(self) -> Search:
        dim = self.problem.dim
        while len(self.readings) < min(dim + 2, self.window):
            design = self.center + 0.5 * (latin_hypercube(self.rng, dim + 2, dim) - 0.5)
            yield from initializing(self.observe(design.clip(0, 1)))
        while True:
            with one_thread():
                self.learn()
                self.center = self.least(0.0)
                point = self.least(self.weight)
            yield from self.observe(point[None])

    def observe(self, points: Floats) -> Search:
        """Read (n, d) points of the unit box, and keep those that get a value."""
        self._keep(*(yield from self.read(points if self.lattice is None else self.lattice.snap(points))))

    def learn(self) -> None:
        """Condition on the readings, and now and then fit the parameters anew."""
        rows = np.array(self.readings)
        self._points, self._ticks = rows[:, :-2], rows[:, -2]
        costs = rows[:, -1] - np.median(rows[:, -1])
        self._costs = costs / (abs(costs).max() or 1.0)
        self._squared = scipy.spatial.distance.cdist(self._points, self._points, "sqeuclidean")
        self._lags = abs(self._ticks[:, None] - self._ticks)
        self._unfitted += 1
        if self._unfitted >= _REFIT_EVERY:
            fit = scipy.optimize.minimize(
                self._condition, self.parameters, bounds=_RANGES, options={"maxiter": 5}
            )
            self.parameters, self._unfitted = fit.x, 0
        self._condition(self.parameters)

    def predict(self, points: Floats) -> tuple[Floats, Floats]:
        """The (m,) means and deviations at (m, d) points at the next tick, in the model's own units."""
        squared = scipy.spatial.distance.cdist(self._points, points, "sqeuclidean")
        covariances = _correlation(squared, self.clock + 1 - self._ticks[:, None], self.parameters)
        whitened = scipy.linalg.solve_triangular(self._factor, covariances, lower=True, check_finite=False)
        variances = self._variance * np.maximum(1 - (whitened**2).sum(axis=0), 0)
        return self._mean + self._whitened @ whitened, np.sqrt(variances)

    def least(self, weight: float) -> Floats:
        """The (d,) point with the least mean − weight · deviation, by ever narrower random search."""
        shape = (_CANDIDATES, self.problem.dim)
        candidates = np.concatenate([[self.center], self._points[-_CANDIDATES:], self.rng.random(shape)])
        for spread in (*_SPREADS, 0.0):
            means, deviations = self.predict(candidates)
            best = candidates[(means - weight * deviations).argmin()]
            candidates = np.concatenate([[best], best + self.rng.normal(0, spread, shape)]).clip(0, 1)
        return best

    def __dynsim_spare__(self) -> Floats:
        if not hasattr(self, "_factor") or not self.readings:
            return self.to_box(self.center + 0.5 * (self.rng.random(self.problem.dim) - 0.5))
        with one_thread():
            return self.to_box(self.least(self.weight * self.rng.uniform(0.5, 3)))

    def __dynsim_hear__(self, batch: Batch, is_spare: bool) -> None:
        self._keep(self.to_unit(batch.points), batch.costs)

    def _keep(self, points: Floats, costs: Floats) -> None:
        ticks = self.clock - np.arange(len(points))[::-1]
        self.readings.extend(np.column_stack([points, ticks, costs])[np.isfinite(costs)])

    def _condition(self, parameters: Floats) -> float:
        """Returns minus the log likelihood, with the prior mean and the signal's variance at their best."""
        count = len(self._costs)
        matrix = _correlation(self._squared, self._lags, parameters) + math.exp(parameters[2]) * np.eye(count)
        self._factor = np.linalg.cholesky(matrix)
        columns = np.column_stack([np.ones(count), self._costs])
        ones, costs = scipy.linalg.solve_triangular(self._factor, columns, lower=True, check_finite=False).T
        self._mean = ones @ costs / (ones @ ones)
        self._whitened = costs - self._mean * ones
        self._variance = self._whitened @ self._whitened / count + 1e-30
        return count / 2 * math.log(self._variance) + np.log(self._factor.diagonal()).sum()


def _correlation(squared: Floats, lags: Floats, parameters: Floats) -> Floats:
    length, memory, _ = np.exp(parameters)
    ages = math.sqrt(3) * lags / memory
    return (1 + ages) * np.exp(-ages - squared / (2 * length**2))
