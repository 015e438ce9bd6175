import errno
import os
import shutil
import signal
import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
from support import ROOT, Guess, Script

import dynsim
from dynsim import Integer, Real
from dynsim._live import resuming

BOUNDS = {
    "volts": Real(0, 10, start=4.2, max_step=0.5),
    "gain": Real(1e-4, 1, log=True),
    "stages": Integer(1, 8),
}


def opened(path, bounds=BOUNDS, algorithm="drift-tracker", **options):
    return dynsim.Online(algorithm, bounds, informed=False, journal=path, **options)


def measured(row):
    noise = np.random.default_rng(row["_id"]).normal(0, 0.05)
    cost = (row["volts"] - 7) ** 2 / 10 + (np.log10(row["gain"]) + 3) ** 2 + (row["stages"] - 6) ** 2 / 4
    return row | {"value": cost + noise if row["_id"] % 17 else None}


def advanced(online, count):
    rows = []
    for _ in range(count):
        rows += online.suggest()
        online.ingest(measured(rows[-1]))
    return rows


def readings(path):
    return pd.read_json(path, lines=True, precise_float=True).query("_event == 'reading'")


@pytest.fixture
def path(tmp_path):
    with opened(tmp_path / "run.jsonl") as online:
        advanced(online, 30)
    return tmp_path / "run.jsonl"


@pytest.fixture(scope="module")
def unbroken():
    return advanced(opened(None), 60)


def test_a_resumed_run_suggests_what_an_unbroken_one_does(path, unbroken):
    with opened(path) as online:
        assert online.suggest() == [unbroken[30]]
    with opened(path) as online:
        assert advanced(online, 30) == unbroken[30:]
    table = readings(path)
    assert table["volts"].tolist() == [row["volts"] for row in unbroken]
    assert table["value"].isna().sum() == 4
    assert table["_time"].dtype.kind == "M"


def test_every_kind_of_call_is_replayed(tmp_path):
    def step(online, number):
        values = online.ask(3)[:2].sum(axis=1)
        values[0] = np.inf
        online.tell(values, values[:, None] - [1, 2], partial=True)
        rows = [row | {"value": row["x0"], "constraints": [0, None]} for row in online.suggest(3)]
        online.ingest([rows[2], {"x0": 0.5, "x1": number / 9, "value": -number, "constraints": [0, 0]}])
        if number % 3 == 2:
            online.change()
        online.ingest(rows[:2])
        return online.decide().tolist(), online.evaluations, online.changes, online.best.value, repr(rows)

    options = {"bounds": [(0.1, 1)] * 2, "algorithm": "cma", "constraints": 2}
    whole = dynsim.Online(**options)
    for number in range(9):
        with dynsim.Online(**options, journal=tmp_path / "run.jsonl") as online:
            assert step(online, number) == step(whole, number)
    assert np.isinf(readings(tmp_path / "run.jsonl")["value"]).sum() == 9


@pytest.mark.skipif(sys.platform == "win32", reason="it forks")
def test_kills_at_random_moments_lose_no_acknowledged_reading(tmp_path):
    command = [sys.executable, ROOT / "bench" / "kills.py", "--kills", "12"]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    assert "0 lost, 0 unlike" in done.stdout


@pytest.mark.parametrize("cut", [2, 15, 40, 150])
def test_a_torn_last_line_is_dropped_with_a_note(path, unbroken, cut):
    path.write_bytes(path.read_bytes()[:-cut] + b"\0" * (cut % 2 * 99))
    with pytest.warns(dynsim.DynsimWarning, match="last line .* is dropped"), opened(path) as online:
        assert advanced(online, 3) == unbroken[29:32]
    assert len(readings(path)) == 32


@pytest.mark.parametrize(
    "resave", [lambda data: data[:-1], lambda data: b"\xef\xbb\xbf" + data.replace(b"\n", b"\r\n") + b"\r\n"]
)
def test_a_journal_that_an_editor_has_saved_goes_on(path, unbroken, resave):
    path.write_bytes(resave(path.read_bytes()))
    for first in (30, 32):
        with opened(path) as online:
            assert advanced(online, 2) == unbroken[first : first + 2]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda lines: [*lines[:4], lines[4].replace(b"4", b"5", 1), *lines[5:]], "damaged at line 5"),
        (lambda lines: lines[:4] + lines[5:], "damaged at line 5"),
        (lambda lines: [*lines[:4], lines[4][:30] + b"\n", *lines[5:]], "damaged at line 5"),
        (lambda lines: [*lines[:-1], lines[-1].replace(b"29", b"28", 1)], "damaged at line 61"),
        (lambda lines: [lines[0].replace(b":1,", b":2,", 1), *lines[1:]], "has format 2.* upgrade"),
        (lambda lines: [b"my only notes"], "not a dynsim journal"),
    ],
)
def test_damage_is_refused_by_name_and_the_file_is_left_alone(path, spoil, message):
    path.write_bytes(data := b"".join(spoil(path.read_bytes().splitlines(keepends=True))))
    for _ in range(2):
        with pytest.raises(dynsim.SettingError, match=message):
            opened(path)
    assert path.read_bytes() == data


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bounds": {"amps": (0, 1)}}, r"the variables as \['volts', 'gain', 'stages'\], not \['amps'\]"),
        ({"bounds": BOUNDS | {"stages": Integer(1, 9)}}, "high of 'stages' as 8.0, not 9.0"),
        ({"maximize": True}, "maximize as False, not True"),
        ({"constraints": 1}, "constraints as 0, not 1"),
    ],
)
def test_another_systems_journal_is_refused(path, options, message):
    with pytest.raises(dynsim.SettingError, match=message):
        opened(path, **options)


