"""What a live system costs drift-tracker: several rigs, limited steps, integers, and a replay that departs.

All figures are on the unseen suite of `drifting`, over those of one rig with free steps.
"""

import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from figures import by_cell, spread
from joblib import Memory, Parallel, delayed
from study import Part, Study

import dynsim

MEASURES = ["recommendation_error", "regret"]
LEVELS = 20


class Machine:
    """A scenario behind `ingest`. Its tick is the number of readings taken."""

    def __init__(self, name, seed):
        self.scenario = dynsim.Simulation(name, "spsa", seed).scenario
        self.rng, self.tick = np.random.default_rng([seed, 1]), 0

    def online(self, **options):
        return dynsim.Online("drift-tracker", self.scenario.bounds, informed=False, **options)

    def read(self, row):
        self.tick += 1
        x = np.array([row[f"x{j}"] for j in range(self.scenario.dim)])
        return row | {
            "value": self.scenario.reading_noise(x, self.scenario.objective(x, self.tick), self.rng)
        }

    def error(self, online):
        return self.scenario.objective(online.recommendation.point, self.tick) - self.scenario.optimum(
            self.tick
        )


def with_rigs(name, seed, rigs):
    """Each rig reads as soon as it has a row. Then a random one of them reports, and gets the next."""
    machine, errors = Machine(name, seed), []
    online = machine.online(seed=seed)
    busy = [machine.read(row) for row in online.suggest(rigs)]
    while machine.tick < machine.scenario.duration:
        online.ingest([busy.pop(machine.rng.integers(rigs))])
        busy += map(machine.read, online.suggest(1))
        errors.append(machine.error(online))
    return np.mean(errors)


def after_departure(name, seed, departs):
    """The mean error in readings 1 to 100 after half of the run, and in 101 to 200."""
    machine, errors = Machine(name, seed), []
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        journal = Path(folder, "run.jsonl") if departs else None
        online = machine.online(seed=seed, journal=journal)
        while machine.tick < machine.scenario.duration // 2:
            online.ingest(map(machine.read, online.suggest(1)))
        if departs:  # Under another seed it suggests other points, as another release might.
            online.close()
            online = machine.online(seed=seed + 1, journal=journal)
        with online:
            for _ in range(200):
                online.ingest(map(machine.read, online.suggest(1)))
                errors.append(machine.error(online))
    return np.mean(errors[:100]), np.mean(errors[100:])


class Limited(dynsim.benchmarks.Drifting):
    def setup(self, rng):
        super().setup(rng)
        self.bounds = [dynsim.Real(0, 1, start=0.5, max_step=0.05)] * self.dim


class Notched(dynsim.benchmarks.Drifting):
    """The first variable has 21 settings. Errors are still measured from the optimum between them."""

    def setup(self, rng):
        super().setup(rng)
        self.bounds = [dynsim.Integer(0, LEVELS), *self.bounds[1:]]

    def evaluate(self, points, t):
        return super().evaluate(points / [LEVELS, *[1] * (self.dim - 1)], t)

    def optima(self, t):
        return None


def instances(study):
    if study.size == "full" and study.options.suite == "tuning":
        sys.exit("The measured tables are of the unseen suite. Use --runs in place of --full.")
    return dynsim.benchmarks.Drifting.SUITES[study.options.suite][: study.pick(1, None, None)]


def on_machines(study, function, settings, metrics):
    """A row per instance, setting and seed, with what `function` returns for them."""
    keys = [(each, label, seed) for seed in study.seeds for each in instances(study) for label in settings]
    stored = delayed(Memory(study.out and f"{study.out}-calls", verbose=0).cache(function))
    duration = study.pick(400, 3000, 3000)
    calls = (
        stored(f"drifting:instance={each},duration={duration}", seed, settings[label])
        for each, label, seed in keys
    )
    found = np.reshape(Parallel(study.options.jobs or study.pick(1, -1, -1))(calls), (len(keys), -1))
    results = pd.DataFrame(keys, columns=["scenario", "algorithm", "seed"]).assign(higher_is_better="")
    return results.join(pd.DataFrame(found, columns=metrics))


def simulated(study, kinds):
    """drift-tracker on each kind of scenario, which takes the algorithm's place in the table."""
    duration = study.pick(400, 3000, 3000)
    scenarios = {
        f"{each} {label}": kind(instance=each, duration=duration)
        for label, kind in kinds.items()
        for each in instances(study)
    }
    results = study.run(scenarios, ["drift-tracker"])
    if len(results):
        results[["scenario", "algorithm"]] = results["scenario"].str.split(" ", n=1, expand=True)
    return results


def rigs(study):
    return on_machines(study, with_rigs, {"one rig": 1, "four rigs": 4}, MEASURES[:1])


def steps(study):
    return simulated(study, {"free variables": dynsim.benchmarks.Drifting, "steps of 5%": Limited})


def integers(study):
    return simulated(study, {"free variables": dynsim.benchmarks.Drifting, "one integer": Notched})


def departure(study):
    return on_machines(study, after_departure, {"an unbroken run": False, "a new start": True}, HUNDREDS)


def report(study, results):
    usual, other = results["algorithm"].unique()
    means = {metric: by_cell(results, metric) for metric in results.filter([*MEASURES, *HUNDREDS])}
    ratios = pd.DataFrame({metric: cells[other] / cells[usual] for metric, cells in means.items()})
    study.show(f"{other} over {usual}", pd.concat([spread(ratios).to_frame("all (worst)").T, ratios]))


def add_arguments(parser):
    parser.add_argument("--suite", choices=["unseen", "tuning"], default="unseen")


HUNDREDS = ["readings 1 to 100", "readings 101 to 200"]
PARTS = [
    Part(rigs, report, MEASURES[:1], (1, 3, 15), hours=0.2),
    Part(steps, report, MEASURES, (1, 3, 15), hours=0.1),
    Part(integers, report, MEASURES, (1, 3, 15), hours=0.1),
    Part(departure, report, HUNDREDS, (1, 3, 15), hours=0.2),
]

if __name__ == "__main__":
    Study(__doc__, PARTS, add_arguments).main()
