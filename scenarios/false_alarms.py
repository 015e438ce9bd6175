"""How often a table sets apart algorithms that are truly equal. It exits with 1 if that is too often."""

import argparse
import sys

import numpy as np
import pandas as pd
from scipy import stats

import dynsim

# The runs of each algorithm, how a value is drawn, and whether the seeds are shared.
KINDS = {
    "continuous": (31, lambda rng, size: rng.lognormal(size=size), True),
    "heavy ties": (31, lambda rng, size: rng.integers(2, size=size), True),
    "unpaired": (31, lambda rng, size: rng.lognormal(size=size), False),
    "unpaired, heavy ties": (12, lambda rng, size: rng.integers(3, size=size), False),
}


def raises_an_alarm(rng, algorithms, runs, draw, is_paired):
    """Whether any algorithm is marked as neither the best nor its equal. A verdict only words those marks."""
    seeds = np.tile(np.arange(runs), algorithms) if is_paired else np.arange(runs * algorithms)
    names, errors = np.repeat(list("abcdefgh"[:algorithms]), runs), draw(rng, runs * algorithms)
    results = pd.DataFrame({"scenario": "s", "algorithm": names, "seed": seeds, "offline_error": errors})
    return not dynsim.analysis.Table(results).cells["mark"].isin(["best", "equal"]).all()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=2000)
    studies, rng, is_too_often = parser.parse_args().studies, np.random.default_rng(1), False
    for algorithms, kind in [*((2, kind) for kind in KINDS), (6, "continuous"), (6, "heavy ties")]:
        alarms = sum(raises_an_alarm(rng, algorithms, *KINDS[kind]) for _ in range(studies))
        print(f"{algorithms} algorithms, {kind}: {alarms / studies:.1%}", flush=True)
        is_too_often |= stats.binomtest(alarms, studies, 0.05, "greater").pvalue < 0.01
    sys.exit(int(is_too_often))
