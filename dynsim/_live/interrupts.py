"""Holds Ctrl-C back while a run's state is being changed."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def uninterrupted() -> Iterator[None]:
    """The first Ctrl-C takes effect when the body ends. A second does at once, in case the body is stuck."""
    is_main = threading.current_thread() is threading.main_thread()  # Only that one is interrupted.
    if not is_main or not callable(usual := signal.getsignal(signal.SIGINT)):
        yield
        return
    held: list[tuple[int, Any]] = []

    def hold(number: int, frame: Any) -> None:
        held.append((number, frame))
        if len(held) > 1:
            signal.signal(signal.SIGINT, usual)
            usual(number, frame)

    signal.signal(signal.SIGINT, hold)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
        if len(held) == 1:
            usual(*held[0])
