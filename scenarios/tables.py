"""The tables of the folders `published` and `measured`.

A measured table has a row per scenario, algorithm and metric. `by_seed` holds each run's value, from seed 1,
so any test can be repeated. `by_environment`, where a part needs it, is the mean of the runs' series.
"""

from pathlib import Path

import numpy as np
import pandas as pd

MEASURED = Path(__file__).with_name("measured")
KEYS = ["scenario", "algorithm", "metric"]


def published(name):
    """A table of the folder `published`. Its first lines name its source."""
    return pd.read_csv(Path(__file__).with_name("published") / f"{name}.csv", comment="#")


def read(name):
    """A measured table as its rows by key; empty if there is none."""
    path = MEASURED / f"{name}.csv"
    rows = pd.read_csv(path, dtype=str, keep_default_na=False).to_dict("records") if path.exists() else []
    return {tuple(row[key] for key in KEYS): row for row in rows}


def write(name, rows):
    """Replace a measured table in one step, so that an interruption cannot damage it."""
    MEASURED.mkdir(exist_ok=True)
    pd.DataFrame(rows.values()).to_csv(draft := MEASURED / f"{name}.tmp", index=False, lineterminator="\n")
    draft.replace(MEASURED / f"{name}.csv")


def merged(rows, results, metrics, curves=()):
    """`rows` with these results. Runs from seed 1 replace a row, and runs from a later seed extend it."""
    rows = dict(rows)
    for (scenario, algorithm), runs in results.groupby(["scenario", "algorithm"], sort=False):
        runs = runs.sort_values("seed")
        higher = ";".join(runs["higher_is_better"]).split(";")
        for metric in metrics:
            key, values = (scenario, algorithm, metric), runs[metric].to_numpy(float)
            kept = runs["seed"].iloc[0] - 1
            earlier = _numbers(rows[key]["by_seed"]) if kept and key in rows else np.empty(0)
            if len(earlier) != kept:
                raise ValueError(
                    f"{algorithm} on {scenario} has {len(earlier)} runs: go on with the next seed"
                )
            curve = np.empty(0)
            if metric in curves:
                total = np.sum([series[metric].y for series in runs["series"] if metric in series], axis=0)
                total += kept * _numbers(rows[key]["by_environment"]) if kept else 0
                curve = np.atleast_1d(total / (kept + len(runs)))
            rows[key] = _row(key, metric in higher, pd.Series([*earlier, *values]), curve)
    return rows


def shortened(before, after):
    """Words for the first row that has lost runs, or None."""
    for key, row in before.items():
        if len(after[key]["by_seed"].split()) < len(row["by_seed"].split()):
            return f"{key[1]} on {key[0]}"
    return None


def as_results(rows):
    """One row per run, as `dynsim.analysis` takes them. A `by_environment` becomes `METRIC_curve`."""
    runs, higher = {}, ";".join({row["metric"] for row in rows.values() if row["better"] == "higher"})
    for (scenario, algorithm, metric), row in rows.items():
        curve = {f"{metric}_curve": _numbers(row["by_environment"])} if row["by_environment"] else {}
        for seed, value in enumerate(_numbers(row["by_seed"]), 1):
            run = {"scenario": scenario, "algorithm": algorithm, "seed": seed, "higher_is_better": higher}
            runs.setdefault((scenario, algorithm, seed), run).update({metric: value} | curve)
    return pd.DataFrame(runs.values())


def _row(key, is_higher_better, values, curve):
    figures = {"mean": values.mean(), "standard_error": values.sem(), "median": values.median()}
    return {
        **dict(zip(KEYS, key, strict=True)),
        "better": "higher" if is_higher_better else "lower",
        "runs": values.count(),
        **{name: f"{figure:.6g}" for name, figure in figures.items()},
        "by_seed": " ".join(f"{value:.6g}" for value in values),
        "by_environment": " ".join(f"{value:.5g}" for value in curve),
    }


def _numbers(text):
    return np.array(text.split(), dtype=float)
