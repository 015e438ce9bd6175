"""The steps that single-population differential evolutions share."""

import numpy as np

from dynsim.components._points.box import clipped
from dynsim.core.batch import Floats, Indices
from dynsim.core.problem import Problem


def other_indices(rng: np.random.Generator, count: int, *taken: Indices) -> Indices:
    """For each row, a random index below `count` that is none of that row's distinct `taken`."""
    drawn = rng.integers(count - len(taken), size=len(taken[0]))
    for skipped in taken if len(taken) == 1 else np.sort(taken, axis=0):
        drawn += drawn >= skipped
    return drawn


def three_others(rng: np.random.Generator, count: int, own: Indices) -> Indices:
    """(3, n): for each of the n members `own`, the three distinct others that DE/rand/1 needs."""
    taken = [own]
    for _ in range(3):
        taken.append(other_indices(rng, count, *taken))
    return np.array(taken[1:])


def crossover(
    rng: np.random.Generator, problem: Problem, parents: Floats, mutants: Floats, rates: Floats | float
) -> Floats:
    """(n, d) trials by binomial crossover, with one coordinate forced from the mutant.

    A mutant's coordinate outside the box goes halfway from the parent to that bound.
    """
    count, dim = parents.shape
    inside = clipped(mutants, problem.lower, problem.upper)
    repaired = np.where(inside == mutants, mutants, 0.5 * parents + 0.5 * inside)
    crosses = rng.random((count, dim)) < np.reshape(rates, (-1, 1))
    crosses[np.arange(count), rng.integers(dim, size=count)] = True
    return np.where(crosses, repaired, parents)
