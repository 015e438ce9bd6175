"""The `__dynsim_...__` hooks, through which a user's class does all that a built-in one does."""

import pytest
from support import Drift, Guess, variant, watched

import dynsim
from dynsim.components import Tracker, embed

PLAIN_NAMES = "_check_period _members _respond _work _note _attach _check_options _deadline_offset"


def test_a_subclass_may_use_any_plain_name():
    taken = dict.fromkeys([*PLAIN_NAMES.split(), "_fixed_period", "_longest_known_period", "note"], 7)
    mine = dynsim.Simulation(variant(Drift, **taken), variant(dynsim.algorithms.MQSO, **taken))
    assert mine.run() == dynsim.Simulation(Drift, "mqso").run()


def test_a_scenario_sets_its_own_lengths_and_deadlines():
    class Uneven(Drift):
        environments, threshold = 3, -1.0

        def __dynsim_periods__(self):
            return 30, 10

        def __dynsim_deadline__(self, length):
            return length // 2

    simulation = dynsim.Simulation(Uneven, Guess)
    events = [event.time for event in simulation if not isinstance(event, dynsim.Evaluation)]
    assert (events, simulation.problem.period) == ([15, 30, 35, 40, 45, 50], None)


@pytest.mark.parametrize("informed", [True, False])
def test_an_algorithm_limits_the_period_without_learning_it(informed):
    hasty = variant(Guess, __dynsim_period_limit__=lambda self: (199, "It tires."))
    with pytest.raises(dynsim.SettingError, match=r"limit is 199 .* has 200\. It tires"):
        dynsim.Simulation(Drift(informed=informed), hasty)
    with pytest.raises(dynsim.SettingError, match="It tires"):
        dynsim.Online(hasty, Drift.bounds, period=200, informed=informed)


def test_a_users_wrapper_runs_a_built_in_unaltered():
    class Wrapper(dynsim.Algorithm):
        def start(self):
            self.inner = dynsim.algorithm("mqso")
            embed(self.inner, self)
            self.opening = self.inner.start()

        def search(self):
            yield from self.inner.__dynsim_search__(self.opening)

        def react(self, change):
            self.opening = self.inner.__dynsim_react__(change)

    assert (watched(Drift, Wrapper).column("points") == watched(Drift, "mqso").column("points")).all()


@pytest.mark.parametrize("flag", ["__dynsim_handles_constraints__", "_handles_constraints"])
def test_a_tracker_may_declare_that_it_handles_constraints(flag):
    walled = variant(Drift, constraints=lambda self, points: points)
    mine = variant(Tracker, search=lambda self: (yield [[0, 0]]), **{flag: True})
    assert dynsim.Simulation(walled, mine).run().evaluations == 10
