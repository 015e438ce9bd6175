import random

import numpy as np
import pytest
from matplotlib.figure import Figure
from support import Diary, Drift, Guess, Line, Script, python, suited_to, variant

import dynsim
from dynsim._names.registry import ALGORITHMS


@pytest.mark.parametrize("name", ALGORITHMS.classes)
def test_a_run_that_is_rewound_traced_and_plotted_ends_as_one_left_alone(name):
    diaries = Diary(), Diary()
    alone = dynsim.Simulation(suited_to(name), name, observers=[diaries[0]]).run()
    simulation = dynsim.Simulation(suited_to(name), name, observers=[diaries[1], "trace"])
    period = simulation.scenario.period
    ax = Figure().subplots()
    for tick in (0, 2 * period + 3, period + 1):
        simulation.seek(tick).plot(resolution=4, ax=ax)
        str(simulation), simulation.step()
    assert simulation.run() == alone
    assert np.array_equal(diaries[0].column("points"), diaries[1].column("points"))
    assert (
        simulation.observer("trace").evaluations()["value"].tolist() == diaries[0].column("values").tolist()
    )


def test_iterating_gives_the_events():
    events = list(dynsim.Simulation(Line(), Script([1, 2, 3])))
    assert list(map(str, events)) == [
        "Evaluation at 3 (move): 3 of 3 points evaluated, best value 1",
        "Change at 4",
        "Evaluation at 7 (move): 3 of 3 points evaluated, best value 101",
        "End at 8",
    ]


def test_things_print_as_tables_and_text_stays_text():
    marked = variant(dynsim.Observer, metrics=lambda self: {"<b>": 1234.5})
    simulation = dynsim.Simulation(Line(), Script([1.5, 2]), observers=[marked])
    event = simulation.step()
    assert str(event.batch).splitlines()[1:] == [
        "  row  point  value",
        "  0    [1.5]  1.5",
        "  1    [2]    2",
    ]
    assert "best value   1.5" in str(simulation)
    assert "<td" in event._repr_html_() and "Script on Line, seed 1: paused" in simulation._repr_html_()
    assert "&lt;b&gt;</td>" in simulation.run()._repr_html_()


def test_seeking_goes_before_the_events_of_a_tick_and_works_after_the_end():
    simulation = dynsim.Simulation(Drift, Guess)
    simulation.run(until=dynsim.Change)
    assert (simulation.seek(200).clock, simulation.scenario.environment) == (200, 0)
    assert simulation.seek(10**9).finished
    assert not simulation.seek(5).finished
    assert simulation.scenario.calls == 5
    with pytest.raises(dynsim.SettingError, match="at least 0"):
        simulation.seek(-1)


def test_seeking_revives_a_run_just_before_its_crash():
    simulation = dynsim.Simulation(variant(Drift, change=lambda self, rng: 1 / 0), Guess)
    with pytest.raises(ZeroDivisionError):
        simulation.run()
    assert simulation.seek(199).step().time == 200


def test_events_added_during_the_run_recur_where_they_did():
    class Echo(dynsim.Event):
        def fire(self, simulation):
            simulation.schedule(dynsim.Deadline(self.time + 5))

    diary = Diary()
    simulation = dynsim.Simulation(Drift(environments=3), Guess, observers=[diary])
    simulation.schedule(Echo(20))
    simulation.run(until=dynsim.Change)
    simulation.schedule(dynsim.Deadline(200))  # After the change of this tick, so it has nothing to deploy.
    simulation.run(until=250)
    simulation.schedule(dynsim.Change(300))
    result, entries = simulation.run(), diary.entries
    assert (simulation.seek(10).run(), diary.entries) == (result, entries)
    assert [entry[1] for entry in entries if entry[0] == "deployment"] == [25]
    assert [entry[1] for entry in entries if entry[0] == "end"] == [200, 300, 400, 600]


@pytest.mark.parametrize("method", ["setup", "change"])
def test_a_scenario_that_is_not_repeatable_is_found_out(method):
    def wander(self, rng):
        self.center, self.calls = np.array([random.random(), 0]), 0

    simulation = dynsim.Simulation(variant(Drift, **{method: wander}), Guess)
    simulation.run(until=450)
    with pytest.raises(dynsim.ContractError, match=r"not repeatable: by evaluation (1|201) "):
        simulation.seek(201)
    assert "not repeatable" in simulation.run().notes[0]
    if method == "change":
        simulation.seek(100)
        with pytest.warns(dynsim.DynsimWarning, match="not repeatable"):
            simulation.run()


class Restless(Guess):
    def search(self):
        while True:
            yield [[0, 0]] * 30
            self.note("restart" if self.clock % 90 == 0 else "tick", clock=self.clock)


def test_a_run_stops_at_a_note():
    simulation = dynsim.Simulation(Drift, Restless)
    simulation.run(until="restart")
    assert (simulation.clock, str(simulation.last_note)) == (90, "restart(clock=90) at 90")
    assert simulation.run(until=dynsim.Note).clock == 120
    assert [note.name for note in simulation.step().noted] == ["tick"]
    with pytest.warns(dynsim.DynsimWarning, match="without a note called 'restrat'. It noted: restart, tick"):
        simulation.run(until="restrat")


def test_a_subclass_may_have_its_own_attribute_called_note():
    class Labelled(dynsim.algorithms.MQSO):
        note = "my variant"

    mine, plain = (dynsim.Simulation("mpb:dim=2,environments=2", each) for each in (Labelled, "mqso"))
    mine.run(until="exclusion")
    assert mine.last_note.name == "exclusion"
    assert mine.run().metrics == plain.run().metrics


def test_pdb_stops_inside_a_built_in_search_and_reads_its_state(tmp_path):
    script = tmp_path / "mine.py"
    script.write_text(
        "import dynsim\nsim = dynsim.Simulation('mpb', 'mqso:swarms=3')\nbreakpoint()\nsim.run(until=99)\n"
    )
    commands = ["break dynsim.algorithms.MQSO.search", "continue", "next", "next", "where"]
    commands += ["p self.clock, self.populations.best.shape", "clear 1", "continue"]
    done = python(script, input="\n".join(commands) + "\n")
    assert done.returncode == 0, done.stderr
    assert "mqso.py" in done.stdout and ")search()" in done.stdout
    assert "(30, (3, 5))" in done.stdout
