"""What a simulation remembers from one pass through its run to the next."""

import bisect
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from dynsim.core.batch import Block
from dynsim.core.events import Event

_GROWTH = 1.25  # Of the evaluations between two checkpoints, which keeps their number small.
_CHECKED_ENVIRONMENTS = 200
_IGNORED_BITS = np.uint64(28)  # A point may round differently in a batch that a pause has split.


class Witness:
    """Checksums of all values so far, at a few counts of evaluations and early in each environment."""

    def __init__(self) -> None:
        self._checksums: dict[int, int] = {}
        self.restart()

    def restart(self) -> None:
        """The run begins again."""
        self._differs_by: int | None = None
        self._count = self._sum = 0
        self._next, self._environment = 1, -1

    def forget_the_future(self) -> None:
        """From here on, the run is meant to differ."""
        self._checksums = {count: kept for count, kept in self._checksums.items() if count <= self._count}

    def complaint(self) -> str | None:
        """What to tell the user, once, if a replay has differed."""
        tick, self._differs_by = self._differs_by, None
        if tick is None:
            return None
        return (
            f"This run is not repeatable: by evaluation {tick:,} its replay had met other values. A scenario "
            "must create its state in setup() and draw only from the rng that it is given, and an algorithm "
            "likewise in start() and from self.rng. The checks of dynsim.testing find the cause."
        )

    def see(self, block: Block) -> None:
        """Add a block, and compare or record any checkpoint within it."""
        bits = block.values.view(np.uint64) >> _IGNORED_BITS
        if block.violation is not None:
            bits += block.violation.view(np.uint64) >> _IGNORED_BITS
        due = [1] if self._environment != block.environment < _CHECKED_ENVIRONMENTS else []
        while self._next <= self._count + len(bits):
            due.append(self._next - self._count)
            self._next = int(self._next * _GROWTH) + 1
        for rows in due:
            self._check(self._count + rows, self._sum + int(bits[:rows].sum()), block.start + rows)
        self._count += len(bits)
        self._sum += int(np.add.reduce(bits))
        self._environment = block.environment

    def _check(self, count: int, checksum: int, tick: int) -> None:
        if self._checksums.setdefault(count, checksum) != checksum:
            self._differs_by = self._differs_by or tick
            self._checksums = {earlier: kept for earlier, kept in self._checksums.items() if earlier < count}
            self._checksums[count] = checksum


class Addition(NamedTuple):
    """The user added `event` at tick `clock`, when `fired` events of that tick had fired."""

    clock: int
    fired: int
    event: Event


@dataclass
class History:
    """The events that the user has added, in order, and the values that the run has met."""

    additions: list[Addition] = field(default_factory=list)
    witness: Witness = field(default_factory=Witness)

    def add(self, addition: Addition) -> None:
        """A replay will add the event at the same moment."""
        bisect.insort(self.additions, addition, key=lambda each: each[:2])
        self.witness.forget_the_future()
