"""Reference values are EDOLAB's own output: its Python version at 2a0c638, and MATLAB 2.10 for the rest."""

import numpy as np
import pandas as pd
import pytest
from forking import forked
from support import ROOT, USER_FILE

import dynsim
from dynsim.benchmarks._competition.free_peaks import CellPeaks, Coasting, cut
from dynsim.benchmarks._competition.gdbg import Blend
from dynsim.cli import main

GENERATORS = ["dynportal", "free-peaks", "gdbg"]
SQUARE = np.array([[-50.0, -50.0], [50.0, 50.0]])


def environments(name, seed=1):
    """The scenario in each of its environments."""
    simulation = dynsim.Simulation(dynsim.scenario(name, period=1), "random", seed)
    for tick in range(1, simulation.scenario.environments + 1):
        simulation.run(until=tick)
        yield simulation.scenario


@pytest.mark.parametrize(
    ("instance", "seed", "mean_optimum", "point", "last_value"),
    [
        (
            "F2",
            1,
            66.0374943189583,
            [2.171158, 1.835068, 27.774538, -32.999104, 38.103778],
            48.26867415397631,
        ),
        (
            "P2",
            1,
            66.8560140820918,
            [-0.289065, -41.261659, 9.223869, 19.753681, 14.209284],
            45.91051584955755,
        ),
        # Its first placing hides a peak.
        (
            "P5",
            4,
            69.47467945632006,
            [3.290007, -47.846241, -12.164708, 34.080521, -8.968168],
            41.37536143220726,
        ),
    ],
)
def test_a_seed_meets_the_official_environments(instance, seed, mean_optimum, point, last_value):
    seen = [
        (each.optimum(), each.evaluate([point])[0])
        for each in environments(f"cec2027:instance={instance}", seed)
    ]
    assert np.mean(seen, axis=0)[0] == pytest.approx(mean_optimum, rel=1e-12)
    assert seen[-1][1] == pytest.approx(last_value, abs=1e-9)


def test_instances_set_their_sizes_and_options_override_them():
    problems = [
        dynsim.Simulation(f"cec2027:instance={name}", "random").problem
        for name in ("P8", "F10", "p7,period=9")
    ]
    assert [(each.dim, each.period) for each in problems] == [(5, 500), (20, 5000), (5, 9)]
    assert len(dynsim.Simulation("dynportal:instance=P3,dim=3", "random").scenario.landscape.chains) == 25


def test_free_peaks_by_hand():
    cells = np.array(cut(SQUARE, 3))
    np.testing.assert_allclose(cells[:, 0], [[-50, -50], [-50 / 3, -50], [-50 / 3, 0]])
    peak = CellPeaks([[10, 0]], [80], SQUARE[None], np.array([1]))  # Shape 1 is the height times q.
    assert peak([[10, 0], [30, 0], [30, -25], [50, 3], [70, 3]]) == pytest.approx([80, 40, 20, 0, 0])
    walk = Coasting(np.array([[45.0, -45.0]]), SQUARE[None], 1)
    walk.moves = np.array([[30.0, -30.0]])
    walk.step(None)
    assert walk.values[0] == pytest.approx([-50 + 100**2 / 125, -50 + 100 * 25 / 125])


def test_free_peaks_and_gdbg_agree_with_edolab():
    centers = [[-34.583282482196296, -14.665660025567309], [4.650522398736716, -39.880894176449374]]
    cells = np.array(cut(SQUARE, 4))[[0, 2]]
    peaks = CellPeaks(centers, [69.09469767765525, 80.21097653151055], cells, np.array([4, 2]))
    values = peaks([[-9.544557, -34.663329], [16.893517, -46.541772]])
    assert values == pytest.approx([15.562327919242241, 10.722595266044287], abs=1e-9)

    centers = [
        [19.311746022548622, -29.733693903645875],
        [33.44693293982401, 48.32855443752388],
        [46.297594238150744, 41.47757293076112],
        [12.557100800260022, 8.869231309783583],
    ]
    heights = [46.13222007572575, 58.73425581960618, 33.22426116348568, 69.1475955388508]
    cos, sin = 0.6693398681320872, 0.7429563519675433
    blend = Blend(centers, heights, np.array([2, 4, 1, 4]), np.array([[cos, -sin], [sin, cos]]))
    values = blend([[49.296517, -0.739065], [16.85526, -30.755936]])
    assert values == pytest.approx([-528.5748483346756, -307.29318918104366], abs=1e-9)


def test_weierstrass_is_its_series():
    rotation, x = np.array([[0.6, -0.8], [0.8, 0.6]]), np.array([[7.3, -21.9]])

    def series(z):
        powers = np.arange(21)[:, None]
        return (
            0.5**powers * (np.cos(2 * np.pi * 3.0**powers * (z + 0.5)) - np.cos(np.pi * 3.0**powers))
        ).sum()

    expected = 50 - 2000 * series(x @ rotation / 100) / series(0.5 * rotation.sum(axis=0))
    assert Blend([[0, 0]], [50], np.array([3]), rotation)(x) == pytest.approx([expected], abs=1e-7)


