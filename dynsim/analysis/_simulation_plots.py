"""Pictures of one simulation."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from dynsim._pictures.landscape import Dims
from dynsim._pictures.plot import draw, plain_axes
from dynsim._simulation.simulation import Simulation, moment_of
from dynsim.analysis._plots import _titled

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_deployments(simulation: Simulation, *, ax: Axes | None = None) -> Axes:
    """A line per deployed solution: its value in each environment that it ended in service.

    A dot marks each deployment, a red bar its switching cost, and a dashed line the threshold.
    """
    observer, problem, ax = simulation.observer("deployments"), simulation.problem, plain_axes(ax)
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


def plot_simulation(
    simulation: Simulation,
    *,
    dims: Dims = None,
    through: ArrayLike | None = None,
    resolution: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The landscape now, its infeasible part and true optima, the populations, and the deployed solution.

    It spends no evaluations and does not alter the run: the landscape is that of a copy of the scenario.
    With more variables than it shows, it draws a slice, and projects all points onto that.

    Args:
        dims: the one or two variables to show, by name or from 0. By default the first two.
        through: the (d,) point at which the others are held. By default a true optimum, or else the best.
        resolution: the points along each variable. By default 150, or 500 for one, and fewer if the
            objective is so slow that they would take over three seconds.
    """
    return draw(moment_of(simulation), dims=dims, through=through, resolution=resolution, ax=ax)
