"""The base class of optimisers."""

import inspect
from collections.abc import Callable, Generator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dynsim.core.batch import Batch, Floats
from dynsim.core.errors import ContractError, brief
from dynsim.core.events import Change, Note
from dynsim.core.options import Configurable
from dynsim.core.problem import Problem

Search = Generator[Any, Batch, None]
"""A generator that yields (n, d) points and receives a `Batch` for each yield."""


@dataclass
class Status:
    """What passes between the engine and its algorithm besides batches. It holds no ground truth."""

    clock: int = 0
    deployed: Floats | None = None
    deadline: int | None = None
    best: Callable[[], Any] = lambda: None  # Looks up the best reading: its `point` and `value`.
    step: str = "initialize"  # The name of the algorithm's evaluations, where its methods give none.
    search_began: int = 0  # The clock when `search` was last called.
    listening: bool = True  # Whether notes are wanted.
    messages: list[Floats | Note | Change] = field(default_factory=list)  # Yet to be passed on.


class Algorithm(Configurable):
    """An optimiser that chases a changing optimum. Write `search`; the rest is optional.

    Create all state in `start`, so that one object can be run again, and draw from `self.rng` only.
    Any public class attribute can be overridden by a keyword.

    Attributes:
        problem: the bounds, the direction and whatever else an operator would know.
        rng: the algorithm's own random stream.
    """

    problem: Problem
    rng: np.random.Generator
    _status: Status
    __dynsim_follows_drift__ = False  # True if it needs no word of any change, so no detector either.
    __dynsim_keeps_max_step__ = False  # True if it copes with points that are cut short: see `batch.points`.

    def start(self) -> Search | None:
        """Prepare for a run. It may yield points, as `search` does."""
        return None

    def search(self) -> Search:
        """Yield (n, d) points and receive a `Batch` for each yield. Every point costs one tick.

        It is called once per announced environment. A change cuts the batch in flight, and the
        generator is closed at its next yield. If it returns, the algorithm rests until then.
        """
        raise ContractError(f"{type(self).__name__} must define search()")

    def react(self, change: Change) -> Search | None:
        """Respond to an announced change, before the next `search`. It may yield points too."""
        return None

    def recommend(self) -> ArrayLike | None:
        """The (d,) point that it would use now. It is free, and need not have been evaluated.

        The default is the best reading since the last change that it knows of. It must alter nothing.
        """
        best = self._status.best()
        return None if best is None else best.point.copy()

    def decide(self, deployed: Floats | None) -> ArrayLike | None:
        """At a deadline, the (d,) point to deploy, or None to keep `deployed`. It cannot evaluate.

        The default deploys what `recommend` names: unless that is overridden, this environment's best point.
        """
        try:
            inspect.signature(self.recommend).bind()
        except TypeError:  # A subclass has its own use for the word.
            return Algorithm.recommend(self)
        return self.recommend()

    def report(self, points: ArrayLike) -> None:
        """Name evaluated points, (n, d) or (d,), as answers for this environment. It is free."""
        try:
            answers = np.array(points, dtype=float, ndmin=2)
        except (TypeError, ValueError):
            answers = np.empty(1)
        if answers.size == 0:
            return
        if answers.shape[1:] != (self.problem.dim,) or not np.isfinite(answers).all():
            raise ContractError(
                f"{type(self).__name__} must report finite points of shape (n, {self.problem.dim}), "
                f"not {brief(points)}"
            )
        self._status.messages.append(answers)

    def note(self, name: str, /, **details: Any) -> None:
        """Tell of an event of your own, such as "restart". It is free, and does not alter the run.

        `run(until=name)` pauses at the next yield after it, and a trace lists it with its `details`.
        """
        if self._status.listening:
            self._status.messages.append(Note(self.clock, str(name), details))

    @property
    def clock(self) -> int:
        """Ticks since the run began."""
        return self._status.clock

    @property
    def deployed(self) -> Floats | None:
        """(d,), read-only: the solution in service, or None."""
        return self._status.deployed

    @property
    def deadline(self) -> int | None:
        """The tick of the pending deadline, or None. It is always None where changes are hidden."""
        return self._status.deadline

    # Hooks for base classes and wrappers, whose subclasses write the methods above without `super()`

    def __dynsim_prepare__(self) -> None:
        """Called before `start`, once `problem` and `rng` are set."""

    def __dynsim_period_limit__(self) -> tuple[int, str] | None:
        """The most evaluations per environment that it accepts, and a sentence that says why."""
        return None

    def __dynsim_estimate__(self, point: Floats) -> float | None:
        """The value that it expects at the (d,) recommended `point`, in the scenario's sign, if any."""
        best = self._status.best()
        return best.value if best is not None and np.array_equal(best.point, point) else None

    def __dynsim_spare__(self) -> ArrayLike | None:
        """Another (d,) point worth reading while a live system still owes its batch, if it has one."""
        return None

    def __dynsim_hear__(self, batch: Batch, is_spare: bool) -> None:
        """Take in a live system's readings that answer no `yield`: of spare points, or from outside."""

    def __dynsim_members__(self) -> list[Floats]:
        """Each population's (n, d) points, for a picture. By default, an array called `population`."""
        points = getattr(self, "population", None)
        points = points.points if isinstance(points, Batch) else points
        is_points = isinstance(points, np.ndarray) and points.shape[1:] == (self.problem.dim,)
        return [np.asarray(points)] if is_points else []

    def __dynsim_react__(self, change: Change) -> Search | None:
        """All that the algorithm does about a change before it searches again."""
        self._status.step = "re-evaluate"
        self._status.messages.append(change)  # If it was detected, the engine learns of it here.
        return self.react(change)

    def __dynsim_search__(self, opening: Search | None) -> Search:
        """All that the algorithm does in one announced environment. `opening` is from `start` or `react`."""
        if isinstance(opening, Generator):
            yield from opening
        self._status.step, self._status.search_began = "move", self.clock
        search = self.search()
        if not isinstance(search, Generator):
            raise ContractError(
                f"{type(self).__name__}.search must be a generator that yields points, "
                f"but it returned {brief(search)}"
            )
        yield from search


def attach(algorithm: Algorithm, problem: Problem, rng: np.random.Generator, status: Status) -> None:
    """Make `algorithm` part of a run."""
    algorithm.__dynsim_check__()
    if type(algorithm).search is Algorithm.search and "search" not in vars(algorithm):
        raise ContractError(f"{type(algorithm).__name__} must define search()")
    algorithm.problem, algorithm.rng, algorithm._status = problem, rng, status
    algorithm.__dynsim_prepare__()


def embed(inner: Algorithm, host: Algorithm) -> None:
    """Give `inner` the problem, clock and random stream of `host`, which must tell it of changes."""
    attach(inner, replace(host.problem, informed=True), host.rng, host._status)
