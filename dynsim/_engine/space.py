"""Between the user's variables and the box of reals that an algorithm searches."""

from dataclasses import replace
from typing import Any

import numpy as np

from dynsim.core.batch import Floats
from dynsim.core.naming import labels
from dynsim.core.problem import Problem
from dynsim.core.variables import Integer, Real

_MOST_EXPONENT = 300.0


class Space:
    """Points in the user's units have D columns, one per variable. Those of the box have d, one per free one.

    Args:
        pairs: (D, 2), and `declared`: by column, any variable that is more than a pair.

    Attributes:
        variables: a problem that states the variables in the user's units, and nothing else.
        is_log, is_whole, is_free: (D,).
        steps: (D,), each `max_step`, or +inf.
        is_plain: whether both kinds of point are the same, and nothing restricts them.
    """

    def __init__(
        self, pairs: Floats, names: tuple[str, ...] | None, declared: dict[int, Real | Integer]
    ) -> None:
        lower, upper = _frozen(pairs[:, 0]), _frozen(pairs[:, 1])
        self.is_free, (self.is_log, whole) = lower < upper, np.zeros((2, len(pairs)), bool)
        self.steps, starts = np.full(len(pairs), np.inf), np.full(len(pairs), np.nan)
        for j, each in declared.items():
            whole[j], self.is_log[j] = isinstance(each, Integer), getattr(each, "log", False)
            starts[j] = np.nan if each.start is None else each.start
            self.steps[j] = each.max_step if each.max_step and self.is_free[j] else np.inf
        self.is_whole, self._is_limited = whole, bool(np.isfinite(self.steps).any())
        self._is_same = bool(self.is_free.all() and not self.is_log.any() and not whole.any())
        self.variables = Problem(lower, upper, names=names, integer=_frozen(whole) if whole.any() else None)
        self._lower, self._upper = (
            _frozen(self.to_box(each)) for each in (lower - whole / 2, upper + whole / 2)
        )
        if not np.isnan(starts).all():
            self.start_at(np.where(np.isnan(starts), self.centre(), starts))

    @property
    def is_plain(self) -> bool:
        return self._is_same and not self._is_limited and self.variables.start is None

    def start_at(self, point: Floats | None) -> None:
        """Make the (D,) `point` the system's present setting."""
        self.variables = replace(self.variables, start=None if point is None else _frozen(point))

    def centre(self) -> Floats:
        """(D,), the middle of the box."""
        return self.to_user(self._lower + (self._upper - self._lower) / 2)

    def describe(self, **facts: Any) -> Problem:
        """The problem in the user's units."""
        return replace(
            self.variables, **facts, max_step=(lambda _: self.steps.copy()) if self._is_limited else None
        )

    def in_box(self, problem: Problem) -> Problem:
        """What an algorithm is told of a `problem` in the user's units."""
        if self.is_plain:
            return problem
        whole = self.is_whole[self.is_free]
        switching_cost, past = problem.switching_cost, problem.evaluate_past
        return replace(
            problem,
            lower=self._lower,
            upper=self._upper,
            names=problem.names and tuple(np.array(labels(problem), object)[self.is_free]),
            integer=_frozen(whole) if whole.any() else None,
            start=None if problem.start is None else _frozen(self.to_box(problem.start)),
            max_step=self._steps_in_box if self._is_limited else None,
            switching_cost=switching_cost
            and (lambda old, new: switching_cost(*self.to_user(np.array([old, new])))),
            evaluate_past=past and (lambda points: past(self.to_user(np.array(points, dtype=float)))),
        )

    def to_user(self, points: Floats) -> Floats:
        """(…, D) from (…, d). A point is inside the bounds just if it was inside the box."""
        if self._is_same:
            return points
        lower, upper = self.variables.lower, self.variables.upper
        own, inside = (
            np.empty((*points.shape[:-1], len(lower))),
            np.ones((*points.shape[:-1], len(lower)), bool),
        )
        own[...], own[..., self.is_free] = lower, points
        inside[..., self.is_free] = (self._lower <= points) & (points <= self._upper)
        powers = self.is_log & self.is_free
        own[..., powers] = 10.0 ** own[..., powers].clip(-_MOST_EXPONENT, _MOST_EXPONENT)
        own[..., self.is_whole] = np.rint(own[..., self.is_whole].clip(-1e300, 1e300)) + 0.0  # Never −0.
        return np.where(inside, own.clip(lower, upper), own)

    def to_box(self, points: Floats) -> Floats:
        """(…, d) from (…, D)."""
        if self._is_same:
            return points
        box = np.array(points, dtype=float)
        box[..., self.is_log] = np.log10(box[..., self.is_log])
        return np.ascontiguousarray(box[..., self.is_free])

    def within_reach(self, point: Floats, origin: Floats) -> Floats:
        """The point nearest to `point` that is no more than `max_step` from `origin`. Both are (D,)."""
        ends = origin + self.steps * [[-1], [1]]
        # A sum may round up, and a step must not exceed the limit by even that.
        return point.clip(*np.where(abs(ends - origin) > self.steps, np.nextafter(ends, origin), ends))

    def in_steps(self, points: Floats, origin: Floats | None) -> Floats:
        """(n, D) `points`, each cut short if it is too far from the one before. They start at `origin`."""
        if not self._is_limited:
            return points
        path = np.empty_like(points)
        for row, point in enumerate(points):
            origin = path[row] = point if origin is None else self.within_reach(point, origin)
        return path

    def _steps_in_box(self, point: Floats) -> Floats:
        steps, powers = self.steps[self.is_free], self.is_log[self.is_free]
        steps[powers] = np.log10(1 + steps[powers] / 10.0 ** np.asarray(point)[powers])
        return steps


def _frozen(array: Any) -> Any:
    copy = np.array(array)
    copy.flags.writeable = False
    return copy
