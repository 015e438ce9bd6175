import random

import numpy as np
import pytest
from matplotlib.figure import Figure
from support import Drift, Guess, Line, Script, Walled, variant

import dynsim


def drawn(simulation, **options):
    ax = simulation.plot(ax=Figure().subplots(), **options)
    return ax, {each.get_label(): each for each in (*ax.collections, *ax.patches)}


def test_it_marks_everything_in_its_place():
    scenario = variant(Walled, optima=lambda self: [self.center])(deadline=50)
    simulation = dynsim.Simulation(scenario, "de1:size=10").seek(60)
    _, marks = drawn(simulation, dims=(1, 0), resolution=9)
    assert marks["true optimum"].get_offsets().tolist() == [scenario.center[::-1].tolist()]
    assert marks["deployed"].get_offsets().tolist() == [scenario.deployed[::-1].tolist()]
    assert (marks["populations"].get_offsets() == simulation.algorithm.population.points[:, ::-1]).all()
    assert "infeasible" in marks


def test_a_line_and_a_slice_have_the_scenarios_values():
    ax, _ = drawn(dynsim.Simulation(Line(), Script([1])).seek(5), resolution=3)
    assert ax.lines[0].get_ydata().tolist() == [100, 105, 110]
    simulation = dynsim.Simulation(Drift, Guess)
    ax, _ = drawn(simulation, dims=1, through=[2, 0], resolution=2)
    assert ax.lines[0].get_ydata().tolist() == [simulation.scenario.objective([2, y]) for y in (-5, 5)]


class Noisy(Drift):
    def setup(self, rng):
        super().setup(rng)
        self.noise = lambda: rng.random() + 0 * random.random()

    def objective(self, x):
        return super().objective(x) + self.noise()


def test_it_leaves_counters_and_noise_alone():
    simulation = dynsim.Simulation(Noisy, Guess).seek(30)
    state = random.getstate()
    drawn(simulation, resolution=5)
    assert (simulation.scenario.calls, random.getstate()) == (30, state)
    assert simulation.run() == dynsim.Simulation(Noisy, Guess).run()


@pytest.mark.parametrize("value", [np.nan, np.inf, 1.0])
@pytest.mark.parametrize("dims", [0, (0, 1)])
def test_a_landscape_without_relief_is_drawn(value, dims):
    simulation = dynsim.Simulation(variant(Drift, objective=lambda self, x: value), Guess).seek(9)
    assert "evaluation 9" in drawn(simulation, dims=dims, resolution=3)[0].get_title()


@pytest.mark.parametrize("options", [{"dims": 2}, {"dims": (0, 0)}, {"through": [1]}, {"resolution": 10**6}])
def test_a_bad_option_is_named(options):
    with pytest.raises(dynsim.SettingError, match=next(iter(options))):
        drawn(dynsim.Simulation(Drift, Guess), **options)


@pytest.mark.parametrize(("count", "inches"), [(2, 9), (3, 13), (4, 13)])
def test_panels_side_by_side_keep_their_width(count, inches):
    figure = Figure(figsize=(inches, 4.6), layout="constrained")
    panels = figure.subplots(1, count)
    sim = dynsim.Simulation("constrained:problem=G24", "eacco").seek(300)
    for ax in panels:
        sim.plot(ax=ax, resolution=20)
    figure.draw_without_rendering()
    assert min(ax.get_position().width for ax in panels) > 0.45 / count
