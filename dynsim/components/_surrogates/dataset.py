"""The evaluations of one environment."""

import functools
from collections.abc import Sequence

import numpy as np

from dynsim.components._surrogates.gaussian_process import GaussianProcess
from dynsim.core.batch import Floats


class Dataset:
    """What was seen in environment `time`.

    Attributes:
        points: (n, d), in the unit cube.
        fitness: (n,), higher is better; −inf where there was no value.
    """

    def __init__(self, time: int, points: Floats, fitness: Floats) -> None:
        self.time, self.points, self.fitness = time, points, fitness

    def __len__(self) -> int:
        return len(self.points)

    def __repr__(self) -> str:
        return f"<Dataset: {len(self)} points of environment {self.time}>"

    @classmethod
    def empty(cls, time: int, dim: int) -> "Dataset":
        """One with no points yet."""
        return cls(time, np.empty((0, dim)), np.empty(0))

    @property
    def has_value(self) -> bool:
        """Whether any point got a value. Only then can a model learn from it."""
        return bool((self.fitness > -np.inf).any())

    @property
    def best(self) -> Floats:
        """(d,), the fittest point."""
        return self.points[self.fitness.argmax()]

    @property
    def targets(self) -> Floats:
        """(n,), the fitness with the worst value in place of a missing one, so that a model shuns it."""
        return np.maximum(self.fitness, self.fitness.min(where=self.fitness > -np.inf, initial=np.inf))

    @functools.cached_property
    def model(self) -> GaussianProcess:
        """A plain model of this environment alone, fitted on first use."""
        return GaussianProcess().fit(self.points, self.targets)

    def extended(self, points: Floats, fitness: Floats, limit: int) -> "Dataset":
        """A new dataset with these too. Past `limit` points it drops the oldest of the worse half."""
        points, fitness = np.concatenate([self.points, points]), np.append(self.fitness, fitness)
        if len(points) > limit:
            worse = np.sort((-fitness).argsort(kind="stable")[(limit + 1) // 2 :])
            kept = np.delete(np.arange(len(points)), worse[: len(points) - limit])
            points, fitness = points[kept], fitness[kept]
        return Dataset(self.time, points, fitness)


def pooled(datasets: Sequence[Dataset]) -> tuple[Floats, Floats, Floats]:
    """The points, values and times of all of them, as `GaussianProcess.fit` takes them."""
    times = np.repeat([float(each.time) for each in datasets], [len(each) for each in datasets])
    points = np.concatenate([each.points for each in datasets])
    return points, np.concatenate([each.targets for each in datasets]), times


def latin_hypercube(rng: np.random.Generator, count: int, dim: int) -> Floats:
    """(count, dim) points of the unit cube, one in each of every variable's `count` slices."""
    slices = rng.permuted(np.tile(np.arange(count), (dim, 1)), axis=1).T
    return (slices + rng.random((count, dim))) / max(count, 1)
