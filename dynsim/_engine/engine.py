"""The engine: it shows the waiting points, takes their readings, and fires events."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import numpy as np

from dynsim._engine.best import Best
from dynsim._engine.driver import Driver, checked_decision
from dynsim._engine.ledger import Ledger
from dynsim._engine.measures import start_observer
from dynsim._engine.queue import NEVER, EventQueue
from dynsim._engine.space import Space
from dynsim._engine.standings import Standings
from dynsim._engine.translator import Translator
from dynsim.core.algorithm import Algorithm, Status, attach
from dynsim.core.batch import Batch, Block, Floats
from dynsim.core.errors import DynsimError, SettingError
from dynsim.core.events import Change, Deadline, End, Event, Note
from dynsim.core.observer import Deployment, Environment, Observer, Recommendation, Report
from dynsim.core.problem import Problem

SCENARIO_STREAM, ALGORITHM_STREAM, NOISE_STREAM = 0, 1, 2


def stream(seed: int, *key: int) -> np.random.Generator:
    """One of a run's independent random streams."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


class World:
    """Where the readings come from. The engine tells it what happens."""

    def see(self, block: Block) -> Block:
        """Points have been read. Returns them as observers are to see them: with the truth, if known."""
        return block

    def deploy(self, point: Floats) -> None:
        """The (d,) `point` goes into service."""

    def undergo(self, event: Event) -> None:
        """`event` fires. After a change, the algorithm has yet to react."""


