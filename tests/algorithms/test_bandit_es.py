import numpy as np
import pytest
from support import Drift, variant, watched

import dynsim
from dynsim.algorithms import BanditES
from dynsim.components import Prediction, Predictor


class Bowl(dynsim.Scenario):
    """`shape` of the offset from a centre that moves by 0.1 at each change."""

    dim, period, environments, shift, correlation = 5, 1000, 12, 0.1, 0.0

    @property
    def bounds(self):
        return [(-5, 5)] * self.dim

    def setup(self, rng):
        self.walk = dynsim.benchmarks.CenterWalk(
            rng.uniform(-2, 2, (1, self.dim)), -5, 5, self.shift, self.correlation
        )
        self.rotation, self.noise = np.linalg.qr(rng.normal(size=(self.dim, self.dim))).Q, rng

    def change(self, rng):
        self.walk.step(rng)

    def evaluate(self, points):
        return self.shape(points - self.walk.values)

    def shape(self, y):
        return squares(y)

    def optimum(self):
        return 0.0


def squares(y):
    return (y**2).sum(axis=1)


def late(scenario, algorithm="bandit-es", series="final_error"):
    """The median error over the second half of three runs."""
    curves = [dynsim.Simulation(scenario, algorithm, seed).run().series[series].y for seed in (1, 2, 3)]
    return np.median([curve[len(curve) // 2 :] for curve in curves])


class Rescaled(dynsim.benchmarks.GMPB):
    """The same problem, with each axis and the values in other units."""

    stretch, origin, gain, offset = np.ones(3), np.zeros(3), 1.0, 0.0
    dim, peaks, period, environments = 3, 5, 600, 15

    @property
    def maximize(self):
        return self.gain > 0

    @property
    def bounds(self):
        return np.outer(self.stretch, [-50, 50]) + self.origin[:, None]

    def evaluate(self, points):
        return self.offset + self.gain * super().evaluate((points - self.origin) / self.stretch)

    def optimum(self):
        return self.offset + self.gain * super().optimum()


def test_units_that_scale_without_rounding_leave_the_run_identical():
    plain = watched(Rescaled(), BanditES).column("values")
    other = watched(Rescaled(stretch=2.0 ** np.array([-30, 0, 20]), gain=-(2.0**-40)), BanditES).column(
        "values"
    )
    np.testing.assert_array_equal(other * -(2.0**40), plain)


def test_any_other_units_leave_the_results_statistically_unchanged():
    units = {
        "stretch": np.array([1e-7, 3.0, 7e5]),
        "origin": np.array([1e-6, -900.0, 0]),
        "gain": -3e-5,
        "offset": 1.0,
    }
    plain, other = (dynsim.Experiment(Rescaled(**each), BanditES, 25).run(jobs=1) for each in ({}, units))
    ratios = np.log(other["offline_error"] / 3e-5 / plain["offline_error"])
    assert abs(ratios.mean()) < max(3 * ratios.sem(), 1e-6)
    assert ratios.sem() < 0.1


@pytest.mark.parametrize(("informed", "ratio"), [(True, 0.5), (False, 0.75)])
def test_it_is_well_ahead_of_the_published_trackers(informed, ratio):
    scenario = dynsim.scenario("gmpb", period=2500, environments=20, informed=informed)
    assert late(scenario, series="offline_error") < ratio * late(scenario, "spso-ap-ad", "offline_error")


@pytest.mark.parametrize(
    ("members", "bound"),
    [
        pytest.param({"shift": 0}, 1e-15, id="still"),
        pytest.param({"shape": lambda self, y: np.floor(4 * squares(y))}, 0, id="stairs"),
        pytest.param({"shape": lambda self, y: np.minimum(squares(y), 8)}, 1e-5, id="hole in a plateau"),
        pytest.param(
            {"shape": lambda self, y: np.where(y[:, 0] < 0, np.nan, squares(y))}, 1e-4, id="beside NaN"
        ),
        pytest.param(
            {"evaluate": lambda self, x: 5 - x[:, 0] + squares((x - self.walk.values)[:, 1:])},
            1e-4,
            id="bound",
        ),
        pytest.param({"dim": 1, "period": 100}, 1e-5, id="1-D"),
        pytest.param({"dim": 100, "period": 3000}, 0.01, id="100-D"),
        pytest.param({"dim": 2, "period": 20, "environments": 80}, 0.01, id="20 evaluations"),
        pytest.param(
            {"schedule": lambda self: map(dynsim.Change, np.cumsum([900, 30, 2000, 400] * 3))},
            1e-3,
            id="irregular",
        ),
    ],
)
def test_it_stays_sensible_off_the_benchmarks(members, bound):
    assert late(variant(Bowl, **members)) <= bound


@pytest.mark.parametrize("informed", [True, False])
def test_under_noise_it_stays_closer_than_the_noise_can_show(informed):
    noisy = variant(Bowl, shape=lambda self, y: squares(y) + self.noise.normal(0, 0.1, len(y)))
    diary = watched(noisy(informed=informed), BanditES)
    leader = diary.simulation.algorithm.leader
    assert squares(10 * leader.mean - 5 - diary.scenario.walk.values) < 0.2


def test_it_follows_a_jump_after_a_still_spell():
    def change(self, rng):
        self.walk.values = self.walk.values + (self.environment == 11)

    assert dynsim.Simulation(variant(Bowl, change=change), BanditES).run().series["final_error"][-1] < 1e-3


@pytest.mark.parametrize("informed", [True, False])
def test_it_follows_an_optimum_on_a_moving_constraint(informed):
    class Walled(Bowl):
        def shape(self, y):
            return squares(y + 1) - self.dim

        def constraints(self, points):
            return -(points - self.walk.values).sum(axis=1, keepdims=True)

    assert 0 <= late(Walled(informed=informed)) < 0.01


def test_it_finds_a_small_feasible_region():
    island = variant(Bowl, constraints=lambda self, x: squares(x - self.walk.values)[:, None] - 0.01)
    assert late(island) < 1e-4


def test_a_covariance_pays_where_the_peak_is_ill_conditioned():
    cigar = variant(Bowl, shape=lambda self, y: squares(y @ self.rotation * [1, 50, 50, 50, 50]))
    assert late(cigar) < late(cigar, "bandit-es:covariance=false") / 10


def test_the_predictor_pays_where_motion_has_a_pattern():
    line = Bowl(correlation=1, period=300, environments=20)
    assert late(line, series="offline_error") < late(line, "bandit-es:predictor=none", "offline_error") / 5


def test_it_takes_a_predictor_of_the_users_own():
    class Alternating(Predictor):
        def extrapolate(self, history):
            return Prediction(history[-2], 0.0)

    def change(self, rng):
        self.walk.values = self.walk.values + (-1) ** self.environment * 0.2

    swing = variant(Bowl, change=change, period=400, environments=16)
    assert late(swing, BanditES(predictor=Alternating()), "offline_error") < 1e-3
    with pytest.raises(dynsim.SettingError, match="Did you mean momentum"):
        dynsim.algorithm("bandit-es:predictor=moment")


def test_stale_peaks_do_not_pile_up_and_the_shift_is_learnt():
    algorithm = watched(
        dynsim.scenario("gmpb", period=2000, environments=60, shift=3), BanditES
    ).simulation.algorithm
    assert 6 <= len(algorithm.peaks) <= 25
    assert algorithm.scales.shift * 100 * np.sqrt(5) == pytest.approx(3, rel=0.25)


def test_it_keeps_to_the_bounds():
    assert watched(Drift, BanditES).column("usable").all()


def test_stalled_explorers_do_not_crowd_a_narrow_valley():
    valley = variant(Bowl, dim=6, shape=lambda self, y: squares(y @ self.rotation * [1, 7, 50, 1, 7, 50]))
    simulation = dynsim.Simulation(valley(period=1200, environments=30, shift=0.15), BanditES)
    assert np.median(simulation.run().series["final_error"][-10:]) < 0.01
    assert len(simulation.algorithm.peaks) < 10


@pytest.mark.parametrize(
    ("scenario", "algorithm", "released"),
    [
        ("gmpb:environments=8", "bandit-es:edition=1", 5.0580877144485825),
        ("mpb:environments=6", "bandit-es:edition=1", 15.098400770103714),
        ("mpb:environments=4,reading_noise=1", "bandit-es", 21.026044763475937),
    ],
)
def test_the_first_edition_gives_the_released_numbers(scenario, algorithm, released):
    error = dynsim.Simulation(scenario, algorithm, 3).run().metrics["offline_error"]
    assert error == pytest.approx(released, rel=1e-6)


@pytest.mark.parametrize("scenario", ["root-gmpb", "switching-mpb"])
def test_deployments_get_the_first_edition_unless_told_otherwise(scenario):
    usual, first, second = (
        dynsim.Simulation(scenario, f"bandit-es{option}").run(until=300).metrics["offline_error"]
        for option in ("", ":edition=1", ":edition=2")
    )
    assert usual == first != second


@pytest.mark.parametrize("scenario", ["dispatch", "mpb:reading_noise=1"])
def test_the_second_edition_refuses_constraints_and_noise(scenario):
    with pytest.raises(dynsim.SettingError, match="edition=2 allows for neither"):
        dynsim.Simulation(scenario, "bandit-es:edition=2").run(until=1)


def test_the_second_edition_is_well_ahead_on_dynportal():
    scenario = dynsim.scenario("dynportal", peaks=5, period=1500, environments=12)
    first, second = (
        np.log(dynsim.Experiment(scenario, f"bandit-es:edition={edition}", 12).run(jobs=1)["offline_error"])
        for edition in (1, 2)
    )
    assert np.exp((second - first).mean()) < 0.75


def test_a_second_look_gets_a_peak_out_of_a_ripple():
    class Resting(BanditES):
        def explore(self):
            if len(self.peaks):  # So that nothing but a second look can help.
                self._explored += 1
                yield [self.problem.lower]
            else:
                yield from super().explore()

    class Blind(Resting):
        def second_look_is_due(self, is_starved):
            return False

    class Pitted(Bowl):
        """From the first change, the bottom is 0.6 away, and a pit of height 0.1 is left behind."""

        environments, shift = 8, 0

        def shape(self, y):
            return np.minimum(squares(y - 0.27), 0.1 + 4 * squares(y)) if self.environment else squares(y)

    assert late(Pitted, Blind) == pytest.approx(0.1, abs=0.01)
    assert late(Pitted, Resting) < 0.01


def test_a_hidden_change_that_is_due_is_seen_at_once():
    class Noting(BanditES):
        def start(self):
            super().start()
            self.lags = []

        def react(self, change):
            self.lags.append(self.clock % 2500)
            super().react(change)

    lags = watched(Bowl(period=2500, informed=False), Noting).simulation.algorithm.lags
    assert len(lags) == 11
    assert np.median(lags[1:]) == 1  # Checks every √2500 evaluations would give about 28.
