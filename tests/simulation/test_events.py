from dataclasses import dataclass

import pytest
from support import Guess, Line, Script, variant, watched

import dynsim
from dynsim import Change, Deadline, End


@dataclass
class Mark(dynsim.Event):
    name: str = ""

    def fire(self, simulation):
        simulation.scenario.marked = (self.name, simulation.clock)


def scheduled(*events, **members):
    return variant(Line, schedule=lambda self: iter(events), **members)


def ends(scenario):
    return [entry[1] for entry in watched(scenario, Guess).entries if entry[0] == "end"]


def test_events_go_by_time_then_priority_then_insertion():
    simulation = dynsim.Simulation(Line(), Script())
    for event in (Deadline(4), Mark(4, "b"), Mark(4, "c"), Mark(2, "a")):
        simulation.schedule(event)
    assert list(iter(simulation.step, None)) == [
        Mark(2, "a"),
        Mark(4, "b"),
        Mark(4, "c"),
        Deadline(4),
        Change(4),
        End(8),
    ]
    assert simulation.scenario.marked == ("c", 4)


def test_one_tick_is_evaluation_then_deadline_then_observers_then_change():
    entries = watched(Line(deadline=4), Script([9, 8, 7, 6])).entries
    assert entries[3:7] == [("evaluation", 4), ("deployment", 4, [6]), ("end", 4, 0), ("evaluation", 5)]


def test_a_deadline_inside_a_batch_sees_its_first_rows_and_leaves_it_whole():
    algorithm = Script([5, 4, 1])
    diary = watched(scheduled(Deadline(2), End(4)), algorithm)
    assert ("deployment", 2, [4]) in diary.entries
    assert algorithm.batches[0].values.tolist() == [5, 4, 1]
    assert diary.scenario.deployed.tolist() == algorithm.deployed.tolist() == [4]


def test_the_default_decision_is_usable_feasible_and_of_this_environment():
    scenario = scheduled(
        Deadline(0), Deadline(4), Change(4), Deadline(4), End(5), constraints=lambda self, x: 2 - x
    )
    entries = watched(scenario, Script([-1, 1, 3, 5])).entries
    assert [entry for entry in entries if entry[0] == "deployment"] == [("deployment", 4, [3])]


def test_a_schedule_can_react_to_the_last_event():
    class Reactive(Line):
        def schedule(self):
            yield Deadline(1)
            yield End(int(self.deployed[0]))

    assert dynsim.Simulation(Reactive, Script([7])).run().clock == 7


@pytest.mark.parametrize(("informed", "seen"), [(True, [3, None]), (False, [None, None])])
def test_a_pending_deadline_shows_only_where_it_betrays_nothing(informed, seen):
    class Watchful(dynsim.Algorithm):
        def search(self):
            self.seen = [self.deadline]
            yield [[1.0]] * 4
            self.seen.append(self.deadline)

    assert (
        watched(scheduled(Deadline(3), End(5), informed=informed), Watchful).simulation.algorithm.seen == seen
    )


def test_the_algorithm_knows_the_threshold_and_the_switching_cost():
    scenario = variant(Line, threshold=3, switching_cost=lambda self, old, new: 2 * abs(new - old))
    problem = dynsim.Simulation(scenario, Guess).problem
    assert (problem.threshold, problem.switching_cost([1], [4]), problem.period) == (3, 6, 4)


def test_how_a_schedule_ends():
    assert ends(scheduled(Change(3), Change(10), Change(11), environments=2)) == [3, 10]
    assert ends(scheduled(Change(9), environments=3)) == [9, 13, 17]
    assert ends(scheduled(Mark(2))) == [4, 8]
    assert ends(scheduled(Change(3), Change(5), period=None, environments=None)) == [3, 5]
    assert ends(scheduled(Change(0), Change(2), Change(2), End(3), environments=None)) == [2, 3]


def test_a_change_of_the_users_own_reaches_the_scenario_and_the_algorithm():
    class Storm(Change):
        def fire(self, simulation):
            simulation.scenario.storm_in = simulation.scenario.environment

    diary = watched(scheduled(Storm(3), End(5)), Guess)
    assert (diary.scenario.storm_in, diary.simulation.algorithm.changes) == (1, [3])


@pytest.mark.parametrize(
    ("scenario", "cause"),
    [
        (scheduled(Deadline(3), Change(2)), "Mine.schedule: a Change at 2 is in the past"),
        (scheduled(100), "Mine.schedule needs events"),
        (scheduled(Change(2.5)), "must be a whole number"),
        (scheduled(Change(2), period=None), "ran out at clock 2"),
        (variant(Line, schedule=lambda self: None), "must yield events"),
    ],
)
def test_a_bad_schedule_is_named(scenario, cause):
    with pytest.raises(dynsim.DynsimError, match=cause):
        watched(scenario, Guess)


def test_reports_are_free_and_land_in_the_environment_that_they_were_made_in():
    class Reporter(dynsim.Algorithm):
        def search(self):
            batch = yield [[1.0]] * 6
            self.report([])
            self.report(batch.points[0])

    assert watched(Line, Reporter).entries[3:6] == [("evaluation", 4), ("report", 4, [[1]]), ("end", 4, 0)]
