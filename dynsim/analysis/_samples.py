"""One metric of a results frame, arranged for tests that pair runs by seed."""

from dataclasses import dataclass, field, replace

import pandas as pd

from dynsim.core.errors import SettingError, brief, suggest
from dynsim.experiments._frame import NOT_METRICS, SEPARATOR

_KEYS = ["scenario", "algorithm", "seed"]
# Metrics that breaking a constraint can improve, each with the one that shows it. For others: shortfall.
_GUARDS = {
    **dict.fromkeys(("final_error", "final_performance"), "feasibility_rate"),
    **dict.fromkeys(("recommendation_error", "recommendation_value"), "feasible_recommendations"),
    **dict.fromkeys(("regret", "mean_value"), "feasible_evaluations"),
}
_ROUNDING = 1e-6
_LEAST_SHARE, _LEAST_RATIO = 0.05, 2  # By which a share of feasible points is lower, or a shortfall larger.


@dataclass(frozen=True)
class Sample:
    """One metric on one scenario.

    Attributes:
        values: seeds × algorithms. NaN where a run failed, is undefined or was not made.
        runs: per algorithm, how many runs were made, with or without a value.
        infeasible: the algorithms that may lead only by being less feasible than a rival, with the figures.
    """

    scenario: str
    values: pd.DataFrame
    runs: pd.Series
    higher_is_better: bool
    infeasible: dict[str, str] = field(default_factory=dict)

    @property
    def costs(self) -> pd.DataFrame:
        """`values`, signed so that lower is better."""
        return -self.values if self.higher_is_better else self.values

    @property
    def whole(self) -> list[str]:
        """The algorithms that have a value for every run made. A mean over survivors would flatter."""
        return list(self.runs.index[self.values.count() == self.runs])

    @property
    def eligible(self) -> list[str]:
        """Those of `whole` that can be called the best."""
        return [name for name in self.whole if name not in self.infeasible]


def metric_names(results: pd.DataFrame) -> list[str]:
    """The frame's metric columns."""
    if not isinstance(results, pd.DataFrame) or not set(_KEYS) <= set(results.columns):
        raise SettingError(
            f"Results must be a DataFrame with scenario, algorithm and seed, not {brief(results)}"
        )
    numeric = results.select_dtypes("number").columns
    return [name for name in numeric if name not in NOT_METRICS and not str(name).startswith("Unnamed: ")]


def choose_metric(results: pd.DataFrame, metric: str | None) -> str:
    """`metric`, checked, or the frame's first."""
    names = metric_names(results)
    if metric is None and not names:
        raise SettingError("These results have no metric: no run has succeeded")
    if metric is not None and metric not in results.select_dtypes("number").columns:
        raise SettingError(f"These results have no metric {metric!r}. {suggest(metric, names)}")
    return names[0] if metric is None else metric


def samples(results: pd.DataFrame, metric: str | None, higher_is_better: bool | None) -> list[Sample]:
    """One sample per scenario that is measured by `metric`, in the frame's order."""
    metric, names = choose_metric(results, metric), metric_names(results)
    if results.empty:
        raise SettingError("These results hold no runs")
    if (repeated := results.duplicated(_KEYS)).any():
        scenario, algorithm, seed = results.loc[repeated.to_numpy(), _KEYS].iloc[0]
        raise SettingError(f"These results hold seed {seed} of {algorithm} on {scenario} twice")
    found = []
    for scenario, rows in results.groupby("scenario", sort=False, observed=True):
        # A scenario with other metrics only is measured otherwise. One with none has failed, and must show.
        if rows[metric].notna().any() or results[metric].isna().all() or rows[names].isna().all(axis=None):
            runs = rows.groupby("algorithm", sort=False, observed=True).size()
            values = rows.pivot(index="seed", columns="algorithm", values=metric)[runs.index].astype(float)
            higher = _direction(rows, metric) if higher_is_better is None else higher_is_better
            sample = Sample(scenario, values, runs, higher)
            found.append(replace(sample, infeasible=_infeasible(sample, rows, metric)))
    return found


def choose_scenario(results: pd.DataFrame, scenario: str | None) -> pd.DataFrame:
    """The rows of one scenario, which need not be named if it is the only one."""
    metric_names(results)
    names = list(results["scenario"].unique())
    if scenario is None and len(names) == 1:
        return results
    if scenario not in names:
        raise SettingError(
            f"Name one of these results' scenarios. {suggest(str(scenario or ''), map(str, names))}"
        )
    return results[results["scenario"] == scenario]


def _infeasible(sample: Sample, rows: pd.DataFrame, metric: str) -> dict[str, str]:
    """Those that are level with a rival or ahead of it, and clearly less feasible than it."""
    guard = _GUARDS.get(metric, "shortfall")
    if guard not in rows or metric in ("shortfall", "surplus") or metric in NOT_METRICS:
        return {}
    figures = rows.groupby("algorithm", observed=True)[guard].mean()[sample.whole]
    means, found = sample.costs[sample.whole].mean(), {}
    for name, own in figures.items():
        beaten = figures[means >= means[name]]
        best = beaten.min() if guard == "shortfall" else beaten.max()
        if own > _LEAST_RATIO * abs(best) + _ROUNDING if guard == "shortfall" else own < best - _LEAST_SHARE:
            found[name] = f"{guard} {own:.4g} against {best:.4g}"
    return found


def _direction(rows: pd.DataFrame, metric: str) -> bool:
    if "higher_is_better" in rows:
        listed = rows["higher_is_better"].dropna().unique()
        return any(f"{SEPARATOR}{metric}{SEPARATOR}" in f"{SEPARATOR}{names}{SEPARATOR}" for names in listed)
    if metric.endswith("error"):
        return False
    raise SettingError(
        f"These results do not say whether a higher {metric} is better: pass higher_is_better="
    )
