import pytest
from support import Drift, Line, Script

import dynsim
from dynsim.observers import Trace


class Mine(dynsim.Algorithm):
    def start(self):
        yield [[9]]

    def search(self):
        yield from self.look()
        self.note("done", how="well")
        yield [[3]]

    @dynsim.step_name("probe")
    def look(self):
        yield [[1], [2]]

    def react(self, change):
        yield [[5]]


def traced(scenario, algorithm, **options):
    dynsim.Simulation(scenario, algorithm, observers=[trace := Trace(**options)]).run()
    return trace


def test_a_run_worked_by_hand():
    trace = traced(Line(), Mine())
    frame = trace.evaluations()
    assert list(frame) == ["time", "environment", "step", "path", "value", "x0"]
    assert frame["value"].tolist() == [9, 1, 2, 3, 105, 101, 102, 103]
    assert frame["step"].tolist() == [
        "initialize",
        "probe",
        "probe",
        "move",
        "re-evaluate",
        "probe",
        "probe",
        "move",
    ]
    assert frame["path"].tolist()[:2] == ["start", "search > look"]
    assert trace.events().iloc[0].tolist() == [3, 0, "done", {"how": "well"}]
    assert trace.budget().loc["probe"].tolist() == [4, 0.5]


def test_it_keeps_the_latest_but_counts_all():
    trace = traced(Line(period=10), Script([1, 2, 3, 4, 5], [6]), limit=4)
    assert trace.evaluations()[["time", "x0"]].to_numpy().tolist() == [[13, 3], [14, 4], [15, 5], [16, 6]]
    assert (trace.dropped, trace.budget()["evaluations"].sum()) == (8, 12)


def test_it_has_frames_before_the_first_evaluation():
    trace = dynsim.Simulation(Line(), Mine(), observers=["trace"]).observer("trace")
    assert trace.evaluations().empty and trace.events().empty and trace.budget().empty


def test_mqso_spends_what_its_settings_say():
    spent = traced(Drift(environments=3), "mqso:swarms=2,particles=4").budget()["evaluations"]
    assert spent["re-evaluate"] == 2 * 8


def test_probes_and_checks_for_hidden_changes_are_told_apart():
    trace = traced("constrained:problem=G06,environments=3", "eacco")
    frame = trace.evaluations()
    assert ((frame["step"] == "probe") == (frame[["x0", "x1"]].max(axis=1) == 1e50)).all()
    assert frame[frame["step"] == "detect"].duplicated(["x0", "x1"]).any()
    assert (trace.events()["name"] == "detection").sum() == 2


def test_only_a_generator_can_be_named():
    with pytest.raises(dynsim.SettingError, match="a method that yields"):
        dynsim.step_name("probe")(len)
