"""Makes a static constrained problem dynamic."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dynsim._engine.bounds import read_bounds
from dynsim._names.registry import SCENARIOS
from dynsim._simulation.definition import check_definition
from dynsim.core.batch import Floats, as_floats
from dynsim.core.errors import SettingError, brief
from dynsim.core.scenario import Scenario, is_constrained, overrides


class ScaledVariables(Scenario):
    """Environment t optimises f(x) subject to g(r(t) ∘ x) ≤ 0, as in Hamza et al. (2022).

    The objective and the bounds stay fixed, r ∘ x is not clipped, and changes are hidden.

    Args:
        static: a scenario with `constraints` or `equalities`. It needs no period, and is never changed.
        factors: for each variable that is scaled, by its index from 0, its factor in each environment.
            A sequence starts again when it runs out.
        best_values: the optimum of each environment, if known; it starts again likewise.

    Attributes:
        scaling: (d,), the current r.
    """

    period = 1000
    environments = 20
    informed = False
    __dynsim_not_options__ = (*Scenario.__dynsim_not_options__, "bounds", "maximize", "equality_tolerance")

    def __init__(
        self,
        static: Scenario | type[Scenario] | str,
        factors: Mapping[int, Sequence[float]],
        best_values: Sequence[float] | None = None,
        **options: Any,
    ) -> None:
        super().__init__(**options)
        self.static, self.factors, self.best_values = SCENARIOS.build(static), factors, best_values

    def setup(self, rng: np.random.Generator) -> None:
        name, static = type(self).__name__, self.static
        check_definition(static)
        if not is_constrained(static):
            raise SettingError(f"{name} scales constraints, but {type(static).__name__} has none")
        static.setup(rng)
        self.bounds, self.maximize, self.equality_tolerance = (
            static.bounds,
            static.maximize,
            static.equality_tolerance,
        )
        if not isinstance(self.factors, Mapping):
            raise SettingError(
                f"{name}: factors must be a dict such as {{0: [1, 1.1]}}, not {brief(self.factors)}"
            )
        space = read_bounds(type(static).__name__, static.bounds)
        if space.variables.names or space.variables.integer is not None:
            raise SettingError(
                f"{type(self).__name__} scales an array of reals, not named or integer variables"
            )
        dim = space.variables.dim
        for variable, row in self.factors.items():
            if variable not in range(dim):
                raise SettingError(
                    f"{name}: factors name variable {variable!r}, but the indices are 0 to {dim - 1}"
                )
            if (
                (array := as_floats(row)) is None
                or array.ndim != 1
                or not len(array)
                or not np.isfinite(array).all()
            ):
                raise SettingError(
                    f"{name}: variable {variable} needs a sequence of finite factors, not {brief(row)}"
                )
        self.scaling = np.ones(dim)
        self.change(rng)

    def change(self, rng: np.random.Generator) -> None:
        for variable, row in self.factors.items():
            self.scaling[variable] = row[self.environment % len(row)]

    def evaluate(self, points: Floats) -> ArrayLike:
        return self.static.evaluate(points)

    def constraints(self, points: Floats) -> ArrayLike | None:
        return self._of_scaled("constraints", points)

    def equalities(self, points: Floats) -> ArrayLike | None:
        return self._of_scaled("equalities", points)

    def optimum(self) -> float | None:
        values = self.best_values
        return None if values is None else values[self.environment % len(values)]

    def _of_scaled(self, method: str, points: Floats) -> ArrayLike | None:
        if not overrides(self.static, method):
            return np.empty((len(points), 0))
        return getattr(self.static, method)(points * self.scaling)
