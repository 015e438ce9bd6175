"""The arithmetic of one CMSA-ES generation. A sample is a row: its d coordinates, its step size, its cost."""

import math

import numpy as np

from dynsim._jit import kernel
from dynsim.core.batch import Floats

SIDE = 10.0  # The algorithm works in a box of this side, as its published constants assume.
_TABOO_CHANCE = 0.01


@kernel
def into_box(rows: Floats, lower: Floats, scale: Floats, upper: Floats) -> Floats:
    """(n, d), the rows' coordinates in the problem's units."""
    points = np.empty((len(rows), len(lower)))
    for i in range(len(rows)):
        for j in range(len(lower)):
            points[i, j] = min(lower[j] + rows[i, j] * scale[j], upper[j])
    return points


@kernel
def _whiten(point: Floats, mean: Floats, factor: Floats, sigma: float, whitened: Floats) -> None:
    """Write L⁻¹ (point − mean) / σ, so that Euclidean distances are the population's own."""
    for j in range(len(mean)):
        total = (point[j] - mean[j]) / sigma
        for k in range(j):
            total -= factor[j, k] * whitened[k]
        whitened[j] = total / factor[j, j]


@kernel
def taboo_regions(archive: Floats, best_cost: float, mean: Floats, factor: Floats, sigma: float) -> Floats:
    """The whitened centres and radii of the better optima that the population might reach.

    A row of `archive` is a point, its taboo distance and its cost.
    """
    dim, count = len(mean), 0
    regions = np.empty((len(archive), dim + 1))
    for row in range(len(archive)):
        if archive[row, dim + 1] < best_cost:
            _whiten(archive[row], mean, factor, sigma, regions[count])
            squared = 0.0
            for j in range(dim):
                squared += regions[count, j] ** 2
            distance, radius = np.sqrt(squared), archive[row, dim]
            chance = 0.5 * (
                math.erf((distance + radius) / math.sqrt(2)) - math.erf((distance - radius) / math.sqrt(2))
            )
            if chance > _TABOO_CHANCE:
                regions[count, dim] = radius
                count += 1
    return regions[:count]


@kernel
def _is_taboo(
    point: Floats, mean: Floats, factor: Floats, sigma: float, regions: Floats, reach: float, scratch: Floats
) -> bool:
    _whiten(point, mean, factor, sigma, scratch)
    for row in range(len(regions)):
        squared = 0.0
        for j in range(len(mean)):
            squared += (scratch[j] - regions[row, j]) ** 2
        if squared < (reach * regions[row, len(mean)]) ** 2:
            return True
    return False


@kernel
def sample(
    draws: Floats,
    mean: Floats,
    factor: Floats,
    sigma: float,
    regions: Floats,
    reach: float,
    samples: Floats,
    filled: int,
) -> tuple[int, float]:
    """Fill `samples` from row `filled` on, one try per (d + 1,) Gaussian draw.

    Returns the new `filled` and `reach`. Each rejection shrinks the taboo regions a little, so sampling ends.
    """
    dim, scratch = len(mean), np.empty(len(mean))
    columns, shaped = draws.T.copy(), np.zeros((dim, len(draws)))
    for j in range(dim):
        for k in range(j + 1):
            weight = factor[j, k]
            for draw in range(len(draws)):  # Innermost, so that it takes vector instructions.
                shaped[j, draw] += weight * columns[k, draw]
    for draw in range(len(draws)):
        if filled == len(samples):
            break
        step = sigma * np.exp(draws[draw, dim] / (2 * np.sqrt(dim)))
        for j in range(dim):
            x = mean[j] + step * shaped[j, draw]
            if not 0 <= x <= SIDE:
                # Anywhere between the bound and its mirror image. A draw's low digits serve as a new one.
                bound = 0.0 if x < 0 else SIDE
                mirror = min(max(2 * mean[j] - bound, 0.0), SIDE)
                x = bound + (mirror - bound) * (abs(draws[draw, j]) * 1e6 % 1.0)
            samples[filled, j] = x
        samples[filled, dim] = step
        if len(regions) and _is_taboo(samples[filled], mean, factor, sigma, regions, reach, scratch):
            reach *= 0.99 ** (1 / dim)
        else:
            filled += 1
    return filled, reach


@kernel
def update(
    samples: Floats,
    elites: Floats,
    regions: Floats,
    weights: Floats,
    mean: Floats,
    covariance: Floats,
    factor: Floats,
    sigma: float,
) -> tuple[float, float, float, float, float]:
    """Adapt the mean, the covariance, its Cholesky factor and the elites, in place.

    Returns the new σ; the new samples' best and median cost; and the covariance's trace and least pivot.
    """
    count, dim = len(samples), len(mean)
    pool, size, scratch = np.empty((count + len(elites), dim + 2)), count, np.empty(dim)
    pool[:count] = samples
    for row in range(len(elites)):
        if elites[row, dim + 1] < np.inf and not (
            len(regions) and _is_taboo(elites[row], mean, factor, sigma, regions, 1.0, scratch)
        ):
            pool[size] = elites[row]
            size += 1
    order = np.argsort(pool[:size, dim + 1], kind="mergesort")
    best, median, seen, mean_logarithm = np.inf, np.inf, 0, 0.0
    for row in order:
        mean_logarithm += np.log(pool[row, dim]) / size
        if row < count:
            best = pool[row, dim + 1] if seen == 0 else best
            median = pool[row, dim + 1] if seen == count // 2 else median
            seen += 1

    rate = 1 / (1 + dim * (dim + 1) / 2 * (weights**2).sum())
    covariance *= 1 - rate
    move, growth = np.zeros(dim), -mean_logarithm
    for rank in range(len(weights)):
        row, weight = order[rank], weights[rank]
        growth += weight * np.log(pool[row, dim])
        for j in range(dim):
            move[j] += weight * (pool[row, j] - mean[j])
            scratch[j] = (pool[row, j] - mean[j]) / pool[row, dim]
            for k in range(j + 1):
                covariance[j, k] += rate * weight * scratch[j] * scratch[k]
    for j in range(dim):
        mean[j] = min(max(mean[j] + move[j], 0.0), SIDE)
    for rank in range(len(elites)):
        elites[rank] = pool[order[rank]]
    trace, least = factorize(covariance, factor)
    return sigma * np.exp(growth), best, median, trace, least


@kernel
def factorize(covariance: Floats, factor: Floats) -> tuple[float, float]:
    """Mirror the lower triangle and write its Cholesky factor. Returns the trace and the least pivot."""
    trace, least = 0.0, np.inf
    for j in range(len(covariance)):
        trace += covariance[j, j]
        for k in range(j + 1):
            total = covariance[k, j] = covariance[j, k]
            for earlier in range(k):
                total -= factor[j, earlier] * factor[k, earlier]
            if k < j:
                factor[j, k] = total / factor[k, k]
            else:
                least = min(least, total)
                factor[j, j] = np.sqrt(total) if total > 0 else 1.0  # The restart ends on such a pivot.
    return trace, least
