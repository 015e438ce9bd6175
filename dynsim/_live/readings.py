"""Checks the readings that a user gives."""

from numpy.typing import ArrayLike

from dynsim.core.batch import Floats, as_floats
from dynsim.core.errors import SettingError, brief


def checked_values(given: ArrayLike, count: int, partial: bool) -> Floats:
    """(count,) floats, or fewer if `partial`."""
    values = as_floats(given)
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
    array = as_floats(given)
    is_vector = (
        array is not None and array.ndim < 2 and array.size == count * columns and min(count, columns) < 2
    )
    if array is None or not (is_vector or array.shape == (count, columns)):
        got = brief(given) if array is None else f"shape {array.shape}"
        raise SettingError(f"tell() needs constraints of shape ({count}, {columns}), not {got}")
    return array.reshape(count, columns)
