"""Small scenarios, algorithms and observers that many tests use."""

import contextlib
import itertools
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import dynsim
from dynsim._names.registry import ALGORITHMS
from dynsim.components import BayesianOptimizer

ROOT = Path(__file__).parent.parent

USER_FILE = """\
import numpy as np
import dynsim


class Drift(dynsim.Scenario):
    bounds = [(-5, 5)] * 2
    period = 50
    environments = 4

    def setup(self, rng):
        self.center = rng.uniform(-3, 3, 2)

    def change(self, rng):
        self.center += rng.normal(0, 0.2, 2)

    def objective(self, x):
        return np.sum((x - self.center) ** 2)

    def optimum(self):
        return 0.0


class Guess(dynsim.Algorithm):
    size = 7

    def search(self):
        while True:
            yield self.rng.uniform(self.problem.lower, self.problem.upper, (self.size, self.problem.dim))
"""


class Drift(dynsim.Scenario):
    bounds = [(-5, 5)] * 2
    period = 200
    environments = 10

    def setup(self, rng):
        self.center = rng.uniform(-3, 3, 2)
        self.calls = 0

    def change(self, rng):
        self.center += rng.normal(0, 0.2, 2)

    def objective(self, x):
        self.calls += 1
        return np.sum((x - self.center) ** 2)

    def optimum(self):
        return 0.0


class Line(dynsim.Scenario):
    """f(x) = x + 100 t on [0, 10], so that any figure can be worked out by hand."""

    bounds = [(0, 10)]
    period = 4
    environments = 2

    def evaluate(self, points):
        return points[:, 0] + 100 * self.environment

    def optimum(self):
        return 100 * self.environment + (10 if self.maximize else 0)


class Beam(dynsim.ContinuousScenario):
    bounds, duration, reading_noise = [(-1, 1)] * 2, 1000, 0.05

    def center(self, t):
        return 0.5 * np.sin(t / 300)

    def objective(self, x, t):
        return np.sum((x - self.center(t)) ** 2)

    def optimum(self, t):
        return 0.0


class Guess(dynsim.Algorithm):
    """Random points, in batches of the given sizes in turn."""

    sizes = (7,)

    def start(self):
        self.batches, self.searches, self.changes = [], 0, []

    def search(self):
        self.searches += 1
        for size in itertools.cycle(self.sizes):
            shape = (size, self.problem.dim)
            self.batches.append((yield self.rng.uniform(self.problem.lower, self.problem.upper, shape)))

    def react(self, change):
        self.changes.append(change.time)


class Script(dynsim.Algorithm):
    """In each announced environment, yields the given batches of 1-D points, and then rests."""

    def __init__(self, *batches):
        self.script = batches

    def start(self):
        self.batches = []

    def search(self):
        for numbers in self.script:
            self.batches.append((yield np.reshape(numbers, (-1, 1))))


class Diary(dynsim.Observer):
    """Everything that an observer is told."""

    def on_start(self):
        self.entries, self.blocks = [], []

    def on_evaluations(self, block):
        self.blocks.append(block)
        self.entries += [("evaluation", block.start + row + 1) for row in range(len(block))]

    def on_report(self, report):
        self.entries.append(("report", report.time, report.points.tolist()))

    def on_deployment(self, deployment):
        self.entries.append(("deployment", deployment.time, deployment.point.tolist()))

    def on_environment_end(self, environment):
        self.entries.append(("end", environment.end, self.scenario.environment))

    def column(self, name):
        return np.concatenate([getattr(block, name) for block in self.blocks])


class Walled(Drift):
    def constraints(self, points):
        return points[:, :1] - self.center[0]


class Deployed(Drift):
    threshold = 0.5

    def switching_cost(self, old, new):
        return 0.01 * abs(new - old).sum()

    def evaluate_past(self, points):
        return [(points**2).sum(axis=1)] * self.environment


def suited_to(name):
    """A short scenario that this built-in algorithm accepts."""
    period = 8 if isinstance(dynsim.algorithm(name), (BayesianOptimizer, dynsim.algorithms.DriftGP)) else 150
    for kind in (Drift, Deployed):
        with contextlib.suppress(dynsim.SettingError):
            dynsim.Simulation(kind(period=period), name)
            return kind(period=period, environments=3)
    return Walled(period=period, environments=3)


def briefly_searching(name):
    """The peers of `deto` share its search of the model, which takes most of their time. Cut theirs short."""
    is_peer = name in ALGORITHMS.classes and name not in ("deto", "trust-gp")
    if is_peer and isinstance(algorithm := dynsim.algorithm(name), BayesianOptimizer):
        climbers = int(algorithm.maximizer == "hybrid-de")
        return dynsim.algorithm(name, maximizer=f"hybrid-de:climbers={climbers},generations=2")
    return name


def variant(base, **members):
    """A subclass called Mine with these members."""
    return type("Mine", (base,), members)


def watched(scenario, algorithm, seed=1):
    """The diary of a whole run."""
    diary = Diary()
    dynsim.Simulation(scenario, algorithm, seed, [diary]).run()
    return diary


def python(*arguments, **keywords):
    """Run a fresh interpreter."""
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=500, **keywords)


def frame(scenario="s", higher=False, **values):
    """Results with one metric, `score`, given as a list per algorithm."""
    rows = [
        {"scenario": scenario, "algorithm": name, "seed": seed, "score": float(value)}
        for name, column in values.items()
        for seed, value in enumerate(column, 1)
    ]
    return pd.DataFrame(rows).assign(higher_is_better="score" if higher else "")
