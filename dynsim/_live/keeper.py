"""Keeps a live run whole: nothing counts before it is stored, and no interruption ends the run."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from dynsim._live.entries import Reading, Source, Wording
from dynsim._live.interrupts import uninterrupted
from dynsim._live.journal import Entry, Writer
from dynsim._live.resuming import resume
from dynsim._live.session import Plan, Remains, Session
from dynsim.core.errors import DynsimWarning, SettingError, StorageError


class Keeper:
    """Holds the present session, and the journal if there is one.

    Attributes:
        unshown: the ids of rows that are out, but that `suggest` has yet to return in this program.
    """

    def __init__(self, plan: Plan, journal: Any) -> None:
        self._plan, system = plan, plan.system
        self.wording = Wording(system.problem, system.space, system.columns)
        self.session = Session(
            plan, Remains(system.problem.start)
        )  # Any refusal comes before a file is made.
        self.unshown: list[int] = []
        self._unwritten: list[Entry] = []
        self._is_closed = self._is_torn = False
        self._writer = None if journal is None else Writer(journal)
        if self._writer is not None:
            try:
                self._resume(self._writer)
            except BaseException:
                self._writer.close()
                raise

    def close(self) -> None:
        """Release the journal. The run takes no more calls."""
        self._is_closed = True
        if self._writer is not None:
            self._writer.close()

    def intact(self) -> Session:
        """The session, which is a new one if an interruption has broken the last."""
        if self._is_torn and not self._is_closed:
            if self._writer is not None:
                self._resume(self._writer)
            else:
                self.session, self._is_torn = Session(self._plan, self.session.remains()), False
                self.unshown = [each for each in self.unshown if each in self.session.desk.out]
                _warn("The algorithm was interrupted, and starts anew from its recent readings.")
        return self.session

    def ready(self) -> Session:
        """The session, with its algorithm begun, for a call that only looks."""
        session = self.session
        if session.engine.has_begun and not (
            self._is_closed or session.engine.is_busy or session.claim.is_lost()
        ):
            return session
        with self.working() as session:
            return session

    @contextmanager
    def working(self, alters: bool = True) -> Iterator[Session]:
        """Run the algorithm. Its own exception breaks the run off, but a full disk or Ctrl-C does not."""
        if self._is_closed and alters:
            raise SettingError("This Online has been closed: make a new one to go on")
        if self.session.claim.is_lost(for_good=self.session.engine.has_begun):
            self.session = Session(self._plan, self.session.inherited)
        session, refusal = self.intact(), None
        with uninterrupted():
            try:
                with session.engine.running():
                    try:
                        yield session
                    except _Unstored as error:
                        refusal = error.__cause__
            except BaseException as error:
                self._is_torn = not isinstance(error, Exception)
                raise
        if refusal:
            raise refusal

    def store(self, entries: list[Entry], are_done: bool = False) -> None:
        """Inside `working`, write entries, or else leave its body at once.

        Args:
            are_done: they record what has happened already, so if they fail they go out with the next.
        """
        if self._writer is None or not (due := self._unwritten + entries):
            return
        try:
            self._writer.append(due)
        except StorageError as error:
            self._unwritten = due if are_done else self._unwritten
            raise _Unstored from error
        self._unwritten = []

    def store_readings(self, readings: Iterator[tuple[Reading, Source]]) -> None:
        """Likewise, with the recommendation. Without a journal they are not even looked at."""
        if self._writer is not None:
            advice = self.session.engine.recommend()
            self.store([self.wording.reading(*each, advice) for each in readings])

    def _resume(self, writer: Writer) -> None:
        self.session, self.unshown, notes = resume(self._plan, self.wording, writer)
        self._unwritten, self._is_torn = [], False
        for note in notes:
            _warn(note)


class _Unstored(Exception):
    """Carries a `StorageError` out of a body that has changed nothing."""


def _warn(note: str) -> None:
    warnings.warn(note, DynsimWarning, stacklevel=5)
