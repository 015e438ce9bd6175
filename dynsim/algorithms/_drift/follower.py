"""The base class of methods that keep one estimate of a drifting optimum."""

from collections.abc import Generator
from typing import Any, ClassVar

import numpy as np

from dynsim.core.algorithm import Algorithm
from dynsim.core.batch import Batch, Floats
from dynsim.core.errors import SettingError


class Follower(Algorithm):
    """It works in the unit box, starts at its centre, and ignores announcements.

    Attributes:
        center: (d,), in the unit box: what it recommends.
    """

    __dynsim_follows_drift__ = True
    __dynsim_handles_constraints__: ClassVar[bool] = False

    def __dynsim_prepare__(self) -> None:
        super().__dynsim_prepare__()
        if self.problem.constrained and not self.__dynsim_handles_constraints__:
            raise SettingError(f"{type(self).__name__} would ignore these constraints: try drift-tracker")
        self.center = np.full(self.problem.dim, 0.5)
        self._width = self.problem.width

    def recommend(self) -> Floats:
        return self.to_box(self.center)

    def to_box(self, units: Floats) -> Floats:
        """Points of the unit box in the problem's coordinates. Any that lie outside are clipped."""
        problem = self.problem
        return np.minimum(np.maximum(problem.lower + units * self._width, problem.lower), problem.upper)

    def read(self, units: Floats) -> Generator[Any, Batch, Floats]:
        """The (n,) costs of (n, d) points of the unit box, with NaN where there is no finite one."""
        costs = (yield self.to_box(units)).costs
        return np.where(np.isfinite(costs), costs, np.nan)

    def __dynsim_estimate__(self, point: Floats) -> float | None:
        return None
