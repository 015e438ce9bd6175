"""How often, and how soon, an algorithm comes close to the optimum."""

import math

import numpy as np

from dynsim.core.batch import Block
from dynsim.core.continuous import refuse_continuous
from dynsim.core.errors import ContractError
from dynsim.core.observer import Environment, Observer
from dynsim.core.options import option
from dynsim.core.result import Curve
from dynsim.core.scenario import as_number, overrides
from dynsim.observers._curves import RunningBest


class Precision(Observer):
    """When the error of each environment's best feasible point first falls below a threshold.

    It needs the scenario's `optimum()`. Under reading noise the error is the true one of the point with
    the best reading. Only ended environments are scored.

    Metrics:
        precision_rate: the share of environments in which it does.
        evaluations_to_precision: the mean number of an environment's evaluations up to then. An
            environment in which it never does counts with its whole length, so this is then a lower bound.

    Series:
        One per metric, with a value for each environment.
    """

    threshold: float = option(0.01, "the error to fall below", 1e-300)
    higher_is_better = ("precision_rate",)

    def on_start(self) -> None:
        refuse_continuous(self, self.scenario)
        if not overrides(self.scenario, "optimum"):
            raise self._no_optimum()
        self._best = RunningBest(0)
        self._numbers: list[int] = []
        self._scores: dict[str, list[float]] = {"precision_rate": [], "evaluations_to_precision": []}

    def on_evaluations(self, block: Block) -> None:
        self._best.consider(block.as_read.costs, block.feasible, block.start, block.costs)

    def on_environment_end(self, environment: Environment) -> None:
        if (optimum := self.scenario.optimum()) is None:
            raise self._no_optimum()
        least_cost = as_number(self.scenario, "optimum", optimum) * (-1 if self.scenario.maximize else 1)
        evaluations, costs = self._best.falls()
        precise = evaluations[costs - least_cost < self.threshold]
        self._numbers.append(environment.number)
        self._scores["precision_rate"].append(float(len(precise) > 0))
        wait = np.min(precise, initial=environment.end - environment.start)
        self._scores["evaluations_to_precision"].append(float(wait))
        self._best = RunningBest(environment.end)

    def metrics(self) -> dict[str, float]:
        return {name: sum(scores) / (len(scores) or math.nan) for name, scores in self._scores.items()}

    def series(self) -> dict[str, Curve]:
        return {name: Curve(self._numbers, scores, "environment") for name, scores in self._scores.items()}

    def _no_optimum(self) -> ContractError:
        return ContractError(
            f"Precision needs {type(self.scenario).__name__}.optimum() to give the best value"
        )
