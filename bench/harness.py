"""What the benchmarks share: timing against a peer in the same run, and a table of ratios."""

import os
import platform
import random
import sys
import time
from dataclasses import dataclass
from pathlib import Path

for _variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(_variable, "1")

PEER_EVALUATIONS = 20_000


@dataclass
class Figure:
    """A measured ratio and any bound that it should meet: at least `bound`, or at most if `at_most`."""

    name: str
    ratio: float
    bound: float | None
    at_most: bool = False
    detail: str = ""

    @property
    def met(self):
        return self.bound is None or (self.ratio <= self.bound if self.at_most else self.ratio >= self.bound)


def best_seconds(*jobs, repeats=5):
    """The least time of each job. They take turns, so that a slow spell of the machine hits them alike."""
    best = [float("inf")] * len(jobs)
    for _ in range(repeats):
        for index, job in enumerate(jobs):
            start = time.perf_counter()
            job()
            best[index] = min(best[index], time.perf_counter() - start)
    return best


def deap_moving_peaks(evaluations):
    """A job that calls DEAP's scenario 2 in 5-D so many times, with no algorithm around it."""
    from deap.benchmarks import movingpeaks

    generator = random.Random(1)
    points = [[generator.uniform(0, 100) for _ in range(5)] for _ in range(evaluations)]

    def job():
        landscape = movingpeaks.MovingPeaks(dim=5, random=random.Random(1), **movingpeaks.SCENARIO_2)
        for point in points:
            landscape(point)

    return job


def against_deap(scenario, algorithm, bound, repeats=5):
    """A whole run's evaluations per second, over those of DEAP's MovingPeaks alone."""
    import dynsim  # Not at the top: NumPy must load after the threads are limited.

    def run():
        return dynsim.Simulation(scenario, algorithm).run()

    evaluations = run().evaluations
    ours, theirs = best_seconds(run, deap_moving_peaks(PEER_EVALUATIONS), repeats=repeats)
    our_rate, their_rate = evaluations / ours, PEER_EVALUATIONS / theirs
    detail = f"{our_rate:,.0f} against {their_rate:,.0f} evaluations/s"
    return Figure(
        f"{algorithm} on {scenario.partition(':')[0]} / DEAP alone",
        our_rate / their_rate,
        bound,
        detail=detail,
    )


def report(figures):
    """Print each figure as it is measured, and exit with 1 if any misses its bound."""
    print(f"{_processor()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    all_met = True
    for figure in figures:
        bound = verdict = ""
        if figure.bound is not None:
            bound = f"{'at most' if figure.at_most else 'at least'} {figure.bound:g}"
            verdict = "met" if figure.met else "MISSED"
        print(f"{figure.name:<58} {figure.ratio:6.2f}x  {bound:<13} {verdict:<6} {figure.detail}", flush=True)
        all_met &= figure.met
    sys.exit(0 if all_met else 1)


def _processor():
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    names = [line.split(":")[1].strip() for line in lines if line.startswith("model name")]
    return names[0] if names else platform.processor()
