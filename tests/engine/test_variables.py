import math

import numpy as np
import pytest
from support import Drift, Guess, Line, Script, variant, watched

import dynsim
from dynsim import Integer, Real
from dynsim.components import BayesianOptimizer
from dynsim.testing import check_scenario

FOLLOWERS = ["drift-tracker", "drift-gp", "spsa", "extremum-seeking", "perturb-and-observe"]


class Amplifier(dynsim.Scenario):
    bounds = {
        "volts": Real(0, 10, start=4.2),
        "gain": Real(1e-4, 1, log=True),
        "length": (3, 3),
        "stages": Integer(1, 8),
    }
    period, environments = 300, 2

    def objective(self, x):
        assert (type(x), type(x["stages"]), x["length"]) == (dict, int, 3)
        return (x["volts"] - 7) ** 2 / 10 + (math.log10(x["gain"]) + 3) ** 2 + (x["stages"] - 6) ** 2 / 4

    def optimum(self):
        return 0.0

    def optima(self):
        return [{"stages": 6, "volts": 7, "gain": 1e-3, "length": 3}]


class Fixed(dynsim.Algorithm):
    def search(self):
        self.batch = yield [[1, -2, 2.4], [10, 0, 8.5], [0, -4, 0.5], [11, 1, 9.6]]
        self.report(self.batch.points[0])


def test_a_case_worked_by_hand():
    diary = watched(Amplifier(environments=1), algorithm := Fixed())
    expected = [[4.2, 0.01, 3, 4], [1, 0.01, 3, 2], [10, 1, 3, 8], [0, 1e-4, 3, 1], [11, 10, 3, 10]]
    assert diary.column("points") == pytest.approx(np.array(expected))
    assert diary.column("usable").tolist() == [True] * 4 + [False]
    assert ("report", 5, [[1, 0.01, 3, 2]]) in diary.entries
    problem = algorithm.problem
    assert (problem.lower.tolist(), problem.upper.tolist()) == ([0, -4, 0.5], [10, 0, 8.5])
    assert (problem.names, problem.integer.tolist()) == (("volts", "gain", "stages"), [False, False, True])
    assert (algorithm.batch.points[0].tolist(), algorithm.batch.values[0]) == (
        [1, -2, 2.4],
        pytest.approx(8.6),
    )


def test_users_see_their_own_names_and_units(tmp_path):
    simulation = dynsim.Simulation(Amplifier(deadline=290), "cma", observers=["trace", "peak-ratio"])
    assert simulation.run().metrics["final_error"] < 0.01
    wanted = {"volts": 7, "gain": 1e-3, "length": 3, "stages": 6}
    assert simulation.scenario.deployed == pytest.approx(wanted, rel=0.1)
    assert simulation.observer("deployments").log()["point"].iloc[-1] == simulation.scenario.deployed
    trace = simulation.observer("trace").evaluations()
    assert (list(trace)[-4:], trace["stages"].dtype.kind, trace["volts"][0]) == (list(wanted), "i", 4.2)
    assert "stages=6" in str(simulation)
    ax = simulation.plot(dims=("gain", "stages"), resolution=9, through=wanted)
    assert (ax.get_xlabel(), ax.get_xscale(), ax.get_ylabel()) == ("gain", "log", "stages")
    with pytest.raises(dynsim.SettingError, match="Did you mean gain"):
        simulation.plot(dims="gian")
    page = dynsim.analysis.write_replay(Amplifier(period=9), "cma", tmp_path / "run.html", dims="gain")
    assert '"optima":[250]' in page.read_text("utf-8")


def test_every_method_of_a_scenario_gets_names():
    class Rig(dynsim.ContinuousScenario):
        bounds, duration = {"time": (0, 1), "$\\broken{$": Integer(0, 3)}, 60

        def evaluate(self, points, t):
            return points["time"] + 0 * t

        def constraints(self, points, t):
            return np.column_stack([0.2 - points["time"]])

        def reading_noise(self, x, value, rng):
            return x["time"] + 1

    simulation = dynsim.Simulation(Rig, "drift-tracker", observers=["trace"])
    simulation.run()
    trace = simulation.observer("trace").evaluations()
    assert trace["reading"].equals(trace["variable_time"] + 1)
    assert Rig().objective({"time": 0.3}, 1) == 0.3
    dynsim.analysis.plot_drift(simulation).canvas.draw()
    check_scenario(Rig)
    check_scenario(Amplifier)


def test_experiments_tell_one_range_from_another(tmp_path):
    def error(high):
        scenario = Line(bounds=[Integer(2, high)])
        return dynsim.Experiment(scenario, "random", 1, out=tmp_path).run(jobs=1)["offline_error"][0]

    assert error(3) <= 3
    with pytest.warns(dynsim.DynsimWarning, match="other settings"):
        assert error(10**6) > 3


