"""Generators. Power is in MW, and costs are per hour."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from dynsim.core.batch import Floats, as_floats
from dynsim.core.errors import SettingError, brief


class Unit(NamedTuple):
    """A generator whose output P costs a·P² + b·P + c + |e·sin(f·(least − P))| an hour.

    The last term is the valve-point effect. P stays between `least` and `most`, and moves by no more than
    `ramp` from one hour to the next.
    """

    least: float
    most: float
    a: float
    b: float
    c: float
    e: float = 0.0
    f: float = 0.0
    ramp: float = np.inf


# The five-unit system of problem 11.1 of the CEC 2011 real-world suite, and its 24-hour load.
FIVE_UNITS = (
    Unit(10, 75, 0.0080, 2.0, 25, 100, 0.042, 30),
    Unit(20, 125, 0.0030, 1.8, 60, 140, 0.040, 30),
    Unit(30, 175, 0.0012, 2.1, 100, 160, 0.038, 40),
    Unit(40, 250, 0.0010, 2.0, 120, 180, 0.037, 50),
    Unit(50, 300, 0.0015, 1.8, 40, 200, 0.035, 50),
)
DAILY_LOAD = (
    *(410, 435, 475, 530, 558, 608, 626, 654, 690, 704, 720, 740),
    *(704, 690, 654, 580, 558, 608, 654, 704, 680, 605, 527, 463),
)


class Fleet:
    """Units as (u,) columns."""

    def __init__(self, units: Any, owner: str) -> None:
        if isinstance(units, str) or not isinstance(units, (Sequence, np.ndarray)) or len(units) < 2:
            raise SettingError(f"{owner}: units must be a list of two or more Units, not {brief(units)}")
        table = np.array([_checked(unit, f"{owner}: unit {number}") for number, unit in enumerate(units, 1)])
        self.least, self.most, self.a, self.b, self.c, self.e, self.f, self.ramp = table.T.copy()

    def costs(self, outputs: Floats) -> Floats:
        """The (..., u) costs of (..., u) outputs."""
        valves = abs(self.e * np.sin(self.f * (self.least - outputs)))
        return (self.a * outputs + self.b) * outputs + self.c + valves

    def reach(self, outputs: Floats | None) -> tuple[Floats, Floats]:
        """The (u,) least and most outputs an hour after `outputs`. None means a free start."""
        if outputs is None:
            return self.least, self.most
        return np.maximum(self.least, outputs - self.ramp), np.minimum(self.most, outputs + self.ramp)


def _checked(given: Any, label: str) -> Unit:
    try:
        numbers = as_floats(Unit(**given) if isinstance(given, dict) else Unit(*given))
    except TypeError:
        numbers = None
    if numbers is None or numbers.ndim != 1 or not np.isfinite(numbers[:-1]).all():
        raise SettingError(
            f"{label} must have finite numbers for {', '.join(Unit._fields)}, not {brief(given)}"
        )
    unit = Unit(*numbers)
    if not 0 <= unit.least < unit.most:
        raise SettingError(f"{label} must have 0 ≤ least < most, not {unit.least:g} and {unit.most:g}")
    if not unit.ramp > 0:
        raise SettingError(f"{label} must have a positive ramp, not {unit.ramp:g}")
    return unit
