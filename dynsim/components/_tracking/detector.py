"""Change detection for algorithms that expect to be told."""

import math
from collections import deque
from collections.abc import Generator
from statistics import median
from typing import Any

from numpy.typing import ArrayLike

from dynsim._engine.driver import checked_points
from dynsim._names.registry import ALGORITHMS
from dynsim._objects.ownership import Claim
from dynsim.components._tracking.sentinel import Sentinel
from dynsim.core.algorithm import Algorithm, Search, embed
from dynsim.core.batch import Batch, Floats, join
from dynsim.core.events import Change
from dynsim.core.options import option
from dynsim.core.steps import step_name

_LEAST_INTERVAL_UNDER_NOISE = 12  # Or checks could use up the whole budget on a system that drifts.
_CLOSE_INTERVAL, _REMEMBERED_PERIODS = 6, 5
_LONGEST_VIGIL, _VIGIL_SHARE = 24, 0.05  # Evaluations, to outlast a batch; and of the period.


class ChangeDetector:
    """Runs an algorithm as if changes were announced, by checking a sentinel between its batches.

    On a change the algorithm gets the batch in flight with no row evaluated, since its values may
    mix two environments. Its generator is then closed, and `react` and `search` follow as usual.

    Args:
        every: the least number of evaluations between checks. By default it is the square root of
            the time between changes, which balances the cost of checks against that of a late one.

    Attributes:
        changes: how many changes it has detected.
        last_change: the clock when it detected the last.
        anticipates: whether it checks after nearly every batch while the environment is about as old as
            recent ones became, and at every tick around their median. That suits an algorithm whose
            points are poor when a change comes.
    """

    def __init__(self, algorithm: Algorithm, every: int | None = None) -> None:
        self.algorithm = algorithm
        self.every = every
        self.sentinel = Sentinel(algorithm.problem)
        self.changes = 0
        self.last_change = 0
        self.anticipates = False
        self._last_check = -math.inf
        self._periods: deque[int] = deque(maxlen=_REMEMBERED_PERIODS)

    def __call__(self, opening: Search | None) -> Search:
        """Run the algorithm for good. `opening` is what its `start` returned."""
        while True:
            work = Algorithm.__dynsim_search__(self.algorithm, opening)
            try:
                yield from self._until_change(work)
            finally:
                work.close()
            self.changes += 1
            self._periods.append(self.algorithm.clock - self.last_change)
            self.last_change = self.algorithm.clock
            Algorithm.note(self.algorithm, "detection")
            opening = self.algorithm.__dynsim_react__(Change(self.last_change))

    def _until_change(self, relayed: Search) -> Search:
        batch: Any = None
        while (points := self._next_points(relayed, batch)) is not None:
            batch = yield points
            self.sentinel.consider(batch)
            if batch.count == len(batch) and self._is_due() and (yield from self._watch()):
                self._next_points(relayed, join(batch.points, [], like=batch))
                return
        yield from self._stay_awake()

    @step_name("detect")
    def _stay_awake(self) -> Search:
        """Check for a change while the algorithm rests."""
        if self.sentinel.point is None:
            problem = self.algorithm.problem
            self.sentinel.consider((yield [problem.lower + problem.width / 2]))
        while not (yield from self._check()):
            pass

    def _next_points(self, work: Search, batch: Batch) -> Floats | None:
        try:
            return checked_points(self.algorithm, work.send(batch), self.algorithm.problem.dim)
        except StopIteration:
            return None

    def _can_anticipate(self) -> bool:
        return self.anticipates and bool(self._periods) and self.sentinel.gauge is None

    def _is_due(self) -> bool:
        clock = self.algorithm.clock
        period = max(self.last_change / max(1, self.changes), clock - self.last_change)
        least = 0 if self.sentinel.gauge is None else _LEAST_INTERVAL_UNDER_NOISE
        interval = self.every or math.sqrt(period)
        if self._can_anticipate():
            margin = 2 * interval  # A period is known no better than its two ends were.
            if min(self._periods) - margin < clock - self.last_change < max(self._periods) + margin:
                interval = min(interval, _CLOSE_INTERVAL)
        return clock - self._last_check >= max(least, interval)

    def _watch(self) -> Generator[Any, Batch, bool]:
        """Check, and go on checking while a change is imminent. The first point after it is then the best."""
        while not (yield from self._check()):
            if not self._can_anticipate():
                return False
            usual = median(self._periods)
            vigil = min(_LONGEST_VIGIL, _VIGIL_SHARE * usual)
            if not usual - vigil < self.algorithm.clock - self.last_change < usual + vigil / 2:
                return False
        return True

    def _check(self) -> Generator[Any, Batch, bool]:
        changed = yield from self.sentinel.check()
        self._last_check = self.algorithm.clock
        return changed


class DetectChanges(Algorithm):
    """Lets an algorithm that expects to be told of changes run where they are hidden.

    It re-evaluates the best point now and then, on the clock, and calls the algorithm's `react` when
    the value or a constraint has moved by more than rounding and noise explain. Where changes are
    announced it passes them on and costs nothing.

    Args:
        algorithm: an object, a class or a name.
    """

    every: int | None = option(None, "least evaluations between checks; by default it adapts", 1, kind=int)

    def __init__(self, algorithm: Algorithm | type[Algorithm] | str, **options: Any) -> None:
        super().__init__(**options)
        self.algorithm = ALGORITHMS.build(algorithm)

    def __repr__(self) -> str:
        return f"DetectChanges({self.algorithm!r})"

    def start(self) -> None:
        Claim(self.algorithm)
        embed(self.algorithm, self)
        self.detector = ChangeDetector(self.algorithm, self.every)
        self._opening = self.algorithm.start()

    def search(self) -> Search:
        if self.problem.informed:
            yield from self.algorithm.__dynsim_search__(self._opening)
        else:
            yield from self.detector(self._opening)

    def react(self, change: Change) -> None:
        self._opening = self.algorithm.__dynsim_react__(change)

    def decide(self, deployed: Floats | None) -> ArrayLike | None:
        return self.algorithm.decide(deployed)

    def recommend(self) -> ArrayLike | None:
        return self.algorithm.recommend()

    def __dynsim_estimate__(self, point: Floats) -> float | None:
        return self.algorithm.__dynsim_estimate__(point)

    def __dynsim_spare__(self) -> ArrayLike | None:
        return self.algorithm.__dynsim_spare__()

    def __dynsim_hear__(self, batch: Batch, is_spare: bool) -> None:
        self.algorithm.__dynsim_hear__(batch, is_spare)

    def __dynsim_members__(self) -> list[Floats]:
        return self.algorithm.__dynsim_members__()

    def __dynsim_period_limit__(self) -> tuple[int, str] | None:
        return self.algorithm.__dynsim_period_limit__()
