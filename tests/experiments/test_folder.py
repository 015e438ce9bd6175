import errno
import json
import os
import shutil

import numpy as np
import pandas as pd
import pytest
from support import ROOT, Drift, Guess, variant

import dynsim
from dynsim.experiments import _workers

STORED = ROOT / "tests/data/results-v1"


@pytest.fixture
def computed(monkeypatch):
    """The seeds that are really run."""
    seeds, perform = [], _workers.perform
    monkeypatch.setattr(
        _workers, "perform", lambda pairing, seed: seeds.append(seed) or perform(pairing, seed)
    )
    return seeds


def run(out, runs=3, scenario=Drift, algorithms=Guess, **options):
    return dynsim.Experiment(scenario, algorithms, runs, out=out).run(jobs=1, **options)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_stored_runs_load_exactly(tmp_path):
    strange = variant(
        dynsim.Observer,
        metrics=lambda self: {"nan": np.nan, "inf": -np.inf},
        series=lambda self: {"odd": [0.1, np.nan, np.inf]},
    )
    results = dynsim.Experiment(Drift, ["random", Guess], 11, observers=strange, out=tmp_path).run(
        jobs=1, curves=True
    )
    pd.testing.assert_frame_equal(dynsim.load(tmp_path, curves=True), results, check_exact=True)
    stored = json.loads(next(tmp_path.rglob("1.json")).read_text(), parse_constant=pytest.fail)["run"]
    assert stored["scenario"]["settings"]["options"]["period"] == 200
    assert stored["versions"]["numpy"] == np.__version__


def test_only_what_is_missing_is_computed(tmp_path, computed):
    first = run(tmp_path, 2)
    pd.testing.assert_frame_equal(run(tmp_path, 2), first)
    assert len(run(tmp_path, 3, algorithms=[Guess, "random"])) == 6
    assert computed == [1, 2, 1, 2, 3, 3]


def test_changed_settings_are_run_anew_and_kept_apart(tmp_path):
    first = run(tmp_path, scenario={"mine": Drift()})
    with pytest.warns(dynsim.DynsimWarning, match="mine has other settings or code"):
        second = run(tmp_path, scenario={"mine": Drift(period=30)})
    loaded = dynsim.load(tmp_path)
    assert loaded["scenario"].tolist() == ["mine (version 1)"] * 3 + ["mine (version 2)"] * 3
    assert loaded["offline_error"].tolist() == [*first["offline_error"], *second["offline_error"]]


def test_a_failure_is_stored_and_tried_again(tmp_path):
    tide = tmp_path / "tide"
    fragile = variant(Drift, change=lambda self, rng: os.listdir(tide))
    with pytest.warns(dynsim.DynsimWarning, match="1 of 1 runs failed"):
        run(tmp_path, 1, fragile)
    with pytest.warns(dynsim.DynsimWarning, match="1 of 1 runs failed"):
        assert "FileNotFoundError" in dynsim.load(tmp_path, details=True)["traceback"][0]
    tide.mkdir()
    run(tmp_path, 1, fragile)
    assert dynsim.load(tmp_path)["failure"].tolist() == [""]


@pytest.mark.parametrize(
    "damage",
    [
        lambda path: path.write_bytes(path.read_bytes()[:500]),
        lambda path: path.write_bytes(b""),
        lambda path: path.write_bytes(b"[]"),
        lambda path: path.write_bytes(b"\xff\x00" * 99),
        lambda path: path.write_text(path.read_text().replace('"offline_error":', '"offline_error":1', 1)),
        lambda path: shutil.copy(path.with_name("1.json"), path),
    ],
)
def test_a_damaged_file_is_named_and_redone(tmp_path, computed, damage):
    whole = run(tmp_path)
    damage(next(tmp_path.rglob("2.json")))
    with pytest.warns(dynsim.DynsimWarning, match=r"2\.json is damaged"):
        assert dynsim.load(tmp_path)["offline_error"].isna().tolist() == [False, True, False]
    with pytest.warns(dynsim.DynsimWarning, match=r"2\.json is damaged"):
        run(tmp_path)
    assert computed == [1, 2, 3, 2]
    pd.testing.assert_frame_equal(dynsim.load(tmp_path), whole)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_that_an_editor_laid_out_anew_is_not_damaged(tmp_path, encoding):
    whole = run(tmp_path)
    for path in tmp_path.rglob("*.json"):
        path.write_text(json.dumps(json.loads(path.read_text()), indent=2), encoding=encoding, newline="\r\n")
    pd.testing.assert_frame_equal(dynsim.load(tmp_path), whole)


