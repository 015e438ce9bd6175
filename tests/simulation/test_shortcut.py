"""Built-in landscapes are called by a shortcut, which must never bypass what a user has written."""

import numpy as np
import pytest
from support import Guess, variant, watched

import dynsim
from dynsim.benchmarks import CEC2027, GMPB, MPB, Cones

SMALL = {"period": 30, "environments": 3}


def values(scenario):
    return watched(scenario, Guess()).column("values")


@pytest.mark.parametrize("kind", [MPB, GMPB, CEC2027])
def test_an_overridden_evaluate_is_called(kind):
    class Doubled(kind):
        def evaluate(self, points):
            return 2 * super().evaluate(points)

    assert values(Doubled(**SMALL)).tolist() == (2 * values(kind(**SMALL))).tolist()


class Level(Cones):
    def __call__(self, points):
        return np.full(len(points), 7.0)


@pytest.mark.parametrize(
    ("name", "replacement"),
    [
        ("landscape", Level([[0] * 5], [1], [1])),
        ("landscape", lambda points: [7] * len(points)),
        ("evaluate", lambda points: [7] * len(points)),
    ],
)
def test_what_a_change_puts_in_place_is_called(name, replacement):
    members = {"change": lambda self, rng: setattr(self, name, replacement), "optimum": lambda self: 99}
    scenario = variant(MPB, **members)(**SMALL)
    assert values(scenario).tolist() == [*values(MPB(**SMALL))[:30], *[7] * 60]


def test_a_landscape_of_another_dimension_is_refused():
    scenario = variant(MPB, change=lambda self, rng: setattr(self, "landscape", Cones([[0]], [1], [1])))
    with pytest.raises(dynsim.SettingError, match=r"shape \(n, 1\)"):
        values(scenario(**SMALL))


def test_a_point_counts_as_inside_by_each_variables_own_bounds():
    class Fixed(dynsim.Algorithm):
        def search(self):
            yield [[0, 15], [1, 20], [2, 15], [0.5, 5]]

    members = {"bounds": [(0, 1), (10, 20)], "period": 4, "environments": 1, "objective": lambda self, x: 0}
    assert watched(variant(dynsim.Scenario, **members)(), Fixed()).column("usable").tolist() == [1, 1, 0, 0]
