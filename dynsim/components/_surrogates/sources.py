"""Which past environments a model learns from."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import ClassVar

import numpy as np
import scipy

from dynsim.components._surrogates.dataset import Dataset
from dynsim.core.batch import Floats
from dynsim.core.options import Configurable, option

MAX_SOURCES = 10
_RESTARTS = 10


class SourceSelection(Configurable, ABC):
    """Picks at most `count` past environments. Write `pick`. It holds no state."""

    count: int = option(3, "k: how many past environments", 0, MAX_SOURCES)
    _needs_present: ClassVar[bool] = False  # Whether it must wait for the initial design's values.

    def choose(self, past: Sequence[Dataset], present: Dataset, rng: np.random.Generator) -> list[Dataset]:
        """The chosen ones, oldest first. While there are no more than `count`, that is all of them."""
        if len(past) <= self.count or not self.count:
            return list(past[: self.count])
        return [past[index] for index in sorted(set(self.pick(past, present, rng)))]

    @abstractmethod
    def pick(self, past: Sequence[Dataset], present: Dataset, rng: np.random.Generator) -> Iterable[int]:
        """Indices into `past`, which holds more than `count`."""


class Latest(SourceSelection):
    """The most recent environments."""

    def pick(self, past: Sequence[Dataset], present: Dataset, rng: np.random.Generator) -> Iterable[int]:
        return range(len(past) - self.count, len(past))


class Representative(SourceSelection):
    """The environment nearest each centroid of k-means on their models' hyperparameters."""

    def pick(self, past: Sequence[Dataset], present: Dataset, rng: np.random.Generator) -> Iterable[int]:
        features = _features(past)
        centroids, _ = scipy.cluster.vq.kmeans(features, self.count, _RESTARTS, rng=rng)
        # Reversed, so that of equals the newest is taken.
        return (len(past) - 1 - scipy.cluster.vq.vq(centroids, features[::-1])[0]).tolist()


class MostSimilar(SourceSelection):
    """Those whose hyperparameters are nearest those of a model of the present initial design."""

    _needs_present = True

    def pick(self, past: Sequence[Dataset], present: Dataset, rng: np.random.Generator) -> Iterable[int]:
        features = _features([*past, present])
        return (
            np.linalg.norm(features[:-1] - features[-1], axis=1).argsort(kind="stable")[: self.count].tolist()
        )


class AtRandom(SourceSelection):
    """Any of them, with equal chances."""

    def pick(self, past: Sequence[Dataset], present: Dataset, rng: np.random.Generator) -> Iterable[int]:
        return rng.choice(len(past), self.count, replace=False).tolist()


def _features(datasets: Sequence[Dataset]) -> Floats:
    """(n, 2): γ in the units of the fitness, and ℓ, each scaled to span [0, 1]."""
    models = [each.model for each in datasets]
    features = np.array(
        [(math.exp(model.parameters[0]) * model.scale**2, math.exp(model.parameters[1])) for model in models]
    )
    spans = np.ptp(features, axis=0)
    return (features - features.min(axis=0)) / np.where(spans > 0, spans, 1.0)
