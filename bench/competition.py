"""The time of a whole run on DynPORTAL over one on GMPB. One core."""

from harness import Figure, best_seconds, report  # isort: skip  (it limits the threads)

import dynsim


def p2_against_f2(algorithm):
    jobs = [
        lambda name=name: dynsim.Simulation(f"cec2027:instance={name}", algorithm).run()
        for name in ("P2", "F2")
    ]
    portal, gmpb = best_seconds(*jobs, repeats=3)
    return Figure(
        f"time of {algorithm} on P2 / F2", portal / gmpb, 3, True, f"{portal:.2f} s against {gmpb:.2f} s"
    )


if __name__ == "__main__":
    report(p2_against_f2(algorithm) for algorithm in ("bandit-es", "mqso"))
