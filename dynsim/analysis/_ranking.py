"""Rankings of many algorithms at once."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from dynsim.analysis._rank_tests import RESAMPLES, share_reaching, signed_rank
from dynsim.analysis._samples import samples
from dynsim.analysis._statistics import a12, check_alpha
from dynsim.core.errors import SettingError

_SMALL_EFFECT = 0.56
_MOST_PERMUTED = 100  # Blocks.


@dataclass(frozen=True)
class Friedman:
    """Mean `ranks` by algorithm, best (lowest) first, over so many `blocks`, and the test's `p`."""

    ranks: pd.Series
    p: float
    blocks: int


def friedman(
    results: pd.DataFrame,
    metric: str | None = None,
    *,
    by: str = "seed",
    higher_is_better: bool | None = None,
) -> Friedman:
    """Friedman's ranks and test. With two algorithms the test is the sign test, its exact form.

    With ties or under ten blocks it is a permutation test, since the usual approximation finds too much.

    A run that failed, or whose metric is undefined, ranks last, as do those of an algorithm that gains by
    being infeasible. Blocks in which some algorithm was not run
    are left out, and with none left the ranks and p are NaN.

    Args:
        by: "seed" ranks the algorithms within each seed of each scenario. "scenario" ranks their means
            within each scenario, which is the test for a claim about problems in general.
    """
    if by not in ("seed", "scenario"):
        raise SettingError(f'by must be "seed" or "scenario", not {by!r}')
    blocks = []
    for sample in samples(results, metric, higher_is_better):
        made = pd.crosstab(
            *(
                results.loc[results["scenario"] == sample.scenario, key].to_numpy()
                for key in ("seed", "algorithm")
            )
        )
        costs = sample.costs.mask(sample.costs.isna() & (made.reindex_like(sample.costs) > 0), np.inf)
        barred = list(sample.infeasible)
        costs[barred] = costs[barred].mask(costs[barred].notna(), np.inf)
        shared = costs.dropna()
        blocks.append(costs if by == "seed" else (shared if len(shared) else costs).mean().to_frame().T)
    costs = pd.concat(blocks, ignore_index=True).dropna()
    ranks = costs.rank(axis=1)
    telling = ranks[ranks.nunique(axis=1) > 1]  # A block in which all tie says nothing.
    if telling.empty:
        p = 1.0 if len(ranks) else np.nan
    elif ranks.shape[1] == 2:
        wins, losses = int((ranks.iloc[:, 0] == 1).sum()), int((ranks.iloc[:, 0] == 2).sum())
        p = stats.binomtest(wins, wins + losses).pvalue
    elif len(telling) < 10 or (
        len(telling) <= _MOST_PERMUTED and (telling.nunique(axis=1) < ranks.shape[1]).any()
    ):
        p = _permuted(telling.to_numpy())
    else:
        p = stats.friedmanchisquare(*ranks.to_numpy().T).pvalue
    return Friedman(ranks.mean().sort_values(kind="stable").rename("rank"), float(p), len(ranks))


def scott_knott(
    results: pd.DataFrame,
    metric: str | None = None,
    *,
    alpha: float = 0.05,
    higher_is_better: bool | None = None,
) -> pd.DataFrame:
    """Scott-Knott groups, as scenarios × algorithms. Group 1 is the best.

    The algorithms are sorted by mean and cut where the two sides differ most. A cut stands if Wilcoxon's
    test on the sides' per-seed means gives p < `alpha` and their pooled A12 is at least 0.56; then each
    side is cut in turn. An algorithm with a failed or undefined run gets no group.
    """
    check_alpha(alpha)
    found, rows = samples(results, metric, higher_is_better), {}
    for sample in found:
        costs = sample.costs[sample.eligible].dropna()
        groups = _split(costs[costs.mean().sort_values(kind="stable").index], alpha) if costs.size else []
        rows[sample.scenario] = {name: number for number, group in enumerate(groups, 1) for name in group}
    algorithms = list(dict.fromkeys(name for sample in found for name in sample.values.columns))
    frame = pd.DataFrame(list(rows.values()), index=list(rows), columns=algorithms)
    return frame.astype("Int64").rename_axis(index="scenario", columns="algorithm")


def normalized_score(
    results: pd.DataFrame, metric: str | None = None, *, higher_is_better: bool | None = None
) -> pd.Series:
    """The mean over scenarios of (worst − own) / (worst − best) of the algorithms' means, best first.

    1 is best everywhere and 0 worst everywhere (Hamza et al. 2022). Where all tie, all score 1. An
    algorithm scores 0 where it has a failed or undefined run, and NaN overall if it skipped a scenario.
    """
    scores = []
    for sample in samples(results, metric, higher_is_better):
        means = sample.costs[sample.eligible].mean()
        means = means[np.isfinite(means)]
        spread = means.max() - means.min()
        score = (means.max() - means) / spread if spread > 0 else pd.Series(1.0, means.index)
        scores.append(score.reindex(sample.values.columns, fill_value=0.0))
    mean = pd.concat(scores, axis=1).mean(axis=1, skipna=False)
    return mean.sort_values(ascending=False, kind="stable").rename("score")


def _permuted(ranks: np.ndarray) -> float:
    """Friedman's p for (blocks, algorithms) ranks, by shuffling each block."""
    rng = np.random.default_rng(0)
    sums = sum(rng.permuted(np.tile(block, (RESAMPLES, 1)), axis=1) for block in ranks)
    return share_reaching(np.square(sums).sum(axis=1), np.square(ranks.sum(axis=0)).sum())


def _split(costs: pd.DataFrame, alpha: float) -> list[list[str]]:
    """The groups of columns that are sorted by mean."""
    values, count = costs.to_numpy(), costs.shape[1]
    if count > 1:
        means = values.mean(axis=0)

        def separation(cut: int) -> float:
            return sum(len(side) * (side.mean() - means.mean()) ** 2 for side in (means[:cut], means[cut:]))

        finite = int(np.isfinite(means).sum())
        cut = max(range(1, count), key=separation) if finite == count else max(finite, 1)
        better, worse = values[:, :cut], values[:, cut:]
        p, leads = signed_rank(better.mean(axis=1), worse.mean(axis=1))
        if p < alpha and leads and a12(better, worse) >= _SMALL_EFFECT:
            return _split(costs.iloc[:, :cut], alpha) + _split(costs.iloc[:, cut:], alpha)
    return [list(costs.columns)]
