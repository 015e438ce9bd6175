import re
import traceback

import numpy as np
import pytest
from support import Drift, Guess, Line, variant, watched

import dynsim


def refused(scenario, algorithm, message):
    with pytest.raises(dynsim.DynsimError, match=re.escape(message)) as caught:
        watched(scenario, algorithm)
    assert "Mine" in str(caught.value)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"bounds": [(0, 1), (5, -5)]}, "variable 1 are (5, -5), which is reversed"),
        ({"bounds": [(1, 1)] * 2}, "empty"),
        ({"bounds": [(0, np.inf)] * 2}, "must be finite"),
        ({"bounds": [(np.nan, 1)] * 2}, "must be finite"),
        ({"bounds": (-5, 5)}, "one (low, high) pair per variable"),
        ({"bounds": ([0, 0, 0], [1, 1, 1])}, "one (low, high) pair per variable"),
        ({"bounds": None}, "one (low, high) pair per variable"),
        ({"bounds": [(0, 1)] * 100_001}, "the limit is 100,000"),
        ({"period": 0}, "period must be at least 1"),
        ({"period": 2.5}, "period must be a whole number"),
        ({"period": None}, "must set period"),
        ({"environments": True}, "environments must be a whole number"),
        ({"maximize": "no"}, "maximize must be true or false"),
        ({"maximise": True}, "spelt maximize"),
        (
            {"change": lambda self, rng: setattr(self, "environment", rng.random(2))},
            "assigns to self.environment",
        ),
        ({"optimum": 0.0}, "optimum must be a method"),
        ({"optimum": lambda self: np.zeros(2)}, "optimum must return one real number"),
        ({"objective": dynsim.Scenario.objective}, "must define objective(x) or evaluate(points)"),
        ({"objective": lambda self, x: x}, "one real number, not an array of shape (2,)"),
        ({"objective": lambda self, x: None}, "one real number, not None"),
        ({"objective": lambda self, x: "1.5"}, "one real number, not '1.5'"),
        ({"objective": lambda self, x: 1j}, "one real number, not 1j"),
        ({"evaluate": lambda self, x: x.sum()}, "shape (7,) for points of shape (7, 2), not ()"),
        ({"evaluate": lambda self, x: x[:, :1]}, "not (7, 1)"),
        ({"evaluate": lambda self, x: None}, "real numbers, not None"),
        ({"constraints": lambda self, x: x[:, 0]}, "constraints must return shape (7, k)"),
        ({"constraints": lambda self, x: x[:, : 1 + self.environment]}, "shape (7, 1) for points"),
    ],
)
def test_a_bad_scenario_is_named_with_the_cause(members, message):
    refused(variant(Drift, **members), Guess, message)


@pytest.mark.parametrize(
    ("yielded", "message"),
    [
        (None, "it yielded nothing"),
        (np.empty((0, 2)), "an empty batch"),
        (np.zeros(2), "for one point, yield [point]"),
        (np.zeros((2, 3)), "shape (n, 2), but it yielded shape (2, 3)"),
        ([[1, 2], [3]], "it yielded [[1, 2], [3]]"),
        ("points", "it yielded 'points'"),
        ([[0, np.nan]], "NaN coordinate"),
    ],
)
def test_a_bad_yield_is_named_with_the_cause(yielded, message):
    refused(Drift, variant(dynsim.Algorithm, search=lambda self: (each for each in [yielded])), message)


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"search": dynsim.Algorithm.search}, "must define search()"),
        ({"search": lambda self: np.zeros((1, 1))}, "must be a generator"),
        ({"decide": lambda self, deployed: [1, 2]}, "a point of shape (1,), not shape (2,)"),
        ({"decide": lambda self, deployed: [11]}, "outside the bounds"),
        ({"decide": lambda self, deployed: (each for each in ())}, "cannot yield"),
        ({"start": lambda self: self.report([[1, 2]])}, "must report finite points of shape (n, 1)"),
    ],
)
def test_a_bad_algorithm_is_named_with_the_cause(members, message):
    refused(Line(threshold=1), variant(Guess, **members), message)


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"on_evaluation": lambda self, block: None}, "Did you mean on_evaluations"),
        ({"metrics": lambda self: {"offline_error": 1}}, "another observer"),
        ({"metrics": lambda self: {"mine": "many"}}, "must give a number"),
        ({"metrics": lambda self: {"count": 1}, "higher_is_better": ["cuont"]}, "Did you mean count"),
        ({"metrics": lambda self: 3}, "returns a dict"),
    ],
)
def test_a_bad_observer_is_named_with_the_cause(members, message):
    with pytest.raises(dynsim.ContractError, match=f"Mine.*{message}"):
        dynsim.Simulation(Line, Guess, observers=[variant(dynsim.Observer, **members)]).run()


@pytest.mark.parametrize("value", [3, np.float32(3), (3.0,), np.array([3])])
def test_any_single_number_is_a_value(value):
    assert set(watched(variant(Drift, objective=lambda self, x: value), Guess).column("values")) == {3}


def test_a_users_exception_keeps_its_traceback_and_gains_the_time():
    class Fragile(Drift):
        def objective(self, x):
            return 1 / (2 - self.environment)

    simulation = dynsim.Simulation(Fragile, Guess)
    with pytest.raises(ZeroDivisionError) as caught:
        simulation.run()
    assert traceback.extract_tb(caught.tb)[-1].name == "objective"
    assert caught.value.__notes__ == ["dynsim: at clock 400, environment 2"]
    with pytest.raises(dynsim.DynsimError, match="broken off at clock 400"):
        simulation.step()


@pytest.mark.parametrize("seed", [-1, 1.5, None, "1"])
def test_a_bad_seed_is_refused(seed):
    with pytest.raises(dynsim.SettingError, match="The seed"):
        dynsim.Simulation(Drift, Guess, seed)
