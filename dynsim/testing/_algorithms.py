"""What a simulation relies on in an algorithm, and the awkward problems that it must survive."""

import contextlib
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from dynsim._names.registry import ALGORITHMS
from dynsim._objects.copying import fresh_copy
from dynsim._simulation.simulation import Simulation
from dynsim.algorithms import DriftGP
from dynsim.components._surrogates.optimizer import BayesianOptimizer
from dynsim.core.algorithm import Algorithm
from dynsim.core.batch import Floats
from dynsim.core.errors import SettingError
from dynsim.core.scenario import Scenario
from dynsim.core.variables import Integer, Real
from dynsim.testing._tools import Check, Log, leaving_no_trace, require, run_suite, same

_SMALL_BUDGET = {"period": 8, "environments": 5}  # For an algorithm that fits a model at every evaluation.


class _Bowl(Scenario):
    """A bowl that drifts about its box. Its values do not depend on the box's size or place."""

    bounds = [(-5.0, 5.0)] * 3
    period = 300
    environments = 4
    terrain = "bowl"
    is_watched = True

    def setup(self, rng: np.random.Generator) -> None:
        self.lower, self.upper = np.transpose(self.bounds)
        self.center = rng.uniform(0.3, 0.7, len(self.bounds))

    def change(self, rng: np.random.Generator) -> None:
        self.center = self.center + rng.normal(0, 0.02, len(self.center))

    def evaluate(self, points: Floats) -> Floats:
        return self.values(points, self.center)

    def values(self, points: Floats, center: Floats) -> Floats:
        unit = (points - self.lower) / (self.upper - self.lower)
        costs = ((unit - center) ** 2).sum(axis=1)
        if self.terrain == "holes":
            costs[unit[:, 0] < 0.25] = np.nan
            costs[unit[:, 0] > 0.9] = np.inf
        elif self.terrain != "bowl":
            costs[:] = {"flat": 1.0, "void": np.nan}[self.terrain]
        return -costs if self.maximize else costs

    def optimum(self) -> float:
        return 0.0

    def observers(self) -> Sequence[Any]:
        return super().observers() if self.is_watched else []


class _Deployed(_Bowl):
    """The bowl as a deployment problem of every kind, for an algorithm that refuses the plain one."""

    @property
    def threshold(self) -> float:  # type: ignore[override]
        return -0.01 if self.maximize else 0.01

    def setup(self, rng: np.random.Generator) -> None:
        super().setup(rng)
        self.past_centers: list[Floats] = []

    def change(self, rng: np.random.Generator) -> None:
        self.past_centers.append(self.center)
        super().change(rng)

    def evaluate_past(self, points: Floats) -> list[Floats]:
        return [self.values(points, center) for center in self.past_centers]

    def switching_cost(self, old: Floats, new: Floats) -> float:
        return 0.01 * float(abs((new - old) / (self.upper - self.lower)).sum())


class _Walled(_Bowl):
    """The bowl with a constraint that spares its optimum, for an algorithm that needs one."""

    def constraints(self, points: Floats) -> Floats:
        return (points[:, :1] - self.lower[0]) / (self.upper[0] - self.lower[0]) - self.center[0] - 0.1


class _Named(_Bowl):
    """The bowl's place is taken by variables of every kind."""

    bounds: Any = {
        "volts": Real(0, 10, start=4.2),
        "gain": Real(1e-4, 1, log=True),
        "length": 3.5,
        "stages": Integer(1, 8),
    }

    def setup(self, rng: np.random.Generator) -> None:
        self.lower, self.upper, self.center = np.zeros(3), np.ones(3), rng.uniform(0.3, 0.7, 3)

    def values(self, points: Any, center: Floats) -> Floats:
        return super().values(_units(points), center)


class _NamedDeployed(_Deployed, _Named):
    def switching_cost(self, old: Any, new: Any) -> float:
        return super().switching_cost(_units(old)[0], _units(new)[0])


class _NamedWalled(_Walled, _Named):
    def constraints(self, points: Any) -> Floats:
        return super().constraints(_units(points))


def _units(named: Any) -> Floats:
    return np.column_stack([named["volts"] / 10, 1 + np.log10(named["gain"]) / 4, named["stages"] / 8])


def _copy(algorithm: Any) -> Algorithm:
    return fresh_copy(ALGORITHMS.build(algorithm))


def _start(algorithm: Algorithm, is_named: bool = False, **options: Any) -> tuple[Simulation, Log]:
    log = Log()
    if isinstance(getattr(algorithm, "algorithm", algorithm), (BayesianOptimizer, DriftGP)):
        options = _SMALL_BUDGET | options | {"environments": _SMALL_BUDGET["environments"]}
    *kinds, last = (_Named, _NamedDeployed, _NamedWalled) if is_named else (_Bowl, _Deployed, _Walled)
    for kind in kinds:
        with contextlib.suppress(SettingError):
            return Simulation(kind(**options), algorithm, observers=[log]), log
    return Simulation(last(**options), algorithm, observers=[log]), log


