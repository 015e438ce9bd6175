"""Speed and memory of a whole RS-DCMSA-ES run on case I. One core."""

import tracemalloc

from harness import Figure, against_deap, report  # isort: skip  (it limits the threads)

import dynsim


def memory():
    """Both runs outlast the 30 environments that it remembers."""
    peaks = []
    for effort in (50, 500):
        tracemalloc.start()
        dynsim.Simulation(
            f"multimodal:effort={effort},environments=35,first_period={effort * 100}", "rs-dcmsa"
        ).run()
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    detail = f"{peaks[1] / 1e6:.2f} against {peaks[0] / 1e6:.2f} MB allocated"
    return Figure("peak memory, ten times the evaluations", peaks[1] / peaks[0], 1.3, True, detail)


def figures():
    yield against_deap("multimodal", "rs-dcmsa", 5, repeats=1)
    yield memory()


if __name__ == "__main__":
    report(figures())
