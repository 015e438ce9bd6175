"""A small evolution strategy with mirrored, orthogonal samples."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy import empty  # A name of its own is found sooner.

from dynsim._decompositions import eigh, svd
from dynsim.components._strategies import kernels
from dynsim.core.algorithm import Search
from dynsim.core.batch import Batch, Floats
from dynsim.core.problem import Problem

MOST_SIGMA, LEAST_SIGMA = 0.3, 1e-12
UNKNOWN = (math.inf, math.inf)  # The rank of a point without a value.

_MOST_SHAPED_DIMENSIONS = 100  # Beyond this, a covariance takes longer to learn than environments last.
_MOST_AXIS_RATIO = 1e5
_SIGNIFICANCE = 5.0  # Deviations by which the evidence for a shape must exceed chance.
_SHAPE_RATE = 0.25
_SHAPE_REPULSION = 1.35
_SHAPE_DECAY = 0.35  # What a change takes off the logarithm of each axis.
_GAP_SMOOTHING = 0.4
_DRAWN_AT_ONCE = 4096  # Numbers. Drawing ahead keeps small generations cheap.


class Gait(NamedTuple):
    """How a strategy moves.

    Attributes:
        stride: the mean's step, as a part of the samples' distance from it.
        target: the length of path at which the step size stays. Above 1, it shrinks more readily.
        damping: the more, the more slowly the step size changes.
        path_rate: how fast the path forgets, times the usual rate.
        repulsion: how much the worse half repels, as a part of how much the better half attracts.
        size: the population, in multiples of the usual 4 + 3 ln d.
        shape_rate: how fast a `PliantStrategy` learns its shape. The rest are for that class too.
        widest: its greatest deviation.
        patience: the gaps by which a generation may trail the best point, before the mean returns there.
        retreat: the factor for the step size when it does.
    """

    stride: float
    target: float
    damping: float = 0.5
    path_rate: float = 0.8
    repulsion: float = 1.0
    size: float = 1
    shape_rate: float = 0.0
    widest: float = MOST_SIGMA
    patience: float = math.inf
    retreat: float = 1.0


class Recipe:
    """What many strategies share: the problem, the random stream and the constants."""

    def __init__(self, problem: Problem, rng: np.random.Generator, gait: Gait, learns_shape: bool) -> None:
        dim = self.dim = problem.dim
        self.gait = gait
        self.box = np.array([problem.lower, problem.upper])
        self.lower, self._upper, self._width = problem.lower, problem.upper, problem.width
        self.pairs = max(2, round(gait.size * round(2 + 1.5 * math.log(dim))))
        self.learns_shape = learns_shape and 1 < dim <= _MOST_SHAPED_DIMENSIONS
        self.directions = _gaussian_arrays(rng, self.pairs, dim)
        self.no_violation, self.round_axes = np.zeros(2 * self.pairs), np.ones(dim)
        matrices = [np.eye(dim), np.eye(dim), np.zeros((dim, dim))] if self.learns_shape else []
        self.first_state = np.concatenate([np.zeros((kernels.SHAPE, dim)), *matrices])

        weights = self._by_rank(gait.repulsion)  # Random ranks shall give a step of length √d.
        weights /= math.sqrt(weights @ weights * len(weights) / (len(weights) - 1))
        parents = 0.55 * self.pairs + 0.4  # The effective number, for logarithmic weights.
        rate = min(0.9, gait.path_rate * (parents + 2) / (dim + parents + 5))
        shape_weights = self._by_rank(_SHAPE_REPULSION)
        shape_weights *= math.sqrt(self.pairs / (shape_weights @ shape_weights))
        sigma_rate, shape_rate = rate / (gait.damping * (1 + rate)), gait.shape_rate * self.learns_shape
        constants = [gait.stride, rate, sigma_rate, gait.target, shape_rate]
        self.table = kernels.tabulate(constants, weights, shape_weights)
        self.significant = 1 + _SIGNIFICANCE * math.sqrt(4 / max(1, dim * (dim + 1) - 2))

    def _by_rank(self, repulsion: float) -> Floats:
        """Logarithmic weights, best first, that sum to 0."""
        better = np.log(self.pairs + 0.5) - np.log(np.arange(1, self.pairs + 1))
        return np.concatenate([better, -repulsion * better[::-1]]) - (1 - repulsion) * better.mean() / 2

    def to_box(self, points: Floats) -> Floats:
        """Points of the unit box in the problem's coordinates."""
        return np.minimum(self.lower + points * self._width, self._upper)

    def to_unit(self, points: Floats) -> Floats:
        """The inverse of `to_box`."""
        return (points - self.lower) / self._width


