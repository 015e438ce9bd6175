"""The variables that `bounds` may hold."""

import math
from dataclasses import KW_ONLY, dataclass

import numpy as np

from dynsim.core.errors import SettingError, brief
from dynsim.core.options import checked_number

_MOST_WHOLE = 10**15  # Floats hold such a number, and its halves, exactly.


@dataclass(frozen=True)
class Real:
    """A variable from `low` to `high`, in your own units. Equal ones fix it.

    Args:
        start: its present setting, where the first evaluation goes and local methods begin.
        max_step: the most that it may move from one evaluation to the next.
        log: search its logarithm, as suits a range of several powers of ten.
    """

    low: float
    high: float
    _: KW_ONLY
    start: float | None = None
    max_step: float | None = None
    log: bool = False

    def __post_init__(self) -> None:
        label = _check(self, math.inf, whole=False)
        if not isinstance(self.log, (bool, np.bool_)):
            raise SettingError(f"{label}: log must be True or False, not {brief(self.log)}")
        if self.log and self.low <= 0:
            raise SettingError(f"{label}: log=True needs a range above zero")


@dataclass(frozen=True)
class Integer:
    """A whole number from `low` to `high`, both included. `start` and `max_step` are as in `Real`."""

    low: int
    high: int
    _: KW_ONLY
    start: int | None = None
    max_step: int | None = None

    def __post_init__(self) -> None:
        _check(self, _MOST_WHOLE, whole=True)


def _check(variable: Real | Integer, most: float, whole: bool) -> str:
    """Returns how an error names the variable."""
    label = f"{type(variable).__name__}({brief(variable.low)}, {brief(variable.high)})"
    low = checked_number(f"{label}: low", variable.low, -most, most, whole=whole)
    high = checked_number(f"{label}: high", variable.high, low, most, whole=whole)
    if variable.start is not None:
        checked_number(f"{label}: start", variable.start, low, high, whole=whole)
    step = variable.max_step
    if step is not None and checked_number(f"{label}: max_step", step, whole=whole) <= 0:
        raise SettingError(
            f"{label}: max_step must be above 0, not {step}. To fix it, make low and high equal"
        )
    return label
