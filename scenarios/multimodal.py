"""Table III and Figures 3, 4, 9, 10 and 11 of Ahrari et al., with rs-dcmsa-plus beside them.

The default is a subset: environments 0 to 60 of cases I and X, and smaller problems for the figures.
"""

import math

import numpy as np
import pandas as pd
import predictors
from figures import agreement, by_cell, curves_of, figure, grid, runs_of
from matplotlib.figure import Figure
from study import Part, Study
from tables import published

import dynsim
from dynsim.algorithms import RSDCMSA, RSDCMSAPlus
from dynsim.benchmarks import Multimodal
from dynsim.components import FixedLevel

# Three rows of Table III fit its settings only if their labels are rotated.
TABLE_III = published("ahrari").set_index("case")
CASES = list(TABLE_III.index)
FUNCTIONS = ["G1", "G2", "G3", "G4", "G5", "G6"]
PREDICTORS = ["amlp", "pre", "ddm", "ar"]
PAPER = {
    (case, name): (row[name], row[f"{name}_error"])
    for case, row in TABLE_III.rename({"VI": "VII", "VII": "VIII", "VIII": "VI"}).iterrows()
    for name in PREDICTORS
}
BY_DIMENSION = {"II": 5, "I": 10, "III": 20}
STEADY = {f"noise {noise:g}": {"noise": noise} for noise in (0, 1e-4, 0.1)}
VARYING = {f"varying {noise:g}": {"noise": noise, "noise_variation": 10} for noise in (1e-2, 1e-4, 1e-6)}


class Referee(dynsim.Observer):
    """Uses the ground truth to save time: it lets the algorithm rest once every optimum is reported.

    That leaves the environment's peak ratio as it is. In the paper's ideal scenario it also replaces
    what was found by the true optima, before the algorithm predicts.
    """

    ideal = False

    def on_report(self, report):
        self.simulation.algorithm.all_found = self.simulation.observer("peak-ratio").found().all()

    def on_environment_end(self, environment):
        if self.ideal:
            optima = self.scenario.optima()
            self.simulation.algorithm.archive.table = np.column_stack([optima + 5, np.ones((len(optima), 2))])


class Resting:
    """RS-DCMSA-ES's own loop, with that one way out."""

    def search(self):
        self.all_found = False
        while not self.all_found:
            yield from self.follow_predictions()
            for _ in range(max(1, len(self.predictions))):
                if not self.all_found:
                    yield from self.explore()


class Published(Resting, RSDCMSA):
    pass


class Plus(Resting, RSDCMSAPlus):
    pass


class Small(Published):
    """Its predicted restarts have 6 √d samples, the default of Ahrari's later program."""

    def predicted_restart(self, prediction, size, covariance=None):
        return super().predicted_restart(prediction, int(6 * math.sqrt(self.problem.dim)), covariance)


class RestartCost(dynsim.Observer):
    """The median evaluations between one report and the next, after the warm-up."""

    def on_start(self):
        self.costs, self.last = [], 0

    def on_report(self, report):
        if self.scenario.environment >= 20:
            self.costs.append(report.time - self.last)
        self.last = report.time

    def on_environment_end(self, environment):
        self.last = environment.end

    def metrics(self):
        return {"restart_cost": np.median(self.costs) if self.costs else math.nan}


def mild_ellipsoid(z):
    """G5 with a condition of 100 in place of a million."""
    return z**2 @ np.logspace(0, 2, z.shape[1])


def scenario(study, **options):
    tiny = {"dim": 2, "minima": 2, "period": 1500, "environments": 22}
    return Multimodal(**options | study.pick(tiny, {"environments": options.get("environments", 61)}, {}))


def problems(study, cases):
    functions = study.pick(["G3"], FUNCTIONS, FUNCTIONS)
    return {
        f"{case} {name}": scenario(study, case=case, function=name) for case in cases for name in functions
    }


def over_functions(results):
    """Each case as one scenario: a seed's mean over the six functions."""
    cases = results.assign(scenario=results["scenario"].str.partition(" ")[0])
    return cases.groupby(["scenario", "algorithm", "seed"], sort=False).mean(numeric_only=True).reset_index()


def table(study):
    algorithms = {name: Published(predictor=name) for name in PREDICTORS} | {"plus": Plus()}
    cases = study.options.cases or study.pick(["I"], ["I", "X"], CASES)
    return study.run(problems(study, cases), algorithms, observers=Referee)


