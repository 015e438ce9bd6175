"""What the engine keeps track of across changes."""

from dynsim._engine.best import Best, BestRecord
from dynsim.core.batch import Block


class Standings:
    """The best reading, and which changes the algorithm knows of.

    Attributes:
        best: since the last change that the algorithm knows of: announced, or detected by itself.
        of_environment: since the last true change. It is the same record until a change is hidden.
        changes: how many the algorithm knows of.
        is_deciding: whether a deadline is being met.
    """

    def __init__(self) -> None:
        self.best = self.of_environment = BestRecord()
        self.changes, self.is_deciding = 0, False
        self._last_block: Block | None = None

    def consider(self, block: Block) -> None:
        """Take in readings."""
        self._last_block = block
        self.best.consider(block)
        if self.of_environment is not self.best:
            self.of_environment.consider(block)

    def announce(self) -> None:
        """The algorithm is told of a change."""
        self.changes += 1
        self.best.reset()

    def hide(self) -> None:
        """A change is kept from the algorithm."""
        self.of_environment = BestRecord()

    def detect(self) -> None:
        """The algorithm has noticed a change. The reading that showed it came after it."""
        self.announce()
        if self._last_block:
            self.best.consider(self._last_block, first=len(self._last_block) - 1)

    def for_algorithm(self) -> Best | None:
        """Its default recommendation. Outside a deadline, the environment's would betray hidden changes."""
        return self.of_environment.current if self.is_deciding else self.best.latest
