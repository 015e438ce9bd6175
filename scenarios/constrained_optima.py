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
from dynsim.algorithms._constrained.local_search import LocalSearch
from dynsim.components import on_the_clock

STORED = Path(dynsim.benchmarks.__file__).with_name("_constrained") / "optima.json"
CYCLE = 10
NOTICEABLE = 1e-7  # Relative.


class MultiStart(dynsim.Algorithm):
    """In each environment, descends from `starts` random points, then from each of `known`, and rests."""

    starts, known = 0, ()

    def start(self):
        self.found = []

    def search(self):
        self.found.append(found := [])
        problem = self.problem
        for start in [
            *self.rng.uniform(problem.lower, problem.upper, (self.starts, problem.dim)),
            *self.known,
        ]:
            yield from on_the_clock(descent := LocalSearch(problem, np.array(start), stride=1), limit=3000)
            feasible = descent.best.violation[0] == 0
            found.append((descent.best.costs[0] if feasible else np.inf, descent.best.points[0].tolist()))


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
