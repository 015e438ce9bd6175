"""The inner loops of a Gaussian process."""

import math
from typing import NamedTuple

import numpy as np
import scipy

from dynsim._jit import inlined, kernel
from dynsim._vector_math import exp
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
        whitener: (n, n), the inverse of the covariance matrix's lower Cholesky factor, in Fortran order.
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
        covariances, slopes = _covariances(points, self.columns, self.lengths, self.weights, self.matern)
        # Most of the time goes here, and a triangular product takes half that of a general one.
        product = scipy.linalg.blas.dtrmm
        whitened = product(1.0, self.whitener, covariances.T, 0, 1)  # From the left; lower.
        moments = np.empty((len(points), 2 + 2 * points.shape[1] if with_gradients else 2))
        _write_moments(covariances, whitened.T, self.alpha, self.prior, self.offset, self.scale, moments)
        if with_gradients:
            solved = product(1.0, self.whitener, whitened, 0, 1, 1)  # Likewise, transposed.
            _write_gradients(points, self.columns, slopes, solved.T, self.alpha, self.scale, moments)
        return moments


@inlined
def _reach(squared: float, rate: float, matern: bool) -> float:
    """Minus the exponent of the correlation. `rate` is 1 / ℓ²."""
    reach = math.sqrt(3 * rate * squared) if matern else 0.5 * rate * squared
    return reach if reach < _FURTHEST else _FURTHEST


@kernel
def correlations(squared: Floats, log_length: float, matern: bool) -> tuple[Floats, Floats]:
    """The correlations at these (m, n) squared distances, and their derivatives by the log length."""
    values, slopes = np.empty(squared.shape), np.empty(squared.shape)
    rate, flat, flat_values, flat_slopes = (
        math.exp(-2 * log_length),
        squared.ravel(),
        values.ravel(),
        slopes.ravel(),
    )
    for pair in range(len(flat)):
        reach = _reach(flat[pair], rate, matern)
        decay = exp(-reach)
        flat_values[pair] = (1 + reach) * decay if matern else decay
        flat_slopes[pair] = (reach if matern else 2.0) * reach * decay
    return values, slopes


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
def _covariances(
    points: Floats, columns: Floats, lengths: Floats, weights: Floats, matern: bool
) -> tuple[Floats, Floats]:
    """(m, n) with the training points, and (m, n) slopes. A covariance's gradient is its slope × (x − x')."""
    squared = squared_distances(points, columns)
    covariances, slopes = np.zeros(squared.shape), np.zeros(squared.shape)
    for layer, length in enumerate(lengths):
        rate, first = 1 / length**2, 0
        while first < weights.shape[1] and weights[layer, first] == 0:  # Environments that it does not reach.
            first += 1
        reached, steepness = weights[layer, first:], -3 * rate if matern else -rate
        for i in range(len(points)):
            distances, row, slope_row = squared[i, first:], covariances[i, first:], slopes[i, first:]
            for j in range(len(reached)):
                reach = _reach(distances[j], rate, matern)
                weighted = reached[j] * exp(-reach)
                row[j] += weighted * (1 + reach) if matern else weighted
                slope_row[j] += weighted * steepness
    return covariances, slopes


@kernel
def _write_moments(
    covariances: Floats,
    whitened: Floats,
    alpha: Floats,
    prior: float,
    offset: float,
    scale: float,
    moments: Floats,
) -> None:
    for i in range(len(moments)):
        moments[i, 0] = offset + scale * np.dot(covariances[i], alpha)
        moments[i, 1] = scale * math.sqrt(max(prior - np.dot(whitened[i], whitened[i]), _LEAST_VARIANCE))


@kernel
def _write_gradients(
    points: Floats,
    columns: Floats,
    slopes: Floats,
    solved: Floats,
    alpha: Floats,
    scale: float,
    moments: Floats,
) -> None:
    dim, known = columns.shape
    gradients = np.empty(known)
    for i in range(len(points)):
        for axis in range(dim):
            coordinate = points[i, axis]
            for j in range(known):
                gradients[j] = slopes[i, j] * (coordinate - columns[axis, j])
            moments[i, 2 + axis] = scale * np.dot(gradients, alpha)
            moments[i, 2 + dim + axis] = -scale * np.dot(gradients, solved[i]) * (scale / moments[i, 1])
