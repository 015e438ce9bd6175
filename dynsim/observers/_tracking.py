"""How closely an algorithm follows the optimum."""

import copy
import math

import numpy as np

from dynsim._engine.best import BestRecord
from dynsim.core.batch import Block
from dynsim.core.continuous import refuse_continuous
from dynsim.core.observer import Environment, Observer
from dynsim.core.result import Curve
from dynsim.core.scenario import as_number
from dynsim.observers._curves import OverTime, Recovery, RunningBest, Steps

_WHY_BEATEN = "It is wrong, or the objective is noisy: put the noise in reading_noise"


class Tracking(Observer):
    """Offline and best-before-change error, or performance where the optimum is unknown.

    The error at a tick is the gap between the optimum and the best value of the environment so far.
    Only feasible points inside the bounds count. Ticks before an environment's first such value are
    scored as that value; an environment with none makes both metrics NaN, and a note says so. Under
    reading noise it scores the truth of the point with the best reading.

    On a constrained problem `final_error` follows Hamza et al. (2022) instead: it is |f − optimum| plus the
    violation, of the best point by the feasibility rule. Read it beside `feasibility_rate`.

    Metrics:
        offline_error: the mean error over all ticks.
        final_error: the mean over environments of the error at the last tick.
        offline_performance, final_performance: in their place if `optimum()` is None; the same means
            of the best value itself, in the scenario's own sign.

    Series:
        One per metric, with a value for each environment; `error` or `performance` over the whole run,
        in at most 1,000 stretches; and `recovery`, against the evaluations since a change.
    """

    def on_start(self) -> None:
        refuse_continuous(self, self.scenario)
        self._sign = -1.0 if self.scenario.maximize else 1.0
        self.higher_is_better = ("offline_performance", "final_performance") if self.scenario.maximize else ()
        self._score: _Score | None = None
        self._open(0)

    def on_evaluations(self, block: Block) -> None:
        read = block.as_read
        self._feasible.consider(
            read.costs, block.feasible, block.start, None if read is block else block.costs
        )
        if block.violation is not None and self._feasible.best == math.inf:
            self._least_violating.consider(block)

    def on_environment_end(self, environment: Environment) -> None:
        self._score = self._with_current_environment(self._score)
        self._open(environment.end)

    def metrics(self) -> dict[str, float]:
        return score.metrics() if (score := self._so_far()) else {}

    def series(self) -> dict[str, Curve]:
        return score.series() if (score := self._so_far()) else {}

    def notes(self) -> list[str]:
        return score.notes() if (score := self._so_far()) else []

    def _open(self, clock: int) -> None:
        self._feasible, self._least_violating = RunningBest(clock), BestRecord()

    def _so_far(self) -> "_Score | None":
        """The score, counting the unfinished environment of a paused run."""
        if self.simulation.clock == self._feasible.start:
            return self._score
        return self._with_current_environment(copy.deepcopy(self._score))

    def _with_current_environment(self, score: "_Score | None") -> "_Score":
        optimum = self.scenario.optimum()
        constrained = self.simulation.problem.constrained
        score = score or _Score("performance" if optimum is None else "error", constrained)
        steps = self._feasible.steps(self.simulation.clock)
        score.without_value += math.isnan(cost := steps.levels[-1])
        if score.measure == "performance":
            steps.levels *= self._sign
            final = steps.levels[-1]
        else:
            optimum = math.nan if optimum is None else as_number(self.scenario, "optimum", optimum)
            steps.levels -= self._sign * optimum
            final = steps.levels[-1]
            score.without_optimum += math.isnan(optimum)
            score.optimum_beaten += bool(final < -(1e-6 if constrained else 1e-9) * (1 + abs(optimum)))
            if constrained and not math.isnan(cost):
                final = abs(final)
            elif self._least_violating.current is not None:
                violation, cost = self._least_violating.rank
                final = abs(cost - self._sign * optimum) + violation
        score.add(self.scenario.environment, steps, float(final))
        return score


class _Score:
    """The totals over the environments so far."""

    def __init__(self, measure: str, constrained: bool) -> None:
        self.measure, self._constrained = measure, constrained
        self.without_value = self.without_optimum = self.optimum_beaten = 0
        self._numbers: list[int] = []
        self._means: list[float] = []
        self._finals: list[float] = []
        self._total, self._ticks = 0.0, 0
        self._over_time, self._recovery = OverTime(), Recovery()

    def add(self, number: int, steps: Steps, final: float) -> None:
        if self._numbers:
            self._recovery.add(steps)
        self._over_time.add(steps)
        ends = np.concatenate([steps.starts[1:], [steps.length]])
        total = float(np.add.reduce(steps.levels * (ends - steps.starts)))
        self._total += total
        self._ticks += steps.length
        self._numbers.append(number)
        self._means.append(total / steps.length)
        self._finals.append(final)

    def metrics(self) -> dict[str, float]:
        offline = {f"offline_{self.measure}": self._total / self._ticks}
        final = {f"final_{self.measure}": sum(self._finals) / len(self._finals)}
        # Tables lead with the first, and under constraints the offline one is often undefined.
        return final | offline if self._constrained else offline | final

    def series(self) -> dict[str, Curve]:
        return {
            f"offline_{self.measure}": Curve(self._numbers, self._means, "environment"),
            f"final_{self.measure}": Curve(self._numbers, self._finals, "environment"),
            self.measure: self._over_time.curve(),
            "recovery": self._recovery.curve(),
        }

    def notes(self) -> list[str]:
        only_offline = not math.isnan(sum(self._finals))
        undefined = f"so the {'offline ' * only_offline}{self.measure} is undefined"
        findings = [
            (self.without_value, f"no feasible point inside the bounds got a value, {undefined}"),
            (self.without_optimum, f"optimum() gave no number, {undefined}"),
            (self.optimum_beaten, "a value was better than optimum(). " + _WHY_BEATEN),
        ]
        return [
            f"In {count} of {len(self._numbers)} environments {what}." for count, what in findings if count
        ]
