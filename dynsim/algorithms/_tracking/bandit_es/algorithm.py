"""The bandit: who gets the next evaluations."""

import math
from typing import Any

import numpy as np

from dynsim.algorithms._tracking.bandit_es.noise import Noise, NoisyPeak
from dynsim.algorithms._tracking.bandit_es.peak import Peak
from dynsim.algorithms._tracking.bandit_es.peaks import Peaks
from dynsim.algorithms._tracking.bandit_es.scales import Scales
from dynsim.components._deployment.regions import Region
from dynsim.components._prediction.catalog import build_predictor
from dynsim.components._strategies.mirrored import LEAST_SIGMA, MOST_SIGMA, UNKNOWN, Recipe, Strategy
from dynsim.components._tracking.tracker import Tracker
from dynsim.core.algorithm import Algorithm, Search
from dynsim.core.batch import Batch, Floats
from dynsim.core.events import Change
from dynsim.core.options import option
from dynsim.core.steps import step_name

# The constants of this package were tuned together, on seeds from 1001 up.
_PEAK_STRIDE, _PEAK_TARGET = 0.55, 1.02
_EXPLORER_STRIDE, _EXPLORER_TARGET = 0.9, 0.9

# In gaps. A peak contends if it is within the larger of the leader; the smaller decides who goes first.
_OPTIMISM, _PRIORITY = 4.0, 1.5

# Distances are root mean squares per coordinate, in the unit box.
_MERGE_RADIUS = 0.015
_CAPTURE_RADIUS = 0.09
_CONVERGED_SIGMA = 0.035
_SIGMA_RANGE = 5.0  # Explorers start up to this much narrower than the widest, for narrow basins.
_BROAD_SIZE, _BROAD_SIGMA = 3, 0.1
_NEAR_SPREAD, _NEAR_SIGMA, _FAR_TURN = 0.2, 0.1, 8
_EXPLAINED_CORRELATION, _EXPLAINED_GENERATIONS = 0.997, 3
_MOST_GENERATIONS = 60  # Of an explorer, per dimension.

# The explorer's least share of an environment, what discoveries add to it, and the part of the period
# that known peaks have to themselves first.
_LEAST_SHARE, _DISCOVERY_SHARE, _GRACE = 0.17, 0.5, 0.25
_UPKEEP_SHARE = 0.3  # Of what the explorer gets.
_POLISH_TURN = 10
_DRIFTED, _CENTRED = 1.5, 0.5  # Step sizes, in shifts.
_UPKEEP_GENERATIONS = 4  # Per dimension.

_AUDIT_PLACE = 0.45  # Of the way to the better peak.
_AUDIT_PENALTY, _MOST_CREDIT = 4, 12
_MOST_PEAKS = 200


