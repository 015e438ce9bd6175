import random

import pytest
from deap.benchmarks import movingpeaks
from support import Diary

import dynsim


@pytest.mark.parametrize("number", [1, 2, 3])
def test_the_offline_error_equals_deaps_own(number):
    diary, name = Diary(), f"deap-mpb:scenario={number},dim=3,period=130,environments=6,deap_seed=7"
    result = dynsim.Simulation(name, "mqso", observers=[diary]).run()
    keywords = getattr(movingpeaks, f"SCENARIO_{number}") | {"period": 130}
    theirs = movingpeaks.MovingPeaks(3, random.Random(7), **keywords)
    assert [theirs(point)[0] for point in diary.column("points").tolist()] == diary.column("values").tolist()
    assert result.metrics["offline_error"] == pytest.approx(theirs.offlineError(), rel=1e-12)


def test_settings_reach_deap_and_a_misspelt_one_is_refused():
    scenario = dynsim.scenario("deap-mpb:scenario=3,npeaks=4,settings={'max_coord': 9}")
    assert len(dynsim.Simulation(scenario, "random").scenario.landscape.peaks_height) == 4
    assert (scenario.period, scenario.bounds[0]) == (1000, (0, 9))
    with pytest.raises(dynsim.SettingError, match="Did you mean max_coord"):
        dynsim.scenario("deap-mpb:settings={'max_cord': 9}")
