import json
import pickle

import numpy as np
import pytest
from support import Drift, Guess, Line, Script, variant

import dynsim


def nothing(self, *arguments):
    return None


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"chnage": nothing}, "chnage, which nothing uses. Did you mean change"),
        ({"on_change": nothing}, "Did you mean change"),
        ({"constraint": nothing}, "Did you mean constraints"),
        ({"Setup": nothing}, "Did you mean setup"),
        ({"treshold": 3}, "Did you mean threshold"),
        ({"reading_noice": 3}, "Did you mean reading_noise"),
        ({"minimize": False}, "what counts is maximize = False"),
    ],
)
def test_a_near_miss_is_named_in_a_warning_and_a_note(members, message):
    with pytest.warns(dynsim.DynsimWarning, match=message):
        assert message in dynsim.Simulation(variant(Line, **members), Guess).run().notes[0]


def test_an_algorithms_near_miss_is_named_too():
    with pytest.warns(dynsim.DynsimWarning, match="Did you mean recommend"):
        dynsim.Simulation(Line, variant(Guess, recomend=nothing))


def test_a_helper_that_is_used_or_a_direction_that_agrees_is_left_alone():
    mine = variant(Line, constraint=nothing, minimize=True, change=lambda self, rng: self.constraint())
    assert dynsim.Simulation(mine, Guess).run().notes == ()


@pytest.mark.parametrize(
    ("name", "value"), [("bounds", [(0, 1)]), ("maximize", True), ("informed", False), ("reading_noise", 1)]
)
def test_what_cannot_change_in_mid_run_is_told_once(name, value):
    mine = variant(Line, change=lambda self, rng: setattr(self, name, value), optimum=nothing, environments=4)
    with pytest.warns(dynsim.DynsimWarning, match=f"changed its {name}.* in environment 1") as caught:
        dynsim.Simulation(mine, Guess).run()
    assert len(caught) == 1


def test_bounds_that_are_altered_in_place_are_noticed():
    mine = variant(Line, change=lambda self, rng: self.bounds.__imul__(2))(bounds=np.array([[0.0, 1]]))
    with pytest.warns(dynsim.DynsimWarning, match="changed its bounds"):
        dynsim.Simulation(mine, Guess).run()


@pytest.mark.parametrize(
    "members",
    [
        {"objective": lambda self, x: np.ma.masked if x[0] < 2 else 5},
        {"evaluate": lambda self, x: np.ma.masked_less(x[:, 0], 2)},
    ],
)
def test_a_masked_value_is_a_failure(members):
    scenario = variant(dynsim.Scenario, bounds=[(0, 9)], period=2, environments=1, **members)
    assert dynsim.Simulation(scenario, Script([1, 5])).run().metrics["final_performance"] == 5


def test_after_ctrl_c_the_trace_has_all_that_the_clock_counted():
    def objective(self, x):
        if (calls := vars(self).setdefault("seen", [])).append(x) or len(calls) == 17:
            raise KeyboardInterrupt
        return 0.0

    simulation = dynsim.Simulation(variant(Drift, objective=objective), Guess, observers=["trace"])
    with pytest.raises(KeyboardInterrupt):
        simulation.run()
    assert len(simulation.observer("trace").evaluations()) == simulation.clock == 14


def test_a_missing_error_points_to_the_optimum_and_the_metrics_stay_a_dict():
    metrics = dynsim.Simulation(variant(Line, optimum=nothing), Guess).run().metrics
    with pytest.raises(KeyError, match=r"needs the scenario's optimum\(\).*offline_performance"):
        metrics["offline_error"]
    assert type(pickle.loads(pickle.dumps(metrics))) is dict
    assert json.loads(json.dumps(metrics)) == metrics


def test_a_run_that_cannot_be_pickled_says_how_to_resume():
    with pytest.raises(TypeError, match=r"seed=1 and seek\(3\)"):
        pickle.dumps(dynsim.Simulation(Line, Guess).seek(3))
    with pytest.raises(TypeError, match="journal="):
        pickle.dumps(dynsim.Online(Guess, [(0, 1)]))


def test_reversed_bounds_are_shown_in_full():
    with pytest.raises(dynsim.SettingError, match=r"\(476000200, 476000100\)"):
        dynsim.Online(Guess, [(476_000_200, 476_000_100)])


def test_an_endless_experiment_says_so_before_it_begins():
    with pytest.warns(dynsim.DynsimWarning, match="2,000,000,000,000 evaluations: 23 days"):
        dynsim.Experiment(Line(period=10**12), Script([1])).run()
