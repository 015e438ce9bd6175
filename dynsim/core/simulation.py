"""The clock, and the loop that advances it."""

import dataclasses
import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from dynsim.core.algorithm import Algorithm, Status
from dynsim.core.batch import Block
from dynsim.core.copying import isolated_copy
from dynsim.core.deployment import EnvironmentBest, checked_decision
from dynsim.core.driver import Driver
from dynsim.core.errors import ContractError, DynsimError, SettingError, brief
from dynsim.core.evaluator import Evaluator
from dynsim.core.events import Change, Deadline, End, Evaluation, Event
from dynsim.core.observer import Deployment, Environment, Observer, Report
from dynsim.core.options import checked_number
from dynsim.core.ownership import claim, holds
from dynsim.core.problem import check_definition, describe
from dynsim.core.registry import ALGORITHMS, OBSERVERS, SCENARIOS
from dynsim.core.result import Result, gather
from dynsim.core.scenario import Scenario
from dynsim.core.timeline import Timeline

MAX_SEED = 2**63 - 1
_SCENARIO_STREAM, _ALGORITHM_STREAM = 0, 1


class Simulation:
    """One run of an algorithm on a scenario.

    The objects are used as given, not copied, so their state can be read at any pause. They can serve
    another simulation afterwards, but not at the same time.

    Args:
        scenario: an object, a class, or a name such as `"mpb:dim=2"`.
        algorithm: likewise.
        seed: fixes the whole run. Under one seed, every algorithm meets the same environments.
        observers: measures to add to the scenario's own.

    Attributes:
        problem: what the algorithm knows of the scenario.
        observers: the scenario's own, then the added ones.
        finished: whether the run has ended.
    """

    observers: list[Observer]
    _evaluator: Evaluator
    _notes: dict[str, None]
    _result: Result | None

    def __init__(
        self,
        scenario: Scenario | type[Scenario] | str,
        algorithm: Algorithm | type[Algorithm] | str,
        seed: int = 1,
        observers: Iterable[Observer | type[Observer] | str] = (),
    ) -> None:
        self.scenario = SCENARIOS.build(scenario)
        self.algorithm = ALGORITHMS.build(algorithm)
        self.seed: int = checked_number("The seed", seed, 0, MAX_SEED, whole=True)
        self._added_observers = OBSERVERS.build_all(observers)
        self._added_events: list[Event] = []
        self._prepare()

    def __repr__(self) -> str:
        names = f"{type(self.algorithm).__name__} on {type(self.scenario).__name__}"
        return f"<Simulation: {names}, seed {self.seed}, clock {self.clock}>"

    @property
    def clock(self) -> int:
        """Ticks so far: one per evaluation, and those that the algorithm has rested through."""
        return self._status.clock

    def observer(self, kind: type[Observer] | str) -> Any:
        """This run's first observer of a class, or of a registered name such as "deployments"."""
        cls = kind if isinstance(kind, type) else type(OBSERVERS.build(kind))
        for observer in self.observers:
            if isinstance(observer, cls):
                return observer
        raise SettingError(f"This simulation has no {cls.__name__} observer: add one with observers=[...]")

    def schedule(self, event: Event) -> None:
        """Add `event` to the queue, beside the scenario's own."""
        self._timeline.push(event, self.clock, "Simulation.schedule")
        self._show_deadline()
        if not self._begun:
            self._added_events.append(event)

    def step(self) -> Event | None:
        """Advance by one event and return it: a batch evaluated, a change, a deadline. None after the end."""
        with self._running():
            return None if self.finished else self._advance(math.inf, one_batch=True)

    def run(self, until: int | type[Event] | Callable[[Event], bool] | None = None) -> Result:
        """Advance to the end or to a pause, and return the result so far. Pausing never alters a run.

        Args:
            until: a tick, to pause right after that evaluation and before any event at that tick;
                or a class of event, or a predicate on events, to pause after the first that matches.
        """
        stop, matches, sees_batches = self._read_until(until)
        with self._running():
            while not self.finished and self.clock < stop:
                event = self._advance(stop, one_batch=sees_batches)
                if event is not None and matches(event):
                    break
            if self._result is not None:
                return self._result
            result = gather(self.observers, self.seed, self.clock, self._evaluator.evaluations, self.finished)
            result = dataclasses.replace(result, notes=(*result.notes, *self._notes))
            self._result = result if self.finished else None
            return result

    # Branching off

    def _twin(self) -> "Simulation":
        """The same run from its start, on copies of the objects and with no observers."""
        scenario = isolated_copy(self.scenario)
        vars(scenario)["observers"] = tuple
        twin = Simulation(scenario, isolated_copy(self.algorithm), self.seed)
        for event in self._added_events:
            twin.schedule(event)
        return twin

    def _prolong(self, end: int) -> None:
        """Drop all queued events, so that this environment lasts until tick `end` and is the last."""
        self._timeline.clear()
        self.schedule(End(end))

    # Setting up

    def _prepare(self) -> None:
        self.finished = False
        self._begun = self._failed = False
        self._result = None
        self._environment_start = 0
        self._status = Status()
        self._notes = {}
        self._best = EnvironmentBest()
        self._token = claim(self.scenario, self.algorithm, *self._added_observers)

        check_definition(self.scenario)
        self.scenario.environment, self.scenario.deployed = 0, None
        with self._noting_the_time():
            self._enter_environment(0, self.scenario.setup)
            self.problem = describe(self.scenario, self._notes)
            self._timeline = Timeline(self.scenario)
            for event in self._added_events:
                self._timeline.push(event, 0, "Simulation.schedule")
            self._show_deadline()
            self._evaluator = Evaluator(self.scenario, self.problem, self._observe)
            self.algorithm._attach(self.problem, self._stream(_ALGORITHM_STREAM), self._status)
            self.algorithm._check_period(self.scenario._longest_known_period(self._timeline.next_time))
            self._driver = Driver(self.algorithm)
            self._opening = self.algorithm.start()
            self.observers = [*OBSERVERS.build_all(self.scenario.observers()), *self._added_observers]
            for observer in self.observers:
                observer._attach(self)

    def _stream(self, *key: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))

    def _read_until(self, until: object) -> tuple[float, Callable[[Event], bool], bool]:
        """The tick to stop at, the test for an event to stop at, and whether that must see each batch."""
        if until is None:
            return math.inf, lambda event: False, False
        if isinstance(until, type) and issubclass(until, Event):
            return math.inf, lambda event: isinstance(event, until), issubclass(Evaluation, until)
        if callable(until) and not isinstance(until, type):
            return math.inf, until, True
        if isinstance(until, (type, str, Event)):
            raise SettingError(f"until must be a tick, a class of event or a predicate, not {brief(until)}")
        stop = checked_number("until", until, whole=True)
        if stop < self.clock:
            raise SettingError(f"until={stop} is in the past, for the clock is at {self.clock}")
        return stop, lambda event: False, False

    # Guards

    @contextmanager
    def _running(self) -> Iterator[None]:
        if self._failed:
            raise DynsimError(f"This simulation was broken off at clock {self.clock}: start a new one")
        if self._result is None and not holds(
            self._token, self.scenario, self.algorithm, *self._added_observers
        ):
            if self._begun:
                raise DynsimError(
                    "A newer simulation has taken over this one's scenario, algorithm or observers: "
                    "runs that overlap need objects of their own"
                )
            self._prepare()
        self._failed = True  # Until shown otherwise: an exception leaves the run in an unknown state.
        with self._noting_the_time():
            if not self._begun:
                self._begun = True
                self._driver.begin(self._opening)
                self._pass_on_reports()
            yield
        self._failed = False

    @contextmanager
    def _noting_the_time(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            error.add_note(f"dynsim: at clock {self.clock}, environment {self.scenario.environment}")
            raise

    # The loop

    def _advance(self, stop: float, one_batch: bool) -> Event | None:
        """Go to the next event and return it, or return None on reaching tick `stop`."""
        status, driver, evaluator = self._status, self._driver, self._evaluator
        limit = int(min(stop, self._timeline.next_time))
        while (points := driver.waiting) is not None and (room := limit - status.clock):
            points = points if len(points) <= room else points[:room]
            if status.probing is None:
                piece = evaluator.evaluate(points, status.clock)
            else:
                piece = evaluator.probe(points, status.clock, status.probing)
            status.clock += piece.count
            driver.deliver(piece)
            if status.reports:
                self._pass_on_reports()
            if one_batch:
                evaluator.flush()
                return Evaluation(status.clock, evaluator.last_block)
        evaluator.flush()
        status.clock = limit  # This moves it only if the algorithm rests.
        return None if limit == stop else self._fire(self._timeline.pop())

    def _fire(self, event: Event) -> Event:
        restarts = isinstance(event, Change) and self.problem.informed
        if restarts or isinstance(event, End):
            self._driver.interrupt()
            self._pass_on_reports()
        if isinstance(event, (Change, End)):
            self._close_environment()

        if isinstance(event, Deadline):
            self._deploy()
        elif isinstance(event, Change):
            self._enter_environment(self.scenario.environment + 1, self.scenario.change)
        event.fire(self)

        if isinstance(event, End):
            self.finished = True
            return event
        self._timeline.refill(self.clock)
        self._show_deadline()
        if restarts and isinstance(event, Change):
            self._driver.begin(self.algorithm._respond(event))
        self._pass_on_reports()
        return event

    def _enter_environment(self, number: int, make: Callable[[np.random.Generator], None]) -> None:
        self.scenario.environment = number
        make(self._stream(_SCENARIO_STREAM, number))
        if self.scenario.environment is not number:
            self.scenario.environment, name = number, type(self.scenario).__name__
            raise ContractError(
                f"{name} assigns to self.environment, which the simulation sets: use another name"
            )

    def _close_environment(self) -> None:
        if self.clock > self._environment_start:
            environment = Environment(self.scenario.environment, self._environment_start, self.clock)
            for observer in self.observers:
                observer.on_environment_end(environment)
        self._environment_start = self.clock
        self._best = EnvironmentBest()

    def _deploy(self) -> None:
        status, previous = self._status, self._status.deployed
        status.default_decision = self._best.point
        decision = self.algorithm.decide(previous)
        status.default_decision = None
        point = None if decision is None else checked_decision(self.algorithm, decision)
        if point is not None and (previous is None or not np.array_equal(point, previous)):
            status.deployed, self.scenario.deployed = point, point.copy()
            for observer in self.observers:
                observer.on_deployment(Deployment(self.clock, point, previous))

    def _show_deadline(self) -> None:
        # A deadline enters the queue when the event before it fires, which would betray a hidden change.
        self._status.deadline = self._timeline.next_deadline if self.problem.informed else None

    def _observe(self, block: Block) -> None:
        self._best.consider(block)
        for observer in self.observers:
            observer.on_evaluations(block)

    def _pass_on_reports(self) -> None:
        self._evaluator.flush()
        for points in self._status.reports:
            for observer in self.observers:
                observer.on_report(Report(self.clock, points))
        self._status.reports.clear()
