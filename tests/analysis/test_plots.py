import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.colors import to_hex
from support import Drift, Guess

import dynsim
from dynsim import analysis
from dynsim.analysis._curves import mean_curve

NAMES = ["_hidden", r"$\broken{$"]


@pytest.fixture(scope="module")
def results():
    return dynsim.Experiment(Drift, dict(zip(NAMES, [Guess, "mqso"], strict=True)), 3).run(
        jobs=1, curves=True
    )


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.mark.parametrize(
    ("plot", "series"), [(analysis.plot_over_time, "error"), (analysis.plot_recovery, "recovery")]
)
def test_a_line_is_the_mean_of_the_runs_and_names_stay_text(results, plot, series):
    ax = plot(results)
    ax.figure.canvas.draw()
    tidy = analysis.curves(results, series)
    np.testing.assert_allclose(
        ax.lines[0].get_ydata(), tidy[tidy["algorithm"] == NAMES[0]].groupby("x")["y"].mean()
    )
    assert [text.get_text() for text in ax.get_legend().get_texts()] == NAMES


def test_distributions_show_every_run_and_ranks_are_friedmans(results):
    _, (left, right) = plt.subplots(1, 2)
    assert analysis.plot_distributions(results, "final_error", ax=left) is left
    assert analysis.plot_ranks(results, ax=right) is right
    left.figure.canvas.draw()
    assert [x for dots in left.collections for x, _ in dots.get_offsets()] == results["final_error"].tolist()
    assert [bar.get_width() for bar in right.patches] == analysis.friedman(results).ranks.tolist()


def test_runs_of_unequal_length_are_averaged_where_they_reach():
    x, mean, error = mean_curve([dynsim.Curve([1, 2], [1, 3]), dynsim.Curve([1, 2, 3], [3, 3, 7])])
    np.testing.assert_equal((x, mean, error), ([1, 2, 3], [2, 3, 7], [1, 0, np.nan]))


def test_what_is_missing_is_named(results):
    with pytest.raises(dynsim.SettingError, match="curves=True"):
        analysis.plot_over_time(results.drop(columns="series"))
    with pytest.raises(dynsim.SettingError, match="Did you mean error"):
        analysis.plot_over_time(results, "eror")
    with pytest.raises(dynsim.SettingError, match="Choices: a, b"):
        analysis.plot_recovery(results.assign(scenario=list("aaabbb")))


def test_the_drift_plot_draws_the_readings_the_recommendation_and_the_truth():
    simulation = dynsim.Simulation("drifting:duration=60", "spsa", observers=["trace"])
    simulation.run()
    top, panel = analysis.plot_drift(simulation, dims=1).axes
    readings = simulation.observer("trace").evaluations()["reading"]
    assert top.collections[0].get_offsets()[:, 1].tolist() == readings.tolist()
    recommended, truth = (line.get_ydata()[-1] for line in panel.lines)
    assert (recommended, truth) == (simulation.algorithm.recommend()[1], simulation.scenario.optima(60)[0, 1])


def test_every_algorithm_has_its_own_look_under_a_style_of_few_colours():
    results = dynsim.Experiment(Drift(environments=1), dict.fromkeys("abcdefg", Guess)).run(
        jobs=1, curves=True
    )
    with plt.style.context("seaborn-v0_8"):
        lines = analysis.plot_over_time(results).lines
        assert len({(to_hex(line.get_color()), line.get_linestyle()) for line in lines}) == 7
