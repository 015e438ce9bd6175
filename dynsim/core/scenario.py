"""The base class of problems that change."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dynsim.core.batch import Floats, Mask, unmasked
from dynsim.core.errors import ContractError, SettingError, brief
from dynsim.core.events import Change, Deadline, End, Event
from dynsim.core.naming import as_points, each_point, in_arrays
from dynsim.core.options import Configurable, checked_number, option

MAX_SEED = 2**63 - 1
MAX_PERIOD = 10**12
MAX_ENVIRONMENTS = 10**7


class Scenario(Configurable):
    """A landscape, how it changes, and the ground truth about it.

    Set `bounds`, `period` and `environments`, and write `objective` or `evaluate`; the rest is optional.
    Create all state that changes in `setup`, so that one object can be run again. Any public class
    attribute can be overridden by a keyword: `Drift(period=500)`.

    Attributes:
        bounds: a (low, high) pair, a `Real` or an `Integer` per variable: in a list, or in a dict by name.
            With names, one point is a dict, and `points` are a structured array.
        reading_noise: the standard deviation of what the algorithm reads, or a method `(x, value, rng)`
            that returns the reading, which may be NaN. Observers get the truth.
        constraint_reading_noise: a standard deviation for all constraints, or one for each.
        landscape_seed: if set, runs of every seed meet the environments that this seed gives. The
            algorithm and the reading noise still follow the run's own.
        environment: the current environment, from 0. The simulation sets it.
        deployed: (d,), the solution in service, or None. The simulation sets it.
    """

    bounds: Any = None
    period: int = option(None, "evaluations per environment", 1, MAX_PERIOD, kind=int)
    environments: int = option(None, "number of environments", 1, MAX_ENVIRONMENTS, kind=int)
    maximize: bool = option(False, "whether higher values are better")
    informed: bool = option(True, "whether the algorithm is told of changes")
    threshold: float | None = option(None, "worst acceptable value of a deployed solution", kind=float)
    deadline: int | None = option(
        None, "evaluations into an environment at which a decision is due", 0, kind=int
    )
    equality_tolerance: float = option(1e-4, "how far from 0 an equality may be", 0)
    reading_noise: Any = option(0.0, "deviation of a reading; or a method (x, value, rng)", kind=object)
    constraint_reading_noise: Any = option(0.0, "deviation of each constraint's reading", kind=object)
    landscape_seed: int | None = option(
        None, "seeds the environments in place of the run's seed", 0, MAX_SEED, kind=int
    )

    environment: int = 0
    deployed: Any = None
    __dynsim_not_options__: ClassVar[tuple[str, ...]] = ("environment", "deployed")

    def setup(self, rng: np.random.Generator) -> None:
        """Create the first environment. `rng` may be kept for noise: changes draw from other streams."""

    def change(self, rng: np.random.Generator) -> None:
        """Turn the landscape into that of `self.environment`, which has just gone up by one."""

    def objective(self, x: Any) -> Any:
        """The value of one point of shape (d,). NaN counts as the worst value."""
        if not overrides(self, "evaluate"):
            raise ContractError(f"{type(self).__name__} must define objective(x) or evaluate(points)")
        return np.asarray(self.evaluate(as_points(x)))[0]

    def evaluate(self, points: Floats) -> ArrayLike:
        """The (n,) values of (n, d) points. Override it in place of `objective` for speed."""
        values = np.empty(len(points))
        for row, x in enumerate(each_point(points)):
            value = self.objective(x)
            values[row] = value if isinstance(value, float) else as_number(self, "objective", value)
        return values

    def constraints(self, points: Floats) -> ArrayLike | None:
        """(n, k) constraint values of (n, d) points, feasible where <= 0."""
        return None

    def equalities(self, points: Floats) -> ArrayLike | None:
        """(n, e) values of (n, d) points, feasible where within `equality_tolerance` of 0.

        An algorithm sees each as two more constraints, after the others: all h − tolerance, then all
        −h − tolerance.
        """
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

    def evaluate_past(self, points: Floats) -> ArrayLike | None:
        """(k, n) values of (n, d) points in the last k environments, oldest first.

        Defining it grants algorithms those values free of charge. A run that uses them says so in its notes.
        """
        return None

    def schedule(self) -> Iterable[Event]:
        """Yield the run's events in time order. Each is asked for after the one before has fired.

        By default a `Change` comes every `period` evaluations. A scenario with a `threshold`, a
        `switching_cost` or a `deadline` also has a `Deadline` in each environment, at its end unless
        `deadline` says otherwise. With a threshold and no switching cost, it comes only while no
        acceptable solution is deployed.

        The run stops at an `End`, or at the `Change` that completes `environments` environments. If the
        schedule runs out before that, the remaining environments each last `period` evaluations.
        """
        on_failure_only = self.threshold is not None and not overrides(self, "switching_cost")
        for number in range(1, self.environments + 1):
            first, later = self.__dynsim_periods__()
            end, length = first + (number - 1) * later, first if number == 1 else later
            standing = deployed_standing(self) if on_failure_only else None
            if deploys(self) and not (standing and standing.acceptable):
                offset = self.__dynsim_deadline__(length) if self.deadline is None else self.deadline
                yield Deadline(end - length + min(offset, length))
            yield Change(end) if number < self.environments else End(end)

    def observers(self) -> Sequence[Any]:
        """The observers that every run of this scenario gets, as objects or registered names."""
        usual = ["deployments"] * deploys(self) + ["tracking"] + ["feasibility"] * is_constrained(self)
        return usual + ["recommendations"] * is_noisy(self)

    def __dynsim_shortcut__(self, dim: int) -> Callable[[Floats], Floats] | None:
        """A function that does as this class's `evaluate` until the next event, and needs no copy or check.

        It neither alters nor keeps its (n, `dim`) points, and returns new (n,) floats.
        """
        return None

    def __dynsim_periods__(self) -> tuple[int, int]:
        """For the default schedule: the length of the first environment, and of each later one."""
        return self.period, self.period

    def __dynsim_deadline__(self, length: int) -> int:
        """For the default schedule: what stands for `deadline=None` in an environment of this length."""
        return length

    def __dynsim_check__(self) -> None:
        super().__dynsim_check__()
        name, noise, noises = type(self).__name__, self.reading_noise, self.constraint_reading_noise
        if noise is not None and not callable(noise):
            checked_number(f"{name}: reading_noise", noise, 0)
        for each in () if noises is None else np.array(noises, dtype=object).ravel():
            checked_number(f"{name}: constraint_reading_noise", each, 0)
        period = getattr(self, "period", None)
        if self.deadline is not None and period is not None and self.deadline > period:
            raise SettingError(
                f"{name}: a deadline of {self.deadline} is outside an environment of {period} evaluations"
            )


class Standing(NamedTuple):
    """How the deployed solution does now. It is acceptable if it is feasible and meets any threshold."""

    value: float
    feasible: bool
    acceptable: bool


def deployed_standing(scenario: Scenario) -> Standing | None:
    """Evaluate the deployed solution off the clock, at most once per solution and environment."""
    if (point := scenario.deployed) is None:
        return None
    environment, known_point, standing = vars(scenario).get("_standing", (None, None, None))
    if environment != scenario.environment or known_point is not point:
        plain = in_arrays(scenario)
        value = as_number(scenario, "evaluate", plain.evaluate(plain.deployed[None].copy()))
        feasible = bool(are_feasible(plain, plain.deployed[None])[0])
        threshold = scenario.threshold
        meets = threshold is None or (value >= threshold if scenario.maximize else value <= threshold)
        standing = Standing(value, feasible, feasible and meets and not np.isnan(value))
        vars(scenario)["_standing"] = scenario.environment, point, standing
    return standing


def are_feasible(scenario: Scenario, points: Floats) -> Mask:
    """(n,), which of the (n, d) points meet all constraints. It is off the clock."""
    feasible = np.ones(len(points), bool)
    if (constraints := scenario.constraints(points.copy())) is not None:
        feasible &= np.all(np.isfinite(constraints) & np.less_equal(constraints, 0), axis=1)
    if (equalities := scenario.equalities(points.copy())) is not None:
        feasible &= np.all(np.abs(equalities) <= scenario.equality_tolerance, axis=1)
    return feasible


def is_constrained(scenario: Scenario) -> bool:
    """Whether it has constraints of either kind."""
    return overrides(scenario, "constraints") or overrides(scenario, "equalities")


def is_noisy(scenario: Scenario) -> bool:
    """Whether its readings differ from its truth."""
    noise = scenario.reading_noise
    return callable(noise) or bool(noise) or bool(np.count_nonzero(scenario.constraint_reading_noise))


def deploys(scenario: Scenario) -> bool:
    """Whether it is a deployment problem."""
    return (
        scenario.threshold is not None
        or scenario.deadline is not None
        or overrides(scenario, "switching_cost")
    )


def overrides(scenario: Scenario, method: str) -> bool:
    """Whether `scenario` has its own version of one of the optional methods."""
    function = getattr(getattr(scenario, method), "__func__", None)
    return getattr(function, "__globals__", {}).get("__package__") != __package__


def as_number(owner: Scenario | str, method: str, value: Any) -> float:
    """What `method` returned, as a float. A sequence of one number will do, as DEAP's fitnesses are."""
    if isinstance(value, float):
        return float(value)
    try:
        array = np.asarray(unmasked(value))
        if array.size == 1 and array.dtype.kind in "fiubO":
            return float(array.item())
        got = f"an array of shape {array.shape}" if array.size != 1 else brief(value)
    except (TypeError, ValueError):
        got = brief(value)
    name = owner if isinstance(owner, str) else type(owner).__name__
    raise ContractError(f"{name}.{method} must return one real number, not {got}")
