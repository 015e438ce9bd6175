"""The timeline of one run's deployments."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from dynsim.analysis._plots import _axes, _titled
from dynsim.core.simulation import Simulation

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_deployments(simulation: Simulation, *, ax: Axes | None = None) -> Axes:
    """A line per deployed solution: its value in each environment that it ended in service.

    A dot marks each deployment, a red bar its switching cost, and a dashed line the threshold.
    """
    observer, problem, ax = simulation.observer("deployments"), simulation.problem, _axes(ax)
    log, values = observer.log(), observer.series()["deployed_value"]
    ends = [*log["environment"][1:], np.inf]
    for place, (start, end) in enumerate(zip(log["environment"], ends, strict=False)):
        served = (start <= values.x) & (values.x < end)
        ax.plot(
            values.x[served], values.y[served], color="C0", marker=".", label="" if place else "in service"
        )
    ax.scatter(log["environment"], log["value"], color="C0", s=45, zorder=3, label="deployed")
    if problem.switching_cost is not None:
        net = log["value"] + (-log["cost"] if problem.maximize else log["cost"])
        ax.vlines(log["environment"], log["value"], net, color="C3", linewidth=2, label="switching cost")
    if problem.threshold is not None:
        ax.axhline(problem.threshold, color="gray", linestyle="--", linewidth=1, label="threshold")
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.18), ncols=4, frameon=False, fontsize="small")
    title = f"{type(simulation.algorithm).__name__} on {type(simulation.scenario).__name__}"
    return _titled(ax, title, "environment", "value of the deployed solution")
