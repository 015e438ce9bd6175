import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import Diary, Drift, Guess, Line, Script, variant, watched

import dynsim

sizes = st.lists(st.integers(1, 40), min_size=1, max_size=4)


class ByTick(dynsim.Algorithm):
    """The point at each tick is fixed beforehand, whatever the batches."""

    sizes = (1,)
    points = np.random.default_rng(0).uniform(-6, 6, (1000, 2))

    def search(self):
        while True:
            for size in self.sizes:
                yield self.points[self.clock : self.clock + size]


@given(sizes, st.integers(1, 30), st.integers(1, 5), st.lists(st.integers(0, 160)), st.booleans())
def test_batches_and_pauses_change_no_count_or_measure(sizes, period, environments, pauses, informed):
    settings = {"period": period, "environments": environments, "informed": informed}
    plain = dynsim.Simulation(Drift(**settings), ByTick()).run()
    simulation = dynsim.Simulation(Drift(**settings), ByTick(sizes=sizes))
    for pause in sorted(pauses):
        simulation.run(until=pause)
        assert simulation.clock == simulation.scenario.calls == min(pause, period * environments)
    result = simulation.run()
    assert result.evaluations == simulation.scenario.calls == period * environments
    np.testing.assert_equal(result.metrics, plain.metrics)
    assert (result.series, result.notes) == (plain.series, plain.notes)


@given(sizes, st.integers(1, 30), st.booleans())
def test_stepping_equals_running(sizes, period, informed):
    def start():
        return dynsim.Simulation(Drift(period=period, environments=3, informed=informed), Guess(sizes=sizes))

    stepped = start()
    events = list(iter(stepped.step, None))
    assert sum(len(event.batch) for event in events if isinstance(event, dynsim.Evaluation)) == 3 * period
    assert stepped.run() == start().run()


def test_steps_are_batches_then_events():
    simulation = dynsim.Simulation(Line(), Guess(sizes=[3]))
    steps = [(type(event).__name__, event.time) for event in iter(simulation.step, None)]
    evaluations = [("Evaluation", time) for time in (3, 4, 7, 8)]
    assert steps == [*evaluations[:2], ("Change", 4), *evaluations[2:], ("End", 8)]
    assert simulation.finished


def test_until_a_tick_stops_before_its_events():
    simulation = dynsim.Simulation(Drift(), Guess())
    result = simulation.run(until=200)
    assert (simulation.scenario.environment, result.finished, result.evaluations) == (0, False, 200)
    assert simulation.step() == dynsim.Change(200)


def test_until_a_class_or_a_predicate():
    simulation = dynsim.Simulation(Drift(), Guess())
    simulation.run(until=dynsim.Change)
    assert (simulation.clock, simulation.scenario.environment) == (200, 1)
    simulation.run(until=dynsim.Evaluation)
    assert simulation.clock == 207
    simulation.run(until=lambda event: event.time > 220)
    assert simulation.clock == 221


@pytest.mark.parametrize(
    ("until", "cause"), [(5, "in the past"), (10.5, "whole"), ("change", "a tick"), (int, "a tick")]
)
def test_a_bad_until_is_refused_and_harmless(until, cause):
    simulation = dynsim.Simulation(Drift(), Guess())
    simulation.run(until=10)
    with pytest.raises(dynsim.SettingError, match=cause):
        simulation.run(until=until)
    assert simulation.run() == dynsim.Simulation(Drift(), Guess()).run()


def test_an_informed_change_cuts_the_batch():
    algorithm = Script([1, 2, 3], [4, 5, 6], [7])
    watched(Line(), algorithm)
    whole, cut, again, _ = algorithm.batches
    assert whole.evaluated.all()
    assert cut.evaluated.tolist() == [True, False, False]
    np.testing.assert_equal(cut.values, [4, np.nan, np.nan])
    np.testing.assert_equal(cut.costs, [4, np.inf, np.inf])
    assert again.values.tolist() == [101, 102, 103]


