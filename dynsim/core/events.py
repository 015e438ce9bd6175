"""Things that happen at a tick of the clock."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar

if TYPE_CHECKING:
    from dynsim.core.batch import Block
    from dynsim.core.simulation import Simulation


@dataclass
class Event:
    """Something that happens once the clock has reached `time`. Subclass it and override `fire`.

    Events fire by time, then by `priority` (lowest first), then in the order they were queued.
    Evaluation number `time` comes before all of them.
    """

    time: int
    priority: ClassVar[int] = 0

    def fire(self, simulation: Simulation) -> None:
        """Do whatever the event stands for. To alter the landscape, subclass `Change` instead."""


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


@dataclass
class Evaluation(Event):
    """The points of `batch` have been evaluated, the last of them at `time`. It cannot be scheduled."""

    batch: Block = field(compare=False)
