"""Tunes each rival of drift-tracker for each instance of `drifting` and each measure, on seeds of their own.

The search walks a grid of powers of two, from the best of a coarse grid, until no neighbour is better.
The settings that it prints are those in drift_rivals.csv, which drift.py reads.
"""

import argparse
import itertools
import math

import dynsim

SEED, RUNS = 1001, 4
MEASURES = ("recommendation_error", "regret")
# Each option's middle value, and its limits.
RIVALS = {
    "spsa": {"gain": (0.004, 0, 1), "probe": (0.0625, 0, 0.5), "limit": (0.0625, 0, 1)},
    "extremum-seeking": {"gain": (2, 0, 1e3), "amplitude": (0.03125, 0, 0.5), "sampling": (10, 2.5, 200)},
    "perturb-and-observe": {"step": (0.03125, 1e-6, 0.5)},
    "drift-gp": {"weight": (1, 0.25, 2)},
}


def name(rival, powers):
    """The rival with each option's middle value times 2 to its power; None if one is past its limits."""
    options = []
    for (option, (middle, low, high)), power in zip(RIVALS[rival].items(), powers, strict=True):
        if not low <= (value := middle * 2**power) <= high:
            return None
        options.append(f"{option}={value:.4g}")
    return f"{rival}:{','.join(options)}"


def tune(scenario, rival, measures, **experiment):
    """The best setting for each measure."""
    size, scores = len(RIVALS[rival]), {}

    def best_of(settings, measure):
        settings = [each for each in settings if name(rival, each)]
        if new := [name(rival, each) for each in settings if name(rival, each) not in scores]:
            runs = dynsim.Experiment(scenario, new, RUNS, seed=SEED, out=experiment["out"])
            results = runs.run(jobs=experiment["jobs"])
            scores.update(results.groupby("algorithm")[list(MEASURES)].mean().to_dict("index"))
        return min(settings, key=lambda each: scores[name(rival, each)][measure])

    coarse = [(*each, 0)[:size] for each in itertools.product((-2, 0, 2), repeat=min(size, 2))]
    # Along each option, and along the ridges that the first two form.
    moves = [
        each for each in itertools.product((0, -1, 1), repeat=size) if not (any(each[:2]) and any(each[2:]))
    ]
    for measure in measures:
        here, best = None, best_of(coarse, measure)
        while here != best:
            here = best
            best = best_of([tuple(map(math.fsum, zip(here, move, strict=True))) for move in moves], measure)
        yield measure, name(rival, best)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="*", help="only these (the unseen suite)")
    parser.add_argument("--rivals", nargs="+", default=list(RIVALS)[:3], choices=list(RIVALS))
    parser.add_argument("--measures", nargs="+", default=MEASURES, choices=MEASURES)
    parser.add_argument("--duration", type=int, default=3000)
    parser.add_argument("--out", help="a results folder, so that it can be resumed")
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()
    print("instance,duration,measure,rival")
    for instance in options.instances or dynsim.benchmarks.Drifting.SUITES["unseen"]:
        scenario = f"drifting:instance={instance},duration={options.duration}"
        for rival in options.rivals:
            for measure, best in tune(scenario, rival, options.measures, out=options.out, jobs=options.jobs):
                print(f'{instance},{options.duration},{measure},"{best}"', flush=True)


if __name__ == "__main__":
    main()
