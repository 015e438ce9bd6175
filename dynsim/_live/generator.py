"""`Online`, behind the generator standard of Xopt, libEnsemble and optimas."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from dynsim._live.online import Online
from dynsim._live.readings import as_readings, as_rows, is_missing
from dynsim.core.errors import SettingError, brief, missing_extra, suggest
from dynsim.core.variables import Integer, Real

try:
    from gest_api import vocs as kinds
    from gest_api.generator import Generator as _Standard
except ImportError:  # `from dynsim import *` must still work.
    kinds, _Standard = None, object


class Generator(_Standard):
    """Any algorithm as a generator of PyPI's `gest-api`, which the extra `generator` installs.

    Args:
        vocs: one objective, minimised or maximised; continuous variables, or discrete ones whose values are
            consecutive whole numbers; any constraints and constants. A `default_value` is a `start`.
        max_step: by name, the longest step of any variables.
        options: of `Online`, such as `journal` and `seed`. `informed` is False unless it is given.
    """

    returns_id = True

    def __init__(
        self,
        vocs: Any,
        algorithm: Any = "drift-tracker",
        *,
        max_step: Mapping[str, float] | None = None,
        **options: Any,
    ) -> None:
        if kinds is None:
            raise missing_extra("dynsim.Generator", "gest-api", "generator")
        super().__init__(vocs)
        if taken := options.keys() & {"bounds", "maximize", "constraints"}:
            raise SettingError(f"Generator: {min(taken)} comes from the vocs, and cannot be given")
        if not isinstance(max_step or {}, Mapping):
            raise SettingError(f"Generator: max_step must be a dict by name, not {brief(max_step)}")
        self.vocs, steps = vocs, max_step or {}
        for name in steps.keys() - vocs.variables.keys():
            raise SettingError(
                f"Generator: max_step names {brief(name)}. {suggest(str(name), vocs.variables)}"
            )
        ((self._objective, goal),) = vocs.objectives.items()
        self._limits = [
            (name, *side) for name, each in vocs.constraints.items() for side in _sides(name, each)
        ]
        self._arguments: dict[str, Any] = (
            {"informed": False}
            | options
            | {
                "algorithm": algorithm,
                "bounds": {
                    name: _variable(name, each, steps.get(name)) for name, each in vocs.variables.items()
                },
                "maximize": isinstance(goal, kinds.MaximizeObjective),
                "constraints": len(self._limits),
            }
        )
        # Whatever it refuses is refused now.
        Online(**{name: each for name, each in self._arguments.items() if name != "journal"})
        self._online: Online | None = None

    @property
    def online(self) -> Online:
        """The run, with its `recommendation`. It begins at first use, since Xopt works on a copy."""
        if self._online is None:
            self._online = Online(**self._arguments)
        return self._online

    def suggest(self, num_points: int | None = None) -> list[dict[str, Any]]:
        """So many rows, or one, with the variables, the constants and an `_id`."""
        if not (rows := self.online.suggest(1 if num_points is None else num_points)):
            raise SettingError("The algorithm rests until online.change(), so it has no points to suggest")
        return [row | {name: each.value for name, each in self.vocs.constants.items()} for row in rows]

    def ingest(self, results: Any) -> None:
        """Take rows with the outputs. NaN is a failure. Other keys are passed over."""
        self.online.ingest([self._row(result) for result in as_rows(results)])

    def finalize(self) -> None:
        """All is stored already. The run stays open, since Xopt calls this after each `run()`."""

    def __getstate__(self) -> dict[str, Any]:
        if self._online is not None:
            raise SettingError("A Generator in use cannot be copied: make a new one, with the same journal")
        return dict(vars(self))

    def _validate_vocs(self, vocs: Any) -> None:
        if not isinstance(vocs, kinds.VOCS):
            raise SettingError(f"Generator needs a gest_api.vocs.VOCS, not {brief(vocs)}")
        if len(vocs.objectives) != 1:
            reason = "several objectives are not supported" if vocs.objectives else "it needs one"
            raise SettingError(f"Generator: the objectives are {list(vocs.objectives)}, but {reason}")
        if not isinstance(*vocs.objectives.values(), (kinds.MinimizeObjective, kinds.MaximizeObjective)):  # type: ignore[call-arg]
            raise SettingError("Generator: the objective must be minimised or maximised, not explored")

    def _row(self, result: Mapping[str, Any]) -> dict[str, Any]:
        outputs = dict.fromkeys([self._objective, *self.vocs.constraints], math.nan)
        if (
            is_missing(error := result.get("xopt_error")) or not error
        ):  # Xopt leaves the outputs out when its evaluator raises.
            outputs = {name: _output(result, name) for name in outputs}
        row = {name: result[name] for name in (*self.vocs.variables, "_id") if name in result}
        limits = [sign * (outputs[name] - limit) for name, sign, limit in self._limits]
        return row | {"value": outputs[self._objective]} | ({"constraints": limits} if limits else {})


def _output(result: Mapping[str, Any], name: str) -> float:
    if name not in result:
        raise SettingError(f"ingest(): a row lacks {name!r} (for a failed reading, give NaN)")
    if (number := as_readings(result[name])) is None or number.size != 1:
        raise SettingError(f"ingest(): {name!r} must be one number, or NaN, not {brief(result[name])}")
    return number.item()


def _variable(name: str, variable: Any, max_step: Any) -> Real | Integer:
    label, more = f"Generator: the variable {name!r}", {"start": variable.default_value, "max_step": max_step}
    if isinstance(variable.dtype, tuple) or isinstance(variable, getattr(kinds, "ContextualVariable", ())):
        raise SettingError(f"{label} is an array or is contextual, and neither is supported")
    if isinstance(variable, kinds.DiscreteVariable):
        numbers = as_readings(list(variable.values))
        if (
            numbers is None
            or numbers.ndim != 1
            or (numbers % 1 != 0).any()
            or np.ptp(numbers) != len(numbers) - 1
        ):
            raise SettingError(
                f"{label} is categorical, which is not supported: only consecutive whole numbers are"
            )
        return Integer(int(numbers.min()), int(numbers.max()), **more)
    low, high = variable.domain
    if variable.dtype is not None and np.dtype(variable.dtype).kind in "iu":
        return Integer(math.ceil(low), math.floor(high), **more)
    return Real(low, high, **more)


def _sides(name: str, constraint: Any) -> list[tuple[float, float]]:
    """Signs and limits, such that it is met where each sign · (output − limit) ≤ 0."""
    if isinstance(constraint, kinds.BoundsConstraint):
        return list(zip((-1.0, 1.0), constraint.range, strict=True))
    if not isinstance(constraint, (kinds.LessThanConstraint, kinds.GreaterThanConstraint)):
        raise SettingError(f"Generator: the constraint {name!r} is of an unknown kind")
    return [(1.0 if isinstance(constraint, kinds.LessThanConstraint) else -1.0, constraint.value)]
