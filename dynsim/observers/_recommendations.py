"""What a recommendation is worth, and what probing costs."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from dynsim.core.batch import Block, Floats
from dynsim.core.continuous import ContinuousScenario, at_tick
from dynsim.core.naming import labels
from dynsim.core.observer import Observer, Recommendation
from dynsim.core.result import Curve
from dynsim.core.scenario import are_feasible, as_number

if TYPE_CHECKING:
    import pandas as pd

_PLAIN_NAMES = ("recommendation_value", "mean_value")
_MOST_KEPT = 3_000  # Evaluations, for a picture.


class Recommendations(Observer):
    """The true gap to the optimum at the recommended point, and at the evaluated ones.

    It evaluates the recommendation off the clock, at some 250 fixed ticks. The gap of a point that is
    infeasible or outside the bounds is its absolute value, so read it beside the shares that were feasible.

    Metrics:
        recommendation_error: the mean gap of the recommendation: what you get if you stop probing.
        regret: the mean gap of the evaluated points: what you pay while probing.
        recommendation_value, mean_value: in their place if `optimum` is None; the same means of the true
            value, in the scenario's own sign.
        feasible_recommendations, feasible_evaluations: under constraints, the shares that truly met them.

    Series:
        The first two metrics over time.
    """

    def on_start(self) -> None:
        self._sign = -1.0 if self.scenario.maximize else 1.0
        self._has_optimum = at_tick(self.scenario, 1).optimum() is not None
        self._names = ("recommendation_error", "regret") if self._has_optimum else _PLAIN_NAMES
        higher = _PLAIN_NAMES if self.scenario.maximize and not self._has_optimum else ()
        self.higher_is_better = (*higher, "feasible_recommendations", "feasible_evaluations")
        self._looks: list[dict[str, Any]] = []
        self._paid = 0.0
        self._evaluations = self._feasible = self._beaten = 0
        self._kept, self._stride = np.empty((0, 3 + self.simulation.problem.dim)), 1

    def on_evaluations(self, block: Block) -> None:
        ticks = np.arange(block.start + 1, block.start + len(block) + 1)
        scores = self._scores(block.values, block.feasible, self._optimum(ticks))
        self._paid = float(np.append(self._paid, scores).cumsum()[-1])  # In order, however it is batched.
        self._evaluations += len(block)
        self._feasible += int(block.feasible.sum())
        rows = np.column_stack([ticks, block.values, block.readings, block.points])
        self._kept = np.concatenate([self._kept, rows[ticks % self._stride == 0]])
        while len(self._kept) > _MOST_KEPT:
            self._stride *= 3  # An even stride would see only one side of mirrored probes.
            self._kept = self._kept[self._kept[:, 0] % self._stride == 0]

    def on_recommendation(self, recommendation: Recommendation) -> None:
        time, points = recommendation.time, recommendation.point[None]
        now, optimum = at_tick(self.scenario, time), self._optimum(np.array([time]))
        value, feasible = (
            as_number(self.scenario, "evaluate", now.evaluate(points.copy())),
            are_feasible(now, points),
        )
        optima = now.optima()
        self._looks.append(
            {
                "time": time,
                "value": value,
                "estimate": math.nan if recommendation.value is None else recommendation.value,
                "optimum": optimum[0],
                "feasible": feasible[0],
                "point": recommendation.point,
                "optima": np.reshape([] if optima is None else optima, (-1, points.size)).astype(float),
                "score": self._scores(np.array([value]), feasible, optimum)[0],
                "paid": self._paid,
                "evaluations": self._evaluations,
            }
        )

    def metrics(self) -> dict[str, float]:
        evaluations = self._evaluations or math.nan
        metrics = {self._names[0]: self._mean("score"), self._names[1]: self._paid / evaluations}
        if self.simulation.problem.constrained:
            metrics["feasible_recommendations"] = self._mean("feasible")
            metrics["feasible_evaluations"] = self._feasible / evaluations
        return metrics

    def series(self) -> dict[str, Curve]:
        times = self._column("time")
        with np.errstate(invalid="ignore"):
            paid = np.diff(self._column("paid"), prepend=0) / np.diff(self._column("evaluations"), prepend=0)
        curves = Curve(times, self._column("score"), "evaluation"), Curve(times, paid, "evaluation")
        return dict(zip(self._names, curves, strict=True))

    def notes(self) -> list[str]:
        undefined = [name for name, value in self.metrics().items() if not math.isfinite(value)]
        beaten = f"{self._beaten:,} true values were better than optimum(). It is wrong, or the objective is "
        findings = [
            (self._beaten, beaten + "noisy: put the noise in reading_noise."),
            (undefined and self._looks, f"A true value was not finite, so {' and '.join(undefined)} is not."),
        ]
        return [sentence for found, sentence in findings if found]

    def recommendations(self) -> "pd.DataFrame":
        """A row per look: `time`, its true `value`, the algorithm's `estimate`, the `optimum`, whether it was
        `feasible`, the (d,) `point`, and the (m, d) true `optima`."""
        import pandas as pd

        columns = ["time", "value", "estimate", "optimum", "feasible", "point", "optima"]
        return pd.DataFrame(self._looks, columns=columns)

    def evaluations(self) -> "pd.DataFrame":
        """At most 3,000, evenly spread: `time`, the true `value`, the `reading`, and the variables."""
        import pandas as pd

        first = ["time", "value", "reading"]
        columns = first + labels(self.simulation.problem, taken=first)
        return pd.DataFrame(self._kept, columns=columns).astype({"time": int})

    def _optimum(self, ticks: Any) -> Floats:
        scenario: Any = self.scenario
        if not self._has_optimum:
            return np.full(len(ticks), np.nan)
        is_continuous = isinstance(scenario, ContinuousScenario)
        given = map(scenario.optimum, ticks.tolist()) if is_continuous else [scenario.optimum()]
        return np.array(
            [math.nan if each is None else as_number(scenario, "optimum", each) for each in given]
        )

    def _scores(self, values: Floats, feasible: Any, optimum: Floats) -> Floats:
        if not self._has_optimum:
            return values
        gaps = self._sign * (values - optimum)
        self._beaten += int((feasible & (gaps < -1e-6 * (1 + abs(optimum)))).sum())
        return np.where(feasible, gaps, abs(gaps))

    def _column(self, name: str) -> Floats:
        return np.array([look[name] for look in self._looks], dtype=float)

    def _mean(self, name: str) -> float:
        """Each look stands for the ticks since the one before."""
        weights = np.diff(self._column("time"), prepend=0)
        return float((self._column(name) * weights).sum() / weights.sum()) if self._looks else math.nan
