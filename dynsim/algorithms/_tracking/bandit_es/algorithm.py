"""BanditES: who gets the next evaluations."""

import math
from statistics import median
from typing import Any

from dynsim.algorithms._tracking.bandit_es import editions
from dynsim.algorithms._tracking.bandit_es.exploring import FEW
from dynsim.algorithms._tracking.bandit_es.noise import Noise
from dynsim.algorithms._tracking.bandit_es.peak import PliantPeak
from dynsim.algorithms._tracking.bandit_es.peaks import Peaks
from dynsim.algorithms._tracking.bandit_es.scales import Scales
from dynsim.algorithms._tracking.bandit_es.second_looks import SecondLooks
from dynsim.components._deployment.regions import Region
from dynsim.components._prediction.catalog import build_predictor
from dynsim.components._strategies.mirrored import UNKNOWN, Recipe
from dynsim.core.algorithm import Algorithm, Search
from dynsim.core.batch import Floats
from dynsim.core.errors import SettingError
from dynsim.core.events import Change
from dynsim.core.options import option

_BROAD_SIZE = 3  # Times the explorer's population.
_SETTLED = 1.5  # A step size, in shifts.


class BanditES(SecondLooks):
    """An evolution strategy on each known peak, and a bandit that shares the evaluations among them.

    This is the default algorithm. It learns the units of x and f from its own run, so it needs no
    tuning. It compares by the feasibility rule, and detects hidden changes.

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
    edition: int | None = option(
        None, "2 suits rugged peaks; 1 is the default with constraints, noise or deployments", 1, 2, kind=int
    )
    policy = "auto"
    __dynsim_handles_constraints__ = True
    __dynsim_revision__ = 2

    _is_calibrated: bool

    def start(self) -> None:
        problem, rng = self.problem, self.rng
        is_first = self._choose_edition() == 1
        edition = self._edition = editions.FIRST if is_first else editions.second(problem.dim)
        self._predictor = build_predictor(self.predictor)
        self._peak_recipe = Recipe(problem, rng, edition.peak, self.covariance)
        self._look_recipe = Recipe(problem, rng, edition.look, self.covariance)
        self._explorer_recipe, self._broad_recipe = (
            Recipe(problem, rng, edition.explorer._replace(size=size), self.covariance and not is_first)
            for size in (1, _BROAD_SIZE)
        )
        self.peaks = Peaks(problem.dim, is_spaced=not is_first)
        self.scales, self._noise_of_readings = Scales(problem.dim, edition.tolerance), Noise()
        self._manyness = max(1.0, problem.dim / FEW)
        self.explorations = self.false_peaks = self._explained = 0
        if self.detector is not None:
            self.detector.anticipates = not is_first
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
            is_starved = self.explorer_is_starved()
            if peak is not None and not is_starved:
                yield from self.climb(peak)
            elif not self.audited and not self.unprobed:
                yield from self.audit()
            elif peak is None and self.second_look_is_due(is_starved):
                yield from self.look_again()
            elif peak is None and (peak := self.choose_for_spare_time()):
                yield from self.climb(peak)
            else:
                yield from self.explore()

    def react(self, change: Change) -> None:
        self.scales.close_environment(self.clock, self.peaks, self.leader)
        usual_slope = median([peak.slope for peak in self.peaks] or [0.0])
        for peak in self.peaks:
            if isinstance(peak, PliantPeak):
                peak.compare_slope(usual_slope)
            peak.reopen(self.scales.shift, self._predictor)
            self.peaks.refresh(peak)
        self.explorer.rank = UNKNOWN  # Its place and step size are still worth having.
        self._open_environment()

    def recommend(self) -> Any:
        return self.leader.best if self.problem.noisy and self.leader else Algorithm.recommend(self)

    def regions(self) -> list[Region]:
        centred, regions = _SETTLED * self.scales.shift, []
        for each in (*self.peaks, self.explorer):
            violation, cost = each.rank
            settled = each is not self.explorer and each.generations > 0 and each.sigma < centred
            regions.append(Region(each, each.best, math.inf if violation else cost, settled))
        return regions

    def _choose_edition(self) -> int:
        if self.problem.constrained or self.problem.noisy:
            if self.edition == 2:
                raise SettingError("BanditES: edition=2 allows for neither constraints nor reading noise")
            return 1
        # The second gains nothing where a solution must last, or switches are dear.
        only_tracks = self.problem.threshold is None and self.problem.switching_cost is None
        return self.edition or (2 if only_tracks else 1)

    def _open_environment(self) -> None:
        super()._open_environment()
        self._is_calibrated = False

    def __dynsim_members__(self) -> list[Floats]:
        look = self._second_look[:1] if self._second_look else ()
        return [each.members() for each in (*self.peaks, *look, self.explorer)]

    def __dynsim_check__(self) -> None:
        super().__dynsim_check__()
        build_predictor(self.predictor)
