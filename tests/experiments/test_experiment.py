import dataclasses
import os
import threading
import time
from typing import ClassVar

import numpy as np
import pandas as pd
import pytest
import threadpoolctl
from support import USER_FILE, Drift, Guess, python, variant

import dynsim
from dynsim.experiments import _workers

GRID = (["mpb:period=300,environments=3", Drift(period=50)], ["mqso", Guess], 3)


class Whereabouts(dynsim.Observer):
    def metrics(self):
        threads = max(pool["num_threads"] for pool in threadpoolctl.threadpool_info())
        return {"process": os.getpid(), "threads": threads}


class FailsOnce(Drift):
    """With seed 2."""

    def setup(self, rng):
        super().setup(rng)
        self.doomed = rng.bit_generator.seed_seq.entropy == 2

    def change(self, rng):
        if self.doomed:
            self.fail()

    def fail(self):
        raise KeyError("no such tide")


def test_a_row_per_run_equals_the_simulation_alone():
    results = dynsim.Experiment(*GRID, seed=5).run(jobs=1, curves=True)
    assert list(results["scenario"].unique()) == ["mpb:period=300,environments=3", "Drift:period=50"]
    assert list(zip(results["algorithm"], results["seed"], strict=True))[2:4] == [("mqso", 7), ("Guess", 5)]
    alone = dynsim.Simulation(Drift(period=50), Guess, seed=7).run()
    last = results.iloc[-1]
    assert (last["offline_error"], last["evaluations"]) == (alone.metrics["offline_error"], 500)
    assert last["series"] == alone.series


def test_workers_give_identical_numbers():
    serial, parallel = (dynsim.Experiment(*GRID).run(jobs=jobs, curves=True) for jobs in (1, 2))
    pd.testing.assert_frame_equal(serial, parallel, check_exact=True)


