import numpy as np
import pytest
from support import Deployed, Drift, Guess, Script, Walled, suited_to, watched

import dynsim
from dynsim._names.registry import ALGORITHMS

BOX = [(-5, 5)] * 2


def replayed(online, diary, period, at_most=None):
    """The points that it asks for when it is told a simulation's values."""
    values, asked = diary.column("values"), []
    constraints = diary.column("constraints") if diary.simulation.problem.constrained else None
    while (done := online.evaluations) < len(values):
        asked.append(online.ask(min(at_most or period, period - done % period)))
        rows = slice(done, done + len(asked[-1]))
        online.tell(values[rows], None if constraints is None else constraints[rows])
        if online.evaluations % period == 0:
            if diary.simulation.problem.deploys:
                online.decide()
            if diary.scenario.informed:
                online.change()
    return np.concatenate(asked)


@pytest.mark.parametrize("name", ALGORITHMS.classes)
def test_every_algorithm_asks_what_it_would_in_a_simulation(name):
    scenario = suited_to(name)
    kind, period = type(scenario), scenario.period
    diary = watched(scenario, name, seed=4)
    options = {"constraints": 1} if kind is Walled else {}
    if kind is Deployed:
        options = {"threshold": 0.5, "switching_cost": diary.scenario.switching_cost}
        options["evaluate_past"] = lambda x: [(x**2).sum(axis=1)] * online.changes
    online = dynsim.Online(name, BOX, period=period, seed=4, **options)
    assert np.array_equal(replayed(online, diary, period, at_most=7), diary.column("points"))


def test_it_detects_changes_and_starts_its_best_afresh():
    diary = watched(Drift(informed=False, environments=4), "mqso")
    online = dynsim.Online("mqso", BOX, informed=False)
    assert np.array_equal(replayed(online, diary, 200), diary.column("points"))
    assert online.changes == 3
    assert online.best.value == pytest.approx(diary.scenario.objective(online.best.point))
    with pytest.raises(dynsim.SettingError, match="changes are detected"):
        online.change()


def test_a_plain_algorithm_gets_a_detector():
    online = dynsim.Online(Guess, BOX, informed=False)
    for step in range(40):
        online.tell(online.ask().sum(axis=1) + (step > 20))
    assert online.changes == len(online.algorithm.changes) == 1


def test_the_best_is_always_readable_and_a_rest_asks_nothing():
    online = dynsim.Online(Script([1, 2, 3]), [(0, 9)], maximize=True, constraints=1)
    assert online.best is None
    online.ask()
    online.tell([5, 9, np.nan], [0, 1, 0])
    assert online.best == ([1], 5, True, False)
    assert online.ask().shape == (0, 1)
    online.change()
    assert online.best.stale
    online.ask()
    online.tell([2], [[3]], partial=True)
    assert online.best == ([1], 2, False, False)
    assert online.ask().tolist() == [[2], [3]]


def test_a_refused_call_loses_nothing():
    online, untroubled = (dynsim.Online("cma", BOX, constraints=2) for _ in range(2))
    with pytest.raises(dynsim.SettingError, match=r"call ask\(\) first"):
        online.tell([1])
    points = online.ask()
    for call, message in [
        (online.ask, "came twice"),
        (lambda: online.tell([1, 2], points), "needs 6 values, one per point asked, not 2"),
        (lambda: online.tell(["a"] * 6, points), "one number per point"),
        (lambda: online.tell(points[:, 0]), r"constraints of shape \(6, 2\), not None"),
        (lambda: online.tell(points[:, 0], points.T), r"not shape \(2, 6\)"),
    ]:
        with pytest.raises(dynsim.SettingError, match=message):
            call()
    assert np.array_equal(online.pending, untroubled.ask())
    for each in (online, untroubled):
        each.tell(points[:, 0], points)
    assert np.array_equal(online.ask(), untroubled.ask())
    online.change()
    with pytest.raises(dynsim.SettingError, match=r"change\(\) dropped"):
        online.tell(points[:, 0], points)


def test_bad_bounds_are_named():
    with pytest.raises(dynsim.SettingError, match="Online: bounds of variable 0"):
        dynsim.Online("ga", [(3, 1)])


def test_after_a_detected_change_it_deploys_the_new_best():
    online = dynsim.Online("bandit-es", BOX, informed=False)
    while online.evaluations < 1500:
        center, floor = (3, 0) if online.evaluations < 700 else (-3, 1)
        online.tell(((online.ask() - center) ** 2).sum(axis=1) + floor)
    assert online.decide().tolist() == online.best.point.tolist() == pytest.approx([-3, -3], abs=0.1)


def test_observers_see_the_facts_of_the_system():
    online = dynsim.Online(Script([1, 2]), [(0, 9)], maximize=True, observers=["tracking", "trace"])
    for values in ([3, 5], [8, 2]):
        online.ask()
        online.tell(values)
        online.change()
    assert online.observer("tracking").metrics() == {"offline_performance": 6, "final_performance": 6.5}
    assert online.observer("trace").events()["environment"].tolist() == [0, 1]
