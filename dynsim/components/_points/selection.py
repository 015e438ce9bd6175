"""Comparing, choosing and joining the rows of batches, by the feasibility rule."""

from collections.abc import Callable
from typing import Any

import numpy as np

from dynsim.core.batch import Batch, Floats, Indices, Mask, join


def feasible_costs(batch: Batch) -> list[float]:
    """The batch's costs, with +inf for infeasible points."""
    return (
        batch.costs if batch.violation is None else np.where(batch.violation > 0, np.inf, batch.costs)
    ).tolist()


def violations(batch: Batch) -> Floats:
    """(n,), for the feasibility rule: 0 without constraints, and +inf for a row without a value."""
    return np.where(batch.costs == np.inf, np.inf, 0.0 if batch.violation is None else batch.violation)


def better(batch: Batch, other: Batch) -> Mask:
    """(n,), where a row of `batch` beats the same row of `other` by the feasibility rule."""
    own, others = violations(batch), violations(other)
    return np.where(own == others, batch.costs < other.costs, own < others)


def rows_of(batch: Batch, rows: Indices | slice) -> Batch:
    """A new batch of these rows."""
    return _combined(lambda column: np.array(column[rows]), batch)


def joined(*batches: Batch) -> Batch:
    """A new batch of all their rows."""
    return join(np.concatenate([batch.points for batch in batches]), list(batches))


def survivors(parents: Batch, trials: Batch) -> Batch:
    """Each trial takes its parent's place, unless it is worse."""
    stays = better(parents, trials)
    return _combined(
        lambda old, new: np.where(stays if old.ndim == 1 else stays[:, None], old, new), parents, trials
    )


def _combined(combine: Callable[..., Any], *batches: Batch) -> Batch:
    """A batch whose every column is `combine` of theirs. That spares summing the violations again."""

    def column(name: str) -> Floats:
        return combine(*[getattr(batch, name) for batch in batches])

    points = column("points")
    result = Batch(points, column("values"), column("costs"), len(points))
    if batches[0].constraints is not None:
        result.constraints, result.violation = column("constraints"), column("violation")
    return result
