"""Searches for the highest point of an acquisition function. They cost no evaluations."""

from abc import ABC, abstractmethod

import numpy as np

from dynsim._jit import kernel
from dynsim.components._evolution.variation import three_others
from dynsim.components._surrogates.acquisition import Surface
from dynsim.core.batch import Floats
from dynsim.core.options import Configurable, option

# Lengths are fractions of the widest side of the region that is searched.
_FIRST_STRIDE, _LONGER, _SHORTER = 0.02, 1.5, 0.3
_HINT_SPREAD = 0.01
_STEPS, _FINAL_STEPS = 5, 20
_WEIGHT, _CROSSOVER_RATE = 0.5, 0.9


class Maximizer(Configurable, ABC):
    """Finds where to evaluate next. It holds no state."""

    @abstractmethod
    def maximize(self, surface: Surface, region: Floats, hint: Floats, rng: np.random.Generator) -> Floats:
        """The best (d,) point that it finds within the (2, d) bounds `region`. `hint` is the best so far."""


class HybridDE(Maximizer):
    """DE/rand/1/bin whose best few members climb the gradient (Li, Chen and Yao 2022, section 3.4)."""

    size: int = option(30, "N: members of the population", 4, 10_000)
    generations: int = option(10, "generations per search", 1, 10_000)
    climbers: int = option(5, "κ: members that climb in the first generation; 0 gives plain DE", 0)
    closeness: float = option(0.01, "ε_d: a climb shorter than this lowers κ, and a longer one raises it", 0)

    def maximize(self, surface: Surface, region: Floats, hint: Floats, rng: np.random.Generator) -> Floats:
        lower, upper = region
        side, climbers = (upper - lower).max(), self.climbers
        members = lower + (upper - lower) * rng.random((self.size, len(hint)))
        members[0] = _near(hint, region, rng)
        scores = surface.values(members)
        for donors, crosses in zip(*self._draw(rng, len(hint)), strict=True):
            base, plus, minus = members[donors]
            offspring = np.where(crosses, base + _WEIGHT * (plus - minus), members).clip(lower, upper)
            members, scores = (
                np.concatenate([members, offspring]),
                np.append(scores, surface.values(offspring)),
            )
            if climbers:
                best = (-scores).argsort(kind="stable")[:climbers]
                starts = members[best]
                members[best], scores[best] = ascend(surface, starts, region, _STEPS)
                for moved in np.linalg.norm(members[best] - starts, axis=1).tolist():
                    climbers += -1 if moved < side * self.closeness else 1
                    climbers = min(max(climbers, 1), 2 * self.size)
            kept = (-scores).argsort(kind="stable")[: self.size]
            members, scores = members[kept], scores[kept]
        return ascend(surface, members[:1], region, _FINAL_STEPS)[0][0] if climbers else members[0]

    def _draw(self, rng: np.random.Generator, dim: int) -> tuple[np.ndarray, np.ndarray]:
        """For all generations at once: (G, 3, N) distinct donors, and (G, N, d) coordinates that cross."""
        donors = three_others(rng, self.size, np.tile(np.arange(self.size), self.generations))
        shape = (self.generations, self.size)
        forced = rng.integers(dim, size=(*shape, 1)) == np.arange(dim)
        crosses = forced | (rng.random((*shape, dim)) < _CROSSOVER_RATE)
        return donors.reshape(3, *shape).swapaxes(0, 1), crosses


class GradientAscent(Maximizer):
    """Gradient ascent alone. As in the hybrid DE, one start is near the best point and the rest random."""

    starts: int = option(5, "how many starts", 1, 10_000)
    steps: int = option(70, "steps from each; 70 is as many as the hybrid DE's winner can take", 1, 10_000)

    def maximize(self, surface: Surface, region: Floats, hint: Floats, rng: np.random.Generator) -> Floats:
        starts = region[0] + (region[1] - region[0]) * rng.random((self.starts, len(hint)))
        starts[0] = _near(hint, region, rng)
        ends, scores = ascend(surface, starts, region, self.steps)
        return ends[scores.argmax()]


def _near(hint: Floats, region: Floats, rng: np.random.Generator) -> Floats:
    return (hint + (region[1] - region[0]).max() * _HINT_SPREAD * rng.standard_normal(len(hint))).clip(
        *region
    )


def ascend(surface: Surface, starts: Floats, region: Floats, steps: int) -> tuple[Floats, Floats]:
    """Where (m, d) `starts` end, and their (m,) scores, after projected steps along the gradient."""
    points, strides = starts.copy(), np.full(len(starts), _FIRST_STRIDE * (region[1] - region[0]).max())
    scores, gradients = surface.with_gradients(points)
    for _ in range(steps):
        trials = _stride(points, gradients, strides, region)
        _keep_gains(points, scores, gradients, strides, trials, *surface.with_gradients(trials))
    return points, scores


@kernel
def _stride(points: Floats, gradients: Floats, strides: Floats, region: Floats) -> Floats:
    trials = points.copy()
    for i in range(len(points)):
        norm = np.sqrt((gradients[i] ** 2).sum())
        if 0 < norm < np.inf:
            for j in range(points.shape[1]):
                moved = points[i, j] + strides[i] * gradients[i, j] / norm
                trials[i, j] = min(max(moved, region[0, j]), region[1, j])
    return trials


@kernel
def _keep_gains(
    points: Floats,
    scores: Floats,
    gradients: Floats,
    strides: Floats,
    trials: Floats,
    trial_scores: Floats,
    trial_gradients: Floats,
) -> None:
    for i in range(len(points)):
        if trial_scores[i] > scores[i]:
            scores[i] = trial_scores[i]
            strides[i] *= _LONGER
            for j in range(points.shape[1]):
                points[i, j], gradients[i, j] = trials[i, j], trial_gradients[i, j]
        else:
            strides[i] *= _SHORTER
