"""Table III, Figures 1 to 3 and the sweeps of Yazdani et al. (2023), with BanditES beside them."""

import numpy as np
import pandas as pd
from figures import agreement, by_cell, curves_of, figure, grid, on_shared_seeds, runs_of, verdicts
from matplotlib.figure import Figure
from study import Part, Study
from tables import published

import dynsim
from dynsim.algorithms import MPSORECRA
from dynsim.benchmarks import IrregularPeaks, RootGMPB

TABLE_III = published("yazdani2023").set_index(["dim", "threshold", "peaks"])
DEFAULT, UNREACHABLE = (5, 45, 25), 100
EIGHT = [
    DEFAULT,
    (5, 45, 10),
    (5, 40, 25),
    (5, 50, 25),
    (5, 45, 100),
    (10, 45, 10),
    (10, 45, 25),
    (10, 45, 100),
]
METHODS = ["mpso-re-cra", "mpso", "mpso-rb", "mpso-rsh", "pbm-j", "pbm-f"]
COMPONENTS = ["mpso", "mpso-re", "mpso-re-cra"]
# The other values of the paper's Table I.
SWEEPS = [("period", 250), ("period", 500), ("period", 1000), ("shift", 5), ("shift", 7), ("deadline", 833)]


def label(dim, threshold, peaks):
    return f"d={dim} threshold={threshold} m={peaks}"


PAPER = {
    (label(*setting), name): (row[name], row[f"{name}_error"])
    for setting, row in TABLE_III.iterrows()
    for name in METHODS
}


class EveryChangeAges(MPSORECRA):
    """Algorithm 4 to the letter: a subpopulation ages at each change, even while it explores."""

    def regions(self):
        return [region._replace(settled=True) for region in super().regions()]

    def react(self, change):
        histories = list(self.populations.histories)  # mpso gives each explorer a new one, and so a new age.
        yield from super().react(change)
        self.populations.histories[:] = histories


class Thresholds(dynsim.Observer):
    """The survival time at each threshold, of a method whose search and choice ignore the threshold.

    The scenario's own threshold must be out of reach, so that a solution is chosen in every environment.
    """

    def on_start(self):
        self.deployed, self.ages = {}, {threshold: [] for threshold in (40, 45, 50)}

    def on_environment_end(self, environment):
        for threshold, ages in self.ages.items():
            if ages and self.scenario.landscape([self.deployed[threshold]])[0] >= threshold:
                ages.append(ages[-1] + 1)
            else:
                ages.append(0)
                self.deployed[threshold] = self.scenario.deployed

    def metrics(self):
        return {f"survival at {threshold}": np.mean(ages) for threshold, ages in self.ages.items()}


class Coverage(dynsim.Observer):
    """How many peaks are visible, and how many have a settled subpopulation in their basin."""

    higher_is_better = ("visible", "covered")

    def on_start(self):
        self.visible, self.covered = [], []

    def on_environment_end(self, environment):
        peaks = self.scenario.landscape
        bests = [region.point for region in self.simulation.algorithm.regions() if region.settled]
        points = np.array([*peaks.centers, *bests])
        parts = zip(
            peaks.centers, peaks.heights, peaks.widths, peaks.rotations, peaks.tau, peaks.eta, strict=True
        )
        alone = [IrregularPeaks(*([each] for each in part), squared_widths=True)(points) for part in parts]
        basins, count = np.argmax(alone, axis=0), len(peaks.centers)
        self.visible.append(np.sum(basins[:count] == np.arange(count)))
        self.covered.append(len(set(basins[count:])))

    def metrics(self):
        return {name: np.mean(counts[-10:]) for name, counts in self.series().items()}

    def series(self):
        return {"visible": self.visible, "covered": self.covered}


def scenario(study, setting, **options):
    small = study.pick({"period": 1000, "environments": 5}, {}, {})
    return RootGMPB(**dict(zip(TABLE_III.index.names, setting, strict=True)), **small | options)


