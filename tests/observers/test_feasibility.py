import math

import numpy as np
import pytest
from support import Line, Script, variant, watched

import dynsim


class Rising(Line):
    """Feasible from 4 up in the first environment, and from 9 up in the second."""

    def constraints(self, points):
        return 4 + 5 * self.environment - points

    def optimum(self):
        return (4, 109)[self.environment]


def test_measures_worked_by_hand():
    # The violations are 3, 1, 0, 0 and then 8, 6, 2, 4. The point 11 is feasible, but outside the bounds.
    result = dynsim.Simulation(Rising(period=5), Script([1, 3], [7, 5, 11])).run()
    assert list(result.series["violation"]) == [3, 1, 0, 0, 0, 8, 6, 2, 2, 2]
    assert list(result.series["final_error"]) == [1, abs(107 - 109) + 2]
    offline = result.metrics.pop("offline_error")
    assert result.metrics == {
        "final_error": 2.5,
        "feasibility_rate": 0.5,
        "evaluations_to_feasible": 4,
        "final_violation": 1,
    }
    assert math.isnan(offline)
    assert result.notes == (
        "In 1 of 2 environments no feasible point inside the bounds got a value, "
        "so the offline error is undefined.",
    )


def test_performance_never_credits_an_infeasible_point():
    result = dynsim.Simulation(variant(Rising, optimum=lambda self: None), Script([1, 5])).run()
    np.testing.assert_equal(result.series["final_performance"].y, [5, np.nan])


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf])
def test_a_constraint_that_is_not_finite_is_infeasible(value):
    broken = variant(Line, constraints=lambda self, x: np.full_like(x, value))
    metrics = dynsim.Simulation(broken, Script([1])).run().metrics
    assert (metrics["feasibility_rate"], math.isnan(metrics["final_violation"])) == (0, True)


def test_equalities_hold_within_their_tolerance():
    scenario = variant(Line, equalities=lambda self, x: x - 5, equality_tolerance=0.5, environments=1)
    diary = watched(scenario, Script([4, 4.5, 5.5, 7]))
    assert diary.column("violation").tolist() == [0.5, 0, 0, 1.5]
    assert diary.column("constraints")[0].tolist() == [-1.5, 0.5]
    with pytest.raises(dynsim.ContractError, match=r"Mine\.equalities must return shape \(1, k\)"):
        watched(variant(Line, equalities=lambda self, x: x[:, 0]), Script([1]))
