import sys

import numpy as np
import pytest
from support import ROOT

import dynsim
from dynsim.algorithms._multimodal import kernels
from dynsim.algorithms._multimodal.archive import Archive

SMALL = "multimodal:function=G3,dim=3,minima=3,period=6000,environments=24"


def mdpr(algorithm, scenario=SMALL):
    return dynsim.Simulation(scenario, algorithm).run().metrics["mdpr"]


def consider(archive, place, function=lambda x: min(abs(x - 2), abs(x - 8))):
    search, batch, spent = archive.consider(np.array([place]), function(place)), None, 0
    try:
        while True:
            points = search.send(batch)
            costs, spent = np.array([function(points[0, 0])]), spent + 1
            batch = dynsim.Batch(points, costs, costs, 1)
    except StopIteration as stop:
        return stop.value, spent


def test_the_archive_worked_by_hand():
    archive = Archive(dynsim.Problem(np.zeros(1), np.full(1, 10.0)), np.random.default_rng(0), 0.001)
    assert consider(archive, 3.0) == (0, 0)
    assert consider(archive, 2.0005) == (0, 0)  # The first was no global optimum after all.
    assert consider(archive, 8.0) == (1, 1)  # One point shows the hill between them.
    assert consider(archive, 2.0) == (0, 10)  # The same basin, and better.
    np.testing.assert_allclose(archive.table, [[2, np.e, 0], [8, np.exp(-0.5), 0]])
    assert consider(archive, 5.0) == (None, 0)
    np.testing.assert_allclose(archive.distances, np.exp([1 - 0.25, -0.5 - 0.25]))


def test_samples_keep_out_of_a_better_optimums_region_and_inside_the_box():
    mean, factor, samples = np.array([0.5, 5]), np.diag([1.0, 2]), np.empty((200, 4))
    archive = np.array([[1.0, 5, 1, 0], [0.5, 4, 1, 9], [9, 9, 1, 0]])  # Better and near; worse; far.
    regions = kernels.taboo_regions(archive, 5.0, mean, factor, 1.0)
    assert regions.tolist() == [[0.5, 0, 1]]
    draws = np.random.default_rng(0).normal(size=(1000, 3))
    filled, reach = kernels.sample(draws, mean, factor, 1.0, regions, 1.0, samples, 0)
    assert (filled, 0.3 < reach < 1) == (200, True)
    assert np.linalg.norm((samples[:, :2] - [1, 5]) / [1, 2], axis=1).min() >= reach
    assert 0 < samples[:, :2].min() < samples[:, :2].max() < 10


def test_an_update_follows_the_formulas():
    rng = np.random.default_rng(0)
    samples = np.column_stack([rng.uniform(4, 6, (10, 3)), rng.uniform(0.5, 2, 10), rng.permutation(10)])
    mean, covariance, factor, elites = np.full(3, 5.0), np.eye(3), np.eye(3), np.full((1, 5), np.inf)
    weights = np.array([0.7, 0.3])
    sigma, best, *_ = kernels.update(
        samples, elites, np.empty((0, 4)), weights, mean, covariance, factor, 2.0
    )
    parents = samples[samples[:, 4].argsort()[:2]]
    z, rate = (parents[:, :3] - 5) / parents[:, 3:4], 1 / (1 + 6 * (weights @ weights))
    np.testing.assert_allclose(covariance, (1 - rate) * np.eye(3) + rate * (z.T * weights) @ z)
    np.testing.assert_allclose(factor, np.linalg.cholesky(covariance))
    np.testing.assert_allclose(mean, weights @ parents[:, :3])
    assert sigma == pytest.approx(2 * np.prod(parents[:, 3] ** weights) / np.prod(samples[:, 3]) ** 0.1)
    assert (best, elites.tolist()) == (0, parents[:1].tolist())


def test_better_prediction_finds_the_optima_sooner():
    assert (
        mdpr("rs-dcmsa:predictor=none")
        < mdpr("rs-dcmsa:predictor=pre")
        < mdpr("rs-dcmsa")
        < mdpr("rs-dcmsa-plus")
    )


@pytest.mark.parametrize("name", ["rs-dcmsa", "rs-dcmsa-plus"])
@pytest.mark.parametrize("options", ["", ",informed=false"])
def test_it_ends_with_each_optimum_archived_once(name, options):
    simulation = dynsim.Simulation(SMALL + options, name)
    assert simulation.run().metrics["final_peak_ratio"] == 1
    archive = simulation.algorithm.archive
    distances = np.linalg.norm(archive.to_box(archive.points)[:, None] - simulation.scenario.optima(), axis=2)
    assert sorted(distances.argmin(axis=1)) == [0, 1, 2]


def test_after_an_empty_archive_it_explores():
    simulation = dynsim.Simulation("multimodal:period=50,environments=22", "rs-dcmsa")
    assert (simulation.run().metrics["mdpr"], simulation.algorithm.predictions) == (0, [])


def test_the_studys_short_cut_leaves_an_environments_ratio_as_it_is(monkeypatch):
    monkeypatch.setattr(sys, "path", [str(ROOT / "scenarios"), *sys.path])
    from multimodal import Published, Referee

    whole, short = (
        dynsim.Simulation(SMALL, "rs-dcmsa").run(),
        dynsim.Simulation(SMALL, Published, 1, [Referee]).run(),
    )
    assert short.series["mdpr"][0] == whole.series["mdpr"][0]
    assert short.metrics["mdpr"] == pytest.approx(whole.metrics["mdpr"], abs=0.03)
    assert short.evaluations < whole.evaluations / 2
