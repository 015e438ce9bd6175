import sys

import numpy as np
import pytest
from statsmodels.tsa.ar_model import AutoReg
from support import ROOT, watched

import dynsim
from dynsim.algorithms import PbMF, PbMJ
from dynsim.benchmarks import SwitchingMPB


class Rescaled(SwitchingMPB):
    """Minimised, with other units for x and f. Powers of two scale without rounding."""

    maximize, threshold = False, -45 / 1024

    @property
    def bounds(self):
        return [(-50 * 64, 50 * 64)] * self.dim

    def evaluate(self, points):
        return super().evaluate(points / 64) / -1024

    def switching_cost(self, old, new):
        return super().switching_cost(old / 64, new / 64) / 1024

    def optimum(self):
        return None


@pytest.mark.parametrize(
    "name", ["tftmpso", "rftmpso", "asc", "lookahead", "mpso-rsh", "mpso-re-cra", "bandit-es"]
)
def test_it_knows_nothing_of_the_benchmarks_units_or_direction(name):
    small = {"dim": 2, "period": 600, "environments": 15}
    plain, other = (dynsim.Simulation(kind(**small), name).run().metrics for kind in (SwitchingMPB, Rescaled))
    assert other["net_fitness"] * -1024 == pytest.approx(plain["net_fitness"], rel=1e-12)
    assert (other["deployments"], other["survival_time"]) == (plain["deployments"], plain["survival_time"])


def test_bandit_es_picks_its_own_policy():
    deployers = [
        dynsim.Simulation(name, "bandit-es").algorithm.deployer
        for name in ("mpb", "root-gmpb", "switching-mpb")
    ]
    assert [deployer and type(deployer.policy).__name__ for deployer in deployers] == [
        None,
        "WidestMargin",
        "LookingAhead",
    ]


def test_the_studys_replay_equals_real_runs(monkeypatch):
    monkeypatch.setattr(sys, "path", [str(ROOT / "scenarios"), *sys.path])
    from switching_cost import ON_FTMPSO, Replay

    small = {"dim": 2, "period": 500, "environments": 12}
    replayed = (
        dynsim.Simulation(SwitchingMPB(**small), "ftmpso:policy=best", 1, [Replay(ON_FTMPSO)]).run().metrics
    )
    for name in ON_FTMPSO:
        real = (
            dynsim.Simulation(SwitchingMPB(threshold=50, weight=2, **small), name)
            .run()
            .metrics["net_fitness"]
        )
        assert replayed[f"{name} 50 2"] == pytest.approx(real, rel=1e-12)


def test_the_studys_replay_of_thresholds_equals_real_runs(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scenarios")
    from robust_over_time import UNREACHABLE, Thresholds

    small = "root-gmpb:dim=2,period=500,environments=20,threshold="
    replayed = dynsim.Simulation(f"{small}{UNREACHABLE}", "pbm-j", 1, [Thresholds]).run().metrics
    real = {
        mu: dynsim.Simulation(f"{small}{mu}", "pbm-j").run().metrics["survival_time"] for mu in (40, 45, 50)
    }
    assert {mu: replayed[f"survival at {mu}"] for mu in real} == pytest.approx(real)
    assert real[40] > real[50] > 0


def test_pbm_j_averages_past_present_and_forecast():
    rising = np.arange(12.0)[None]  # Its forecasts, 12 and 13, are limited to the 11 that it has reached.
    assert PbMJ().substitute(rising) == pytest.approx([(9 + 10 + 11 + 11 + 11) / 5])
    assert PbMJ(memory=0).substitute(rising) == pytest.approx([11])


def test_pbm_f_loses_nothing_by_skipping_the_past_of_unacceptable_points():
    class Thorough(dynsim.algorithms.PbMF):
        def substitute(self, costs):
            return super().substitute(costs)

    small = "root-gmpb:dim=2,period=500,environments=20"
    assert dynsim.Simulation(small, "pbm-f").run().metrics == dynsim.Simulation(small, Thorough).run().metrics


def test_forecasts_agree_with_statsmodels():
    histories = np.random.default_rng(0).normal(size=(3, 16)).cumsum(axis=1) * 10 - 50
    expected = [AutoReg(history, 5, trend="c").fit().forecast(4) for history in histories]
    np.testing.assert_allclose(PbMJ().forecast(histories, 4), expected, rtol=1e-3)
    assert PbMJ().forecast(histories[:, :11], 4).shape == (3, 0)


def test_the_substitutes_worked_by_hand():
    costs = -np.array([np.arange(60.5, 48, -1), np.arange(56.5, 44, -1)])  # The values end at 48.5 and 44.5.
    np.testing.assert_allclose(PbMJ(memory=0).substitute(costs), [-48.5, -44.5])  # Never beyond its past.
    np.testing.assert_allclose(PbMJ().substitute(costs), [-49.1, -45.1])  # (50.5 + 49.5 + 3 × 48.5) / 5.
    wave = -np.array([[50.0, 56] * 7])
    np.testing.assert_allclose(PbMJ(memory=0).substitute(wave), [-54], rtol=1e-5)
    np.testing.assert_allclose(PbMJ().substitute(wave), [-53.6], rtol=1e-5)
    assert dynsim.Simulation("root-gmpb", PbMF).algorithm.substitute(costs).tolist() == [-4, 0]


def test_the_grant_is_of_the_past_only_and_is_stated_beside_the_results():
    scenario, points, values = dynsim.scenario("root-gmpb:period=1,environments=20"), np.zeros((1, 5)), []
    simulation = dynsim.Simulation(scenario, "random")
    for _ in range(18):
        values.append(scenario.landscape(points))
        simulation.run(until=dynsim.Change)
    np.testing.assert_array_equal(simulation.problem.evaluate_past(points), values[-15:])
    results = dynsim.Experiment("root-gmpb:period=200,environments=14", ["pbm-j", "mpso"], 2).run(jobs=1)
    assert results["evaluations"].tolist() == [2800] * 4
    assert str(dynsim.analysis.Table(results)).endswith(
        "pbm-j: Past environments were evaluated free of charge, as the scenario grants."
    )


def test_allocation_cannot_stall_where_the_radius_is_below_the_resting_size():
    algorithm = dynsim.algorithms.MPSORECRA(allocation=dynsim.components.RobustAllocation(collapsed=200))
    assert len(watched("root-gmpb:period=300,environments=2", algorithm).column("values")) == 600


@pytest.mark.parametrize(
    ("name", "least", "most"), [("root-gmpb", 1, 3), ("root-gmpb:shift=7", 1, 7), ("switching-mpb", 0.5, 3)]
)
def test_each_peak_has_its_own_severities(name, least, most):
    simulation = dynsim.Simulation(dynsim.scenario(name, peaks=300, dim=2, period=1), "random")
    before = simulation.scenario.landscape
    simulation.run(until=dynsim.Change)
    moves = np.linalg.norm(simulation.scenario.landscape.centers - before.centers, axis=1)
    np.testing.assert_allclose(np.quantile(moves, [0.5, 1]), [(least + most) / 2, most], rtol=0.1)
    assert np.ptp(simulation.scenario.walks["heights"].severity) == pytest.approx(14, rel=0.05)
    assert np.ptp(before.heights) > 20
