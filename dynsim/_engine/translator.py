"""The driver for variables that are more than a box."""

from typing import Any

import numpy as np

from dynsim._engine.driver import Driver
from dynsim._engine.space import Space
from dynsim.core.algorithm import Algorithm, Status
from dynsim.core.batch import Batch, Floats


class Translator(Driver):
    """The algorithm yields and receives points of its box, and the engine sees the user's units.

    The first evaluation goes to `start`. If the algorithm did not ask for that, it is not told the value.

    Attributes:
        first: (D,), the point that is owed that first evaluation, or None.
    """

    def __init__(self, algorithm: Algorithm, status: Status, space: Space) -> None:
        super().__init__(algorithm, status)
        self._space, self.first = space, space.variables.start
        self._wanted: Floats | None = None
        self._last: Floats | None = None
        self._is_first_unasked = False

    @property
    def wanted(self) -> Floats | None:
        return None if self.waiting is None else self._wanted

    def deliver(self, piece: Batch) -> None:
        assert self._wanted is not None
        skipped, self._is_first_unasked, self.first = int(self._is_first_unasked), False, None
        reached, wanted = piece.points[skipped:], self._wanted[skipped : len(piece)]
        self._last, self._wanted = piece.points[-1].copy(), self._wanted[len(piece) :]
        self.waiting = self._space.in_steps(self._wanted, self._last)
        if not len(reached):
            return
        # Rounding to whole numbers is not reported: a population that was snapped would soon collapse.
        done, is_moved = sum(map(len, self._pieces)), (reached != wanted)[:, self._space.is_free]
        points = self._points[done : done + len(reached)].copy()
        if is_moved.any():
            points[is_moved] = self._space.to_box(reached)[is_moved]
        limits = None if piece.constraints is None else piece.constraints[skipped:]
        waiting, is_whole = self.waiting, not len(self._wanted)
        super().deliver(Batch(points, piece.values[skipped:], piece.costs[skipped:], len(points), limits))
        self.waiting = self.waiting if is_whole else waiting

    def _resume(self, batch: Any) -> None:
        super()._resume(batch)
        if self.waiting is None:
            return
        self._wanted = self._space.to_user(self._points).copy()
        if self.first is not None:
            gaps = abs(self._space.to_box(self.first) - self._points[0]) / self._algorithm.problem.width
            self._is_first_unasked = bool(gaps.max() > 1e-9)
            self._wanted = np.concatenate([[self.first], self._wanted[not self._is_first_unasked :]])
        self.waiting = self._space.in_steps(self._wanted, self._last)
