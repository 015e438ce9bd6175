"""How BanditES follows the peaks that it knows."""

import math

import numpy as np

from dynsim.algorithms._tracking.bandit_es.editions import Edition
from dynsim.algorithms._tracking.bandit_es.noise import Noise
from dynsim.algorithms._tracking.bandit_es.peak import Peak
from dynsim.algorithms._tracking.bandit_es.peaks import Peaks
from dynsim.algorithms._tracking.bandit_es.scales import Scales
from dynsim.components._strategies.mirrored import LEAST_SIGMA, UNKNOWN, Recipe
from dynsim.components._tracking.tracker import Tracker
from dynsim.core.algorithm import Algorithm, Search
from dynsim.core.batch import Batch
from dynsim.core.steps import step_name

NEIGHBOURS = 4  # The better peaks on whose slopes a point might lie. The nearest is often another's.

_POLISH_TURN = 10
_CENTRED = 0.5  # A step size, in shifts.
_UPKEEP_GENERATIONS = 4  # Per dimension.
_AUDIT_PLACE = 0.45  # Of the way to the better peak.
_AUDITED_SHARE = 0.3  # Of the peaks, where there are many.
_CLIMBED = 3  # Generations.
_MOST_CREDIT = 12


class Following(Tracker):
    """The bandit: which known peak gets the next generation, and which of them are false."""

    peaks: Peaks
    scales: Scales
    leader: Peak | None
    contenders: list[Peak]
    unprobed: list[Peak]
    false_peaks: int
    _edition: Edition
    _peak_recipe: Recipe
    _noise_of_readings: Noise

    @step_name("probe")
    def probe(self) -> Search:
        """Evaluate the means of the next few peaks, the best of the last environment first."""
        count = 2 * self._peak_recipe.pairs
        peaks, self.unprobed = self.unprobed[:count], self.unprobed[count:]
        batch = yield self._peak_recipe.to_box(np.array([peak.mean for peak in peaks]))
        for peak, point, rank in zip(peaks, batch.points, _ranks(batch), strict=False):
            peak.note_probe(point, *rank)
            self.contenders.append(peak)
            self._take_stock(peak)

    def choose(self) -> Peak | None:
        """The most promising of the peaks that could still beat the leader by more than the tolerance."""
        violation, cost = self.leader.rank if self.leader else UNKNOWN
        tolerance = max(self.scales.tolerance, self._noise_of_readings.tolerance)
        to_beat = math.inf if violation else cost - tolerance
        optimism, priority = self._edition.optimism, self._edition.priority
        self.contenders, candidates = [], self.contenders
        chosen, least = None, math.inf
        for peak in candidates:
            violation, cost = peak.rank
            # Its mean may have had no value, which says nothing of the points around it.
            could_beat = cost - optimism * peak.gap < to_beat or (cost == math.inf and not peak.generations)
            if could_beat and (not violation or _could_be_feasible(peak, optimism)):
                self.contenders.append(peak)
                if chosen is None or cost - priority * peak.gap < least:
                    chosen, least = peak, cost - priority * peak.gap
        return chosen

    def choose_for_spare_time(self) -> Peak | None:
        """With no contender left: polish the leader, or recentre a peak that has drifted, in their turn."""
        leader, shift = self.leader, self.scales.shift
        if leader and leader.sigma > LEAST_SIGMA and self._polished < self._explored:
            # A tenth of the explorer's evaluations, or more where there are few peaks.
            self._polished += 2 * leader.recipe.pairs * min(self.peaks.count, _POLISH_TURN)
            return leader
        while self.drifted and self._kept_up < self._edition.upkeep_share * self._explored:
            peak = self.drifted[-1]
            if peak.sigma > _CENTRED * shift and peak.generations <= _UPKEEP_GENERATIONS * self.problem.dim:
                self._kept_up += 2 * peak.recipe.pairs
                return peak
            self.drifted.pop()
        return None

    def climb(self, peak: Peak) -> Search:
        """Give a peak one generation. If that brings it onto another, the worse is retired."""
        yield from peak.step()
        self._take_stock(peak)
        other, distance = self.peaks.nearest(peak.mean, besides=peak.row)
        if other and distance < self._edition.merge_radius * self.peaks.spacing:
            self.retire(max(other, peak, key=lambda each: (each is not self.leader, each.rank)))

    @step_name("audit")
    def audit(self) -> Search:
        """Retire those that sit on a better peak's slope: a point on the way to it is no worse than theirs.

        Between two points of a convex valley that always holds, however far either is from converging.
        """
        self.audited, edition = True, self._edition
        suspects = sorted(self.peaks, key=lambda peak: peak.credit + self.rng.random())
        count = max(
            2 * self._peak_recipe.pairs, 0 if edition.is_first else int(_AUDITED_SHARE * len(suspects))
        )
        pairs = []
        for peak in suspects[:count]:
            if peak is not self.leader and (better := self._better_neighbour(peak)):
                pairs.append((peak, peak.best + _AUDIT_PLACE * (better.best - peak.best)))
            else:
                peak.credit = min(peak.credit + 1, _MOST_CREDIT)
        if pairs:
            batch = yield [point for _, point in pairs]
            for (peak, _), rank in zip(pairs, _ranks(batch), strict=False):
                on_slope = rank[1] < math.inf and rank <= peak.rank
                penalty = edition.penalty if peak.generations >= _CLIMBED else edition.idle_penalty
                peak.credit = min(peak.credit + 1 - penalty * on_slope, _MOST_CREDIT)
                if peak.credit < 0:
                    self.retire(peak)
                    self.false_peaks += 1

    def retire(self, peak: Peak) -> None:
        """Forget a peak other than the leader."""
        self.peaks.remove(peak)
        Algorithm.note(self, "exclusion")
        for queue in (self.unprobed, self.contenders, self.drifted):
            if peak in queue:
                queue.remove(peak)

    def _better_neighbour(self, peak: Peak) -> Peak | None:
        """The nearest, or half of the time any of the nearest few."""
        any_will_do = not self._edition.is_first and self.rng.random() < 0.5
        if any_will_do and (near := self.peaks.better_than(peak.standing, peak.mean, NEIGHBOURS)):
            return near[self.rng.integers(len(near))]
        return self.peaks.nearest(peak.mean, peak.standing, besides=peak.row)[0]

    def _open_environment(self) -> None:
        self.leader = None
        self.contenders = []
        self.unprobed = sorted(self.peaks, key=lambda peak: peak.last_cost)
        drifted = (peak for peak in self.peaks if peak.sigma > self._edition.drifted * self.scales.shift)
        self.drifted = sorted(drifted, key=lambda peak: peak.sigma)
        self._best_rank = UNKNOWN
        self._explored = self._polished = self._kept_up = 0
        self.audited = False

    def _take_stock(self, peak: Peak) -> None:
        self.peaks.refresh(peak)
        if self.problem.noisy and peak is self.leader:  # Its rank is an estimate, which may have worsened.
            peak, self._best_rank = min(self.peaks, key=lambda each: each.rank), UNKNOWN
        if peak.rank < self._best_rank:
            self.leader, self._best_rank = peak, peak.rank
            if not peak.rank[0]:
                self.scales.note_best(peak.rank[1], self.clock)


def _could_be_feasible(peak: Peak, optimism: float) -> bool:
    return not peak.generations or peak.rank[0] < optimism * peak.violation_gap


def _ranks(batch: Batch) -> list[tuple[float, float]]:
    """(violation, cost) of the rows that were evaluated."""
    violations = [0.0] * batch.count if batch.violation is None else batch.violation[: batch.count].tolist()
    return list(zip(violations, batch.costs.tolist(), strict=False))
