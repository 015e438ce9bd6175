"""A mirrored strategy for rugged, ill-conditioned peaks."""

import math

import numpy as np

from dynsim._decompositions import eigh
from dynsim.components._strategies import kernels
from dynsim.components._strategies.mirrored import LEAST_SIGMA, UNKNOWN, Recipe, Strategy
from dynsim.core.batch import Floats

_MOST_STRETCH, _RELAXATION = 1e3, 0.8  # A longer shape is drawn back to this power of itself.
_LEAST_EIGENVALUE = 1e-14  # Of the greatest. Any less is rounding.


class PliantStrategy(Strategy):
    """A strategy whose shape learns from every generation, and which returns to its best point if it strays.

    Along a narrow ridge, a round strategy shrinks until ripples trap it, long before the evidence for a
    shape is significant. This one stays wide along the ridge. It ranks shapes by cost alone, so it is
    not for constraints, and it trusts its best point, so it is not for noise.

    Attributes:
        axes: as they were at the last `widen`.
        stretch: the root mean square of their lengths now.
        care: above 1, the step size changes more slowly.
    """

    def __init__(self, recipe: Recipe, mean: Floats, sigma: float) -> None:
        Strategy.__init__(self, recipe, mean, sigma)
        self.stretch = self.care = 1.0
        self._has_learnt = False  # Since `axes` were taken.
        if recipe.learns_shape:
            self.axes = recipe.round_axes

    def take_over(self, other: "PliantStrategy") -> None:
        """Go on from where `other` is, with its distribution and its best point."""
        self._state[:] = other._state
        self.sigma, self.stretch, self._has_learnt = other.sigma, other.stretch, True
        self.best, self.rank, self.gap, self.generations = (
            other.best,
            other.rank,
            other.gap,
            other.generations,
        )

    @property
    def deviation(self) -> float:
        return self.sigma * self.stretch

    def resize(self, sigma: float) -> None:
        most = self.recipe.gait.widest / self.stretch
        self.sigma = most if sigma > most else sigma if sigma > LEAST_SIGMA else LEAST_SIGMA

    def forget(self) -> None:
        self._state[kernels.PATH] = 0.0
        self.rank, self.gap, self.generations = UNKNOWN, 0.0, 0

    def widen(self, move: float, most: float, memory: float) -> None:
        """Add a move's variance to every axis, up to the deviation `most`.

        First the shape fades to the power `memory` of itself. An axis that was wide stays wide, since
        the peak was never located along it.
        """
        if self.axes is None:
            self.sigma = min(math.hypot(self.sigma, move), most)
            return
        shape, dim = self._shape, self.recipe.dim
        if self._has_learnt:
            squares, directions = eigh(shape @ shape.T)
            logarithms = np.log(np.maximum(squares, _LEAST_EIGENVALUE * squares[-1])) / 2
            axes = np.exp(logarithms - np.add.reduce(logarithms) / dim)
        else:
            directions, axes = shape / self.axes, self.axes
        deviations = np.minimum(np.hypot(self.sigma * axes**memory, move), most)
        self.sigma = math.exp(np.add.reduce(np.log(deviations)) / dim)
        self.axes = axes = deviations / self.sigma
        shape[...], self._inverse[...] = directions * axes, (directions / axes).T
        self._state[kernels.PATH] = 0.0
        self.stretch, self._has_learnt = math.sqrt(axes.dot(axes) / dim), False

    def _adapt(self, directions: Floats, cost: float, growth: float, stretch: float) -> None:
        recipe, gait = self.recipe, self.recipe.gait
        growth **= 1 / self.care
        if cost - gait.patience * self.gap > self.rank[1]:
            self.mean[:] = recipe.to_unit(self.best)
            # Steps from one place all point one way, and would widen it without end.
            growth = min(growth, 1.0) * gait.retreat
        if recipe.learns_shape:
            self.stretch, self._has_learnt = stretch, True
            if stretch > _MOST_STRETCH:
                self.widen(0.0, math.inf, _RELAXATION)
        self.resize(self.sigma * growth)
