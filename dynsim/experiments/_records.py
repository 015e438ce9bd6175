"""The record of one run: what workers return, folders keep and frames are made from."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from dynsim.core.result import Curve


@dataclass(frozen=True)
class Identity:
    """A scenario or an algorithm as a record knows it.

    Attributes:
        label: its name in tables.
        key: a digest of the label, the settings and the code. Runs are pooled only if their keys match.
        settings: its class and options, as plain data, for a reader.
        listed: when it was first asked for, in nanoseconds since 1970. It orders rows and columns.
    """

    label: str
    key: str
    settings: dict[str, Any]
    listed: int


@dataclass(frozen=True)
class Failure:
    """Why a run gave no result. It is a `mistake` if dynsim refused something, and its message says all."""

    message: str
    traceback: str = ""
    mistake: bool = False


@dataclass(frozen=True)
class Outcome:
    """What came of one run."""

    evaluations: int = 0
    metrics: dict[str, float] = field(default_factory=dict)
    series: dict[str, Curve] = field(default_factory=dict)
    higher_is_better: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    seconds: float = 0.0
    versions: dict[str, str] = field(default_factory=dict)
    failure: Failure | None = None
    inputs: dict[str, str | None] = field(default_factory=dict)  # The files that it read, with their digests.


class Record(NamedTuple):
    """One run."""

    scenario: Identity
    algorithm: Identity
    seed: int
    outcome: Outcome
