"""Whether, and how soon, an algorithm meets the constraints."""

import math

import numpy as np

from dynsim.core.batch import Block
from dynsim.core.observer import Environment, Observer
from dynsim.core.result import Curve
from dynsim.observers._curves import OverTime, RunningBest


class Feasibility(Observer):
    """Only points inside the bounds and with a value count. Only ended environments are scored.

    Metrics:
        feasibility_rate: the share of environments in which a feasible point was evaluated.
        evaluations_to_feasible: the mean number of an environment's evaluations up to its first feasible
            point. An environment with none counts with its whole length, so this is then a lower bound.
        final_violation: the mean of each environment's least violation; NaN if one had no finite one.

    Series:
        One per metric, with a value for each environment; and `violation`, the least so far in the
        environment, over the whole run in at most 1,000 stretches.
    """

    higher_is_better = ("feasibility_rate",)

    def on_start(self) -> None:
        self._least, self._over_time = RunningBest(0), OverTime()
        self._numbers: list[int] = []
        self._scores: dict[str, list[float]] = {
            "feasibility_rate": [],
            "evaluations_to_feasible": [],
            "final_violation": [],
        }

    def on_evaluations(self, block: Block) -> None:
        violation = np.zeros(len(block)) if block.violation is None else block.violation
        self._least.consider(violation, block.usable, block.start)

    def on_environment_end(self, environment: Environment) -> None:
        steps, feasible = self._least.steps(environment.end), self._least.best == 0
        self._over_time.add(steps)
        self._numbers.append(environment.number)
        self._scores["feasibility_rate"].append(float(feasible))
        self._scores["evaluations_to_feasible"].append(self._least.reached_at if feasible else steps.length)
        self._scores["final_violation"].append(float(steps.levels[-1]))
        self._least = RunningBest(environment.end)

    def metrics(self) -> dict[str, float]:
        return {name: sum(scores) / (len(scores) or math.nan) for name, scores in self._scores.items()}

    def series(self) -> dict[str, Curve]:
        curves = {name: Curve(self._numbers, scores, "environment") for name, scores in self._scores.items()}
        return curves | {"violation": self._over_time.curve()}
