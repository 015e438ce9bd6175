"""The arithmetic of `Strategy`. Samples 2i and 2i + 1 are a mirrored pair, along `directions[i]`."""

import numpy as np

from dynsim._jit import inlined, kernel
from dynsim.core.batch import Floats

MEAN, PATH, _SHAPE = 0, 1, 2  # Rows of the state. The shape, its inverse and the evidence have d each.
_STRIDE, _PATH_RATE, _SIGMA_RATE, _TARGET, _LONGEST_STEP, _WEIGHTS = range(6)  # Places among the constants.
_GROWTH_ON_A_PLATEAU = 1.5


@inlined
def _dot(first: Floats, row: int, second: Floats, other: int) -> float:
    total = 0.0
    for j in range(first.shape[1]):
        total += first[row, j] * second[other, j]
    return total


@inlined
def _beats(violation: float, cost: float, other_violation: float, other_cost: float) -> bool:
    """The feasibility rule. A point without a value loses to any with one."""
    if cost == np.inf or other_cost == np.inf or violation == other_violation:
        return cost < other_cost
    return violation < other_violation


@kernel
def sample(
    directions: Floats, state: Floats, sigma: float, is_shaped: bool, box: Floats, points: Floats
) -> None:
    """Make the Gaussian `directions` orthogonal, d at a time, and write the pairs of `points`."""
    pairs, dim = directions.shape
    for i in range(pairs):
        if dim > 1:  # In one dimension only their lengths can differ.
            for earlier in range(i - i % dim, i):
                overlap = _dot(directions, i, directions, earlier) / dim
                for j in range(dim):
                    directions[i, j] -= overlap * directions[earlier, j]
            scale = np.sqrt(dim / _dot(directions, i, directions, i))
            for j in range(dim):
                directions[i, j] *= scale
        for j in range(dim):
            offset = sigma * (_dot(state, _SHAPE + j, directions, i) if is_shaped else directions[i, j])
            low, high = box[0, j], box[1, j]
            points[2 * i, j] = min(max(low + (state[MEAN, j] + offset) * (high - low), low), high)
            points[2 * i + 1, j] = min(max(low + (state[MEAN, j] - offset) * (high - low), low), high)


