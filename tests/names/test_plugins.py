import pytest
from support import USER_FILE

import dynsim
from dynsim._names.registry import ALGORITHMS, SCENARIOS
from dynsim.cli import main

ENTRY_POINTS = """
[dynsim.scenarios]
drift = their_package:Drift
gone = their_missing_module:Thing
mpb = their_package:Drift
[dynsim.algorithms]
guess = their_package:Guess
confused = their_package:Drift
"""


@pytest.fixture(autouse=True)
def installed(tmp_path, monkeypatch):
    (info := tmp_path / "theirs-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: theirs\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(ENTRY_POINTS)
    (tmp_path / "their_package.py").write_text(USER_FILE)
    monkeypatch.syspath_prepend(tmp_path)
    for registry in (SCENARIOS, ALGORITHMS):
        monkeypatch.setattr(registry, "classes", dict(registry.classes))


def test_the_list_shows_the_sound_ones_and_names_the_others(capsys):
    assert main(["list"]) == 0
    listed, complaints = capsys.readouterr()
    assert "\n  drift " in listed
    assert "\n  guess " in listed
    gone, taken, confused = complaints.splitlines()
    assert "'gone' (their_missing_module:Thing, from theirs) is broken: ModuleNotFoundError" in gone
    assert "its name is taken" in taken
    assert "not a subclass of dynsim.Algorithm" in confused
    assert type(dynsim.scenario("mpb")) is dynsim.benchmarks.MPB


def test_a_plugin_runs_by_name_beside_a_broken_one():
    assert dynsim.Simulation("drift:period=5", "guess:size=2").run().evaluations == 20
    with pytest.raises(dynsim.SettingError, match="is broken"):
        dynsim.scenario("gone")
    with pytest.raises(dynsim.SettingError, match="Did you mean confused"):
        dynsim.algorithm("confuse")
