"""Checks the readings that a user gives."""

import itertools
import math
import sys
import warnings
from collections.abc import Iterable, Mapping
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dynsim._live.desk import Ticket
from dynsim._live.entries import Reading
from dynsim._live.system import System
from dynsim.core.batch import Floats, as_floats, unmasked
from dynsim.core.errors import DynsimWarning, SettingError, brief, suggest
from dynsim.core.naming import each_point, labels


def checked_values(given: ArrayLike, count: int, partial: bool) -> Floats:
    """(count,) floats, or fewer if `partial`."""
    values = None if given is None else as_readings(_by_index(given, count))
    if values is None or values.shape[1:] not in ((), (1,)):  # A column will do, as DEAP's fitnesses are.
        raise SettingError(f"tell() needs one number per point, with NaN for a failure, not {brief(given)}")
    if values.size > count or (values.size < count and not partial):
        hint = " (for the first few only, add partial=True)" * (values.size < count)
        raise SettingError(f"tell() needs {count} values, one per point asked, not {values.size}{hint}")
    return values.ravel()


def checked_constraints(given: ArrayLike | None, count: int, columns: int) -> Floats | None:
    """(count, columns) floats, or None if there are no columns."""
    if given is None and not (columns and count):
        return None
    if not columns:
        raise SettingError("tell() got constraints, but none were declared: use Online(..., constraints=k)")
    array = None if given is None else as_readings(_by_index(given, count))
    is_vector = (
        array is not None and array.ndim < 2 and array.size == count * columns and min(count, columns) < 2
    )
    if array is None or not (is_vector or array.shape == (count, columns)):
        got = brief(given) if array is None else f"shape {array.shape}"
        raise SettingError(f"tell() needs constraints of shape ({count}, {columns}), not {got}")
    return array.reshape(count, columns)


def as_readings(given: Any) -> Floats | None:
    """Floats, with NaN for a missing one in any spelling. None if any is neither."""
    if (array := as_floats(given)) is not None:
        return array
    try:
        items = np.array(unmasked(given), dtype=object)
        numbers = [math.nan if is_missing(each) else each for each in items.ravel()]
        are_numbers = all(isinstance(each, (Real, Decimal)) for each in numbers)
        return np.array(numbers, dtype=float).reshape(items.shape) if are_numbers else None
    except (ValueError, OverflowError):
        return None


def is_missing(given: Any) -> bool:
    """None, NaN, `pd.NA` or a masked entry."""
    absences = (
        None,
        getattr(sys.modules.get("pandas"), "NA", None),
        getattr(sys.modules.get("numpy.ma"), "masked", None),
    )
    return any(given is each for each in absences) or (
        isinstance(given, (float, np.floating)) and math.isnan(given)
    )


def as_rows(given: Any) -> list[Mapping[str, Any]]:
    """From dicts, one dict, a frame, or a structured array."""
    if _is_pandas(given):
        given = given.reset_index() if "_id" in given.index.names and "_id" not in given else given
        given = given.to_dict("records") if given.ndim == 2 else [given]
    if isinstance(given, Mapping):
        given = [given]
    is_listed = (
        isinstance(given, Iterable)
        and not isinstance(given, (str, bytes))
        and np.ndim(getattr(given, "shape", [0])) > 0
    )
    rows = [
        row.to_dict() if _is_pandas(row) else row for row in (each_point(given) if is_listed else [given])
    ]
    if strays := [row for row in rows if not isinstance(row, Mapping)]:
        raise SettingError(
            f"ingest() needs rows that are dicts, as suggest() gives them, not {brief(strays[0])}"
        )
    return rows


