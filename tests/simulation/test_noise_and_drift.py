import math

import numpy as np
import pytest
from support import Beam, Diary, Drift, Guess, Line, Script, Walled, variant, watched

import dynsim


class Ramp(dynsim.ContinuousScenario):
    """f(x, t) = x + t on [0, 10], so that any figure can be worked out by hand."""

    bounds, duration = [(0, 10)], 4

    def objective(self, x, t):
        return x[0] + t

    def optimum(self, t):
        return t


def told(*readings):
    """Noise that gives these readings in turn."""
    supply = iter(readings)
    return lambda x, value, rng: next(supply)


def test_evaluation_t_is_at_tick_t_and_the_measures_are_as_worked_by_hand():
    diary = Diary()
    result = dynsim.Simulation(Ramp, Script([5, 1], [8, 0.5]), observers=[diary]).run()
    assert diary.column("values").tolist() == [6, 3, 11, 4.5]
    # The best reading is that of 5, and from the second tick on that of 1.
    assert result.metrics == {"recommendation_error": (5 + 1 + 1 + 1) / 4, "regret": (5 + 1 + 8 + 0.5) / 4}
    assert result.series["regret"].y.tolist() == [5, 1, 8, 0.5]


def test_without_an_optimum_the_measures_are_values():
    blind = variant(Ramp, optimum=lambda self, t: None, maximize=True)
    result = dynsim.Simulation(blind, variant(Script, recommend=lambda self: [2])([5, 1, 8, 0])).run()
    assert result.metrics == {"recommendation_value": 2 + 2.5, "mean_value": 3.5 + 2.5}
    assert result.higher_is_better == set(result.metrics)


def test_under_noise_the_errors_score_the_truth_of_the_best_reading():
    algorithm = Script([3, 1, 7, 2])
    result = dynsim.Simulation(Line(environments=1, reading_noise=told(2, 4, -9, math.nan)), algorithm).run()
    assert algorithm.batches[0].costs.tolist() == [2, 4, -9, math.inf]
    assert result.metrics == {"offline_error": 5, "final_error": 7, "recommendation_error": 5, "regret": 3.25}


def test_the_noise_has_its_deviation_and_leaves_the_environments_alone():
    clean, noisy = (
        watched(Walled(reading_noise=each, constraint_reading_noise=each / 2), Guess) for each in (0, 2)
    )
    assert np.array_equal(clean.column("values"), noisy.column("values"))
    assert np.array_equal(clean.column("values"), clean.column("readings"))
    assert (noisy.column("readings") - noisy.column("values")).std() == pytest.approx(2, rel=0.05)
    errors = np.concatenate([block.as_read.constraints - block.constraints for block in noisy.blocks])
    assert errors.std() == pytest.approx(1, rel=0.05)
    assert (clean.scenario.calls, noisy.scenario.calls) == (2000, 2000 + 250)


@pytest.mark.parametrize("scenario", [Beam(), Walled(reading_noise=1, constraint_reading_noise=[0.1])])
def test_a_run_is_the_same_however_it_is_paused_stepped_or_rewound(scenario):
    whole = dynsim.Simulation(scenario, "drift-tracker").run()
    simulation = dynsim.Simulation(scenario, "drift-tracker", observers=["trace"])
    simulation.run(until=101)
    for _ in range(50):
        simulation.step()
    assert simulation.seek(33).run() == whole
    assert {"value", "reading"} < set(simulation.observer("trace").evaluations())
    table = dynsim.Experiment(scenario, "drift-tracker", 2).run(jobs=1)
    assert table["regret"][0] == whole.metrics["regret"]


def test_the_noise_does_not_depend_on_batching():
    readings = [
        watched(Beam(), variant(Guess, react=dynsim.Algorithm.react)(sizes=sizes)).column("readings")
        for sizes in ((1,), (50, 3))
    ]
    assert np.array_equal(*readings)


def test_a_scheduled_change_is_hidden_and_the_run_ends_on_time():
    class Jumpy(Ramp):
        def schedule(self):
            yield from map(dynsim.Change, (2, 4, 9))

        def objective(self, x, t):
            return x[0] + t + 100 * self.environment

    diary = watched(Jumpy, algorithm := Script([0] * 9))
    assert (diary.column("values").tolist(), algorithm.batches[0].count) == ([1, 2, 103, 104], 4)


