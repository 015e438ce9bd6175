"""How BanditES finds new peaks."""

import math
from collections.abc import Generator
from typing import Any

import numpy as np

from dynsim.algorithms._tracking.bandit_es.following import NEIGHBOURS, Following
from dynsim.algorithms._tracking.bandit_es.noise import NoisyPeak
from dynsim.algorithms._tracking.bandit_es.peak import Peak, PliantPeak
from dynsim.components._strategies.mirrored import MOST_SIGMA, Recipe, Strategy
from dynsim.components._strategies.pliant import PliantStrategy
from dynsim.core.algorithm import Algorithm, Search
from dynsim.core.batch import Batch, Floats
from dynsim.core.steps import step_name

# Distances and step sizes are root mean squares per coordinate, in the unit box.
_BROAD_SIGMA = 0.1
_NEAR_SPREAD, _NEAR_SIGMA, _FAR_TURN = 0.2, 0.1, 8
_EXPLAINED_CORRELATION, _EXPLAINED_GENERATIONS = 0.997, 3
_MOST_GENERATIONS = 60  # Of an explorer, per dimension.
_MOST_PEAKS = 200

# The rest are the second edition's.
FEW = 5  # Dimensions. With more, a random point says less, and the middle of the box is nearer to all.
_SCREENED, _SCREENING_CHANCE, _SCREENING_FALL = 16, 0.9, 2.2
_INWARD, _INWARD_IF_MANY = 0.25, 0.44  # The most by which a start is drawn towards the middle.
_REMOTENESS = 0.57  # The power of its distance from known peaks that excuses a point's cost.
_FIRST_SIGMA, _SCREENED_SIGMA = 0.105, 0.83  # The second is a part of that distance.
_SMOOTH_SHARE, _SMOOTH_SIGMA = 0.1, 0.4  # Of the explorations; of the usual step size.
_APPROACH = 0.32  # Of its first distance from the known peaks.
_HOPE, _HOPE_GROWTH = 6.8, 0.37  # Gaps, and their power of the dimension.
_VET_PLACES = np.array([[0.3], [0.55]])  # Of the way to a better peak.
_VET_GAPS, _VET_LAG = 0.7, 0.65  # A ripple's depth: at most this many gaps, and this part of its lag.


