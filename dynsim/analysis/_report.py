"""The report: one HTML file that needs no network."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from dynsim.analysis._curves import series_names
from dynsim.analysis._journal_report import write_journal_report
from dynsim.analysis._pages import picture, write_page
from dynsim.analysis._plots import DRIFT_SERIES, plot_distributions, plot_over_time, plot_ranks, plot_recovery
from dynsim.analysis._ranking import friedman, normalized_score, scott_knott
from dynsim.analysis._samples import choose_metric, metric_names
from dynsim.analysis._table import Table
from dynsim.analysis._verdict import verdict
from dynsim.core.errors import SettingError
from dynsim.experiments._loading import load


def write_report(folder: str | os.PathLike[str], metric: str | None = None) -> Path:
    """Write `report.html` into a results folder, and return its path.

    It gives the verdict, then tables, ranks, plots and settings. Given the journal of a live run in place of
    a folder, it writes a page on that run beside it, while it runs too.

    Args:
        metric: the one that the verdict, the ranks and the distributions rest on. By default each
            scenario's first.
    """
    if (journal := Path(folder).expanduser()).is_file():
        if metric is not None:
            raise SettingError(f"{folder} is a file, and a journal has no metric to choose")
        return write_journal_report(journal)
    if not journal.exists():
        raise SettingError(f"There is no dynsim results folder at {journal}, and no journal")
    results = load(folder, curves=True, details=True)
    if results.empty:
        raise SettingError(f"{folder} holds no runs yet")
    tables = {name: Table(results, name) for name in metric_names(results)}
    leading = _leading_metrics(results, metric)
    path = Path(folder).expanduser() / "report.html"
    write_page(
        path,
        "report.html",
        title=Path(folder).expanduser().resolve().name,
        runs=len(results),
        verdicts=[verdict(tables[name]) for name in dict.fromkeys(leading.values())],
        failures=_grouped(results, "failure"),
        notes=_grouped(results, "notes"),
        tables=list(tables.values()),
        rankings=[_ranking(results, name) for name in dict.fromkeys(leading.values())],
        plots={scenario: _plots(results, scenario, name) for scenario, name in leading.items()},
        settings={kind: _settings(results, kind) for kind in ("scenario", "algorithm")},
        versions=results["versions"][results["versions"].map(bool)].map(_pairs).value_counts().to_dict(),
    )
    return path


def _leading_metrics(results: pd.DataFrame, metric: str | None) -> dict[str, str]:
    """By scenario. One with no value at all has none."""
    names = [choose_metric(results, metric)] if metric else metric_names(results)
    counts = results.groupby("scenario", sort=False)[names].count()
    return {scenario: row.index[row > 0][0] for scenario, row in counts.iterrows() if row.any()}


def _grouped(results: pd.DataFrame, column: str) -> list[dict[str, Any]]:
    """The runs that have a text in `column`, those of one cell with the same text together."""
    groups = results[results[column] != ""].groupby(["scenario", "algorithm", column], sort=False)
    return [
        {
            "scenario": scenario,
            "algorithm": algorithm,
            "text": text,
            "seeds": list(rows["seed"]),
            "traceback": rows["traceback"].iloc[0],
        }
        for (scenario, algorithm, text), rows in groups
    ]


def _ranking(results: pd.DataFrame, metric: str) -> dict[str, Any] | None:
    test = friedman(results, metric)
    if len(test.ranks) < 2 or not test.blocks:
        return None
    scores, groups = (
        normalized_score(results, metric),
        scott_knott(results, metric).astype(float).mean(skipna=False),
    )
    rows = [(name, rank, scores[name], groups[name]) for name, rank in test.ranks.items()]
    plot = _picture(partial(plot_ranks, results, metric), rows=len(rows))
    return {"metric": metric, "test": test, "rows": rows, "plot": plot}


def _plots(results: pd.DataFrame, scenario: str, metric: str) -> dict[str, str]:
    """Pictures by their description."""
    rows = results[results["scenario"] == scenario]
    draw = partial(plot_distributions, results, metric, scenario=scenario)
    plots = {f"Distribution of {metric}": _picture(draw, rows=rows["algorithm"].nunique())}
    names = series_names(rows)
    if "error" in names or "performance" in names:
        plots["Mean over time"] = _picture(partial(plot_over_time, results, scenario=scenario))
    for name in (name for name in DRIFT_SERIES if name in names):
        plots[f"Mean {name} over time"] = _picture(partial(plot_over_time, results, name, scenario=scenario))
    if any(len(series.get("recovery", ())) for series in rows["series"]):
        plots["Recovery after a change"] = _picture(partial(plot_recovery, results, scenario=scenario))
    return plots


def _picture(draw: Callable[..., Any], rows: int = 0) -> str:
    return picture(draw, (5.6, max(3.8, 1 + 0.3 * rows)), dpi=130)


def _settings(results: pd.DataFrame, kind: str) -> list[dict[str, Any]]:
    return [
        {
            "label": label,
            "class": (settings := rows[f"{kind}_settings"].iloc[0])["class"],
            "options": _pairs(
                settings["options"] | {key: settings[key] for key in settings.keys() & {"observers"}}
            ),
            "seeds": _ranges(sorted(rows["seed"].unique())),
            "seconds": rows.loc[rows["failure"] == "", "seconds"].mean(),
        }
        for label, rows in results.groupby(kind, sort=False)
    ]


def _pairs(values: dict[str, Any]) -> str:
    return ", ".join(f"{name}={value}" for name, value in values.items() if value is not None)


def _ranges(numbers: list[int]) -> str:
    """[1, 2, 3, 7] as "1–3, 7"."""
    present = set(numbers)
    firsts = [number for number in numbers if number - 1 not in present]
    lasts = [number for number in numbers if number + 1 not in present]
    return ", ".join(str(a) if a == b else f"{a}–{b}" for a, b in zip(firsts, lasts, strict=True))
