"""Covariances over points and environments.

Each is a linear model of coregionalisation (Li, Chen and Yao 2022, eq. 7): between point x of the a-th
environment and x' of the b-th, it is Σ_l A_l[a, b] · shape(‖x − x'‖ / ℓ_l). They differ in A alone.
"""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from dynsim.core.batch import Floats
from dynsim.core.options import Configurable, option

NOISE = 1e-6  # The variance that keeps exact data well conditioned.

# A hyperparameter's start, least and greatest value. All but mixing weights are logarithms.
_VARIANCE = (0.0, -9.0, 5.0)
_ADDED_VARIANCE = (-2.0, -9.0, 5.0)
_SOURCE_NOISE = (-5.0, math.log(NOISE), 1.0)
_DECAY = (-2.0, -9.0, 2.0)
_MOST_WEIGHT = math.exp(2.5)


class Layers(NamedTuple):
    """A covariance over S environments, as L layers.

    Attributes:
        scales: (L, S, S), the matrices A.
        log_lengths: (L,).
        noise: (S,), the variance added to each environment's data.
    """

    scales: Floats
    log_lengths: Floats
    noise: Floats


class Kernel(Configurable, ABC):
    """Turns hyperparameters into `Layers`. It holds no state.

    `times` is always the (S,) increasing numbers of the environments, the present one last.
    """

    shape: str = option("gaussian", "how correlation falls with distance", choices=("gaussian", "matern32"))

    @abstractmethod
    def ranges(self, times: Floats, length: float) -> Floats:
        """(p, 3): each hyperparameter's start, least and greatest value, with length scales at `length`."""

    @abstractmethod
    def layers(self, parameters: Floats, times: Floats) -> Layers:
        """The covariance that (p,) hyperparameters stand for."""

    @abstractmethod
    def chain(self, parameters: Floats, times: Floats, slopes: Layers) -> Floats:
        """The chain rule: from a function's derivatives by the layers to those by the hyperparameters."""


class PlainKernel(Kernel):
    """γ · shape(r / ℓ), blind to time. Its hyperparameters are ln γ and ln ℓ."""

    ageing: float = option(0.0, "s²: noise variance that data gain with each environment of age", 0)

    def ranges(self, times: Floats, length: float) -> Floats:
        return np.array([_VARIANCE, _length(length)])

    def layers(self, parameters: Floats, times: Floats) -> Layers:
        scales = np.full((1, len(times), len(times)), math.exp(parameters[0]))
        return Layers(scales, parameters[1:], NOISE + self.ageing * (times[-1] - times))

    def chain(self, parameters: Floats, times: Floats, slopes: Layers) -> Floats:
        return np.array([math.exp(parameters[0]) * slopes.scales.sum(), slopes.log_lengths[0]])


class DecayKernel(Kernel):
    """γ · exp(−θ |t − t'|) · shape(r / ℓ). Its hyperparameters are ln γ, ln ℓ and, unless given, ln θ."""

    decay: float | None = option(None, "θ, per environment; by default it is learnt", 0, kind=float)

    def ranges(self, times: Floats, length: float) -> Floats:
        return np.array([_VARIANCE, _length(length), *[_DECAY] * (self.decay is None)])

    def layers(self, parameters: Floats, times: Floats) -> Layers:
        scales = np.exp(parameters[0] - self._exponents(parameters, times))
        return Layers(scales[None], parameters[1:2], np.full(len(times), NOISE))

    def chain(self, parameters: Floats, times: Floats, slopes: Layers) -> Floats:
        exponents = self._exponents(parameters, times)
        weighted = slopes.scales[0] * np.exp(parameters[0] - exponents)
        return np.array([weighted.sum(), slopes.log_lengths[0], -(weighted * exponents).sum()])[
            : len(parameters)
        ]

    def _exponents(self, parameters: Floats, times: Floats) -> Floats:
        return (math.exp(parameters[2]) if self.decay is None else self.decay) * abs(times[:, None] - times)


