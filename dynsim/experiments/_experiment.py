"""Scenarios × algorithms × seeds."""

import contextlib
import itertools
import os
import threading
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from dynsim._names.registry import ALGORITHMS, OBSERVERS, SCENARIOS
from dynsim._objects.copying import fresh_copy
from dynsim._simulation.suspicions import endlessness
from dynsim._version import __version__
from dynsim.core.errors import DynsimError, DynsimWarning, SettingError
from dynsim.core.options import checked_number
from dynsim.core.scenario import MAX_SEED
from dynsim.experiments._cluster import connected, run_on_cluster
from dynsim.experiments._entries import Entry, key_of, make_entries
from dynsim.experiments._fingerprint import Survey, survey
from dynsim.experiments._folder import Folder
from dynsim.experiments._frame import to_frame
from dynsim.experiments._inputs import changed
from dynsim.experiments._loading import warn_of_failures
from dynsim.experiments._progress import Progress
from dynsim.experiments._records import Outcome, Record
from dynsim.experiments._task import Pairing, Task
from dynsim.experiments._workers import LocalWorkers

if TYPE_CHECKING:
    import pandas as pd

MAX_RUNS = 1_000_000
MAX_JOBS = 1_024


class Experiment:
    """Every algorithm on every scenario, once per seed.

    It works on copies of the objects that it is given, taken now.

    Args:
        scenarios: names, classes or objects; a single one; or a dict of them by label.
        algorithms: likewise.
        runs: how many seeds. Run k uses `seed + k`.
        seed: the first seed.
        seeds: the seeds themselves, in place of `runs` and `seed`.
        observers: measures to add to each scenario's own.
        out: a results folder. Each run is stored as it finishes, and no stored run is computed again.
    """

    def __init__(
        self,
        scenarios: Any,
        algorithms: Any,
        runs: int = 1,
        *,
        seed: int = 1,
        seeds: Iterable[int] | None = None,
        observers: Any = (),
        out: str | os.PathLike[str] | None = None,
    ) -> None:
        self.seeds = _read_seeds(runs, seed, seeds)
        self.out = out
        added = [fresh_copy(observer) for observer in OBSERVERS.build_all(observers)]
        rows = make_entries(SCENARIOS, scenarios, out is not None, added)
        columns = make_entries(ALGORITHMS, algorithms, out is not None)
        if (total := len(rows) * len(columns) * len(self.seeds)) > MAX_RUNS:
            raise SettingError(f"An experiment is limited to {MAX_RUNS:,} runs, not {total:,}")
        self._pairings = [Pairing(row, column, added, out is not None) for row in rows for column in columns]
        self._keys_when_idle: dict[int, str] = {}
        self._tasks = [Task(pairing, each) for pairing in self._pairings for each in self.seeds]
        self._records: dict[Task, Record] = {}
        self._unsaved: set[Task] = set()
        self._lock = threading.Lock()

    def __repr__(self) -> str:
        return f"<Experiment: {len(self._records)} of {len(self._tasks)} runs done>"

    def run(
        self,
        *,
        jobs: int | None = None,
        scheduler: Any = None,
        progress: bool | None = None,
        curves: bool = False,
        details: bool = False,
    ) -> "pd.DataFrame":
        """Compute the runs that are missing or failed, and return one row per run.

        The columns are `scenario`, `algorithm`, `seed`, `evaluations`, one per metric, `higher_is_better`
        (the metrics for which more is better), `notes` and `failure`. The numbers are the same however
        the runs were computed. After an interruption, call it again to go on.

        Args:
            jobs: how many workers. 1 runs in this process, where a debugger can follow. By default it
                starts there, and moves to all cores once the work has lasted a second or two.
            scheduler: the address of a Dask scheduler, or a Dask client, in place of `jobs`.
            progress: whether to show progress. By default, only in a terminal or a notebook.
            curves: add the column `series`, a dict of curves per run.
            details: add `traceback`, `seconds`, `versions`, `scenario_settings` and `algorithm_settings`.

        Warns:
            DynsimWarning: if a run failed. The others still finish; its metrics are NaN.
        """
        self._compute(jobs, scheduler, progress)
        warn_of_failures(self._finished())
        return self.results(curves=curves, details=details)

    def results(self, *, curves: bool = False, details: bool = False) -> "pd.DataFrame":
        """The runs that have finished so far, as `run` returns them. It computes nothing."""
        return to_frame(self._finished(), curves, details)

    def _finished(self) -> list[Record]:
        return [self._records[task] for task in self._tasks if task in self._records]

    def _compute(self, jobs: int | None, scheduler: Any, show_progress: bool | None) -> None:
        if jobs is not None and scheduler is not None:
            raise SettingError("Give jobs or a scheduler, not both")
        if jobs is not None:
            jobs = checked_number("jobs", jobs, 1, MAX_JOBS, whole=True)
        folder = None if self.out is None else Folder(self.out)
        self._are_files_elsewhere = scheduler is not None
        for pairing in self._pairings:
            vars(pairing).pop("shipment", None)  # It holds the user's globals as they were.
            pairing.is_stored = folder is not None
        if folder is not None:
            self._renew_keys()
        try:
            self._compute_missing(folder, jobs, scheduler, show_progress)
        finally:  # What the runs themselves do to a global, such as a counter, is no edit.
            if folder is not None:
                self._keys_when_idle = {id(entry.part): key for entry, key, _ in self._surveyed()}

    def _compute_missing(
        self, folder: Folder | None, jobs: int | None, scheduler: Any, show_progress: bool | None
    ) -> None:
        missing = self._missing_tasks(folder)
        pairings = dict.fromkeys(task.pairing for task in missing)
        for sentence in dict.fromkeys(
            each for pairing in pairings for each in _rehearse(pairing, self.seeds[0])
        ):
            warnings.warn(sentence, DynsimWarning, stacklevel=4)
        for pairing in pairings:
            pairing.read_ahead = pairing.kept_inputs()

        with contextlib.ExitStack() as stack:
            client = stack.enter_context(connected(scheduler)) if scheduler is not None and missing else None
            if folder is not None:
                self._warn_of_other_versions(folder, missing)
                folder.prepare()
                for task in list(self._unsaved):
                    self._keep(folder, task, self._records[task])
            progress = Progress(len(self._tasks), len(self._tasks) - len(missing), show_progress)
            stack.callback(progress.close)

            def finish(task: Task, outcome: Outcome) -> None:
                self._keep(folder, task, task.record(outcome))
                with self._lock:
                    progress.advance(succeeded=not outcome.failure)

            def skip(task: Task) -> bool:
                if found := self._recall(folder, task):
                    with self._lock:
                        progress.advance(succeeded=True)
                return found

            if client is not None:
                run_on_cluster(client, missing, finish)
            else:
                LocalWorkers(missing, finish, skip).run(jobs)

    def _surveyed(self) -> Iterator[tuple[Entry, str, Survey]]:
        """Each scenario and algorithm, with the key that its code has now."""
        added = self._pairings[0].observers
        entries: dict[Entry, Any] = {each.scenario: added for each in self._pairings}
        for entry, observers in (entries | {each.algorithm: () for each in self._pairings}).items():
            found = survey(entry.part, *observers)
            yield entry, key_of(entry.identity.label, found.digest), found

    def _renew_keys(self) -> None:
        """A global may have changed since the experiment was made or last run, as between notebook cells."""
        renewed: dict[Entry, Entry] = {}
        for entry, key, found in self._surveyed():
            for cached in found.caches:  # So that any file behind one is read, and seen to be.
                cached.cache_clear()
            if key not in (entry.identity.key, self._keys_when_idle.get(id(entry.part))):
                renewed[entry] = Entry(entry.part, replace(entry.identity, key=key), found.imports_by_name)
        for task in [
            task for task in self._records if {task.pairing.scenario, task.pairing.algorithm} & renewed.keys()
        ]:
            del self._records[task]
        for pairing in self._pairings:
            pairing.scenario = renewed.get(pairing.scenario, pairing.scenario)
            pairing.algorithm = renewed.get(pairing.algorithm, pairing.algorithm)

    def _retire_outdated(self, folder: Folder) -> None:
        """Set aside the runs that read files which have changed since."""
        changes = {task: self._changed_files(record) for task, record in self._records.items()}
        outdated = [task for task, paths in changes.items() if paths]
        for scenario in dict.fromkeys(task.pairing.scenario for task in outdated):
            folder.retire(scenario.identity, lambda record: bool(self._changed_files(record)))
        for task in outdated:
            del self._records[task]
        if paths := sorted({path for each in changes.values() for path in each}):
            listed = ", ".join(paths[:5]) + " and others" * (len(paths) > 5)
            message = f"{listed} changed after {len(outdated)} runs in {folder.path} read it"
            warnings.warn(f"{message}: they are run anew, and kept as an earlier version", DynsimWarning, 6)

    def _changed_files(self, record: Record) -> list[str]:
        return changed(record.outcome.inputs, self._are_files_elsewhere)

    def _missing_tasks(self, folder: Folder | None) -> list[Task]:
        """Seed by seed, so that an interrupted experiment is a smaller one and not a lopsided one."""
        self._records = {task: record for task, record in self._records.items() if not record.outcome.failure}
        if folder is not None:
            for task in self._tasks:
                if task not in self._records:
                    self._recall(folder, task, even_if_outdated=True)
            self._retire_outdated(folder)
        self._unsaved &= self._records.keys()
        missing = [task for task in self._tasks if task not in self._records]
        turn = {seed: place for place, seed in enumerate(self.seeds)}
        return sorted(missing, key=lambda task: turn[task.seed])

    def _recall(self, folder: Folder | None, task: Task, even_if_outdated: bool = False) -> bool:
        pairing = task.pairing
        record = folder and folder.find(pairing.scenario.identity, pairing.algorithm.identity, task.seed)
        if not record or not (even_if_outdated or not self._changed_files(record)):
            return False
        self._records[task] = record
        return True

    def _keep(self, folder: Folder | None, task: Task, record: Record) -> None:
        self._records[task] = record  # First, so that a full disk does not lose it.
        if folder is not None:
            self._unsaved.add(task)
            folder.save(record)
            self._unsaved.discard(task)

    def _warn_of_other_versions(self, folder: Folder, missing: list[Task]) -> None:
        changed = {
            identity.label: None
            for pairing in dict.fromkeys(task.pairing for task in missing)
            for identity in folder.has_other_version(pairing.scenario.identity, pairing.algorithm.identity)
        }
        messages = [
            f"{label} has other settings or code than its runs in {folder.path}: "
            "it is run anew, and those are kept"
            for label in changed
        ]
        releases = {record.outcome.versions.get("dynsim", "?") for record in self._records.values()}
        if others := sorted(releases - {__version__}):
            fate = f"are joined by new ones from {__version__}" if missing else f"are reused by {__version__}"
            messages.append(f"Runs stored by dynsim {', '.join(others)} {fate}")
        for message in messages:
            warnings.warn(message, DynsimWarning, stacklevel=5)


