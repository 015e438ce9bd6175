import numpy as np
import pytest
from support import Drift, briefly_searching, variant, watched

import dynsim
from dynsim._names.registry import ALGORITHMS
from dynsim.algorithms._expensive import round_peaks
from dynsim.algorithms._expensive.bhgp import Stack
from dynsim.algorithms._expensive.rgpe import Ensemble
from dynsim.components import BayesianOptimizer, DetectChanges, GaussianProcess, UpperConfidenceBound

NAMES = [name for name, cls in ALGORITHMS.classes.items() if issubclass(cls, BayesianOptimizer)]
VARIANTS = [f"deto:variant=v{n}" for n in range(1, 8)] + [
    "deto:warm_start=pseudo",
    "deto:warm_start=released",
]
SHORT = "expensive-mpb:dim=2,period=10,environments=6"


def test_the_papers_algorithms_share_the_first_environment_and_then_part():
    names = [name for name in NAMES if name != "trust-gp"] + VARIANTS + ["rbo:from_best=true"]
    runs = [watched(SHORT, name).column("points") for name in names]
    assert len({points[:10].tobytes() for points in runs}) == 1
    assert len({points.tobytes() for points in runs}) == len(names)


def test_the_designs_have_the_papers_sizes():
    simulation = dynsim.Simulation("expensive-mpb:dim=2,environments=2", "deto")
    events = list(iter(simulation.step, None))
    sizes = [len(event.batch) for event in events if isinstance(event, dynsim.Evaluation)]
    assert sizes == [21] + [1] * 21 + [4] + [1] * 14


def test_deto_starts_at_the_old_optimum_and_rbo_does_not():
    def first_values(name):
        return watched(Drift(period=16, environments=4), name).column("values")[16::16]

    assert first_values("deto").max() < 0.5 < first_values("rbo").mean()


def test_box_gp_stays_at_the_first_best_and_rbo_can_start_from_it():
    diary = watched(SHORT, "box-gp")
    best = diary.column("points")[diary.column("values")[:10].argmax()]
    assert (diary.column("points")[10:] == best).all()
    assert (watched(SHORT, "rbo:from_best=true").column("points")[10] == best).all()
    assert np.ptp(watched(SHORT, "box-gp:padding=0.1").column("points")[10:20]) > 0


@pytest.mark.parametrize("name", sorted(set(NAMES) - {"box-gp", "cbo", "din"}))
def test_it_beats_random_search_on_a_users_scenario(name):
    ours, random = (
        dynsim.Simulation(Drift(period=16, environments=3), each).run().metrics["final_error"]
        for each in (name, "random")
    )
    assert ours < 0.2 * random


AWKWARD = {
    "huge": lambda self, x: 1e307 * np.sin(x.sum()),
    "tiny": lambda self, x: 1e-310 * x.sum(),
    "leaping": lambda self, x: 10.0 ** (300 * (self.environment % 3 - 1)) * x.sum(),
    "zero": lambda self, x: 0.0,
    "infinite": lambda self, x: np.sign(x[0]) * np.inf if abs(x[0]) > 2 else x[1],
    "sometimes void": lambda self, x: np.nan if self.environment % 2 == 0 else x[0],
}


@pytest.mark.parametrize("objective", AWKWARD)
@pytest.mark.parametrize("name", [*NAMES, "deto:variant=v3", "deto:warm_start=pseudo"])
def test_awkward_values_run_to_the_end(name, objective):
    scenario = variant(Drift, objective=AWKWARD[objective], observers=lambda self: [])
    assert (
        dynsim.Simulation(scenario(period=6, environments=6), briefly_searching(name)).run().evaluations == 36
    )


@pytest.mark.parametrize("name", NAMES)
def test_a_budget_below_the_design_runs_to_the_end(name):
    assert dynsim.Simulation("expensive-mpb:first_period=3,period=2", name).run().evaluations == 21


@pytest.mark.parametrize("scenario", ["gmpb", "gmpb:informed=false", "multimodal", "expensive-mpb:dim=14"])
@pytest.mark.parametrize("algorithm", ["deto", DetectChanges("rbo")])
def test_a_large_budget_is_refused_at_once(scenario, algorithm):
    with pytest.raises(dynsim.SettingError, match=r"limit is 300 evaluations.*bandit-es"):
        dynsim.Simulation(scenario, algorithm)


def test_a_part_can_be_swapped_and_a_wrong_one_is_named():
    by_object = dynsim.algorithms.RBO(acquisition=UpperConfidenceBound(weight=1))
    runs = [
        watched(SHORT, each).column("points").tobytes()
        for each in (by_object, "rbo:acquisition=ucb:weight=1", "rbo")
    ]
    assert runs[0] == runs[1] != runs[2]
    with pytest.raises(dynsim.SettingError, match="Did you mean hierarchical"):
        dynsim.algorithm("rbo:kernel=hierarchic")


@pytest.mark.parametrize("scenario", [SHORT, Drift(period=10)])
def test_predictions_are_in_the_scenarios_units(scenario):
    simulation = dynsim.Simulation(scenario, "rbo")
    batch = simulation.step().batch
    assert simulation.algorithm.predict(batch.points)[0] == pytest.approx(batch.values, abs=0.01)


def small_models(count):
    rng = np.random.default_rng(1)
    points = rng.random((count, 5, 2))
    return [GaussianProcess().condition(each, 3 * rng.standard_normal(5)) for each in points], rng.random(
        (4, 2)
    )