def test_a_hidden_change_leaves_the_batch_and_the_generator_running():
    algorithm = Guess(sizes=[3])
    watched(Line(informed=False), algorithm)
    assert (algorithm.batches[1].values // 100).tolist() == [0, 1, 1]
    assert (algorithm.searches, algorithm.changes, algorithm.problem.period) == (1, [], None)


def test_hooks_run_in_order_and_may_evaluate():
    class Hooks(dynsim.Algorithm):
        def start(self):
            self.log = ["start"]
            yield [[1.0]]

        def search(self):
            try:
                self.log.append(f"search at {self.clock}")
                while True:
                    yield [[2.0]]
            finally:
                self.log.append(f"closed at {self.clock}")

        def react(self, change):
            self.log.append(f"react at {change.time}")
            yield [[3.0], [3.0]]

    log = watched(Line(), Hooks).simulation.algorithm.log
    assert log == ["start", "search at 1", "closed at 4", "react at 4", "search at 6", "closed at 8"]


def test_a_resting_algorithm_costs_nothing_however_long_the_period():
    result = dynsim.Simulation(Line(period=10**12), Script([3])).run()
    assert (result.clock, result.evaluations, result.metrics["offline_error"]) == (2 * 10**12, 2, 3)


def test_a_batch_larger_than_a_block_arrives_whole():
    diary = watched(Line(period=90_000, environments=1), Guess(sizes=[5, 50_000]))
    assert diary.entries[:-1] == [("evaluation", tick) for tick in range(1, 90_001)]


def test_costs_are_signed_and_nan_is_worst():
    algorithm = Script([1, 2, 3])
    scenario = variant(Line, maximize=True, evaluate=lambda self, points: np.array([1, np.nan, 3]))
    watched(scenario, algorithm)
    assert algorithm.batches[0].costs.tolist() == [-1, np.inf, -3]
    assert algorithm.batches[0].order().tolist() == [2, 0, 1]


def test_constraints_come_with_a_violation():
    def constraints(self, points):
        return np.column_stack([2 - points[:, 0], np.where(points[:, 0] == 9, np.nan, points[:, 0] - 5)])

    algorithm = Script([1, 7, 9, 3, 4])
    watched(variant(Line, constraints=constraints), algorithm)
    batch = algorithm.batches[0]
    assert batch.constraints.shape == (5, 2)
    assert batch.violation.tolist() == [1, 2, np.inf, 0, np.inf]
    assert batch.order().tolist() == [3, 0, 1, 2, 4]


def test_every_algorithm_meets_the_same_environments_even_under_noise():
    class Noisy(Drift):
        def setup(self, rng):
            super().setup(rng)
            self.rng = rng

        def objective(self, x):
            return super().objective(x) + self.rng.random()

    lazy = variant(dynsim.Algorithm, search=lambda self: (point for point in [[[0.0, 0.0]]]))
    centers = [
        watched(Noisy, algorithm, seed).scenario.center
        for algorithm, seed in [(Guess, 4), (lazy, 4), (lazy, 5)]
    ]
    assert centers[0].tolist() == centers[1].tolist() != centers[2].tolist()


def test_the_same_objects_run_again_and_the_global_generators_are_untouched():
    scenario, algorithm, diary = Drift(), Guess(), Diary()
    before = random.getstate(), np.random.get_state()  # noqa: NPY002
    first, second = (dynsim.Simulation(scenario, algorithm, 3, [diary]) for _ in range(2))
    assert first.run() == second.run() == first.run()
    assert first.scenario is scenario
    np.testing.assert_equal((random.getstate(), np.random.get_state()), before)  # noqa: NPY002


def test_overlapping_runs_of_one_object_are_refused():
    scenario = Drift()
    paused = dynsim.Simulation(scenario, Guess())
    paused.run(until=5)
    dynsim.Simulation(scenario, Guess())
    with pytest.raises(dynsim.DynsimError, match="objects of their own"):
        paused.run()


def test_neither_side_can_corrupt_the_other():
    class Vandal(Line):
        answer = np.empty(2)

        def evaluate(self, points):
            self.answer[:] = points[:, 0]
            points[:] = -1
            return self.answer

    class Scribbler(dynsim.Algorithm):
        def search(self):
            self.mine = np.array([[1.0], [2.0]])
            self.first = yield self.mine
            second = yield self.mine + 2
            second.points[:] = second.values[:] = second.costs[:] = 0

    diary = watched(Vandal(environments=1), Scribbler)
    algorithm = diary.simulation.algorithm
    assert algorithm.mine.tolist() == algorithm.first.points.tolist() == [[1], [2]]
    assert algorithm.first.values.tolist() == [1, 2]
    assert diary.column("values").tolist() == diary.column("points").ravel().tolist() == [1, 2, 3, 4]
