"""What a reading costs drift-tracker, and whether that stays flat over a million ticks. One core."""

import gc
import sys
import time

from harness import PEER_EVALUATIONS, Figure, best_seconds, deap_moving_peaks, report  # isort: skip

import dynsim

TICKS = 1_000_000


def per_reading():
    """The whole run counts: the scenario, the noise and the measures too."""
    scenario = "drifting:dim=5,motion=swing,duration=10000"
    ours, theirs = best_seconds(
        lambda: dynsim.Simulation(scenario, "drift-tracker").run(), deap_moving_peaks(PEER_EVALUATIONS)
    )
    ours, theirs = ours / 10_000, theirs / PEER_EVALUATIONS
    detail = f"{ours * 1e6:.0f} against {theirs * 1e6:.1f} µs"
    return Figure("a reading at 5 variables / a call of DEAP", ours / theirs, 15, at_most=True, detail=detail)


def flatness():
    simulation = dynsim.Simulation(f"drifting:dim=5,motion=swing,duration={TICKS}", "drift-tracker")
    seconds, blocks = [], []
    for tick in range(TICKS // 50, TICKS + 1, TICKS // 50):
        start = time.perf_counter()
        result = simulation.run(until=tick)
        seconds.append(time.perf_counter() - start)
        gc.collect()
        blocks.append(sys.getallocatedblocks())
    detail = f"recommendation_error {result.metrics['recommendation_error']:.4f}"
    yield Figure(
        "time per reading, last tenth / first", min(seconds[-5:]) / min(seconds[:5]), 1.15, True, detail
    )
    yield Figure(
        "blocks of memory in use, at the end / after a tenth", blocks[-1] / blocks[4], 1.05, at_most=True
    )


if __name__ == "__main__":
    report([per_reading(), *flatness()])
