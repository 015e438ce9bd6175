"""How many evaluations an algorithm needs to match another."""

import math
from typing import Any

import numpy as np
import pandas as pd

from dynsim.analysis._curves import series_names
from dynsim.core.errors import SettingError, suggest
from dynsim.core.result import Curve


def budget_ratios(results: pd.DataFrame, baseline: str | None = "rbo") -> pd.DataFrame:
    """ρ_c and ρ_t of Li, Chen and Yao (2022), one row per run, as a frame that `Table` can take.

    In each environment of a seed, the evaluations that an algorithm needs to reach a rival's final value
    are divided by those that the rival needed; a ratio is the mean over environments. Lower is better.
    For `rho_c` the rival is whoever ended best, and for `rho_t` it is `baseline`: below 1, transfer helps.

    An algorithm that never gets there counts its whole budget, overtime included. `capped_c` and
    `capped_t` give the share of such environments; with any, the ratio is only a lower bound.

    Args:
        results: from runs with the observer "improvements" and `curves=True`. The paper's protocol is
            "improvements:overtime=8".
        baseline: an algorithm that transfers nothing, or None to leave `rho_t` out.
    """
    if "improved_at" not in series_names(results):
        raise SettingError('Budget ratios need runs made with observers=["improvements:overtime=8"]')
    runs = results[["improved_at" in series for series in results["series"]]]
    if baseline is not None and baseline not in (names := list(runs["algorithm"].unique())):
        raise SettingError(f"These results have no baseline {baseline!r}. {suggest(baseline, names)}")
    rows = []
    for (scenario, seed), group in runs.groupby(["scenario", "seed"], sort=False, observed=True):
        records = dict(zip(group["algorithm"], map(_environments, group["series"]), strict=True))
        rivals = {"c": list(records.values())}
        if baseline is not None:
            rivals["t"] = [records[baseline]] if baseline in records else []
        for algorithm, own in records.items():
            row: dict[str, Any] = {"scenario": scenario, "algorithm": algorithm, "seed": seed}
            for kind, others in rivals.items():
                row[f"rho_{kind}"], row[f"capped_{kind}"] = _ratio(own, others)
            rows.append(row)
    return pd.DataFrame(rows).assign(higher_is_better="")


class _Progress:
    """One run's improvements in one environment."""

    def __init__(self, series: dict[str, Curve], index: int) -> None:
        rows = series["improved_at"].x == series["budget"].x[index]
        self.evaluations, self.costs = series["improved_at"].y[rows], series["improved_to"].y[rows]
        self.cap = series["budget_with_overtime"].y[index]
        in_time = self.evaluations <= series["budget"].y[index]
        # The final cost, and the evaluation that gave it.
        self.final = min(zip(self.costs[in_time], self.evaluations[in_time], strict=True), default=None)

    def needed(self, cost: float) -> float:
        """The evaluation that first reached `cost`, or infinity."""
        return self.evaluations[self.costs <= cost].min(initial=math.inf)


def _environments(series: dict[str, Curve]) -> dict[float, _Progress]:
    return {number: _Progress(series, index) for index, number in enumerate(series["budget"].x)}


def _ratio(own: dict[float, _Progress], rivals: list[dict[float, _Progress]]) -> tuple[float, float]:
    """The mean ratio and the share capped, over the environments in which a rival has a value."""
    cases = []
    for number, progress in own.items():
        if finals := [final for rival in rivals if number in rival and (final := rival[number].final)]:
            cost, evaluations = min(finals)
            needed = progress.needed(cost)
            cases.append((min(needed, progress.cap) / evaluations, needed > progress.cap))
    ratio, capped = np.mean(cases, axis=0) if cases else (math.nan, math.nan)
    return ratio, capped
