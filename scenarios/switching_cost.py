"""Tables 3 and 4 of Yazdani et al. (2018), with our look-ahead policy and BanditES beside them.

A decision never feeds back into the search. So one run per landscape serves every policy, threshold and
weight: an observer puts each of them in the tracker's place at the deadline, and keeps its score.
"""

import dataclasses
import itertools

import numpy as np
import pandas as pd
from figures import agreement, by_cell, figure, grid, verdicts
from study import Part, Study
from tables import published

import dynsim
from dynsim.benchmarks import SwitchingMPB
from dynsim.components import AdaptiveChooser, AlwaysBest, LookingAhead, MostReliable

TABLES = published("yazdani2018").set_index(["peaks", "dim", "threshold", "weight"])
METHODS, GREEDY = ["tftmpso", "rftmpso", "asc"], "lookahead:policy=lookahead:foresight=0"
ON_FTMPSO = {
    "tftmpso": AlwaysBest(),
    "rftmpso": MostReliable(least_age=1),
    "asc": AdaptiveChooser(),
    "asc:variant=printed": AdaptiveChooser(variant="printed"),
    "asc:variant=net_gain": AdaptiveChooser(variant="net_gain"),
    "lookahead": LookingAhead(),
    GREEDY: LookingAhead(foresight=0),
}
THRESHOLDS, WEIGHTS = (40, 45, 50), (0.1, 0.5, 1, 2, 3)


class Replay(dynsim.Observer):
    """The net fitness of other policies in other settings. The tracker must deploy at every deadline."""

    def __init__(self, policies):
        self.policies = policies

    def on_start(self):
        self.problems = {}
        for threshold, weight in itertools.product(THRESHOLDS, WEIGHTS):
            cost = SwitchingMPB(dim=self.scenario.dim, weight=weight).switching_cost
            problem = dataclasses.replace(self.simulation.problem, threshold=threshold, switching_cost=cost)
            self.problems |= {(name, threshold, weight): problem for name in self.policies}
        self.deployed, self.scored = dict.fromkeys(self.problems), None
        self.totals = dict.fromkeys(self.problems, 0.0)
        self.higher_is_better = list(self.metrics())

    def on_deployment(self, deployment):
        tracker, self.scored = self.simulation.algorithm, self.scenario.environment
        shown = tracker.deployer.situation(tracker.regions(), None)
        is_first = deployment.previous is None
        costs = (
            [np.inf] * len(self.deployed)
            if is_first
            else -self.scenario.landscape(list(self.deployed.values()))
        )
        for (key, problem), cost in zip(self.problems.items(), costs, strict=True):
            situation = dataclasses.replace(
                shown, deployed=self.deployed[key], deployed_cost=cost, problem=problem
            )
            if chosen := self.policies[key[0]].choose(situation):
                cost, self.deployed[key] = chosen.cost + situation.switching_cost(chosen), chosen.point
            self.totals[key] -= cost

    def on_environment_end(self, environment):
        if self.scored != environment.number:
            raise RuntimeError("The tracker kept its solution, so this environment was not replayed")

    def metrics(self):
        return {
            " ".join(map(str, key)): total / self.scenario.environments for key, total in self.totals.items()
        }


def label(peaks, dim, threshold, weight):
    return f"m={peaks} d={dim} threshold={threshold} w={weight:g}"


SETTINGS = {label(*setting): setting for setting in TABLES.index}
PAPER = {
    (label(*setting), name): (row[name], row[f"{name}_error"])
    for setting, row in TABLES.iterrows()
    for name in METHODS
}


def replayed(study, tracker, policies):
    """Results as if each policy had been run in each setting."""
    small = study.pick({"period": 400, "environments": 4}, {}, {})
    sizes = study.pick([(5, 2)], *[list(itertools.product((5, 20), (2, 5)))] * 2)
    # A folder of results tells scenarios apart by their observers too, so each tracker has its own labels.
    landscapes = {f"m={m} d={d} for {tracker}": SwitchingMPB(peaks=m, dim=d, **small) for m, d in sizes}
    runs = study.run(landscapes, [f"{tracker}:policy=best"], observers=Replay(policies)).to_dict("records")
    rows = [
        (
            label(each.peaks, each.dim, threshold, weight),
            name,
            run["seed"],
            run[f"{name} {threshold} {weight}"],
        )
        for key, each in landscapes.items()
        for threshold, weight, name in itertools.product(THRESHOLDS, WEIGHTS, policies)
        for run in runs
        if run["scenario"] == key
    ]
    results = pd.DataFrame(rows, columns=["scenario", "algorithm", "seed", "net_fitness"])
    return results.assign(higher_is_better="net_fitness")