@pytest.mark.parametrize("name", GENERATORS)
@pytest.mark.parametrize("dim", [1, 2, 7])
def test_no_point_beats_the_best_centre_and_no_value_depends_on_its_batch(name, dim):
    rng = np.random.default_rng(dim)
    for scenario in environments(f"{name}:dim={dim},peaks=4,environments=6"):
        near = scenario.optima() + rng.normal(size=(70, dim)) * np.logspace(-12, 2, 70)[:, None]
        values = scenario.evaluate(np.vstack([near, np.full(dim, 1e6)]))
        assert values.max() <= scenario.optimum() + 1e-9
        assert scenario.evaluate(scenario.optima()) == pytest.approx([scenario.optimum()], abs=1e-9)
        assert values[:-1].tolist() == [scenario.evaluate(point[None])[0] for point in near]


def test_a_smooth_dynportal_peak_falls_by_about_50_at_5_in_each_coordinate():
    for form in "AB":
        scenario = dynsim.Simulation(f"dynportal:dim=1,peaks=1,ruggedness=0,form={form}", "random").scenario
        sides = scenario.optimum() - scenario.evaluate(scenario.optima() + np.array([[5], [-5]]))
        assert sides.mean() == pytest.approx(50, rel=1e-9 if form == "A" else 0.5)


def test_dynportal_without_severities_stands_still():
    severities = ("height", "width", "exponent", "angle", "distortion")
    name = "dynportal:shift=0,edit_chance=0,environments=3," + ",".join(
        f"{each}_severity=0" for each in severities
    )
    points = np.random.default_rng(0).uniform(-50, 50, (20, 5))
    first, *later = (scenario.evaluate(points) for scenario in environments(name))
    np.testing.assert_allclose(later, [first] * 2, rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("cec2027:instance=Q7", "F1, F2"),
        ("cec2027:dim=3", "no option 'dim'"),
        ("dynportal:instance=F2", "P2"),
        ("dynportal:peaks=301", "peaks must be at most 300"),
        ("dynportal:edit_chance=2", "edit_chance must be at most 1"),
        ("dynportal:dim=1,peaks=100", "peaks=100 and dim=1"),
        ("gdbg:width_severity=1", "no option 'width_severity'"),
        ("free-peaks:landscape_seed=-1", "landscape_seed must be at least 0"),
    ],
)
def test_bad_options_are_named(name, message):
    with pytest.raises(dynsim.SettingError, match=message):
        dynsim.Simulation(name, "random")


@pytest.mark.parametrize("name", ["mpb", "cec2027:instance=P1", "drifting"])
def test_a_landscape_seed_fixes_the_environments_and_not_the_algorithm(name):
    def run(seed, **options):
        size = {"duration": 60} if name == "drifting" else {"period": 20, "environments": 3}
        simulation = dynsim.Simulation(dynsim.scenario(name, **size, **options), "random", seed)
        metrics = simulation.run().metrics
        return simulation.scenario.optima(*[60] * (name == "drifting")).tolist(), metrics

    usual, same, other = run(7), run(7, landscape_seed=7), run(8, landscape_seed=7)
    assert usual == same
    assert other[0] == usual[0] != run(8)[0]
    assert other[1] != usual[1]


def test_the_script_writes_the_competitions_table_for_a_users_algorithm(tmp_path):
    (tmp_path / "mine.py").write_text(USER_FILE, encoding="utf-8")
    done = forked(
        ROOT / "scenarios/cec2027.py", "mine.py:Guess", "--quick", "--runs=3", "--out=runs", cwd=tmp_path
    )
    assert done.returncode == 0, done.stderr
    errors = dynsim.load(tmp_path / "runs").query("scenario == 'P2'")["offline_error"].to_numpy()
    expected = [errors.min(), errors.max(), errors.mean(), np.median(errors), errors.std(ddof=1)]
    table = pd.read_csv(tmp_path / "runs-trial-table.csv", index_col="Parameter")
    assert table["P2"].tolist() == pytest.approx(expected, rel=1e-3)
    assert (tmp_path / "runs-trial-table.tex").read_text("utf-8").count("Standard deviation &") == 2


@pytest.mark.parametrize("name", ["dynportal", "free-peaks", "gdbg", "cec2027:instance=P8"])
def test_each_works_with_hidden_changes_noise_pictures_and_replay(name, tmp_path):
    def simulation(algorithm="bandit-es", **options):
        return dynsim.Simulation(dynsim.scenario(name, period=300, environments=4, **options), algorithm, 2)

    hidden = simulation(informed=False)
    hidden.run()
    assert hidden.algorithm.detector.changes == 3
    exact, noisy = (simulation("random", reading_noise=noise).run().metrics for noise in (0, 30))
    assert noisy["recommendation_error"] > exact["final_error"]
    assert simulation().seek(400).plot().has_data()
    scenario = f"{name}{',' if ':' in name else ':'}period=100,environments=2"
    assert main(["replay", scenario, "bandit-es", "--out", str(tmp_path / "run.html")]) == 0
    assert name in (tmp_path / "run.html").read_text("utf-8")
