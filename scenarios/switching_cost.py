"""Tables 3 and 4 of Yazdani et al. (2018), with our look-ahead policy and BanditES beside them.

A decision never feeds back into the search. So one run per landscape serves every policy, threshold and
weight: an observer puts each of them in the tracker's place at the deadline, and keeps its score.
"""

import dataclasses
import itertools

import numpy as np
import pandas as pd
from study import Study, published

import dynsim
from dynsim.benchmarks import SwitchingMPB
from dynsim.components import AdaptiveChooser, AlwaysBest, LookingAhead, MostReliable

PAPER = published("yazdani2018")
ON_FTMPSO = {
    "tftmpso": AlwaysBest(),
    "rftmpso": MostReliable(least_age=1),
    "asc": AdaptiveChooser(),
    "asc:variant=printed": AdaptiveChooser(variant="printed"),
    "asc:variant=net_gain": AdaptiveChooser(variant="net_gain"),
    "lookahead": LookingAhead(),
    "lookahead:policy=lookahead:foresight=0": LookingAhead(foresight=0),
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


def replayed(study, tracker, policies):
    """Results as if each policy had been run in each setting."""
    small = study.pick({"period": 400, "environments": 4}, {}, {})
    sizes = study.pick([(5, 2)], *[list(itertools.product((5, 20), (2, 5)))] * 2)
    # A folder of results tells scenarios apart by their observers too, so each tracker has its own labels.
    landscapes = {f"m={m} d={d} for {tracker}": SwitchingMPB(peaks=m, dim=d, **small) for m, d in sizes}
    runs = study.run(landscapes, f"{tracker}:policy=best", study.pick(2, 10, 31), observers=Replay(policies))
    rows = [
        (
            label(scenario.peaks, scenario.dim, threshold, weight),
            name,
            run["seed"],
            run[f"{name} {threshold} {weight}"],
        )
        for key, scenario in landscapes.items()
        for threshold, weight, name in itertools.product(THRESHOLDS, WEIGHTS, policies)
        for _, run in runs[runs["scenario"] == key].iterrows()
    ]
    return pd.DataFrame(rows, columns=["scenario", "algorithm", "seed", "net_fitness"])


def figures_of(entry, shown_as):
    return {
        (label(row["peaks"], row["dim"], row["threshold"], row["weight"]), shown_as): (
            row[entry],
            row[f"{entry}_error"],
        )
        for row in PAPER.to_dict("records")
    }


def main():
    study = Study(__doc__)
    results = study.joined(
        [replayed(study, "ftmpso", ON_FTMPSO), replayed(study, "bandit-es", {"bandit-es": LookingAhead()})]
    )
    paper = figures_of("tftmpso", "tftmpso") | figures_of("rftmpso", "rftmpso")
    for name in ON_FTMPSO.keys() - {"tftmpso", "rftmpso"} | {"bandit-es"}:
        paper |= figures_of("asc", name)
    cells = study.beside(
        "Net fitness; all but the first two stand beside the published ASC", results, "net_fitness", paper
    )

    cells = cells.assign(close=cells["z"].abs() <= 2, lead=cells["mean"] - cells["published"]).reset_index()
    summary = cells.groupby("algorithm", sort=False).agg(
        cells=("close", "size"),
        within_2_errors=("close", "sum"),
        above=("lead", lambda leads: (leads > 0).sum()),
        least_lead=("lead", "min"),
        mean_lead=("lead", "mean"),
    )
    study.show("Against the published cells", summary.round(2).to_string())
    weights = cells["scenario"].str.partition("w=")[2].rename("weight")
    by_weight = cells.pivot_table("mean", "algorithm", weights, sort=False)
    by_weight.loc["published asc"] = cells[cells["algorithm"] == "asc"].groupby(weights)["published"].mean()
    study.show("Mean net fitness by weight", by_weight.round(2).to_string())
    pair = results[results["algorithm"].isin(["bandit-es", "asc"])]
    verdicts = dynsim.analysis.compare(pair, against="asc", higher_is_better=True)["verdict"]
    study.show(
        "Settings by the verdict on bandit-es against asc, on the same seeds",
        verdicts.value_counts().to_string(),
    )
    study.tabulate(results, "net-fitness")
    study.finish()


if __name__ == "__main__":
    main()
