import sys

import numpy as np
import pytest
from support import watched

import dynsim
from dynsim.benchmarks._expensive import digits
from dynsim.benchmarks._peaks.dynamics import MomentumWalk


def ends(scenario):
    return [entry[1] for entry in watched(scenario, "random").entries if entry[0] == "end"]


def test_the_budget_is_the_papers_unless_it_is_given():
    assert ends("expensive-mpb:dim=5") == list(range(108, 514, 45))
    assert ends("expensive-mpb:period=5,environments=3") == [5, 10, 15]
    assert ends("expensive-mpb:period=5,first_period=2,environments=3") == [2, 7, 12]
    periods = [
        dynsim.Simulation(f"expensive-mpb{options}", "random").problem.period for options in ("", ":period=5")
    ]
    assert periods == [None, 5]


def test_a_deadline_counts_from_each_environments_start():
    entries = watched("expensive-mpb:deadline=4,environments=3", "random").entries
    assert [entry[1] for entry in entries if entry[0] == "deployment"] == [4, 68, 95]


@pytest.mark.parametrize(
    ("options", "severities"), [("change=small", (1, 1)), ("change=LARGE", (5, 7)), ("shift=2", (5, 2))]
)
def test_change_sets_both_severities(options, severities):
    walks = dynsim.Simulation(f"expensive-mpb:{options}", "random").scenario.walks
    assert (walks["heights"].severity, walks["centers"].severity) == severities


def test_a_velocity_is_not_scaled_back_up():
    walk = MomentumWalk([[50.0]], 0, 100, 7, 0.5, np.array([[0.3]]))
    walk.step(np.random.default_rng(1))
    assert walk.values.item() in (50 + 0.5 + 3.5, 50 + 0.5 - 3.5)


def test_gaussian_peaks_worked_by_hand():
    bells = dynsim.benchmarks.ExpensiveMPBG._shape([[0, 0], [90, 90]], [50, 30], [10, 12])
    assert bells([[3, 4], [90, 90]]) == pytest.approx([50 * np.exp(-0.5), 30])


def test_the_networks_gradients_agree_with_finite_differences():
    rng = np.random.default_rng(1)
    inputs, labels = rng.random((6, 4)), rng.integers(10, size=6)
    weights = [rng.standard_normal(shape) for shape in ((4, 3), 3, (3, 10), 10)]

    def loss():
        scores = digits._forward(inputs, weights, 0.3)[-1]
        return (np.log(np.exp(scores).sum(axis=1)) - scores[np.arange(6), labels]).mean()

    for weight, gradient in zip(weights, digits._gradients(inputs, labels, weights, 0.3), strict=True):
        before = loss()
        weight.flat[1] += 1e-7
        assert (loss() - before) / 1e-7 == pytest.approx(gradient.flat[1], abs=1e-5)


@pytest.mark.parametrize("images", ["8x8", "mnist"])
def test_a_good_setting_reads_digits_and_a_bad_one_guesses(images):
    scenario = dynsim.Simulation(f"digits:images={images}", "random").scenario
    good, idle, diverged = scenario.evaluate(np.array([[64, -1, 0.8, 0.1], [64, -6, 0, 0], [128, 0, 1, 1]]))
    assert good < 0.12
    assert min(idle, diverged) > 0.7


@pytest.mark.parametrize(("rotate", "turned"), [("both", 1797), ("test", 256)])
def test_images_rotate(rotate, turned):
    simulation = dynsim.Simulation(f"digits:rotate={rotate},angle=90,period=1", "random")
    upright = simulation.scenario.pictures
    simulation.run(until=dynsim.Change)
    assert np.allclose(simulation.scenario.pictures[:turned], np.rot90(upright[:turned], axes=(1, 2)))
    assert np.array_equal(simulation.scenario.pictures[turned:], upright[turned:])


def test_a_missing_extra_names_its_install_command(monkeypatch):
    digits._load.cache_clear()
    monkeypatch.setitem(sys.modules, "sklearn.datasets", None)
    with pytest.raises(dynsim.SettingError, match=r'install "scikit-learn".*pip install "\.\[digits\]"'):
        dynsim.Simulation("digits", "random")