def table(study):
    return study.joined(
        [replayed(study, "ftmpso", ON_FTMPSO), replayed(study, "bandit-es", {"bandit-es": LookingAhead()})]
    )


def by_setting(cells):
    settings = [[f"{value:g}" for value in SETTINGS[name]] for name in cells.index]
    return cells.set_axis(pd.MultiIndex.from_tuples(settings, names=TABLES.index.names))


def report_table(study, results):
    cells = by_setting(grid(results, "net_fitness", PAPER)[[*METHODS, "lookahead", "bandit-es"]])
    study.show("Tables 3 and 4", cells)
    study.show(
        "At threshold 45",
        cells.query("threshold == '45' and weight in ['0.1', '1', '3']").droplevel("threshold"),
    )

    three = results[results["algorithm"].isin(METHODS)]
    medians = by_cell(three, "net_fitness", "median")
    theirs = pd.DataFrame(TABLES.filter(like="_median").to_numpy(), list(SETTINGS), METHODS).loc[
        medians.index
    ]
    study.show("Medians", by_setting(medians.map(figure) + theirs.map(" ({:.2f})".format)))
    fit = (
        agreement(three, "net_fitness", PAPER).eval("gap = mean - published").groupby("algorithm", sort=False)
    )
    summary = {
        "Means within 2 s.e.": fit["z"].agg(lambda z: str((z.abs() <= 2).sum())),
        "Mean gap": fit["gap"].mean(),
        "Mean gap of the medians": (medians - theirs).mean(),
        "Largest gap of a median": (medians - theirs).abs().max(),
    }
    study.show("Against the published cells", pd.DataFrame(summary).rename_axis(None))

    # Each test stands alone, as in the paper, so p is not corrected.
    tests = dynsim.analysis.compare(three, "net_fitness")
    means = by_cell(three, "net_fitness").stack()
    leads = means[list(zip(tests["scenario"], tests["other"], strict=True))].to_numpy()
    leads = leads - means[list(zip(tests["scenario"], tests["algorithm"], strict=True))].to_numpy()
    tests = tests.assign(
        pair="`" + tests["other"] + "` against `" + tests["algorithm"] + "`",
        weight=[f"{SETTINGS[name][-1]:g}" for name in tests["scenario"]],
        sign=np.sign(leads) * (tests["p"] < 0.05),
    )
    tally = tests.pivot_table(
        "sign", "pair", "weight", lambda s: f"{sum(s > 0)} / {sum(s == 0)} / {sum(s < 0)}", sort=False
    )
    study.show("The paper's tests", tally.rename_axis("better / equal / worse, at weight"))
    report_beyond(study, results)


def report_beyond(study, results):
    """The other readings of ASC, and our own methods."""
    names = [name for name in results["algorithm"].unique() if name not in METHODS[:2]]
    means, ours = by_cell(results, "net_fitness")[names], results[results["algorithm"].isin(names)]
    beside_asc = {(scenario, name): PAPER[scenario, "asc"] for scenario in means.index for name in names}
    fit = agreement(ours, "net_fitness", beside_asc).groupby("algorithm")
    summary = {
        "Within 2 s.e. of the paper's ASC": fit["z"].agg(lambda z: str((z.abs() <= 2).sum())),
        "Above it": fit["z"].agg(lambda z: str((z > 0).sum())),
        "Mean lead over our `asc`": means.sub(means["asc"], axis=0).mean(),
    }
    for base in ("asc", GREEDY):
        tests = verdicts(ours, "net_fitness", base).drop(columns=base)
        title = "Better / worse than " + ("it" if base == "asc" else "`foresight=0`")
        summary[title] = tests.apply(lambda row: f"{(row == 'better').sum()} / {(row == 'worse').sum()}")
    study.show("Beyond the paper", pd.DataFrame(summary).loc[names].rename_axis(None))
    study.show("Mean net fitness by weight", by_setting(means).groupby("weight").mean().T)


if __name__ == "__main__":
    Study(__doc__, [Part(table, report_table, ["net_fitness"], (2, 10, 31), hours=0.1)]).main()
