import pytest
from support import Drift, Line, Script, watched

import dynsim
from dynsim.analysis import Table, budget_ratios

# An environment has four evaluations, and overtime four more.
ALGORITHMS = {"quick": Script([5, 1]), "base": Script([9, 8, 7, 5, 4, 1]), "stuck": Script([3])}


def results(observers="improvements:overtime=2"):
    return dynsim.Experiment(Line, ALGORITHMS, observers=observers).run(jobs=1, curves=True)


def test_ratios_worked_by_hand():
    ratios = budget_ratios(results(), baseline="base")
    # quick ends best, with 1 at its second evaluation. base ends with 5 at its fourth.
    assert ratios["rho_c"].tolist() == [1, 6 / 2, 8 / 2]
    assert ratios["capped_c"].tolist() == [0, 0, 1]
    assert ratios["rho_t"].tolist() == [1 / 4, 1, 1 / 4]
    assert "quick" in str(Table(ratios, "rho_c"))
    assert budget_ratios(results("improvements"), None)["rho_c"].tolist() == [1, 2, 2]


def test_overtime_never_feeds_the_run():
    scenario, diary = Drift(period=6, environments=3), watched(Drift(period=6, environments=3), "deto")
    result = dynsim.Simulation(scenario, "deto", observers=["improvements:overtime=3"]).run()
    assert (
        result.series["final_error"].y.tolist() == diary.column("values").reshape(3, 6).min(axis=1).tolist()
    )
    assert scenario.calls == 18
    assert result.series["improved_at"].y.max() > 6


def test_what_is_missing_is_named():
    with pytest.raises(dynsim.SettingError, match="improvements:overtime=8"):
        budget_ratios(results(()))
    with pytest.raises(dynsim.SettingError, match=r"no baseline 'rbo'.*quick"):
        budget_ratios(results())
