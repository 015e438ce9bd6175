"""What a simulation relies on in a scenario. A check runs three environments at most, or 72 ticks."""

from typing import Any

import numpy as np

from dynsim._names.registry import SCENARIOS
from dynsim._objects.copying import fresh_copy
from dynsim._simulation.simulation import Simulation
from dynsim.core.algorithm import Algorithm, Search
from dynsim.core.batch import Block
from dynsim.core.continuous import ContinuousScenario, at_tick
from dynsim.core.events import Change
from dynsim.core.observer import Environment
from dynsim.core.scenario import Scenario
from dynsim.testing._tools import Check, Log, leaving_no_trace, require, run_suite, same

_ENVIRONMENTS = 3
_POINTS = 24


class _Prober(Algorithm):
    """Evaluates the same points in every environment, `size` at a time, and then rests."""

    size = _POINTS
    count = _POINTS
    __dynsim_keeps_max_step__ = True

    def start(self) -> None:
        self.points = self.rng.uniform(self.problem.lower, self.problem.upper, (_POINTS, self.problem.dim))

    def search(self) -> Search:
        for _ in range(1 if self.problem.informed else _ENVIRONMENTS):
            for first in range(0, self.count, self.size):
                yield self.points[first : first + self.size]


class _TruthLog(Log):
    def on_start(self) -> None:
        super().on_start()
        self.optimum: dict[int, Any] = {}
        self.optima: dict[int, Any] = {}
        self.optimum_by_row: list[Any] = []

    def on_evaluations(self, block: Block) -> None:
        super().on_evaluations(block)
        ticks = range(block.start + 1, block.start + len(block) + 1)
        self.optimum_by_row += [at_tick(self.scenario, tick).optimum() for tick in ticks]

    def on_environment_end(self, environment: Environment) -> None:
        self.note_truth(environment.number, at_tick(self.scenario, environment.end))

    def note_truth(self, when: int, scenario: Scenario) -> None:
        optima = scenario.optima()
        self.optimum[when] = scenario.optimum()
        self.optima[when] = None if optima is None else np.array(optima, dtype=float)


def _probe(scenario: Scenario, **options: int) -> _TruthLog:
    log = _TruthLog()
    if isinstance(scenario, ContinuousScenario):
        simulation = Simulation(scenario, _Prober(**options), observers=[log])
        for tick in range(_POINTS, _POINTS * _ENVIRONMENTS + 1, _POINTS):
            simulation.run(until=tick)
            log.note_truth(tick, at_tick(scenario, simulation.clock))
        return log
    # Changes are announced, so that the prober starts again in each environment.
    vars(scenario)["informed"] = True
    simulation = Simulation(scenario, _Prober(**options), observers=[log])
    for _ in range(_ENVIRONMENTS):
        simulation.run(until=Change)
    return log


def _copy(scenario: Any) -> Scenario:
    return fresh_copy(SCENARIOS.build(scenario))


def repeats_from_the_same_object(scenario: Any) -> None:
    """A second run of one object equals the first."""
    built = _copy(scenario)
    first, second = _probe(built), _probe(built)
    require(
        all(same(first.column(name), second.column(name)) for name in ("values", "readings")),
        "a second run with the same seed differs: create all state in setup(), and draw only from rng",
    )


def leaves_no_trace(scenario: Any) -> None:
    """It prints nothing and leaves the global generators alone."""
    built = _copy(scenario)
    with leaving_no_trace("draw from the rng that setup() and change() are given"):
        _probe(built)


def ignores_batching(scenario: Any) -> None:
    """A point's value does not depend on the batch that it comes in, beyond rounding."""
    whole, single = (_probe(_copy(scenario), size=size).column("values") for size in (_POINTS, 1))
    require(
        whole.shape == single.shape and np.allclose(whole, single, rtol=1e-9, atol=1e-12, equal_nan=True),
        "points have other values one at a time than together",
    )


def changes_alike_for_all_algorithms(scenario: Any) -> None:
    """The ground truth does not depend on how many points were evaluated, unless it reacts to deployments."""
    logs = [_probe(_copy(scenario), size=1, count=count) for count in (_POINTS, 1)]
    if all(log.scenario.deployed is None for log in logs):
        truths = [[*log.optimum.values(), *log.optima.values()] for log in logs]
        require(
            len(truths[0]) == len(truths[1]) and all(map(same, *truths)),
            "its environments depend on the evaluations made: change() should draw from its own rng",
        )


def has_an_unbeaten_optimum(scenario: Any) -> None:
    """No feasible point is better than `optimum()`."""
    log = _probe(_copy(scenario))
    sign = -1 if log.scenario.maximize else 1
    optimum = np.array(
        [np.nan if each is None else np.ravel(each)[0] for each in log.optimum_by_row], dtype=float
    )
    is_beaten = log.column("costs") < sign * optimum - 1e-9 * (1 + abs(optimum))
    require(
        not (is_beaten * log.column("feasible")).any(),
        f"a random point is better than optimum(), with maximize = {log.scenario.maximize}",
    )


def has_optima_that_reach_the_optimum(scenario: Any) -> None:
    """`optima()` lie inside the bounds, and their values equal `optimum()`."""
    built = _copy(scenario)
    simulation = Simulation(built, _Prober())
    problem = simulation.problem
    for _ in range(_ENVIRONMENTS):
        now = at_tick(built, simulation.clock)
        if (given := now.optima()) is not None:
            optima = np.array(given, dtype=float)
            require(
                optima.shape[1:] == (problem.dim,),
                f"optima() has shape {optima.shape}, not (m, {problem.dim})",
            )
            require(
                ((problem.lower <= optima) & (optima <= problem.upper)).all(), "optima() leave the bounds"
            )
            if (optimum := now.optimum()) is not None:
                values = now.evaluate(optima)
                require(
                    np.allclose(values, optimum, 1e-6, 1e-6), f"optima() have values {values}, not {optimum}"
                )
        simulation.run(
            until=simulation.clock + built.duration // 3 if isinstance(built, ContinuousScenario) else Change
        )


SCENARIO_CHECKS: tuple[Check, ...] = (
    repeats_from_the_same_object,
    leaves_no_trace,
    ignores_batching,
    changes_alike_for_all_algorithms,
    has_an_unbeaten_optimum,
    has_optima_that_reach_the_optimum,
)


def check_scenario(scenario: Any) -> None:
    """Run all of `SCENARIO_CHECKS` on an object, a class or a name. It costs about 550 evaluations."""
    built = SCENARIOS.build(scenario)
    run_suite(SCENARIO_CHECKS, built, type(built).__name__)
