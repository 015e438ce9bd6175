"""Comparing, choosing and joining the rows of batches, by the feasibility rule."""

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
    constraints = None if batch.constraints is None else batch.constraints[rows].copy()
    points, values, costs = (np.array(each[rows]) for each in (batch.points, batch.values, batch.costs))
    return Batch(points, values, costs, len(points), constraints)


def joined(*batches: Batch) -> Batch:
    """A new batch of all their rows."""
    constraints = batches[0].constraints
    points = np.concatenate([batch.points for batch in batches])
    return join(points, list(batches), None if constraints is None else constraints.shape[1])


def survivors(parents: Batch, trials: Batch) -> Batch:
    """Each trial takes its parent's place, unless it is worse."""
    rows = np.arange(len(parents))
    return rows_of(joined(parents, trials), np.where(better(parents, trials), rows, rows + len(parents)))
