"""Speed of whole runs and of the GMPB landscape against peers, and how a run scales. One core."""

import tracemalloc

from harness import Figure, best_seconds, against_deap, report  # isort: skip  (it limits the threads)

import gmpb
import numpy as np

import dynsim


def against_gmpb(peaks, near_peaks, bound):
    """Both evaluate the peer's own landscape, so they can also be checked against each other."""
    config = gmpb.GMPBConfig(d=5, m=peaks, lb=-50, ub=50, eta_range=(0, 50), auto_step=False)
    peer = gmpb.GMPB(config, seed=1)
    parts = peer.get_state().components
    landscape = dynsim.benchmarks.IrregularPeaks(
        *([getattr(part, name) for part in parts] for name in ("c", "h", "w", "R", "tau", "eta"))
    )
    rng = np.random.default_rng(1)
    batches = rng.uniform(-50, 50, (200, 50, 5))
    if near_peaks:
        batches = landscape.centers[rng.integers(peaks, size=(200, 50))] + rng.normal(0, 1, (200, 50, 5))
    np.testing.assert_allclose(landscape(batches[0]), peer.evaluate_batch(batches[0]), atol=1e-6)
    ours, theirs = best_seconds(
        lambda: [landscape(batch) for batch in batches],
        lambda: [peer.evaluate_batch(batch) for batch in batches],
    )
    name = f"IrregularPeaks, {peaks} peaks, {'near peaks' if near_peaks else 'uniform'} / PyPI gmpb"
    return Figure(name, theirs / ours, bound, detail=f"{10_000 / ours:,.0f} evaluations/s")


def scaling(option, small):
    jobs = [
        lambda size=size: dynsim.Simulation(f"mpb:{option}={size}", "mqso").run()
        for size in (small, 10 * small)
    ]
    # Ten short runs against one long: the best of a few short timings would catch a luckier spell.
    ten_short, long = best_seconds(lambda: [jobs[0]() for _ in range(10)], jobs[1], repeats=3)
    short = ten_short / 10
    yield Figure(f"time, ten times the {option}", long / short, 11, at_most=True)
    peaks = []
    for job in jobs:
        tracemalloc.start()
        job()
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    detail = f"{peaks[1] / 1e6:.2f} against {peaks[0] / 1e6:.2f} MB allocated"
    yield Figure(
        f"peak memory, ten times the {option}", peaks[1] / peaks[0], 1.3, at_most=True, detail=detail
    )


def figures():
    yield against_deap("mpb", "mqso", 28, repeats=15)
    yield against_deap("mpb", "amqso", 10)
    yield against_deap("mpb:environments=10", "random:batch_size=1", 2.5, repeats=15)
    for peaks in (10, 100):
        yield against_gmpb(peaks, near_peaks=False, bound=5)
        yield against_gmpb(peaks, near_peaks=True, bound=15)
    yield from scaling("environments", 100)
    yield from scaling("period", 5000)


if __name__ == "__main__":
    report(figures())
