"""What is known of a live system."""

from collections.abc import Callable
from functools import partial
from typing import Any

from dynsim._engine.engine import Engine
from dynsim._engine.measures import find_observer
from dynsim._engine.problems import checked_past, checked_switching_cost, read_bounds
from dynsim.core.errors import ContractError, brief
from dynsim.core.options import Option
from dynsim.core.problem import Problem
from dynsim.core.scenario import MAX_PERIOD

_FLAG, _THRESHOLD, _PERIOD = (
    Option(False, "", bool),
    Option(None, "", float),
    Option(None, "", int, 1, MAX_PERIOD),
)


def describe_system(
    bounds: Any,
    maximize: bool,
    constrained: bool,
    informed: bool,
    noisy: bool,
    period: int | None,
    threshold: float | None,
    switching_cost: Callable[..., Any] | None,
    evaluate_past: Callable[..., Any] | None,
) -> Problem:
    """The arguments of `Online`, checked."""
    for name, function in (("switching_cost", switching_cost), ("evaluate_past", evaluate_past)):
        if function is not None and not callable(function):
            raise ContractError(f"Online: {name} must be a function, not {brief(function)}")
    period = _PERIOD.checked("Online: period", period)
    return Problem(
        *read_bounds("Online", bounds),
        maximize=_FLAG.checked("Online: maximize", maximize),
        informed=(informed := _FLAG.checked("Online: informed", informed)),
        period=period if informed else None,
        constrained=constrained,
        noisy=_FLAG.checked("Online: noisy", noisy),
        threshold=_THRESHOLD.checked("Online: threshold", threshold),
        switching_cost=checked_switching_cost("Online", switching_cost) if switching_cost else None,
        deploys=threshold is not None or switching_cost is not None,
        evaluate_past=checked_past("Online", evaluate_past, {}) if evaluate_past and informed else None,
    )


class LiveView:
    """What an observer of a live system has as its `simulation` and its `scenario`: facts, but no truth."""

    finished = False

    def __init__(self, engine: Engine, seed: int, bounds: Any, period: int | None) -> None:
        self._engine, self.scenario, self.seed, self.bounds, self.period = engine, self, seed, bounds, period
        self.algorithm, self.problem, self.observers = engine.algorithm, engine.problem, engine.observers
        self.observer = partial(find_observer, engine.observers)

    def __getattr__(self, name: str) -> Any:
        if name in ("clock", "deployed"):
            return getattr(self._engine.status, name)
        if name in ("maximize", "informed", "threshold", "switching_cost"):
            return getattr(self.problem, name)
        if name == "environment":
            return self._engine.ledger.environment
        raise AttributeError(f"An observer of a live system has no {name}: there is no ground truth to read")

    def optimum(self) -> None:
        """It is unknown."""

    optima = optimum
