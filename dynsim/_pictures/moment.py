"""One moment of a run, as pictures and cards read it."""

from typing import NamedTuple

import numpy as np

from dynsim._engine.best import Best
from dynsim._engine.space import Space
from dynsim.core.algorithm import Algorithm
from dynsim.core.batch import Floats
from dynsim.core.problem import Problem
from dynsim.core.scenario import Scenario


class Moment(NamedTuple):
    """`best`, and the (n, d) points that were evaluated `latest`, are None unless of this environment."""

    scenario: Scenario
    algorithm: Algorithm
    problem: Problem
    space: Space
    clock: int
    next_event: int
    best: Best | None
    latest: Floats | None
    reading: float | None  # The last.
    recommended: Floats | None  # Only where the run is scored on it.
    deployed: Floats | None

    def populations(self) -> list[Floats]:
        """Each one's (n, d) points, in the user's units as all of these are."""
        return [
            self.space.to_user(np.asarray(each, float))
            for each in self.algorithm.__dynsim_members__()
            if len(each)
        ]
