"""The results folder. Each run is one file, written whole or not at all, so no lock is needed."""

import contextlib
import json
import os
import re
import time
import uuid
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from dynsim.core.errors import DynsimWarning, SettingError, StorageError
from dynsim.experiments._records import Failure, Identity, Outcome, Record
from dynsim.experiments._run_file import FORMAT_VERSION, DamagedFile, NewerFormat, decode, encode

Answer = TypeVar("Answer")

_PATIENCE = (0.01, 0.03, 0.1, 0.3, 0.6, 1.0)  # Seconds.
MAX_RUN_BYTES = 500_000_000
_MARKER = "dynsim.json"
_FORMAT = "dynsim-results"
_TEMPORARY = ".dynsim-"
_LEFT_BY_FILE_MANAGERS = {".DS_Store", "Thumbs.db", "desktop.ini"}
_RUN_NAME = re.compile(r"(\d+)(\.failed)?\.json")


class Folder:
    """A folder of runs. Opening one checks that it is ours, or empty, and changes nothing."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path).expanduser()
        self._marked = False
        self._retired: dict[str, str] = {}
        try:
            names = set(os.listdir(self.path))
        except FileNotFoundError:
            names = set()
        except OSError as error:
            raise SettingError(f"Cannot use {self.path} as a results folder: {error.strerror}") from None
        self.exists = _MARKER in names
        if self.exists:
            self._check_marker()
        elif any(not name.startswith(_TEMPORARY) for name in names - _LEFT_BY_FILE_MANAGERS):
            raise SettingError(f"{self.path} is not a dynsim results folder: it holds files but no {_MARKER}")

    def prepare(self) -> None:
        """Create the folder and its marker, if need be."""
        if not self._marked:
            marker = json.dumps({"format": _FORMAT, "version": FORMAT_VERSION})
            write_atomically(self.path / _MARKER, f"{marker}\n".encode())
            self._marked = True

    def save(self, record: Record) -> None:
        """Store a run. A failure has a file of its own, so it can never replace a result."""
        result_path = self._run_path(record.scenario, record.algorithm, record.seed)
        failure_path = result_path.with_suffix(".failed.json")
        if len(data := encode(record)) > MAX_RUN_BYTES:
            raise StorageError(f"Cannot write {result_path}: a run is limited to {MAX_RUN_BYTES:,} bytes")
        write_atomically(failure_path if record.outcome.failure else result_path, data)
        if not record.outcome.failure:
            with contextlib.suppress(OSError):  # A result outranks a failure that stays beside it.
                failure_path.unlink(missing_ok=True)

    def find(self, scenario: Identity, algorithm: Identity, seed: int) -> Record | None:
        """The stored result of this run, if any. A damaged file is named and set aside."""
        path = self._run_path(scenario, algorithm, seed)
        try:
            return self._read(path, curves=True) if path.exists() else None
        except DamagedFile as damage:
            _warn(f"{path} is damaged ({damage}), so that run is done again")
            with contextlib.suppress(OSError):  # Another process may have been quicker.
                path.replace(path.with_suffix(".json.damaged"))
            return None

    def retire(self, scenario: Identity, is_outdated: Callable[[Record], bool]) -> None:
        """Keep this scenario's outdated runs, of any algorithm, as those of an earlier version of it."""
        for path in sorted(self.path.glob(f"runs/{_slug(scenario.label)}-{scenario.key}/*/*.json")):
            with contextlib.suppress(DamagedFile):
                if is_outdated(record := self._read(path, curves=True)):
                    self.save(
                        record._replace(
                            scenario=replace(
                                scenario, key=self._retired_key(scenario), listed=record.scenario.listed - 1
                            )
                        )
                    )
                    path.unlink(missing_ok=True)

    def _retired_key(self, scenario: Identity) -> str:
        return self._retired.setdefault(scenario.key, uuid.uuid4().hex[:16])

    def has_other_version(self, scenario: Identity, algorithm: Identity) -> Iterator[Identity]:
        """Those of the two that are new here, though their label is not."""
        runs = self.path / "runs"
        for identity, pattern in ((scenario, ""), (algorithm, "*/")):
            namesakes = list(runs.glob(f"{pattern}{_slug(identity.label)}-{'?' * len(identity.key)}"))
            if all(not path.name.endswith(identity.key) for path in namesakes):
                stored = (record for path in namesakes for record in self._first_record(path))
                if any(
                    identity.label == (each.algorithm if pattern else each.scenario).label for each in stored
                ):
                    yield identity

    def records(self, curves: bool) -> list[Record]:
        """Every stored run. A damaged file is named, and listed as a failure if its neighbours say whose."""
        records: list[Record] = []
        for cell in sorted(path for path in self.path.glob("runs/*/*") if path.is_dir()):
            by_seed: dict[int, Record] = {}
            damaged: dict[int, str] = {}
            for path in sorted(cell.iterdir()):  # A seed's result sorts after its failure, and replaces it.
                if match := _RUN_NAME.fullmatch(path.name):
                    try:
                        by_seed[int(match[1])] = self._read(path, curves)
                    except DamagedFile as damage:
                        _warn(f"{path} is damaged ({damage}): repeat the experiment to redo that run")
                        damaged[int(match[1])] = f"{path.relative_to(self.path).as_posix()} is damaged"
            for seed, message in damaged.items():
                if by_seed and seed not in by_seed:
                    neighbour = next(iter(by_seed.values()))
                    by_seed[seed] = neighbour._replace(seed=seed, outcome=Outcome(failure=Failure(message)))
            records += by_seed.values()
        return records

    def _run_path(self, scenario: Identity, algorithm: Identity, seed: int) -> Path:
        folders = (f"{_slug(identity.label)}-{identity.key}" for identity in (scenario, algorithm))
        return self.path.joinpath("runs", *folders, f"{seed}.json")

    def _read(self, path: Path, curves: bool) -> Record:
        try:
            if path.stat().st_size > MAX_RUN_BYTES:
                raise DamagedFile(f"it is over the limit of {MAX_RUN_BYTES:,} bytes")
            record = decode(_patiently(path.read_bytes), curves)
        except NewerFormat as newer:
            raise _too_new(path, newer) from None
        except OSError as error:
            raise DamagedFile(f"it cannot be read: {error.strerror}") from None
        rightful = self._run_path(record.scenario, record.algorithm, record.seed)
        if path.parent != rightful.parent or path.name.partition(".")[0] != rightful.stem:
            raise DamagedFile("it holds another run")
        return record

    def _first_record(self, folder: Path) -> Iterator[Record]:
        for path in folder.rglob("*.json"):
            with contextlib.suppress(DamagedFile):
                yield self._read(path, curves=False)
                return

    def _check_marker(self) -> None:
        path = self.path / _MARKER
        try:
            with path.open("rb") as file:
                marker = json.loads(file.read(100_000))
            self._marked = marker["format"] == _FORMAT and marker["version"] >= 1
        except (OSError, ValueError, KeyError, TypeError):
            self._marked = False
        if self._marked and marker["version"] > FORMAT_VERSION:
            raise _too_new(self.path, marker["version"])
        if not self._marked:
            if not any(self._first_record(self.path / "runs")):
                raise SettingError(f"{self.path} is not a dynsim results folder: its {_MARKER} is not ours")
            _warn(f"{path} is damaged, but the runs beside it can be read: the next experiment rewrites it")


def write_atomically(path: Path, data: bytes) -> None:
    """After a crash or a full disk, `path` holds either all of `data` or what it held before."""
    temporary = path.with_name(f"{_TEMPORARY}{uuid.uuid4().hex}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with temporary.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        _patiently(lambda: os.replace(temporary, path))
    except OSError as error:
        raise StorageError(f"Cannot write {path}: {error.strerror}") from error
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink(missing_ok=True)


def _patiently(attempt: Callable[[], Answer]) -> Answer:
    """Windows refuses to replace a file that anybody has open, and to open one that is being replaced."""
    for seconds in _PATIENCE:
        try:
            return attempt()
        except PermissionError:
            time.sleep(seconds)
    return attempt()


def _slug(label: str) -> str:
    """A hint of the label that is safe in any file system. The key beside it is what identifies."""
    return re.sub(r"[^a-z0-9]+", "-", label.lower())[-40:].strip("-") or "x"


def _too_new(path: Path, version: object) -> SettingError:
    return SettingError(
        f"{path} has format version {version}, but this dynsim reads up to {FORMAT_VERSION}: upgrade it"
    )


def _warn(message: str) -> None:
    warnings.warn(message, DynsimWarning, stacklevel=2)
