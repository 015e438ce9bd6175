"""When each environment's best value fell, for comparing algorithms by the evaluations that they need."""

import numpy as np

from dynsim._simulation.simulation import run_overtime
from dynsim.core.batch import Block
from dynsim.core.continuous import refuse_continuous
from dynsim.core.observer import Environment, Observer
from dynsim.core.options import option
from dynsim.core.result import Curve
from dynsim.observers._curves import RunningBest


class Improvements(Observer):
    """Every improvement of each environment's best feasible value. `analysis.budget_ratios` reads it.

    With `overtime` above 1, it replays a copy of the run at the end of each environment, and lets the copy
    search on in that environment. The run itself is not altered, but the objective is called off the
    clock: about environments / 2 + overtime times as often as the run calls it.

    Series, all against the environment:
        improved_at, improved_to: for each improvement, its evaluation within the environment, from 1,
            and its cost, which is lower-is-better.
        budget, budget_with_overtime: the evaluations that each environment had.
    """

    overtime: int = option(1, "search on until so many times each environment's budget", 1, 100)

    def on_start(self) -> None:
        refuse_continuous(self, self.scenario)
        self._best = RunningBest(0)
        self._improvements = [np.empty((3, 0))]
        self._budgets: dict[int, int] = {}

    def on_evaluations(self, block: Block) -> None:
        self._best.consider(block.costs, block.feasible, block.start)

    def on_environment_end(self, environment: Environment) -> None:
        budget = self._budgets[environment.number] = environment.end - environment.start
        if self.overtime > 1:
            until = environment.start + self.overtime * budget
            run_overtime(self.simulation, environment.end, until, _Relay(self))
        evaluations, costs = self._best.falls()
        self._improvements.append(np.array([np.full(len(costs), environment.number), evaluations, costs]))
        self._best = RunningBest(environment.end)

    def series(self) -> dict[str, Curve]:
        environments, evaluations, costs = np.hstack(self._improvements)
        numbers, budgets = list(self._budgets), np.array(list(self._budgets.values()))
        return {
            "improved_at": Curve(environments, evaluations, "environment"),
            "improved_to": Curve(environments, costs, "environment"),
            "budget": Curve(numbers, budgets, "environment"),
            "budget_with_overtime": Curve(numbers, self.overtime * budgets, "environment"),
        }


class _Relay(Observer):
    """Passes on another run's evaluations, and nothing else."""

    def __init__(self, receiver: Observer) -> None:
        self._receiver = receiver

    def on_evaluations(self, block: Block) -> None:
        self._receiver.on_evaluations(block)
