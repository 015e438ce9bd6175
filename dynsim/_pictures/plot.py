"""A picture of a simulation at one moment."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from dynsim._pictures.landscape import Dims, Landscape, read_dims, sample_landscape
from dynsim._pictures.moment import Moment
from dynsim.core.batch import Floats
from dynsim.core.naming import labels

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SIDES = {1: 500, 2: 150}
_SECONDS = 3.0
_LEVELS = 14
_INCHES_PER_COLUMN = 1.35
_POPULATION_COLORS = ("C1", "C2", "C4", "C5", "C6", "C8")
_STYLES: dict[str, dict[str, Any]] = {
    "latest evaluations": {"marker": ".", "s": 14, "color": "black", "linewidths": 0},
    "true optimum": {"marker": "*", "s": 230, "color": "gold", "edgecolors": "black"},
    "best so far": {"marker": "+", "s": 130, "color": "red", "linewidths": 1.8},
    "recommended": {"marker": "D", "s": 70, "facecolors": "none", "edgecolors": "red", "linewidths": 1.8},
    "deployed": {"marker": "s", "s": 150, "facecolors": "none", "edgecolors": "magenta", "linewidths": 2},
}


def draw(
    moment: Moment,
    *,
    dims: Dims = None,
    through: ArrayLike | None = None,
    resolution: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """See `analysis.plot_simulation`."""
    chosen = read_dims(dims, moment.problem)
    side, seconds = (_SIDES[len(chosen)], _SECONDS) if resolution is None else (resolution, None)
    landscape, ax = sample_landscape(moment, chosen, through, side, seconds), plain_axes(ax)
    if len(chosen) == 1:
        _draw_line(ax, landscape)
    else:
        _draw_plane(ax, landscape, moment.problem.maximize)

    for number, members in enumerate(moment.populations()):
        color = _POPULATION_COLORS[number % len(_POPULATION_COLORS)]
        style = {"s": 26, "color": color, "edgecolors": "black", "linewidths": 0.4}
        _mark(ax, landscape, members, "" if number else "populations", style)
    best = None if moment.best is None else moment.best.point
    marks = moment.latest, landscape.optima, best, moment.recommended, moment.deployed
    for (label, style), points in zip(_STYLES.items(), marks, strict=True):
        _mark(ax, landscape, points, label, style)
    if ax.get_legend_handles_labels()[0]:
        _legend_below(ax)

    title = f"{type(moment.algorithm).__name__} on {type(moment.scenario).__name__}"
    ax.set_ylabel("value")
    for axis, j in zip("xy", chosen, strict=False):
        label_axis(ax, axis, labels(moment.problem)[j], moment.space.is_log[j])
    when = f"evaluation {moment.clock:,}, environment {moment.scenario.environment}"
    ax.set_title(
        f"{title}: {when}" + f"\nslice through {landscape.through}" * bool(landscape.through), size=10
    )
    return ax


def plain_axes(ax: Axes | None) -> Axes:
    """`ax`, or those of a new figure, without a frame."""
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=(7, 4), layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def label_axis(ax: Axes, axis: str, name: str, is_log: bool) -> None:
    """Make the "x" or "y" axis that of a variable, whose name stays text."""
    getattr(ax, f"set_{axis}label")(name, parse_math=False)
    if is_log:
        getattr(ax, f"set_{axis}scale")("log")


def _legend_below(ax: Axes) -> None:
    """A legend wider than its panel would make a constrained layout squeeze the panel to nothing."""
    columns = int(np.clip(ax.bbox.width / ax.figure.dpi / _INCHES_PER_COLUMN, 1, 3))
    tight: dict[str, Any] = {"columnspacing": 0.6, "handletextpad": 0.3, "borderpad": 0, "fontsize": "small"}
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.16), ncols=columns, frameon=False, **tight)


def _draw_line(ax: Axes, landscape: Landscape) -> None:
    (x,) = landscape.axes
    ax.plot(x, landscape.values, color="C0", zorder=1)
    ax.set_xlim(x[0], x[-1])
    if not landscape.feasible.all():
        shading: dict[str, Any] = {
            "color": "gray",
            "alpha": 0.3,
            "linewidth": 0,
            "transform": ax.get_xaxis_transform(),
        }
        ax.fill_between(x, 0, 1, where=list(~landscape.feasible), label="infeasible", **shading)


def _draw_plane(ax: Axes, landscape: Landscape, maximize: bool) -> None:
    from matplotlib import colormaps
    from matplotlib.colors import BoundaryNorm, ListedColormap

    (x, y), has_value = landscape.axes, ~np.isnan(landscape.values)
    allowed = landscape.values[has_value & landscape.feasible]  # The shades are spent on these, if any.
    known = allowed if len(np.unique(allowed)) > _LEVELS else landscape.values[has_value]
    # Levels by rank, and closer together near the best: a peak is a tiny part of most landscapes.
    shares = np.linspace(0, 1, _LEVELS) ** 2
    levels = np.unique(np.quantile(known, 1 - shares if maximize else shares)) if len(known) else known
    if len(levels) > 1:
        shades = colormaps["Blues"](np.linspace(0.02, 0.8, len(levels) - 1))
        colors, norm = ListedColormap(shades if maximize else shades[::-1]), BoundaryNorm(levels, len(shades))
        filled = ax.contourf(
            x, y, landscape.values.clip(levels[0], levels[-1]), levels, cmap=colors, norm=norm
        )
        ax.figure.colorbar(filled, ax=ax, label="value (darker is better)", format="{x:.4g}")
    if not landscape.feasible.all():
        hatching: dict[str, Any] = {"colors": [(0.5, 0.5, 0.5, 0.35)], "hatches": ["//"]}
        ax.contourf(x, y, ~landscape.feasible, [0.5, 1.5], **hatching)
        ax.fill([], [], facecolor=hatching["colors"][0], hatch="//", label="infeasible")
    ax.set(xlim=(x[0], x[-1]), ylim=(y[0], y[-1]))


def _mark(ax: Axes, landscape: Landscape, points: Floats | None, label: str, style: dict[str, Any]) -> None:
    """On a line, a point sits on the curve."""
    if points is None or not len(points):
        return
    x, *y = np.atleast_2d(points)[:, landscape.dims].T
    heights = y[0] if y else np.interp(x, landscape.axes[0], landscape.values)
    ax.scatter(x, heights, label=label, zorder=2.5 if label == "true optimum" else 3, **style)
