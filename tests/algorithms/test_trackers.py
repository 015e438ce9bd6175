import numpy as np
import pytest
from support import Drift, variant, watched

import dynsim

TRACKERS = ["mqso", "amqso", "dynde", "mcmaes", "acfpso", "spso-ap-ad", "mpso", "mde", "ftmpso"]
SMALL = "mpb:dim=3,peaks=3,period=1500,environments=5"


@pytest.mark.parametrize("informed", [True, False])
@pytest.mark.parametrize("name", TRACKERS)
def test_it_tracks_far_better_than_chance(name, informed):
    def error(algorithm):
        runs = [
            dynsim.Simulation(dynsim.scenario(SMALL, informed=informed), algorithm, seed) for seed in (1, 2)
        ]
        return np.mean([np.median(run.run().series["final_error"]) for run in runs]), runs[0].algorithm

    ours, algorithm = error(name)
    assert ours < error("random")[0] / 3
    assert algorithm.detector is None if informed else algorithm.detector.changes == 4


@pytest.mark.parametrize("name", TRACKERS)
def test_stretching_the_axes_changes_nothing(name):
    scales = np.array([2.0**-20, 2.0**12])  # Powers of two scale without rounding.

    class Stretched(Drift):
        bounds = np.outer(scales, [-5, 5])

        def objective(self, x):
            return super().objective(x / scales)

    plain, stretched = (
        watched(scenario(period=400, environments=4), name) for scenario in (Drift, Stretched)
    )
    np.testing.assert_array_equal(plain.column("values"), stretched.column("values"))
    assert plain.column("usable").all()


@pytest.mark.parametrize("name", TRACKERS)
def test_it_never_ignores_constraints_silently(name):
    with pytest.raises(dynsim.SettingError, match="constraints"):
        dynsim.Simulation(variant(Drift, constraints=lambda self, x: x), name)


@pytest.mark.parametrize("name", ["amqso", "acfpso", "mpso", "ftmpso"])
def test_it_keeps_a_population_on_each_peak(name):
    centers = np.array([[-30.0, -30], [30, 30], [30, -30]])
    cones = dynsim.benchmarks.Cones(centers, [50, 55, 60], [2, 2, 2])
    still = variant(
        Drift, bounds=[(-50, 50)] * 2, maximize=True, period=2000, evaluate=lambda self, x: cones(x)
    )
    populations = watched(still, name).simulation.algorithm.populations
    assert max(populations.distances_to(center).min() for center in centers) < 1


@pytest.mark.parametrize("name", ["amqso", "spso-ap-ad"])
def test_it_learns_the_shift(name):
    simulation = dynsim.Simulation("mpb:dim=2,peaks=1,shift=3,environments=12", name)
    simulation.run()
    assert simulation.algorithm.shift == pytest.approx(3, rel=0.25)


@pytest.mark.parametrize(
    ("gap", "costs", "spreads", "loser"),
    [
        (2, [1, 2], [0, 0], 1),  # Within the inner radius the worse goes.
        (6, [1, 2], [0, 0], None),  # Beyond it two trackers coexist,
        (6, [1, 2], [0, 5], 1),  # a worse non-tracker goes,
        (6, [2, 1], [0, 5], None),  # a better one stays,
        (6, [2, 1], [5, 5], 0),  # and two non-trackers follow the inner rule.
    ],
)
def test_acfpso_exclusion_rules(gap, costs, spreads, loser):
    simulation = dynsim.Simulation("mpb:dim=1", "acfpso")
    algorithm, swarms = simulation.algorithm, simulation.algorithm.populations
    swarms.add(2)
    algorithm.radius, swarms.best_cost[:2] = 10, costs
    swarms.member_best[:2, :, 0] = np.outer(spreads, [-1, 0, 0, 0, 1])
    assert algorithm.loser(0, 1, gap) == loser
    assert algorithm.loser(0, 2, 1) == 2  # The free swarm restarts, however good.


@pytest.mark.parametrize(
    "name", ["mde:members=4", "dynde:brownian=11", "ftmpso:particles=11", "mqso:swarms=1e9"]
)
def test_impossible_options_are_refused(name):
    with pytest.raises(dynsim.SettingError, match="must be at"):
        dynsim.algorithm(name)


def test_random_search_is_uniform_and_takes_constraints():
    points = watched(variant(Drift, constraints=lambda self, x: x), "random").column("points")
    np.testing.assert_allclose(np.quantile(points, [0.1, 0.5, 0.9]), [-4, 0, 4], atol=0.25)
