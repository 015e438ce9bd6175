"""The clock, and the loop that advances it."""

import bisect
import dataclasses
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from dynsim.core.algorithm import Algorithm, Status
from dynsim.core.batch import Block
from dynsim.core.copying import isolated_copy
from dynsim.core.deployment import EnvironmentBest, checked_decision
from dynsim.core.display import Card, Shown
from dynsim.core.driver import Driver
from dynsim.core.errors import ContractError, DynsimError, DynsimWarning, SettingError
from dynsim.core.evaluator import Evaluator
from dynsim.core.events import Change, Deadline, End, Evaluation, Event, Note
from dynsim.core.observer import Deployment, Environment, Observer, Report
from dynsim.core.options import checked_number
from dynsim.core.ownership import claim, holds
from dynsim.core.pauses import Pause, Until, read_until
from dynsim.core.problem import check_definition, describe
from dynsim.core.registry import ALGORITHMS, OBSERVERS, SCENARIOS
from dynsim.core.result import Result, gather
from dynsim.core.scenario import Scenario
from dynsim.core.timeline import Addition, Timeline
from dynsim.core.witness import Witness

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_SEED = 2**63 - 1
_SCENARIO_STREAM, _ALGORITHM_STREAM = 0, 1


class Simulation(Shown):
    """One run of an algorithm on a scenario. Iterating over it steps through its events.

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
        last_note: the note at which `run` last paused, or None.
    """

    observers: list[Observer]
    last_note: Note | None
    _plot: ClassVar[Callable[..., "Axes"]]  # The package sets it: the core knows nothing of pictures.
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
        self._additions: list[Addition] = []
        self._witness = Witness()
        self._prepare()

    def __repr__(self) -> str:
        names = f"{type(self.algorithm).__name__} on {type(self.scenario).__name__}"
        return f"<Simulation: {names}, seed {self.seed}, clock {self.clock}>"

    def __iter__(self) -> Iterator[Event]:
        return iter(self.step, None)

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
        if not self._busy:  # What the run itself adds, it will add again in a replay.
            addition = Addition(self.clock, self._timeline.fired_at(self.clock), event)
            bisect.insort(self._additions, addition, key=lambda each: each[:2])
            self._witness.forget_the_future()

    def step(self) -> Event | None:
        """Advance by one event and return it: a batch evaluated, a change, a deadline. None after the end."""
        return self._run_to(Pause(at_event=lambda event: True, sees_batches=True))

    def run(self, until: Until = None) -> Result:
        """Advance to the end or to a pause, and return the result so far. Pausing never alters a run.

        Args:
            until: a tick, to pause right after that evaluation and before any event at that tick;
                a class of event, or a predicate on events, to pause after the first that matches;
                or the name of a note, or `Note` for any, to pause at the algorithm's next yield after it.
        """
        pause = read_until(until, self.clock)
        self._run_to(pause)
        if pause.note and pause.note not in self._note_names:
            heard = f"It noted: {', '.join(sorted(self._note_names)) or 'nothing'}"
            warnings.warn(f"The run ended without a note called {pause.note!r}. {heard}", DynsimWarning, 2)
        if self._result is not None:
            return self._result
        with self._running():
            result = gather(self.observers, self.seed, self.clock, self._evaluator.evaluations, self.finished)
        result = dataclasses.replace(result, notes=(*result.notes, *self._notes))
        self._result = result if self.finished else None
        return result

    def seek(self, tick: int) -> "Simulation":
        """Go to just after evaluation `tick`, or to the end if that comes first. Returns the simulation.

        Going back starts the same objects again from the seed, so it calls the objective `tick` times. It
        also revives a run that an exception broke off. Events added by `schedule` recur.

        Raises:
            ContractError: if the replay meets other values than before. It is then at `tick` of a new run.
        """
        tick = checked_number("seek: the tick", tick, 0, whole=True)
        is_past = (tick, 0) < (self.clock, self._timeline.fired_at(self.clock))
        if is_past or self._failed or not self._holds_its_objects():
            self._driver.abandon()
            self._prepare()
        self._run_to(Pause(tick), strict=True)
        return self

    def plot(self, **options: Any) -> "Axes":
        """Draw the landscape and the algorithm as they are now: see `analysis.plot_simulation`."""
        return type(self)._plot(self, **options)

    def _card(self) -> Card:
        state = "finished" if self.finished else "broken off" if self._failed else "paused"
        rows = [("clock", self.clock), ("environment", self.scenario.environment)]
        shown: dict[str, object] = {
            "best point": self._best.point,
            "best value": self._best.value,
            "deployed": self._status.deployed,
        }
        if self._driver.waiting is not None and not self._failed:
            shown["points waiting"] = f"{len(self._driver.waiting):,} ({self._driver.asker()[0]})"
        title = (
            f"{type(self.algorithm).__name__} on {type(self.scenario).__name__}, seed {self.seed}: {state}"
        )
        return Card(title, [*rows, *((name, each) for name, each in shown.items() if each is not None)])

    # Branching off

    def _twin(self) -> "Simulation":
        """The same run from its start, on copies of the objects and with no observers."""
        scenario = isolated_copy(self.scenario)
        vars(scenario)["observers"] = tuple
        twin = Simulation(scenario, isolated_copy(self.algorithm), self.seed)
        twin._additions = list(self._additions)
        twin._prepare()
        return twin

    def _prolong(self, end: int) -> None:
        """Drop all queued events, so that this environment lasts until tick `end` and is the last."""
        self._timeline.clear()
        self.schedule(End(end))

    # Setting up

    def _prepare(self) -> None:
        self.finished = False
        self.last_note = None
        self._begun, self._is_stepping = False, True
        self._failed = self._busy = True
        self._witness.restart()
        self._noted: list[Note] = []
        self._note_names: set[str] = set()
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
            self._timeline = Timeline(self.scenario, self._additions)
            self._timeline.readmit(0)
            self._show_deadline()
            self._evaluator = Evaluator(self.scenario, self.problem, self._observe)
            self.algorithm._attach(self.problem, self._stream(_ALGORITHM_STREAM), self._status)
            self.algorithm._check_period(self.scenario._longest_known_period(self._timeline.next_time))
            self._driver = Driver(self.algorithm)
            self._opening = self.algorithm.start()
            self.observers = [*OBSERVERS.build_all(self.scenario.observers()), *self._added_observers]
            for observer in self.observers:
                observer._attach(self)
        self._names_steps = any(observer._wants_steps for observer in self.observers)
        self._takes_notes = any(type(each).on_note is not Observer.on_note for each in self.observers)
        self._failed = self._busy = False

    def _stream(self, *key: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))

    # Guards

    def _holds_its_objects(self) -> bool:
        return holds(self._token, self.scenario, self.algorithm, *self._added_observers)

    def _reclaim(self) -> None:
        """Make sure that the objects' state is this run's."""
        if not self._holds_its_objects():
            if self._begun:
                raise DynsimError(
                    "A newer simulation has taken over this one's scenario, algorithm or observers: "
                    "runs that overlap need objects of their own"
                )
            self._prepare()

    @contextmanager
    def _running(self) -> Iterator[None]:
        if self._failed:
            raise DynsimError(
                f"This simulation was broken off at clock {self.clock}: start a new one, or seek() a tick"
            )
        self._reclaim()
        self._failed = self._busy = True  # An exception leaves the run in an unknown state.
        with self._noting_the_time():
            if not self._begun:
                self._begun = True
                self._driver.begin(self._opening)
                self._pass_on_messages()
            yield
        self._failed = self._busy = False

    @contextmanager
    def _noting_the_time(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            error.add_note(f"dynsim: at clock {self.clock}, environment {self.scenario.environment}")
            raise

    # The loop

    def _run_to(self, pause: Pause, strict: bool = False) -> Event | None:
        """Returns the event that it paused after, if any."""
        if self._result is not None:
            return None
        found = None
        with self._running():
            self._is_stepping = pause.sees_batches
            self._status.listening = pause.sees_batches or self._takes_notes
            while not self.finished and self.clock < pause.tick and found is None:
                event = self._advance(pause.tick, pause.sees_batches)
                if self._noted:
                    noted, self._noted = self._noted, []
                    self._note_names.update(each.name for each in noted)
                    if note := pause.first_of(noted):
                        self.last_note = note
                        break
                found = event if event is not None and pause.at_event(event) else None
        if complaint := self._witness.complaint():
            self._notes[complaint] = None
            if strict:
                raise ContractError(complaint)
            warnings.warn(complaint, DynsimWarning, stacklevel=3)
        return found

    def _advance(self, stop: float, one_batch: bool) -> Event | None:
        """Go to the next event and return it. Returns None if tick `stop`, or an addition, comes first."""
        status, driver, evaluator = self._status, self._driver, self._evaluator
        limit, names_steps = int(min(stop, self._timeline.next_time)), one_batch or self._names_steps
        evaluator.asker = "", ""
        while (points := driver.waiting) is not None and (room := limit - status.clock):
            points = points if len(points) <= room else points[:room]
            if names_steps:
                evaluator.name_asker(driver.asker())
            if status.probing is None:
                piece = evaluator.evaluate(points, status.clock)
            else:
                piece = evaluator.probe(points, status.clock, status.probing)
            status.clock += piece.count
            driver.deliver(piece)
            if status.messages:
                self._pass_on_messages()
            if one_batch:
                evaluator.flush()
                return Evaluation(status.clock, evaluator.last_block, tuple(self._noted))
        evaluator.flush()
        status.clock = limit  # This moves it only if the algorithm rests.
        if limit == stop or self._timeline.readmit(limit):
            self._show_deadline()
            return None
        return self._fire(self._timeline.pop())

    def _fire(self, event: Event) -> Event:
        restarts = isinstance(event, Change) and self.problem.informed
        if restarts or isinstance(event, End):
            self._driver.interrupt()
            self._pass_on_messages()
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
        self._pass_on_messages()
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
        self._witness.see(block)
        for observer in self.observers:
            observer.on_evaluations(block)

    def _pass_on_messages(self) -> None:
        self._evaluator.flush()
        for message in self._status.messages:
            if isinstance(message, Note):
                self._noted += [message] * self._is_stepping
                for observer in self.observers:
                    observer.on_note(message)
            else:
                for observer in self.observers:
                    observer.on_report(Report(self.clock, message))
        self._status.messages.clear()
