from types import SimpleNamespace

import numpy as np
import pytest
from support import Drift

import dynsim
from dynsim.components._strategies import kernels
from dynsim.components._strategies.mirrored import Gait, Recipe
from dynsim.components._strategies.pliant import PliantStrategy


def test_stretching_is_a_product_of_rank_one_factors_that_keeps_the_volume():
    directions = np.linalg.qr(np.random.default_rng(1).normal(size=(3, 3))).Q[:2] * np.sqrt(3)
    state = np.concatenate([np.zeros((2, 3)), np.diag([2, 1, 0.5]), np.diag([0.5, 1, 2])])
    costs, weights = np.array([5.0, 7, 1, 5]), np.array([3.0, 1, -1, -3])
    stretch = kernels.stretch(directions, costs, weights, 0.1, state)

    # The two costs of 5 share the weights 1 and −1, so the pairs have −3 and 3.
    shape = np.diag([2, 1, 0.5])
    for direction, factor in zip(directions, np.exp([-0.3, 0.3]), strict=True):
        shape = shape @ (np.eye(3) + (factor - 1) * np.outer(direction, direction) / 3)
    np.testing.assert_allclose(state[2:5], shape, atol=1e-14)
    np.testing.assert_allclose(state[5:], np.linalg.inv(shape), atol=1e-14)
    assert np.linalg.det(state[2:5]) == pytest.approx(1)
    assert stretch == pytest.approx(np.sqrt((np.linalg.svd(shape).S ** 2).mean()))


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
