"""The arithmetic of `Strategy`. Samples 2i and 2i + 1 are a mirrored pair, along `directions[i]`."""

import math

import numpy as np

from dynsim._jit import inlined, lean_kernel, subroutine
from dynsim._lanes import clip, short_loops
from dynsim.core.batch import Floats

# Rows of the state. Two are scratch space. The shape, its inverse and the evidence have d each.
MEAN, PATH, _ROUND_STEP, _STEP, SHAPE = range(5)
# Rows of the table. The first holds the constants, the next two are by rank, and the rest are scratch space.
_CONSTANTS, _WEIGHTS, _SHAPE_WEIGHTS, _PAIR_WEIGHTS, _SORTED = range(5)
_STRIDE, _PATH_RATE, _SIGMA_RATE, _TARGET, _SHAPE_RATE = range(5)

_GROWTH_ON_A_PLATEAU = 1.5
_LONGEST_STEP = 1.07  # Times √d: the most that one step adds to the path.


def tabulate(constants: list[float], weights: Floats, shape_weights: Floats) -> Floats:
    """The table for `learn`. Both kinds of weights are by rank, best first, and sum to 0."""
    table = np.zeros((5, max(len(constants), len(weights))))
    table[_CONSTANTS, : len(constants)] = constants
    table[[_WEIGHTS, _SHAPE_WEIGHTS], : len(weights)] = weights, shape_weights
    return table


@subroutine
def _dot(first: Floats, row: int, second: Floats, other: int) -> float:
    short_loops()
    total = 0.0
    for j in range(first.shape[1]):
        total += first[row, j] * second[other, j]
    return total


@lean_kernel
def sample(
    directions: Floats, state: Floats, sigma: float, is_shaped: bool, box: Floats, points: Floats
) -> None:
    """Make the Gaussian `directions` orthogonal, d at a time, and write the pairs of `points`."""
    short_loops()
    pairs, dim = directions.shape
    for i in range(pairs):
        if dim > 1:  # In one dimension only their lengths can differ.
            for earlier in range(i - i % dim, i):
                overlap = _dot(directions, i, directions, earlier) / dim
                for j in range(dim):
                    directions[i, j] -= overlap * directions[earlier, j]
            scale = math.sqrt(dim / _dot(directions, i, directions, i))
            for j in range(dim):
                directions[i, j] *= scale
        for j in range(dim):
            offset = sigma * (_dot(state, SHAPE + j, directions, i) if is_shaped else directions[i, j])
            low, high, mean = box[0, j], box[1, j], state[MEAN, j]
            points[2 * i, j] = clip(low + (mean + offset) * (high - low), low, high)
            points[2 * i + 1, j] = clip(low + (mean - offset) * (high - low), low, high)


def gap(numbers: Floats) -> float:
    """The median of the finite numbers, less their least."""
    finite = sorted(filter(math.isfinite, numbers.tolist()))
    return _gap(finite, 0, len(finite))


