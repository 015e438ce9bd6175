import pytest
from support import Line, Script, variant

import dynsim


def test_by_hand():
    class Tiring(Script):
        def react(self, change):
            self.script = ([5, 4, 0.5, 3],)

    result = dynsim.Simulation(Line, Tiring([-1, 3, 0.4, 0.1]), observers="precision:threshold=0.5").run()
    assert result.series["evaluations_to_precision"].y.tolist() == [3, 4]  # −1 is outside; 0.5 is not below.
    assert (result.metrics["precision_rate"], result.metrics["evaluations_to_precision"]) == (0.5, 3.5)


def test_maximising():
    result = dynsim.Simulation(Line(maximize=True), Script([0, 9.995, 10]), observers="precision").run()
    assert (result.metrics["precision_rate"], result.metrics["evaluations_to_precision"]) == (1, 2)


def test_a_precise_point_that_reads_badly_does_not_count():
    upside_down = variant(Line, reading_noise=lambda self, x, value, rng: -value)
    result = dynsim.Simulation(upside_down, Script([5, 0]), observers="precision").run()
    assert result.metrics["precision_rate"] == 0


def test_it_needs_an_optimum():
    with pytest.raises(dynsim.ContractError, match=r"Precision needs .*optimum"):
        dynsim.Simulation(variant(Line, optimum=dynsim.Scenario.optimum), "random", observers="precision")
