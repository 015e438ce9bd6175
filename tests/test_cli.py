import json
import os

import pytest
from support import USER_FILE, python

import dynsim
from dynsim._names.registry import ALGORITHMS, SCENARIOS
from dynsim.cli import main

SMALL = "mpb:period=200,environments=3"
FAULTY = """
class Chatty(Drift):
    def change(self, rng):
        print("changing")

class Fragile(Drift):
    def change(self, rng):
        1 / (rng.bit_generator.seed_seq.entropy - 2)

class Shapeless(Drift):
    def objective(self, x):
        return x

class Reversed(Drift):
    bounds = [(5, -5)]

class Void(Drift):
    def objective(self, x):
        return np.nan
"""


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(USER_FILE + FAULTY)
    return lambda line: (main(line.split()), *capsys.readouterr())


def test_list_shows_every_name_with_its_options(command):
    status, output, _ = command("list")
    assert status == 0
    assert all(f"\n  {name} " in output for name in [*SCENARIOS.classes, *ALGORITHMS.classes])
    assert "instance=F2" in output
    assert "number of swarms" in command("list mqso")[1]


def test_run_prints_a_table_shows_progress_and_writes_nothing(command):
    status, output, errors = command(f"run {SMALL} mqso --runs 3 random --jobs 1")
    mean = (
        sum(dynsim.Simulation(SMALL, "mqso", seed).run().metrics["offline_error"] for seed in (1, 2, 3)) / 3
    )
    assert status == 0
    assert output.splitlines()[4].split()[:3] == ["mqso", f"{mean:.1f}", "±"]
    assert "6 of 6 runs done" in errors
    assert os.listdir() == ["mine.py"]


def test_the_default_algorithm_is_bandit_es(command):
    assert json.loads(command(f"run {SMALL} --json")[1])["algorithm"] == "bandit-es"


def test_json_has_a_line_per_run(command):
    status, output, _ = command(
        f"run {SMALL} mine.py:Guess,size=3 --scenario mine.py:Drift --runs 2 --seed 8 --json"
    )
    lines = [json.loads(line) for line in output.splitlines()]
    assert (status, [line["seed"] for line in lines]) == (0, [8, 9, 8, 9])
    assert lines[3] == {
        "scenario": "mine.py:Drift",
        "algorithm": "mine.py:Guess,size=3",
        "seed": 9,
        "evaluations": 200,
        "metrics": dynsim.Simulation("mine.py:Drift", "mine.py:Guess,size=3", 9).run().metrics,
    }


@pytest.mark.parametrize("jobs", [1, 2])
def test_what_a_users_code_prints_stays_out_of_the_json(command, jobs):
    done = python("-m", "dynsim", "run", "mine.py:Chatty", "random", "--runs=2", "--json", f"--jobs={jobs}")
    assert [json.loads(line)["seed"] for line in done.stdout.splitlines()] == [1, 2]
    assert "changing" in done.stderr


def test_an_undefined_metric_is_null_with_a_note(command):
    line = json.loads(command("run mine.py:Void random --json")[1], parse_constant=pytest.fail)
    assert line["metrics"]["offline_error"] is None
    assert line["notes"][0] in command("run mine.py:Void random")[1]


def test_out_then_tables_then_report(command):
    first = command(f"run {SMALL} mqso random --runs 2 --out out")
    again = command(f"run {SMALL} mqso random --runs 2 --out out")
    assert (again[1], again[2]) == (first[1], "4 of 4 runs are already stored\n")
    latex = command(f"run {SMALL} mqso random --runs 2 --out out --table latex --metric final_error")[1]
    assert latex == dynsim.analysis.Table(dynsim.load("out"), "final_error").to_latex()
    assert command("report out")[:2] == (0, os.path.join("out", "report.html") + "\n")


def test_a_failed_run_shows_its_traceback_and_the_rest_still_print(command):
    status, output, errors = command("run mine.py:Fragile random --runs 3 --jobs 1")
    assert status == 1
    assert "no value in 1 of 3 runs" in output
    for text in ("random on mine.py:Fragile, seed 2 failed", "in change", "at clock 50, environment 1"):
        assert text in errors


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run gmbp mqso", "Did you mean gmpb"),
        ("run mpb mqs", "Did you mean mqso"),
        ("run mpb:peeks=3 mqso", "Did you mean peaks"),
        ("run mpb:dim=1000000000 mqso", "at most 1,000"),
        ("run mpb mqso --run 3", "Did you mean --runs"),
        ("run mpb mqso --runs many", "invalid int"),
        ("run mpb mqso --runs 0", "at least 1"),
        ("run mpb mqso --jobs 0", "at least 1"),
        ("run mpb mqso --out .", "not a dynsim results folder"),
        ("run mine.py:Reversed mqso", "reversed"),
        ("run mine.py:Shapeless mqso --runs 3 --jobs 1", "Shapeless.objective must return one real number"),
        ("run", "required"),
        ("rum mpb mqso", "Did you mean run"),
        ("list mqs", "Did you mean mqso"),
        ("report nowhere", "no dynsim results folder"),
    ],
)
def test_a_mistake_is_one_line_and_status_2(command, line, message):
    status, output, errors = command(line)
    assert (status, output, len(errors.splitlines())) == (2, "", 1)
    assert message in errors


def test_an_ascii_terminal_gets_a_table_too(command):
    done = python(
        "-m", "dynsim", "run", SMALL, "random", "--runs=2", env=os.environ | {"PYTHONIOENCODING": "ascii"}
    )
    assert (done.returncode, "+/-" in done.stdout) == (0, True)


@pytest.mark.parametrize(
    ("slip", "advice"),
    [
        ("run mpb gmpb mqso", "--scenario gmpb"),
        ("run mqso mpb", "mqso is an algorithm: the scenario comes first"),
        ("run mpb dim=2 mqso", "as mpb:dim=2"),
        ("run mpb mqso:swarms=2 size=3", "as mqso:swarms=2,size=3"),
        ("run mpb,dim=2 mqso", "as mpb:dim=2"),
        ("run mpb mqso --dim 3", "write mpb:dim=VALUE"),
        ("run mpb mqso,random", ": mqso random"),
        ("replay mqso --out a.html", "mqso is an algorithm"),
    ],
)
def test_a_slip_is_named_with_what_to_type(slip, advice, capsys):
    assert main(slip.split()) == 2
    assert advice in capsys.readouterr().err


def test_a_redirected_table_keeps_labels_that_the_locale_lacks(tmp_path):
    (tmp_path / "mine.py").write_text(USER_FILE + "\nclass α(Guess): pass", encoding="utf-8")
    command = "-m", "dynsim", "run", "mine.py:Drift", "mine.py:α", "--table", "csv"
    done = python(*command, cwd=tmp_path, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert done.stdout.startswith("\ufeffscenario,") and ",mine.py:α," in done.stdout
