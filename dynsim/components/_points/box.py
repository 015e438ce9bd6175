"""Geometry of the search box."""

import numpy as np

from dynsim.core.batch import Floats
from dynsim.core.problem import Problem

# The tracking papers give their distances for a box of this width, so trackers measure in hundredths
# of each variable's range and can use the published constants on any box.
WIDTH = 100.0


def clipped(values: Floats, low: float | Floats, high: float | Floats) -> Floats:
    """As `np.clip`, in half its time on a few numbers."""
    return np.minimum(np.maximum(values, low), high)


def reflect(values: Floats, low: float | Floats, high: float | Floats) -> Floats:
    """Mirror `values` at the bounds until they are inside. Those already inside are unchanged."""
    outside = (values < low) | (values > high)
    if not np.count_nonzero(outside):
        return values
    width = high - low
    folded = clipped(high - abs((values - low) % (2 * width) - width), low, high)
    return np.where(outside, folded, values)


def from_hundredths(points: Floats, problem: Problem) -> Floats:
    """Points given in hundredths of the box, in the problem's coordinates."""
    return (problem.lower + points * (problem.width / WIDTH)).clip(problem.lower, problem.upper)


def share_of_box(populations: int, dim: int) -> float:
    """The side of one population's share of the box, in hundredths of the box."""
    return WIDTH / max(1, populations) ** (1 / dim)
