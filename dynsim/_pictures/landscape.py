"""A line or a plane through a scenario, sampled off the clock and without a trace."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dynsim._objects.copying import keeping_global_streams, snapshot
from dynsim._pictures.moment import Moment
from dynsim.core.batch import Floats, Mask, as_floats
from dynsim.core.continuous import at_tick
from dynsim.core.errors import SettingError, brief, suggest
from dynsim.core.naming import Naming, labels
from dynsim.core.options import checked_number
from dynsim.core.problem import Problem
from dynsim.core.scenario import Scenario, are_feasible, as_number

Dims = int | str | Sequence[int | str] | None

_LEAST_SIDE, _MOST_SIDE = 8, 1_000
_TRIAL_POINTS = 8
_NUMBERS_AT_ONCE = 2**18


@dataclass(frozen=True)
class Landscape:
    """One environment along one or two variables.

    Attributes:
        dims: those variables.
        axes: the (n,) coordinates sampled along each.
        through: where the other variables are held, in words; empty if there are none.
        values: (n,), or (n, n) with the second variable along the rows. NaN where not finite.
        feasible: likewise.
        optima: (m, d), the true ones that are known.
        optimum: their value, if known.
    """

    dims: tuple[int, ...]
    axes: list[Floats]
    through: str
    values: Floats
    feasible: Mask
    optima: Floats
    optimum: float | None


def find_variables(dims: Dims, problem: Problem, usual: int) -> tuple[int, ...]:
    """The columns of the variables that a user names or numbers; by default the first free ones."""
    if dims is None:
        return tuple(np.flatnonzero(problem.width)[:usual].tolist())
    given, names = (
        list(dims) if isinstance(dims, (list, tuple, range, np.ndarray)) else [dims],
        labels(problem),
    )
    for each in given:
        if isinstance(each, str) and each not in names:
            raise SettingError(f"dims names {each!r}, which is no variable. {suggest(each, names[:50])}")
    numbers = [names.index(each) if isinstance(each, str) else each for each in given]
    return tuple(checked_number("Each of dims", each, 0, problem.dim - 1, whole=True) for each in numbers)


def read_dims(dims: Dims, problem: Problem) -> tuple[int, ...]:
    """The one or two variables of a landscape."""
    chosen = find_variables(dims, problem, 2)
    if len(chosen) not in (1, 2) or len(set(chosen)) < len(chosen) or not problem.width[list(chosen)].all():
        raise SettingError(
            f"dims must be one variable or two different ones, from 0 and not fixed, not {brief(dims)}"
        )
    return chosen


def sample_landscape(
    moment: Moment, dims: tuple[int, ...], through: ArrayLike | None, side: int, seconds: float | None
) -> Landscape:
    """Evaluate a copy of the scenario, so that its counters and its noise go on as if nobody had looked.

    Args:
        through: a (d,) point; by default a true optimum, or else the best point so far, or else the centre.
        side: the points along each variable.
        seconds: if given, `side` is lowered until the sampling should take no longer.
    """
    side = checked_number("resolution", side, 2, _MOST_SIDE, whole=True)
    scenario, problem = snapshot(moment.scenario), moment.problem
    scenario = at_tick(scenario, moment.clock)
    with keeping_global_streams(), np.errstate(all="ignore"):
        optimum, found = scenario.optimum(), scenario.optima()
        optima = np.reshape([] if found is None else found, (-1, problem.dim)).astype(float)
        anchor, words = _anchor(moment, through, optima)
        if seconds is not None:
            affordable = (seconds / _seconds_per_point(scenario, anchor)) ** (1 / len(dims))
            side = int(min(side, max(_LEAST_SIDE, affordable)))
        spacings = [np.geomspace if moment.space.is_log[j] else np.linspace for j in dims]
        axes = [
            spaced(problem.lower[j], problem.upper[j], side) for spaced, j in zip(spacings, dims, strict=True)
        ]
        grid = np.stack([each.ravel() for each in np.meshgrid(*axes)], axis=1)
        values, feasible = np.empty(len(grid)), np.empty(len(grid), bool)
        at_once = _NUMBERS_AT_ONCE // problem.dim + 1
        for rows in (slice(first, first + at_once) for first in range(0, len(grid), at_once)):
            points = np.tile(anchor, (len(grid[rows]), 1))
            points[:, dims] = grid[rows]
            if problem.integer is not None:
                points[:, problem.integer] = points[:, problem.integer].round()
            feasible[rows] = are_feasible(scenario, points)
            values[rows] = scenario.evaluate(points)
    values[~np.isfinite(values)] = np.nan
    shape = (side,) * len(dims)
    return Landscape(
        dims,
        axes,
        words if np.count_nonzero(problem.width) > len(dims) else "",
        values.reshape(shape),
        feasible.reshape(shape),
        optima,
        None if optimum is None else as_number(moment.scenario, "optimum", optimum),
    )


def _anchor(moment: Moment, through: ArrayLike | None, optima: Floats) -> tuple[Floats, str]:
    problem = moment.problem
    if through is not None:
        point = as_floats(Naming(problem).plain(through)[0] if isinstance(through, Mapping) else through)
        if point is None or point.shape != (problem.dim,) or not np.isfinite(point).all():
            raise SettingError(
                f"through must be a point of {problem.dim} finite numbers, not {brief(through)}"
            )
        return point, "the given point"
    if len(optima):
        return optima[0], "the optimum"
    if moment.recommended is not None:
        return moment.recommended, "the recommendation"
    if moment.best is not None:
        return moment.best.point, "the best point"
    if moment.deployed is not None:
        return moment.deployed, "the deployed solution"
    return moment.space.centre(), "the centre"


def _seconds_per_point(scenario: Scenario, point: Floats) -> float:
    scenario.evaluate(point[None].copy())  # The first call may compile or load something.
    start = time.perf_counter()
    scenario.evaluate(np.tile(point, (_TRIAL_POINTS, 1)))
    return max(time.perf_counter() - start, 1e-9) / _TRIAL_POINTS
