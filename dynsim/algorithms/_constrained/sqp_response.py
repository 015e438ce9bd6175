"""Our response to changing constraints."""

from collections import deque

import numpy as np

from dynsim.algorithms._constrained.local_search import LocalSearch
from dynsim.components._adapters.callbacks import on_the_clock
from dynsim.components._evolution.optimizer import MAX_POPULATION, Response
from dynsim.components._points.selection import rows_of
from dynsim.core.algorithm import Algorithm, Search
from dynsim.core.batch import Floats
from dynsim.core.errors import SettingError
from dynsim.core.events import Change
from dynsim.core.options import option
from dynsim.core.steps import step_name

_MOST_DIMENSIONS = 500  # SLSQP's work grows with the cube.
_REMEMBERED = 20
_SAME_PLACE = 1e-4  # In the unit box.
# Tuned on seeds from 1001 up. SLSQP shortens a step readily but lengthens it slowly, so the first is
# long; a restart's is shorter, so that it stays in the basin that it was sent to.
_STRIDE, _RESTART_STRIDE = 5.0, 1.0
_SCREENED = 10


class SQPResponse(Response):
    """Answers each change with SLSQP from the best remembered point, then looks elsewhere. Our own design.

    It needs smooth functions without noise, and stays inside the bounds. Descents alternate with equal
    spells of the population optimiser; after the first, they start from new places, for other basins.

    Attributes:
        memory: the best point of each recent environment.
    """

    size: int = option(20, "members of the population", 4, MAX_POPULATION)
    limit: int = option(600, "most evaluations of one descent", 2)

    def start(self) -> Search:
        if self.problem.dim > min(_MOST_DIMENSIONS, self.limit - 2):
            raise SettingError(
                f"{type(self).__name__} takes at most {_MOST_DIMENSIONS} variables, and fewer than "
                f"its limit of {self.limit} evaluations per descent. Try bandit-es"
            )
        self.memory: deque[Floats] = deque(maxlen=_REMEMBERED)
        opening = super().start()
        if self.detector is not None:
            self.detector.every = None  # A check after each of a descent's single points would be dear.
        return opening

    def search(self) -> Search:
        start, stride = self.best_point(), _STRIDE
        while True:
            began = self.clock
            yield from self.descend(start, stride)
            polished, until = self.best_point(), 2 * self.clock - began
            while self.clock < until:
                yield from self.inner.evolve()
            start, stride = self.best_point(), _STRIDE
            if self.is_same_place(start, polished):
                Algorithm.note(self, "restart")
                screened = yield self.inner.random_points(_SCREENED)
                start, stride = screened.points[screened.order()[0]], _RESTART_STRIDE

    @step_name("descend")
    def descend(self, start: Floats, stride: float) -> Search:
        """Run SLSQP. Its best point takes the place of the worst member, even if a change ends it."""
        local = LocalSearch(self.problem, start, stride)
        try:
            yield from on_the_clock(local, self.limit)
        finally:
            if local.best is not None:
                self.inner.admit(local.best)

    def react(self, change: Change) -> Search:
        inner = self.inner
        ranked = inner.population.points[inner.population.order()]
        others = [point for point in self.memory if not self.is_same_place(point, ranked[0])]
        self.memory = deque([*others, ranked[0]], maxlen=_REMEMBERED)
        inner.reset()
        fresh = inner.random_points(inner.size - inner.size // 2)
        candidates = yield np.concatenate([list(self.memory), ranked[1 : inner.size // 2], fresh])
        inner.adopt(rows_of(candidates, candidates.order()[: inner.size]))

    def best_point(self) -> Floats:
        """(d,), the best member."""
        return self.inner.population.points[self.inner.population.order()[0]]

    def is_same_place(self, point: Floats, other: Floats) -> bool:
        """Whether two points differ by no more than polishing would explain."""
        return bool((abs(point - other) <= _SAME_PLACE * self.problem.width).all())
