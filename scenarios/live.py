"""What a live system costs drift-tracker: several rigs, limited steps, integers, and a replay that departs.

All figures are on the unseen suite of `drifting`, over those of one rig with free steps.
"""

import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.stats import gmean
from study import Study

import dynsim

PARTS = ("rigs", "steps", "integers", "departure")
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


def show(study, title, ratios):
    summary = pd.DataFrame(
        {"geometric mean": ratios.apply(gmean), "worst": ratios.max(), "at": ratios.idxmax()}
    )
    study.show(title, f"{summary.round(2).to_string()}\n\n{ratios.round(2).T.to_string()}")


def main():
    def add_arguments(parser):
        parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
        parser.add_argument("--suite", choices=["unseen", "tuning"], default="unseen")

    study = Study(__doc__, add_arguments)
    instances = dynsim.benchmarks.Drifting.SUITES[study.options.suite][: study.pick(1, None, None)]
    duration, runs = study.pick(400, 3000, 3000), study.options.runs or study.pick(1, 3, 15)

    def means(function, setting):
        names = [f"drifting:instance={each},duration={duration}" for each in instances]
        calls = (delayed(function)(name, seed, setting) for name in names for seed in range(1, runs + 1))
        found = Parallel(study.options.jobs or study.pick(1, -1, -1))(calls)
        return pd.DataFrame(np.reshape(found, (len(names), runs, -1)).mean(axis=1), instances)

    def simulated(kind):
        scenarios = {each: kind(instance=each, duration=duration) for each in instances}
        results = study.run(list(scenarios.values()), "drift-tracker", runs)
        return results.groupby("scenario", sort=False)[MEASURES].mean().set_axis(instances)

    if "rigs" in study.options.only:
        ratios = means(with_rigs, 4) / means(with_rigs, 1)
        show(study, "Four rigs over one rig", ratios.set_axis(MEASURES[:1], axis=1))
    for part, title, kind in [("steps", "Steps of 5%", Limited), ("integers", "One integer", Notched)]:
        if part in study.options.only:
            show(
                study,
                f"{title}, over free variables",
                simulated(kind) / simulated(dynsim.benchmarks.Drifting),
            )
    if "departure" in study.options.only:
        ratios = means(after_departure, True) / means(after_departure, False)
        show(
            study, "A new start over an unbroken run", ratios.set_axis(["readings 1–100", "101–200"], axis=1)
        )
    study.finish()


if __name__ == "__main__":
    main()
