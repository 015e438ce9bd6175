import math

import numpy as np
import pytest
from support import Drift, variant, watched

import dynsim
from dynsim.algorithms import EACCO, MODE
from dynsim.algorithms._constrained.cpso import _cluster
from dynsim.algorithms._constrained.eacco import Stored, _commonest
from dynsim.benchmarks import ScaledVariables
from dynsim.components import PopulationOptimizer
from dynsim.components._evolution.variation import crossover, other_indices

OPTIMIZERS = ["mode", "de1", "de2", "shade", "mpc-ga", "dycode", "cpso"]


class Polynomials(dynsim.Scenario):
    """The constraints of the paper's worked example, less a constant."""

    bounds = [(0, 4)] * 2

    def evaluate(self, points):
        return -points.sum(axis=1)

    def constraints(self, points):
        x1, x2 = points.T
        return np.column_stack([10 * x1**2 + x2 - 20, x1**3 + x2**4 - 20])


def metrics(scenario, algorithm, seed=1):
    return dynsim.Simulation(scenario, algorithm, seed).run().metrics


def test_other_indices_are_distinct_and_uniform():
    rng, first, second = np.random.default_rng(0), np.full(6000, 3), np.full(6000, 1)
    np.testing.assert_allclose(
        np.bincount(other_indices(rng, 5, first, second)), [2000, 0, 2000, 0, 2000], rtol=0.06
    )


def test_crossover_forces_one_coordinate_and_repairs_halfway():
    problem, rng = dynsim.Problem(np.zeros(3), np.full(3, 10.0)), np.random.default_rng(0)
    parents, mutants = np.full((50, 3), 4.0), np.tile([-2.0, 5, 99], (50, 1))
    assert crossover(rng, problem, parents, mutants, 1.0).tolist() == [[2, 5, 7]] * 50
    assert ((crossover(rng, problem, parents, mutants, 0.0) != 4).sum(axis=1) == 1).all()


def test_success_memories_worked_by_hand():
    for name, rate in (("shade", (0.2 + 3 * 0.6) / 4), ("mode", (0.04 + 3 * 0.36) / (0.2 + 3 * 0.6))):
        optimizer = dynsim.Simulation("constrained", name).algorithm
        optimizer.remember(np.array([0.5, 1.0]), np.array([0.2, 0.6]), np.array([1.0, 3.0]))
        np.testing.assert_allclose(optimizer.memory[:2], [[3.25 / 3.5, rate], [0.5, 0.5]])


def test_cpso_clusters_by_the_farthest_pair_and_keeps_to_five():
    points = np.array([0, 1, 2.1, 3.3, 4.6, 20, 50, 52.0])[:, None]
    assert sorted(map(sorted, _cluster(points))) == [[0, 1, 2, 3, 4], [5, 6, 7]]


@pytest.mark.parametrize("name", OPTIMIZERS)
def test_each_optimizer_solves_a_still_problem_and_detects_changes(name):
    assert metrics("constrained:problem=G24,period=8000,environments=1", name)["final_error"] < 0.01
    simulation = dynsim.Simulation("constrained:problem=G24,environments=4", name)
    simulation.run()
    assert simulation.algorithm.detector.changes == 3


@pytest.mark.parametrize("response", ["carry", "reinit", "eacco", "sqp-response"])
@pytest.mark.parametrize("name", OPTIMIZERS)
def test_each_response_wraps_each_optimizer(response, name):
    result = metrics("constrained:problem=G24,environments=3", f"{response}:optimizer={name},size=30")
    assert result["final_error"] < 0.5


def test_carry_equals_the_optimizer_alone_and_takes_a_users_own():
    scenario = "constrained:environments=3"
    assert metrics(scenario, "carry:optimizer=shade") == metrics(scenario, "shade")

    class Jitter(PopulationOptimizer):
        def evolve(self):
            yield from self.populate(self.random_points(self.size))

    assert metrics(scenario, EACCO(optimizer=Jitter(size=50)))["feasibility_rate"] == 1
    with pytest.raises(dynsim.SettingError, match=r"must be a PopulationOptimizer \(ga, mode, de1"):
        dynsim.algorithm("eacco:optimizer=mqso")


def test_eacco_finds_the_papers_degrees_and_the_factors_on_the_clock():
    scenario = ScaledVariables(Polynomials, {0: [1, 1.25, 0.8], 1: [1, 1, 1.1]}, environments=3)
    diary = watched(scenario, EACCO)
    algorithm = diary.simulation.algorithm
    assert algorithm.degrees.tolist() == [[2, 3], [1, 4]]
    assert [factors.tolist() for _, factors in algorithm.estimates] == [[1, 1], [1.25, 1], [0.8, 1.1]]
    assert (algorithm.changed_variables, len(algorithm.archive)) == ([0, 1], 2)
    assert (~diary.column("usable")).sum() == 2 * 2 + 2 + 2