def test_a_second_writer_is_refused_until_the_first_is_gone(path, unbroken):
    first = opened(path)
    with pytest.raises(dynsim.StorageError, match="another writer"):
        opened(path)
    assert advanced(first, 1) == [unbroken[30]]
    del first
    with opened(path) as second:
        assert second.evaluations == 31
    with pytest.raises(dynsim.SettingError, match="closed"):
        second.suggest()


def test_nothing_counts_on_a_full_disk_and_the_run_goes_on_after_it(path, unbroken, monkeypatch):
    def refused(call):
        def full(descriptor):
            raise OSError(errno.ENOSPC, "No space left on device")

        before = path.read_bytes()
        with monkeypatch.context() as patch, pytest.raises(dynsim.StorageError, match="No space left"):
            patch.setattr(os, "fsync", full)
            call()
        assert (path.read_bytes(), online.evaluations) == (before, 30)

    with opened(path) as online:
        refused(online.suggest)
        (row,) = online.suggest()
        refused(lambda: online.ingest(measured(row)))
        online.ingest(measured(row))
    with opened(path) as online:
        assert [row, *advanced(online, 5)] == unbroken[30:36]


@pytest.mark.skipif(sys.platform == "win32", reason="an open file cannot be deleted")
def test_a_deleted_journal_takes_no_readings(path):
    with opened(path) as online, pytest.raises(dynsim.StorageError, match="deleted"):
        path.unlink()
        online.suggest()


@pytest.mark.parametrize(
    ("options", "limits", "reason"),
    [
        ({"seed": 2}, {}, "the replay departs after 3 readings"),
        ({}, {"MOST_READINGS": 100}, "a replay of over 100 readings"),
        ({}, {"MOST_SECONDS": -1}, "would take over"),
    ],
)
def test_where_it_cannot_replay_it_starts_anew_at_the_optimum_in_short_steps(
    path, options, limits, reason, monkeypatch
):
    with opened(path) as online:
        rows = advanced(online, 270) + online.suggest()
    with monkeypatch.context() as patch, pytest.warns(dynsim.DynsimWarning, match=reason):
        for name, limit in limits.items():
            patch.setattr(resuming, name, limit)
        online = opened(path, **options)
    with online:
        assert online.evaluations == 300
        rows += advanced(online, 40)
        shutil.copy(path, copy := path.with_name("copy.jsonl"))
        later = advanced(online, 20)
    with opened(copy, **options) as online:  # The new start is itself replayed exactly.
        assert advanced(online, 20) == later
    assert abs(np.diff([row["volts"] for row in rows])).max() <= 0.5
    assert np.nanmedian(np.array([measured(row)["value"] for row in rows[-40:]], float)) < 0.1


def test_a_new_start_says_where_the_machine_is_now(path):
    with pytest.warns(dynsim.DynsimWarning, match="machine has been moved"):
        online = opened(path, BOUNDS | {"volts": Real(0, 10, start=0, max_step=0.5)})
    with online:
        volts = [row["volts"] for row in advanced(online, 100)]
    assert (volts[0], abs(np.diff(volts)).max() <= 0.5, abs(volts[-1] - 7) < 1.5) == (0, True, True)


def test_a_new_start_keeps_the_best_and_outlives_an_algorithm_that_fails(tmp_path):
    with dynsim.Online(Guess, [(0, 1)], journal=tmp_path / "run.jsonl") as online:
        online.change()
        for number in range(50):
            online.tell(online.ask()[:, 0] + number)
        best, deployed = online.best, online.decide()
    with pytest.warns(dynsim.DynsimWarning, match="the replay fails with ContractError"):
        failing = type("Failing", (Guess,), {"react": lambda self, change: (yield "no points")})
        online = dynsim.Online(failing, [(0, 1)], journal=tmp_path / "run.jsonl")
    with online:
        assert (online.best, online.evaluations, online.changes) == (best, 350, 1)
        assert online.algorithm.deployed == deployed


