"""What an evaluation at a point is worth, given a model of the fitness. More is better throughout."""

import math
from abc import ABC, abstractmethod
from typing import Any, Protocol

import numpy as np
import scipy

from dynsim.core.batch import Floats
from dynsim.core.options import Configurable, option

_DIFFERENCE = 1e-6


class Surrogate(Protocol):
    """A model of the present fitness. It may also have `gradients`, as `GaussianProcess` has."""

    @property
    def points(self) -> Floats:
        """(n, d), where it has data."""

    def predict(self, points: Floats) -> tuple[Floats, Floats]:
        """The (m,) means and standard deviations at (m, d) points."""


class Acquisition(Configurable, ABC):
    """A function of a model's mean and deviation, to be maximised. Write `score`. It holds no state."""

    def incumbent(self, model: Surrogate) -> float:
        """The fitness to beat. `score` gets its means less this."""
        return 0.0

    @abstractmethod
    def score(self, means: Floats, deviations: Floats) -> tuple[Floats, Any, Any]:
        """The (m,) scores, then their derivatives by the mean and by the deviation: (m,) or one number."""


class UpperConfidenceBound(Acquisition):
    """mean + ω · deviation."""

    weight: float = option(3.0, "ω: how many deviations of optimism", 0)

    def score(self, means: Floats, deviations: Floats) -> tuple[Floats, float, float]:
        return means + self.weight * deviations, 1.0, self.weight


class ExpectedImprovement(Acquisition):
    """The expected gain over the mean of the training point with the highest mean − c · deviation."""

    caution: float = option(1.0, "c: how many deviations the incumbent is marked down by", 0)

    def incumbent(self, model: Surrogate) -> float:
        means, deviations = model.predict(model.points)
        return float(means[(means - self.caution * deviations).argmax()])

    def score(self, means: Floats, deviations: Floats) -> tuple[Floats, Floats, Floats]:
        standard = (means / deviations).clip(-1e3, 1e3)
        chance, density = scipy.special.ndtr(standard), np.exp(-0.5 * standard**2) / math.sqrt(2 * math.pi)
        return means * chance + deviations * density, chance, density


class Surface:
    """An acquisition function on one model: what a maximiser climbs. It costs no evaluations."""

    def __init__(self, model: Surrogate, acquisition: Acquisition) -> None:
        self.model, self.acquisition = model, acquisition
        self._incumbent = acquisition.incumbent(model)
        self._gradients = getattr(model, "gradients", None)

    def values(self, points: Floats) -> Floats:
        """The (m,) scores of (m, d) points."""
        means, deviations = self.model.predict(points)
        return self.acquisition.score(means - self._incumbent, deviations)[0]

    def with_gradients(self, points: Floats) -> tuple[Floats, Floats]:
        """The scores and their (m, d) gradients: by differences if the model has no `gradients`."""
        if self._gradients is None:
            count, dim = points.shape
            nudged = points[:, None] + _DIFFERENCE * np.eye(dim + 1, dim, -1)
            scores = self.values(nudged.reshape(-1, dim)).reshape(count, -1)
            return scores[:, 0].copy(), (scores[:, 1:] - scores[:, :1]) / _DIFFERENCE
        means, deviations, of_means, of_deviations = self._gradients(points)
        scores, by_mean, by_deviation = self.acquisition.score(means - self._incumbent, deviations)
        return scores, (by_mean * of_means.T + by_deviation * of_deviations.T).T