def test_votes_and_transfer_worked_by_hand():
    assert [_commonest(np.array(votes)) for votes in ([1.5, 2.5, 2.5, 2.5], [1.3, 0.9], [1.1, 0.9], [])] == [
        2.5,
        0.9,
        0.9,
        1,
    ]
    algorithm = dynsim.Simulation(ScaledVariables(Polynomials, {}), EACCO).algorithm
    algorithm.archive += [
        Stored(np.array([1.0, 1]), np.array([[3.0, 1]])),
        Stored(np.array([2.0, 1]), np.array([[3.0, 2]])),
    ]
    algorithm.factors = np.array([1.2, 1])
    assert algorithm.transfer().tolist() == [[4, 2], [2.5, 1]]
    algorithm.factors = np.array([2.0, 1])
    assert algorithm.transfer().tolist() == [[3, 2]]


@pytest.mark.parametrize("problem", ["G04", "G10", "G16", "G19", "compression_spring", "speed_reducer"])
def test_eacco_identifies_the_change_and_raises_no_false_alarm(problem):
    simulation = dynsim.Simulation(f"constrained:problem={problem},environments=3,period=2000", EACCO)
    simulation.run()
    assert simulation.algorithm.factors.tolist() == simulation.scenario.scaling.tolist()
    assert simulation.algorithm.detector.changes == 2


def test_a_function_that_fails_on_the_probes_is_told_why():
    fragile = variant(Drift, constraints=lambda self, x: [[math.exp(each) - 9] for each in x[:, 0]])
    with pytest.raises(OverflowError, match=r"(?s)EACCO called this far outside the bounds, at 1e.50"):
        watched(fragile, EACCO)
    with pytest.warns(dynsim.DynsimWarning, match="far outside the bounds"):
        dynsim.Experiment(fragile, EACCO).run()
    assert metrics(variant(Drift, constraints=lambda self, x: np.exp(x) - 99), EACCO)["feasibility_rate"] == 1
    with pytest.raises(dynsim.SettingError, match="needs a scenario with constraints"):
        dynsim.Simulation("mpb", EACCO)


@pytest.mark.parametrize(
    ("problem", "bound"), [("G04", 1e-3), ("G07", 1e-3), ("G08", 1e-4), ("welded_beam", 1e-5)]
)
def test_sqp_response_reaches_the_optima_and_stays_inside_the_bounds(problem, bound):
    diary = watched(f"constrained:problem={problem},environments=5", "sqp-response")
    assert np.median(diary.simulation.run().series["final_error"]) < bound
    assert diary.column("usable").all()


def test_sqp_response_meets_an_equality_in_any_units():
    class Circle(dynsim.Scenario):
        bounds, period, environments, informed, maximize = [(-2e6, 2e6), (-2e-3, 2e-3)], 400, 3, False, True

        def evaluate(self, points):
            return 1e-9 * (points / [1e6, 1e-3]).sum(axis=1)

        def equalities(self, points):
            return ((points / [1e6, 1e-3]) ** 2).sum(axis=1, keepdims=True) - (1 + 0.2 * self.environment)

        def optimum(self):
            return 1e-9 * math.sqrt(2 * (1 + 0.2 * self.environment + self.equality_tolerance))

    result = metrics(Circle, "sqp-response")
    assert (result["feasibility_rate"], result["final_error"] < 1e-15) == (1, True)


@pytest.mark.parametrize("name", ["dycode", "cpso"])
def test_sqp_response_keeps_its_results_in_an_optimizer_with_groups(name):
    simulation = dynsim.Simulation("constrained:environments=9,period=500", f"sqp-response:optimizer={name}")
    simulation.run()
    assert simulation.scenario.evaluate(np.array(simulation.algorithm.memory)).max() < -30_600


def test_sqp_response_solves_a_problem_of_feasibility_alone():
    island = variant(
        Drift, objective=lambda self, x: 0.0, constraints=lambda self, x: (x - self.center) ** 2 - 1e-4
    )
    assert metrics(island, "sqp-response")["feasibility_rate"] == 1


def test_modes_share_stays_in_its_range():
    assert 0.1 <= watched("constrained:environments=2", MODE).simulation.algorithm.share <= 0.9
