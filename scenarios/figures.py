"""Results as the figures and Markdown tables that the studies print."""

import math

import numpy as np
import pandas as pd

from dynsim.analysis import compare


def figure(mean, error=math.nan, decimals=2):
    """A mean ± its standard error. From 1,000 up it has no decimals."""
    if math.isnan(mean):
        return ""
    style = f"z.{decimals}f" if abs(mean) < 1000 else ",.0f"
    return f"{mean:{style}}" + ("" if math.isnan(error) else f" ± {error:{style}}")


def three_digits(mean, error=math.nan):
    """Likewise, but to three significant digits, for figures that span orders of magnitude."""
    decimals = max(0, 2 - math.floor(math.log10(abs(mean)))) if mean and math.isfinite(mean) else 0
    if decimals <= 5:
        return figure(mean, error, decimals)
    return f"{mean:.1e}" + ("" if math.isnan(error) else f" ± {error:.0e}")


def by_cell(results, metric, statistic="mean"):
    """A statistic of each cell's runs, as scenarios × algorithms in the order of the results."""
    cells = results.groupby(["scenario", "algorithm"], sort=False)[metric].agg(statistic).unstack()
    return cells.reindex(index=results["scenario"].unique(), columns=results["algorithm"].unique())


def grid(results, metric, published=None, decimals=2):
    """Means ± standard errors as scenarios × algorithms, with `published` means in brackets.

    `published` is {(scenario, algorithm): (mean, standard error)}, here and in `agreement`.
    """
    means, errors = by_cell(results, metric), by_cell(results, metric, "sem")
    cells = means.astype(object)
    for key, mean in means.stack().items():
        theirs = f" ({figure(published[key][0], decimals=decimals)})" if key in (published or {}) else ""
        cells.loc[key] = "" if math.isnan(mean) else figure(mean, errors.loc[key], decimals) + theirs
    return cells.fillna("")


def agreement(results, metric, published):
    """A row per cell that has a published figure. `z` is the gap in combined standard errors."""
    cells = results.groupby(["scenario", "algorithm"], sort=False)[metric].agg(["mean", "sem", "count"])
    cells = cells[[key in published for key in cells.index]]
    theirs = pd.DataFrame([published[key] for key in cells.index], cells.index, ["published", "error"], float)
    cells = cells.join(theirs)
    return cells.assign(z=(cells["mean"] - cells["published"]) / np.hypot(cells["sem"], cells["error"]))


def runs_of(results):
    """How many runs each algorithm had per scenario: one number, or a range."""
    counts = by_cell(results, "seed", "count")
    return pd.Series(
        {
            name: " to ".join(dict.fromkeys(f"{n:.0f}" for n in (runs.min(), runs.max())))
            for name, runs in counts.items()
        }
    )


def on_shared_seeds(results):
    """Only the seeds that every algorithm had on a scenario, so that ratios compare like with like."""
    last = by_cell(results, "seed", "max").min(axis=1)
    return results[results["seed"] <= results["scenario"].map(last)]


def mean_ratios(results, metric, base):
    """Each mean over that of `base` on the seeds that the two share, as scenarios × algorithms."""
    runs = results.pivot(index=["scenario", "seed"], columns="algorithm", values=metric)
    theirs = runs.notna().mul(runs[base], axis=0).where(runs.notna())
    found = runs.where(theirs.notna()).groupby("scenario").mean() / theirs.groupby("scenario").mean()
    return found.reindex(index=results["scenario"].unique(), columns=results["algorithm"].unique())


def verdicts(results, metric, base):
    """Whether each is better or worse than `base`, by Wilcoxon and Holm, as scenarios × algorithms."""
    tests = compare(results, metric, against=base)
    found = tests.pivot(index="scenario", columns="algorithm", values="verdict")
    return found.reindex(index=results["scenario"].unique(), columns=results["algorithm"].unique())


def starred_ratios(results, metric, base):
    """`mean_ratios` as text, with a star where `verdicts` finds a difference."""
    stars = verdicts(results, metric, base).isin(["better", "worse"]).replace({True: " *", False: ""})
    return (mean_ratios(results, metric, base).map(figure) + stars).drop(columns=base)


def geometric_mean(values):
    """Of each column, leaving gaps out."""
    return np.exp(np.log(values).mean())


def spread(ratios):
    """Each column's geometric mean, with its largest value in brackets."""
    return geometric_mean(ratios).map(figure) + ratios.max().map(lambda worst: f" ({figure(worst)})")


def curves_of(results, metric):
    """One scenario's mean series, as environments × algorithms."""
    first = results.query("seed == 1")
    return pd.DataFrame(dict(zip(first["algorithm"], first[f"{metric}_curve"], strict=True)))


def markdown(table):
    """A frame as a Markdown table. Each level of its index is a column."""
    names = [name or "" for name in table.index.names]
    rows = [[*(key if isinstance(key, tuple) else [key]), *cells] for key, *cells in table.itertuples()]
    lines = [
        "| " + " | ".join(_text(cell) for cell in row) + " |" for row in [[*names, *table.columns], *rows]
    ]
    lines.insert(1, "|" + "---|" * len(names) + "--:|" * table.shape[1])
    return "\n".join(lines)


def _text(cell):
    return figure(cell) if isinstance(cell, float) else str(cell)
