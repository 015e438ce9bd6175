"""`data/pickles-v1` was written by the release whose results folders have format 1."""

import pickle

import pytest
from support import ROOT

import dynsim

SCENARIO, ALGORITHM = "mpb:dim=2,period=8,environments=2", "mqso:swarms=2"


def stored(name):
    return pickle.loads((ROOT / "tests/data/pickles-v1" / f"{name}.pickle").read_bytes())


def test_a_result_loads_whole():
    result, today = stored("result"), dynsim.Simulation(SCENARIO, ALGORITHM).run()
    assert result.metrics == pytest.approx(today.metrics)
    assert {name: list(curve) for name, curve in result.series.items()} == {
        name: pytest.approx(list(curve)) for name, curve in today.series.items()
    }
    assert str(result) == str(today)


def test_objects_whose_modules_have_moved_load_and_run():
    scenario, algorithm, best = stored("objects")
    assert dynsim.Simulation(scenario, algorithm).run() == dynsim.Simulation(SCENARIO, "carry").run()
    assert (best.value, best.stale) == (7, False)


def test_landscapes_give_the_values_that_they_gave():
    for landscape, points, values in stored("landscapes"):
        assert landscape(points).tolist() == pytest.approx(values, rel=1e-14)