class Exploring(Following):
    """One strategy at a time, which ends as a new peak or on the way to a known one."""

    explorer: Strategy
    explorations: int
    _explorer_recipe: Recipe
    _broad_recipe: Recipe
    _manyness: float  # The dimension over `FEW`, and at least 1.
    _explained: int  # Explorations whose samples lay on a known cone.

    def explorer_is_starved(self) -> bool:
        """Whether it is behind its share, which is larger while explorations still find new peaks."""
        edition, scales, known = self._edition, self.scales, self.peaks.count
        discoveries = known - 0.75 if known else 0  # One peak hardly suggests that there are more.
        share = edition.least_share + edition.discovery_share * math.sqrt(discoveries / self.explorations)
        return self._explored < share * (self.clock - scales.start - edition.grace * scales.period)

    @step_name("explore")
    def explore(self) -> Search:
        """Give the explorer one generation, or else find it a start."""
        if self._must_screen:
            yield from self.screen()
            return
        explorer = self.explorer
        self._explored += 2 * explorer.recipe.pairs
        yield from explorer.step()
        if explorer.batch.count < len(explorer.batch.costs):
            return
        if not self.scales.tolerance:
            self.scales.note_gap(explorer.gap)
        is_flat = not explorer.gap and not explorer.violation_gap
        is_overdue = explorer.generations > _MOST_GENERATIONS * explorer.recipe.dim
        if self.is_bound_for_known_peak() or (is_flat and not explorer.rank < self._best_rank):
            self.restart_explorer()
        elif is_flat or explorer.sigma < self._converged_sigma or is_overdue:
            if self._edition.is_first or (yield from self.stands_apart(explorer)):
                self.promote_explorer()
            else:
                self.restart_explorer()

    def screen(self) -> Search:
        """Start the explorer at the random point that is best for its distance from the known peaks."""
        recipe = self._explorer_recipe
        draws = self._inward(self.rng.random((_SCREENED, recipe.dim)))
        draws = 0.5 + (draws - 0.5) * (1 - _INWARD * self.rng.random((_SCREENED, 1)))
        self._explored += _SCREENED
        batch = yield recipe.to_box(draws)
        if batch.count < _SCREENED:
            return
        self._must_screen, costs = False, batch.costs
        if (least := min(costs.tolist())) == math.inf:
            return
        if len(self.peaks):
            excess = costs - min(least, self._best_rank[1])
            row, distance = self.peaks.least_for_remoteness(draws, excess, _REMOTENESS)
            sigma = _SCREENED_SIGMA * distance / self._edition.sigma_range ** self.rng.random()
        else:
            row, sigma = int(costs.argmin()), _FIRST_SIGMA
        self._start_explorer(draws[row], min(sigma, MOST_SIGMA))
        self.explorer.best, self.explorer.rank = batch.points[row], (0.0, float(costs[row]))

    def is_bound_for_known_peak(self) -> bool:
        """Whether the explorer nears a better peak, is far too low, or samples a known cone."""
        explorer = self.explorer
        violation, cost = explorer.rank
        if explorer.generations > 1:
            radius = self._edition.capture_radius * self.peaks.spacing
            if not self._edition.is_first:
                radius = max(radius, _APPROACH * self._first_distance)
                if cost - _HOPE * self._manyness**_HOPE_GROWTH * explorer.gap > self._best_rank[1]:
                    return True
            if self.peaks.nearest(explorer.mean, math.inf if violation else cost)[1] < radius:
                return True
        # In fewer dimensions an unknown peak too often lies in line with a known one.
        may_test = explorer.generations <= _EXPLAINED_GENERATIONS and explorer.recipe.dim >= 3
        is_explained = may_test and self.peaks.explain(
            explorer.batch, explorer.recipe.box, _EXPLAINED_CORRELATION
        )
        self._explained += is_explained
        return is_explained

    @step_name("audit")
    def stands_apart(self, strategy: Strategy) -> Generator[Any, Batch, bool]:
        """Whether valleys, and no mere ripples, part its best point from the nearest better peaks."""
        start, cost = strategy.best, strategy.rank[1]
        better = self.peaks.better_than(cost, strategy.mean, NEIGHBOURS)
        if not better:
            return True
        ends = strategy.recipe.to_box(np.array([peak.mean for peak in better]))
        batch = yield (start + _VET_PLACES * (ends - start)[:, None]).reshape(-1, len(start))
        self._explored += len(batch)
        ripples = [min(_VET_GAPS * strategy.gap, _VET_LAG * (cost - peak.standing)) for peak in better]
        costs = batch.costs.reshape(len(better), -1).tolist()
        return not any(min(way) < cost + ripple for way, ripple in zip(costs, ripples, strict=True))

    def promote_explorer(self) -> None:
        """Leave a peak where the explorer is."""
        self._add_peak(self.explorer)
        self.restart_explorer()

    def restart_explorer(self) -> None:
        """Give the explorer a new start. Screening may yet find it a better one."""
        self._start_explorer(*self.choose_start())
        chance = _SCREENING_CHANCE / self._manyness**_SCREENING_FALL if self.explorations else 1.0
        self._must_screen = (
            not self._edition.is_first and not self._is_smooth() and self.rng.random() < chance
        )
        if self.explorations:
            Algorithm.note(self, "restart")
        self.explorations += 1

    def choose_start(self) -> tuple[Floats, float]:
        """The further of two random points from the known peaks, in the unit box, and a random step size.

        Under constraints most starts are near the deployed solution instead. Limits on how far a system
        may move from it can leave nothing feasible elsewhere.
        """
        dim = self.problem.dim
        if self.problem.constrained and self.deployed is not None and self.explorations % _FAR_TURN:
            start = self._explorer_recipe.to_unit(self.deployed) + self.rng.normal(0, _NEAR_SPREAD, dim)
            return start.clip(0, 1), _NEAR_SIGMA
        draws = self.rng.random((2, dim))
        first, second = draws[0], draws[1]
        start = second if self.peaks.nearest(second)[1] > self.peaks.nearest(first)[1] else first
        sigma = (
            MOST_SIGMA / self._edition.sigma_range ** self.rng.random() if self.explorations else MOST_SIGMA
        )
        if self._edition.is_first:
            return start, sigma
        return (start, _SMOOTH_SIGMA * sigma) if self._is_smooth() else (self._inward(start), sigma)

    def _start_explorer(self, start: Floats, sigma: float) -> None:
        # Where ripples keep trapping explorers, wide starts get a larger population, which sees through them.
        is_broad = sigma > _BROAD_SIGMA and self.false_peaks > self.peaks.count
        kind = Strategy if self._edition.is_first else PliantStrategy
        self.explorer = kind(self._broad_recipe if is_broad else self._explorer_recipe, start, sigma)
        self._converged_sigma = min(self._edition.converged_sigma, sigma / 3)
        is_measured = self.peaks.count and not self._edition.is_first
        self._first_distance = self.peaks.nearest(start)[1] if is_measured else 0.0

    def _add_peak(self, strategy: Strategy) -> None:
        peak: Peak
        if isinstance(strategy, PliantStrategy):
            peak = PliantPeak(self._peak_recipe, strategy)
        elif self.problem.noisy:
            peak = NoisyPeak(self._peak_recipe, strategy, self._noise_of_readings)
        else:
            peak = Peak(self._peak_recipe, strategy)
        self.peaks.add(peak)
        Algorithm.note(self, "discovery")
        self.contenders.append(peak)
        self._take_stock(peak)
        if len(self.peaks) > _MOST_PEAKS:
            self.retire(max(self.peaks, key=lambda each: (each is not self.leader, each.standing)))

    def _is_smooth(self) -> bool:
        """Whether explorers often sample exact cones. Then a narrow one tells in a generation whose it is."""
        return self._explained > _SMOOTH_SHARE * self.explorations + 1

    def _inward(self, points: Floats) -> Floats:
        return 0.5 + (points - 0.5) * (1 - _INWARD_IF_MANY * (1 - 1 / self._manyness))