def test_the_default_recommendation_does_not_betray_a_hidden_change():
    class Asking(Script):
        def search(self):
            yield [[1], [2], [3], [4], [5], [6]]
            self.advice = self.recommend().tolist()

    watched(Line(informed=False), algorithm := Asking())
    assert algorithm.advice == [1]


def test_a_deadline_deploys_the_recommendation_unless_the_word_has_another_use():
    for members, deployed in [
        ({"recommend": lambda self: [7]}, 7),
        ({"recommend": lambda self, k: 0}, 1),
        ({"recommend": 5}, 1),
    ]:
        assert watched(Line(deadline=4), variant(Script, **members)([3, 1])).scenario.deployed == [deployed]


def test_infeasible_points_have_no_negative_error():
    walled = variant(Ramp, constraints=lambda self, x, t: 2 - x, optimum=lambda self, t: 2 + t)
    metrics = dynsim.Simulation(walled, Script([0, 3, 3, 2])).run().metrics
    assert metrics == {
        "recommendation_error": (2 + 1 + 1 + 1) / 4,
        "regret": (2 + 1 + 1 + 0) / 4,
        "feasible_recommendations": 0.75,
        "feasible_evaluations": 0.75,
    }


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"reading_noise": -1}, "reading_noise must be at least 0"),
        ({"reading_noise": math.inf}, "reading_noise must be a finite number"),
        ({"reading_noise": math.nan}, "reading_noise must be a finite number"),
        ({"reading_noise": lambda self, value: value}, r"reading_noise\(self, x, value, rng\)"),
        ({"reading_noise": lambda self, x, value, rng: "high"}, "reading_noise must return one real number"),
        ({"constraint_reading_noise": [1, -1]}, "constraint_reading_noise must be at least 0"),
        (
            {"constraint_reading_noise": [1, 1], "constraints": lambda self, x, t: x},
            "each of its 1 constraints",
        ),
        ({"duration": 2.5}, "duration must be a whole number"),
        ({"duration": 0}, "duration must be at least 1"),
        ({"duration": None}, "must set duration"),
        ({"objective": lambda self, x: 0}, r"objective\(self, x, t\)"),
        ({"optimum": lambda self: 0}, r"optimum\(self, t\)"),
        ({"constraints": lambda self, x: x}, r"constraints\(self, points, t\)"),
        ({"informed": True}, "give it a duration, not informed"),
        ({"threshold": 1.0}, "has no threshold"),
        ({"observers": lambda self: ["tracking"]}, "Tracking scores environments that stand still"),
    ],
)
def test_a_bad_scenario_gets_one_clear_line(members, message):
    with pytest.raises(dynsim.DynsimError, match=message) as caught:
        dynsim.Simulation(
            variant(Ramp, **members), "spsa" if "constraints" not in members else "random"
        ).run()
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize("advice", [[1, 2], [[1]], [math.nan], [11], "left"])
def test_a_bad_recommendation_is_named(advice):
    with pytest.raises(dynsim.ContractError, match=r"Mine\.recommend"):
        watched(Ramp, variant(Script, recommend=lambda self: advice)([1]))


def test_an_algorithm_that_expects_changes_is_warned_of_or_refused():
    with pytest.warns(dynsim.DynsimWarning, match="MQSO expects a world that stands still"):
        simulation = dynsim.Simulation(Beam, "mqso")
    assert "try drift-tracker" in simulation.run(until=1).notes[-1]
    with pytest.raises(dynsim.SettingError):
        dynsim.Simulation(Beam, "pbm-j")


def test_noise_inside_the_objective_is_named_as_a_cause():
    noisy = variant(Drift, objective=lambda self, x: x @ x - 5)
    assert "noisy: put the noise in reading_noise" in dynsim.Simulation(noisy, Guess).run().notes[0]


@pytest.mark.parametrize(
    ("algorithm", "period", "is_noted"), [("bandit-es", 5, True), ("cma", 5, True), ("cma", 50, False)]
)
def test_a_period_too_short_for_one_batch_is_noted(algorithm, period, is_noted):
    notes = dynsim.Simulation(Drift(period=period, environments=30), algorithm).run().notes
    assert any("had not finished one batch" in note for note in notes) == is_noted
