"""What was put into service, how long it lasted and what it cost."""

import math
from typing import TYPE_CHECKING, NamedTuple

from dynsim.core.batch import Floats
from dynsim.core.continuous import refuse_continuous
from dynsim.core.naming import shown
from dynsim.core.observer import Deployment, Environment, Observer
from dynsim.core.result import Curve
from dynsim.core.scenario import deployed_standing

if TYPE_CHECKING:
    import pandas as pd


class _Entry(NamedTuple):
    time: int
    environment: int
    point: Floats
    value: float
    cost: float


class _Period(NamedTuple):
    environment: int
    survival_time: int
    deployed_value: float
    net_fitness: float


class Deployments(Observer):
    """Survival time, net fitness, and a log of the deployments. Only ended environments are scored.

    It evaluates the deployed solution off the clock: once in each environment, and once more at each
    deployment. An environment that ends with no feasible solution in service has no net fitness, which
    makes that metric NaN, and a note says so.

    Metrics:
        survival_time: with a threshold; the mean over environments of the deployed solution's age. The
            age is 0 in an environment in which a solution is deployed or is unacceptable, and otherwise
            one more than in the last (Yazdani et al. 2023).
        net_fitness: the mean over environments of the value of the solution in service at the end, made
            worse by that environment's switching costs (Yazdani et al. 2018). It is in the scenario's sign.
        deployments: how many there were. Deciding on the deployed solution again is none.
        switching_cost: with a switching cost; the total. The first deployment is free.

    Series:
        `survival_time` (the age), `deployed_value` and `net_fitness`, per environment.
    """

    def on_start(self) -> None:
        refuse_continuous(self, self.scenario)
        self.higher_is_better = ["survival_time", *(["net_fitness"] if self.scenario.maximize else [])]
        self._entries: list[_Entry] = []
        self._periods: list[_Period] = []
        self._unscored_costs: list[float] = []

    def on_deployment(self, deployment: Deployment) -> None:
        switching_cost, standing = self.simulation.problem.switching_cost, deployed_standing(self.scenario)
        cost = 0.0
        if switching_cost is not None and deployment.previous is not None:
            cost = switching_cost(deployment.previous, deployment.point)
        value = standing.value if standing else math.nan
        self._entries.append(
            _Entry(
                deployment.time,
                self.scenario.environment,
                shown(self.simulation.problem, deployment.point),
                value,
                cost,
            )
        )
        self._unscored_costs.append(cost)

    def on_environment_end(self, environment: Environment) -> None:
        standing = deployed_standing(self.scenario)
        survived = standing and standing.acceptable and not self._unscored_costs
        age = self._periods[-1].survival_time + 1 if survived and self._periods else 0
        value = standing.value if standing and standing.feasible else math.nan
        cost, self._unscored_costs = sum(self._unscored_costs), []
        self._periods.append(
            _Period(environment.number, age, value, value + (-cost if self.scenario.maximize else cost))
        )

    def log(self) -> "pd.DataFrame":
        """A row per deployment: `time`, `environment`, `point`, its `value` then, and switching `cost`."""
        import pandas as pd

        return pd.DataFrame(self._entries, columns=list(_Entry._fields))

    def metrics(self) -> dict[str, float]:
        problem, count = self.simulation.problem, len(self._periods) or math.nan
        survival = {"survival_time": sum(period.survival_time for period in self._periods) / count}
        net = {"net_fitness": sum(period.net_fitness for period in self._periods) / count}
        survival = {} if problem.threshold is None else survival
        deployments = {"deployments": len(self._entries)}
        # The first metric is the one that tables and reports lead with.
        if problem.switching_cost is None:
            return survival | net | deployments
        return net | survival | deployments | {"switching_cost": sum(entry.cost for entry in self._entries)}

    def series(self) -> dict[str, Curve]:
        numbers = [period.environment for period in self._periods]
        names = _Period._fields[2 if self.scenario.threshold is None else 1 :]
        return {
            name: Curve(numbers, [getattr(each, name) for each in self._periods], "environment")
            for name in names
        }

    def notes(self) -> list[str]:
        if unserved := sum(math.isnan(period.deployed_value) for period in self._periods):
            return [
                f"In {unserved} of {len(self._periods)} environments no feasible solution with a value "
                "was in service, so the net fitness is undefined."
            ]
        return []
