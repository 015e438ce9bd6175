"""A stored run is served only for the code, the constants and the files that computed it."""

import os
import sys
import time
import warnings

import pytest
from support import Line, variant

import dynsim

SCENARIO = """
import functools, importlib, os, sqlite3, subprocess, sys, types
import numpy as np
import dynsim
{top}
class Mine(dynsim.Scenario):
    bounds, period, environments, name = [(0, 1)], 2, 1, "helper_of_mine"
    def objective(self, x):
        return {value}
"""
SHIFTED = """
class Shifted:
    def __init__(self, function, by):
        functools.update_wrapper(self, function)
        self.by = by
    def __call__(self):
        return self.by
f = Shifted(lambda: 0, LEVEL)"""
SEALED = """
class Sealed:
    def __getstate__(self):
        raise TypeError
box = Sealed()
box.level = LEVEL"""
WAYS = {
    "globals": ("def sphere(): return LEVEL", "globals()['sph' + self.name[1] + 're']()"),
    "eval": ("height = LEVEL", "eval('height')"),
    "a literal import": ("", "importlib.import_module('helper_of_mine').level"),
    "a computed import": ("", "importlib.import_module(self.name).level"),
    "one that was loaded before": ("import helper_of_mine", "__import__(self.name).level"),
    "a function's attribute": ("def f(): return f.level\nf.level = LEVEL", "f()"),
    "a proxy": ("P = types.MappingProxyType({'level': LEVEL})", "P['level']"),
    "a view": ("V = {'level': LEVEL}.values()", "sum(V)"),
    "a wrapper": (SHIFTED, "f()"),
    "an object that cannot be pickled": (SEALED, "box.level"),
    "the environment": ("", "float(os.environ['LEVEL_OF_MINE'])"),
    "a variable by way of a helper": ("def env(name): return float(os.getenv(name))", "env('LEVEL_OF_MINE')"),
    "a pattern": ("import glob", "len(glob.glob('*.mark'))"),
    "a folder": ("import pathlib", "len(list(pathlib.Path().glob('*.mark')))"),
    "a file": ("", "np.loadtxt('level.txt')"),
    "a cached file": ("load = functools.cache(lambda: np.loadtxt('level.txt'))\nload()", "load()"),
}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield tmp_path
    sys.modules.pop("helper_of_mine", None)


def written(path, text):
    path.write_text(text, "utf-8")
    os.utime(path, (time.time() - 1,) * 2)


def run(scenario, runs=2, **options):
    """The values, and how many runs were computed."""
    with warnings.catch_warnings(action="ignore", category=dynsim.DynsimWarning):
        before = dynsim.load("out", details=True)["seconds"].tolist() if os.path.exists("out") else []
        results = dynsim.Experiment({"mine": scenario}, "random", runs, out="out").run(
            **{"jobs": 1} | options
        )
        return results.filter(like="final_").iloc[:, 0].tolist(), len(dynsim.load("out")) - len(before)


@pytest.mark.parametrize("way", WAYS)
def test_an_edit_is_noticed_however_it_is_reached_and_no_edit_means_no_work(way, folder, monkeypatch):
    top, value = WAYS[way]
    for level, computed in ((1, 2), (1, 0), (2, 2)):
        written(folder / "level.txt", str(level))
        written(folder / "helper_of_mine.py", f"level = {level}")
        written(folder / f"{level}.mark", "")
        monkeypatch.setenv("LEVEL_OF_MINE", str(level))
        sys.modules.pop("helper_of_mine", None)
        exec(
            SCENARIO.format(top=top.replace("LEVEL", str(level)), value=value),
            cell := {"__name__": "__main__"},
        )
        assert run(cell["Mine"]) == ([level] * 2, computed)


class Reader(Line):
    environments = 1

    def evaluate(self, points):
        try:
            with open("level.txt", encoding="utf-8") as file:
                return [float(file.read())] * len(points)
        except FileNotFoundError:
            return [0.0] * len(points)


def test_runs_on_an_older_file_are_kept_apart_whole(folder):
    assert run(Reader, 3, jobs=2) == ([0] * 3, 3)
    written(folder / "level.txt", "5")
    with pytest.warns(dynsim.DynsimWarning, match="level.txt changed after 1 runs"):
        dynsim.Experiment({"mine": Reader}, "random", out="out").run()
    means = dynsim.load("out").groupby("scenario")["final_error"].agg(list).to_dict()
    assert means == {"mine (version 1)": [0] * 3, "mine (version 2)": [5]}


def test_a_file_that_the_run_itself_writes_is_no_input(folder):
    def evaluate(self, points):
        time.sleep(0.02)
        os.system(f"echo {points[0, 0]} > output.txt")
        (folder / "log.txt").write_text((folder / "output.txt").read_text("utf-8"), "utf-8")
        return [float((folder / "log.txt").read_text("utf-8"))] * len(points)

    simulator = variant(Line, evaluate=evaluate)
    assert [run(simulator)[1] for _ in range(2)] == [2, 0]


def test_a_global_that_changes_before_run_is_that_of_the_key(folder):
    exec(SCENARIO.format(top="level = 1", value="level"), cell := {"__name__": "__main__"})
    experiment = dynsim.Experiment({"mine": cell["Mine"]}, "random", out="out")
    cell["level"] = 2
    assert experiment.run()["final_performance"][0] == 2
    cell["level"] = 1
    assert run(cell["Mine"], 1) == ([1], 1)
    with warnings.catch_warnings(action="ignore"):
        assert experiment.run()["final_performance"][0] == 1


def test_a_file_that_is_held_open_for_a_moment_is_still_written(folder, monkeypatch):
    refusals, replace = iter([True, True]), os.replace

    def as_on_windows(source, target):
        if next(refusals, False):
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", as_on_windows)
    assert run(Line)[1] == 2


LAZY = """
level = None
def load():
    global level
    level = float(np.loadtxt("level.txt")) if level is None else level
    return level
"""


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.filterwarnings("ignore::dynsim.DynsimWarning")
def test_a_file_that_one_class_has_loaded_counts_for_another_that_shares_it(folder, jobs):
    for level in (1, 2):
        written(folder / "level.txt", str(level))
        exec(
            SCENARIO.format(top=LAZY, value="load()")
            + "    def setup(self, rng): load()\nclass Other(Mine): pass",
            cell := {"__name__": "__main__"},
        )
        results = dynsim.Experiment([cell["Mine"], cell["Other"]], "random", out="out").run(jobs=jobs)
        assert results["final_performance"].tolist() == [level] * 2
