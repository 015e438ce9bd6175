"""Gaussian-process regression over points and environments."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy  # Its submodules load on first use, which keeps `import dynsim` quick.
from numpy.typing import ArrayLike

from dynsim.components._surrogates.arithmetic import Posterior, correlations, squared_distances
from dynsim.components._surrogates.kernels import NOISE, Kernel, Layers, PlainKernel
from dynsim.core.batch import Floats, as_floats
from dynsim.core.errors import SettingError, brief

_LONG_START, _SHORT_START = 0.3, 0.1
_FIT_CALLS, _REFINE_CALLS = 50, 10


class _Layer(NamedTuple):
    """One layer on the training points from row `first` on. It is zero for the earlier ones."""

    first: int
    scales: Floats
    correlations: Floats
    by_length: Floats


class GaussianProcess:
    """Learns from values seen in several environments, and predicts those of the latest.

        means, deviations = GaussianProcess().fit(points, values).predict(others)

    The length scales suit points in the unit cube. Values are standardised, all together, and the prior
    mean is theirs. It has no direction, and spends no evaluations.

    Args:
        kernel: the covariance; by default `PlainKernel()`.

    Attributes:
        parameters: (p,), the hyperparameters, as the kernel lists them. Set them, then `condition`.
        points: (n, d), the training points, oldest environment first.
        offset, scale: the mean and the standard deviation of their values.
    """

    def __init__(self, kernel: Kernel | None = None) -> None:
        self.kernel = kernel or PlainKernel()
        self.parameters: Floats = np.empty(0)
        self.points: Floats = np.empty((0, 0))

    def __repr__(self) -> str:
        return f"<GaussianProcess: {self.kernel!r} on {len(self.points)} points>"

    def fit(self, points: ArrayLike, values: ArrayLike, times: ArrayLike | None = None) -> "GaussianProcess":
        """Take the data, and maximise the likelihood from two starts, of which one is the last optimum.

        Args:
            points: (n, d).
            values: (n,), finite.
            times: (n,), the environment of each; by default all the same.
        """
        self._take(points, values, times)
        self._maximize([self.parameters, self.kernel.ranges(self._times, _SHORT_START)[:, 0]], _FIT_CALLS)
        return self._solve()

    def refine(
        self, points: ArrayLike, values: ArrayLike, times: ArrayLike | None = None
    ) -> "GaussianProcess":
        """As `fit`, but with only a few steps from the last optimum."""
        self._take(points, values, times)
        self._maximize([self.parameters], _REFINE_CALLS)
        return self._solve()

    def condition(
        self, points: ArrayLike, values: ArrayLike, times: ArrayLike | None = None
    ) -> "GaussianProcess":
        """As `fit`, but keeping the hyperparameters."""
        self._take(points, values, times)
        return self._solve()

    def predict(self, points: ArrayLike) -> tuple[Floats, Floats]:
        """The (m,) means and standard deviations at (m, d) points, in the units of the values."""
        moments = self._moments(points, False)
        return moments[:, 0], moments[:, 1]

    def gradients(self, points: ArrayLike) -> tuple[Floats, Floats, Floats, Floats]:
        """What `predict` gives, then the (m, d) gradients of the means and of the deviations."""
        moments, middle = self._moments(points, True), 2 + self.points.shape[1]
        return moments[:, 0], moments[:, 1], moments[:, 2:middle], moments[:, middle:]

    def log_likelihood(self, parameters: ArrayLike | None = None) -> tuple[float, Floats]:
        """The log marginal likelihood of the standardised values, and its (p,) gradient."""
        parameters = self.parameters if parameters is None else np.asarray(parameters, dtype=float)
        layers = self.kernel.layers(parameters, self._times)
        parts = list(self._layers(layers))
        factor = self._factor(layers, parts)
        alpha = scipy.linalg.lapack.dpotrs(factor, self._targets, lower=True)[0]
        lower = scipy.linalg.lapack.dpotri(factor, lower=True)[0]
        inverse = lower + lower.T
        np.fill_diagonal(inverse, lower.diagonal())
        by_entry = 0.5 * (np.outer(alpha, alpha) - inverse)

        members = np.eye(len(self._times))[self._ranks]
        by_scale, by_length = [], []
        for first, scales, correlation, slope in parts:
            reached = by_entry[first:, first:]
            by_scale.append(members[first:].T @ (reached * correlation) @ members[first:])
            by_length.append(np.vdot(reached * scales, slope))
        slopes = Layers(np.array(by_scale), np.array(by_length), by_entry.diagonal() @ members)
        complexity = np.log(factor.diagonal()).sum() + 0.5 * len(alpha) * math.log(2 * math.pi)
        return -0.5 * self._targets @ alpha - complexity, self.kernel.chain(parameters, self._times, slopes)

    # What the ensembles need. All of it is standardised, and concerns the latest environment.

    def _prior_covariance(self, first: Floats, second: Floats) -> Floats:
        layers = self.kernel.layers(self.parameters, self._times)
        squared, total = squared_distances(first, second.T.copy()), np.zeros((len(first), len(second)))
        for scales, log_length in zip(layers.scales, layers.log_lengths, strict=True):
            total += scales[-1, -1] * correlations(squared, log_length, self._is_matern)[0]
        return total

    def _left_out(self) -> tuple[Floats, Floats]:
        """Each training value's mean and deviation, given all the others."""
        precisions = (self._posterior.whitener**2).sum(axis=0)
        return self._targets - self._posterior.alpha / precisions, precisions**-0.5

    # Training

    def _take(self, points: ArrayLike, values: ArrayLike, times: ArrayLike | None) -> None:
        points, values = _finite("points", points, 2), _finite("values", values, 1)
        times = np.zeros(len(points)) if times is None else _finite("times", times, 1)
        if not len(points) == len(values) == len(times):
            raise SettingError(
                f"A Gaussian process needs one value and time for each of its {len(points)} points"
            )
        order = times.argsort(kind="stable")
        self.points, values = points[order], values[order]
        self._times, self._counts = np.unique(times, return_counts=True)
        self._ranks = np.arange(len(self._times)).repeat(self._counts)
        self._squared = squared_distances(self.points, self.points.T.copy())

        size = abs(values).max() or 1.0  # Squares of the values themselves might overflow.
        values /= size
        mean, deviation = values.mean(), values.std() if np.ptp(values) else 1.0
        self._targets = (values - mean) / deviation
        self.offset, self.scale = float(mean * size), float(deviation * size)
        self._ranges = self.kernel.ranges(self._times, _LONG_START)
        if len(self.parameters) != len(self._ranges):
            self.parameters = self._ranges[:, 0].copy()

    def _maximize(self, starts: list[Floats], calls: int) -> None:
        def loss(parameters: Floats) -> tuple[float, Floats]:
            value, gradient = self.log_likelihood(parameters)
            # L-BFGS-B's first step is the gradient itself, which must not throw it into a corner.
            return -value / len(self.points), -gradient / len(self.points)

        bounds = scipy.optimize.Bounds(self._ranges[:, 1], self._ranges[:, 2])
        options = {"maxfun": calls, "ftol": 1e-6}
        ends = [
            scipy.optimize.minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
            for start in starts
        ]
        self.parameters = min(ends, key=lambda end: end.fun).x

    def _solve(self) -> "GaussianProcess":
        layers = self.kernel.layers(np.asarray(self.parameters, dtype=float), self._times)
        factor = self._factor(layers, list(self._layers(layers)))
        self._posterior = Posterior(
            self.points.T.copy(),
            np.exp(layers.log_lengths),
            self._is_matern,
            np.ascontiguousarray(layers.scales[:, -1, self._ranks]),
            float(layers.scales[:, -1, -1].sum()),
            scipy.linalg.lapack.dtrtri(factor, lower=True)[0],
            scipy.linalg.lapack.dpotrs(factor, self._targets, lower=True)[0],
            self.offset,
            self.scale,
        )
        return self

    def _layers(self, layers: Layers) -> Iterator[_Layer]:
        for scales, log_length in zip(layers.scales, layers.log_lengths, strict=True):
            start = int(scales.any(axis=0).argmax())
            first, counts = int(self._counts[:start].sum()), self._counts[start:]
            reached = scales[start:, start:]
            spread = reached if len(counts) == 1 else reached.repeat(counts, axis=1).repeat(counts, axis=0)
            yield _Layer(
                first, spread, *correlations(self._squared[first:, first:], log_length, self._is_matern)
            )

    def _factor(self, layers: Layers, parts: list[_Layer]) -> Floats:
        """The lower Cholesky factor. Where rounding spoils it, the noise is raised tenfold at a time."""
        matrix = np.diag(layers.noise[self._ranks])
        for first, scales, correlation, _ in parts:
            matrix[first:, first:] += scales * correlation
        for jitter in NOISE * 10.0 ** np.arange(1, 12):
            factor, failed = scipy.linalg.lapack.dpotrf(matrix.T, lower=True)
            if not failed:
                return factor
            matrix += jitter * np.eye(len(matrix))
        raise SettingError(
            f"{self.kernel!r} gives no covariance with hyperparameters {brief(self.parameters)}"
        )

    def _moments(self, given: ArrayLike, with_gradients: bool) -> Floats:
        points = np.ascontiguousarray(given, dtype=float)
        if not len(self.points):
            raise SettingError("This Gaussian process has no data: call fit() first")
        if points.shape[1:] != self.points.shape[1:]:
            raise SettingError(f"Predict at points of shape (m, {self.points.shape[1]}), not {points.shape}")
        return self._posterior.at(points, with_gradients)

    @property
    def _is_matern(self) -> bool:
        return self.kernel.shape == "matern32"


def _finite(name: str, given: ArrayLike, axes: int) -> Floats:
    array = as_floats(given)
    if array is None or array.ndim != axes or not array.size or not np.isfinite(array).all():
        shape = "(n, d)" if axes == 2 else "(n,)"
        raise SettingError(f"A Gaussian process needs finite {name} of shape {shape}, not {brief(given)}")
    return array
