import numpy as np
import pytest
from statsmodels.tsa.ar_model import AutoReg
from support import variant

import dynsim
from dynsim.components import (
    AMLP,
    DDM,
    PRE,
    Autoregression,
    FixedLevel,
    Momentum,
    Predictor,
    Recurrence,
    link_histories,
)


def test_momentum_worked_by_hand():
    # Moves 4, 2, 2: the part is (8 + 4) / (16 + 4). Left out in turn, it is 1 and 1/2, missing by 2 and 1.
    point, error = Momentum().predict([0, 4, 6, 8])
    assert (point.tolist(), error) == (pytest.approx([9.2]), pytest.approx(np.sqrt(2.5)))


@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_it_is_exact_on_a_straight_line_of_any_size(scale):
    point, error = Momentum().predict(scale * np.outer(range(6), [1, -2]))
    np.testing.assert_allclose(point / scale, [6, -12])
    assert error / scale < 1e-6


def test_it_stays_put_on_a_random_walk():
    walk = np.random.default_rng(0).normal(size=(200, 5)).cumsum(axis=0)
    point, error = Momentum(window=199).predict(walk)
    assert np.linalg.norm(point - walk[-1]) < 0.3
    assert error == pytest.approx(np.sqrt(5), rel=0.1)


@pytest.mark.parametrize(
    ("history", "point", "error"),
    [
        ([3], 3, None),
        ([1, 3], 3, 2),
        ([3] * 9, 3, 0),
        ([3, 3 + 1e-9, 3, 3 - 1e-9, 4], 4, pytest.approx(3**-0.5)),
    ],
)
def test_short_still_and_jumping_histories(history, point, error):
    prediction = Momentum().predict(history)
    assert (prediction.point.tolist(), prediction.error) == ([point], error)


@pytest.mark.parametrize("history", [[], [1, np.nan], np.zeros((2, 2, 2)), "path"])
def test_a_bad_history_is_refused(history):
    with pytest.raises(dynsim.SettingError, match="Momentum needs a"):
        Momentum().predict(history)


def test_a_bad_predictor_is_named():
    with pytest.raises(dynsim.ContractError, match=r"Mine\.extrapolate must return"):
        variant(Predictor, extrapolate=lambda self, history: history[-1])().predict([1, 2])


ALL = [AMLP(), PRE(), DDM(), FixedLevel(level=7), Autoregression(), Recurrence(), Momentum()]


@pytest.mark.parametrize(
    ("history", "by_level", "point", "error"),
    [
        ([0, 1, 4], [4, 7, 9], 9, 2),
        ([0, 1, 4, 9, 16], [16, 23, 25, 25, 25], 25, 0),
        ([0, 1, 2.1, 2.9, 4.1], [4.1, 5.3, 5.7, 6.4, 7.5], 5.3, 0.4),
    ],
)
def test_amlp_worked_by_hand(history, by_level, point, error):
    levels = [FixedLevel(level=level).predict(history).point[0] for level in range(1, len(history) + 1)]
    prediction = AMLP().predict(history)
    assert [*levels, *prediction.point, prediction.error] == pytest.approx([*by_level, point, error])


@pytest.mark.parametrize("degree", range(9))
def test_amlp_is_exact_on_polynomials(degree):
    coefficients = np.random.default_rng(degree).integers(1, 9, (degree + 1, 3))
    path = np.polynomial.polynomial.polyval(np.arange(-7.0, 8), coefficients).T
    point, error = AMLP().predict(path[:-1])
    assert (point.tolist(), error) == (path[-1].tolist(), 0)


@pytest.mark.parametrize(("length", "order"), [(40, 3), (8, 3), (7, 2), (4, 1)])
def test_autoregression_agrees_with_autoreg(length, order):
    walk = np.random.default_rng(1).normal(size=(length, 2)).cumsum(axis=0)
    expected = [AutoReg(series[-23:], order, trend="c").fit().forecast(1)[0] for series in walk.T]
    point, error = Autoregression().predict(walk)
    np.testing.assert_allclose(point, expected)
    assert error == pytest.approx(np.linalg.norm(walk[-1] - Autoregression().predict(walk[:-1]).point))


def test_the_recurrence_is_exact_on_sinusoids_too_fast_for_amlp():
    time = np.arange(30)[:, None]
    path = np.sin(1.3 * time + [0, 1, 2]) + np.cos(0.9 * time + [2, 0, 1])
    assert np.linalg.norm(Recurrence().predict(path[:-1]).point - path[-1]) < 1e-9
    assert np.linalg.norm(AMLP().predict(path[:-1]).point - path[-1]) > 0.1


@pytest.mark.parametrize("predictor", ALL, ids=repr)
def test_awkward_histories_give_sensible_predictions(predictor):
    assert predictor.predict([[3, 4]]) == (pytest.approx([3, 4]), None)
    for length in range(2, 26):
        np.testing.assert_allclose(predictor.predict([3.0] * length).point, 3)
        straight = predictor.predict(np.outer(range(length), [1, 0])).point
        np.testing.assert_allclose(straight, [length, 0], atol=1e-6 if length > 2 else 1)
    jump = np.append(3 + np.random.default_rng(0).normal(0, 1e-9, 22), 4)
    point, error = predictor.predict(jump)
    assert abs(point[0] - 4) <= (6.1 if isinstance(predictor, FixedLevel) else 1e-6)
    assert 0.3 < error < 1.01


def test_histories_walk_back_to_the_nearest_point_and_stop_at_a_gap():
    archives = [[[99]], [], [[0], [10]], [[9]], [[20], [8]]]
    assert [history.ravel().tolist() for history in link_histories(archives)] == [[10, 9, 20], [10, 9, 8]]
    assert link_histories([*archives, []]) == link_histories([]) == []
    with pytest.raises(dynsim.SettingError, match="one shape"):
        link_histories([[[1, 2]], [[1]]])


@pytest.mark.parametrize("name", ["amlp", "pre", "ddm", "ar", "recurrence", "level:level=4"])
def test_bandit_es_takes_each(name):
    def error(predictor):
        scenario = "mpb:peaks=1,dim=2,correlation=1,height_severity=0,period=400,environments=14"
        return np.median(
            dynsim.Simulation(scenario, dynsim.algorithm("bandit-es", predictor=predictor))
            .run()
            .series["offline_error"][8:]
        )

    assert error(name) < error("none") / 2
