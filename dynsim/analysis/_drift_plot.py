"""The truth, the readings and the recommendation of one run, through time."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from dynsim._pictures.landscape import Dims, find_variables
from dynsim._pictures.plot import label_axis, plain_axes
from dynsim._simulation.simulation import Simulation, moment_of
from dynsim.core.errors import SettingError
from dynsim.core.naming import labels

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_USUAL_PANELS, _MOST_PANELS = 3, 12
_DOTS: dict[str, Any] = {"s": 3, "color": "0.65", "linewidths": 0, "rasterized": True}
_TRUTH: dict[str, Any] = {"color": "black", "linewidth": 1.0, "linestyle": "--", "zorder": 3}


def plot_drift(simulation: Simulation, *, dims: Dims = None) -> Figure:
    """A panel for the value and one for each variable: the readings, the recommendation, and the truth.

    It needs the `recommendations` observer, which a continuous or noisy scenario has by default.

    Args:
        dims: the variables to show, by name or from 0. By default the first three.
    """
    import matplotlib.pyplot as plt

    observer, is_log = simulation.observer("recommendations"), moment_of(simulation).space.is_log
    chosen = find_variables(dims, simulation.problem, _USUAL_PANELS)
    if len(chosen) > _MOST_PANELS:
        raise SettingError(f"dims names {len(chosen)} variables, but the limit is {_MOST_PANELS}")
    looks, read = observer.recommendations(), observer.evaluations()
    size = (8, 1.2 + 1.5 * (1 + len(chosen)))
    figure, grid = plt.subplots(
        1 + len(chosen), sharex=True, squeeze=False, figsize=size, layout="constrained"
    )
    top, *panels = map(plain_axes, grid[:, 0])

    top.scatter(read["time"], read["reading"], label="readings", **_DOTS)
    top.plot(looks["time"], looks["value"], color="C3", label="recommendation (true value)")
    if looks["optimum"].notna().any():
        top.plot(looks["time"], looks["optimum"], label="true optimum", **_TRUTH)
    shown = np.concatenate([read["reading"], looks["value"], looks["optimum"]]).astype(float)
    if len(shown := shown[np.isfinite(shown)]) and np.ptp(limits := np.quantile(shown, [0.02, 0.98])):
        top.set_ylim(limits + np.ptp(limits) * np.array([-0.25, 0.25]))  # Outliers would flatten the rest.
    top.set_ylabel("value")
    top.set_title(f"{type(simulation.algorithm).__name__} on {type(simulation.scenario).__name__}", size=10)

    for panel, j in zip(panels, chosen, strict=True):
        panel.scatter(read["time"], read.iloc[:, 3 + j], **_DOTS)
        panel.plot(looks["time"], [point[j] for point in looks["point"]], color="C3")
        panel.plot(looks["time"], [each[0, j] if len(each) else np.nan for each in looks["optima"]], **_TRUTH)
        label_axis(panel, "y", labels(simulation.problem)[j], is_log[j])
    grid[-1, 0].set_xlabel("tick")
    figure.legend(loc="outside lower center", ncols=3, frameon=False, markerscale=3, fontsize="small")
    return figure
