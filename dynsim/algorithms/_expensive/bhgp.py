"""BHGP."""

from collections.abc import Sequence

import numpy as np

from dynsim.algorithms._expensive.peers import PLAIN_DE
from dynsim.components._surrogates.acquisition import Surrogate
from dynsim.components._surrogates.dataset import Dataset
from dynsim.components._surrogates.gaussian_process import GaussianProcess
from dynsim.components._surrogates.optimizer import BayesianOptimizer
from dynsim.components._surrogates.sources import MAX_SOURCES
from dynsim.core.batch import Floats


class BHGP(BayesianOptimizer):
    """A boosted hierarchy: each environment's model learns what those below missed (Tighineanu et al. 2022).

    Attributes:
        levels: the frozen model of each source, by its environment, oldest first.
    """

    selection = f"latest:count={MAX_SOURCES}"
    maximizer = PLAIN_DE
    plain_start = True

    def start(self) -> None:
        super().start()
        self.levels: dict[int, GaussianProcess] = {}

    def learn(self) -> Surrogate:
        self.freeze_levels()
        top = self.train(self.present.points, self.residuals(self.present))
        return Stack([*self.levels.values(), top]) if self.levels else top

    def freeze_levels(self) -> None:
        """Give each source its level. Dropping a source changes what all those above it must learn."""
        if list(self.levels) != [source.time for source in self.sources[: len(self.levels)]]:
            self.levels = {}
        for source in self.sources[len(self.levels) :]:
            model = GaussianProcess(self.parts.kernel)
            self.levels[source.time] = model.fit(source.points, self.residuals(source))

    def residuals(self, dataset: Dataset) -> Floats:
        """(n,), the dataset's fitness less the sum of the levels' means."""
        return dataset.targets - sum(level.predict(dataset.points)[0] for level in self.levels.values())


class Stack:
    """The sum of the levels' means, with the uncertainty that each passes to those above it.

    A level's posterior takes the levels below as exact at its data, so their errors there return with
    weights −K⁻¹k. Sweeping down with those weights costs a polynomial in the depth; recursion would not.
    """

    def __init__(self, levels: Sequence[GaussianProcess]) -> None:
        self.points = levels[-1].points
        self._unit = max(level.scale for level in levels)
        self._sweep = []
        above = self.points[:0]
        for level in reversed(levels):
            covariances = level._prior_covariance(above, above), level._prior_covariance(level.points, above)
            self._sweep.append((level, np.concatenate([above, level.points]), *covariances))
            above = self._sweep[-1][1]

    def predict(self, points: Floats) -> tuple[Floats, Floats]:
        """The (m,) means and standard deviations at (m, d) points."""
        means, variances, weights = np.zeros(len(points)), np.zeros(len(points)), np.empty((0, len(points)))
        for level, known, among_above, with_above in self._sweep:
            covariances = level._prior_covariance(known, points)
            of_above, of_own = covariances[: len(weights)], covariances[len(weights) :]
            means += level.offset + level.scale * (level._posterior.alpha @ of_own)
            prior = level._posterior.prior + (weights * (2 * of_above + among_above @ weights)).sum(axis=0)
            whitened = level._posterior.whitener @ (of_own + with_above @ weights)
            variances += (level.scale / self._unit) ** 2 * (prior - (whitened**2).sum(axis=0))
            weights = np.concatenate([weights, -level._posterior.whitener.T @ whitened])
        return means, self._unit * np.sqrt(variances.clip(1e-14))