@subroutine
def _gap(ordered: Floats | list[float], start: int, end: int) -> float:
    """That of `ordered[start:end]`."""
    if start == end:
        return 0.0
    least = ordered[start]
    return 0.5 * (ordered[(start + end - 1) // 2] - least) + 0.5 * (ordered[(start + end) // 2] - least)


@lean_kernel
def learn(
    directions: Floats, costs: Floats, table: Floats, state: Floats, sigma: float, is_shaped: bool
) -> tuple[float, int, float, float, float]:
    """Move the mean and the path, by the order of `costs`. If the table has a rate for it, stretch the shape.

    Returns the factor for σ, the best row, its cost, the costs' gap, and the root mean square of the axes.
    """
    short_loops()
    count, dim, ordered = costs.size, directions.shape[1], table[_SORTED]
    for j in range(dim):
        state[_ROUND_STEP, j] = 0.0
    best, is_flat, other_half = 0, True, 0.0
    start, end = 0, count  # Of the finite costs, once sorted.
    for i in range(count):
        cost, first, last = costs[i], 0, count - 1  # The places that it takes among the sorted costs.
        for j in range(count):
            other = costs[j]
            first, last = first + (other < cost), last - (other > cost)
        for place in range(first, last + 1):
            ordered[place] = cost
        start, end = start + (cost == -math.inf), end - (cost == math.inf)
        best, is_flat = i if cost < costs[best] else best, is_flat & (first == 0)
        half = 0.5 * (table[_SHAPE_WEIGHTS, first] + table[_SHAPE_WEIGHTS, last])  # Ties share.
        table[_PAIR_WEIGHTS, i // 2], other_half = other_half + half, half
        weight = (0.5 - i % 2) * (table[_WEIGHTS, first] + table[_WEIGHTS, last])
        for j in range(dim):
            state[_ROUND_STEP, j] += weight * directions[i // 2, j]

    stride, is_clipped = table[_CONSTANTS, _STRIDE] * sigma, False
    for j in range(dim):
        move = _dot(state, SHAPE + j, state, _ROUND_STEP) if is_shaped else state[_ROUND_STEP, j]
        wanted = state[MEAN, j] + stride * move
        inside = clip(wanted, 0.0, 1.0)
        if inside != wanted:  # Pushing against a bound is no progress, and must not lengthen the path.
            move, is_clipped = (inside - state[MEAN, j]) / stride, True
        state[MEAN, j], state[_STEP, j] = inside, move
    for j in range(dim * is_clipped):
        state[_ROUND_STEP, j] = _dot(state, SHAPE + dim + j, state, _STEP) if is_shaped else state[_STEP, j]
    # With more pairs than dimensions, every step is long, so length alone must not keep σ up.
    excess = clip(
        math.sqrt(_dot(state, _ROUND_STEP, state, _ROUND_STEP) / dim) / _LONGEST_STEP, 1.0, math.inf
    )
    rate = table[_CONSTANTS, _PATH_RATE]
    for j in range(dim):
        gain = math.sqrt(rate * (2.0 - rate)) * state[_ROUND_STEP, j] / excess
        state[PATH, j] = (1.0 - rate) * state[PATH, j] + gain

    surplus = math.sqrt(_dot(state, PATH, state, PATH) / dim) - table[_CONSTANTS, _TARGET]
    growth = _GROWTH_ON_A_PLATEAU if is_flat else math.exp(table[_CONSTANTS, _SIGMA_RATE] * surplus)
    stretch = _stretch(directions, table, state) if table[_CONSTANTS, _SHAPE_RATE] else 1.0
    return growth, best, costs[best], _gap(ordered, start, end), stretch


@inlined
def _stretch(directions: Floats, table: Floats, state: Floats) -> float:
    """Lengthen the shape along pairs that ranked well, and shorten it along the others. Its volume stays."""
    pairs, dim = directions.shape
    inverse = SHAPE + dim
    for i in range(pairs):
        factor = math.exp(table[_CONSTANTS, _SHAPE_RATE] * table[_PAIR_WEIGHTS, i])
        # A becomes A (I + (factor − 1) z zᵀ / d), and its inverse follows by Sherman and Morrison.
        for j in range(dim):
            gain, along = (factor - 1.0) / dim * _dot(state, SHAPE + j, directions, i), 0.0
            for k in range(dim):
                state[SHAPE + j, k] += gain * directions[i, k]
                along += directions[i, k] * state[inverse + k, j]
            for k in range(dim):
                state[inverse + k, j] += (1.0 / factor - 1.0) / dim * directions[i, k] * along
    squares = 0.0
    for j in range(dim):
        squares += _dot(state, SHAPE + j, state, SHAPE + j)
    return math.sqrt(squares / dim)


@subroutine
def _beats(violation: float, cost: float, other_violation: float, other_cost: float) -> bool:
    """The feasibility rule. A point without a value loses to any with one."""
    by_cost = (cost == np.inf) | (other_cost == np.inf) | (violation == other_violation)
    return cost < other_cost if by_cost else violation < other_violation


@lean_kernel
def rank(costs: Floats, violations: Floats, places: Floats) -> None:
    """Write how many points beat each by the feasibility rule. `learn` can take that for costs."""
    for i in range(costs.size):
        better = 0
        for j in range(costs.size):
            better += _beats(violations[j], costs[j], violations[i], costs[i])
        places[i] = better


@lean_kernel
def gather_evidence(
    directions: Floats, costs: Floats, violations: Floats, state: Floats
) -> tuple[float, float]:
    """Favour the directions whose pairs have the best sums: the slope cancels there, and curvature is left.

    Returns the squared size of all the evidence, and what this generation would add to it by chance.
    """
    pairs, dim = directions.shape
    first, chance, size = SHAPE + 2 * dim, 0.0, 0.0
    for i in range(pairs):
        violation, cost = violations[2 * i] + violations[2 * i + 1], costs[2 * i] + costs[2 * i + 1]
        lead = 0
        for other in range(0, 2 * pairs, 2):
            other_violation = violations[other] + violations[other + 1]
            other_cost = costs[other] + costs[other + 1]
            lead += _beats(violation, cost, other_violation, other_cost)
            lead -= _beats(other_violation, other_cost, violation, cost)
        weight = lead / (pairs - 1)
        chance += weight * weight
        for j in range(dim):
            factor = weight * directions[i, j] / dim
            for k in range(dim):
                state[first + j, k] += factor * directions[i, k]
    for j in range(dim):
        size += _dot(state, first + j, state, first + j)
    return size, chance