def test_a_damaged_marker_is_named_and_rewritten(tmp_path):
    run(tmp_path)
    (tmp_path / "dynsim.json").write_text("{")
    with pytest.warns(dynsim.DynsimWarning, match=r"dynsim\.json is damaged"):
        run(tmp_path)
    assert len(dynsim.load(tmp_path)) == 3


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("thesis.tex", "precious", "not a dynsim results folder"),
        ("dynsim.json", '{"theme": "dark"}', "not ours"),
        ("dynsim.json", '{"format": "dynsim-results", "version": 2}', "format version 2.*upgrade"),
    ],
)
def test_a_foreign_or_newer_folder_is_refused_untouched(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    for attempt in (run, dynsim.load, dynsim.analysis.write_report):
        with pytest.raises(dynsim.SettingError, match=message):
            attempt(tmp_path)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, text)]


def test_a_file_or_nothing_is_no_folder(tmp_path):
    with pytest.raises(dynsim.SettingError, match="no dynsim results folder"):
        dynsim.load(tmp_path / "nothing")
    (tmp_path / "file").touch()
    with pytest.raises(dynsim.SettingError, match="Cannot use"):
        run(tmp_path / "file")


def test_a_full_disk_loses_no_finished_run(tmp_path, monkeypatch, computed):
    run(tmp_path, 1)
    before, experiment = contents(tmp_path), dynsim.Experiment(Drift, Guess, 3, out=tmp_path)

    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        with pytest.raises(dynsim.StorageError, match=r"2\.json: No space left"):
            experiment.run(jobs=1)
    assert contents(tmp_path) == before
    assert experiment.results()["seed"].tolist() == [1, 2]
    experiment.run(jobs=1)
    assert computed == dynsim.load(tmp_path)["seed"].tolist() == [1, 2, 3]


def test_labels_stay_text_in_paths(tmp_path):
    labels = ["../../escape", "/absolute", "a|b<c>", "CON", "x" * 500, "名前", "A", "a"]
    run(tmp_path / "out", 1, {"../..": Drift}, dict.fromkeys(labels, Guess))
    assert [path.name for path in tmp_path.iterdir()] == ["out"]
    assert dynsim.load(tmp_path / "out")["algorithm"].tolist() == labels


def test_a_folder_of_format_1_opens_whole():
    with pytest.warns(dynsim.DynsimWarning, match="1 of 6 runs failed"):
        loaded = dynsim.load(STORED, curves=True, details=True)
    assert loaded["algorithm"].tolist() == ["mqso:swarms=2"] * 2 + ["random"] * 2 + ["Fragile"] * 2
    for _, row in loaded.iloc[:5].iterrows():
        name = f"runs/*/{row['algorithm'].partition(':')[0].lower()}-*/{row['seed']}.json"
        stored = json.loads(next(STORED.glob(name)).read_text())["run"]
        assert row[list(stored["metrics"])].to_dict() == stored["metrics"]
        assert {name: list(curve) for name, curve in row["series"].items()} == {
            name: curve["y"] for name, curve in stored["series"].items()
        }
        assert row["scenario_settings"]["options"]["dim"] == 2
    assert loaded["failure"].iloc[-1] == "RuntimeError: a failure to keep"


def test_a_folder_of_format_1_is_resumed_without_recomputing(tmp_path, computed):
    shutil.copytree(STORED, tmp_path / "copy")
    with pytest.warns(dynsim.DynsimWarning, match="stored by dynsim 0.1.0 are reused"):
        results = run(tmp_path / "copy", 2, "mpb:dim=2,period=8,environments=2", ["mqso:swarms=2", "random"])
    assert (len(results), computed) == (4, [])