def test_a_fixed_pair_in_a_list_is_hidden_from_the_algorithm_alone():
    points = watched(Line(bounds=[(2, 2), (0, 9)], environments=1), Script([5, 6])).column("points")
    assert points.tolist() == [[2, 5], [2, 6]]


@pytest.mark.parametrize("name", ["trust-gp", "deto", "rbo"])
def test_a_costly_budget_is_not_spent_on_repeats(name):
    assert isinstance(dynsim.algorithm(name), BayesianOptimizer)
    diary = watched(
        Drift(bounds=[Integer(-3, 3, start=3), Integer(-3, 3, start=1)], period=20, environments=2), name
    )
    assert diary.column("points")[0].tolist() == [3, 1]
    assert [len(np.unique(each, axis=0)) for each in np.split(diary.column("points"), 2)] == [20, 20]


def test_a_grid_smaller_than_the_budget_is_exhausted():
    points = watched(Line(bounds=[Integer(0, 3)], period=7, environments=1), "rbo").column("points")
    assert (sorted(points[:4, 0]), len(points)) == ([0, 1, 2, 3], 7)


@pytest.mark.parametrize("noise", [0, 0.1])
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_drift_tracker_follows_an_integer_and_the_real_that_depends_on_it(noise, seed):
    """The best fixed point has 2.47, and being one notch off costs 1."""

    class Gears(dynsim.ContinuousScenario):
        bounds, duration, reading_noise = (
            {"gear": Integer(1, 9), "on": Integer(0, 1), "x": (0, 10)},
            1500,
            noise,
        )

        def objective(self, x, t):
            return (x["gear"] - 2 - t // 300) ** 2 + (x["x"] - x["gear"]) ** 2 / 4 + abs(x["on"] - (t > 700))

    assert dynsim.Simulation(Gears, "drift-tracker", seed).run().metrics["recommendation_value"] < 0.5


@pytest.mark.parametrize("name", FOLLOWERS)
def test_no_step_exceeds_max_step_and_the_optimum_is_still_reached(name):
    class Slow(dynsim.ContinuousScenario):
        bounds = [
            Real(1e6, 1e6 + 1, start=1e6, max_step=0.05),
            Real(0.01, 1, start=1, max_step=0.05, log=True),
            Integer(0, 9, start=9, max_step=1),
        ]
        duration = 60 if name == "drift-gp" else 500

        def objective(self, x, t):
            return 5 * (x[0] - 1e6 - 0.6) ** 2 + 5 * (x[1] - 0.4) ** 2

    diary = watched(Slow, name)
    assert diary.column("points")[0].tolist() == [1e6, 1, 9]
    assert (abs(np.diff(diary.column("points"), axis=0)) <= [0.05, 0.05, 1]).all()
    assert diary.column("values")[-20:].mean() < 0.2 < 3 < diary.column("values")[0]


def test_with_short_steps_drift_tracker_strolls_until_it_finds_a_signal():
    class Spot(dynsim.ContinuousScenario):
        bounds, duration = [Real(0, 1, start=0, max_step=0.05)] * 2, 1500

        def objective(self, x, t):
            return min(0.04, ((x - 0.65) ** 2).sum())

    assert watched(Spot, "drift-tracker").column("values")[-50:].mean() < 0.004


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Real(0, 1, start=2), r"Real\(0, 1\): start must be at most 1"),
        (lambda: Real(-1, 1, log=True), "log=True needs a range above zero"),
        (lambda: Real(0, 1, max_step=0), "max_step must be above 0"),
        (lambda: Integer(0, 2.5), "high must be a whole number"),
        (lambda: Integer(0, 5, max_step=0.5), "max_step must be a whole number"),
        (lambda: {"a": ["tin", "zinc"]}, "'a' are .* Categorical variables are not supported"),
        (lambda: {"a": [1, 2, 4]}, "Categorical"),
        (lambda: {"a": (2, 1)}, "'a' are .2, 1., which is reversed"),
        (lambda: {"a": (0, None)}, "must be a .low, high. pair"),
        (lambda: {"value": (0, 1)}, "cannot name a variable 'value'"),
        (lambda: {3: (0, 1)}, "texts for names"),
        (lambda: {"a": 3}, "fix every variable"),
        (lambda: [Real(0, 1, max_step=0.1)], "Guess leaps about the box, so it cannot keep to max_step"),
    ],
)
def test_a_mistake_is_named(make, message):
    with pytest.raises(dynsim.SettingError, match=message):
        dynsim.Simulation(variant(Line, bounds=make()), Guess)
