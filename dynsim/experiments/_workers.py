"""Runs tasks on this machine: in this process, in loky's workers, or first one and then the other."""

import multiprocessing
import os
import signal
import sys
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor
from typing import Any

import joblib
from joblib.externals.loky import ProcessPoolExecutor

from dynsim.core.errors import DynsimWarning, SettingError
from dynsim.experiments._records import Failure, Outcome
from dynsim.experiments._task import Task, Undeliverable, perform

_WORTH_WORKERS_AFTER = 1.5  # Seconds: about what a worker takes to start.
_ATTEMPTS = 3  # A worker may die through no fault of its run.
_ONE_THREAD = dict.fromkeys(
    (
        "OMP_NUM_THREADS",
        "OPENBLAS_NUM_THREADS",
        "MKL_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
        "NUMBA_NUM_THREADS",
    ),
    "1",
)


class LocalWorkers:
    """Each worker has an executor and a feeding thread of its own, so a death implicates one run only.

    Args:
        finish: takes each outcome as soon as it exists. It is called from several threads.
        skip: asked just before a task starts, in case another process has done it meanwhile.
    """

    def __init__(
        self, tasks: Sequence[Task], finish: Callable[[Task, Outcome], None], skip: Callable[[Task], bool]
    ) -> None:
        self._tasks = deque(tasks)
        self._finish, self._skip = finish, skip
        self._feeders: list[threading.Thread] = []
        self._executors: list[Any] = []
        self._lock = threading.RLock()
        self._returned: dict[Task, str] = {}
        self._stopped = False
        self._error: BaseException | None = None

    def run(self, jobs: int | None) -> None:
        """Do all tasks on `jobs` workers; 1 means in this process, and None means as the work deserves."""
        if multiprocessing.current_process().daemon:  # As in a Pool. Such a process may have no children.
            jobs = 1
        try:
            if jobs is None:
                self._run_as_deserved()
            elif jobs == 1:
                self._run_here()
            else:
                self._start_feeders(jobs)
            for feeder in self._feeders:
                while feeder.is_alive() and self._error is None:
                    feeder.join(0.1)  # Without a timeout, Windows would not deliver Ctrl-C.
        finally:
            self._stop()
        if self._error is not None:
            raise self._error
        for reason in set(self._returned.values()):
            warnings.warn(f"A worker could not load a run ({reason}), so it is done here", DynsimWarning, 4)
        for task in self._returned:
            self._finish(task, perform(task.pairing, task.seed))

    def _run_as_deserved(self) -> None:
        """Start here. If that takes long, workers join in, and take over when this process's run ends."""
        cores = joblib.cpu_count()
        timer = threading.Timer(_WORTH_WORKERS_AFTER, self._start_feeders, [cores - 1])
        timer.name = "dynsim timer"
        if cores > 1 and len(self._tasks) > 1 and self._can_ship():
            timer.start()
        try:
            self._run_here()
        finally:
            timer.cancel()
        if self._feeders:
            self._start_feeders(1)

    def _can_ship(self) -> bool:
        try:
            return all(task.pairing.shipment for task in self._tasks)
        except SettingError:
            return False

    def _run_here(self) -> None:
        while not self._feeders and (task := self._next_task()):
            self._finish(task, perform(task.pairing, task.seed))

    def _start_feeders(self, count: int) -> None:
        with self._lock:
            for task in list(self._tasks):
                _ = task.pairing.shipment  # Refuse at once what cannot be sent.
            for _ in range(0 if self._stopped else min(count, len(self._tasks))):
                feeder = threading.Thread(target=self._feed, name="dynsim feeder", daemon=True)
                feeder.start()
                self._feeders.append(feeder)

    def _next_task(self) -> Task | None:
        with self._lock:
            while self._tasks and not self._stopped and self._error is None:
                if not self._skip(task := self._tasks.popleft()):
                    return task
        return None

    def _feed(self) -> None:
        executor = None
        try:
            while task := self._next_task():
                outcome = Outcome(failure=Failure(f"Its worker died, on each of {_ATTEMPTS} attempts"))
                for _ in range(_ATTEMPTS):
                    try:
                        with self._lock:
                            if self._stopped:
                                return
                            executor = executor or self._new_executor()
                            future = executor.submit(perform, task.pairing.shipment, task.seed)
                        outcome = future.result()
                        break
                    except BrokenExecutor:
                        executor = None
                    except Undeliverable as error:
                        self._returned[task] = str(error)
                        break
                if self._stopped and outcome.failure:  # We killed it ourselves.
                    return
                if task not in self._returned:
                    self._finish(task, outcome)
        except BaseException as error:
            if not self._stopped:
                self._error = error

    def _new_executor(self) -> Any:
        executor = ProcessPoolExecutor(
            1, initializer=_prepare_worker, initargs=(os.getpid(),), env=_ONE_THREAD
        )
        self._executors.append(executor)
        return executor

    def _stop(self) -> None:
        with self._lock:
            self._stopped = True
        busy = any(feeder.is_alive() for feeder in self._feeders)
        for executor in self._executors:
            executor.shutdown(wait=True, kill_workers=busy)
        for feeder in self._feeders:
            feeder.join()  # It may be storing a finished run.


def _prepare_worker(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive a parent that was killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        if sys.platform == "win32":  # There an orphan keeps its parent's number.
            import _winapi

            _winapi.WaitForSingleObject(
                _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent), _winapi.INFINITE
            )
        else:
            while os.getppid() == parent:
                time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
