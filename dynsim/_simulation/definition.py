"""What the engine is given of a scenario: its `Problem`, and its events."""

import inspect
import itertools
import math
from collections.abc import Callable, Iterable, Iterator

from dynsim._engine.bounds import read_bounds
from dynsim._engine.problems import checked_past, checked_switching_cost
from dynsim._engine.queue import check_event
from dynsim._engine.space import Space
from dynsim.core.continuous import ContinuousScenario
from dynsim.core.errors import ContractError, SettingError, brief
from dynsim.core.events import Change, End, Event
from dynsim.core.naming import name_variables
from dynsim.core.problem import Problem
from dynsim.core.scenario import Scenario, deploys, is_constrained, is_noisy, overrides

_METHODS = (
    *("setup", "change", "objective", "evaluate", "constraints", "equalities"),
    *("optimum", "optima", "switching_cost", "evaluate_past", "schedule", "observers"),
)
_CONTINUOUS_ARGUMENTS = {"objective": "x, t", "optimum": "t", "optima": "t"} | dict.fromkeys(
    ("evaluate", "constraints", "equalities"), "points, t"
)
_LOOKS = 250
_GOLDEN = (math.sqrt(5) - 1) / 2


def check_definition(scenario: Scenario) -> None:
    """Refuse a scenario whose options or methods are wrong. It is cheap, so it comes before `setup`."""
    name = type(scenario).__name__
    scenario.__dynsim_check__()
    for method in _METHODS:
        if not callable(found := getattr(scenario, method)):
            raise ContractError(f"{name}.{method} must be a method, not {brief(found)}")
    t = ", t" * isinstance(scenario, ContinuousScenario)
    if not overrides(scenario, "objective") and not overrides(scenario, "evaluate"):
        raise ContractError(f"{name} must define objective(x{t}) or evaluate(points{t})")
    wanted = _CONTINUOUS_ARGUMENTS if t else {}
    for method, arguments in (wanted | {"reading_noise": "x, value, rng"}).items():
        if callable(found := getattr(scenario, method)) and not _takes(found, arguments.count(",") + 1):
            raise ContractError(f"{name}.{method} must be written as {method}(self, {arguments})")
    if hasattr(scenario, "maximise"):  # Ignoring it would silently optimise the wrong way.
        raise SettingError(f"{name} sets maximise, but the attribute is spelt maximize")


def describe(scenario: Scenario, notes: dict[str, None]) -> tuple[Problem, Space]:
    """The public face of a scenario that has been set up. Using a grant adds its sentence to `notes`."""
    scenario.__dynsim_check__()  # `setup` may have set some options.
    name, period = type(scenario).__name__, None
    if isinstance(scenario, ContinuousScenario):
        if scenario.duration is None:
            raise SettingError(f"{name} must set duration")
    elif not overrides(scenario, "schedule"):
        first, later = scenario.__dynsim_periods__()
        for needed, value in (("period", later), ("environments", scenario.environments)):
            if value is None:
                raise SettingError(f"{name} must set {needed}, or define schedule()")
        period = scenario.period if first == later else None
    switches, grants = overrides(scenario, "switching_cost"), overrides(scenario, "evaluate_past")
    space = read_bounds(name, scenario.bounds)
    problem = space.describe(
        maximize=scenario.maximize,
        informed=(informed := scenario.informed),
        period=period if informed else None,
        constrained=is_constrained(scenario),
        threshold=scenario.threshold,
        switching_cost=checked_switching_cost(name, scenario.switching_cost, space) if switches else None,
        deploys=deploys(scenario),
        noisy=is_noisy(scenario),
        evaluate_past=checked_past(name, scenario.evaluate_past, space, notes)
        if informed and grants
        else None,
    )
    name_variables(scenario, problem)
    return problem, space


def whole_schedule(scenario: Scenario) -> Iterator[Event]:
    """The scenario's events, checked, and continued or cut short so that the last is an `End`."""
    label, schedule = f"{type(scenario).__name__}.schedule", scenario.schedule()
    if not isinstance(schedule, Iterable):
        raise ContractError(f"{label} must yield events, but it returned {brief(schedule)}")
    events, now, last_change, changes = iter(schedule), 0, 0, 0
    end = scenario.duration if isinstance(scenario, ContinuousScenario) else None
    while True:
        try:
            event = next(events)
        except StopIteration:
            event = End(end) if end else _after_schedule(scenario, now, last_change)
        check_event(event, now, label)
        if end and (event.time, event.priority) > (end, End.priority):
            event = End(end)
        now = event.time
        if isinstance(event, Change):
            last_change, changes = now, changes + 1
        yield End(now) if isinstance(event, Change) and changes == scenario.environments else event


def looks(scenario: Scenario) -> Iterator[int]:
    """The ticks at which the recommendation is asked for: one in each of 250 stretches of the run.

    Its place in the stretch varies, or it might always meet one phase of a period. Where a schedule hides
    the run's length, the stretches grow with the clock.
    """
    length, start = 0, 0
    if isinstance(scenario, ContinuousScenario):
        length = scenario.duration
    elif not overrides(scenario, "schedule"):
        first, later = scenario.__dynsim_periods__()
        length = first + (scenario.environments - 1) * later
    for number in itertools.count():
        stretch = max(1, math.ceil(max(length, start) / _LOOKS))
        yield start + 1 + int(number * _GOLDEN % 1 * stretch)
        start += stretch


def _takes(function: Callable[..., object], count: int) -> bool:
    try:
        inspect.signature(function).bind(*range(count))
    except TypeError:
        return False
    except ValueError:  # A compiled function may have no signature.
        pass
    return True


def _after_schedule(scenario: Scenario, now: int, last_change: int) -> Event:
    if scenario.period is not None:
        time = max(now, last_change + scenario.period)
        return End(time) if scenario.environments is None else Change(time)
    if scenario.environments is None and now > 0:
        return End(now)
    raise ContractError(
        f"{type(scenario).__name__}.schedule ran out at clock {now} with the run unfinished: "
        "end it with dynsim.End(time), or set period"
    )