@kernel
def _gap(numbers: Floats) -> float:
    """The median of the finite numbers, less their least."""
    count, least, median = 0, np.inf, 0.0
    for number in numbers:
        if np.isfinite(number):
            count, least = count + 1, min(least, number)
    for i in range(len(numbers)):
        if np.isfinite(numbers[i]):
            place = 0
            for j in range(len(numbers)):
                place += (numbers[j] < numbers[i] or (numbers[j] == numbers[i] and j < i)) and numbers[
                    j
                ] >= least
            median += 0.5 * (int(place == count // 2) + int(place == (count - 1) // 2)) * (numbers[i] - least)
    return median


@kernel
def learn(
    directions: Floats,
    costs: Floats,
    violations: Floats,
    constants: Floats,
    state: Floats,
    sigma: float,
    is_shaped: bool,
) -> tuple[float, int, float, float, float, float, float, float]:
    """Move the mean and the path.

    Returns the factor for σ; the best row with its violation and cost; the gaps of costs and violations;
    and what `_gather_evidence` returns, if the state has room for evidence.
    """
    count, dim = len(costs), directions.shape[1]
    step = np.zeros((2, dim))  # As it would be in a round distribution, and as it is.
    best, is_flat, is_feasible = 0, True, True
    for i in range(count):
        better, worse = 0, 0
        for j in range(count):
            better += _beats(violations[j], costs[j], violations[i], costs[i])
            worse += _beats(violations[i], costs[i], violations[j], costs[j])
        best = i if better == 0 and _beats(violations[i], costs[i], violations[best], costs[best]) else best
        is_flat, is_feasible = is_flat and better == 0, is_feasible and violations[i] == 0
        weight = 0.5 * (constants[_WEIGHTS + better] + constants[_WEIGHTS + count - 1 - worse])  # Ties share.
        for j in range(dim):
            step[0, j] += (-weight if i % 2 else weight) * directions[i // 2, j]

    stride, is_clipped = constants[_STRIDE] * sigma, False
    for j in range(dim):
        step[1, j] = _dot(state, _SHAPE + j, step, 0) if is_shaped else step[0, j]
        wanted = state[MEAN, j] + stride * step[1, j]
        inside = min(max(wanted, 0.0), 1.0)
        if inside != wanted:  # Pushing against a bound is no progress, and must not lengthen the path.
            step[1, j], is_clipped = (inside - state[MEAN, j]) / stride, True
        state[MEAN, j] = inside
    if is_clipped:
        for j in range(dim):
            step[0, j] = _dot(state, _SHAPE + dim + j, step, 1) if is_shaped else step[1, j]
    # With more pairs than dimensions, every step is long, so length alone must not keep σ up.
    rate, excess = constants[_PATH_RATE], np.sqrt(_dot(step, 0, step, 0) / dim) / constants[_LONGEST_STEP]
    for j in range(dim):
        state[PATH, j] = (1 - rate) * state[PATH, j] + np.sqrt(rate * (2 - rate)) * step[0, j] / max(
            1.0, excess
        )

    length = np.sqrt(_dot(state, PATH, state, PATH) / dim)
    growth = (
        _GROWTH_ON_A_PLATEAU if is_flat else np.exp(constants[_SIGMA_RATE] * (length - constants[_TARGET]))
    )
    violation = violations[best] if costs[best] < np.inf else np.inf
    violation_gap = 0.0 if is_feasible else _gap(violations)
    has_room = len(state) > _SHAPE + 2 * dim
    evidence, chance = _gather_evidence(directions, costs, violations, state) if has_room else (0.0, 0.0)
    return growth, best, violation, costs[best], _gap(costs), violation_gap, evidence, chance


@kernel
def _gather_evidence(
    directions: Floats, costs: Floats, violations: Floats, state: Floats
) -> tuple[float, float]:
    """Favour the directions whose pairs have the best sums: the slope cancels there, and curvature is left.

    Returns the squared size of all the evidence, and what this generation would add to it by chance.
    """
    pairs, dim = directions.shape
    first, chance, size = _SHAPE + 2 * dim, 0.0, 0.0
    for i in range(pairs):
        violation, cost = violations[2 * i] + violations[2 * i + 1], costs[2 * i] + costs[2 * i + 1]
        lead = 0
        for other in range(0, 2 * pairs, 2):
            other_violation, other_cost = (
                violations[other] + violations[other + 1],
                costs[other] + costs[other + 1],
            )
            lead += int(_beats(violation, cost, other_violation, other_cost))
            lead -= int(_beats(other_violation, other_cost, violation, cost))
        weight = lead / (pairs - 1)
        chance += weight**2
        for j in range(dim):
            factor = weight * directions[i, j] / dim
            for k in range(dim):
                state[first + j, k] += factor * directions[i, k]
    for j in range(dim):
        size += _dot(state, first + j, state, first + j)
    return size, chance


@kernel
def stretch(directions: Floats, costs: Floats, weights: Floats, rate: float, state: Floats) -> float:
    """Lengthen the shape along pairs that ranked well, and shorten it along the others. Its volume stays.

    `weights` are by rank, best first, and sum to 0. Returns the root mean square of the shape's axes.
    """
    pairs, dim = directions.shape
    inverse, along = _SHAPE + dim, np.empty(dim)
    for i in range(pairs):
        weight = 0.0
        for row in (2 * i, 2 * i + 1):
            better, worse = 0, 0
            for cost in costs:
                better, worse = better + (cost < costs[row]), worse + (cost > costs[row])
            weight += 0.5 * (weights[better] + weights[2 * pairs - 1 - worse])  # Ties share.
        factor = np.exp(rate * weight)
        # A becomes A (I + (factor − 1) z zᵀ / d), and its inverse follows by Sherman and Morrison.
        for k in range(dim):
            along[k] = 0.0
        for j in range(dim):
            gain = (factor - 1) / dim * _dot(state, _SHAPE + j, directions, i)
            for k in range(dim):
                state[_SHAPE + j, k] += gain * directions[i, k]
                along[k] += directions[i, j] * state[inverse + j, k]
        for j in range(dim):
            gain = (1 / factor - 1) / dim * directions[i, j]
            for k in range(dim):
                state[inverse + j, k] += gain * along[k]
    squares = 0.0
    for j in range(dim):
        squares += _dot(state, _SHAPE + j, state, _SHAPE + j)
    return np.sqrt(squares / dim)
