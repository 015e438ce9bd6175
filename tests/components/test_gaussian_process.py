import numpy as np
import pytest
from scipy import optimize, stats
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, Matern

import dynsim
from dynsim.components import (
    CoregionalKernel,
    DecayKernel,
    ExpectedImprovement,
    GaussianProcess,
    GradientAscent,
    HierarchicalKernel,
    HybridDE,
    PlainKernel,
    RankOneKernel,
    UpperConfidenceBound,
)
from dynsim.components._surrogates.acquisition import Surface
from dynsim.components._surrogates.catalog import SELECTIONS
from dynsim.components._surrogates.dataset import Dataset, latin_hypercube

KERNELS = [
    kind(shape=shape, **options)
    for shape in ("gaussian", "matern32")
    for kind, options in [
        (PlainKernel, {}),
        (PlainKernel, {"ageing": 2}),
        (DecayKernel, {}),
        (DecayKernel, {"decay": 0.3}),
        (HierarchicalKernel, {}),
        (CoregionalKernel, {}),
        (RankOneKernel, {}),
        (RankOneKernel, {"fading": True}),
    ]
]
RNG = np.random.default_rng(1)
POINTS, QUERIES = RNG.random((24, 3)), RNG.random((5, 3))
TIMES = RNG.permutation(np.repeat([0, 2, 3], 8))
VALUES = 40 + 9 * np.sin(5 * POINTS).sum(axis=1) + TIMES
CUBE = np.array([[0.0] * 3, [1.0] * 3])


def differences(function, x, step=1e-5):
    """Central ones, along the last axis of `x`."""
    nudges = step * np.eye(x.shape[-1])
    return np.transpose([(function(x + nudge) - function(x - nudge)) / (2 * step) for nudge in nudges])


def unfitted(kernel):
    model = GaussianProcess(kernel).condition(POINTS, VALUES, TIMES)
    model.parameters = model.parameters + np.random.default_rng(2).normal(0, 0.2, len(model.parameters))
    return model.condition(POINTS, VALUES, TIMES)


@pytest.mark.parametrize(("shape", "theirs"), [("gaussian", RBF), ("matern32", Matern)])
def test_the_plain_model_agrees_with_scikit_learn(shape, theirs):
    ours = GaussianProcess(PlainKernel(shape=shape)).fit(POINTS, VALUES)
    variance, length = np.exp(ours.parameters)
    peer = GaussianProcessRegressor(
        ConstantKernel(variance) * theirs(length), alpha=1e-6, optimizer=None, normalize_y=True
    ).fit(POINTS, VALUES)
    means, deviations = ours.predict(QUERIES)
    their_means, their_deviations = peer.predict(QUERIES, return_std=True)
    assert means == pytest.approx(their_means, abs=1e-6)
    assert deviations**2 == pytest.approx(their_deviations**2, abs=1e-6)
    for parameters in (ours.parameters, np.array([0.5, -1.0])):
        value, gradient = peer.log_marginal_likelihood(parameters, eval_gradient=True)
        assert ours.log_likelihood(parameters)[0] == pytest.approx(value, abs=1e-6)
        assert ours.log_likelihood(parameters)[1] == pytest.approx(gradient, abs=1e-6)
    peer.set_params(optimizer="fmin_l_bfgs_b").fit(POINTS, VALUES)
    assert ours.log_likelihood()[0] == pytest.approx(peer.log_marginal_likelihood_value_, abs=1e-3)


@pytest.mark.parametrize("kernel", KERNELS, ids=repr)
def test_every_gradient_agrees_with_finite_differences(kernel):
    model = unfitted(kernel)
    expected = differences(lambda parameters: model.log_likelihood(parameters)[0], model.parameters)
    assert model.log_likelihood()[1] == pytest.approx(expected, rel=1e-5, abs=1e-6)
    for moment in (0, 1):
        expected = differences(lambda x, moment=moment: model.predict(x)[moment], QUERIES)
        assert model.gradients(QUERIES)[2 + moment] == pytest.approx(expected, rel=1e-5, abs=1e-6)
    for acquisition in (UpperConfidenceBound(), ExpectedImprovement()):
        surface = Surface(model, acquisition)
        expected = differences(surface.values, QUERIES)
        assert surface.with_gradients(QUERIES)[1] == pytest.approx(expected, rel=1e-5, abs=1e-6)


def test_the_hierarchical_model_is_equation_10_written_out():
    model = unfitted(HierarchicalKernel())
    variances, lengths, noise = np.split(np.exp(model.parameters), [3, 6])
    ranks = np.searchsorted([0, 2, 3], TIMES)

    def k(x, a, y, b):
        return sum(
            variances[i] * np.exp(-((x - y) ** 2).sum() / (2 * lengths[i] ** 2)) for i in range(min(a, b) + 1)
        )

    data = list(zip(POINTS, ranks, strict=True))
    matrix = np.array([[k(*one, *other) for other in data] for one in data]) + np.diag(
        np.append(noise, 1e-6)[ranks]
    )
    across = np.array([[k(x, 2, *other) for other in data] for x in QUERIES])
    targets, (means, deviations) = stats.zscore(VALUES), model.predict(QUERIES)
    assert means == pytest.approx(VALUES.mean() + VALUES.std() * across @ np.linalg.solve(matrix, targets))
    explained = np.diag(across @ np.linalg.solve(matrix, across.T))
    assert deviations**2 == pytest.approx(VALUES.var() * (variances.sum() - explained))
    assert model.log_likelihood()[0] == pytest.approx(stats.multivariate_normal(cov=matrix).logpdf(targets))


