"""CMA-ES populations, on the cma package."""

import functools
import math
import pickle
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dynsim.components._points.box import WIDTH, from_hundredths, reflect
from dynsim.components._populations.base import History, Populations
from dynsim.core.algorithm import Search
from dynsim.core.batch import Floats, Indices
from dynsim.core.problem import Problem
from dynsim.core.steps import step_name

_FIRST_SIGMA = 33.0
# Run on past these, cma overflows.
_LEAST_DEVIATION, _MOST_DEVIATION, _MOST_AXIS_RATIO = 1e-9, 10 * WIDTH, 1e6


class _Normal:
    """cma's `randn`, drawing from our stream. A lambda could not be pickled."""

    def __init__(self, rng: np.random.Generator) -> None:
        self.rng = rng

    def __call__(self, *shape: int) -> Floats:
        return self.rng.standard_normal(shape)


@functools.cache
def _cma() -> Any:
    with warnings.catch_warnings():  # Importing cma adds warning filters of its own.
        import cma
    return cma


def quiet_strategy(mean: Floats, sigma: float, rng: np.random.Generator, **options: Any) -> Any:
    """A `cma.CMAEvolutionStrategy` that prints nothing, touches no file and draws from `rng` only."""
    # Mirrored samples would make cma warn whenever a change cuts a generation.
    quiet = {"verbose": -10, "seed": np.nan, "randn": _Normal(rng), "CMA_mirrors": 0}
    # From 300 variables its default rule needs mirrored samples too, and draws from NumPy's global generator.
    quiet["AdaptSigma"] = _cma().sigma_adaptation.CMAAdaptSigmaCSA
    return _cma().CMAEvolutionStrategy(mean, sigma, quiet | options)


@functools.lru_cache(maxsize=4)
def _blank(dim: int, size: int, sigma: float) -> bytes:
    """A pickled strategy without negative weights. cma takes ten times as long to read its options anew."""
    weights = [math.log(size / 2) - math.log(rank) for rank in range(1, size // 2 + 1)]
    weights = [weight for weight in weights if weight > 0]
    weights += [0.0] * (size - len(weights))
    options = {"popsize": size, "CMA_recombination_weights": weights, "CMA_active": False}
    return pickle.dumps(quiet_strategy(np.zeros(dim), sigma, np.random.default_rng(0), **options))


def _copy_of_blank(mean: Floats, size: int, sigma: float, rng: np.random.Generator) -> Any:
    strategy = pickle.loads(_blank(len(mean), size, sigma))
    strategy.opts["randn"].rng = rng
    for name in ("x0", "mean0", "mean", "mean_after_tell"):
        setattr(strategy, name, mean.copy())
    return strategy


def tell_order(strategy: Any, samples: list[Floats], order: Indices) -> None:
    """Tell a generation's rows from best to worst. Ranks, because cma warns of infinite and equal values."""
    strategy.tell(samples, order.argsort().astype(float).tolist(), check_points=False)


def is_spent(strategy: Any) -> bool:
    """Whether a strategy that works in hundredths of the box has reached the limits of arithmetic."""
    shortest, longest = strategy.D.min(), strategy.D.max()
    in_range = _LEAST_DEVIATION < strategy.sigma * longest < _MOST_DEVIATION
    return bool(not in_range or longest > _MOST_AXIS_RATIO * shortest)


class CMAPopulations(Populations):
    """CMA-ES populations of `size` samples, with no negative weights. A population's best is its mean.

    Each new mean is evaluated, so a generation costs `size + 1`. Samples are reflected into the box.

    Attributes:
        strategies: (S,), the cma objects. They work in hundredths of the box.
        samples: (S, size, d), the latest generation, in those units.
        spent: (S,), true where a strategy has reached the limits of arithmetic. `step` skips those.
    """

    _COLUMNS = (*Populations._COLUMNS, "strategies", "samples", "spent")

    def __init__(self, problem: Problem, rng: np.random.Generator, size: int = 5) -> None:
        super().__init__(problem, rng)
        self.size, self._problem = size, problem
        self.strategies = np.empty(0, object)
        self.samples = np.empty((0, size, self.dim))
        self.spent = np.empty(0, bool)

    @step_name("initialize")
    def restart(self, which: ArrayLike | None) -> Search:
        rows = self._rows(which)
        self.best[rows] = self._to_box(self.rng.uniform(0, WIDTH, (len(rows), self.dim)))
        self.samples[rows] = np.nan
        for row in rows:
            self.histories[row] = History()
        self.rewiden(rows, _FIRST_SIGMA)
        yield from self.evaluate(rows)

    def rewiden(self, which: ArrayLike | None, sigma: float) -> None:
        """Keep these populations' means, but forget their covariance and paths, and set their step size."""
        for row in self._rows(which):
            mean = (self.best[row] - self._box[0]) / self.unit
            self.strategies[row] = _copy_of_blank(mean, self.size, float(sigma), self.rng)
            self.spent[row] = False

    def evaluate(self, which: ArrayLike | None = None) -> Search:
        """Evaluate these populations' means."""
        rows = self._rows(which)
        if len(rows):
            self.best_cost[rows] = np.inf
            batch = yield self.best[rows]
            self.best_cost[rows] = batch.costs

    def step(self, which: ArrayLike | None = None) -> Search:
        rows = self._rows(which)
        rows = rows[~self.spent[rows]]
        if len(rows):
            samples = reflect(np.array([strategy.ask() for strategy in self.strategies[rows]]), 0.0, WIDTH)
            batch = yield self._to_box(samples).reshape(-1, self.dim)
            if batch.count == len(batch):  # A cut generation cannot be ranked.
                self._learn(rows, samples, batch.costs.reshape(len(rows), -1))
                # The old means stand until the new ones have values: a deadline may come in between.
                batch = yield self._to_box(np.array([strategy.mean for strategy in self.strategies[rows]]))
                done = slice(batch.count)
                self.best[rows[done]], self.best_cost[rows[done]] = batch.points[done], batch.costs[done]

    def diameter(self, row: int) -> float:
        """The largest distance between two samples of one population; NaN before its first generation."""
        samples = self.samples[row]
        return float(np.linalg.norm(samples[:, None] - samples, axis=2).max())

    def _learn(self, rows: Indices, samples: Floats, costs: Floats) -> None:
        self.samples[rows] = samples
        for row, generation, own_costs in zip(rows, samples, costs, strict=True):
            tell_order(self.strategies[row], list(generation), own_costs.argsort(kind="stable"))
            self.spent[row] = is_spent(self.strategies[row])

    def _to_box(self, points: Floats) -> Floats:
        return from_hundredths(points, self._problem)
