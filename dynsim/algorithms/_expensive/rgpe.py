"""RGPE."""

from collections.abc import Sequence

import numpy as np

from dynsim._decompositions import eigh
from dynsim._jit import kernel
from dynsim.algorithms._expensive.peers import PLAIN_DE
from dynsim.components._surrogates.acquisition import Surrogate
from dynsim.components._surrogates.gaussian_process import GaussianProcess
from dynsim.components._surrogates.optimizer import BayesianOptimizer
from dynsim.components._surrogates.sources import MAX_SOURCES
from dynsim.core.batch import Floats
from dynsim.core.options import option

_DILUTION_PERCENTILE = 95


class RGPE(BayesianOptimizer):
    """An ensemble of one model per environment, weighted by how well each ranks (Feurer et al. 2018).

    Attributes:
        weights: one per source and then the present's, from the latest evaluation.
    """

    draws: int = option(256, "posterior samples from which the weights are counted", 1, 100_000)
    selection = f"latest:count={MAX_SOURCES}"
    maximizer = PLAIN_DE
    plain_start = True

    def learn(self) -> Surrogate:
        target = self.train(self.present.points, self.present.targets)
        if not self.sources:
            return target
        models = [source.model for source in self.sources]
        self.weights = self.weigh(np.array([*map(self.source_losses, models), self.target_losses(target)]))
        return Ensemble([*models, target], self.weights)

    def source_losses(self, model: GaussianProcess) -> Floats:
        """For each joint draw at the present points, how many ordered pairs it ranks unlike their values."""
        points = self.present.points
        whitened = model._posterior.whitener @ model._prior_covariance(model.points, points)
        variances, axes = eigh(model._prior_covariance(points, points) - whitened.T @ whitened)
        noise = self.rng.standard_normal((self.draws, len(points))) * np.sqrt(variances.clip(0))
        draws = model.predict(points)[0] + model.scale * noise @ axes.T
        return _misranked(draws, draws, self.present.targets)

    def target_losses(self, target: GaussianProcess) -> Floats:
        """Likewise, but each value is drawn as if left out, and compared with the others as observed."""
        means, deviations = target._left_out()
        draws = means + deviations * self.rng.standard_normal((self.draws, len(means)))
        return _misranked(draws, np.tile(target._targets, (self.draws, 1)), target._targets)

    def weigh(self, losses: Floats) -> Floats:
        """Each model's share of the draws in which it loses least. `losses` has the target's row last."""
        is_diluting = losses[:-1].mean(axis=1) > np.percentile(losses[-1], _DILUTION_PERCENTILE)
        # Losses are whole numbers, so a fraction breaks the sources' ties and leaves the target ahead.
        sources = losses[:-1] + self.rng.uniform(0.1, 0.9, losses[:-1].shape)
        sources[is_diluting] = np.inf
        winners = np.vstack([sources, losses[-1]]).argmin(axis=0)
        return np.bincount(winners, minlength=len(losses)) / len(winners)


class Ensemble:
    """A weighted sum of independent models. The last is the present's."""

    def __init__(self, models: Sequence[GaussianProcess], weights: Floats) -> None:
        self.points = models[-1].points
        self.members = [(model, weight) for model, weight in zip(models, weights, strict=True) if weight]

    def predict(self, points: Floats) -> tuple[Floats, Floats]:
        """The (m,) means and standard deviations at (m, d) points."""
        shares = np.array([weight * np.array(model.predict(points)) for model, weight in self.members])
        return shares[:, 0].sum(axis=0), np.hypot.reduce(shares[:, 1], axis=0)


@kernel
def _misranked(draws: Floats, rivals: Floats, observed: Floats) -> Floats:
    losses = np.zeros(len(draws))
    for draw in range(len(draws)):
        count = 0
        for i in range(len(observed)):
            for j in range(len(observed)):
                count += (i != j) & ((draws[draw, i] < rivals[draw, j]) != (observed[i] < observed[j]))
        losses[draw] = count
    return losses
