import numpy as np
import pytest
from support import Drift, Guess, Line, Script, variant, watched

import dynsim
from dynsim.components import DetectChanges


def detections(scenario, seed=1, **options):
    algorithm = Guess()
    watched(scenario, DetectChanges(algorithm, **options), seed)
    return algorithm.changes


class Noisy(Drift):
    jump = 0

    def setup(self, rng):
        self.noise = rng

    def change(self, rng):
        pass

    def objective(self, x):
        return x @ x + self.jump * self.environment + self.noise.normal()


@pytest.mark.parametrize("seed", range(5))
def test_each_change_is_detected_once_and_soon(seed):
    delays = np.array(detections(Drift(informed=False), seed)) - np.arange(200, 2000, 200)
    assert ((delays > 0) & (delays < 25)).all()


def test_checks_are_on_the_clock_and_cheap():
    algorithm = Guess()
    diary = watched(Drift(informed=False, period=1000), DetectChanges(algorithm))
    assert diary.scenario.calls == 10_000
    assert 0 < 10_000 - sum(map(len, algorithm.batches)) < 400


def test_checked_after_every_batch_the_algorithm_never_sees_two_environments():
    algorithm = Guess()
    watched(Line(informed=False, period=50, environments=5), DetectChanges(algorithm, every=1))
    environments = [set(batch.values[batch.evaluated] // 100) for batch in algorithm.batches]
    assert max(map(len, environments)) == 1
    assert environments.count(set()) == 4


def test_rounding_is_no_change():
    wobbly = variant(Drift, evaluate=lambda self, x: (x**2).sum(axis=1) * (1 + 1e-15 * len(x)))
    assert detections(wobbly(informed=False)) == []


@pytest.mark.parametrize("seed", range(5))
def test_noise_is_no_change_but_a_jump_above_it_is(seed):
    assert len(detections(Noisy(informed=False), seed)) <= 1
    assert 9 <= len(detections(Noisy(informed=False, jump=30), seed)) <= 10


def test_a_change_in_a_constraint_alone_is_detected():
    scenario = variant(Drift, change=lambda self, rng: None, constraints=lambda self, x: x - self.environment)
    assert len(detections(scenario(informed=False))) == 9


@pytest.mark.parametrize("script", [[[3]], []])
def test_a_resting_algorithm_is_woken(script):
    wrapper = DetectChanges(Script(*script))
    watched(Line(informed=False, period=40, environments=4), wrapper)
    assert wrapper.detector.changes == 3


def test_announced_changes_pass_through_at_no_cost():
    wrapped, bare = (
        dynsim.Simulation(Drift, algorithm).run() for algorithm in (DetectChanges("mqso"), "mqso")
    )
    assert wrapped == bare


def test_the_wrapper_keeps_the_contract():
    dynsim.testing.check_algorithm(DetectChanges(Guess))


READINGS = {
    "lost": lambda value, rng: np.nan if rng.random() < 0.1 else value,
    "relative": lambda value, rng: -np.exp(-value / 2) * rng.normal(1, 0.02),
    "rounded": lambda value, rng: round(value + rng.normal(0, 0.03), 1),
    "outliers": lambda value, rng: value + rng.normal(0, 5 if rng.random() < 0.03 else 0.05),
    "noisy and lost": lambda value, rng: np.nan if rng.random() < 0.1 else value + rng.normal(0, 0.05),
}


def detected(reading, seed, center):
    rng, online = (
        np.random.default_rng(seed),
        dynsim.Online("bandit-es", Drift.bounds, informed=False, seed=seed),
    )
    while online.evaluations < 3000:
        squares = ((online.ask() - center(online.evaluations)) ** 2).sum(axis=1)
        online.tell([reading(each, rng) for each in squares])
    return online


@pytest.mark.parametrize("kind", READINGS)
def test_spoilt_readings_are_no_change_and_do_not_hide_one(kind):
    for seed in range(4):
        assert detected(READINGS[kind], seed, lambda t: 1).changes <= 2
        online = detected(READINGS[kind], seed, lambda t: 1 if t < 1500 else -1)
        assert 1 <= online.changes <= 3


def test_slow_drift_under_noise_adds_up_to_a_change():
    runs = [
        detected(lambda value, rng: value + rng.normal(0, 0.05), seed, lambda t: t / 750 - 2)
        for seed in range(4)
    ]
    assert np.median([np.linalg.norm(online.best.point - 2) for online in runs]) < 0.6


def test_exact_drift_at_every_evaluation_is_warned_of():
    creeping = variant(Drift, objective=lambda self, x: Drift.objective(self, x) + 1e-3 * self.calls)
    with pytest.warns(dynsim.DynsimWarning, match="drifts at every evaluation"):
        detections(creeping(informed=False))