class HierarchicalKernel(Kernel):
    """Each environment is the one before plus an independent process (Li, Chen and Yao 2022, eq. 10).

    Its hyperparameters are S of ln γ, S of ln ℓ, and the log noise of each of the S − 1 sources.
    """

    def ranges(self, times: Floats, length: float) -> Floats:
        sources = len(times) - 1
        variances = [_VARIANCE, *[_ADDED_VARIANCE] * sources]
        return np.array([*variances, *[_length(length)] * len(times), *[_SOURCE_NOISE] * sources])

    def layers(self, parameters: Floats, times: Floats) -> Layers:
        count = len(times)
        return Layers(
            self._scales(parameters, count), parameters[count : 2 * count], _noise(parameters, count)
        )

    def chain(self, parameters: Floats, times: Floats, slopes: Layers) -> Floats:
        by_variance = (slopes.scales * self._scales(parameters, len(times))).sum(axis=(1, 2))
        return np.concatenate([by_variance, slopes.log_lengths, _by_noise(parameters, slopes)])

    @staticmethod
    def _scales(parameters: Floats, count: int) -> Floats:
        reaches = np.tri(count).T  # Layer l reaches environment a if a ≥ l.
        return np.exp(parameters[:count, None, None]) * reaches[:, :, None] * reaches[:, None, :]


class CoregionalKernel(Kernel):
    """The full model of eq. 7 and 8: S layers, each with a free matrix A = B Bᵀ.

    Its hyperparameters are the S³ entries of the Bs, S of ln ℓ, and the sources' log noise.
    """

    def ranges(self, times: Floats, length: float) -> Floats:
        count = len(times)
        # It starts near the hierarchical model, but off zero, where the gradient by an entry vanishes.
        weights = np.tile(0.1 * np.eye(count), (count, 1, 1))
        weights[:, :, 0] += np.tri(count).T * np.where(np.arange(count) == 0, 1.0, math.exp(-1))[:, None]
        mixing = [(weight, -_MOST_WEIGHT, _MOST_WEIGHT) for weight in weights.ravel()]
        return np.array([*mixing, *[_length(length)] * count, *[_SOURCE_NOISE] * (count - 1)])

    def layers(self, parameters: Floats, times: Floats) -> Layers:
        count = len(times)
        weights = parameters[: count**3].reshape(count, count, count)
        return Layers(weights @ weights.mT, parameters[count**3 :][:count], _noise(parameters, count))

    def chain(self, parameters: Floats, times: Floats, slopes: Layers) -> Floats:
        weights = parameters[: slopes.scales.size].reshape(slopes.scales.shape)
        by_weight = (slopes.scales + slopes.scales.mT) @ weights
        return np.concatenate([by_weight.ravel(), slopes.log_lengths, _by_noise(parameters, slopes)])


class RankOneKernel(Kernel):
    """A = b bᵀ + diag(d), times exp(−θ |t − t'|) if it is `fading`.

    Its hyperparameters are ln b, ln d, ln ℓ, any ln θ, and the sources' log noise.
    """

    fading: bool = option(False, "also learn a decay with age")

    def ranges(self, times: Floats, length: float) -> Floats:
        count, shared = len(times), (math.log(0.9), -4.5, 2.5)
        own, decay = [_ADDED_VARIANCE] * count, [_DECAY] * self.fading
        return np.array([*[shared] * count, *own, _length(length), *decay, *[_SOURCE_NOISE] * (count - 1)])

    def layers(self, parameters: Floats, times: Floats) -> Layers:
        count = len(times)
        shared, own = np.exp(parameters[: 2 * count]).reshape(2, count)
        scales = np.outer(shared, shared) * np.exp(-self._exponents(parameters, times)) + np.diag(own)
        return Layers(scales[None], parameters[2 * count :][:1], _noise(parameters, count))

    def chain(self, parameters: Floats, times: Floats, slopes: Layers) -> Floats:
        shared, own = np.exp(parameters[: 2 * len(times)]).reshape(2, -1)
        exponents = self._exponents(parameters, times)
        by_scale = slopes.scales[0] * np.exp(-exponents)
        by_shared, by_own = shared * ((by_scale + by_scale.T) @ shared), own * by_scale.diagonal()
        by_decay = [-shared @ (by_scale * exponents) @ shared] * self.fading
        return np.concatenate(
            [by_shared, by_own, slopes.log_lengths, by_decay, _by_noise(parameters, slopes)]
        )

    def _exponents(self, parameters: Floats, times: Floats) -> Floats:
        return (math.exp(parameters[2 * len(times) + 1]) if self.fading else 0.0) * abs(
            times[:, None] - times
        )


def _length(start: float) -> tuple[float, float, float]:
    return math.log(start), math.log(0.01), math.log(10.0)


def _noise(parameters: Floats, count: int) -> Floats:
    """The sources' noise is learnt, and stands last among the hyperparameters. The present is exact."""
    return np.append(np.exp(parameters[len(parameters) - count + 1 :]), NOISE)


def _by_noise(parameters: Floats, slopes: Layers) -> Floats:
    return (slopes.noise * _noise(parameters, len(slopes.noise)))[:-1]
