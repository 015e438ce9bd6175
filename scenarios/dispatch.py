"""Economic dispatch: three algorithms beside two plain rules, and a picture of demand and dispatch.

`PowerStation` and `Supply` are the model of how to describe a real problem. They give the same numbers as
the built-in `dispatch`, which adds the reading of files and the checks on what it is given.
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from figures import by_cell, grid, verdicts
from study import Part, Study

import dynsim

# The five units of problem 11.1 of the CEC 2011 real-world suite, in MW and in cost per hour.
LEAST, MOST, RAMP, A, B, C, E, F = np.transpose(
    [
        (10, 75, 30, 0.0080, 2.0, 25, 100, 0.042),
        (20, 125, 30, 0.0030, 1.8, 60, 140, 0.040),
        (30, 175, 40, 0.0012, 2.1, 100, 160, 0.038),
        (40, 250, 50, 0.0010, 2.0, 120, 180, 0.037),
        (50, 300, 50, 0.0015, 1.8, 40, 200, 0.035),
    ]
)
GRID = 0.25  # MW.


def unit_costs(outputs):
    """(..., 5). The sine is the valve-point effect, which gives the problem many local optima."""
    return (A * outputs + B) * outputs + C + abs(E * np.sin(F * (LEAST - outputs)))


def within_ramps(outputs):
    """The least and the most that each unit can give an hour later."""
    return np.maximum(LEAST, outputs - RAMP), np.minimum(MOST, outputs + RAMP)


class PowerStation(dynsim.Scenario):
    """One environment per hour. Supply must equal demand, so the fifth unit just makes up the rest."""

    demand = (410, 435, 475, 530)  # A class attribute is an option: PowerStation(demand=...).
    bounds = list(zip(LEAST[:4], MOST[:4], strict=True))
    period = 1000

    @property
    def environments(self):
        return len(self.demand)

    @property
    def deadline(self):  # Makes the algorithm deploy a solution at the end of each hour.
        return self.period

    def setup(self, rng):  # All state that changes is created here, so the object can be run again.
        self.now, self.lowest, self.highest = self.demand[0], LEAST, MOST

    def change(self, rng):  # The decision of the last hour shapes the problem of this one.
        self.lowest, self.highest = within_ramps(self.delivered())
        self.now = self.demand[self.environment]

    def evaluate(self, points):
        return unit_costs(self.all_five(points)).sum(axis=1)

    def constraints(self, points):  # Feasible where ≤ 0.
        outputs = self.all_five(points)
        return np.hstack([outputs - self.highest, self.lowest - outputs])

    def observers(self):
        return [Supply()]

    def all_five(self, points):
        return np.column_stack([points, self.now - points.sum(axis=1)])

    def delivered(self):
        """With no feasible solution the units still keep to their ramps, and demand goes unmet."""
        four = self.deployed.clip(self.lowest[:4], self.highest[:4])
        return self.all_five(four[None])[0].clip(self.lowest, self.highest)


class Supply(dynsim.Observer):
    """Keeping score is an observer's job, not the scenario's."""

    def on_start(self):
        self.outputs = []

    def on_environment_end(self, environment):
        self.outputs.append(self.scenario.delivered())

    def metrics(self):
        return score(np.reshape(self.outputs, (-1, 5)), self.scenario.demand[: len(self.outputs)])


def score(outputs, demand):
    gaps = (demand - outputs.sum(axis=1)).round(6)
    return {
        "total_cost": unit_costs(outputs).sum(),
        "shortfall": gaps.clip(min=0).sum(),
        "surplus": (-gaps).clip(min=0).sum(),
    }


# The plain rules know the demand and the cost curves, as an operator does. They spend no evaluations.


def in_proportion(demand, lowest, highest):
    """Every unit runs at the same part of its capacity, as far as its ramp lets it."""
    knees = np.sort(np.concatenate([lowest / MOST, highest / MOST]))
    totals = (knees[:, None] * MOST).clip(lowest, highest).sum(axis=1)
    return (np.interp(demand, totals, knees) * MOST).clip(lowest, highest)


def on_a_grid(demand, lowest, highest):
    """The cheapest point of a grid over four units. Costs add up, so it can take one unit at a time."""
    if not lowest.sum() < demand < highest.sum():
        return lowest if demand <= lowest.sum() else highest
    counts = ((highest - lowest) / GRID).astype(int) + 1
    costs = unit_costs(lowest + GRID * np.arange(counts.max())[:, None])
    cheapest, choices = np.zeros(1), []  # By the steps that the units so far take in all.
    for unit, count in enumerate(counts[:4]):
        padded = np.pad(cheapest, count - 1, constant_values=np.inf)
        options = np.lib.stride_tricks.sliding_window_view(padded, count)[:, ::-1] + costs[:count, unit]
        cheapest, choices = options.min(axis=1), [options.argmin(axis=1), *choices]
    rest = demand - lowest[:4].sum() - GRID * np.arange(len(cheapest))
    fifth = rest.clip(lowest[4], highest[4])
    total = np.lexsort((cheapest + unit_costs(fifth[:, None])[:, 4], abs(rest - fifth)))[0]
    outputs, steps = [fifth[total]], total
    for low, choice in zip(lowest[3::-1], choices, strict=True):
        outputs.insert(0, low + GRID * choice[steps])
        steps -= choice[steps]
    return np.array(outputs)


def follow(rule, demand):
    """(hours, 5) outputs."""
    outputs = []
    for now in demand:
        outputs.append(rule(now, *(within_ramps(outputs[-1]) if outputs else (LEAST, MOST))))
    return np.array(outputs)


def draw(demand, hours=96):
    station = PowerStation(demand=demand[:hours])
    simulation = dynsim.Simulation(station, "bandit-es")
    simulation.run()
    outputs, time = np.array(simulation.observer(Supply).outputs), np.arange(len(station.demand))
    figure, axes = plt.subplots(figsize=(9, 3.6), layout="constrained")
    labels = [f"unit {number}" for number in range(5, 0, -1)]
    axes.stackplot(time, outputs.T[::-1], labels=labels, step="mid", alpha=0.8)
    axes.step(time, station.demand, where="mid", color="black", label="demand")
    axes.set(xlabel="hour", ylabel="MW", title="Demand, and how bandit-es meets it", xlim=time[[0, -1]])
    figure.legend(loc="outside right center", frameon=False, reverse=True)
    return figure


def costs(study):
    options = study.options
    try:
        scenario = dynsim.benchmarks.Dispatch(
            demand=options.demand, column=options.column, period=study.pick(50, 1000, 1000)
        )
    except dynsim.DynsimError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
    label = Path(options.demand).stem if options.demand else "built-in day"
    results = study.run({label: scenario}, ["bandit-es", "cma", "ga"])
    demand = dynsim.Simulation(scenario, "random").scenario.load
    study.save(lambda: draw(demand), "hours")
    rules = [  # They have no randomness, so one run is all.
        {"scenario": label, "algorithm": name, "seed": 1, "higher_is_better": ""}
        | score(follow(rule, demand), demand)
        for name, rule in {"in proportion": in_proportion, "grid": on_a_grid}.items()
    ]
    return study.joined([results, pd.DataFrame(rules)])


def report_costs(study, results):
    cheapest = results["scenario"].map(by_cell(results, "total_cost")["grid"])
    results = results.assign(over=100 * (results["total_cost"] / cheapest - 1))
    study.show("% over the grid", grid(results, "over").drop(columns="grid").T.rename_axis(None))
    for metric in ("total_cost", "shortfall", "surplus"):
        study.show(metric, grid(results, metric).T)
    searches = results[results["algorithm"].isin(["bandit-es", "cma", "ga"])]
    study.show("Against bandit-es", verdicts(searches, "total_cost", "bandit-es"))


def add_arguments(parser):
    parser.add_argument("--demand", metavar="FILE.csv", help="a demand file (a built-in day)")
    parser.add_argument("--column", metavar="NAME", help="the file's column")


if __name__ == "__main__":
    part = Part(costs, report_costs, ["total_cost", "shortfall", "surplus"], (2, 3, 31), hours=0.02)
    Study(__doc__, [part], add_arguments).main()
