import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import Diary, Drift, Guess, Line, Script, variant

import dynsim


def run(scenario, *batches):
    return dynsim.Simulation(scenario, Script(*batches)).run()


def test_errors_worked_by_hand():
    # The best so far is 8, 6, 6, 2 when minimising, and 8, 8, 9, 9 when maximising.
    assert run(Line(), [8, 6], [9, 2]).metrics == {"offline_error": 5.5, "final_error": 2}
    assert run(Line(maximize=True), [8, 6], [9, 2]).metrics == {"offline_error": 1.5, "final_error": 1}


@pytest.mark.parametrize(("maximize", "offline", "final"), [(False, 55.5, 52), (True, 58.5, 59)])
def test_without_an_optimum_it_measures_performance(maximize, offline, final):
    result = run(variant(Line, optimum=dynsim.Scenario.optimum, maximize=maximize), [8, 6, 9, 2])
    assert result.metrics == {"offline_performance": offline, "final_performance": final}
    assert result.higher_is_better == (set(result.metrics) if maximize else set())


def test_ticks_before_the_first_usable_value_are_scored_as_it():
    holed = variant(Line, evaluate=lambda self, x: np.where(x[:, 0] == 1, np.nan, Line.evaluate(self, x)))
    assert run(holed, [-3, 1, 6, 2]).metrics["offline_error"] == (6 + 6 + 6 + 2) / 4


def test_an_infeasible_point_earns_nothing():
    assert run(variant(Line, constraints=lambda self, x: 3 - x), [5, 1, 4, 0]).metrics["final_error"] == 4


def test_an_environment_without_a_value_is_not_averaged_away():
    result = run(variant(Line, evaluate=lambda self, x: x[:, 0] * (np.nan if self.environment else 1)), [3])
    assert all(map(math.isnan, result.metrics.values()))
    np.testing.assert_equal(result.series["final_error"].y, [3, np.nan])
    assert result.notes[0].startswith("In 1 of 2 environments no feasible point")


def test_a_wrong_optimum_is_noted():
    assert "better than optimum()" in run(variant(Line, optimum=lambda self: 5), [3]).notes[0]


def test_a_paused_result_counts_the_open_environment():
    simulation = dynsim.Simulation(Line(), Script([8, 6, 9, 2]))
    assert simulation.run(until=6).metrics == {"offline_error": (22 + 14) / 6, "final_error": (2 + 6) / 2}


@given(st.lists(st.integers(1, 900), min_size=2, max_size=4))
def test_metrics_and_curves_equal_a_tick_by_tick_count(lengths):
    ends = np.cumsum(lengths)

    class Irregular(Drift):
        environments = len(lengths)

        def schedule(self):
            return map(dynsim.Change, ends)

    diary = Diary()
    result = dynsim.Simulation(Irregular, Guess(sizes=[50]), observers=[diary]).run()
    errors = [np.minimum.accumulate(values) for values in np.split(diary.column("values"), ends[:-1])]
    every, over_time, recovery = np.concatenate(errors), result.series["error"], result.series["recovery"]
    assert result.metrics["offline_error"] == pytest.approx(every.mean())
    assert result.metrics["final_error"] == pytest.approx(np.mean([each[-1] for each in errors]))
    np.testing.assert_allclose(result.series["offline_error"], [each.mean() for each in errors])
    assert len(over_time) <= 1000
    np.testing.assert_allclose(
        over_time, [part.mean() for part in np.split(every, over_time.x[:-1].astype(int))]
    )
    expected = [
        np.mean([each[x - 1] for each in errors[1:] if len(each) >= x]) for x in recovery.x.astype(int)
    ]
    np.testing.assert_allclose(recovery, expected)


def test_a_users_observer_adds_metrics_and_series():
    class Counter(Diary):
        higher_is_better = ("seen",)

        def metrics(self):
            return {"seen": len(self.column("values"))}

        def series(self):
            return {"values": self.column("values")}

    result = dynsim.Simulation(Line(), Script([1, 2]), observers=[Counter()]).run()
    assert (result.metrics["seen"], result.higher_is_better) == (4, {"seen"})
    assert list(result.series["values"]) == [1, 2, 101, 102]
