"""One run to do, and how it is done in this process or shipped to another."""

import contextlib
import functools
import importlib.metadata
import io
import marshal
import pickle
import platform
import sys
import time
import traceback
import weakref
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from types import CodeType, ModuleType
from typing import Any

import cloudpickle

from dynsim._names.user_files import MODULE_PREFIX
from dynsim._objects.copying import GLOBAL_STREAMS, is_global_stream, isolated_copy
from dynsim._simulation.simulation import Simulation
from dynsim._threads import one_thread
from dynsim._version import __version__
from dynsim.core.algorithm import Algorithm
from dynsim.core.errors import DynsimError, SettingError
from dynsim.core.observer import Observer
from dynsim.core.scenario import Scenario
from dynsim.experiments._entries import Entry, key_of
from dynsim.experiments._fingerprint import Survey, survey
from dynsim.experiments._inputs import Inputs, digest, remember, remembered, watching
from dynsim.experiments._records import Failure, Outcome, Record
from dynsim.experiments._user_code import is_created, is_users, is_users_file

_CACHED = type(functools.cache(len))


class Undeliverable(Exception):
    """A worker cannot rebuild what it was sent."""


class _Shipper(cloudpickle.Pickler):
    def reducer_override(self, item: Any) -> Any:
        if isinstance(item, CodeType):  # cloudpickle would drop the file's name, which tracebacks need.
            return marshal.loads, (marshal.dumps(item),)
        if is_global_stream(item):
            return _global_stream, (GLOBAL_STREAMS.index(item),)
        if isinstance(item, ModuleType) and item.__name__ == "deap.creator":
            # A function finds its classes there by name. Unpickling each puts it there in the worker.
            return _creator, (list(filter(is_created, vars(item).values())),)
        if type(item) is _CACHED and is_users(item.__module__):  # It would travel by name alone.
            return _cached, (item.__wrapped__, item.cache_parameters())
        if isinstance(item, functools.cached_property):  # It holds a lock.
            return type(item), (item.func,), {"attrname": item.attrname}
        if isinstance(item, weakref.WeakKeyDictionary):  # As in a function under singledispatch.
            return type(item), (), None, None, iter(list(item.items()))
        return super().reducer_override(item)


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


def _global_stream(index: int) -> Any:
    return GLOBAL_STREAMS[index]


def _creator(classes: list[type]) -> ModuleType:
    return importlib.import_module("deap.creator")


@dataclass(eq=False)
class Pairing:
    """One algorithm on one scenario."""

    scenario: Entry[Scenario]
    algorithm: Entry[Algorithm]
    observers: Sequence[Observer]
    is_stored: bool
    read_ahead: Inputs = field(default_factory=dict)  # What its code held as the experiment began.

    def kept_inputs(self) -> Inputs:
        """The files that its code has read earlier in this process, and may be keeping."""
        return (
            remembered(lambda: (each for found in self._surveys().values() for each in found.holders))
            if self.is_stored
            else {}
        )

    def _surveys(self) -> dict[Entry, Survey]:
        return {
            self.scenario: survey(self.scenario.part, *self.observers),
            self.algorithm: survey(self.algorithm.part),
        }

    @contextlib.contextmanager
    def watched(self) -> Iterator[Inputs]:
        """If it is to be stored, what it yields afterwards holds the files that the body depends on."""
        if not self.is_stored:
            yield {}
            return
        with watching() as inputs:
            yield inputs
        for entry, found in self._surveys().items() if inputs else ():
            # What keeps a file's contents has a cache, or has changed a global.
            if found.caches or key_of(entry.identity.label, found.digest) != entry.identity.key:
                remember(found.holders, inputs)
        inputs.update(self.kept_inputs() | inputs)
        if self.scenario.imports_by_name or self.algorithm.imports_by_name:  # It may be any that is loaded.
            names = [
                name
                for name in list(sys.modules)
                if not name.startswith((MODULE_PREFIX, "__")) and is_users(name)
            ]
            files = filter(is_users_file, (getattr(sys.modules[name], "__file__", None) for name in names))
            inputs.update({path: digest(path) for path in map(str, files) if path not in inputs})

    def simulation(self, seed: int) -> Simulation:
        """A run on copies of the objects, so that no run can leave a trace in the next."""
        observers = [isolated_copy(observer) for observer in self.observers]
        return Simulation(
            isolated_copy(self.scenario.part), isolated_copy(self.algorithm.part), seed, observers
        )

    @functools.cached_property
    def shipment(self) -> bytes:
        """This pairing for a worker, with the user's code inside: the worker may not have those files."""
        bare = Pairing(self.scenario, self.algorithm, self.observers, self.is_stored)
        users = [name for name in list(sys.modules) if name != "__main__" and is_users(name)]
        # A module that holds, say, a lock cannot travel, but a worker on this machine can import it.
        for modules in (users, [name for name in users if name.startswith(MODULE_PREFIX)]):
            try:
                with _pickled_by_value(modules):
                    _Shipper(file := io.BytesIO()).dump(bare)
                return file.getvalue()
            except Exception as error:
                reason = error
        raise SettingError(
            f"{self.algorithm.identity.label} on {self.scenario.identity.label} cannot be sent to a worker "
            f"({reason}): create such things in setup() or start(), or use one job"
        )


@dataclass(frozen=True)
class Task:
    """One run of a pairing."""

    pairing: Pairing
    seed: int

    def record(self, outcome: Outcome) -> Record:
        """The record of this run. A worker may have been sent what this process had read."""
        outcome = replace(outcome, inputs=self.pairing.read_ahead | outcome.inputs)
        return Record(self.pairing.scenario.identity, self.pairing.algorithm.identity, self.seed, outcome)


def perform(pairing: Pairing | bytes, seed: int) -> Outcome:
    """Do one run, given the pairing or its shipment. Its exception becomes the outcome's failure."""
    started = time.perf_counter()
    try:
        unpacked = pickle.loads(pairing) if isinstance(pairing, bytes) else pairing
    except Exception as error:
        raise Undeliverable(f"{type(error).__name__}: {error}") from None
    try:
        with one_thread(of_all_libraries=True), unpacked.watched() as inputs:
            result = unpacked.simulation(seed).run()
    except (Exception, SystemExit) as error:
        return failed(error)
    higher, seconds = tuple(sorted(result.higher_is_better)), time.perf_counter() - started
    measures = dict(result.metrics), result.series, higher, result.notes
    return Outcome(result.evaluations, *measures, seconds, _versions(), inputs=inputs)


def failed(error: BaseException) -> Outcome:
    """The outcome of a run that raised `error`."""
    mistake = isinstance(error, DynsimError)
    message = str(error) if mistake else f"{type(error).__name__}: {error}"
    # The clock differs from run to run, and is in the traceback. Any other note is advice.
    message += "".join(f" ({note})" for note in getattr(error, "__notes__", ()) if " at clock " not in note)
    return Outcome(
        versions=_versions(), failure=Failure(message, "".join(traceback.format_exception(error)), mistake)
    )


@functools.cache
def _versions() -> dict[str, str]:
    libraries = {name: importlib.metadata.version(name) for name in ("numpy", "numba", "scipy", "cma")}
    return {"dynsim": __version__, "python": platform.python_version()} | libraries


@contextlib.contextmanager
def _pickled_by_value(names: list[str]) -> Iterator[None]:
    already = cloudpickle.list_registry_pickle_by_value()
    modules = [
        module
        for name in names
        if isinstance(module := sys.modules[name], ModuleType)
        and module.__name__ == name
        and name not in already
    ]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)
