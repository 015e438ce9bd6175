"""The inner loops of a Gaussian process."""

import math
from typing import NamedTuple

import numpy as np

from dynsim._jit import kernel
from dynsim.core.batch import Floats

_FURTHEST = 60.0  # Exponents stop here: subnormal numbers would slow the factorisation a hundredfold.
_LEAST_VARIANCE = 1e-14


class Posterior(NamedTuple):
    """All that a prediction needs.

    Attributes:
        columns: (d, n), the training points.
        lengths: (L,), each layer's length scale.
        weights: (L, n), each layer's covariance between a training point's environment and the present.
        prior: the present's variance before any data.
        whitener: (n, n), the inverse of the covariance matrix's lower Cholesky factor.
        alpha: (n,), the inverse of that matrix times the standardised values.
    """

    columns: Floats
    lengths: Floats
    matern: bool
    weights: Floats
    prior: float
    whitener: Floats
    alpha: Floats
    offset: float
    scale: float

    def at(self, points: Floats, with_gradients: bool) -> Floats:
        """A row per (m, d) point: its mean and deviation, then if wanted the d gradients of each."""
        exponents = _exponents(points, self.columns, self.lengths, self.matern)
        # NumPy's exponential uses vector instructions, and a compiled loop's would not.
        return _moments(points, exponents, np.exp(exponents), with_gradients, *self)


def correlations(squared: Floats, log_length: float, matern: bool) -> tuple[Floats, Floats]:
    """The correlations at these squared distances, and their derivatives by the log length."""
    if matern:
        reach = np.minimum(np.sqrt(squared) * (math.sqrt(3) * math.exp(-log_length)), _FURTHEST)
        decay = np.exp(-reach)
        return (1 + reach) * decay, reach * reach * decay
    reach = np.minimum(squared * math.exp(-2 * log_length), 2 * _FURTHEST)
    decay = np.exp(-0.5 * reach)
    return decay, reach * decay


@kernel
def squared_distances(points: Floats, columns: Floats) -> Floats:
    """(m, n) between (m, d) points and (d, n) others. Summing differences is exact at zero."""
    squared = np.zeros((len(points), columns.shape[1]))
    for i in range(len(points)):
        for axis in range(len(columns)):
            coordinate = points[i, axis]
            for j in range(columns.shape[1]):
                squared[i, j] += (coordinate - columns[axis, j]) ** 2
    return squared


@kernel
def _exponents(points: Floats, columns: Floats, lengths: Floats, matern: bool) -> Floats:
    squared = squared_distances(points, columns).ravel()
    reach = np.sqrt(3 * squared) if matern else squared
    exponents = np.empty((len(lengths), len(reach)))
    for layer, length in enumerate(lengths):
        rate = 1 / length if matern else 0.5 / length**2
        for pair in range(len(reach)):
            exponents[layer, pair] = -min(rate * reach[pair], _FURTHEST)
    return exponents.reshape(len(lengths), len(points), columns.shape[1])


@kernel
def _moments(
    points: Floats,
    exponents: Floats,
    decays: Floats,
    with_gradients: bool,
    columns: Floats,
    lengths: Floats,
    matern: bool,
    weights: Floats,
    prior: float,
    whitener: Floats,
    alpha: Floats,
    offset: float,
    scale: float,
) -> Floats:
    count, (dim, known) = len(points), columns.shape
    # A covariance's gradient is its slope times (x − x').
    covariances, slopes = np.zeros((count, known)), np.zeros((count, known))
    for layer, length in enumerate(lengths):
        growth, steepness = (1.0, -3 / length**2) if matern else (0.0, -1 / length**2)
        for i in range(count):
            for j in range(known):
                weighted = weights[layer, j] * decays[layer, i, j]
                covariances[i, j] += weighted * (1 - growth * exponents[layer, i, j])
                slopes[i, j] += weighted * steepness
    whitened = covariances @ whitener.T
    moments = np.empty((count, 2 + 2 * dim if with_gradients else 2))
    for i in range(count):
        moments[i, 0] = offset + scale * np.dot(covariances[i], alpha)
        moments[i, 1] = scale * math.sqrt(max(prior - np.dot(whitened[i], whitened[i]), _LEAST_VARIANCE))
    if with_gradients:
        solved = whitened @ whitener
        for i in range(count):
            for axis in range(dim):
                of_mean = of_variance = 0.0
                for j in range(known):
                    gradient = slopes[i, j] * (points[i, axis] - columns[axis, j])
                    of_mean += gradient * alpha[j]
                    of_variance -= gradient * solved[i, j]
                moments[i, 2 + axis] = scale * of_mean
                moments[i, 2 + dim + axis] = scale * of_variance * (scale / moments[i, 1])
    return moments
