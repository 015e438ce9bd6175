"""The curves of a results frame."""

import numpy as np
import pandas as pd

from dynsim.analysis._samples import metric_names
from dynsim.core.batch import Floats
from dynsim.core.errors import SettingError, suggest
from dynsim.core.result import Curve


def curves(results: pd.DataFrame, name: str) -> pd.DataFrame:
    """One series of every run as a tidy frame: `scenario`, `algorithm`, `seed`, `x` and `y`."""
    rows = results[has_series(results, name)]
    found = [series[name] for series in rows["series"]]
    keys = rows[["scenario", "algorithm", "seed"]].reset_index(drop=True)
    tidy = keys.loc[keys.index.repeat([len(curve) for curve in found])].reset_index(drop=True)
    return tidy.assign(
        x=np.concatenate([curve.x for curve in found]), y=np.concatenate([curve.y for curve in found])
    )


def series_names(results: pd.DataFrame) -> list[str]:
    """The names of the curves that any run has."""
    metric_names(results)
    if "series" not in results:
        raise SettingError("These results have no curves: pass curves=True to Experiment.run or dynsim.load")
    return list(dict.fromkeys(name for series in results["series"] for name in series))


def has_series(results: pd.DataFrame, name: str) -> list[bool]:
    """Which rows have this curve. At least one must."""
    if name not in (names := series_names(results)):
        raise SettingError(f"These results have no series {name!r}. {suggest(name, names)}")
    return [name in series for series in results["series"]]


def mean_curve(found: list[Curve]) -> tuple[Floats, Floats, Floats]:
    """x, the mean and its standard error, over the runs that reach each x. A NaN in a run leaves a gap."""
    x = max((curve.x for curve in found), key=lambda each: each[-1] if len(each) else -np.inf)
    values, reaches = np.zeros((len(found), len(x))), np.zeros((len(found), len(x)), bool)
    for row, curve in enumerate(found):
        if np.array_equal(curve.x, x):
            values[row], reaches[row] = curve.y, True
        elif len(curve):
            values[row], reaches[row] = np.interp(x, curve.x, curve.y), x <= curve.x[-1]
    count = reaches.sum(axis=0)
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        mean = values.sum(axis=0, where=reaches) / count
        error = np.sqrt(((values - mean) ** 2).sum(axis=0, where=reaches) / (count * (count - 1)))
    return x, mean, error
