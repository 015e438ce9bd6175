import numpy as np
import pytest

import dynsim
from dynsim.benchmarks import BoundedWalk, CenterWalk
from dynsim.benchmarks._peaks.dynamics import turn
from dynsim.components._points.box import reflect


def landscapes(name, count):
    simulation = dynsim.Simulation(dynsim.scenario(name, period=1, environments=count), "random")
    found = []
    while not simulation.finished:
        found.append(simulation.scenario.landscape)
        simulation.run(until=dynsim.Change)
    return found


def test_reflection_worked_by_hand():
    assert reflect(np.array([72, 25, 50.1, 125, 70]), 30, 70).tolist() == [68, 35, 50.1, 45, 70]


def test_a_walk_takes_a_severity_per_peak():
    walk = BoundedWalk(np.zeros((2, 4000)), -1e6, 1e6, [[1], [7]])
    walk.step(np.random.default_rng(0))
    np.testing.assert_allclose(walk.values.std(axis=1), [1, 7], rtol=0.05)


def test_fully_correlated_centres_go_straight_and_bounce():
    walk, rng, path = CenterWalk([[0.0]], -2.5, 2.5, 1, correlation=1), np.random.default_rng(0), []
    for _ in range(6):
        walk.step(rng)
        path.append(walk.values[0, 0])
    assert [place * path[0] for place in path] == [1, 2, 2, 1, 0, -1]


def test_gmpb_moves_by_its_severities_and_keeps_to_its_ranges():
    found = landscapes("gmpb:instance=F11", 200)
    ranges = {"centers": (-50, 50), "heights": (30, 70), "widths": (1, 12), "tau": (0.1, 1), "eta": (0, 50)}
    series = {name: np.array([getattr(each, name) for each in found]) for name in [*ranges, "rotations"]}
    for name, (low, high) in ranges.items():
        assert low <= series[name].min() < series[name].max() <= high
    assert np.median(np.linalg.norm(np.diff(series["centers"], axis=0), axis=2)) == pytest.approx(2)
    for name, severity in {"heights": 7, "widths": 1, "tau": 0.2, "eta": 10}.items():
        low, high = ranges[name]
        mid_range = abs(series[name][:-1] - (low + high) / 2) < 0.1 * (high - low)  # Away from reflections.
        assert np.diff(series[name], axis=0)[mid_range].std() == pytest.approx(severity, rel=0.15)
    last = series["rotations"][-1]
    np.testing.assert_allclose(last @ last.transpose(0, 2, 1), [np.eye(5)] * 10, atol=1e-12)
    assert not np.allclose(last, series["rotations"][-2])


def test_turning_equals_a_product_of_plane_rotations():
    basis, angle, planes = np.random.default_rng(0).random((3, 3)), 0.7, [(1, 2), (0, 1), (0, 2)]
    turned, expected = basis[None].copy(), basis
    turn(turned, np.array([angle]), np.array([planes]))
    for i, j in planes:
        rotation = np.eye(3)
        rotation[[i, i, j, j], [i, j, i, j]] = np.cos(angle), np.sin(angle), -np.sin(angle), np.cos(angle)
        expected = expected @ rotation
    np.testing.assert_allclose(turned[0], expected)


def test_the_competitions_instances():
    found = [dynsim.scenario("gmpb", instance=f"F{number}") for number in range(1, 13)]
    assert [each.peaks for each in found] == [5, 10, 25, 50, 100] + [10] * 7
    assert [each.period for each in found] == [5000] * 5 + [2500, 1000, 500] + [5000] * 4
    assert [each.dim for each in found] == [5] * 8 + [10, 20, 5, 5]
    assert [each.shift for each in found] == [1] * 10 + [2, 5]
