import math

import numpy as np
import pytest
from support import Beam, variant, watched

import dynsim
from dynsim.algorithms._drift.tracker import frame, kalman

SEEDS = (1, 2, 3)


def measure(scenario, algorithm="drift-tracker", name="recommendation_error"):
    return np.median([dynsim.Simulation(scenario, algorithm, seed).run().metrics[name] for seed in SEEDS])


def noise(function):
    return variant(Beam, reading_noise=lambda self, x, value, rng: function(value, rng))


def hill(x, center, width=0.3):
    return math.exp(-np.sum((x - center) ** 2) / (2 * width**2))


def test_the_kernels_agree_with_a_textbook_kalman_filter():
    rng, entries = np.random.default_rng(1), np.array([[0, 0], [0, 1], [1, 1]])
    mean, root, (z0, z1) = rng.normal(size=9), rng.normal(size=(9, 9)), rng.normal(size=2)
    covariance, slope_noise = root @ root.T, np.array([[2.0, 1], [1, 3]])
    means, covariances = mean[None].copy(), covariance[None].copy()
    kalman.predict(means, covariances, np.array([[0.1, 0.2, 0.9, 0.3, 0.4]]), slope_noise)
    phi = np.array([1, 0, z0, z1, 0, 0, z0**2 / 2, z0 * z1, z1**2 / 2])
    found = np.zeros(len(phi))
    kalman.features(np.array([z0 + 1, z1]), np.array([1.0, 0]), entries, found)
    assert found == pytest.approx(phi)
    kalman.correct(means, covariances, np.ones(1), phi, 0.7, 1e9, np.empty((3, len(phi))))

    motion, kicks = np.diag([1, 0.995, 1, 1, 0.9, 0.9, 1, 1, 1]), np.diag([0.3, 0.4, *[0] * 7])
    motion[[0, 2, 3], [1, 4, 5]], kicks[2:4, 2:4], kicks[4:6, 4:6] = 1, 0.1 * slope_noise, 0.2 * slope_noise
    mean, covariance = motion @ mean, motion @ covariance @ motion.T + kicks
    gain = covariance @ phi / (phi @ covariance @ phi + 1)
    assert means[0] == pytest.approx(mean + gain * (0.7 - phi @ mean))
    assert covariances[0] == pytest.approx(covariance - np.outer(gain, phi @ covariance))

    before = phi @ means[0], phi @ covariances[0] @ phi
    kalman.recentre(means, covariances, np.array([0.3, -0.8]), entries)
    kalman.features(np.array([z0, z1]), np.array([0.3, -0.8]), entries, phi)
    assert (phi @ means[0], phi @ covariances[0] @ phi) == pytest.approx(before)


def test_the_constrained_step_is_as_worked_by_hand():
    # The least of (s0 - 2)² / 2 + 2 (s1 - 1)² with s0 + s1 <= 1 and s0 <= 9.
    step, rows = np.array([2.0, 1.0]), np.array([[1.0, 1], [1, 0]])
    multipliers = frame._project(step, np.diag([1, 0.25]) @ rows.T, rows, np.array([1.0, 9]))
    assert (*step, *multipliers) == pytest.approx((0.4, 0.6, 1.6, 0))


@pytest.mark.parametrize(
    ("scenario", "bound"),
    [
        (Beam, 0.012),
        (Beam(reading_noise=0), 0.001),
        (Beam(bounds=[(-1, 1)]), 0.008),
        (Beam(bounds=[(-1, 1)] * 50, duration=3000), 2),  # A fixed point has 6.
        (noise(lambda value, rng: math.nan if rng.random() < 0.4 else value + rng.normal(0, 0.05)), 0.025),
        (noise(lambda value, rng: 1e9 if rng.random() < 0.03 else value + rng.normal(0, 0.05)), 0.015),
        (noise(lambda value, rng: round(value, 1)), 0.025),
        (noise(lambda value, rng: (1 + value) * rng.normal(1, 0.03)), 0.012),
        (variant(Beam, center=lambda self, t: 0.5 if t < 500 else -0.5), 0.08),  # A fixed point has 0.5.
        (
            variant(Beam, center=lambda self, t: [1.5, np.sin(t / 300) / 2], optimum=lambda self, t: 0.25),
            0.02,
        ),
    ],
    ids=["plain", "exact", "1-D", "50-D", "lost", "outliers", "rounded", "relative", "jump", "bound"],
)
def test_it_follows(scenario, bound):
    assert measure(scenario) < bound


@pytest.mark.parametrize(("scale", "offset"), [(2.0**400, 0), (2.0**-400, 0), (1, 1e6)])
def test_the_scale_and_offset_of_the_values_do_not_matter(scale, offset):
    other = variant(Beam, objective=lambda self, x, t: offset + scale * Beam.objective(self, x, t))
    theirs = watched(other(reading_noise=0.05 * scale, duration=100), "drift-tracker").column("points")
    assert theirs == pytest.approx(watched(Beam(duration=100), "drift-tracker").column("points"), abs=1e-4)


def test_the_dial_trades_regret_for_a_better_recommendation():
    soft, hard = "drift-tracker:probing=0.3", "drift-tracker:probing=10"
    assert measure(Beam, hard) < measure(Beam, soft)
    assert measure(Beam, soft, "regret") < measure(Beam, hard, "regret")