def scenarios(study, settings):
    return {label(*setting): scenario(study, setting) for setting in settings}


def pooled(results):
    """Each seed's mean over the settings. A seed's landscapes are related, so tests must take that."""
    means = results.groupby(["algorithm", "seed"], sort=False)["survival_time"].mean().reset_index()
    return means.assign(scenario="all", higher_is_better="survival_time")


def margins(results, base):
    """Each method's pooled survival over that of `base` on their shared seeds; * where significant."""
    runs, tests = pooled(results), verdicts(pooled(results), "survival_time", base).loc["all"]
    found = {}
    for name in runs["algorithm"].unique():
        means = by_cell(on_shared_seeds(runs[runs["algorithm"].isin([name, base])]), "survival_time").loc[
            "all"
        ]
        star = " *" * (tests[name] in ("better", "worse"))
        found[name] = "" if name == base else f"{means[name] / means[base] - 1:+.0%}{star}"
    return pd.Series(found)


def table(study):
    settings = study.pick([DEFAULT], EIGHT, EIGHT if study.options.eight else list(TABLE_III.index))
    others = [name for name in [*METHODS, "bandit-es"] if name != "pbm-j"]
    return study.joined([study.run(scenarios(study, settings), others), replayed(study, settings, "pbm-j")])


def replayed(study, settings, name):
    """Results as if it had been run at each threshold, from one run per landscape."""
    landscapes = {
        f"d={dim} m={peaks}": scenario(study, (dim, UNREACHABLE, peaks)) for dim, _, peaks in settings
    }
    runs = study.run(landscapes, [name], observers=Thresholds)
    rows = [
        (label(dim, threshold, peaks), name, run["seed"], run[f"survival at {threshold}"], "survival_time")
        for dim, threshold, peaks in settings
        for run in runs.to_dict("records")
        if run["scenario"] == f"d={dim} m={peaks}"
    ]
    return pd.DataFrame(rows, columns=["scenario", "algorithm", "seed", "survival_time", "higher_is_better"])


def report_table(study, results):
    names = [name for name in [*METHODS, "bandit-es"] if name in set(results["algorithm"])]
    cells = grid(results, "survival_time", PAPER)[names]
    settings = {label(*setting): setting for setting in TABLE_III.index}
    study.show(
        "Table III",
        cells.set_axis(pd.MultiIndex.from_tuples(cells.index.map(settings), names=TABLE_III.index.names)),
    )
    by_method = agreement(results, "survival_time", PAPER).groupby("algorithm")
    tests = verdicts(results, "survival_time", "mpso-re-cra").drop(columns="mpso-re-cra")
    summary = {
        "Runs": runs_of(results),
        "Mean": grid(pooled(results), "survival_time").loc["all"],
        "The paper's": by_method["published"].mean(),
        "Within 2 s.e. of it": by_method["z"].agg(lambda z: str((z.abs() <= 2).sum())),
        "Over `mpso`": margins(results, "mpso"),
        "Over `mpso-re-cra`": margins(results, "mpso-re-cra"),
        "Better / worse than it": tests.apply(
            lambda row: f"{(row == 'better').sum()} / {(row == 'worse').sum()}"
        ),
    }
    study.show("Over all settings", pd.DataFrame(summary).loc[names])


def sweeps(study):
    cases = {
        f"{name} {value}": scenario(study, DEFAULT, **{name: value})
        for name, value in SWEEPS[: study.pick(1, None, None)]
    }
    return study.run(cases, [*METHODS, "bandit-es"])


def report_sweeps(study, results):
    cells = grid(results, "survival_time")
    study.show("Sweeps", pd.concat([cells, runs_of(results).to_frame("runs").T]))
    study.show("Sweeps, against mpso-re-cra", verdicts(results, "survival_time", "mpso-re-cra"))


