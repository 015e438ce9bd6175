"""How many of the global optima an algorithm has found, and how soon."""

import math

import numpy as np

from dynsim._jit import kernel
from dynsim.core.batch import Block, Floats, Mask, as_floats
from dynsim.core.continuous import refuse_continuous
from dynsim.core.errors import ContractError, brief
from dynsim.core.naming import in_arrays
from dynsim.core.observer import Environment, Observer, Report
from dynsim.core.options import option
from dynsim.core.result import Curve
from dynsim.core.scenario import are_feasible, as_number


class PeakRatio(Observer):
    """The peak ratio is the share of `optima()` found so far in an environment (Ahrari et al.).

    A reported point finds its nearest optimum if its value is within `tolerance` of the best. Optima that
    coincide are found together, and a second report of one adds nothing. A report is evaluated off the
    clock, so it counts only for an optimum that an evaluated, feasible point has already reached.

    Metrics, as means over the ended environments from `warm_up` on. With none they are NaN, with a note:
        mdpr: the mean dynamic peak ratio: the ratio averaged over each environment's ticks.
        final_peak_ratio: the ratio at an environment's end.
        mdpr_evaluated: as `mdpr`, but any evaluated point counts, for algorithms that report nothing.

    Series:
        One per metric, with a value for every environment.
    """

    tolerance: float = option(0.001, "how close to the best value a point must be", 0)
    warm_up: int = option(20, "environments left out of the metrics", 0)
    higher_is_better = ("mdpr", "final_peak_ratio", "mdpr_evaluated")

    # The tick at which each optimum was first evaluated, and reported; +inf until then.
    _reached: Floats
    _reported: Floats

    def on_start(self) -> None:
        refuse_continuous(self, self.scenario)
        self._numbers: list[int] = []
        self._scores: dict[str, list[float]] = {name: [] for name in self.higher_is_better}
        self._open = -1
        self._enter()

    def on_evaluations(self, block: Block) -> None:
        self._enter()
        rows = np.flatnonzero(block.feasible & (block.costs <= self._good_enough))
        if len(rows) and np.isinf(self._reached).any():
            finds = self._finds(block.points[rows])
            ticks = np.where(finds.any(axis=0), block.start + 1 + rows[finds.argmax(axis=0)], np.inf)
            self._reached = np.minimum(self._reached, ticks)

    def on_report(self, report: Report) -> None:
        self._enter()
        points, problem, plain = report.points, self.simulation.problem, in_arrays(self.scenario)
        counts = np.all((problem.lower <= points) & (points <= problem.upper), axis=1) & are_feasible(
            plain, points
        )
        good = points[counts & (self._sign * np.asarray(plain.evaluate(points.copy())) <= self._good_enough)]
        found = self._finds(good).any(axis=0) & np.isfinite(self._reached)
        self._reported = np.minimum(self._reported, np.where(found, report.time, np.inf))

    def on_environment_end(self, environment: Environment) -> None:
        self._enter()

        def mean_ratio(ticks: Floats) -> float:
            return float(
                np.maximum(environment.end - ticks + 1, 0).mean() / (environment.end - environment.start)
            )

        self._numbers.append(environment.number)
        self._scores["mdpr"].append(mean_ratio(self._reported))
        self._scores["final_peak_ratio"].append(float(np.isfinite(self._reported).mean()))
        self._scores["mdpr_evaluated"].append(mean_ratio(self._reached))

    def found(self) -> Mask:
        """(m,), which of the current optima have been reported so far."""
        self._enter()
        return np.isfinite(self._reported)

    def metrics(self) -> dict[str, float]:
        count = sum(number >= self.warm_up for number in self._numbers)
        return {
            name: sum(scores[-count:]) / count if count else math.nan for name, scores in self._scores.items()
        }

    def series(self) -> dict[str, Curve]:
        return {name: Curve(self._numbers, scores, "environment") for name, scores in self._scores.items()}

    def notes(self) -> list[str]:
        if self._numbers and self._numbers[-1] >= self.warm_up:
            return []
        return [
            f"The run did not outlast the warm-up of {self.warm_up} environments, so it has no peak ratios."
        ]

    def _enter(self) -> None:
        """Read the ground truth, once per environment."""
        scenario, dim = self.scenario, self.simulation.problem.dim
        if self._open == scenario.environment:
            return
        optima = as_floats(given := in_arrays(scenario).optima())
        if optima is None or optima.shape[1:] != (dim,) or not len(optima):
            name = type(scenario).__name__
            raise ContractError(
                f"A peak ratio needs {name}.optima() to give (m, {dim}) points, not {brief(given)}"
            )
        best = scenario.optimum()
        best = as_number(
            scenario, "optimum", in_arrays(scenario).evaluate(optima[:1].copy()) if best is None else best
        )
        self._open, self._optima, self._sign = (
            scenario.environment,
            optima,
            -1.0 if scenario.maximize else 1.0,
        )
        self._good_enough = self._sign * best + self.tolerance
        self._reached = np.full(len(optima), np.inf)
        self._reported = np.full(len(optima), np.inf)

    def _finds(self, points: Floats) -> Mask:
        """(n, m), true at each point's nearest optima."""
        width = self.simulation.problem.width
        return _nearest(points, self._optima, np.where(width > 0, width, 1.0))  # A fixed variable has none.


@kernel
def _nearest(points: Floats, optima: Floats, width: Floats) -> Mask:
    nearest, distances = np.empty((len(points), len(optima)), np.bool_), np.empty(len(optima))
    columns = (optima / width).T.copy()
    for i in range(len(points)):
        distances[:] = 0.0
        for j in range(len(width)):
            coordinate = points[i, j] / width[j]
            for k in range(len(optima)):
                distances[k] += (coordinate - columns[j, k]) ** 2
        limit = (np.sqrt(distances.min()) + 1e-9) ** 2
        for k in range(len(optima)):
            nearest[i, k] = distances[k] <= limit
    return nearest
