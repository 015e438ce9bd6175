import itertools

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import dynsim
from dynsim.components import CMAPopulations, DEPopulations, Swarms
from dynsim.components._populations.cma import _copy_of_blank, quiet_strategy, tell_order
from dynsim.components._populations.species import Species


def box(*widths):
    return dynsim.Problem(np.zeros(len(widths)), np.array(widths, dtype=float))


def drive(search, cost=lambda points: (points**2).sum(axis=1)):
    """Answer a generator's yields, and return what it yielded."""
    yielded, batch = [], None
    try:
        while True:
            yielded.append(points := np.array(search.send(batch)))
            batch = dynsim.Batch(points, cost(points), cost(points), len(points))
    except StopIteration:
        return yielded


def started(kind, problem, count, **options):
    populations = kind(problem, np.random.default_rng(0), **options)
    drive(populations.add(count))
    return populations


def test_a_swarm_step_follows_the_constriction_formula():
    swarms = started(Swarms, box(100, 1), 3)
    drive(swarms.step())
    x, v, p, b = (
        each.copy() for each in (swarms.positions, swarms.velocities, swarms.member_best, swarms.best)
    )
    swarms.rng = np.random.default_rng(5)
    r1, r2 = np.random.default_rng(5).random((2, 3, 5, 2))
    drive(swarms.step())
    velocity = 0.729843788 * (v + 2.05 * r1 * (p - x) + 2.05 * r2 * (b[:, None] - x))
    outside = (x + velocity < 0) | (x + velocity > [100, 1])
    assert outside.any()
    np.testing.assert_allclose(swarms.positions, np.clip(x + velocity, 0, [100, 1]))
    np.testing.assert_allclose(swarms.velocities, np.where(outside, 0, velocity))
    np.testing.assert_array_equal(swarms.best_cost, swarms.member_cost.min(axis=1))


def test_only_the_chosen_swarms_step_and_they_share_a_batch():
    swarms = started(Swarms, box(1, 1), 3)
    before = swarms.positions.copy()
    assert [len(points) for points in drive(swarms.step([0, -1]))] == [10]
    assert (swarms.positions != before).any(axis=(1, 2)).tolist() == [True, False, True]
    with pytest.raises(IndexError):
        drive(swarms.step([3]))


def test_sizes_are_in_hundredths_of_each_range():
    swarms = started(Swarms, box(1000, 0.01), 4)
    scaled = swarms.positions / [10, 1e-4]
    np.testing.assert_allclose(swarms.diameters(), [pdist(each).max() for each in scaled])
    np.testing.assert_allclose(swarms.spans(), [pdist(each, "chebyshev").max() for each in scaled])
    np.testing.assert_allclose(
        swarms.spreads(), abs(scaled - scaled.mean(axis=1, keepdims=True)).max(axis=(1, 2))
    )


def test_exclusion_takes_the_worse_of_each_close_pair():
    swarms = started(Swarms, box(200), 4)
    swarms.best[:, 0], swarms.best_cost[:] = [0, 8, 100, 109], [2, 1, 3, 4]
    assert swarms.crowded(4.2).tolist() == [0]
    assert swarms.crowded(5).tolist() == [0, 3]


def test_the_shift_estimate_forgets_a_restarted_population():
    swarms = started(Swarms, box(200), 2)
    for places in ([0, 0], [2, 10], [8, 20]):
        swarms.best[:, 0] = places
        swarms.record_moves()
    assert swarms.mean_shift(default=9) == (1 + 3 + 5 + 5) / 4
    drive(swarms.restart([1]))
    assert swarms.mean_shift(default=9) == 2


def test_species_form_around_the_best_free_particles():
    species = started(Species, box(100), 3, size=2)
    species.member_best[..., 0] = species.positions[..., 0] = [[10, 50], [90, 12], [55, 70]]
    species.member_cost[:] = [[5, 1], [2, 6], [4, 3]]
    species.regroup()
    assert species.positions[..., 0].tolist() == [[50, 55], [90, 70], [10, 12]]
    assert (species.best_cost.tolist(), species.sizes().tolist()) == ([1, 2, 5], [5, 20, 2])


@pytest.mark.parametrize("dynde", [False, True])
def test_a_de_trial_is_the_best_plus_two_differences_of_four_others(dynde):
    populations = started(DEPopulations, box(1e4), 1, dynde=dynde)
    members = 5000 + np.array([0.0, 1, 10, 100, 1000])
    populations.positions[0, :, 0] = members
    drive(populations.evaluate())
    (trials,) = drive(populations.step())
    for parent, trial in enumerate(trials[:, 0]):
        others = np.delete(members, 0 if dynde else parent)
        scale = populations.controls[0, parent, 0]
        donors = [5000 + scale * (a + b - c - d) for a, b, c, d in itertools.permutations(others)]
        assert np.isclose(donors, trial, rtol=1e-12).any()
    np.testing.assert_array_equal(populations.positions[0, :, 0], np.minimum(members, trials[:, 0]))


def test_cma_costs_six_a_generation_and_stops_before_it_overflows():
    populations = started(CMAPopulations, box(1, 1), 1)
    weights = np.log(2.5 / np.array([1, 2]))
    np.testing.assert_allclose(populations.strategies[0].sp.weights, [*weights / weights.sum(), 0, 0, 0])
    costs = [
        sum(map(len, drive(populations.step(), lambda x: ((x - 0.3) ** 2).sum(axis=1)))) for _ in range(400)
    ]
    assert (costs[0], costs[-1]) == (6, 0)
    np.testing.assert_allclose(populations.best, 0.3, atol=1e-6)


def test_a_copied_strategy_of_cma_goes_as_a_new_one():
    mean, options = np.array([20.0, 70, 35]), {"popsize": 6, "CMA_active": False}
    weights = [np.log(3), np.log(3) - np.log(2), 0, 0, 0, 0]
    new = quiet_strategy(mean, 4.0, np.random.default_rng(1), CMA_recombination_weights=weights, **options)
    copied = _copy_of_blank(mean, 6, 4.0, np.random.default_rng(1))
    for _ in range(20):
        for strategy in (new, copied):
            samples = strategy.ask()
            tell_order(strategy, samples, np.square(samples).dot([1, 10, 100]).argsort())
    assert (copied.mean.tolist(), copied.sigma) == (new.mean.tolist(), new.sigma)
