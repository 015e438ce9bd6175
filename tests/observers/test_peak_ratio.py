import math

import numpy as np
import pytest
from support import Drift, variant

import dynsim
from dynsim.observers import PeakRatio


class Two(dynsim.Scenario):
    bounds, period, environments = [(0, 10)], 100, 1
    places = (2.0, 8.0)

    def objective(self, x):
        return min(abs(x[0] - place) for place in self.places) * (-1 if self.maximize else 1)

    def optima(self):
        return np.reshape(self.places, (-1, 1))


class Timed(dynsim.Algorithm):
    """Evaluates 5, except at the ticks in `visits`; after the ticks in `reports` it reports."""

    visits, reports = {}, {}

    def search(self):
        for tick in range(1, 101):
            yield [[self.visits.get(tick, 5.0)]]
            self.report(np.reshape(self.reports.get(tick, []), (-1, 1)))


def run(scenario, visits, reports, warm_up=0):
    return dynsim.Simulation(
        scenario, Timed(visits=visits, reports=reports), observers=[PeakRatio(warm_up=warm_up)]
    ).run()


@pytest.mark.parametrize("maximize", [False, True])
def test_worked_by_hand(maximize):
    # (90 + 50) / 200 as reported, and (100 + 60) / 200 as evaluated. Duplicates count once.
    metrics = run(
        Two(maximize=maximize), {1: 2.0005, 41: 8}, {11: [2.0005, 2.0005], 51: [8], 60: [2.0005]}
    ).metrics
    assert (metrics["mdpr"], metrics["mdpr_evaluated"], metrics["final_peak_ratio"]) == (0.7, 0.8, 1)


def test_a_report_that_is_too_poor_or_was_never_evaluated_earns_nothing():
    metrics = run(Two, {1: 2, 2: 2.002}, {2: [2.002], 3: [8]}).metrics
    assert (metrics["mdpr"], metrics["final_peak_ratio"], metrics["mdpr_evaluated"]) == (0, 0, 0.5)


@pytest.mark.parametrize("places", [(2.0,), (2.0, 2.0)])
def test_one_optimum_and_optima_that_have_merged(places):
    assert run(Two(places=places), {1: 2}, {1: [2]}).metrics["mdpr"] == 1


def test_the_warm_up_is_left_out_and_a_shorter_run_says_so():
    late = variant(
        Two, environments=3, change=lambda self, rng: setattr(self, "places", (2.0,) * self.environment)
    )
    result = run(late, {1: 2}, {1: [2]}, warm_up=1)
    assert (list(result.series["mdpr"]), result.metrics["mdpr"]) == ([0.5, 1, 1], 1)
    result = run(late, {1: 2}, {1: [2]}, warm_up=3)
    assert math.isnan(result.metrics["mdpr"])
    assert "warm-up of 3" in result.notes[0]


def test_it_needs_optima():
    with pytest.raises(dynsim.ContractError, match=r"needs Drift\.optima\(\)"):
        dynsim.Simulation(Drift, "random", observers=["peak-ratio"])


def test_an_infeasible_report_earns_nothing():
    walled = variant(Two, constraints=lambda self, x: 2 - x)
    assert run(walled, {1: 2, 2: 1.9995}, {2: [1.9995]}).metrics["mdpr"] == 0