def test_the_boosted_sweep_equals_the_recursion():
    levels, queries = small_models(3)

    def k(x, y):  # The unfitted kernel.
        return np.exp(-((x[:, None] - y) ** 2).sum(axis=2) / (2 * 0.3**2))

    def covariance(depth, x, y):
        if depth < 0:
            return np.zeros((len(x), len(y)))
        data = levels[depth].points
        a, b = (np.linalg.solve(k(data, data) + 1e-6 * np.eye(5), k(data, each)).T for each in (x, y))
        own = levels[depth].scale ** 2 * (k(x, y) - a @ k(data, y))
        below = [covariance(depth - 1, *pair) for pair in ((x, y), (data, y), (x, data), (data, data))]
        return own + below[0] - a @ below[1] - below[2] @ b.T + a @ below[3] @ b.T

    means, deviations = Stack(levels).predict(queries)
    assert means == pytest.approx(sum(level.predict(queries)[0] for level in levels))
    assert deviations**2 == pytest.approx(np.diag(covariance(2, queries, queries)))


def test_bhgp_interpolates_the_present_past_ten_sources():
    simulation = dynsim.Simulation(Drift(period=6, environments=14), "bhgp")
    simulation.run(until=13 * 6)
    batch = simulation.run(until=dynsim.Change) and simulation.step().batch
    assert list(simulation.algorithm.levels) == list(range(3, 13))
    assert simulation.algorithm.predict(batch.points)[0] == pytest.approx(batch.values, abs=0.01)


def test_the_ensemble_adds_means_and_variances_and_leaves_one_out():
    (first, second), queries = small_models(2)
    (a, p), (b, q) = first.predict(queries), second.predict(queries)
    means, deviations = Ensemble([first, second], np.array([0.25, 0.75])).predict(queries)
    assert means == pytest.approx(0.25 * a + 0.75 * b)
    assert deviations**2 == pytest.approx(p**2 / 16 + 9 * q**2 / 16)
    matrix = first._prior_covariance(first.points, first.points) + 1e-6 * np.eye(5)
    weights = np.linalg.solve(matrix[1:, 1:], matrix[0, 1:])
    expected = weights @ first._targets[1:], np.sqrt(matrix[0, 0] - weights @ matrix[0, 1:])
    assert np.array(first._left_out())[:, 0] == pytest.approx(expected)


def test_rgpe_weighs_by_least_loss_with_ties_to_the_target():
    rgpe = dynsim.Simulation(SHORT, "rgpe").algorithm
    # The second source would win the last draw, but its mean loss is above the target's worst.
    losses = np.array([[0, 2, 4, 4], [9, 9, 9, 0], [2, 2, 3, 5]], float)
    assert rgpe.weigh(losses).tolist() == [0.5, 0, 0.5]


def test_rgpe_trusts_the_source_that_ranks_rightly():
    flipping = variant(
        Drift, objective=lambda self, x: (-1) ** self.environment * (x @ x), optimum=lambda self: None
    )
    simulation = dynsim.Simulation(flipping(period=14, environments=3), "rgpe")
    simulation.run(until=33)
    same, flipped, _ = simulation.algorithm.weights
    assert same > 0.5
    assert flipped == 0


class TwoHills(dynsim.Scenario):
    """A wide low hill that a design is likely to find, and a narrow high one that it is not."""

    bounds, period, environments, maximize = [(0, 1)] * 2, 18, 12, True

    def objective(self, x):
        return max(1 - np.linalg.norm(x - 0.3), 2 - 8 * np.linalg.norm(x - 0.85))

    def change(self, rng):
        pass


def test_trust_gp_leaves_the_first_peak():
    def found_the_high_hill(name):
        return sum(watched(TwoHills, name, seed).column("values")[-18:].max() > 1.8 for seed in range(1, 7))

    assert found_the_high_hill("trust-gp:explore=false") <= 3
    assert found_the_high_hill("trust-gp") == 6


@pytest.mark.parametrize("informed", [True, False])
def test_trust_gp_survives_a_landscape_that_is_mostly_void(informed):
    def objective(self, x):
        return x @ x if np.sin(40 * x.sum() + self.environment) > 0.6 else np.nan

    scenario = variant(Drift, objective=objective, observers=lambda self: [], informed=informed)
    assert dynsim.Simulation(scenario(period=30, environments=12), "trust-gp").run().evaluations == 360


@pytest.mark.parametrize("power", [1, 2])
def test_a_round_peak_is_recovered_from_a_few_points(power):
    rng, center = np.random.default_rng(power), np.array([0.3, 0.6, 0.5])
    points = rng.uniform(0.2, 0.8, (8, 3))
    fitness = 5 - 4 * np.linalg.norm(points - center, axis=1) ** power
    guess, doubts = np.array([0.5, 0.5, 0.5, 4, 1, 0.3]), np.array([0.3, 0.3, 0.3, 3, 1, 0.5])
    peak = round_peaks.fit(points, fitness, guess, doubts, 0.01)
    assert peak.is_exact
    assert peak.parameters == pytest.approx([*center, 5, np.log(4), np.log(power)], abs=0.005)
    assert not round_peaks.fit(
        points, fitness + 3 * points[:, 0] * points[:, 1] ** 3, guess, doubts, 0.01
    ).is_exact


def test_trust_gp_is_back_on_a_moved_cone_within_a_few_evaluations():
    def usual_error(name):
        cone = "expensive-mpb:dim=3,peaks=1,first_period=30,period=9,environments=4"
        return np.median(
            [dynsim.Simulation(cone, name, seed).run().series["final_error"].y for seed in (1, 2, 3)]
        )

    assert usual_error("trust-gp:tolerance=0.001") < 0.05
    assert usual_error("trust-gp") < 0.1 * usual_error("trust-gp:round_peaks=false")
