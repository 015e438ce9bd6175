"""One pass through a run, in which a scenario answers the engine."""

from collections import deque
from collections.abc import Callable

import numpy as np

from dynsim._engine.engine import SCENARIO_STREAM, Engine, World, stream
from dynsim._engine.queue import EventQueue
from dynsim._pictures.moment import Moment
from dynsim._simulation.definition import check_definition, describe, whole_schedule
from dynsim._simulation.evaluator import Evaluator
from dynsim._simulation.pauses import Pause
from dynsim._simulation.rewinding import History
from dynsim.core.algorithm import Algorithm
from dynsim.core.batch import Block, Floats
from dynsim.core.errors import ContractError
from dynsim.core.events import Change, End, Evaluation, Event, Note
from dynsim.core.scenario import Scenario

_LATEST = 50  # Points in a picture.


class Run(World):
    """Sets the scenario up, and advances the engine from pause to pause.

    Args:
        owner: what an event's `fire` receives.

    Attributes:
        notes: sentences for the result, as keys.
        heard: the names of the algorithm's notes, while it was listened to.
    """

    def __init__(
        self, scenario: Scenario, algorithm: Algorithm, seed: int, history: History, owner: object
    ) -> None:
        self._scenario, self._seed, self._owner, self._witness = scenario, seed, owner, history.witness
        self.notes: dict[str, None] = {}
        self.heard: set[str] = set()
        self._witness.restart()
        self._additions = deque(history.additions)
        check_definition(scenario)
        scenario.deployed = None
        self._enter_environment(0, scenario.setup)
        problem = describe(scenario, self.notes)
        self._evaluator = Evaluator(scenario)
        self.engine = Engine(algorithm, problem, seed, EventQueue(whole_schedule(scenario)), self)
        self._readmit()
        self.engine.start(max(scenario.period or 0, self._next_stop()))

    def run_to(self, pause: Pause) -> Event | Note | None:
        """Returns the event or the note that it paused after, if any."""
        engine = self.engine
        with engine.running():
            engine.listen(closely=pause.sees_batches)
            while not engine.finished and engine.status.clock < pause.tick:
                event = self._advance(pause.tick, pause.sees_batches)
                noted, engine.noted = engine.noted, []
                self.heard.update(each.name for each in noted)
                if note := pause.first_of(noted):
                    return note
                if event is not None and pause.at_event(event):
                    return event
        return None

    def prolong(self, end: int) -> None:
        """Drop all events to come, so that this environment lasts until tick `end` and is the last."""
        self._additions.clear()
        self.engine.queue = EventQueue()
        self.engine.schedule(End(end))

    def moment(self) -> Moment:
        """What a picture shows."""
        engine = self.engine
        block = engine.ledger.last_block
        latest = block.points[-_LATEST:] if block and block.environment == engine.ledger.environment else None
        times = engine.status.clock, self._next_stop()
        return Moment(self._scenario, engine.algorithm, engine.problem, *times, engine.best.current, latest)

    def _advance(self, stop: int, one_batch: bool) -> Event | None:
        """Go to the next event and return it. Returns None if tick `stop`, or an addition, comes first."""
        engine, evaluator, until = self.engine, self._evaluator, min(stop, self._next_stop())
        while (points := engine.ask(until)) is not None:
            if not engine.driver.is_far:
                values, constraints = evaluator.evaluate(points)
            else:
                values, constraints = evaluator.evaluate_afar(points, type(engine.algorithm).__name__)
            engine.tell(points, values, constraints)
            if one_batch:
                engine.settle()
                assert engine.ledger.last_block
                return Evaluation(engine.status.clock, engine.ledger.last_block, tuple(engine.noted))
        engine.settle(until)
        if engine.status.clock == stop or self._readmit():
            return None
        return engine.fire(engine.queue.pop())

    def _next_stop(self) -> int:
        due = self.engine.queue.next_time
        return min(due, self._additions[0].clock) if self._additions else due

    def _readmit(self) -> bool:
        """Queue the additions of an earlier pass whose moment has come. Returns whether there were any."""
        additions, waiting = self._additions, len(self._additions)
        queue, now = self.engine.queue, self.engine.status.clock
        while additions and additions[0].clock <= now:
            if additions[0].fired > queue.fired_at(now) and queue.next_time == now:
                break
            self.engine.schedule(additions.popleft().event)
        return len(additions) < waiting

    def see(self, block: Block) -> None:
        self._witness.see(block)

    def deploy(self, point: Floats) -> None:
        self._scenario.deployed = point

    def undergo(self, event: Event) -> None:
        if isinstance(event, Change):
            self._enter_environment(self.engine.ledger.environment, self._scenario.change)
        event.fire(self._owner)

    def _enter_environment(self, number: int, make: Callable[[np.random.Generator], None]) -> None:
        self._scenario.environment = number
        make(stream(self._seed, SCENARIO_STREAM, number))
        if self._scenario.environment is not number:
            self._scenario.environment, name = number, type(self._scenario).__name__
            raise ContractError(
                f"{name} assigns to self.environment, which the simulation sets: use another name"
            )
