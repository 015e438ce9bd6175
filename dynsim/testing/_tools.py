"""What both suites use."""

import contextlib
import io
import pickle
import random
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from dynsim.core.batch import Block, Floats
from dynsim.core.observer import Observer

Check = Callable[[Any], None]


class Log(Observer):
    """Keeps every evaluation of a short run."""

    def on_start(self) -> None:
        self.blocks: list[Block] = []

    def on_evaluations(self, block: Block) -> None:
        self.blocks.append(block)

    def column(self, name: str) -> Floats:
        """One attribute of the blocks, joined."""
        return np.concatenate([getattr(block, name) for block in self.blocks] or [np.empty(0)])


def require(condition: object, complaint: str) -> None:
    """Like `assert`, but `python -O` keeps it."""
    if not condition:
        raise AssertionError(complaint)


def same(first: Any, second: Any) -> bool:
    """Bit for bit, with NaN equal to NaN."""
    return np.array_equal(np.asarray(first, dtype=float), np.asarray(second, dtype=float), equal_nan=True)


@contextlib.contextmanager
def leaving_no_trace(advice: str) -> Iterator[None]:
    """Require that the body prints nothing and leaves the global random generators alone."""

    def states() -> bytes:
        return pickle.dumps((random.getstate(), np.random.get_state()))  # noqa: NPY002

    before, printed = states(), io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
        yield
    require(states() == before, f"it uses a global random generator: {advice}")
    require(not printed.getvalue(), f"it prints {printed.getvalue()[:60]!r}")


def run_suite(checks: Iterable[Check], subject: Any, name: str) -> None:
    """Run every check, and raise one error that lists those that fail."""
    errors = {}
    for check in checks:
        try:
            check(subject)
        except Exception as error:
            errors[check.__name__] = error
    if errors:
        lines = [
            f"- {check}: {error if isinstance(error, AssertionError) else repr(error)}"
            for check, error in errors.items()
        ]
        raise AssertionError("\n".join([f"{name} breaks its contract:", *lines])) from next(
            iter(errors.values())
        )