def report_table(study, results):
    means = over_functions(results)
    cells = grid(means, "mdpr", PAPER, decimals=3)
    cells = cells.loc[[case for case in CASES if case in cells.index]].rename_axis("Case")
    overall = (
        means.groupby(["algorithm", "seed"], sort=False)["mdpr"].mean().reset_index().assign(scenario="mean")
    )
    theirs = {("mean", name): (TABLE_III[name].mean(), None) for name in PREDICTORS}
    study.show("Table III", pd.concat([cells, grid(overall, "mdpr", theirs, 3)]).rename_axis("Case"))
    gaps = agreement(means, "mdpr", PAPER).eval("mean - published").groupby("algorithm", sort=False)
    summary = gaps.agg(["mean", "min", "max"]).map(figure, decimals=3).assign(runs=runs_of(results))
    study.show("Ours less the published", summary)
    study.show("Crediting any evaluated point", grid(means, "mdpr_evaluated", decimals=3))
    study.show("By function", grid(results, "mdpr", decimals=3))

    def figure_11():
        picture = Figure(figsize=(11, 6), layout="constrained")
        first = results.query("seed == 1 and scenario.str.startswith('I ')").groupby("scenario", sort=False)
        for (name, runs), ax in zip(first, picture.subplots(2, 3, sharey=True).ravel(), strict=False):
            curves = curves_of(runs, "mdpr")
            curves.plot(ax=ax, title=name, xlabel="environment", ylabel="DPR", ylim=(0, 1), legend=False)
        picture.legend(*picture.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
        return picture

    study.save(figure_11, "figure-11")


def population(study):
    algorithms = {f"{name}, 6√d": Small(predictor=name) for name in PREDICTORS[:2]}
    return study.run(problems(study, ["I"]), algorithms, observers=Referee)


def report_population(study, results):
    theirs = {(case, f"{name}, 6√d"): figures for (case, name), figures in PAPER.items()}
    study.show(
        "Smaller predicted restarts", grid(over_functions(results), "mdpr", theirs, 3).rename_axis("Case")
    )


def conditioning(study):
    """What finding one optimum costs as the variables grow, with and without G5's ill-conditioning."""
    functions = {"G5": "G5", "G5 of condition 100": mild_ellipsoid}
    cases = {
        f"{name} in {dim}": scenario(study, dim=dim, function=function, environments=30)
        for name, function in functions.items()
        for dim in study.pick([5], *[BY_DIMENSION.values()] * 2)
    }
    algorithms = {"20√d": Published(), "6√d": Small()}
    return study.run(cases, algorithms, observers=[Referee, RestartCost])


def report_conditioning(study, results):
    costs, scores = (by_cell(results, metric).stack() for metric in ("restart_cost", "mdpr"))
    cells = (costs.round(-1).map("{:,.0f}".format) + scores.map(" ({:.2f})".format)).reset_index(name="cell")
    cells[["Function", "dim"]] = cells["scenario"].str.split(" in ", expand=True)
    cells = cells.rename(columns={"algorithm": "Population"})
    shown = cells.pivot_table("cell", ["Function", "Population"], "dim", aggfunc="first", sort=False)
    study.show("Evaluations per optimum, and MDPR", shown.add_suffix(" variables"))


def diversity(study):
    """Figures 9 and 10: G1 with true histories. The default has only 4 minima."""
    size = study.pick(
        {}, {"minima": 4, "period": 16_000, "environments": 40}, {"period": 40_000, "environments": 60}
    )

    def ideal(settings, algorithms):
        chosen = list(settings.items())[: study.pick(1, None, None)]
        cases = {name: scenario(study, first_period=1, **size, **options) for name, options in chosen}
        return study.run(cases, algorithms, observers=Referee(ideal=True))

    spreads = study.pick([0.1, 1.6], *[[0.001, 0.025, 0.1, 0.4, 1.6, 6.4]] * 2)
    rules = {f"{rule} {k}": Published(rule=rule, spread=k) for rule in ("move", "error") for k in spreads}
    levels = study.pick([1, 3], [1, 2, 3, 5, 8], range(1, 11))
    fixed = {f"level {level}": Published(predictor=FixedLevel(level=level)) for level in levels}
    return study.joined(
        [ideal(STEADY, rules), *(ideal(each, fixed | {"amlp": Published()}) for each in (STEADY, VARYING))]
    )


def report_diversity(study, results):
    means = by_cell(results, "mdpr").T

    def sweep(kind):
        rows = means.filter(like=f"{kind} ", axis=0).dropna(axis=1)
        return rows.set_axis([float(name.split()[1]) for name in rows.index]).sort_index()

    best = {
        title: [
            f"{rows[name].max():.3f} at {rows[name].idxmax():g}" if name in rows else "" for name in means
        ]
        for title, rows in [
            ("best k × move", sweep("move")),
            ("best k × error", sweep("error")),
            ("best fixed level", sweep("level")),
        ]
    }
    study.show(
        "Figures 9 and 10",
        pd.DataFrame(best, means.columns)
        .assign(amlp=grid(results, "mdpr", decimals=3)["amlp"])
        .rename_axis(None),
    )
    study.show("All of their points", grid(results, "mdpr", decimals=3).T)

    def figures_9_10():
        picture = Figure(figsize=(10, 7), layout="constrained")
        by_rule, by_level = picture.subplots(2, 2, sharey=True)
        for rule, ax in zip(("move", "error"), by_rule, strict=True):
            title = f"9. Step size k × predicted {rule}"
            sweep(rule).plot(ax=ax, logx=True, marker="o", title=title, xlabel="k", ylabel="MDPR")
        for kind, ax in zip(("noise", "varying"), by_level, strict=True):
            rows = sweep("level").filter(like=kind)
            rows.plot(
                ax=ax, marker="o", title="10. Fixed levels; AMLP is dashed", xlabel="level", ylabel="MDPR"
            )
            for colour, name in enumerate(rows):
                ax.axhline(means.loc["amlp", name], color=f"C{colour}", linestyle="--", linewidth=1)
        return picture

    study.save(figures_9_10, "figures-9-10")


PARTS = [
    Part(table, report_table, ["mdpr", "mdpr_evaluated"], (2, 2, 20), hours=15, curves=["mdpr"]),
    Part(population, report_population, ["mdpr"], (1, 2, 20), hours=0.5),
    Part(conditioning, report_conditioning, ["restart_cost", "mdpr"], (1, 2, 20), hours=0.3),
    Part(predictors.levels, predictors.report_levels, ["error"], (2, 20, 20), hours=0.01, curves=["error"]),
    Part(diversity, report_diversity, ["mdpr"], (1, 2, 20), hours=1.2),
]


def add_arguments(parser):
    parser.add_argument("--cases", nargs="+", choices=CASES, metavar="CASE", help="for the table")


if __name__ == "__main__":
    Study(__doc__, PARTS, add_arguments).main()