def test_the_peers_constants_are_the_papers():
    times, zeros = np.array([1.0, 3.0, 4.0]), np.zeros(2)
    decayed = dynsim.algorithm("tv-gp-ucb")._own_parts().kernel.layers(zeros, times)
    assert decayed.scales[0, -1] == pytest.approx((1 - 5**-0.5) ** np.array([1.5, 0.5, 0]), abs=1e-5)
    assert dynsim.algorithm("din")._own_parts().kernel.layers(zeros, times).noise == pytest.approx(
        [6, 2, 1e-6], abs=1e-5
    )


def test_expected_improvement_is_the_integral():
    expected = stats.norm(-0.4, 2).expect(lambda gain: gain, lb=0)
    assert ExpectedImprovement().score(np.array([-0.4]), np.array([2.0]))[0] == pytest.approx([expected])


@pytest.mark.parametrize("scale", [1e-300, 1e300])
def test_a_model_does_not_depend_on_the_scale(scale):
    usual, scaled = (GaussianProcess().fit(POINTS, VALUES * each).predict(QUERIES) for each in (1, scale))
    assert np.array(scaled) / scale == pytest.approx(np.array(usual), rel=1e-4)


def test_duplicate_points_and_constant_values_give_a_model():
    points = np.tile(POINTS[:2], (20, 1))
    assert GaussianProcess().fit(points, np.full(40, 0.1)).predict(QUERIES)[0] == pytest.approx(0.1)
    assert GaussianProcess().fit(points, np.repeat([1, 3], 20)).predict(points[:1])[0] == pytest.approx(
        2, abs=1e-3
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda model: model.predict(QUERIES), "call fit"),
        (lambda model: model.fit(POINTS, VALUES * np.nan), "finite values"),
        (lambda model: model.fit(VALUES, VALUES), r"points of shape \(n, d\)"),
        (lambda model: model.fit(POINTS, VALUES[1:]), "each of its 24 points"),
        (lambda model: model.fit(POINTS, VALUES).predict([0.5] * 3), r"\(m, 3\)"),
    ],
)
def test_bad_data_is_named(call, message):
    with pytest.raises(dynsim.SettingError, match=message):
        call(GaussianProcess())


@pytest.mark.parametrize(
    "maximizer", [HybridDE(), HybridDE(climbers=0, generations=60), GradientAscent(starts=30)]
)
@pytest.mark.parametrize("region", [CUBE, np.array([[0.5, 0.1, 0.7], [0.6, 0.3, 0.7]])])
def test_a_maximiser_matches_scipys_within_its_region(maximizer, region):
    surface = Surface(GaussianProcess().fit(POINTS, VALUES), UpperConfidenceBound(weight=1))
    found = maximizer.maximize(surface, region, POINTS[0], np.random.default_rng(3))
    peer = optimize.differential_evolution(lambda x: -surface.values(x[None])[0], region.T, rng=3)
    assert (found == found.clip(*region)).all()
    assert surface.values(found[None])[0] == pytest.approx(-peer.fun, abs=0.02)


def test_a_model_without_gradients_is_climbed_by_differences():
    model = GaussianProcess().fit(POINTS, VALUES)
    bare = type("Bare", (), {"predict": model.predict})()
    exact, rough = (Surface(each, UpperConfidenceBound()).with_gradients(QUERIES) for each in (model, bare))
    assert rough[0] == pytest.approx(exact[0])
    assert rough[1] == pytest.approx(exact[1], abs=1e-2)


def test_a_latin_hypercube_fills_every_slice():
    points = latin_hypercube(np.random.default_rng(1), 7, 4)
    assert (np.arange(7) == np.sort(np.floor(7 * points), axis=0).T).all()


def test_a_full_dataset_keeps_its_best_and_its_latest():
    full = Dataset.empty(0, 1).extended(np.arange(6.0)[:, None], np.array([9, 1, 8, -np.inf, 3, 2]), 4)
    assert full.points.ravel().tolist() == [0, 2, 4, 5]
    assert Dataset(0, POINTS[:3], np.array([4, -np.inf, 2])).targets.tolist() == [4, 2, 2]


def test_each_selection_picks_what_it_says():
    x = np.linspace(0, 1, 20)[:, None]
    kinds = [(1, 4), (1, 4.1), (1, 4.2), (1, 25), (50, 4), (50, 4.1), (50, 4.2)]
    past = [Dataset(time, x, size * np.sin(rate * x[:, 0])) for time, (size, rate) in enumerate(kinds)]

    def chosen(name):
        sources = SELECTIONS.build(name).choose(past, past[3], np.random.default_rng(1))
        return [source.time for source in sources]

    assert chosen("latest") == [4, 5, 6]
    assert chosen("latest:count=0") == []
    assert chosen("latest:count=9") == list(range(7))
    assert [(time > 2) + (time > 3) for time in chosen("representative")] == [0, 1, 2]
    assert chosen("similar:count=1") == [3]
    assert len(set(chosen("random"))) == 3
