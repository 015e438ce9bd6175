from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import Drift

import dynsim
from dynsim.components._strategies import kernels
from dynsim.components._strategies.mirrored import Gait, Recipe
from dynsim.components._strategies.pliant import PliantStrategy


def test_stretching_is_a_product_of_rank_one_factors_that_keeps_the_volume():
    directions = np.linalg.qr(np.random.default_rng(1).normal(size=(3, 3))).Q[:2] * np.sqrt(3)
    state = np.concatenate([np.zeros((kernels.SHAPE, 3)), np.diag([2, 1, 0.5]), np.diag([0.5, 1, 2])])
    costs, weights = np.array([5.0, 7, 1, 5]), np.array([3.0, 1, -1, -3])
    table = kernels.tabulate([0.5, 0.5, 0.5, 1, 0.1], np.zeros(4), weights)
    *_, stretch = kernels.learn(directions, costs, table, state, 0.1, True)
    found, inverse = state[kernels.SHAPE :].reshape(2, 3, 3)

    # The two costs of 5 share the weights 1 and −1, so the pairs have −3 and 3.
    shape = np.diag([2, 1, 0.5])
    for direction, factor in zip(directions, np.exp([-0.3, 0.3]), strict=True):
        shape = shape @ (np.eye(3) + (factor - 1) * np.outer(direction, direction) / 3)
    np.testing.assert_allclose(found, shape, atol=1e-14)
    np.testing.assert_allclose(inverse, np.linalg.inv(shape), atol=1e-14)
    assert np.linalg.det(found) == pytest.approx(1)
    assert stretch == pytest.approx(np.sqrt((np.linalg.svd(shape).S ** 2).mean()))


@given(st.lists(st.sampled_from([-np.inf, np.inf, 0.0, 1.0, 2.5, 7.0, 20.0]), min_size=1, max_size=9))
def test_the_gap_is_from_the_least_finite_number_to_their_median(numbers):
    finite = [number for number in numbers if abs(number) < np.inf] or [0]
    assert kernels.gap(np.array(numbers)) == np.median(finite) - min(finite)
    costs, weights = np.array(numbers * 2), np.zeros(2 * len(numbers))
    table, state = kernels.tabulate([0.5, 0.5, 0.5, 1, 0], weights, weights), np.zeros((kernels.SHAPE, 1))
    learnt = kernels.learn(np.ones((len(numbers), 1)), costs, table, state, 0.1, False)
    assert learnt[1:4] == (np.argmin(numbers), min(numbers), np.median(finite) - min(finite))


def test_places_follow_the_feasibility_rule():
    costs, violations, places = np.array([9, np.inf, 1, 3, 3, 0]), np.array([0, 0, 2, 0, 0, 5.0]), np.empty(6)
    kernels.rank(costs, violations, places)
    assert places.tolist() == [2, 5, 3, 0, 0, 4]


def test_a_change_adds_its_variance_to_each_axis():
    problem = dynsim.Simulation(Drift, "random").algorithm.problem
    recipe = Recipe(problem, np.random.default_rng(1), Gait(0.5, 1, shape_rate=0.3), True)
    strategy = PliantStrategy(recipe, np.full(problem.dim, 0.5), 0.01)
    for _ in range(10):
        step = strategy.step()
        points = next(step)
        costs = abs(points - points.mean(axis=0)) @ np.arange(1, problem.dim + 1) ** 4
        with pytest.raises(StopIteration):
            step.send(SimpleNamespace(count=len(costs), costs=costs, violation=None))

    def covariance():
        return strategy.sigma**2 * strategy._shape @ strategy._shape.T

    expected = covariance()
    assert np.linalg.cond(expected) > 10
    for move in (0.003, 0.002):  # The second time, it has not run since the first.
        strategy.widen(move, most=1, memory=1)
        expected = expected + move**2 * np.eye(problem.dim)
        np.testing.assert_allclose(covariance(), expected, rtol=1e-9, atol=1e-18)
