"""BanditES's time against mQSO's, and whether it slows down as a run goes on. One core."""

import time

from harness import Figure, best_seconds, report  # isort: skip  (it limits the threads)

import dynsim


def against_mqso():
    jobs = [
        lambda name=name: dynsim.Simulation("gmpb:instance=F2", name).run() for name in ("bandit-es", "mqso")
    ]
    ours, theirs = best_seconds(*jobs, repeats=7)
    return Figure(
        "time of bandit-es / mqso on F2", ours / theirs, 4, True, f"{ours:.2f} s against {theirs:.2f} s"
    )


def over_a_long_run():
    """The second and the tenth hundred environments of one run, advanced in turns as two copies of it."""
    early, late = (dynsim.Simulation("gmpb:environments=1000", "bandit-es") for _ in range(2))
    hundred = 100 * early.scenario.period
    early.run(until=hundred)
    late.run(until=9 * hundred)
    seconds = {early: 0.0, late: 0.0}
    for _ in range(10):
        for simulation in seconds:
            start = time.perf_counter()
            simulation.run(until=simulation.clock + hundred // 10)
            seconds[simulation] += time.perf_counter() - start
    detail = f"{len(late.algorithm.peaks)} against {len(early.algorithm.peaks)} peaks kept, of 10"
    return Figure(
        "time of environments 901-1000 / 101-200", seconds[late] / seconds[early], 1.1, True, detail
    )


if __name__ == "__main__":
    report(measure() for measure in (against_mqso, over_a_long_run))
