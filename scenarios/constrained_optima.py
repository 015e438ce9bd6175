"""Recomputes the best-known optima of the `constrained` benchmark by multi-start SLSQP.

Each environment is searched from random points and from the stored optima of the whole cycle. It prints
how often the random starts alone reach the stored value, and exits with 1 if that can be improved on.
"""

import argparse
import json
import sys
from pathlib import Path

import numpy as np

import dynsim
from dynsim.algorithms import MODE, SQPResponse

STORED = next(Path(dynsim.benchmarks.__file__).parent.rglob("optima.json"))
CYCLE = 10
NOTICEABLE = 1e-7  # Relative.


class Keeper(MODE):
    """Stands in for the population, to which each descent hands its best point."""

    def admit(self, member):
        self.latest = member


class MultiStart(SQPResponse):
    """In each environment, descends from `starts` random points, then from each of `known`, and rests."""

    starts, known = 0, ()
    optimizer, limit = Keeper(), 3000

    def start(self):
        super().start()  # Its population is never evaluated.
        self.found = []

    def react(self, change):
        pass

    def search(self):
        self.found.append(found := [])
        for start in [*self.inner.random_points(self.starts), *self.known]:
            yield from self.descend(np.array(start), 1)
            best = self.inner.latest
            found.append((best.costs[0] if best.violation[0] == 0 else np.inf, best.points[0].tolist()))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", help="only these")
    parser.add_argument("--starts", type=int, default=20, help="random starts per environment (20)")
    parser.add_argument("--write", action="store_true", help="store any improvement in the package")
    options = parser.parse_args()
    stored, improvements = json.loads(STORED.read_text(encoding="utf-8")), 0
    for key, optima in stored.items():
        problem, pattern = key.split()
        if options.problems and problem not in options.problems:
            continue
        scenario = dynsim.benchmarks.Constrained(
            problem=problem, pattern=int(pattern), period=10**9, environments=CYCLE, informed=True
        )
        algorithm = MultiStart(starts=options.starts, known=[point for _, point in optima])
        dynsim.Simulation(scenario, algorithm).run()
        reached = improved = 0
        for environment, found in enumerate(algorithm.found):
            value = optima[environment][0]
            reached += any(cost <= value + 1e-5 * abs(value) for cost, _ in found[: options.starts])
            if min(found)[0] < value - NOTICEABLE * abs(value):
                optima[environment], improved = min(found), improved + 1
        print(
            f"{problem}, pattern {pattern}: {reached} of {CYCLE} from random starts, {improved} improved",
            flush=True,
        )
        improvements += improved
    if options.write:
        STORED.write_text(as_text(stored), encoding="utf-8")
    sys.exit(1 if improvements and not options.write else 0)


def as_text(stored):
    """JSON with one environment per line."""
    blocks = [f'"{key}": [\n' + ",\n".join(map(json.dumps, optima)) + "]" for key, optima in stored.items()]
    return "{" + ",\n".join(blocks) + "}\n"


if __name__ == "__main__":
    main()
