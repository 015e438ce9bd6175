"""Speed and memory of a whole RS-DCMSA-ES run on case I. One core."""

import tracemalloc

from harness import Figure, against_deap, report  # isort: skip  (it limits the threads)

import dynsim


def memory():
    """Case I for ten and for a hundred environments, the first as long as the others."""
    dynsim.Simulation("multimodal:environments=2", "rs-dcmsa").run()  # Load what it imports on first use.
    peaks = []
    for environments in (10, 100):
        tracemalloc.start()
        dynsim.Simulation(f"multimodal:environments={environments},first_period=100000", "rs-dcmsa").run()
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    detail = f"{peaks[1] / 1e6:.2f} against {peaks[0] / 1e6:.2f} MB allocated"
    return Figure("peak memory, ten times the evaluations", peaks[1] / peaks[0], 1.3, True, detail)


def figures():
    yield against_deap("multimodal", "rs-dcmsa", 5, repeats=1)
    yield memory()


if __name__ == "__main__":
    report(figures())
