"""Two-sided tests of two samples of costs, which hold their level with ties and with few runs."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from dynsim.core.batch import Floats

RESAMPLES = 9_999
_MOST_EXACT_PAIRS, _MOST_EXACT_RUNS, _MOST_PERMUTED = 1_000, 50, 400


class Finding(NamedTuple):
    """`p`; whether the ranks favour the first sample; the `pairs` used, 0 if unpaired; and the costs used."""

    p: float
    leads: bool
    pairs: int
    costs: Floats
    others: Floats


def compare_runs(costs: pd.Series, others: pd.Series) -> Finding:
    """Of costs by seed. It pairs them if at least half of the smaller sample's seeds are shared.

    Pairing is the more powerful, but not if it throws most of the runs away. With no runs p is NaN.
    """
    costs, others = costs.dropna(), others.dropna()
    shared = costs.index.intersection(others.index)
    if not len(costs) or not len(others):
        return Finding(math.nan, False, 0, costs.to_numpy(), others.to_numpy())
    if 2 * len(shared) >= min(len(costs), len(others)):
        first, second = costs.loc[shared].to_numpy(), others.loc[shared].to_numpy()
        return Finding(*signed_rank(first, second), len(shared), first, second)
    return Finding(*rank_sum(costs.to_numpy(), others.to_numpy()), 0, costs.to_numpy(), others.to_numpy())


def signed_rank(costs: Floats, others: Floats) -> tuple[float, bool]:
    """Wilcoxon's p, with equal pairs dropped, and whether the ranks favour `costs`.

    It is exact with ties too, where SciPy's is a normal approximation that finds too much.
    """
    differ = costs != others
    gains = others[differ] - costs[differ]
    if not len(gains):
        return 1.0, False
    ranks = (2 * stats.rankdata(abs(gains))).astype(int)  # Doubled, a tied rank is whole too.
    ranks //= np.gcd.reduce(ranks)
    wins, losses = int(ranks[gains > 0].sum()), int(ranks[gains < 0].sum())
    least = min(wins, losses)
    if len(ranks) > _MOST_EXACT_PAIRS:
        tail = stats.norm.cdf(least + 0.5, (wins + losses) / 2, math.hypot(*ranks) / 2)
    else:
        chances = np.zeros(least + 1)  # Of each sum up to that one, as fair coins choose among the ranks.
        chances[0] = 1.0
        for rank in ranks.tolist():
            chances[rank:] += chances[:-rank].copy()
            chances /= 2
        tail = chances.sum()
    return min(1.0, 2 * float(tail)), wins > losses


def rank_sum(costs: Floats, others: Floats) -> tuple[float, bool]:
    """Mann and Whitney's p, and whether the ranks favour `costs`. With ties it is a permutation test."""
    ranks = stats.rankdata(np.concatenate([costs, others]))
    first, second = ranks[: len(costs)], ranks[len(costs) :]
    if not np.ptp(ranks):
        return 1.0, False
    if len(np.unique(ranks)) < len(ranks) <= _MOST_PERMUTED:
        draws = np.random.default_rng(0).permuted(np.tile(ranks, (RESAMPLES, 1)), axis=1)
        sums = draws[:, : len(costs)].sum(axis=1)
        p = min(1.0, 2 * min(share_reaching(sums, first.sum()), share_reaching(-sums, -first.sum())))
    else:
        is_small = max(len(first), len(second)) <= _MOST_EXACT_RUNS
        p = float(stats.mannwhitneyu(first, second, method="exact" if is_small else "asymptotic").pvalue)
    return p, bool(first.mean() < second.mean())


def share_reaching(resampled: Floats, observed: float) -> float:
    """A permutation test's p. The observed statistic counts as one more draw, so that p is never too low."""
    return (1 + int((resampled >= observed).sum())) / (1 + len(resampled))
