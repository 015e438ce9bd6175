"""The base class of problems that change."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from dynsim.core.batch import Floats
from dynsim.core.errors import ContractError, brief
from dynsim.core.events import Change, Deadline, End, Event
from dynsim.core.options import Configurable, option

if TYPE_CHECKING:
    from dynsim.core.observer import Observer

MAX_PERIOD = 10**12
MAX_ENVIRONMENTS = 10**7


class Scenario(Configurable):
    """A landscape, how it changes, and the ground truth about it.

    Set `bounds`, `period` and `environments`, and write `objective` or `evaluate`; the rest is optional.
    Create all state that changes in `setup`, so that one object can be run again. Any public class
    attribute can be overridden by a keyword: `Drift(period=500)`.

    Attributes:
        bounds: one (low, high) pair per variable.
        environment: the current environment, from 0. The simulation sets it.
        deployed: (d,), the solution in service, or None. The simulation sets it.
    """

    bounds: Any = None
    period: int = option(None, "evaluations per environment", 1, MAX_PERIOD, kind=int)
    environments: int = option(None, "number of environments", 1, MAX_ENVIRONMENTS, kind=int)
    maximize: bool = option(False, "whether higher values are better")
    informed: bool = option(True, "whether the algorithm is told of changes")
    threshold: float | None = option(None, "worst acceptable value of a deployed solution", kind=float)

    environment: int = 0
    deployed: Floats | None = None
    _not_options: ClassVar[tuple[str, ...]] = ("environment", "deployed")

    def setup(self, rng: np.random.Generator) -> None:
        """Create the first environment. `rng` may be kept for noise: changes draw from other streams."""

    def change(self, rng: np.random.Generator) -> None:
        """Turn the landscape into that of `self.environment`, which has just gone up by one."""

    def objective(self, x: Floats) -> Any:
        """The value of one point of shape (d,). NaN counts as the worst value."""
        if not overrides(self, "evaluate"):
            raise ContractError(f"{type(self).__name__} must define objective(x) or evaluate(points)")
        return np.asarray(self.evaluate(np.array(x, dtype=float, ndmin=2)))[0]

    def evaluate(self, points: Floats) -> ArrayLike:
        """The (n,) values of (n, d) points. Override it in place of `objective` for speed."""
        values = np.empty(len(points))
        for row, x in enumerate(points):
            value = self.objective(x)
            values[row] = value if isinstance(value, float) else as_number(self, "objective", value)
        return values

    def constraints(self, points: Floats) -> ArrayLike | None:
        """(n, k) constraint values of (n, d) points, feasible where <= 0."""
        return None

    def optimum(self) -> float | None:
        """The best value of the current environment, if known. It enables the error measures."""
        return None

    def optima(self) -> ArrayLike | None:
        """(m, d) positions of all the current global optima, if known."""
        return None

    def switching_cost(self, old: Floats, new: Floats) -> float:
        """What it costs, in units of the objective, to replace deployed solution `old` by `new`."""
        return 0.0

    def schedule(self) -> Iterable[Event]:
        """Yield the run's events in time order. Each is asked for after the one before has fired.

        By default a `Change` comes every `period` evaluations, with a `Deadline` just before it if
        the scenario has a threshold or a switching cost.

        The run stops at an `End`, or at the `Change` that completes `environments` environments. If the
        schedule runs out before that, the remaining environments each last `period` evaluations.
        """
        deploys = self.threshold is not None or overrides(self, "switching_cost")
        for number in range(1, self.environments + 1):
            time = number * self.period
            if deploys:
                yield Deadline(time)
            yield Change(time) if number < self.environments else End(time)

    def observers(self) -> Sequence[Observer | str]:
        """The observers that every run of this scenario gets, as objects or registered names."""
        return ["tracking"]


def overrides(scenario: Scenario, method: str) -> bool:
    """Whether `scenario` has its own version of one of the optional methods."""
    return getattr(getattr(scenario, method), "__func__", None) is not getattr(Scenario, method)


def as_number(scenario: Scenario, method: str, value: Any) -> float:
    """What `method` returned, as a float. A sequence of one number will do, as DEAP's fitnesses are."""
    try:
        array = np.asarray(value)
        if array.size == 1 and array.dtype.kind in "fiubO":
            return float(array.item())
        got = f"an array of shape {array.shape}" if array.size != 1 else brief(value)
    except (TypeError, ValueError):
        got = brief(value)
    raise ContractError(f"{type(scenario).__name__}.{method} must return one real number, not {got}")
