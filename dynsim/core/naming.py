"""Points by name, as a user with named variables sees them. All else holds them as plain arrays."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from dynsim.core.batch import Floats
from dynsim.core.errors import ContractError, brief
from dynsim.core.problem import Problem

_NAMING = "__dynsim_naming__"
_MOST_WHOLE = 2.0**62


def labels(problem: Problem, taken: Sequence[str] = ()) -> list[str]:
    """The variables' names, or x0, x1… `variable_` precedes one that is `taken`."""
    names = list(problem.names or (f"x{j}" for j in range(problem.dim)))
    for j in range(len(names)):
        while names[j] in taken or (
            problem.names and names[j] != problem.names[j] and names[j] in problem.names
        ):
            names[j] = f"variable_{names[j]}"
    return names


def shown(problem: Problem, point: Floats | None) -> Any:
    """A (d,) point for the user to keep: a dict if the variables have names, or else a copy."""
    if point is None:
        return None
    return point.copy() if problem.names is None else Naming(problem).one(point)


class Naming:
    """One point is a dict. Many are a structured array, so `points["volts"]` is a column."""

    def __init__(self, problem: Problem) -> None:
        self.names = labels(problem)
        whole = np.zeros(problem.dim, bool) if problem.integer is None else problem.integer
        self._kinds = [int if each else float for each in whole]

    def one(self, point: Floats) -> dict[str, Any]:
        """From a (d,) array."""
        return {name: kind(x) for name, kind, x in zip(self.names, self._kinds, point.tolist(), strict=True)}

    def many(self, points: Floats) -> Any:
        """From an (n, d) array."""
        named = np.empty(len(points), list(zip(self.names, self._kinds, strict=True)))
        for name, kind, column in zip(self.names, self._kinds, points.T, strict=True):
            named[name] = column if kind is float else column.clip(-_MOST_WHOLE, _MOST_WHOLE)
        return named

    def plain(self, given: Any) -> Any:
        """(m, d), from one or several dicts or from a structured array. Anything else is left as it is."""
        if not isinstance(given, Iterable):
            return given
        rows = [given] if isinstance(given, Mapping) else list(each_point(given))
        if not any(isinstance(row, Mapping) for row in rows):
            return given
        try:
            return np.array([[row[name] for name in self.names] for row in rows], dtype=float)
        except (LookupError, TypeError, ValueError):
            raise ContractError(
                f"A point needs a number for each of {self.names}, not {brief(given)}"
            ) from None


def each_point(points: Any) -> Any:
    """The rows of `points`, as `objective` takes them."""
    names = getattr(getattr(points, "dtype", None), "names", None)
    return points if names is None else [dict(zip(names, row, strict=True)) for row in points.tolist()]


def as_points(x: Any) -> Any:
    """One point, as `evaluate` takes it."""
    if isinstance(x, Mapping):
        return np.array([tuple(x.values())], [(name, np.asarray(each).dtype) for name, each in x.items()])
    return np.array(x, dtype=float, ndmin=2)


def name_variables(scenario: object, problem: Problem) -> None:
    """Tell `in_arrays` how this scenario takes its points."""
    vars(scenario).pop(_NAMING, None)
    if problem.names is not None:
        vars(scenario)[_NAMING] = Naming(problem)


def in_arrays(scenario: Any) -> Any:
    """`scenario`, taking and giving plain arrays whether or not its variables have names."""
    naming = vars(scenario).get(_NAMING)
    return scenario if naming is None else _InArrays(scenario, naming)


class _InArrays:
    def __init__(self, scenario: object, naming: Naming) -> None:
        self._scenario, self._naming = scenario, naming

    def __getattr__(self, name: str) -> Any:
        found, naming = getattr(self._scenario, name), self._naming
        if name in ("evaluate", "constraints", "equalities"):
            return lambda points, *t: found(naming.many(points), *t)
        if name == "reading_noise" and callable(found):
            return lambda x, value, rng: found(naming.one(x), value, rng)
        if name == "optima":
            return lambda *t: naming.plain(found(*t))
        return naming.plain(found)[0] if name == "deployed" and found is not None else found
