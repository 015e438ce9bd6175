"""Plots. Each draws on `ax`, or on a new figure, and returns the axes."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from dynsim._pictures.plot import plain_axes
from dynsim.analysis._curves import has_series, mean_curve, series_names
from dynsim.analysis._ranking import friedman
from dynsim.analysis._samples import choose_metric, choose_scenario, metric_names, samples
from dynsim.analysis._text import one_line

if TYPE_CHECKING:
    from matplotlib.axes import Axes

DRIFT_SERIES = ("recommendation_error", "recommendation_value", "regret", "mean_value")
_DASHES = ("-", "--", ":", "-.")
_LOG_SCALE_FROM = 20  # The ratio of the largest value to the smallest.
_MOST_DOTS = 200


def plot_over_time(
    results: pd.DataFrame, series: str | None = None, *, scenario: str | None = None, ax: Axes | None = None
) -> Axes:
    """Each algorithm's mean curve on one scenario, with a band of one standard error.

    Args:
        results: with curves.
        series: by default `error`, or `performance` where the optimum is unknown. On a continuous
            scenario, the recommendation's.
        scenario: needed if the results hold several.
    """
    rows = choose_scenario(results, scenario)
    series = series or _tracked(rows)
    return _plot_series(results, rows, series, series, ax)


def plot_recovery(results: pd.DataFrame, *, scenario: str | None = None, ax: Axes | None = None) -> Axes:
    """Each algorithm's mean error, or performance, against the evaluations since a change."""
    rows = choose_scenario(results, scenario)
    ax = _plot_series(results, rows, "recovery", _tracked(rows), ax)
    if any(len(series.get("recovery", ())) for series in rows["series"]):
        ax.set_xscale("log")
    return ax


def plot_distributions(
    results: pd.DataFrame, metric: str | None = None, *, scenario: str | None = None, ax: Axes | None = None
) -> Axes:
    """A box per algorithm on one scenario, with a dot per run. A label counts any runs without a value."""
    rows = choose_scenario(results, scenario)
    metric = choose_metric(rows, metric) if metric else _first_with_values(rows)
    (sample,), ax, labels = samples(rows, metric, False), plain_axes(ax), []
    for place, name in enumerate(sample.values):
        values = sample.values[name].to_numpy()
        values = values[np.isfinite(values)]
        missing = sample.runs[name] - len(values)
        labels.append(one_line(name) + (f"\n({missing} without a value)" if missing else ""))
        if len(values):
            many = len(values) > _MOST_DOTS
            ax.boxplot(
                values,
                positions=[place],
                widths=0.6,
                orientation="horizontal",
                showfliers=many,
                medianprops={"color": "black"},
            )
            if not many:
                heights = place + np.linspace(-0.2, 0.2, len(values) + 2)[1:-1]
                ax.scatter(values, heights, s=10, alpha=0.6, color=_style(results, name)["color"])
    if _spans_decades(sample.values.to_numpy()):
        ax.set_xscale("log")
        _label_plainly(ax.xaxis)
    _name_rows(ax, labels)
    return _titled(ax, sample.scenario, metric, "")


def plot_ranks(
    results: pd.DataFrame,
    metric: str | None = None,
    *,
    by: str = "seed",
    higher_is_better: bool | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The mean ranks of `friedman` over all scenarios, best on top."""
    metric = choose_metric(results, metric)
    test, ax = friedman(results, metric, by=by, higher_is_better=higher_is_better), plain_axes(ax)
    colours = [_style(results, name)["color"] for name in test.ranks.index]
    bars = ax.barh(range(len(test.ranks)), test.ranks, height=0.6, color=colours)
    ax.bar_label(bars, fmt="%.2f", padding=3)
    ax.set_xlim(0, len(test.ranks) * 1.1)
    _name_rows(ax, [one_line(name) for name in test.ranks.index])
    return _titled(
        ax, f"{metric}: Friedman p = {test.p:.2g}", f"mean rank over {test.blocks} blocks (1 is best)", ""
    )


def _plot_series(
    results: pd.DataFrame, rows: pd.DataFrame, series: str, quantity: str, ax: Axes | None
) -> Axes:
    has_series(rows, series)
    ax, lines, labels, means = plain_axes(ax), [], [], []
    for name, runs in rows.groupby("algorithm", sort=False, observed=True):
        if found := [each[series] for each in runs["series"] if series in each]:
            x, mean, error = mean_curve(found)
            style = _style(results, name)
            lines += ax.plot(x, mean, linewidth=1.1, marker="o" if len(x) == 1 else "", **style)
            ax.fill_between(x, mean - error, mean + error, color=style["color"], alpha=0.2, linewidth=0)
            labels.append(
                one_line(name) + (f" ({len(found)} of {len(runs)} runs)" if len(found) < len(runs) else "")
            )
            means.append(mean)
    if _spans_decades(every := np.concatenate(means)):
        ax.set_yscale("log")
        _label_plainly(ax.yaxis)
        ax.set_ylim(np.nanmin(every) / 1.5, None)  # A band that reaches zero would stretch the axis.
    # Labels are set afterwards, since matplotlib hides those that begin with an underscore.
    below: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.18), "frameon": False}
    columns = max(1, min(4, 60 // (max(map(len, labels)) + 4)))
    legend = ax.legend(lines, ["name"] * len(lines), fontsize="small", ncols=columns, **below)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, parse_math=False)
    axis = next(each[series].axis for each in rows["series"] if series in each)
    return _titled(ax, rows["scenario"].iloc[0], axis, quantity)


def _tracked(rows: pd.DataFrame) -> str:
    names = series_names(rows)
    return next((name for name in ("performance", "error", *DRIFT_SERIES) if name in names), "error")


def _first_with_values(rows: pd.DataFrame) -> str:
    with_values = rows.dropna(axis=1, how="all")
    return choose_metric(with_values if metric_names(with_values) else rows, None)


def _style(results: pd.DataFrame, algorithm: str) -> dict[str, Any]:
    """An algorithm looks the same in every plot of one frame."""
    from matplotlib import rcParams
    from matplotlib.colors import to_hex

    place = list(results["algorithm"].unique()).index(algorithm)
    colours = len(set(map(to_hex, rcParams["axes.prop_cycle"].by_key().get("color", "k"))))
    dashes = _DASHES[turn] if (turn := place // colours) < len(_DASHES) else (0, (turn, 1, 1, 1, 1, 1))
    return {"color": f"C{place % colours}", "linestyle": dashes}


def _spans_decades(values: np.ndarray) -> bool:
    finite = values[np.isfinite(values)]
    return bool(len(finite) and finite.min() > 0 and finite.max() > _LOG_SCALE_FROM * finite.min())


def _label_plainly(log_axis: Any) -> None:
    log_axis.set_major_formatter("{x:g}")
    log_axis.set_minor_formatter("")


def _name_rows(ax: Axes, labels: list[str]) -> None:
    ax.set_yticks(range(len(labels)), labels, parse_math=False)
    ax.set_ylim(len(labels) - 0.5, -0.5)


def _titled(ax: Axes, title: str, x: str, y: str) -> Axes:
    # A dollar sign in a name is not mathematics.
    ax.set_title(one_line(title), parse_math=False)
    ax.set_xlabel(one_line(x), parse_math=False)
    ax.set_ylabel(one_line(y), parse_math=False)
    return ax
