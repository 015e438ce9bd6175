"""A run of an algorithm on a scenario, as users hold it."""

import dataclasses
import warnings
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, NoReturn

from dynsim._display import Card, Shown
from dynsim._engine.engine import Engine
from dynsim._engine.measures import find_observer, gather
from dynsim._engine.queue import check_event
from dynsim._names.registry import ALGORITHMS, OBSERVERS, SCENARIOS
from dynsim._objects.copying import isolated_copy
from dynsim._objects.ownership import Claim
from dynsim._pictures.moment import Moment
from dynsim._pictures.plot import draw
from dynsim._simulation.card import card_of
from dynsim._simulation.pauses import Pause, Until, read_until
from dynsim._simulation.rewinding import Addition, History
from dynsim._simulation.run import Run
from dynsim.core.algorithm import Algorithm
from dynsim.core.errors import ContractError, DynsimWarning
from dynsim.core.events import Event, Note
from dynsim.core.observer import Observer
from dynsim.core.options import checked_number
from dynsim.core.result import Result
from dynsim.core.scenario import MAX_SEED, Scenario

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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
        problem: what the algorithm knows of the scenario, in your own units.
        observers: the scenario's own, then the added ones.
        last_note: the note at which `run` last paused, or None.
    """

    observers: list[Observer]
    _run: Run
    _engine: Engine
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
        self._history = History()
        self._prepare()

    def __repr__(self) -> str:
        return f"<Simulation: {self._title()}, clock {self.clock}>"

    def __getstate__(self) -> NoReturn:
        raise ContractError(
            "A Simulation holds a running generator, so it cannot be pickled or copied: store its result, "
            f"or make a new one with seed={self.seed} and seek({self.clock})"
        )

    def __iter__(self) -> Iterator[Event]:
        return iter(self.step, None)

    @property
    def clock(self) -> int:
        """Ticks so far: one per evaluation, and those that the algorithm has rested through."""
        return self._engine.status.clock

    @property
    def finished(self) -> bool:
        """Whether the run has ended."""
        return self._engine.finished

    def observer(self, kind: type[Observer] | str) -> Any:
        """This run's first observer of a class, or of a registered name such as "deployments"."""
        return find_observer(self.observers, kind)

    def schedule(self, event: Event) -> None:
        """Add `event` to the queue, beside the scenario's own."""
        check_event(event, self.clock, "Simulation.schedule")
        self._engine.schedule(event)
        if not self._engine.is_busy:  # What the run itself adds, it will add again in a replay.
            self._history.add(Addition(self.clock, self._engine.queue.fired_at(self.clock), event))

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
        if pause.note and pause.note not in self._run.heard:
            heard = f"It noted: {', '.join(sorted(self._run.heard)) or 'nothing'}"
            warnings.warn(f"The run ended without a note called {pause.note!r}. {heard}", DynsimWarning, 2)
        if self._result is not None:
            return self._result
        with self._engine.running():
            evaluations = self._engine.ledger.evaluations
            result = gather(self.observers, self.seed, self.clock, evaluations, self.finished)
        result = dataclasses.replace(result, notes=(*result.notes, *self._run.remarks()))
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
        is_past = (tick, 0) < (self.clock, self._engine.queue.fired_at(self.clock))
        if is_past or self._engine.is_busy or self._claim.is_lost():
            self._engine.driver.abandon()
            self._prepare()
        self._run_to(Pause(tick), strict=True)
        return self

    def plot(self, **options: Any) -> "Axes":
        """Draw the landscape and the algorithm as they are now: see `analysis.plot_simulation`."""
        return draw(moment_of(self), **options)

    def _title(self) -> str:
        return f"{type(self.algorithm).__name__} on {type(self.scenario).__name__}, seed {self.seed}"

    def _card(self) -> Card:
        return card_of(self._engine, self._title())

    def _prepare(self) -> None:
        """Begin a new pass through the run."""
        self.last_note: Note | None = None
        self._result = None
        self._claim = Claim(self.scenario, self.algorithm, *self._added_observers)
        if hasattr(self, "_engine"):
            self._engine.is_busy = True  # The old pass cannot go on, even if the new one fails to begin.
        try:
            self._run = Run(self.scenario, self.algorithm, self.seed, self._history, self)
            self._engine = self._run.engine
            self.problem, self.observers = self._engine.problem, self._engine.observers
            self._run.open([*OBSERVERS.build_all(self.scenario.observers()), *self._added_observers])
        except Exception as error:
            error.add_note("dynsim: at clock 0, environment 0")
            raise

    def _reclaim(self) -> None:
        """Make sure that the objects' state is this run's."""
        if self._claim.is_lost(for_good=self._engine.has_begun):
            self._prepare()

    def _run_to(self, pause: Pause, strict: bool = False) -> Event | None:
        """Returns the event that it paused after, if any."""
        if self._result is not None:
            return None
        self._reclaim()
        found = self._run.run_to(pause)
        if isinstance(found, Note):
            self.last_note, found = found, None
        if complaint := self._history.witness.complaint():
            self._run.notes[complaint] = None
            if strict:
                raise ContractError(complaint)
            warnings.warn(complaint, DynsimWarning, stacklevel=3)
        return found


def moment_of(simulation: Simulation) -> Moment:
    """Where it stands, for a picture."""
    simulation._reclaim()
    return simulation._run.moment()


def run_overtime(simulation: Simulation, since: int, until: int, observer: Observer) -> None:
    """Replay a copy to tick `since`, and let `observer` watch it search on in that environment."""
    scenario, history = isolated_copy(simulation.scenario), History(list(simulation._history.additions))
    vars(scenario)["observers"] = tuple
    twin = Simulation(scenario, isolated_copy(simulation.algorithm), simulation.seed)
    twin._history = history
    twin._prepare()
    twin.run(until=since)
    twin.observers.append(observer)
    twin._run.prolong(until)
    twin.run()