def test_workers_are_other_processes_with_one_thread_each(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    results = dynsim.Experiment(Drift, Guess, 4, observers=[Whereabouts]).run(jobs=2)
    assert os.getpid() not in set(results["process"])
    assert set(results["threads"]) == {1}


def test_by_default_workers_start_only_once_the_work_is_worth_it(monkeypatch):
    def processes(patience):
        monkeypatch.setattr(_workers, "_WORTH_WORKERS_AFTER", patience)
        slow = variant(Drift, environments=2, change=lambda self, rng: time.sleep(0.2))
        return set(dynsim.Experiment(slow, Guess, 4, observers=[Whereabouts]).run()["process"])

    monkeypatch.setattr(_workers.joblib, "cpu_count", lambda: 2)
    assert processes(patience=1000) == {os.getpid()}
    assert processes(patience=0) - {os.getpid()}


@pytest.mark.parametrize("launch", ["script", "cell"])
def test_classes_of_a_script_or_a_cell_reach_the_workers(tmp_path, launch):
    code = (
        USER_FILE
        + "r = [dynsim.Experiment(Drift, Guess, 3).run(jobs=n) for n in (1, 2)]\nprint(r[0].equals(r[1]))"
    )
    (tmp_path / "script.py").write_text(code)
    done = python(*(["script.py"] if launch == "script" else ["-c", code]), cwd=tmp_path)
    assert (done.stdout, done.stderr) == ("True\n", "")


def test_objects_are_copied_so_that_runs_cannot_leak_into_each_other():
    class Leaky(Drift):
        def __init__(self):
            self.center, self.calls = np.zeros(2), 0

        def setup(self, rng):
            pass

    scenario = Leaky()
    together, alone = (dynsim.Experiment(scenario, Guess, seeds=seeds).run(jobs=1) for seeds in ([1, 2], [2]))
    assert together["offline_error"][1] == alone["offline_error"][0]
    assert scenario.calls == 0


def test_objects_that_have_already_run_can_be_sent():
    scenario, algorithm = dynsim.scenario(GRID[0][0]), dynsim.components.DetectChanges("mqso")
    alone = dynsim.Simulation(scenario, algorithm).run()
    assert (
        dynsim.Experiment(scenario, algorithm).run(jobs=2)["offline_error"][0]
        == alone.metrics["offline_error"]
    )


def test_what_cannot_be_sent_runs_here_or_says_so():
    scenario = Drift()
    scenario.lock = threading.Lock()
    assert len(dynsim.Experiment(scenario, Guess, 2).run()) == 2
    with pytest.raises(dynsim.SettingError, match=r"cannot be sent to a worker.*lock"):
        dynsim.Experiment(scenario, Guess, 2).run(jobs=2)


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_run_that_raises_is_recorded_and_the_rest_finish(jobs):
    with pytest.warns(dynsim.DynsimWarning, match="1 of 3 runs failed"):
        results = dynsim.Experiment(FailsOnce, Guess, 3).run(jobs=jobs, details=True)
    assert results["failure"].tolist() == ["", "KeyError: 'no such tide'", ""]
    assert results["offline_error"].isna().tolist() == [False, True, False]
    assert 'raise KeyError("no such tide")' in results["traceback"][1]
    assert "at clock 200, environment 1" in results["traceback"][1]


def test_a_run_that_kills_its_worker_fails_alone():
    with pytest.warns(dynsim.DynsimWarning, match="worker died"):
        results = dynsim.Experiment(variant(FailsOnce, fail=lambda self: os._exit(1)), Guess, 4).run(jobs=2)
    assert (results["failure"] != "").tolist() == [False, True, False, False]


def test_a_worker_that_dies_once_costs_nothing(tmp_path):
    def fail(self, mark=str(tmp_path / "died")):
        if not os.path.exists(mark):
            open(mark, "w").close()
            os._exit(1)

    assert (
        dynsim.Experiment(variant(FailsOnce, fail=fail), Guess, 3).run(jobs=2)["offline_error"].notna().all()
    )
    assert (tmp_path / "died").exists()


def test_after_ctrl_c_the_finished_runs_remain_and_it_goes_on():
    interruptions = [KeyboardInterrupt()]

    def fail(self):
        if interruptions:
            raise interruptions.pop()

    experiment = dynsim.Experiment(variant(FailsOnce, fail=fail), Guess, 3)
    with pytest.raises(KeyboardInterrupt):
        experiment.run(jobs=1)
    assert experiment.results()["seed"].tolist() == [1]
    assert experiment.run(jobs=1)["seed"].tolist() == [1, 2, 3]


def test_labels_and_metrics_that_share_a_columns_name():
    seeds = variant(dynsim.Observer, metrics=lambda self: {"seed": 9}, higher_is_better=["seed"])
    results = dynsim.Experiment({"mine": Drift}, [dynsim.algorithms.MQSO(swarms=3)], observers=seeds).run()
    row = results.iloc[0]
    assert (row["scenario"], row["algorithm"], row["seed"], row["metric_seed"]) == (
        "mine",
        "mqso:swarms=3",
        1,
        9,
    )
    assert row["higher_is_better"] == "metric_seed"


@pytest.mark.parametrize(
    ("arguments", "keywords", "message"),
    [
        (("mpb", []), {}, "at least one algorithm"),
        (("mpb", ["mqso", "mqso"]), {}, "both called 'mqso'"),
        (("mqso", "mpb"), {}, "no scenario named 'mqso'"),
        (("mpb", "mqso", 0), {}, "runs must be at least 1"),
        (("mpb", "mqso", 10**9), {}, "at most 1,000,000"),
        (("mpb", "mqso"), {"seeds": range(10**12)}, "limited to 1,000,000"),
        (("mpb", "mqso"), {"seeds": 31}, "use runs=31"),
        (("mpb", "mqso"), {"seeds": [1, 1]}, "no seed twice"),
        ((variant(Drift, bounds=[(1, 0)]), "mqso"), {}, "reversed"),
    ],
)
def test_mistakes_are_refused_before_anything_is_written(tmp_path, arguments, keywords, message):
    with pytest.raises(dynsim.SettingError, match=message):
        dynsim.Experiment(*arguments, **keywords, out=tmp_path / "out").run()
    assert not list(tmp_path.iterdir())


def test_progress_shows_in_a_terminal_and_otherwise_only_if_asked(capsys, monkeypatch):
    def shown(**options):
        dynsim.Experiment(Drift, Guess, 2).run(jobs=1, **options)
        return capsys.readouterr()

    assert tuple(shown()) == ("", "")
    assert "2 of 2 runs done" in shown(progress=True).err
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    assert "0/2" in shown().err
    assert tuple(shown(progress=False)) == ("", "")


class SelfReferring(Drift):
    def __init__(self):
        self.center, self.method, self.closure = np.zeros(2), self.distance, lambda x: self.distance(x)

    def distance(self, x):
        return np.sum((x - self.center) ** 2)

    def objective(self, x):
        return self.method(x) + self.closure(x)


@dataclasses.dataclass(slots=True)
class Slotted(dynsim.Algorithm):
    size: int
    seen: ClassVar[list] = []

    def search(self):
        while True:
            self.seen.append(self.size)
            yield self.rng.uniform(-5, 5, (self.size + len(self.seen) % 3, 2))[::-1]


@pytest.mark.parametrize("jobs", [1, 2])
def test_copies_keep_references_to_self_and_slots_and_share_no_class_list(jobs):
    results = dynsim.Experiment(SelfReferring, Slotted(4), 3).run(jobs=jobs)
    alone = Slotted(4)
    alone.seen = []
    assert (
        results["offline_error"][2]
        == dynsim.Simulation(SelfReferring, alone, 3).run().metrics["offline_error"]
    )
