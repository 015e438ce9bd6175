"""The benchmark with changing constraints."""

import functools
import json
from importlib.resources import files
from typing import Any

import numpy as np

from dynsim.benchmarks._constrained import cec2006, engineering
from dynsim.benchmarks._constrained.scaled_variables import ScaledVariables
from dynsim.core.batch import Floats
from dynsim.core.errors import SettingError
from dynsim.core.options import option
from dynsim.core.scenario import Scenario

_PROBLEMS = cec2006.PROBLEMS | engineering.PROBLEMS

# The factors of a cycle of ten environments. The paper's own are lost, so these are ours.
_SMOOTH = (1.00, 1.06, 1.14, 1.22, 1.30, 1.26, 1.18, 1.10, 1.04, 0.98)
_SECOND = (1.00, 0.96, 0.92, 0.88, 0.90, 0.94, 0.98, 1.04, 1.08, 1.02)
_ERRATIC = (1.00, 1.45, 0.85, 1.30, 0.70, 1.50, 0.90, 1.12, 0.75, 1.35)
# These two have interior optima, which mild scaling would leave in place.
_INTERIOR = ("G08", "G12")
_SMOOTH_INTERIOR = (1.00, 1.26, 1.28, 1.30, 1.32, 1.34, 1.33, 1.31, 1.29, 1.27)
_ERRATIC_INTERIOR = (1.00, 1.34, 0.70, 1.28, 0.74, 1.32, 0.66, 1.26, 0.72, 1.30)


class Constrained(ScaledVariables):
    """CEC 2006 and design problems whose constraints change unannounced (after Hamza et al. 2022).

    They are minimised. Pattern 1 scales one variable smoothly, pattern 2 scales two, and pattern 3 scales
    one erratically. The instances are ours, and the optima are the best known, not proven.
    """

    problem: str = option("G04", "the static problem", choices=list(_PROBLEMS))
    pattern: int = option(1, "how it changes: 1, 2 or 3; the design problems have 1 only", 1, 3)

    def __init__(self, **options: Any) -> None:
        Scenario.__init__(self, **options)

    def setup(self, rng: np.random.Generator) -> None:
        self.static = static = _PROBLEMS[self.problem]()
        smooth, erratic = (
            (_SMOOTH_INTERIOR, _ERRATIC_INTERIOR) if self.problem in _INTERIOR else (_SMOOTH, _ERRATIC)
        )
        rows = {1: [smooth], 2: [smooth, _SECOND], 3: [erratic]}[self.pattern]
        self.factors = {number - 1: row for number, row in zip(static.scaled, rows, strict=False)}
        self._best_known = _best_known()[f"{self.problem} {self.pattern}"]
        self.best_values = [value for value, _ in self._best_known]
        super().setup(rng)

    @property
    def best_known_point(self) -> Floats:
        """(d,), one point that reaches `optimum()`. There may be others, so it is not `optima()`."""
        return np.array(self._best_known[self.environment % len(self._best_known)][1])

    def __dynsim_check__(self) -> None:
        super().__dynsim_check__()
        if self.pattern != 1 and self.problem in engineering.PROBLEMS:
            raise SettingError(f"{type(self).__name__}: {self.problem} has pattern 1 only")


@functools.cache
def _best_known() -> dict[str, list[Any]]:
    """By problem and pattern, each environment's value and point. See scenarios/constrained_optima.py."""
    return json.loads((files(__package__) / "optima.json").read_text(encoding="utf-8"))
