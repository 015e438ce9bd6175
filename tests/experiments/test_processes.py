"""Real processes: killed, interrupted, side by side, and a Dask cluster on loopback."""

import contextlib
import json
import os
import signal
import socket
import subprocess
import sys
import time

import pandas as pd
import pytest
from support import USER_FILE, Drift, Guess

import dynsim

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses process groups and signals")

# Runs after the third wait for a file, so that a test can act while they are under way.
GATED = """
import os, time

class Gated(Drift):
    def change(self, rng):
        if rng.bit_generator.seed_seq.entropy > 3:
            open(f"waiting-{os.getpid()}", "w").close()
            while not os.path.exists("gate"):
                time.sleep(0.02)
        super().change(rng)
"""
COMMAND = [sys.executable, "-m", "dynsim", "run", "mine.py:Gated", "mqso", "--runs=8", "--json", "--out=out"]


@pytest.fixture
def launch(tmp_path):
    """Starts processes in a folder that holds the user's file, and ends whatever is left of them."""
    (tmp_path / "mine.py").write_text(USER_FILE + GATED)
    with contextlib.ExitStack() as stack:

        def start(command, piped=True):
            output = subprocess.PIPE if piped else subprocess.DEVNULL
            process = subprocess.Popen(
                command,
                cwd=tmp_path,
                stdout=output,
                stderr=output,
                text=True,
                start_new_session=True,
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )
            stack.enter_context(process)
            stack.callback(kill_group, process)
            return process

        yield start


def kill_group(process):
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(process.pid, signal.SIGKILL)


def wait_for(condition):
    deadline = time.monotonic() + 200
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def wait_for_three_stored_runs(folder):
    wait_for(lambda: len(list(folder.glob("out/runs/*/*/*.json"))) == 3)
    return wait_for(lambda: list(folder.glob("waiting-*")))


def assert_equals_serial(process, folder):
    output, errors = process.communicate(timeout=200)
    assert process.returncode == 0, errors
    serial = dynsim.Experiment(f"{folder}/mine.py:Drift", "mqso", 8).run(jobs=1, curves=True)
    assert [json.loads(line)["metrics"]["offline_error"] for line in output.splitlines()] == list(
        serial["offline_error"]
    )
    loaded = dynsim.load(folder / "out", curves=True)
    pd.testing.assert_frame_equal(
        loaded.drop(columns="scenario"), serial.drop(columns="scenario"), check_exact=True
    )
    return errors


def test_killed_then_resumed_equals_serial_and_leaves_no_worker(launch, tmp_path):
    process = launch([*COMMAND, "--jobs=2"])
    wait_for_three_stored_runs(tmp_path)
    process.kill()
    process.communicate(timeout=60)  # The workers share its pipes, so this returns only once they are gone.
    (tmp_path / "gate").touch()
    assert "3 of 8 runs are already stored" in assert_equals_serial(launch(COMMAND), tmp_path)


@pytest.mark.parametrize("jobs", [1, 2])
def test_ctrl_c_prints_the_finished_runs_and_no_traceback(launch, tmp_path, jobs):
    process = launch([*COMMAND, f"--jobs={jobs}"])
    wait_for_three_stored_runs(tmp_path)
    os.killpg(process.pid, signal.SIGINT)
    output, errors = process.communicate(timeout=60)
    assert (process.returncode, len(output.splitlines())) == (130, 3)
    assert "repeat the command" in errors
    assert "Traceback" not in errors
    assert dynsim.load(tmp_path / "out")["failure"].tolist() == [""] * 3


def test_two_processes_share_a_folder(launch, tmp_path):
    processes = [launch([*COMMAND, "--jobs=1"]) for _ in range(2)]
    wait_for(lambda: len(list(tmp_path.glob("waiting-*"))) == 2)
    (tmp_path / "gate").touch()
    for process in processes:
        assert "damaged" not in assert_equals_serial(process, tmp_path)


def start_cluster(launch, folder):
    dask, file = [sys.executable, "-m", "dask"], folder / "scheduler.json"
    common = [
        "--host=127.0.0.1",
        "--no-dashboard",
        "--dashboard-address=127.0.0.1:0",
        f"--scheduler-file={file}",
    ]
    scheduler = launch([*dask, "scheduler", "--port=0", *common], piped=False)
    wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
    for _ in range(2):
        launch([*dask, "worker", "--nthreads=1", "--no-nanny", *common], piped=False)
    return scheduler, json.loads(file.read_text())["address"]


def test_dask_equals_serial_though_a_worker_is_killed_midway(launch, tmp_path):
    from distributed import Client

    _, address = start_cluster(launch, tmp_path)
    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=200)
        ours, theirs = (
            dynsim.Experiment(Drift, Guess, 3).run(**how) for how in ({"jobs": 1}, {"scheduler": client})
        )
        pd.testing.assert_frame_equal(ours, theirs, check_exact=True)
        assert client.status == "running"
    process = launch([*COMMAND, f"--scheduler={address}"])
    busy = wait_for(lambda: list(tmp_path.glob("waiting-*")))[0]
    os.kill(int(busy.name.partition("-")[2]), signal.SIGKILL)
    (tmp_path / "gate").touch()
    assert_equals_serial(process, tmp_path)


def test_a_scheduler_that_dies_ends_the_command(launch, tmp_path):
    scheduler, address = start_cluster(launch, tmp_path)
    process = launch([*COMMAND, f"--scheduler={address}"])
    wait_for(lambda: list(tmp_path.glob("waiting-*")))
    scheduler.kill()
    _, errors = process.communicate(timeout=200)
    assert process.returncode == 1
    assert "dynsim: The Dask scheduler went away" in errors


def test_an_unreachable_scheduler_is_one_line_and_writes_nothing(launch, tmp_path):
    with socket.socket() as reserved:  # Ours, and not listening.
        reserved.bind(("127.0.0.1", 0))
        process = launch([*COMMAND, f"--scheduler=tcp://127.0.0.1:{reserved.getsockname()[1]}"])
        _, errors = process.communicate(timeout=60)
    assert (process.returncode, len(errors.splitlines())) == (2, 1)
    assert "Cannot reach a Dask scheduler" in errors
    assert not (tmp_path / "out").exists()


def test_a_missing_extra_names_its_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(dynsim.SettingError, match=r"pip install .*\[cluster\]"):
        dynsim.Experiment(Drift, Guess).run(scheduler="tcp://127.0.0.1:1")


BYSTANDERS = """
import dask, dynsim, logging, os, warnings
from distributed import LocalCluster
from mine import Drift

class Crashing(Drift):
    def change(self, rng):
        os._exit(1)

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    dask.config.set({"distributed.scheduler.allowed-failures": 0})
    dask.config.set({"distributed.deploy.lost-worker-timeout": "9m"})
    with LocalCluster(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        experiment = dynsim.Experiment({"crashing": Crashing, "a": Drift, "b": Drift, "c": Drift}, "random")
        print(*experiment.run(scheduler=cluster.scheduler_address).query("failure != ''")["scenario"])
"""


def test_a_run_that_kills_its_dask_worker_fails_no_other(launch, tmp_path):
    (tmp_path / "study.py").write_text(BYSTANDERS)
    assert launch([sys.executable, "study.py"]).communicate(timeout=400)[0] == "crashing\n"
