import math

import numpy as np
import pytest
from support import Script, variant

import dynsim


class Tide(dynsim.Scenario):
    """f(x) = x + the environment's level."""

    bounds, period, maximize = [(0, 10)], 2, True
    levels = (0, 0, 0, -2, -3, -3)
    environments = 6

    def setup(self, rng):
        self.calls = 0

    def objective(self, x):
        self.calls += 1
        return (x[0] + self.levels[self.environment]) * (1 if self.maximize else -1)


class Costly(Tide):
    def switching_cost(self, old, new):
        return 0.5 * abs(new[0] - old[0])


class Decided(Script):
    """Makes the given decisions in turn."""

    def __init__(self, *decisions):
        super().__init__([0, 0])
        self.decisions = decisions

    def start(self):
        super().start()
        self.asked = []

    def decide(self, deployed):
        self.asked.append(self.clock)
        decision = self.decisions[len(self.asked) - 1]
        return None if decision is None else [decision]


@pytest.mark.parametrize("sign", [1, -1])
def test_survival_time_worked_by_hand(sign):
    # 5 lasts until the level falls, 6 fails at the next change, and 7 just meets the threshold.
    simulation = dynsim.Simulation(Tide(threshold=4 * sign, maximize=sign > 0, deadline=1), Decided(5, 6, 7))
    result = simulation.run()
    assert list(result.series["survival_time"]) == [0, 1, 2, 0, 0, 1]
    assert (result.metrics["survival_time"], result.metrics["deployments"]) == (4 / 6, 3)
    assert simulation.algorithm.asked == [1, 7, 9]
    assert simulation.scenario.calls == 12 + 5 + 3  # The ticks, the changes and the deployments.


@pytest.mark.parametrize("sign", [1, -1])
def test_net_fitness_worked_by_hand(sign):
    simulation = dynsim.Simulation(Costly(maximize=sign > 0), Decided(4, None, 8, 8, 10, None))
    result = simulation.run()
    assert list(result.series["net_fitness"]) == [sign * each for each in (4, 4, 8 - 2, 6, 7 - 1, 7)]
    assert list(result.metrics.items())[:3] == [
        ("net_fitness", sign * 5.5),
        ("deployments", 3),
        ("switching_cost", 3),
    ]
    assert ("net_fitness" in result.higher_is_better) == (sign > 0)
    log = simulation.observer("deployments").log()
    assert log.drop(columns="point").to_numpy().tolist() == [
        [2, 0, 4 * sign, 0],
        [6, 2, 8 * sign, 2],
        [10, 4, 7 * sign, 1],
    ]
    assert np.stack(log["point"]).tolist() == [[4], [8], [10]]


def test_replacing_an_acceptable_solution_resets_its_age():
    result = dynsim.Simulation(Costly(threshold=0), Decided(4, None, 8, None, None, None)).run()
    assert list(result.series["survival_time"]) == [0, 1, 0, 1, 2, 3]


@pytest.mark.parametrize(
    ("scenario", "ticks"),
    [("root-gmpb", [100, 300]), ("switching-mpb", [199, 399]), ("mpb", [200, 400])],
)
def test_each_benchmark_has_its_own_default_deadline(scenario, ticks):
    sim = dynsim.Simulation(f"{scenario}:threshold=99,period=200,environments=2", "random")
    assert [event.time for event in sim if isinstance(event, dynsim.Deadline)] == ticks


def test_a_threshold_that_nothing_reaches_means_a_deployment_in_every_environment():
    metrics = (
        dynsim.Simulation("root-gmpb:threshold=99,period=200,environments=5", "mpso-re-cra").run().metrics
    )
    assert (metrics["survival_time"], metrics["deployments"]) == (0, 5)


@pytest.mark.parametrize("algorithm", ["mpso", "mpso-re-cra", "bandit-es", "pbm-j"])
def test_a_deadline_before_any_evaluation_deploys_nothing(algorithm):
    result = dynsim.Simulation("root-gmpb:deadline=0,period=200,environments=3", algorithm).run()
    assert (result.metrics["survival_time"], result.metrics["deployments"]) == (0, 0)
    assert math.isnan(result.metrics["net_fitness"])
    assert "In 3 of 3 environments no feasible solution" in result.notes[0]


def test_an_infeasible_solution_neither_survives_nor_earns():
    walled = variant(Costly, threshold=0, constraints=lambda self, x: x - 9 + self.environment)
    result = dynsim.Simulation(walled, Decided(7, *[None] * 5)).run()
    assert list(result.series["survival_time"]) == [0, 1, 2, 0, 0, 0]
    assert math.isnan(result.metrics["net_fitness"])


@pytest.mark.parametrize("cost", [-1, math.inf, math.nan])
def test_a_bad_switching_cost_is_named(cost):
    with pytest.raises(dynsim.ContractError, match=r"Mine\.switching_cost must be finite and not negative"):
        dynsim.Simulation(variant(Tide, switching_cost=lambda self, old, new: cost), Decided(1, 2)).run()


@pytest.mark.parametrize(
    ("deadline", "message"), [(2501, "outside an environment of 2500"), (-1, "at least 0")]
)
def test_a_deadline_outside_its_environment_is_refused(deadline, message):
    with pytest.raises(dynsim.SettingError, match=message):
        dynsim.scenario("root-gmpb", deadline=deadline)


def test_the_timeline_shows_each_solution_and_its_cost():
    import matplotlib.pyplot as plt

    simulation = dynsim.Simulation(Costly(threshold=1), Decided(4, None, 8, 8, 10, None))
    simulation.run()
    ax = dynsim.analysis.plot_deployments(simulation)
    plt.close(ax.figure)
    assert [list(line.get_ydata()) for line in ax.lines] == [[4, 4], [8, 6], [7, 7], [1, 1]]
    assert [segment[:, 1].tolist() for segment in ax.collections[1].get_segments()] == [
        [4, 4],
        [8, 6],
        [7, 6],
    ]
    with pytest.raises(dynsim.SettingError, match="no Deployments observer"):
        dynsim.analysis.plot_deployments(dynsim.Simulation("mpb", "random"))
