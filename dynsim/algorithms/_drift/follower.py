"""The base class of methods that keep one estimate of a drifting optimum."""

from collections.abc import Generator
from typing import Any, ClassVar

import numpy as np

from dynsim.components._points.box import clipped
from dynsim.components._points.lattice import Lattice
from dynsim.core.algorithm import Algorithm
from dynsim.core.batch import Batch, Floats
from dynsim.core.errors import SettingError


class Follower(Algorithm):
    """It works in the unit box, begins at any `start` or else at the centre, and ignores announcements.

    Attributes:
        center: (d,), in the unit box: what it recommends.
        lattice: of the integer variables, or None.
    """

    __dynsim_follows_drift__ = __dynsim_keeps_max_step__ = True
    __dynsim_handles_constraints__: ClassVar[bool] = False

    def __dynsim_prepare__(self) -> None:
        super().__dynsim_prepare__()
        if self.problem.constrained and not self.__dynsim_handles_constraints__:
            raise SettingError(f"{type(self).__name__} would ignore these constraints: try drift-tracker")
        problem, self._width = self.problem, self.problem.width
        self.center = np.full(problem.dim, 0.5) if problem.start is None else self.to_unit(problem.start)
        self.lattice = None if problem.integer is None else Lattice(problem)

    def recommend(self) -> Floats:
        return self.to_box(self.center)

    def to_box(self, units: Floats) -> Floats:
        """Points of the unit box in the problem's coordinates. Any that lie outside are clipped."""
        problem = self.problem
        return clipped(problem.lower + units * self._width, problem.lower, problem.upper)

    def to_unit(self, points: Floats) -> Floats:
        """The inverse of `to_box`."""
        return (points - self.problem.lower) / self._width

    def reach(self) -> Floats | None:
        """(d,), the longest steps near the centre, in the unit box. None if all are free."""
        max_step = self.problem.max_step
        return None if max_step is None else np.minimum(1, max_step(self.to_box(self.center)) / self._width)

    def visit(self, units: Floats) -> Generator[Any, Batch, tuple[Floats, Batch]]:
        """Read (n, d) points of the unit box, and return those that the machine reached, with their batch.

        Integers are rounded at random, so that a short step has its effect on average.
        """
        asked = self.to_box(units if self.lattice is None else self.lattice.dither(units, self.rng))
        batch = yield asked
        if batch.points.tobytes() != asked.tobytes():
            units = np.where(batch.points == asked, units, self.to_unit(batch.points))
        return units, batch

    def read(self, units: Floats) -> Generator[Any, Batch, tuple[Floats, Floats]]:
        """Likewise, with their (n,) costs. NaN is lost."""
        units, batch = yield from self.visit(units)
        return units, np.where(np.isfinite(batch.costs), batch.costs, np.nan)

    def __dynsim_estimate__(self, point: Floats) -> float | None:
        return None
