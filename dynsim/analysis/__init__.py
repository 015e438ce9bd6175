"""Statistics, tables, plots and pages. Most take the DataFrame of `Experiment.run` or `dynsim.load`.

`metric` defaults to the frame's first. Its direction comes from the frame's `higher_is_better` column;
for a frame of your own, pass `higher_is_better=`.
"""

from dynsim.analysis._budget_ratios import budget_ratios
from dynsim.analysis._curves import curves
from dynsim.analysis._drift_plot import plot_drift
from dynsim.analysis._plots import plot_distributions, plot_over_time, plot_ranks, plot_recovery
from dynsim.analysis._ranking import Friedman, friedman, normalized_score, scott_knott
from dynsim.analysis._replay import write_replay
from dynsim.analysis._report import write_report
from dynsim.analysis._simulation_plots import plot_deployments, plot_simulation
from dynsim.analysis._statistics import a12, compare, summary
from dynsim.analysis._table import Table

__all__ = [
    "Friedman",
    "Table",
    "a12",
    "budget_ratios",
    "compare",
    "curves",
    "friedman",
    "normalized_score",
    "plot_deployments",
    "plot_distributions",
    "plot_drift",
    "plot_over_time",
    "plot_ranks",
    "plot_recovery",
    "plot_simulation",
    "scott_knott",
    "summary",
    "write_replay",
    "write_report",
]