class RowChecker:
    """Turns the rows of `ingest` into readings."""

    def __init__(self, system: System) -> None:
        self._system, problem = system, system.problem
        self._names = labels(problem)
        self._keys = [*self._names, "value", *["constraints"] * bool(system.columns), "_id"]
        self._is_whole = system.space.is_whole

    def check(self, given: Any, out: dict[int, Ticket], next_id: int) -> list[Reading]:
        """All of them, or an error. `out` has the ids that are awaited."""
        readings, seen = [self._reading(row) for row in as_rows(given)], set()
        for number in (each.id for each in readings if each.id is not None):
            if not 0 <= number < next_id:
                raise SettingError(
                    f"ingest(): _id {number} was never suggested. Outside data must have no _id"
                )
            if number in seen or number not in out:
                raise SettingError(f"ingest(): _id {number} is repeated. A second reading must have no _id")
            seen.add(number)
        for reading in readings:
            if reading.id is None:
                _warn_of_a_lost_id(reading, out)
            elif self._system.problem.max_step:
                self._check_within_a_step(reading.point)
        return readings

    def _check_within_a_step(self, point: Floats) -> None:
        """From further out no step leads back into the bounds. It is most likely in the wrong units."""
        space = self._system.space
        excess = abs(point - point.clip(space.variables.lower, space.variables.upper)) > space.steps
        for j in np.flatnonzero(excess):
            raise SettingError(
                f"ingest(): {self._names[j]!r} is {point[j]:g}, over one max_step outside its range"
            )

    def _reading(self, row: Mapping[str, Any]) -> Reading:
        if unknown := row.keys() - self._keys:
            key = min(unknown, key=str)
            hint = (
                "Declare them by Online(..., constraints=k)."
                if key == "constraints"
                else suggest(str(key), self._keys[-50:])
            )
            raise SettingError(f"ingest(): a row has {brief(key)}, which is unknown. {hint}")
        if lacking := [key for key in (*self._names, "value") if key not in row]:
            hint = " (for a failed reading, give NaN)" * (lacking[0] == "value")
            raise SettingError(f"ingest(): a row lacks {lacking[0]!r}{hint}")
        value = as_readings(row["value"])
        if value is None or value.size != 1:
            hint = ". Several objectives are not supported" * (value is not None and value.size > 1)
            raise SettingError(
                f"ingest(): a value must be one number, or NaN, not {brief(row['value'])}{hint}"
            )
        return Reading(_id_of(row), self._point(row), value.item(), self._constraints(row, value.item()))

    def _point(self, row: Mapping[str, Any]) -> Floats:
        space, point = self._system.space, np.empty(len(self._names))
        for j, name in enumerate(self._names):
            given, low = row[name], space.variables.lower[j]
            number = np.float64(given) if type(given) is float else as_readings(given)
            if number is None or number.size != 1 or not math.isfinite(x := number.item()):
                wanted = "a finite number"
            elif not space.is_free[j] and not math.isclose(x, low, rel_tol=1e-6):
                wanted = f"{low:g}, at which it is fixed"
            elif self._is_whole[j] and x % 1:
                wanted = "a whole number"
            elif space.is_log[j] and x <= 0:
                wanted = "above zero"
            else:
                point[j] = x if space.is_free[j] else low
                continue
            raise SettingError(f"ingest(): {name!r} must be {wanted}, not {brief(given)}")
        return point

    def _constraints(self, row: Mapping[str, Any], value: float) -> Floats | None:
        if not (columns := self._system.columns):
            return None
        if is_missing(given := row.get("constraints")) and ("constraints" in row or math.isnan(value)):
            return np.full(columns, np.nan)
        array = None if given is None else as_readings(_by_index(given, 1))
        if array is None or array.size != columns:
            raise SettingError(
                f"ingest(): a row's 'constraints' must be {columns} numbers, not {brief(given)}"
            )
        return array.ravel()


def _warn_of_a_lost_id(reading: Reading, out: dict[int, Ticket]) -> None:
    if any(
        np.array_equal(each.point, reading.point) for each in itertools.islice(reversed(out.values()), 20)
    ):
        remark = "A row has no _id, but is at a point that is awaited: keep its _id, or it stays awaited"
        warnings.warn(remark, DynsimWarning, stacklevel=4)


def _id_of(row: Mapping[str, Any]) -> int | None:
    if is_missing(given := row.get("_id")):  # As a frame has it, beside rows that have one.
        return None
    if isinstance(given, bool) or not isinstance(given, Real) or given % 1 != 0:
        raise SettingError(f"ingest(): _id {brief(given)} was never suggested. Outside data must have no _id")
    return int(given)  # type: ignore[call-overload]


def _is_pandas(given: Any) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(given, (pandas.Series, pandas.DataFrame))


def _by_index(given: Any, asked: int) -> Any:
    """A Series or frame whose index numbers the points, in their order. Any other index says nothing."""
    if not _is_pandas(given) or given.index.dtype.kind not in "iuf" or not given.index.is_unique:
        return given
    numbers = sorted(given.index)
    if numbers == list(range(len(numbers))):
        return given.sort_index()
    if len(numbers) < asked and set(numbers) <= set(range(asked)):
        raise SettingError(
            f"tell() got the index {brief(numbers)}, but takes the first points' values only: for any "
            "order use suggest() and ingest(). If it is not the points' numbers, give .to_numpy()"
        )
    if not given.index.is_monotonic_increasing:
        remark = (
            f"The index {brief(list(given.index))} is not the points' numbers from 0, so the order counts"
        )
        warnings.warn(remark, DynsimWarning, stacklevel=4)
    return given
