import numpy as np
import pytest
from support import variant

import dynsim
from dynsim.components import Momentum, Predictor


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
