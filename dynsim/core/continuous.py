"""The base class of problems that drift at every tick."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dynsim.core.batch import Floats, Indices
from dynsim.core.errors import ContractError, SettingError
from dynsim.core.events import Event
from dynsim.core.naming import as_points, each_point, in_arrays
from dynsim.core.options import option
from dynsim.core.scenario import MAX_PERIOD, Scenario, as_number, deploys, overrides

# Its methods take the tick too, so they cannot stand in for those of the base class: `Instant` does.
# mypy: disable-error-code="override"


class ContinuousScenario(Scenario):
    """A landscape that is a function of the point and the tick. Nothing is announced.

    Set `bounds` and `duration`, and write `objective` or `evaluate`. Evaluation number t is at tick t, so
    t runs from 1 to `duration`. Write jumps into the function, or have `schedule` yield hidden `Change`s.
    """

    duration: int = option(None, "ticks in the run", 1, MAX_PERIOD, kind=int)
    informed = False
    __dynsim_not_options__ = (
        *Scenario.__dynsim_not_options__,
        *("period", "environments", "informed", "threshold", "deadline"),
    )

    def objective(self, x: Any, t: int) -> Any:
        """The true value of one point of shape (d,) at tick `t`."""
        if not overrides(self, "evaluate"):
            raise ContractError(f"{type(self).__name__} must define objective(x, t) or evaluate(points, t)")
        return np.asarray(self.evaluate(as_points(x), np.array([t])))[0]

    def evaluate(self, points: Floats, t: Indices) -> ArrayLike:
        """The (n,) true values of (n, d) points at (n,) ticks. Override it for speed."""
        values, rows = np.empty(len(points)), each_point(points)
        for row, tick in enumerate(np.broadcast_to(t, len(points)).tolist()):
            value = self.objective(rows[row], tick)
            values[row] = value if isinstance(value, float) else as_number(self, "objective", value)
        return values

    def constraints(self, points: Floats, t: Indices) -> ArrayLike | None:
        """(n, k) constraint values of (n, d) points at (n,) ticks, feasible where <= 0."""
        return None

    def equalities(self, points: Floats, t: Indices) -> ArrayLike | None:
        """(n, e) values, feasible where within `equality_tolerance` of 0."""
        return None

    def optimum(self, t: int) -> float | None:
        """The best value at tick `t`, if known. It enables the error measures."""
        return None

    def optima(self, t: int) -> ArrayLike | None:
        """(m, d) positions of the global optima at tick `t`, if known. Pictures show them."""
        return None

    def schedule(self) -> Iterable[Event]:
        """Any events, in time order. The run ends at `duration`, unless an `End` comes first."""
        return ()

    def observers(self) -> Sequence[Any]:
        return ["recommendations"]

    def __dynsim_check__(self) -> None:
        super().__dynsim_check__()
        name = type(self).__name__
        if self.informed or self.period is not None or self.environments is not None:
            raise SettingError(
                f"{name} is continuous: give it a duration, not informed, period or environments"
            )
        if deploys(self) or overrides(self, "evaluate_past"):
            raise SettingError(
                f"{name} is continuous, so it has no threshold, deadline, switching_cost or evaluate_past"
            )


class Instant:
    """A continuous scenario at tick `t`, or at a tick per point, with the methods of an ordinary one."""

    def __init__(self, scenario: ContinuousScenario, t: Any) -> None:
        self._scenario, self.t = scenario, t

    def __getattr__(self, name: str) -> Any:
        found = getattr(self._scenario, name)
        if name in ("evaluate", "constraints", "equalities"):
            return lambda points: found(points, np.full(len(points), self.t))
        return (lambda: found(self.t)) if name in ("optimum", "optima") else found


def at_tick(scenario: Scenario, tick: Any) -> Any:
    """`scenario` in plain arrays, as at that tick or at its first. An ordinary one has only its present."""
    plain = in_arrays(scenario)
    return Instant(plain, max(1, tick)) if isinstance(scenario, ContinuousScenario) else plain


def refuse_continuous(who: object, scenario: Scenario) -> None:
    """For an observer that scores whole environments."""
    if isinstance(scenario, ContinuousScenario):
        raise SettingError(
            f"{type(who).__name__} scores environments that stand still, and {type(scenario).__name__} is "
            'continuous: its observer is "recommendations"'
        )
