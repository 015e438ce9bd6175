import numpy as np
import pytest
from forking import forked
from support import ROOT, Script, variant, watched

import dynsim
from dynsim.benchmarks import Constrained, ScaledVariables

# The static optima: Liang et al. (2006), and the usual figures for the design problems.
KNOWN = {
    "G01": -15,
    "G02": -0.80361910412559,
    "G04": -30665.538671783,
    "G06": -6961.8138755802,
    "G07": 24.306209068180,
    "G08": -0.095825041418036,
    "G09": 680.63005737440,
    "G10": 7049.2480205287,
    "G12": -1,
    "G16": -1.9051552585348,
    "G18": -0.86602540378444,
    "G19": 32.655592950246,
    "G24": -5.5080132715954,
    "pressure_vessel": 5885.3327736,
    "welded_beam": 1.7248523086,
    "compression_spring": 0.012665232788,
    "speed_reducer": 2996.3481650,
}


@pytest.mark.parametrize("problem", KNOWN)
def test_every_stored_optimum_is_feasible_and_has_its_value(problem):
    for pattern in (1, 2, 3) if problem.startswith("G") else (1,):
        simulation = dynsim.Simulation(
            scenario := Constrained(problem=problem, pattern=pattern, period=1), "random"
        )
        assert scenario.optimum() == pytest.approx(KNOWN[problem], rel=1e-9)
        for _ in range(12):
            point = scenario.best_known_point[None]
            assert scenario.evaluate(point)[0] == pytest.approx(scenario.optimum(), rel=1e-9)
            assert scenario.constraints(point).max() <= 1e-7
            simulation.run(until=dynsim.Change)
            assert not np.array_equal(point[0], scenario.best_known_point)


@pytest.mark.parametrize("problem", KNOWN)
def test_values_do_not_depend_on_the_batch_by_one_bit(problem):
    simulation = dynsim.Simulation(Constrained(problem=problem), "random")
    points = np.random.default_rng(0).uniform(
        simulation.problem.lower, simulation.problem.upper, (20, simulation.problem.dim)
    )
    for method in (simulation.scenario.evaluate, simulation.scenario.constraints):
        np.testing.assert_array_equal(method(points), np.concatenate([method(x[None]) for x in points]))


def test_only_the_constraints_see_the_scaled_variable():
    simulation = dynsim.Simulation("constrained:problem=G06,period=1", "random")
    simulation.run(until=dynsim.Change)
    point = np.array([[15.0, 50.0]])  # The second variable is scaled by 1.06, to 53.
    assert simulation.scenario.evaluate(point).tolist() == [5**3 + 30**3]
    np.testing.assert_allclose(simulation.scenario.constraints(point), [[-(48**2), 81 + 48**2 - 82.81]])


@pytest.mark.parametrize(
    ("options", "message"),
    [("problem=G03", "Choices: G01, G02, G04"), ("problem=welded_beam,pattern=2", "1 only")],
)
def test_an_instance_that_does_not_exist_is_refused(options, message):
    with pytest.raises(dynsim.SettingError, match=message):
        dynsim.scenario(f"constrained:{options}")


class Budget(dynsim.Scenario):
    bounds, maximize = [(0, 10)], True

    def objective(self, x):
        return x[0]

    def constraints(self, points):
        return points - 6


def test_a_users_static_problem_becomes_dynamic():
    scenario = ScaledVariables(
        Budget, {0: [1, 2]}, best_values=[6, 3], period=1, environments=3, informed=True
    )
    assert watched(scenario, Script([5])).column("constraints").tolist() == [[-1], [4], [-1]]
    dynsim.testing.check_scenario(ScaledVariables(Budget(), {0: [1, 2]}, best_values=[6, 3]))


@pytest.mark.parametrize(
    ("static", "factors", "message"),
    [
        (Budget, {1: [1]}, "indices are 0 to 0"),
        (Budget, {0: []}, "finite factors"),
        (Budget, [1, 2], "must be a dict"),
        (variant(Budget, constraints=dynsim.Scenario.constraints), {}, "Mine has none"),
    ],
)
def test_bad_scaling_is_named(static, factors, message):
    with pytest.raises(dynsim.SettingError, match=message):
        dynsim.Simulation(ScaledVariables(static, factors), "random")


def test_the_script_recomputes_the_optima():
    done = forked(ROOT / "scenarios/constrained_optima.py", "welded_beam", "--starts=3")
    assert (done.returncode, done.stdout) == (
        0,
        "welded_beam, pattern 1: 10 of 10 from random starts, 0 improved\n",
    )
