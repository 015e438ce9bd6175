"""What is known of a live system."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from dynsim._engine.bounds import read_bounds
from dynsim._engine.engine import Engine
from dynsim._engine.measures import find_observer
from dynsim._engine.problems import checked_past, checked_switching_cost
from dynsim._engine.space import Space
from dynsim.core.errors import ContractError, SettingError, brief
from dynsim.core.naming import shown
from dynsim.core.options import Option, checked_number
from dynsim.core.problem import Problem
from dynsim.core.scenario import MAX_PERIOD

_FLAG, _THRESHOLD, _PERIOD = (
    Option(False, "", bool),
    Option(None, "", float),
    Option(None, "", int, 1, MAX_PERIOD),
)


class System(NamedTuple):
    """`columns` counts its constraints. `bounds` and `period` are as the user gave them."""

    problem: Problem
    space: Space
    columns: int
    bounds: Any
    period: int | None


def describe_system(
    bounds: Any,
    maximize: bool,
    constraints: int,
    informed: bool,
    noisy: bool,
    period: int | None,
    threshold: float | None,
    switching_cost: Callable[..., Any] | None,
    evaluate_past: Callable[..., Any] | None,
) -> System:
    """The arguments of `Online`, checked."""
    for name, function in (("switching_cost", switching_cost), ("evaluate_past", evaluate_past)):
        if function is not None and not callable(function):
            raise ContractError(f"Online: {name} must be a function, not {brief(function)}")
    period = _PERIOD.checked("Online: period", period)
    columns = checked_number("Online: the number of constraints", constraints, 0, whole=True)
    if isinstance(maximize, (list, tuple, dict)) and len(maximize) > 1:
        raise SettingError(f"Online: maximize is {brief(maximize)}, but several objectives are not supported")
    space = read_bounds("Online", bounds)
    problem = space.describe(
        maximize=_FLAG.checked("Online: maximize", maximize),
        informed=(informed := _FLAG.checked("Online: informed", informed)),
        period=period if informed else None,
        constrained=columns > 0,
        noisy=_FLAG.checked("Online: noisy", noisy),
        threshold=_THRESHOLD.checked("Online: threshold", threshold),
        switching_cost=checked_switching_cost("Online", switching_cost, space) if switching_cost else None,
        deploys=threshold is not None or switching_cost is not None,
        evaluate_past=checked_past("Online", evaluate_past, space, {})
        if evaluate_past and informed
        else None,
    )
    return System(problem, space, columns, bounds, period)


class LiveView:
    """What an observer of a live system has as its `simulation` and its `scenario`: facts, but no truth."""

    finished = False

    def __init__(self, engine: Engine, seed: int, system: System) -> None:
        self._engine, self.scenario, self.seed = engine, self, seed
        self.bounds, self.period = system.bounds, system.period
        self.algorithm, self.problem, self.observers = engine.algorithm, engine.problem, engine.observers
        self.observer = partial(find_observer, engine.observers)

    def __getattr__(self, name: str) -> Any:
        if name == "clock":
            return self._engine.status.clock
        if name == "deployed":
            return shown(self.problem, self._engine.deployed)
        if name in ("maximize", "informed", "threshold", "switching_cost"):
            return getattr(self.problem, name)
        if name == "environment":
            return self._engine.ledger.environment
        raise AttributeError(f"An observer of a live system has no {name}: there is no ground truth to read")

    def optimum(self) -> None:
        """It is unknown."""

    optima = optimum
