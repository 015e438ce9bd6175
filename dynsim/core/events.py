"""Things that happen at a tick of the clock."""

from dataclasses import dataclass, field
from typing import Any, ClassVar

from dynsim._display import Card
from dynsim.core.batch import Block
from dynsim.core.errors import brief


@dataclass
class Event:
    """Something that happens once the clock has reached `time`. Subclass it and override `fire`.

    Events fire by time, then by `priority` (lowest first), then in the order they were queued.
    Evaluation number `time` comes before all of them.
    """

    time: int
    priority: ClassVar[int] = 0

    def fire(self, simulation: Any) -> None:
        """Do whatever the event stands for. To alter the landscape, subclass `Change` instead."""

    def __str__(self) -> str:
        return f"{type(self).__name__} at {self.time:,}"


@dataclass
class Deadline(Event):
    """The algorithm must deploy a solution now, or keep the deployed one."""

    priority: ClassVar[int] = 10


@dataclass
class Change(Event):
    """One environment ends and the next begins. A subclass's `fire` runs after `Scenario.change`."""

    priority: ClassVar[int] = 20


@dataclass
class End(Event):
    """The last environment ends, and the run with it."""

    priority: ClassVar[int] = 15


@dataclass(frozen=True, eq=False)
class Note:
    """At `time`, the algorithm noted that something called `name` happened. See `Algorithm.note`."""

    time: int
    name: str
    details: dict[str, Any]

    def __str__(self) -> str:
        details = ", ".join(f"{key}={brief(value)}" for key, value in self.details.items())
        return f"{self.name}({details}) at {self.time:,}"


@dataclass
class Evaluation(Event):
    """The points of `batch` have been evaluated, the last of them at `time`. It cannot be scheduled.

    Attributes:
        noted: what the algorithm noted between receiving their values and asking for more.
    """

    batch: Block = field(compare=False)
    noted: tuple[Note, ...] = field(default=(), compare=False, repr=False)

    def __str__(self) -> str:
        return f"{self._title()}: {self.batch._summary()}" + "".join(f"; {note.name}" for note in self.noted)

    def _repr_html_(self) -> str:
        card: Card = self.batch._card()
        remarks = [*card.remarks, *(f"Noted: {note}" for note in self.noted)]
        return card._replace(title=f"{self._title()}: {self.batch._summary()}", remarks=remarks).html()

    def _title(self) -> str:
        return f"Evaluation at {self.time:,}" + (f" ({self.batch.step})" if self.batch.step else "")
