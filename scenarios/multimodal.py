"""Table III and Figures 3, 4, 9, 10 and 11 of Ahrari et al., with rs-dcmsa-plus beside them.

The default is a subset: environments 0 to 60; case I on three seeds, and cases II, IX and X on one.
"""

import itertools

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from study import Study, published

import dynsim
from dynsim.algorithms import RSDCMSA, RSDCMSAPlus
from dynsim.benchmarks import Multimodal
from dynsim.components import AMLP, FixedLevel

# Three rows of Table III fit its settings only if their labels are rotated.
PAPER = published("ahrari").set_index("case").rename({"VI": "VII", "VII": "VIII", "VIII": "VI"})
FUNCTIONS = ["G1", "G2", "G3", "G4", "G5", "G6"]
PREDICTORS = ["amlp", "pre", "ddm", "ar"]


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


def scenario(study, **options):
    tiny = {"dim": 2, "minima": 2, "period": 1500, "environments": 22}
    return Multimodal(**options | study.pick(tiny, {"environments": options.get("environments", 61)}, {}))


def table(study):
    algorithms = {name: Published(predictor=name) for name in PREDICTORS} | {"plus": Plus()}
    cases, parts = study.options.cases or study.pick(["I"], ["I", "II", "IX", "X"], list(PAPER.index)), []
    for case in cases:
        functions = study.pick(["G3"], FUNCTIONS, FUNCTIONS)
        problems = {f"{case} {name}": scenario(study, case=case, function=name) for name in functions}
        runs = study.pick(1, 3 if case == "I" else 1, 20)
        parts.append(results := study.run(problems, algorithms, runs, curves=True, observers=Referee))
        study.show(f"Case {case}", dynsim.analysis.Table(results, "mdpr").to_markdown())
        if case == "I":
            figure_11(study, results)
    results = study.joined(parts)
    results["scenario"] = results["scenario"].str.partition(" ")[0]
    means = (
        results.groupby(["scenario", "algorithm", "seed"], sort=False)[["mdpr", "mdpr_evaluated"]]
        .mean()
        .reset_index()
    )
    paper = {
        (case, name): tuple(PAPER.loc[case, [entry, f"{entry}_error"]])
        for case in cases
        for name, entry in [*zip(PREDICTORS, PREDICTORS, strict=True), ("plus", "amlp")]
    }
    study.beside(
        "MDPR over the functions; plus stands beside the published AMLP", means, "mdpr", paper, decimals=3
    )
    both = means.groupby(["scenario", "algorithm"], sort=False)[["mdpr", "mdpr_evaluated"]].mean()
    study.show("As reported, and crediting any evaluated point", both.round(3).to_string())


def figure_11(study, results):
    figure = Figure(figsize=(11, 6), layout="constrained")
    for name, ax in zip(results["scenario"].unique(), figure.subplots(2, 3).ravel(), strict=False):
        dynsim.analysis.plot_over_time(results, "mdpr", scenario=name, ax=ax).set(
            yscale="linear", ylim=(0, 1), ylabel="DPR"
        )
    study.save(figure, "figure-11")


def sample_path(rng, noises):
    """The paper's Equation 9 in 10-D: a point that turns while its distance from the origin swings."""
    plane = np.linalg.qr(np.column_stack([np.ones(10), rng.normal(size=10)])).Q.T
    time = np.arange(len(noises))[:, None]
    turned = np.cos(np.pi * time / 30) * plane[0] + np.sin(np.pi * time / 30) * plane[1]
    return (1 + 0.5 * np.sin(np.pi * time / 10)) * turned + noises[:, None] * rng.normal(
        size=(len(noises), 10)
    )


def prediction_errors(path, predictors):
    errors = {
        name: [
            np.linalg.norm(predictor.predict(path[:time]).point - path[time]) for time in range(1, len(path))
        ]
        for name, predictor in predictors.items()
    }
    return pd.DataFrame(errors, index=pd.RangeIndex(1, len(path), name="environment"))