def _read_seeds(runs: int, first: int, given: Iterable[int] | None) -> list[int]:
    if given is None:
        first = checked_number("The seed", first, 0, MAX_SEED, whole=True)
        given = range(first, first + checked_number("runs", runs, 1, MAX_RUNS, whole=True))
    elif (runs, first) != (1, 1):
        raise SettingError("Give seeds, or runs and a first seed, but not both")
    if not isinstance(given, Iterable):
        raise SettingError(f"seeds must be a sequence such as range(1, 32); for so many, use runs={given}")
    seeds = [
        checked_number("A seed", each, 0, MAX_SEED, whole=True)
        for each in itertools.islice(given, MAX_RUNS + 1)
    ]
    if not seeds or len(set(seeds)) < len(seeds):
        raise SettingError("An experiment needs at least one seed, and no seed twice")
    return seeds


def _rehearse(pairing: Pairing, seed: int) -> list[str]:
    """Set one run up without starting it, so that bad bounds or an unfit algorithm stop all at once.

    Returns what the user should know before waiting for it.
    """
    try:
        with pairing.watched():
            return endlessness(pairing.simulation(seed).scenario)
    except DynsimError:
        raise
    except (Exception, SystemExit):
        return []  # It is the user's own exception. The run will meet it again, and record it.
