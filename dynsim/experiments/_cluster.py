"""Runs tasks on a Dask cluster. Results come back to this process, so the workers need no shared disk."""

import contextlib
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from typing import Any

from dynsim.core.errors import DynsimError, DynsimWarning, SettingError, brief, missing_extra
from dynsim.experiments._records import Outcome
from dynsim.experiments._task import Task, failed, perform

_CONNECT_SECONDS = 5


@contextlib.contextmanager
def connected(scheduler: Any) -> Iterator[Any]:
    """A client for an address, closed afterwards; or the user's own client, left open."""
    try:
        from distributed import Client
    except ImportError:
        raise missing_extra("A scheduler", "dask[distributed]", "cluster") from None
    if isinstance(scheduler, Client):
        yield scheduler
        return
    if not isinstance(scheduler, str) or not scheduler.strip():  # Given no address, Dask starts a cluster.
        raise SettingError(f"The scheduler must be an address or a Dask client, not {brief(scheduler)}")
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise SettingError(f"Cannot reach a Dask scheduler at {scheduler}: {error}") from None
    with client:
        yield client


def run_on_cluster(client: Any, tasks: Sequence[Task], finish: Callable[[Task, Outcome], None]) -> None:
    """Do all tasks. Dask itself gives a dead worker's runs to another."""
    if not client.nthreads():
        warnings.warn("The scheduler has no workers yet: waiting for one", DynsimWarning, stacklevel=3)
    # Dask counts a death against every run that the worker held, begun or not. Alone, only a culprit fails.
    for task, _ in _attempt(client, tasks, finish):
        for _, error in _attempt(client, [task], finish):
            finish(task, failed(error))


def _attempt(
    client: Any, tasks: Sequence[Task], finish: Callable[[Task, Outcome], None]
) -> list[tuple[Task, Exception]]:
    """Returns those that Dask blames for the deaths of workers."""
    from distributed import KilledWorker, as_completed

    blamed: list[tuple[Task, Exception]] = []
    shipments = [task.pairing.shipment for task in tasks]
    futures = client.map(perform, shipments, [task.seed for task in tasks], pure=False)
    waiting = dict(zip(futures, tasks, strict=True))
    try:
        for future in as_completed(futures, loop=client.loop):
            try:
                outcome = future.result()
            except CancelledError:
                raise DynsimError("The Dask scheduler went away before all runs had finished") from None
            except KilledWorker as error:
                blamed.append((waiting[future], error))
                continue
            except Exception as error:  # A worker lacks dynsim, or a library of the user's.
                outcome = failed(error)
            finish(waiting.pop(future), outcome)
            future.release()
    finally:
        for future in waiting:
            future.release()
    return blamed
