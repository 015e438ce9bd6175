"""Where `Simulation.run` is to pause."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from dynsim._engine.queue import NEVER
from dynsim.core.errors import SettingError, brief
from dynsim.core.events import Evaluation, Event, Note
from dynsim.core.options import checked_number

Until = int | str | type[Event] | type[Note] | Callable[[Event], bool] | None


@dataclass(frozen=True)
class Pause:
    """At `tick`, after an event that passes `at_event`, or after a note: one called `note`, or any if "".

    Attributes:
        sees_batches: whether it must be asked after each batch, which is slower.
    """

    tick: int = NEVER
    at_event: Callable[[Event], bool] = lambda event: False
    note: str | None = None
    sees_batches: bool = False

    def first_of(self, notes: Sequence[Note]) -> Note | None:
        """The note to pause at, if any."""
        return next((each for each in notes if self.note in ("", each.name)), None)


def read_until(until: object, clock: int) -> Pause:
    """What a user's `until` means."""
    if until is None:
        return Pause()
    if until is Note:
        return Pause(note="", sees_batches=True)
    if isinstance(until, type) and issubclass(until, Event):
        return Pause(
            at_event=lambda event: isinstance(event, until), sees_batches=issubclass(Evaluation, until)
        )
    if callable(until) and not isinstance(until, type):
        return Pause(at_event=until, sees_batches=True)
    # These are far more likely to be a slip than the name of a note.
    if (
        isinstance(until, str)
        and not until.isdigit()
        and until.lower() not in ("", "change", "deadline", "end")
    ):
        return Pause(note=until, sees_batches=True)
    if isinstance(until, (type, str, Event)):
        raise SettingError(
            f"until must be a tick, a class of event, a predicate or the name of a note, not {brief(until)}"
        )
    tick = checked_number("until", until, whole=True)
    if tick < clock:
        raise SettingError(
            f"until={tick} is in the past, for the clock is at {clock}: seek({tick}) goes back"
        )
    return Pause(tick)