class Interrupted(Script):
    """Ctrl-C comes so many times as it learns its first values."""

    def __init__(self, times):
        self.times = times

    def search(self):
        while True:
            yield [[self.clock / 10]]
            times, self.times = self.times, 0
            for _ in range(times):
                signal.raise_signal(signal.SIGINT)


@pytest.mark.parametrize("is_stored", [False, True])
@pytest.mark.parametrize("times", [1, 2])
def test_ctrl_c_inside_tell_leaves_a_run_that_goes_on(times, is_stored, tmp_path):
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    with dynsim.Online(Interrupted(times), [(0, 9)], journal=tmp_path / "j" if is_stored else None) as online:
        online.ask()
        with pytest.raises(KeyboardInterrupt):
            online.tell([5])
        with warnings.catch_warnings(record=True, action="always") as notes:
            assert online.ask()[-1].tolist() == [0.1]
        online.tell([7], partial=True)
        assert (online.evaluations, online.best.value, len(notes)) == (2, 5, times == 2 and not is_stored)
    assert signal.signal(signal.SIGINT, usual) is signal.default_int_handler


def test_a_journal_of_format_1_goes_on(tmp_path):
    shutil.copy(ROOT / "tests" / "live" / "format-1.jsonl", path := tmp_path / "run.jsonl")
    with warnings.catch_warnings(action="ignore"):  # The algorithm may since have changed.
        online = dynsim.Online("drift-tracker", BOUNDS, constraints=1, journal=path)
    with online:
        assert (online.evaluations, online.changes, online.best.value) == (6, 1, 0.25)
        online.ingest({"_id": 5, "volts": 4, "gain": 0.1, "stages": 2, "value": 1, "constraints": 0})
    assert "Readings: 8. Failed: 2." in dynsim.analysis.write_report(path).read_text("utf-8")


@pytest.mark.parametrize("name", ["drift-tracker", "drift-gp"])
def test_ask_and_tell_keep_to_max_step_through_a_resume(name, tmp_path):
    asked = []
    for _ in range(2):
        with opened(tmp_path / "run.jsonl", [Real(0, 10, start=1, max_step=0.5)], name) as online:
            for _ in range(12):
                asked += (points := online.ask()[:, 0]).tolist()
                online.tell((points - 8) ** 2)
    assert abs(np.diff(asked)).max() == pytest.approx(0.5, abs=1e-12)


def test_a_new_start_for_one_variable_leaves_the_others_where_they_are(tmp_path):
    bounds = {"x": Real(0, 10, start=1, max_step=0.5), "y": Real(0, 10, max_step=0.5)}
    with opened(tmp_path / "run.jsonl", bounds) as online:
        online.ingest(online.suggest()[0] | {"y": 2, "value": 1})
    with pytest.warns(dynsim.DynsimWarning, match="moved"):
        online = opened(tmp_path / "run.jsonl", bounds | {"x": Real(0, 10, start=9, max_step=0.5)})
    with online:
        assert online.suggest() == [{"x": 9, "y": 2, "_id": 1}]


def test_a_row_is_not_suggested_again_once_it_is_out_of_reach(path):
    with opened(path) as online:
        first, _ = online.suggest(2)
    with opened(path) as online:
        with pytest.raises(dynsim.SettingError, match="'volts' is 6200, over one max_step outside"):
            online.ingest(first | {"volts": 6200, "value": 1})
        online.ingest(first | {"volts": 1, "value": 1})
        assert abs(online.suggest()[0]["volts"] - 1) <= 0.5


@pytest.mark.skipif(sys.platform == "win32", reason="an open file cannot be moved")
def test_a_journal_that_an_editor_has_swapped_takes_no_readings(path):
    with opened(path) as online, pytest.raises(dynsim.StorageError, match="replaced"):
        shutil.copy(path.rename(path.with_suffix(".bak")), path)
        online.suggest()


def test_after_a_reset_the_first_row_can_say_where_the_machine_is(tmp_path):
    def opened():
        bounds = {"volts": dynsim.Real(0, 10, start=1, max_step=0.2)}
        return dynsim.Online("drift-tracker", bounds, informed=False, journal=tmp_path / "run.jsonl")

    def read(online):
        (row,) = online.suggest(1)
        online.ingest([row | {"value": (row["volts"] - 7) ** 2}])
        return row["volts"]

    with opened() as online:
        assert [read(online) for _ in range(150)][-1] > 5
    with opened() as online:
        online.ingest([online.suggest(1)[0] | {"volts": 1, "value": None}])
        assert abs(np.diff([1, *(read(online) for _ in range(30))])).max() <= 0.2 + 1e-12
