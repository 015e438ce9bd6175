import itertools
import math
import runpy

import numpy as np
import pytest
from support import ROOT, Script

import dynsim
from dynsim.benchmarks import Dispatch, Unit

TWO = [Unit(0, 100, 0, 1, 0, ramp=10), Unit(0, 100, 0, 2, 0, ramp=20)]


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scenarios")
    return runpy.run_path(str(ROOT / "scenarios/dispatch.py"))


def test_the_cost_of_one_point_by_hand():
    scenario = dynsim.Simulation("dispatch", "random").scenario
    # The first four at their least have no valve term, and leave 310 MW to the fifth.
    expected = 45.8 + 97.2 + 164.08 + 201.6 + (144.15 + 558 + 40 + 200 * abs(math.sin(9.1)))
    assert scenario.objective([10, 20, 30, 40]) == pytest.approx(expected)
    assert scenario.constraints(np.array([[10.0, 20, 30, 40]])).max() == 10
    assert scenario.environments == 24


def test_ramps_bind_and_the_gaps_are_recorded():
    # The first unit is always asked for 50. The second goes 50, 70 (not 90), 50 (not 10).
    result = dynsim.Simulation(Dispatch(demand=[100, 140, 60], units=TWO, period=2), Script([50])).run()
    assert result.series["output_2"].y.tolist() == [50, 70, 50]
    assert result.metrics == {"total_cost": 150 + 2 * 170, "shortfall": 20, "surplus": 40}


def test_a_file_is_scaled_and_its_contents_identify_a_stored_run(tmp_path):
    def cost(text):
        (tmp_path / "d.csv").write_text(text)
        name = f"dispatch:demand={tmp_path / 'd.csv'},period=20"
        assert dynsim.Simulation(name, "random").scenario.load.max() == 740
        return dynsim.Experiment(name, "random", out=tmp_path / "out").run()["total_cost"][0]

    first = cost("load\n9\n10\n")
    assert cost("load\n90\n100\n") == first
    with pytest.warns(dynsim.DynsimWarning, match="other settings"):
        assert cost("load\n8\n10\n") != first


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"demand": [500, np.nan]}, r"demand\[1\] is nan"),
        ({"demand": []}, "a number per hour"),
        ({"demand": [20_000]}, "scale=true"),
        ({"demand": "nowhere.csv"}, "Cannot read nowhere.csv"),
        ({"column": "load"}, "give demand=FILE.csv"),
        ({"units": TWO[:1]}, "two or more"),
        ({"units": [TWO[0], (5, 1, 0, 0, 0)]}, "unit 2 must have 0 ≤ least < most"),
        ({"units": [TWO[0], (5, 1)]}, "unit 2 must have finite numbers"),
    ],
)
def test_bad_settings_are_named(options, message):
    with pytest.raises(dynsim.SettingError, match=message):
        Dispatch(**options)


def test_the_scripts_scenario_equals_the_built_in_one(script):
    options = {"demand": [410, 700, 500, 520], "period": 60}
    ours, model = (
        dynsim.Simulation(cls(**options), "random").run().metrics
        for cls in (Dispatch, script["PowerStation"])
    )
    assert ours == pytest.approx(model)
    assert ours["shortfall"] > 0


def test_the_grid_rule_equals_brute_force(script):
    lowest = np.array([20, 90, 100, 120, 200.0])
    steps = np.array(list(itertools.product(np.arange(0, 3.1, 0.25), repeat=4)))
    points = np.column_stack([lowest[:4] + steps, 537.1 - (lowest[:4] + steps).sum(axis=1)])
    points = points[(points[:, 4] >= 200) & (points[:, 4] <= 203)]
    best = points[script["unit_costs"](points).sum(axis=1).argmin()]
    assert script["on_a_grid"](537.1, lowest, lowest + 3) == pytest.approx(best)
