"""`read_series` against `pandas.read_csv`, which parses no times, on ten years of quarter hours."""

import tempfile
from functools import partial
from pathlib import Path

from harness import Figure, best_seconds, report  # isort: skip

import numpy as np
import pandas as pd

import dynsim


def write(path, years, is_european):
    times = pd.date_range("2014-01-01", periods=35_064 * years, freq="15min", tz="Europe/Berlin").tz_localize(
        None
    )
    load = np.random.default_rng(1).uniform(30_000, 80_000, len(times)).round(2)
    if is_european:
        form = "%d.%m.%Y %H:%M"
        times = times.strftime(form) + " - " + (times + pd.Timedelta("15min")).strftime(form)
    style = {"sep": ";", "decimal": ","} if is_european else {}
    pd.DataFrame({"time": times, "load": load}).to_csv(path, index=False, **style)
    return partial(dynsim.read_series, path), partial(pd.read_csv, path, **style)


def figures(folder):
    for is_european, layout in ((False, "ISO times"), (True, "intervals and decimal commas")):
        ours, theirs = best_seconds(*write(folder / "ten.csv", 10, is_european))
        detail = f"{ours:.2f} against {theirs:.2f} s"
        yield Figure(f"time over read_csv: {layout}", ours / theirs, 5, at_most=True, detail=detail)
    long, short = best_seconds(
        write(folder / "ten.csv", 10, False)[0], write(folder / "one.csv", 1, False)[0]
    )
    yield Figure("time for ten times the rows", long / short, 11, at_most=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        report(list(figures(Path(temporary))))