class Engine:
    """Advances one algorithm through time. Inside `running()`: `ask`, `tell`, and `fire` what is due.

    Its points are in the user's units, as `problem` is. Only the algorithm sees the box.

    Attributes:
        deployed: the solution in service, or None.
        standings: the record of the best point.
        unsearched: in how many environments a change came before `search` had a whole batch back.
        noted: the algorithm's notes, while `listen` keeps them. The caller empties it.
        is_busy: whether it is inside `running()`, or an exception threw it out.
    """

    def __init__(
        self, algorithm: Algorithm, problem: Problem, space: Space, seed: int, queue: EventQueue, world: World
    ) -> None:
        self.algorithm, self.problem, self.queue, self._world = algorithm, problem, queue, world
        self.space = space
        self.deployed: Floats | None = None
        self._latest_best: Floats | None = None
        self.observers: list[Observer] = []
        self.noted: list[Note] = []
        self.standings, self.status = Standings(), Status(best=self._look_up_best)
        self.ledger = Ledger(problem, self._observe)
        self.last_block: Block | None = None
        self.has_begun = self.finished = False
        self.is_busy = True  # Until `open`.
        self.environment_start = self.unsearched = 0
        self._show_deadline()
        if problem.max_step and not algorithm.__dynsim_keeps_max_step__:
            name = type(getattr(algorithm, "algorithm", algorithm)).__name__
            raise SettingError(
                f"{name} leaps about the box, so it cannot keep to max_step: try drift-tracker"
            )
        attach(algorithm, space.in_box(problem), stream(seed, ALGORITHM_STREAM), self.status)
        self.driver = (
            Driver(algorithm, self.status) if space.is_plain else Translator(algorithm, self.status, space)
        )

    def start(self, longest_period: int) -> None:
        """Start the algorithm, unless it refuses environments as long as the caller foresees."""
        if (limit := self.algorithm.__dynsim_period_limit__()) and longest_period > limit[0]:
            raise SettingError(
                f"{type(self.algorithm).__name__}'s limit is {limit[0]:,} evaluations per environment, "
                f"and this scenario has {longest_period:,}. {limit[1]}"
            )
        self._opening = self.algorithm.start()

    def open(self, observers: list[Observer], run: object) -> None:
        """Start the `observers`, which will know `run` as their simulation. The engine is then ready."""
        self.observers += observers
        for observer in observers:
            start_observer(observer, run)
        self.listen(closely=True)  # A caller may yet pause at a note made before the first yield.
        self.is_busy = False

    def listen(self, closely: bool) -> None:
        """Name steps and take notes only if the caller listens `closely` or an observer wants them."""
        self._keeps_notes = closely
        self._names_steps = closely or any(each.__dynsim_wants_steps__ for each in self.observers)
        wants_notes = any(type(each).on_note is not Observer.on_note for each in self.observers)
        self.status.listening = closely or wants_notes
        self.ledger.name_asker(("", ""))

    @contextmanager
    def running(self) -> Iterator[None]:
        """An exception in here leaves the run in an unknown state, so it cannot go on."""
        if self.is_busy:
            raise DynsimError(
                f"This simulation was broken off at clock {self.status.clock}: "
                "start a new one, or seek() a tick"
            )
        self.is_busy = True
        try:
            if not self.has_begun:
                self.has_begun = True
                self.driver.begin(self._opening)
                self._pass_on_messages()
            yield
        except BaseException as error:
            error.add_note(f"dynsim: at clock {self.status.clock}, environment {self.ledger.environment}")
            # What was paid for must reach the observers, and a library must let go of its locks.
            for salvage in (self.ledger.flush, self.driver.abandon):
                with suppress(Exception):
                    salvage()
            raise
        self.is_busy = False

    def ask(self, until: int = NEVER) -> Floats | None:
        """The (n, d) waiting points that fit before tick `until` and the next event. None if none do."""
        points, due = self.driver.waiting, self.queue.next_time
        room = (until if until < due else due) - self.status.clock
        if points is None or not room:
            return None
        return points if len(points) <= room else points[:room]

    def tell(self, points: Floats, values: Floats, constraints: Floats | None) -> None:
        """Take the (n,) values and any (n, k) constraints of the first n points asked. Each costs a tick."""
        status = self.status
        if self._names_steps:
            self.ledger.name_asker(self.driver.asker())
        batch = self.ledger.record(points, values, constraints, status.clock)
        status.clock += batch.count
        self.driver.deliver(batch)
        if status.messages:
            self._pass_on_messages()

    def serve(self, evaluate: Callable[[Floats], Floats], until: int) -> Floats | None:
        """`ask` and `tell` in a tight loop, for whole and ordinary batches. It then asks for any other."""
        driver, status, queue, record = self.driver, self.status, self.queue, self.ledger.record
        deliver = driver.deliver
        while (points := driver.waiting) is not None and not (driver.is_far or self._names_steps):
            clock = status.clock
            end = clock + len(points)
            if end > until or end > queue.next_time:
                break
            batch = record(points, evaluate(points), None, clock)
            status.clock = end
            deliver(batch)
            if status.messages:
                self._pass_on_messages()
        return self.ask(until)

    def record(self, points: Floats, values: Floats, constraints: Floats | None, is_asked: bool) -> Batch:
        """The first half of `tell`, for readings that are out of turn. `hand_over` or `mention` follows."""
        if self._names_steps:
            self.ledger.name_asker(self.driver.asker() if is_asked else ("outside", ""))
        batch = self.ledger.record(points, values, constraints, self.status.clock)
        self.status.clock += batch.count
        return batch

    def hand_over(self, batch: Batch) -> None:
        """Give the algorithm recorded readings of its first waiting points."""
        self.driver.deliver(batch)
        self._pass_on_messages()

    def mention(self, batch: Batch, is_spare: bool) -> None:
        """Give it recorded readings that it is not waiting for."""
        batch.points = self.space.to_box(batch.points.clip(self.problem.lower, self.problem.upper))
        self.algorithm.__dynsim_hear__(batch, is_spare)
        self._pass_on_messages()

    def spare(self) -> Floats | None:
        """A point that the algorithm would have read beside those that it waits for, if any."""
        given = self.algorithm.__dynsim_spare__()
        return (
            None
            if given is None
            else self._in_own_units(checked_decision(self.algorithm, "__dynsim_spare__", given))
        )

    def settle(self, until: int = 0) -> None:
        """Bring the observers and standings up to date. A resting algorithm's clock runs on to `until`."""
        self.ledger.flush()
        self.status.clock = max(self.status.clock, min(until, self.queue.next_time))

    def recommend(self) -> Recommendation | None:
        """What the algorithm would use now, if anything."""
        if (given := self.algorithm.recommend()) is None:
            return None
        point = checked_decision(self.algorithm, "recommend", given)
        return Recommendation(
            self.status.clock, self._in_own_units(point), self.algorithm.__dynsim_estimate__(point)
        )

    def schedule(self, event: Event) -> None:
        """Queue `event`."""
        self.queue.push(event)
        self._show_deadline()

    def fire(self, event: Event) -> Event:
        """Make `event` happen now, and return it."""
        announced = event if isinstance(event, Change) and self.problem.informed else None
        if announced or isinstance(event, End):
            self.unsearched += bool(announced) and not self.driver.has_searched()
            self.driver.interrupt()
            self._pass_on_messages()
        if isinstance(event, (Change, End)):
            self._close_environment()

        if isinstance(event, Deadline):
            self._deploy()
        elif isinstance(event, Change):
            self.ledger.environment += 1
            (self.standings.announce if announced else self.standings.hide)()
        self._world.undergo(event)

        if isinstance(event, End):
            self.finished = True
            return event
        self.queue.refill()
        self._show_deadline()
        if announced:
            self.driver.begin(self.algorithm.__dynsim_react__(announced))
        self._pass_on_messages()
        return event

    def _close_environment(self) -> None:
        if self.status.clock > self.environment_start:
            environment = Environment(self.ledger.environment, self.environment_start, self.status.clock)
            for observer in self.observers:
                observer.on_environment_end(environment)
        self.environment_start = self.status.clock

    def _deploy(self) -> None:
        self.standings.is_deciding = True
        decision = self.algorithm.decide(self.status.deployed)
        self.standings.is_deciding = False
        if decision is None:
            return
        in_box = checked_decision(self.algorithm, "decide", decision)
        point, previous = self._in_own_units(in_box), self.deployed
        if previous is None or not np.array_equal(point, previous):
            self.status.deployed, self.deployed = in_box, point
            self._world.deploy(point.copy())
            for observer in self.observers:
                observer.on_deployment(Deployment(self.status.clock, point, previous))

    def _in_own_units(self, point: Floats) -> Floats:
        """A read-only point. The best one comes back exactly, which it would not through a logarithm."""
        if self.space.is_plain:
            return point
        best = self._latest_best
        own = (
            best.copy()
            if best is not None and np.array_equal(self.space.to_box(best), point)
            else self.space.to_user(point)
        )
        own.flags.writeable = False
        return own

    def _show_deadline(self) -> None:
        # A deadline enters the queue when the event before it fires, which would betray a hidden change.
        self.status.deadline = self.queue.next_deadline if self.problem.informed else None

    def _look_up_best(self) -> Best | None:
        self.ledger.flush()
        best = self.standings.for_algorithm()
        self._latest_best = best.point if best else None
        return best and best._replace(point=self.space.to_box(best.point))

    def _observe(self, block: Block) -> None:
        self.standings.consider(block)
        self.last_block = block = self._world.see(block)
        for observer in self.observers:
            observer.on_evaluations(block)

    def _pass_on_messages(self) -> None:
        self.ledger.flush()
        for message in self.status.messages:
            if isinstance(message, Note):
                self.noted += [message] * self._keeps_notes
                for observer in self.observers:
                    observer.on_note(message)
            elif isinstance(message, Change):
                if not self.problem.informed:
                    self.standings.detect()
            else:
                for observer in self.observers:
                    observer.on_report(Report(self.status.clock, self.space.to_user(message)))
        self.status.messages.clear()


def too_short(engine: Engine) -> str:
    """What to tell the user if changes keep coming before the algorithm can learn anything."""
    return (
        f"At {engine.unsearched:,} of {engine.standings.changes:,} changes, "
        f"{type(engine.algorithm).__name__} had not finished one batch of its search. "
        "For changes this frequent, use smaller batches, or drift-tracker."
    )
