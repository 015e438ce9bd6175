"""Summaries, and comparisons of two algorithms at a time."""

import itertools
import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from dynsim.analysis._rank_tests import compare_runs
from dynsim.analysis._samples import Sample, samples
from dynsim.core.errors import SettingError, suggest

_COMPARISON = ["scenario", "algorithm", "other", "pairs", "a12", "p", "p_holm", "verdict"]


def summary(results: pd.DataFrame, metric: str | None = None) -> pd.DataFrame:
    """Per scenario and algorithm: `mean`, `standard_error`, `median`, `runs` and `missing`.

    `runs` counts the values behind the figures, and `missing` the runs that failed or whose metric is
    undefined. One run has no standard error.
    """
    return pd.concat([summarize(sample) for sample in samples(results, metric, False)], ignore_index=True)


def summarize(sample: Sample) -> pd.DataFrame:
    """The rows of `summary` for one scenario."""
    values = sample.values
    with np.errstate(invalid="ignore", over="ignore"):  # A metric may be infinite.
        columns = {"mean": values.mean(), "standard_error": values.sem(), "median": values.median()}
    counts = {"runs": values.count(), "missing": sample.runs - values.count()}
    frame = pd.DataFrame(columns | counts).rename_axis("algorithm").reset_index()
    frame.insert(0, "scenario", sample.scenario)
    return frame


def compare(
    results: pd.DataFrame,
    metric: str | None = None,
    *,
    against: str | None = None,
    alpha: float = 0.05,
    higher_is_better: bool | None = None,
) -> pd.DataFrame:
    """Two-sided Wilcoxon signed-rank tests, paired by seed, with Holm's correction within each scenario.

    Where two algorithms share few seeds or none, the test is Mann and Whitney's, which needs no pairs.

    Args:
        against: compare each algorithm with this one only. By default every pair is compared.

    Returns:
        A row per scenario, `algorithm` and `other`: the `pairs` of runs, or 0 if unpaired; `a12`,
        the chance that a run of `algorithm` beats one of `other`; `p`; `p_holm`; and the `verdict` on
        `algorithm`, which is "better", "worse" or "no difference"; or "untested", if one has no values.
    """
    found = samples(results, metric, higher_is_better)
    if against is not None and against not in (names := list(results["algorithm"].unique())):
        raise SettingError(f"These results have no algorithm {against!r}. {suggest(against, names)}")
    rows = []
    for sample in found:
        algorithms = list(sample.values.columns)
        if against is None:
            rows += compare_pairs(sample, list(itertools.combinations(algorithms, 2)), alpha)
        elif against in algorithms:
            rows += compare_pairs(sample, [(name, against) for name in algorithms if name != against], alpha)
    return pd.DataFrame(rows, columns=_COMPARISON)


def holm(p: np.ndarray) -> np.ndarray:
    """(n,) p-values with Holm's correction. statsmodels' collects all garbage at each call, which is slow."""
    order, corrected = p.argsort(), np.empty(len(p))
    corrected[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1))
    return corrected.clip(max=1)


def compare_pairs(sample: Sample, pairs: Sequence[tuple[str, str]], alpha: float) -> list[dict]:
    """The rows of `compare` for one family of tests."""
    check_alpha(alpha)
    costs, leads = sample.costs, []
    rows: list[dict] = []
    for algorithm, other in pairs:
        p, lead, count, own, others = compare_runs(costs[algorithm], costs[other])
        leads.append(lead)
        rows.append({"scenario": sample.scenario, "algorithm": algorithm, "other": other})
        rows[-1] |= {"pairs": count, "a12": a12(own, others), "p": p}
    corrected = np.array([row["p"] for row in rows])
    if (is_tested := ~np.isnan(corrected)).sum() > 1:
        corrected[is_tested] = holm(corrected[is_tested])
    for row, p_holm, lead in zip(rows, corrected.tolist(), leads, strict=True):
        verdict = "no difference" if p_holm >= alpha else "better" if lead else "worse"
        row |= {"p_holm": p_holm, "verdict": "untested" if math.isnan(p_holm) else verdict}
    return rows


def a12(x: ArrayLike, y: ArrayLike, *, higher_is_better: bool = False) -> float:
    """Vargha and Delaney's effect size: the chance that a value of `x` beats one of `y`, ties counting half.

    Effects are called small, medium and large from 0.56, 0.64 and 0.71. It is NaN if either is empty.
    """
    first, second = np.ravel(np.asarray(x, dtype=float)), np.ravel(np.asarray(y, dtype=float))
    if not len(first) or not len(second):
        return math.nan
    ranks = stats.rankdata(np.concatenate([first, second]))
    above = (ranks[: len(first)].mean() - (len(first) + 1) / 2) / len(second)
    return float(above if higher_is_better else 1 - above)


def check_alpha(alpha: float) -> None:
    """Refuse a significance level that is not a probability."""
    if not 0 < alpha < 1:
        raise SettingError(f"alpha must lie between 0 and 1, not {alpha}")
