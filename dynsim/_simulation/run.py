"""One pass through a run, in which a scenario answers the engine."""

import warnings
from collections import deque
from collections.abc import Callable

import numpy as np

from dynsim._engine.engine import SCENARIO_STREAM, Engine, World, stream, too_short
from dynsim._engine.queue import NEVER, EventQueue
from dynsim._pictures.moment import Moment
from dynsim._simulation.definition import check_definition, describe, looks, whole_schedule
from dynsim._simulation.evaluator import Evaluator
from dynsim._simulation.noise import Noise
from dynsim._simulation.pauses import Pause
from dynsim._simulation.rewinding import History
from dynsim._simulation.suspicions import Constancy, misspellings
from dynsim.core.algorithm import Algorithm
from dynsim.core.batch import Block, Floats
from dynsim.core.continuous import ContinuousScenario
from dynsim.core.errors import ContractError, DynsimWarning
from dynsim.core.events import Change, End, Evaluation, Event, Note
from dynsim.core.naming import shown
from dynsim.core.observer import Observer, Recommendation
from dynsim.core.scenario import Scenario

_LEAST_UNSEARCHED = 10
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
        problem, space = describe(scenario, self.notes)
        self._evaluator = Evaluator(scenario)
        self._noise = Noise(scenario, problem, seed) if problem.noisy else None
        self._looks, self._next_look = looks(scenario), NEVER
        self.engine = Engine(algorithm, problem, space, seed, EventQueue(whole_schedule(scenario)), self)
        self._readmit()
        self.engine.start(max(scenario.period or 0, self._next_stop()))
        expects_changes = (
            type(algorithm).react is not Algorithm.react and not algorithm.__dynsim_follows_drift__
        )
        if isinstance(scenario, ContinuousScenario) and expects_changes:
            caution = (
                f"{type(algorithm).__name__} expects a world that stands still between changes, and this "
                "one drifts at every tick: try drift-tracker."
            )
            self._caution([caution])
        self._caution([*misspellings(scenario), *misspellings(algorithm)])
        self._constancy = Constancy(scenario)

    def open(self, observers: list[Observer]) -> None:
        """Start the observers."""
        self.engine.open(observers, self._owner)
        if any(type(each).on_recommendation is not Observer.on_recommendation for each in observers):
            self._next_look = next(self._looks)

    def remarks(self) -> list[str]:
        """The run's own sentences for the result."""
        is_too_short = self.engine.unsearched >= max(_LEAST_UNSEARCHED, 0.9 * self.engine.standings.changes)
        return [*self.notes, *[too_short(self.engine)] * is_too_short]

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
        block = engine.last_block
        latest = block.points[-_LATEST:] if block and block.environment == engine.ledger.environment else None
        times = engine.status.clock, self._next_stop()
        reading = float(block.readings[-1]) if block else None
        best, advice = engine.standings.of_environment.current, None
        if self._next_look != NEVER and engine.has_begun and (found := engine.recommend()):
            advice = found.point
        if isinstance(self._scenario, ContinuousScenario):
            best = None  # An old reading says nothing of today's landscape.
        actors = self._scenario, engine.algorithm, engine.problem, engine.space
        return Moment(*actors, *times, best, latest, reading, advice, engine.deployed)

    def _advance(self, stop: int, one_batch: bool) -> Event | None:
        """Go to the next event and return it. None if tick `stop`, a look or an addition comes first."""
        engine, evaluator, until = self.engine, self._evaluator, min(stop, self._next_stop(), self._next_look)
        status, noise = engine.status, self._noise
        quickest = None if one_batch or noise else evaluator.quickest(engine.problem.dim)
        while (points := engine.serve(quickest, until) if quickest else engine.ask(until)) is not None:
            if not engine.driver.is_far:
                values, constraints = evaluator.evaluate(points, status.clock)
            else:
                values, constraints = evaluator.evaluate_afar(
                    points, status.clock, type(engine.algorithm).__name__
                )
            if noise is not None:
                values, constraints = noise.read(points, values, constraints)
            engine.tell(points, values, constraints)
            if one_batch:
                engine.settle()
                self._look()
                assert engine.last_block
                return Evaluation(engine.status.clock, engine.last_block, tuple(engine.noted))
        engine.settle(until)
        if self._look() or status.clock == stop or self._readmit():
            return None
        return engine.fire(engine.queue.pop())

    def _look(self) -> bool:
        """If it is time, tell the observers what the algorithm recommends: failing that, the box's centre."""
        engine = self.engine
        if engine.status.clock < self._next_look:
            return False
        centre = Recommendation(self._next_look, engine.space.centre(), None)
        recommendation, self._next_look = engine.recommend() or centre, next(self._looks)
        for observer in engine.observers:
            observer.on_recommendation(recommendation)
        return True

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

    def see(self, block: Block) -> Block:
        self._witness.see(block)
        return block if self._noise is None else self._noise.truth_of(block)

    def deploy(self, point: Floats) -> None:
        self._scenario.deployed = shown(self.engine.problem, point)

    def undergo(self, event: Event) -> None:
        if isinstance(event, Change):
            self._enter_environment(self.engine.ledger.environment, self._scenario.change)
        event.fire(self._owner)
        self._caution(self._constancy.breaches())

    def _caution(self, sentences: list[str]) -> None:
        """As a warning now, and as a note that stays with the result."""
        for sentence in sentences:
            self.notes[sentence] = None
            warnings.warn(sentence, DynsimWarning, stacklevel=5)

    def _enter_environment(self, number: int, make: Callable[[np.random.Generator], None]) -> None:
        self._scenario.environment = number
        fixed = self._scenario.landscape_seed
        make(stream(self._seed if fixed is None else fixed, SCENARIO_STREAM, number))
        if self._scenario.environment is not number:
            self._scenario.environment, name = number, type(self._scenario).__name__
            raise ContractError(
                f"{name} assigns to self.environment, which the simulation sets: use another name"
            )