def levels(study):
    """Figures 3 and 4: the predictors alone."""
    rng, figure, medians = np.random.default_rng(1), Figure(figsize=(10, 7), layout="constrained"), {}
    *steady, varying = figure.subplots(2, 2).ravel()
    for noise, ax in zip((0, 0.001, 0.1), steady, strict=True):
        predictors = {f"level {level}": FixedLevel(level=level) for level in (1, 3, 5, 7, 9)}
        errors = prediction_errors(sample_path(rng, np.full(60, noise)), predictors)
        errors.plot(ax=ax, logy=True, title=f"3. Prediction error, noise {noise:g}")
        medians[f"noise {noise:g}"] = errors.median()
    predictors = {f"level {level}": FixedLevel(level=level) for level in range(1, 7)} | {
        "amlp": AMLP(max_level=6)
    }
    errors = prediction_errors(
        sample_path(rng, 0.001 * np.exp(5 * np.sin(np.pi * np.arange(60) / 30))), predictors
    )
    errors.plot(ax=varying, logy=True, title="4. Prediction error, varying noise", style={"amlp": "k."})
    study.show(
        "Figure 3: median prediction error", pd.DataFrame(medians).to_string(float_format="{:.2g}".format)
    )
    study.show(
        "Figure 4: geometric mean of the prediction error", np.exp(np.log(errors).mean()).round(4).to_string()
    )
    study.save(figure, "figures-3-4")


def ideal(study, settings, algorithms):
    """MDPR as algorithms × settings, on G1 with true histories. The default has only 4 minima."""
    size = study.pick(
        {}, {"minima": 4, "period": 16_000, "environments": 40}, {"period": 40_000, "environments": 60}
    )
    problems = {
        f"ideal: {name}": scenario(study, first_period=1, **size, **options)
        for name, options in settings.items()
    }
    results = study.run(problems, algorithms, study.pick(1, 1, 20), observers=Referee(ideal=True))
    return results.pivot_table("mdpr", "algorithm", "scenario", sort=False).set_axis(list(settings), axis=1)


def diversity(study):
    """Figures 9 and 10."""
    steady = {f"noise {noise:g}": {"noise": noise} for noise in study.pick([0], *[[0, 1e-4, 0.1]] * 2)}
    varying = {
        f"varying {noise:g}": {"noise": noise, "noise_variation": 10}
        for noise in study.pick([1e-2], *[[1e-2, 1e-4, 1e-6]] * 2)
    }
    figure = Figure(figsize=(10, 7), layout="constrained")
    by_rule, by_level = figure.subplots(2, 2, sharey=True)

    spreads = study.pick(
        [0.1, 1.6], [0.001, 0.02, 0.4, 1.6, 25], [0.0001, 0.001, 0.006, 0.025, 0.1, 0.4, 1.6, 6.4, 25]
    )
    for rule, ax in zip(("move", "error"), by_rule, strict=True):
        means = ideal(
            study, steady, {f"{rule} {k}": Published(rule=rule, spread=k) for k in spreads}
        ).set_axis(spreads)
        means.plot(
            ax=ax,
            logx=True,
            marker="o",
            title=f"9. Step size k × predicted {rule}",
            xlabel="k",
            ylabel="MDPR",
        )
        study.show(
            f"Figure 9: MDPR by k, with the step size from the predicted {rule}", means.round(3).to_string()
        )

    fixed = study.pick([1, 3], [1, 2, 3, 5, 8], list(range(1, 11)))
    algorithms = {f"level {level}": Published(predictor=FixedLevel(level=level)) for level in fixed} | {
        "amlp": Published()
    }
    for settings, ax in zip((steady, varying), by_level, strict=True):
        means = ideal(study, settings, algorithms)
        means[:-1].set_axis(fixed).plot(
            ax=ax, marker="o", title="10. Fixed levels; AMLP is dashed", xlabel="level", ylabel="MDPR"
        )
        for colour, value in zip(itertools.count(), means.loc["amlp"]):
            ax.axhline(value, color=f"C{colour}", linestyle="--", linewidth=1)
        study.show("Figure 10: MDPR by level", means.round(3).to_string())
    study.save(figure, "figures-9-10")


PARTS = {part.__name__: part for part in (table, levels, diversity)}


def add_arguments(parser):
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS), help="only these")
    parser.add_argument("--cases", nargs="+", choices=list(PAPER.index), metavar="CASE", help="for the table")


if __name__ == "__main__":
    chosen = Study(__doc__, add_arguments)
    for part in chosen.options.parts:
        PARTS[part](chosen)
    chosen.finish()
