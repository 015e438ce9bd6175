import numpy as np
import pytest
from numba import njit

from dynsim import _vector_math
from dynsim._lanes import LANES, clip, column, formula, put, row, slots, spread


@formula
def mixture(x, y):
    return np.where(x < y, np.sqrt(abs(x)) / 3.0, np.floor(x) - np.rint(y * x)) + clip(x, -1.0, y)


@formula
def greatest(x):
    return x.max()


@formula
def all_above(x, limit):
    return (x > limit).all()


def on_lanes(function):
    @njit
    def apply(points, values):
        for first in range(0, len(points), LANES):
            put(values, first, function(column(points, first, 0)))

    def applied(numbers):
        values = np.empty(len(numbers))
        apply(numbers[:, None].copy(), values)
        return values

    return applied


@pytest.mark.parametrize("count", [1, 8, 13])
def test_a_formula_rounds_as_numpy_does_and_nothing_is_written_past_the_end(count):
    points, room = np.random.default_rng(count).normal(0, 3, (count, 2)), np.full(count + LANES, 7.0)
    mix_columns(points, room[:count])
    assert room.tolist() == [*(2 * mixture(points[:, 1], 0.5) - points[:, 0]), *[7] * LANES]


@njit
def mix_columns(points, values):
    for first in range(0, len(points), LANES):
        put(values, first, 2.0 * mixture(column(points, first, 1), 0.5) - column(points, first, 0))


def test_each_lane_counts_in_a_reduction_and_scratch_space_keeps_it():
    @njit
    def reduce(rows, i, scratch):
        kept = slots(scratch)
        kept[0], kept[1] = row(rows, i), spread(-9.0)
        return greatest(kept[0] + kept[1]), all_above(kept[0] * -1.0, -0.5), all_above(kept[0], -0.5)

    for lane in range(LANES):
        room = np.zeros(5 * LANES)
        assert reduce(np.eye(LANES), lane, room[lane:][: 3 * LANES].reshape(3, LANES)) == (-8, False, True)
        assert not room[:lane].any() and not room[lane + 3 * LANES :].any()


@pytest.mark.parametrize(
    ("name", "numbers"),
    [
        ("log", np.geomspace(1e-300, 1e300, 5001)),
        ("sin", np.linspace(-1e6, 1e6, 5001)),
        ("exp", np.linspace(-700, 700, 5001)),
    ],
)
def test_the_series_agree_with_numpy(name, numbers):
    values = on_lanes(getattr(_vector_math, name))(numbers)
    np.testing.assert_allclose(values, getattr(np, name)(numbers), rtol=2e-15, atol=2e-15 * (name == "sin"))
    assert values.tolist() == getattr(_vector_math, name)(numbers).tolist()
