"""How BanditES gets a peak out of a ripple."""

import math
from typing import cast

from dynsim.algorithms._tracking.bandit_es.exploring import Exploring
from dynsim.algorithms._tracking.bandit_es.peak import Peak, PliantPeak
from dynsim.components._strategies.mirrored import Recipe
from dynsim.components._strategies.pliant import PliantStrategy
from dynsim.core.algorithm import Search
from dynsim.core.steps import step_name

# Their share: a part of the period at once, and a part of what the explorer gets. Sharp leaders raise it.
_OWN_SHARE, _EXPLORERS_SHARE, _SHARE_POWER = 0.017, 0.32, 0.5
_RANK_POWER, _SHARPNESS_POWER, _REPEAT_COST = 0.5, 0.45, 1.8  # In choosing a peak.
_NARROWEST, _WIDEST = 2.0, 0.045  # The first step size: in shifts, and in the unit box.
_CONVERGED_SIGMA = 0.026
_SAME_PEAK = 0.1  # Of the peaks' spacing.
_OPTIMISM, _LEAST_GENERATIONS, _MOST_GENERATIONS = 4.7, 3, 40  # Gaps; in all; per dimension.
_RETURNED = 0.3  # A deviation, in shifts.


class SecondLooks(Exploring):
    """A fresh, round and wider strategy on a known peak, which takes the peak over if it does better."""

    _look_recipe: Recipe
    _second_look: tuple[PliantStrategy, PliantPeak] | None  # With the peak that it started on.

    def second_look_is_due(self, is_starved: bool) -> bool:
        """Whether second looks are behind their share. Most of it yields to a starved explorer."""
        if not isinstance(self.leader, PliantPeak):
            return False
        share = _OWN_SHARE * self.scales.period + (0 if is_starved else _EXPLORERS_SHARE * self._explored)
        return bool(self._looked < share * self.leader.sharpness**_SHARE_POWER)

    @step_name("look again")
    def look_again(self) -> Search:
        """Give the second look one generation."""
        look, peak = self._second_look = self._second_look or self._begin_look()
        self._looked += 2 * look.recipe.pairs
        yield from look.step()
        if look.batch.count < len(look.batch.costs):
            return
        distance = math.dist(look.mean.tolist(), peak.mean.tolist()) / math.sqrt(look.recipe.dim)
        if look.rank >= peak.rank:
            if self._has_failed(look, peak, distance):
                self._second_look = None
        elif self.peaks.nearest(look.mean, look.rank[1], besides=peak.row)[1] < distance:
            self._second_look = None  # It is climbing a neighbour.
        elif look.sigma < _CONVERGED_SIGMA:
            self._second_look = None
            if distance < _SAME_PEAK * self.peaks.spacing:
                self._hand_over(peak, look)
            elif (yield from self.stands_apart(look)):
                self._add_peak(look)

    def retire(self, peak: Peak) -> None:
        super().retire(peak)
        if self._second_look and self._second_look[1] is peak:
            self._second_look = None

    def _begin_look(self) -> tuple[PliantStrategy, PliantPeak]:
        """By lot, with better odds for a peak that is high, sharp, and has had few looks."""
        peaks = cast(list[PliantPeak], sorted(self.peaks, key=lambda peak: peak.rank))
        lots = [
            draw * place**_RANK_POWER * (1 + _REPEAT_COST * peak.looks) / peak.sharpness**_SHARPNESS_POWER
            for place, (peak, draw) in enumerate(
                zip(peaks, self.rng.random(len(peaks)).tolist(), strict=True), 1
            )
        ]
        peak = peaks[lots.index(min(lots))]
        peak.looks += 1
        narrowest = min(_NARROWEST * self.scales.shift, _WIDEST / 3)
        sigma = narrowest * (_WIDEST / narrowest) ** self.rng.random()
        return PliantStrategy(self._look_recipe, peak.mean, sigma), peak

    def _has_failed(self, look: PliantStrategy, peak: Peak, distance: float) -> bool:
        hope = look.rank[1] - _OPTIMISM * look.gap
        is_hopeless = look.generations >= _LEAST_GENERATIONS and hope >= peak.rank[1] - self.scales.tolerance
        has_returned = distance / 2 < look.deviation < _RETURNED * self.scales.shift
        return is_hopeless or has_returned or look.generations > _MOST_GENERATIONS * look.recipe.dim

    def _hand_over(self, peak: PliantPeak, look: PliantStrategy) -> None:
        peak.take_over(look)
        peak.trail.clear()  # This move was not the peak's own.
        if peak not in self.contenders:
            self.contenders.append(peak)
        self._take_stock(peak)

    def _open_environment(self) -> None:
        super()._open_environment()
        self._second_look, self._looked = None, 0
