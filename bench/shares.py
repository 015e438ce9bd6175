"""How far whole runs are from their landscapes' own cost, and where the time of mCMAES goes. One core."""

import time
from collections import Counter
from unittest import mock

from harness import Figure, best_seconds, report  # isort: skip  (it limits the threads)

import cma

import dynsim


def over_the_landscape(kind, algorithm, repeats=5, **options):
    """A run, over calling each environment's landscape on the very batches of that run."""
    calls = []

    class Recorded(kind):
        def evaluate(self, points):
            calls.append((self.landscape, points))
            return super().evaluate(points)

    def landscapes():
        for landscape, points in calls:
            landscape(points)

    evaluations = dynsim.Simulation(Recorded(**options), algorithm).run().evaluations
    whole, own = best_seconds(
        lambda: dynsim.Simulation(kind(**options), algorithm).run(), landscapes, repeats=repeats
    )
    detail = f"{evaluations / len(calls):.1f} points and {whole / len(calls) * 1e6:.1f} µs a batch"
    return Figure(f"time of {algorithm} / its landscape's", whole / own, None, detail=detail)


def parts_of_mcmaes():
    seconds = Counter()

    def timed(kind, name):
        method = getattr(kind, name)

        def wrapper(*arguments, **keywords):
            start = time.perf_counter()
            answer = method(*arguments, **keywords)
            seconds[name] += time.perf_counter() - start
            return answer

        return mock.patch.object(kind, name, wrapper)

    strategy = cma.CMAEvolutionStrategy
    with timed(strategy, "tell"), timed(strategy, "ask"), timed(dynsim.components.CMAPopulations, "rewiden"):
        (whole,) = best_seconds(dynsim.Simulation("mpb:environments=5", "mcmaes").run, repeats=1)
    for name, part in ("tell", "cma's tell"), ("ask", "cma's ask"), ("rewiden", "making its strategies"):
        yield Figure(f"time of {part} / mcmaes", seconds[name] / whole, None)


def figures():
    cones, rugged = dynsim.benchmarks.MPB, dynsim.benchmarks.GMPB
    yield over_the_landscape(cones, "mqso")
    yield over_the_landscape(cones, "random:batch_size=1", environments=10)
    yield over_the_landscape(rugged, "spso-ap-ad")
    yield over_the_landscape(rugged, "bandit-es:edition=1")
    yield over_the_landscape(rugged, "bandit-es")
    yield over_the_landscape(cones, "mcmaes", repeats=2, environments=5)
    yield from parts_of_mcmaes()


if __name__ == "__main__":
    report(figures())