def _points(algorithm: Algorithm, **options: Any) -> Floats:
    simulation, log = _start(algorithm, **options)
    simulation.run()
    return log.column("points")


def _require_an_error_measure(algorithm: Any, where: str, **options: Any) -> None:
    result = _start(_copy(algorithm), **options)[0].run()
    require(
        math.isfinite(result.metrics["final_error"]),
        f"{where}, an environment got no value inside the bounds",
    )


def repeats_from_the_same_object(algorithm: Any) -> None:
    """A second run of one object equals the first."""
    built = _copy(algorithm)
    require(
        same(_points(built), _points(built)),
        "a second run with the same seed differs: create all state in start(), and draw only from self.rng",
    )


def ignores_pauses_and_neighbours(algorithm: Any) -> None:
    """Two runs that take turns, pausing inside batches, equal one left alone."""
    runs = [_start(_copy(algorithm)) for _ in range(2)]
    while not runs[0][0].finished:
        for simulation, _ in runs:
            simulation.run(until=simulation.clock + 37)
    alone = _points(_copy(algorithm))
    require(
        all(same(alone, log.column("points")) for _, log in runs),
        "two runs side by side disturb each other: keep state in the object, not in its class or module",
    )


def leaves_no_trace(algorithm: Any) -> None:
    """It prints nothing and leaves the global generators alone."""
    built = _copy(algorithm)
    with leaving_no_trace("draw from self.rng"):
        _points(built)


def works_in_either_direction(algorithm: Any) -> None:
    """Maximising −f visits the same points as minimising f."""
    require(
        same(_points(_copy(algorithm)), _points(_copy(algorithm), maximize=True)),
        "maximising −f differs from minimising f: compare batch.costs, not batch.values",
    )


def works_on_any_box(algorithm: Any) -> None:
    """It runs in one dimension, and on a box that is lopsided and far from the origin."""
    _require_an_error_measure(algorithm, "in 1-D", bounds=[(2.0, 3.0)])
    _require_an_error_measure(
        algorithm, "on a lopsided box", bounds=[(1e6, 1e6 + 1), (-1e-6, 1e-6), (-9e9, -1e9)]
    )


def works_on_any_variables(algorithm: Any) -> None:
    """It runs on named, logarithmic, integer and fixed variables, from their start."""
    simulation, log = _start(_copy(algorithm), is_named=True)
    simulation.run()
    require(log.column("usable")[1:].any(), "on named variables, no point of its own was inside the bounds")


def survives_awkward_values(algorithm: Any) -> None:
    """It runs on through NaN, infinity and plateaus."""
    _require_an_error_measure(algorithm, "with NaN in part of the box", terrain="holes")
    for terrain in ("flat", "void"):
        _points(_copy(algorithm), terrain=terrain)


def survives_cut_batches(algorithm: Any) -> None:
    """It runs on when changes come faster than its batches."""
    for period in (1, 7, 23):
        _points(_copy(algorithm), period=period, environments=12)


def survives_hidden_changes(algorithm: Any) -> None:
    """It runs on, and keeps evaluating, when it is not told of changes; or it refuses clearly."""
    advice = "with hidden changes (dynsim.components.DetectChanges wakes a resting algorithm)"
    with contextlib.suppress(SettingError):
        _require_an_error_measure(algorithm, advice, informed=False)


def recommends_freely_under_noise(algorithm: Any) -> None:
    """It runs on noisy readings, its recommendations are points of the box, and asking alters nothing."""
    watched, log = _start(_copy(algorithm), reading_noise=0.01)
    watched.run()
    require(
        same(log.column("points"), _points(_copy(algorithm), reading_noise=0.01, is_watched=False)),
        "recommend() alters the run: it must change no state, and draw no random numbers",
    )


ALGORITHM_CHECKS: tuple[Check, ...] = (
    repeats_from_the_same_object,
    ignores_pauses_and_neighbours,
    leaves_no_trace,
    works_in_either_direction,
    works_on_any_box,
    works_on_any_variables,
    survives_awkward_values,
    survives_cut_batches,
    survives_hidden_changes,
    recommends_freely_under_noise,
)


def check_algorithm(algorithm: Any) -> None:
    """Run all of `ALGORITHM_CHECKS` on an object, a class or a name. It costs about 20,000 evaluations."""
    built = ALGORITHMS.build(algorithm)
    run_suite(ALGORITHM_CHECKS, built, type(built).__name__)