def _gaussian_arrays(rng: np.random.Generator, rows: int, columns: int) -> Iterator[Floats]:
    shape = _DRAWN_AT_ONCE // (rows * columns) + 1, rows, columns
    return itertools.chain.from_iterable(map(rng.standard_normal, itertools.repeat(shape)))


def _places(costs: Floats, violations: Floats) -> Floats:
    places = empty(len(costs))
    kernels.rank(costs, violations, places)
    return places


class Strategy:
    """One evolution strategy in the unit box. Its moves depend on ranks only, by the feasibility rule.

    Each generation samples pairs, mean ± σ A z, along orthogonal z. Within a pair, the ranks tell the
    slope, and move the mean; cumulative step-size adaptation sets σ. Between pairs, the ranks of their
    sums tell the curvature, which is evidence for a shape A. The shape changes only once that evidence
    is significant, so a rugged landscape does not distort it.

    Attributes:
        mean: (d,), in the unit box.
        sigma: the step size: the geometric mean of the deviations along the axes.
        axes: (d,), their relative lengths, or None while the shape is round.
        best: (d,), in the problem's coordinates: the best point since `forget`, once it has a rank.
        rank: its (violation, cost).
        gap: how far a generation's best cost lies below its median, smoothed. It measures what is left
            to gain. `violation_gap` is the same for the latest violations.
        generations: how many there have been since `forget`.
        batch: the latest.
    """

    def __init__(self, recipe: Recipe, mean: Floats, sigma: float) -> None:
        self.recipe = recipe
        self.sigma = sigma
        self.axes: Floats | None = None
        self.best = recipe.lower
        self.rank, self.gap, self.violation_gap, self.generations = UNKNOWN, 0.0, 0.0, 0
        self.batch: Batch
        self._state = recipe.first_state.copy()
        self.mean = self._state[kernels.MEAN]
        self.mean[...] = mean
        self._chance = 0.0  # The squared size that the evidence would have by chance.

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: cost {self.rank[1]:.6g}, gap {self.gap:.3g}, sigma {self.sigma:.3g}>"

    def step(self) -> Search:
        """One generation. It costs 2 × `recipe.pairs` evaluations."""
        recipe, state, is_shaped = self.recipe, self._state, self.axes is not None
        directions, count = next(recipe.directions), 2 * recipe.pairs
        points = empty((count, recipe.dim))
        kernels.sample(directions, state, self.sigma, is_shaped, recipe.box, points)
        batch = self.batch = yield points
        if batch.count < count:  # A cut generation cannot be ranked.
            return
        order = batch.costs if batch.violation is None else _places(batch.costs, batch.violation)
        growth, row, cost, gap, stretch = kernels.learn(
            directions, order, recipe.table, state, self.sigma, is_shaped
        )
        violation = 0.0
        if batch.violation is not None:
            violation, cost = batch.violation.item(row), batch.costs.item(row)
            gap, self.violation_gap = kernels.gap(batch.costs), kernels.gap(batch.violation)
        rank = (violation, cost) if cost < math.inf else UNKNOWN
        if rank < self.rank:
            self.rank, self.best = rank, points[row]
        elif not gap and rank > self.rank:  # It has slipped onto a plateau: go back.
            self.mean[:], growth = recipe.to_unit(self.best), 0.5
        self.note_gap(gap)
        self.generations += 1
        self._adapt(directions, cost, growth, stretch)

    def _adapt(self, directions: Floats, cost: float, growth: float, stretch: float) -> None:
        """Change the distribution, after a generation whose best had this `cost`."""
        recipe, batch = self.recipe, self.batch
        if recipe.learns_shape:
            violations = recipe.no_violation if batch.violation is None else batch.violation
            self._weigh_evidence(*kernels.gather_evidence(directions, batch.costs, violations, self._state))
        self.resize(self.sigma * growth)

    def members(self) -> Floats:
        """(n, d), in the problem's coordinates: the mean, then any samples of the latest generation."""
        mean = self.recipe.to_box(self.mean[None])
        return (
            np.concatenate([mean, self.batch.points]) if self.generations and hasattr(self, "batch") else mean
        )

    def note_gap(self, gap: float) -> None:
        """Take in the latest generation's gap."""
        self.gap = self.gap + _GAP_SMOOTHING * (gap - self.gap) if self.gap else gap

    def resize(self, sigma: float) -> None:
        """Set the step size, as far as the box and the precision of floats allow."""
        most = MOST_SIGMA if self.axes is None else MOST_SIGMA / self.axes[0]
        self.sigma = most if sigma > most else sigma if sigma > LEAST_SIGMA else LEAST_SIGMA

    def forget(self) -> None:
        """After a change: drop the values and the path, and let the shape fade unless it is confirmed."""
        if self.generations:
            self._state[kernels.PATH] = 0.0
            self._evidence[:], self._chance = 0.0, 0.0
            if self.axes is not None:
                self._reshape(self._shape, _SHAPE_DECAY)
        self.rank, self.gap, self.violation_gap, self.generations = UNKNOWN, 0.0, 0.0, 0

    @property
    def deviation(self) -> float:
        """The root mean square of the samples' deviations per coordinate."""
        return self.sigma if self.axes is None else self.sigma * math.sqrt((self.axes**2).mean())

    def sigma_to_cover(self, deviation: float) -> float:
        """The step size at which a move of this deviation per coordinate, in any direction, is ordinary."""
        return deviation if self.axes is None else deviation * math.sqrt((self.axes**-2).mean())

    @property
    def _shape(self) -> Floats:
        return self._state[kernels.SHAPE : kernels.SHAPE + self.recipe.dim]

    @property
    def _inverse(self) -> Floats:
        return self._state[kernels.SHAPE + self.recipe.dim : kernels.SHAPE + 2 * self.recipe.dim]

    @property
    def _evidence(self) -> Floats:
        return self._state[kernels.SHAPE + 2 * self.recipe.dim :]

    def _weigh_evidence(self, size: float, chance: float) -> None:
        self._chance += chance
        if size > self._chance * self.recipe.significant:
            strengths, directions = eigh(self._evidence)
            stretch = (directions * np.exp(np.clip(_SHAPE_RATE * strengths, -1, 1))) @ directions.T
            self._reshape(stretch if self.axes is None else self._shape @ stretch, 0.0)
            self._evidence[:], self._chance = 0.0, 0.0
        elif self._chance > self.recipe.dim**2:  # Old noise would drown new evidence.
            self._evidence[:] *= 0.5
            self._chance *= 0.25

    def _reshape(self, shape: Floats, decay: float) -> None:
        """Adopt `shape`, made symmetric and of unit volume, with each axis drawn towards 1 by `decay`."""
        directions, lengths, _ = svd(shape)
        logarithms = np.log(np.maximum(lengths, lengths[0] / _MOST_AXIS_RATIO))
        logarithms -= logarithms.clip(-decay, decay)
        axes = np.exp(logarithms - logarithms.mean())
        self.axes = axes if axes[0] > axes[-1] else None
        self._shape[:] = (directions * axes) @ directions.T
        self._inverse[:] = (directions / axes) @ directions.T
