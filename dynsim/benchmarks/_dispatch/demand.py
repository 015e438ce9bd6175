"""An hourly demand from a user's file."""

import os
import warnings
from decimal import Decimal
from typing import Any

import numpy as np

from dynsim.core.batch import Floats
from dynsim.core.errors import DynsimWarning, SettingError

FILE_OPTIONS = (
    "column",
    "decimal",
    "time_column",
    "sheet",
    "dayfirst",
    "stamped",
    "row_minutes",
    "gap_hours",
)


def read_demand(file: Any, options: dict[str, Any], relative: bool) -> tuple[Floats, list[str]]:
    """The (hours,) demand, oldest first, and notes on its reading. If `relative`, as parts of its peak."""
    from dynsim._series.series import Request, read

    series, guesses = read(file, Request(**options, step="1h", words="demand|load", any_scale=relative))
    for time, value in series[series < 0].items():
        raise SettingError(f"{os.fspath(file)}, at {time}: a demand cannot be {value:g}")
    if not series.any():
        raise SettingError(f"{os.fspath(file)}: the demand is 0 throughout")
    for guess in guesses:
        warnings.warn(f"{os.fspath(file)}: {guess}", DynsimWarning, stacklevel=2)
    if not relative:
        return series.to_numpy(copy=True), series.attrs["notes"]
    # Decimal division, so that 13.388 and 13388 give the very same parts.
    peak = Decimal(repr(float(series.max())))
    return np.array([float(Decimal(repr(each)) / peak) for each in series.tolist()]), series.attrs["notes"]


def by_hour(demand: Any) -> Any:
    """A pandas Series with times of its own is averaged to hours. Anything else has an hour per row."""
    index = getattr(demand, "index", None)
    if getattr(getattr(index, "dtype", None), "kind", "") not in ("M", "m") or np.ndim(demand) != 1:
        return demand
    return demand.sort_index().resample("1h").mean()
