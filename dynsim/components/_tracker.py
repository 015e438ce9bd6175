"""The base class of the built-in trackers."""

from typing import ClassVar

import numpy as np

from dynsim.components._detection import ChangeDetector
from dynsim.core.algorithm import Algorithm, Search, Status
from dynsim.core.errors import SettingError
from dynsim.core.problem import Problem

MAX_MEMBERS = 1_000  # Per population.
MAX_POPULATIONS = 1_000


class Tracker(Algorithm):
    """An algorithm written for announced changes, which detects them itself where they are hidden.

    It refuses a constrained problem, unless the subclass sets `_handles_constraints`.

    Attributes:
        detector: the change detector, or None where changes are announced.
    """

    _handles_constraints: ClassVar[bool] = False

    def _attach(self, problem: Problem, rng: np.random.Generator, status: Status) -> None:
        super()._attach(problem, rng, status)
        if problem.constrained and not self._handles_constraints:
            raise SettingError(
                f"{type(self).__name__} cannot run on a scenario with constraints: it compares values only"
            )
        self.detector = None if problem.informed else ChangeDetector(self)

    def _work(self, opening: Search | None) -> Search:
        return super()._work(opening) if self.detector is None else self.detector.supervise(opening)
