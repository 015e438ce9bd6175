"""The arithmetic of a bank of Kalman filters on one quadratic.

A filter's state is the level c, its velocity, the slope g (d), its velocity (d), and the entries of the
curvature H that `entries` lists as (row, column). `means` is (filters, n), and `covariances` is
(filters, n, n), in units of each filter's own noise variance.
"""

import math

import numpy as np

from dynsim._jit import lean_kernel, subroutine
from dynsim.core.batch import Floats, Indices

LEVEL, RISE, SLOPE = 0, 1, 2
WALK, SWERVE, KEEP, LEVEL_WALK, LEVEL_SWERVE = range(5)  # The columns of `hypotheses`.
_RISE_FADING = 0.005  # Per tick.
LEAST_NOISE = 1e-20


@lean_kernel
def features(point: Floats, origin: Floats, entries: Indices, phi: Floats) -> None:
    """Write φ over zeros or an older φ, such that φ · state = c + gᵀz + ½ zᵀHz at z = `point` − `origin`."""
    dim = len(point)
    phi[LEVEL] = 1.0
    for i in range(dim):
        phi[SLOPE + i] = point[i] - origin[i]
    for k in range(len(entries)):
        i, j = entries[k, 0], entries[k, 1]
        phi[SLOPE + 2 * dim + k] = phi[SLOPE + i] * phi[SLOPE + j] * (0.5 if i == j else 1.0)


@subroutine
def _add(mean: Floats, covariance: Floats, target: int, source: int, factor: float) -> None:
    """The linear map state[target] += factor · state[source]."""
    mean[target] += factor * mean[source]
    for j in range(len(mean)):
        covariance[target, j] += factor * covariance[source, j]
    for j in range(len(mean)):
        covariance[j, target] += factor * covariance[j, source]


@lean_kernel
def predict(means: Floats, covariances: Floats, hypotheses: Floats, slope_noise: Floats) -> None:
    """One tick passes. `slope_noise` is (d, d), and each hypothesis scales it."""
    dim = len(slope_noise)
    for f in range(len(means)):
        mean, covariance, keep = means[f], covariances[f], hypotheses[f, KEEP]
        _add(mean, covariance, LEVEL, RISE, 1.0)
        _add(mean, covariance, RISE, RISE, -_RISE_FADING)
        covariance[LEVEL, LEVEL] += hypotheses[f, LEVEL_WALK]
        covariance[RISE, RISE] += hypotheses[f, LEVEL_SWERVE]
        for i in range(SLOPE, SLOPE + dim * (keep > 0)):
            _add(mean, covariance, i, i + dim, 1.0)
            _add(mean, covariance, i + dim, i + dim, keep - 1)
        for i in range(dim):
            for j in range(dim):
                covariance[SLOPE + i, SLOPE + j] += hypotheses[f, WALK] * slope_noise[i, j]
                covariance[SLOPE + dim + i, SLOPE + dim + j] += hypotheses[f, SWERVE] * slope_noise[i, j]


@lean_kernel
def correct(
    means: Floats, covariances: Floats, noises: Floats, phi: Floats, reading: float, gate: float, work: Floats
) -> None:
    """Take in a reading of φ · state. One that is over `gate` deviations off counts as if noisier.

    `work` is (3, the greater of filters and n). Its first two rows get each filter's innovation, and its
    variance in units of that filter's noise variance.
    """
    count, size = means.shape
    innovations, spreads, gain = work[0], work[1], work[2]
    for f in range(count):
        mean, covariance = means[f], covariances[f]
        for j in range(size):
            gain[j] = 0.0
        for i in range(size):
            feature = phi[i]
            for j in range(size if feature else 0):
                gain[j] += feature * covariance[i, j]
        innovation, spread = reading, 0.0
        for i in range(size):
            innovation -= phi[i] * mean[i]
            spread += phi[i] * gain[i]
        innovations[f], spreads[f] = innovation, 1.0 + max(spread, 0.0)
        weight = 1 / max(spreads[f], innovation**2 / (gate**2 * noises[f]))
        for i in range(size):
            own_gain = gain[i]  # Read once, or the compiler would fear that the loop alters it.
            mean[i] += own_gain * weight * innovation
            for j in range(size):
                covariance[i, j] -= own_gain * gain[j] * weight


@lean_kernel
def recentre(means: Floats, covariances: Floats, step: Floats, entries: Indices) -> None:
    """Describe the same quadratic about an origin that has moved by the (d,) `step`."""
    dim = len(step)
    for f in range(len(means)):
        mean, covariance = means[f], covariances[f]
        for i in range(dim):
            _add(mean, covariance, LEVEL, SLOPE + i, step[i])
            _add(mean, covariance, RISE, SLOPE + dim + i, step[i])
        for k in range(len(entries)):
            i, j, entry = entries[k, 0], entries[k, 1], SLOPE + 2 * dim + k
            _add(mean, covariance, LEVEL, entry, step[i] * step[j] * (0.5 if i == j else 1.0))
            _add(mean, covariance, SLOPE + i, entry, step[j])
            if i != j:
                _add(mean, covariance, SLOPE + j, entry, step[i])
        for i in range(len(mean)):  # Rounding must not build up an asymmetry.
            for j in range(i):
                covariance[i, j] = covariance[j, i]


@lean_kernel
def weigh(
    work: Floats, noises: Floats, scores: Floats, weights: Floats, constants: Floats
) -> tuple[float, float]:
    """Update each filter's noise variance, its score (−2 log likelihood, by Student's t) and its weight.

    Args:
        work: as `correct` left it.
        constants: the readings that the noise averages over; those that the scores do; the degrees of
            freedom; the gate; and the factor on the scores in the weights.

    Returns:
        The weighted innovation, as it is and in standard deviations.
    """
    count, memory, freedom, gate, sharpness = constants
    innovations, spreads, least = work[0], work[1], math.inf
    innovation = deviations = total = 0.0
    for f in range(len(scores)):
        variance = spreads[f] * noises[f]
        squared = innovations[f] ** 2 / variance
        innovation += weights[f] * innovations[f]
        deviations += weights[f] * innovations[f] / np.sqrt(variance)
        scores[f] += np.log(variance) + (freedom + 1) * np.log1p(squared / freedom) - scores[f] / memory
        # A reading that could hardly be foreseen says little of the noise.
        growth = (min(squared, gate**2) - 1) / (count * np.sqrt(spreads[f]))
        noises[f] = max(noises[f] * (1 + growth), LEAST_NOISE)
        least = scores[f] if not scores[f] >= least else least
    for f in range(len(scores)):
        weights[f] = math.exp(-sharpness * (scores[f] - least))
        total += weights[f]
    for f in range(len(scores)):
        weights[f] /= total
    return innovation, deviations