def variants(study):
    names = ["mpso", "mpso:policy=fittest", "mpso-re-cra", "mde", "mde-re-cra", "pbm-j", "pbm-j:memory=0"]
    algorithms = {name: name for name in names} | {"mpso-re-cra, every change ages": EveryChangeAges}
    return study.run(scenarios(study, [DEFAULT, (10, 45, 25)][: study.pick(1, 2, 2)]), algorithms)


def report_variants(study, results):
    study.show("Variants", grid(results, "survival_time").T.assign(runs=runs_of(results)).rename_axis(None))
    for base in ("mpso", "mpso-re-cra", "mde", "pbm-j"):
        study.show(f"Variants over {base}", margins(results, base).to_frame("pooled"))


def figures(study):
    counts = study.pick([25], *[[10, 25, 50, 100]] * 2)
    results = study.run(scenarios(study, [(5, 45, count) for count in counts]), COMPONENTS)
    for series in results.get("series", []):
        ages = series["survival_time"]
        series["reused"] = dynsim.Curve(ages.x, 100.0 * (ages.y > 0), "environment")
    return results.assign(reused=[series["reused"].y.mean() for series in results.get("series", [])])


def report_figures(study, results):
    results = results.assign(scenario=results["scenario"].str.partition("m=")[2])
    study.show("Figure 2", grid(results, "survival_time").rename_axis("peaks"))
    study.show("Figure 2, against mpso-re", verdicts(results, "survival_time", "mpso-re"))
    study.show("Figure 1b: solutions reused, %", grid(results, "reused", decimals=1).rename_axis("peaks"))

    def figures_1_2():
        picture, default = Figure(figsize=(12, 3.8), layout="constrained"), results.query("scenario == '25'")
        survival, reuse, by_peaks = picture.subplots(1, 3)
        so_far = curves_of(default, "survival_time").expanding().mean()
        so_far.plot(ax=survival, title="1a. Survival time so far", xlabel="environment")
        reused = curves_of(default, "reused").rolling(5, min_periods=1).mean()
        reused.plot(
            ax=reuse, title="1b. Reused (%, mean of 5 environments)", xlabel="environment", legend=False
        )
        by_cell(results, "survival_time").plot.bar(
            ax=by_peaks, rot=0, title="2. Survival time", xlabel="peaks", legend=False
        )
        return picture

    study.save(figures_1_2, "figures-1-2")


def coverage(study):
    return study.run({"50 peaks": scenario(study, (5, 45, 50))}, COMPONENTS[1:], observers=Coverage)


def report_coverage(study, results):
    cells = grid(results, "covered", decimals=1).assign(visible=figure(results["visible"].mean(), decimals=1))
    study.show("Figure 3: regions covered in the last ten environments", cells)

    def figure_3():
        picture = Figure(figsize=(6, 3.8), layout="constrained")
        regions = curves_of(results, "covered").assign(visible=curves_of(results, "visible").mean(axis=1))
        regions.plot(ax=picture.subplots(), title="3. Regions covered, of 50", xlabel="environment")
        return picture

    study.save(figure_3, "figure-3")


SURVIVAL = ["survival_time"]
PARTS = [
    Part(table, report_table, SURVIVAL, (2, 2, 31), hours=2),
    Part(sweeps, report_sweeps, SURVIVAL, (2, 2, 31), hours=0.3),
    Part(variants, report_variants, SURVIVAL, (2, 3, 31), hours=0.2),
    Part(figures, report_figures, [*SURVIVAL, "reused"], (2, 5, 31), hours=0.1, curves=[*SURVIVAL, "reused"]),
    Part(
        coverage,
        report_coverage,
        ["covered", "visible"],
        (2, 5, 31),
        hours=0.1,
        curves=["covered", "visible"],
    ),
]


def add_arguments(parser):
    parser.add_argument(
        "--eight", action="store_true", help="with --full: the default's eight settings, not all 24"
    )


if __name__ == "__main__":
    Study(__doc__, PARTS, add_arguments).main()