class BanditES(Tracker):
    """An evolution strategy on each known peak, and a bandit that shares the evaluations among them.

    This is the default algorithm. It learns the units of x and f from its own run, so it has one
    setting for every problem. It compares by the feasibility rule, and detects hidden changes.

    Attributes:
        peaks: the known peaks.
        leader: the one with this environment's best point, or None.
        contenders: those that could still beat it.
        explorer: the strategy that looks for new peaks.
        explorations: how many explorers have started.
        false_peaks: how many peaks the audit has retired.
        scales: what it has learnt of the shift, the period and the units of f.
    """

    predictor: Any = option("momentum", "where a peak will be next: a name, an object, or none", kind=object)
    covariance: bool = option(True, "learn a covariance where a peak is ill-conditioned")
    policy = "auto"
    __dynsim_handles_constraints__ = True

    leader: Peak | None
    contenders: list[Peak]
    unprobed: list[Peak]
    _is_calibrated: bool

    def start(self) -> None:
        problem, rng = self.problem, self.rng
        self._predictor = build_predictor(self.predictor)
        self._peak_recipe = Recipe(problem, rng, _PEAK_STRIDE, _PEAK_TARGET, self.covariance)
        self._explorer_recipe = Recipe(problem, rng, _EXPLORER_STRIDE, _EXPLORER_TARGET, False)
        self._broad_recipe = Recipe(problem, rng, _EXPLORER_STRIDE, _EXPLORER_TARGET, False, _BROAD_SIZE)
        self.peaks = Peaks(problem.dim)
        self.scales, self._noise_of_readings = Scales(problem.dim), Noise()
        self.explorations = self.false_peaks = 0
        self.restart_explorer()
        self._open_environment()

    def search(self) -> Search:
        while True:
            if self.unprobed:
                yield from self.probe()
            elif self.problem.noisy and self.leader and not self._is_calibrated:
                self._is_calibrated = True
                yield from self._noise_of_readings.measure(self.leader.best)
            peak = self.choose() if self.contenders else None
            if peak is not None and not self.explorer_is_starved():
                yield from self.climb(peak)
            elif not self.audited and not self.unprobed:
                yield from self.audit()
            elif peak is None and (peak := self.choose_for_spare_time()):
                yield from self.climb(peak)
            else:
                yield from self.explore()

    def react(self, change: Change) -> None:
        self.scales.close_environment(self.clock, self.peaks, self.leader)
        for peak in self.peaks:
            peak.reopen(self.scales.shift, self._predictor)
            self.peaks.refresh(peak)
        self.explorer.rank = UNKNOWN  # Its place and step size are still worth having.
        self._open_environment()

    def recommend(self) -> Any:
        return self.leader.best if self.problem.noisy and self.leader else Algorithm.recommend(self)

    def regions(self) -> list[Region]:
        centred, regions = _DRIFTED * self.scales.shift, []
        for each in (*self.peaks, self.explorer):
            violation, cost = each.rank
            settled = each is not self.explorer and each.generations > 0 and each.sigma < centred
            regions.append(Region(each, each.best, math.inf if violation else cost, settled))
        return regions

    # Following the known peaks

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
        to_beat = (
            math.inf if violation else cost - max(self.scales.tolerance, self._noise_of_readings.tolerance)
        )
        self.contenders = [peak for peak in self.contenders if _could_beat(peak, to_beat)]
        return min(self.contenders, key=_priority, default=None)

    def choose_for_spare_time(self) -> Peak | None:
        """With no contender left: polish the leader, or recentre a peak that has drifted, in their turn."""
        leader, shift = self.leader, self.scales.shift
        if leader and leader.sigma > LEAST_SIGMA and self._polished < self._explored:
            # A tenth of the explorer's evaluations, or more where there are few peaks.
            self._polished += 2 * leader.recipe.pairs * min(len(self.peaks), _POLISH_TURN)
            return leader
        while self.drifted and self._kept_up < _UPKEEP_SHARE * self._explored:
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
        if other and distance < _MERGE_RADIUS:
            self.retire(max(other, peak, key=lambda each: (each is not self.leader, each.rank)))

    @step_name("audit")
    def audit(self) -> Search:
        """Retire those that sit on a better peak's slope: a point on the way to it is no worse than theirs.

        Between two points of a convex valley that always holds, however far either is from converging.
        """
        self.audited = True
        suspects = sorted(self.peaks, key=lambda peak: peak.credit + self.rng.random())
        pairs = []
        for peak in suspects[: 2 * self._peak_recipe.pairs]:
            better, _ = self.peaks.nearest(peak.mean, peak.standing, besides=peak.row)
            if better and peak is not self.leader:
                pairs.append((peak, peak.best + _AUDIT_PLACE * (better.best - peak.best)))
            else:
                peak.credit = min(peak.credit + 1, _MOST_CREDIT)
        if pairs:
            batch = yield [point for _, point in pairs]
            for (peak, _), rank in zip(pairs, _ranks(batch), strict=False):
                on_slope = rank[1] < math.inf and rank <= peak.rank
                peak.credit = min(peak.credit + (1 - _AUDIT_PENALTY if on_slope else 1), _MOST_CREDIT)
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

    # Finding new ones

    def explorer_is_starved(self) -> bool:
        """Whether it is behind its share, which is larger while explorations still find new peaks."""
        discoveries = max(0, len(self.peaks) - 0.75)  # One peak hardly suggests that there are more.
        share = _LEAST_SHARE + _DISCOVERY_SHARE * math.sqrt(discoveries / self.explorations)
        return self._explored < share * (self.clock - self.scales.start - _GRACE * self.scales.period)

    @step_name("explore")
    def explore(self) -> Search:
        """Give the explorer one generation. It ends as a new peak, or on the way to a known one."""
        explorer = self.explorer
        self._explored += 2 * explorer.recipe.pairs
        yield from explorer.step()
        if explorer.batch.count < len(explorer.batch.costs):
            return
        self.scales.note_gap(explorer.gap)
        is_flat = not explorer.gap and not explorer.violation_gap
        is_overdue = explorer.generations > _MOST_GENERATIONS * self.problem.dim
        if self.is_bound_for_known_peak() or (is_flat and not explorer.rank < self._best_rank):
            self.restart_explorer()
        elif is_flat or explorer.sigma < self._converged_sigma or is_overdue:
            self.promote_explorer()

    def is_bound_for_known_peak(self) -> bool:
        """Whether the explorer is near a better peak, or that peak's distance accounts for its samples."""
        explorer = self.explorer
        violation, cost = explorer.rank
        if (
            explorer.generations > 1
            and self.peaks.nearest(explorer.mean, math.inf if violation else cost)[1] < _CAPTURE_RADIUS
        ):
            return True
        # In fewer dimensions an unknown peak too often lies in line with a known one.
        may_test = explorer.generations <= _EXPLAINED_GENERATIONS and self.problem.dim >= 3
        return may_test and self.peaks.explain(explorer.batch, explorer.recipe.box, _EXPLAINED_CORRELATION)

    def promote_explorer(self) -> None:
        """Leave a peak where the explorer is."""
        parts = self._peak_recipe, self.explorer
        peak = NoisyPeak(*parts, self._noise_of_readings) if self.problem.noisy else Peak(*parts)
        self.peaks.add(peak)
        Algorithm.note(self, "discovery")
        self.contenders.append(peak)
        self._take_stock(peak)
        if len(self.peaks) > _MOST_PEAKS:
            self.retire(max(self.peaks, key=lambda each: (each is not self.leader, each.standing)))
        self.restart_explorer()

    def restart_explorer(self) -> None:
        """Give the explorer a new start."""
        start, sigma = self.choose_start()
        # Where ripples keep trapping explorers, wide starts get a larger population, which sees through them.
        is_broad = sigma > _BROAD_SIGMA and self.false_peaks > len(self.peaks)
        self.explorer = Strategy(self._broad_recipe if is_broad else self._explorer_recipe, start, sigma)
        self._converged_sigma = min(_CONVERGED_SIGMA, sigma / 3)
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
        start = draws[int(self.peaks.nearest(draws[1])[1] > self.peaks.nearest(draws[0])[1])]
        return start, MOST_SIGMA / _SIGMA_RANGE ** self.rng.random() if self.explorations else MOST_SIGMA

    # Book-keeping

    def _open_environment(self) -> None:
        self.leader = None
        self.contenders = []
        self.unprobed = sorted(self.peaks, key=lambda peak: peak.last_cost)
        drifted = (peak for peak in self.peaks if peak.sigma > _DRIFTED * self.scales.shift)
        self.drifted = sorted(drifted, key=lambda peak: peak.sigma)
        self._best_rank = UNKNOWN
        self._explored = self._polished = self._kept_up = 0
        self.audited = self._is_calibrated = False

    def _take_stock(self, peak: Peak) -> None:
        self.peaks.refresh(peak)
        if self.problem.noisy and peak is self.leader:  # Its rank is an estimate, which may have worsened.
            peak, self._best_rank = min(self.peaks, key=lambda each: each.rank), UNKNOWN
        if peak.rank < self._best_rank:
            self.leader, self._best_rank = peak, peak.rank
            if not peak.rank[0]:
                self.scales.note_best(peak.rank[1], self.clock)

    def __dynsim_members__(self) -> list[Floats]:
        return [each.members() for each in (*self.peaks, self.explorer)]

    def __dynsim_check__(self) -> None:
        super().__dynsim_check__()
        build_predictor(self.predictor)


def _could_beat(peak: Peak, cost: float) -> bool:
    violation, own = peak.rank
    if not violation:
        return own - _OPTIMISM * peak.gap < cost
    if own == math.inf:  # Its mean had no value, which says nothing of the points around it.
        return not peak.generations
    within_reach = not peak.generations or violation < _OPTIMISM * peak.violation_gap
    return within_reach and own - _OPTIMISM * peak.gap < cost


def _priority(peak: Peak) -> float:
    return peak.rank[1] - _PRIORITY * peak.gap


def _ranks(batch: Batch) -> list[tuple[float, float]]:
    """(violation, cost) of the rows that were evaluated."""
    violations = [0.0] * batch.count if batch.violation is None else batch.violation[: batch.count].tolist()
    return list(zip(violations, batch.costs.tolist(), strict=False))