def test_it_finds_a_better_hill_unless_told_not_to_look():
    class Hills(Beam):
        maximize, duration, reading_noise = True, 2500, 0.02

        def objective(self, x, t):
            return max(hill(x, 0.2), 2 * hill(x, -0.6))

        def optimum(self, t):
            return 2.0

    def last_error(algorithm):
        return np.median(
            [dynsim.Simulation(Hills, algorithm, s).run().series["recommendation_error"][-1] for s in SEEDS]
        )

    assert last_error("drift-tracker:scouting=3") < 0.05 < 0.9 < last_error("drift-tracker:scouting=0")


@pytest.mark.parametrize("deviation", [0, 0.02])
def test_it_recovers_after_a_long_spell_with_no_signal(deviation):
    class Night(Beam):
        maximize, duration = True, 3500

        def objective(self, x, t):
            return self.optimum(t) * hill(x, 0.6 if t < 1000 else -0.6, 0.2)

        def optimum(self, t):
            return float(not 500 < t < 2500)

    for seed in SEEDS:
        assert (
            dynsim.Simulation(Night(reading_noise=deviation), "drift-tracker", seed)
            .run()
            .series["recommendation_error"][-1]
            < 0.05
        )


def test_it_keeps_a_noisy_drifting_constraint_with_a_margin():
    class Wall(Beam):
        constraint_reading_noise = 0.03

        def center(self, t):
            return 0.6

        def constraints(self, points, t):
            return (points.sum(axis=1) - 0.4 * np.sin(t / 400))[:, None]

        def optimum(self, t):
            return (1.2 - 0.4 * np.sin(t / 400)) ** 2 / 2

    assert measure(Wall) < 0.06
    assert measure(Wall, name="feasible_recommendations") > 0.97
    assert measure(Wall, name="feasible_evaluations") > 0.97
    impossible = variant(Beam, constraints=lambda self, x, t: 5 + x**2)
    assert measure(impossible, name="feasible_evaluations") == 0


def test_online_it_needs_no_detector_and_estimates_its_value():
    diary = watched(Beam(), "drift-tracker")
    online, readings = dynsim.Online("drift-tracker", Beam.bounds, informed=False), diary.column("readings")
    while online.evaluations < 990:
        rows = slice(online.evaluations, online.evaluations + len(points := online.ask()))
        assert np.array_equal(points, diary.column("points")[rows])
        online.tell(readings[rows])
    assert online.recommendation.point == pytest.approx([Beam().center(990)] * 2, abs=0.2)
    assert online.recommendation.value == pytest.approx(0, abs=0.05)


def test_one_step_of_each_classic_is_as_worked_by_hand():
    slope = variant(
        Beam, bounds=[(0, 10)], reading_noise=0, objective=lambda self, x, t: 0.2 * x[0], duration=5
    )

    def points(algorithm):
        return watched(slope, algorithm).column("points")[:, 0]

    # The slope is 2 in the unit box, so the centre moves by 0.02 of it.
    assert sorted(points("spsa")[2:4]) == pytest.approx([4.8 - 0.5, 4.8 + 0.5])
    assert points("perturb-and-observe") == pytest.approx([5, 5.2, 5, 4.8, 4.6])
    interval = 2 * math.pi / 10
    assert points("extremum-seeking")[1] == pytest.approx(5 + 0.5 * interval * math.cos(interval))


@pytest.mark.parametrize(
    "rival", ["spsa:gain=0.03,probe=0.1", "extremum-seeking:gain=8", "perturb-and-observe:step=0.06"]
)
def test_the_classics_beat_standing_still(rival):
    still = variant(dynsim.algorithms.SPSA, gain=0.0)
    assert measure(Beam, rival) < measure(Beam, still) / 3


def test_the_gaussian_process_follows_a_short_fast_run():
    fast = variant(Beam, duration=80, center=lambda self, t: 0.5 * np.sin(t / 30))
    assert measure(fast, "drift-gp") < 0.1  # The box's centre has 0.29.


def test_under_noise_bandit_es_recommends_better_than_its_luckiest_reading():
    trusting = variant(dynsim.algorithms.BanditES, recommend=dynsim.Algorithm.recommend)
    scenario = "mpb:peaks=1,environments=4,period=2000,reading_noise=5"
    assert measure(scenario, "bandit-es") < measure(scenario, trusting)


@pytest.mark.parametrize("name", ["trust-gp", "rbo"])
def test_a_model_retries_an_accident_but_gives_up_on_a_lasting_failure(name):
    def repeats(fails):
        online, asked = dynsim.Online(name, [(0, 1)] * 2), []
        while online.evaluations < 30:
            asked.append(tuple((point := online.ask(1))[0]))
            online.tell([math.nan if fails(point[0], len(asked)) else np.sum((point - 0.3) ** 2)])
        failed = [point for row, point in enumerate(asked, 1) if fails(point, row)]
        return [asked.count(point) for point in dict.fromkeys(failed)], online

    counts, online = repeats(lambda point, number: number % 5 == 2)
    assert min(counts) > 1
    assert np.isfinite(online.algorithm.present.fitness).all()
    counts, _ = repeats(lambda point, number: point[0] > 0.6)
    assert counts[0] == 4
    assert sum(counts[1:]) <= 1.2 * len(counts)
