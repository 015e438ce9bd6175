"""Table III and Figures 1 to 3 of Yazdani et al. (2023), with the DE variant and BanditES beside them."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from study import Study, published

import dynsim
from dynsim.benchmarks import IrregularPeaks, RootGMPB

PAPER = published("yazdani2023").set_index(["dim", "threshold", "peaks"])
EIGHT = [
    (5, 45, 10),
    (5, 40, 25),
    (5, 45, 25),
    (5, 50, 25),
    (5, 45, 100),
    (10, 45, 10),
    (10, 45, 25),
    (10, 45, 100),
]
TRACKING = ["mpso-re-cra", "mpso", "mpso:policy=fittest", "mpso-rb", "mpso-rsh", "mde-re-cra", "bandit-es"]
PREDICTING = ["pbm-j", "pbm-f"]
COMPONENTS = ["mpso", "mpso-re", "mpso-re-cra"]


class Coverage(dynsim.Observer):
    """How many peaks are visible, and how many have a settled subpopulation in their basin."""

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

    def series(self):
        return {"visible": self.visible, "covered": self.covered}


def scenarios(study, settings):
    small = study.pick({"period": 1000, "environments": 5}, {}, {})
    return {
        f"d={d} threshold={mu} m={m}": RootGMPB(dim=d, threshold=mu, peaks=m, **small)
        for d, mu, m in settings
    }


def table(study):
    settings = study.pick(EIGHT[:1], EIGHT, EIGHT if study.options.eight else list(PAPER.index))
    problems, names = scenarios(study, settings), study.options.algorithms
    parts = [
        study.run(problems, chosen, runs)
        for group, runs in ((TRACKING, study.pick(2, 5, 31)), (PREDICTING, study.pick(1, 1, 31)))
        if (chosen := [name for name in group if name in names])
    ]
    results = study.joined(parts)
    study.show("Survival time", dynsim.analysis.Table(results, "survival_time").to_markdown())
    paper = {
        (label, name): tuple(PAPER.loc[setting, [name, f"{name}_error"]])
        for label, setting in zip(problems, settings, strict=True)
        for name in names
        if name in PAPER
    }
    study.beside(
        "Survival time beside Table III; pbm-j and pbm-f see the past free of charge",
        results,
        "survival_time",
        paper,
    )

    # A seed's landscapes are related from one setting to the next, so the test takes each seed's mean.
    pooled = (
        study.joined(parts[:1])
        .groupby(["algorithm", "seed"], sort=False)["survival_time"]
        .mean()
        .reset_index()
    )
    means = pooled.groupby("algorithm")["survival_time"].mean()
    for base in ("mpso", "mpso-re-cra"):
        if base in means:
            tests = dynsim.analysis.compare(
                pooled.assign(scenario="all"), against=base, higher_is_better=True
            )
            tests["margin"] = tests["algorithm"].map(means / means[base] - 1).map("{:+.1%}".format)
            study.show(
                f"Pooled, against {base}",
                tests[["algorithm", "margin", "p_holm", "verdict"]].to_string(index=False),
            )


def by_environment(results, series):
    """A series as environments × (algorithm, seed)."""
    return dynsim.analysis.curves(results, series).pivot(index="x", columns=["algorithm", "seed"], values="y")


def mean_of_runs(frame):
    return frame.T.groupby("algorithm", sort=False).mean().T


def figures(study):
    runs, counts = study.pick(2, 5, 31), study.pick([10], *[[10, 25, 50, 100]] * 2)
    figure = Figure(figsize=(10, 7), layout="constrained")
    survival, reuse, by_peaks, coverage = figure.subplots(2, 2).ravel()
    colours = {"mpso": "C0", "mpso-re": "C1", "mpso-re-cra": "C2", "visible": "gray"}

    ages = by_environment(
        study.run(scenarios(study, [(5, 45, 25)]), COMPONENTS, runs, curves=True), "survival_time"
    )
    so_far, reused = mean_of_runs(ages).expanding().mean(), mean_of_runs(100 * (ages > 0))
    so_far.plot(ax=survival, color=colours, title="1a. Survival time so far", xlabel="environment")
    reused.rolling(5, min_periods=1).mean().plot(ax=reuse, color=colours, xlabel="environment")
    reuse.set_title("1b. Solutions reused (%, mean of 5 environments)")
    study.show(
        "Figure 1",
        pd.DataFrame({"survival time": so_far.iloc[-1], "reused, %": reused.mean()}).round(2),
    )

    results = study.run(scenarios(study, [(5, 45, count) for count in counts]), COMPONENTS[1:], runs)
    means = results.pivot_table("survival_time", "scenario", "algorithm", sort=False).set_axis(counts)
    means.plot.bar(ax=by_peaks, color=colours, rot=0, title="2. Survival time", xlabel="peaks")
    study.show("Figure 2: survival time by the number of peaks", means.round(2).to_string())

    problem = {f"{label} with coverage": each for label, each in scenarios(study, [(5, 45, 50)]).items()}
    results = study.run(problem, COMPONENTS[1:], runs, curves=True, observers=Coverage)
    regions = mean_of_runs(by_environment(results, "covered")).assign(
        visible=by_environment(results, "visible").mean(axis=1)
    )
    regions.plot(ax=coverage, color=colours, title="3. Regions covered, of 50", xlabel="environment")
    study.show("Figure 3: regions in the last ten environments", regions.tail(10).mean().round(1).to_string())
    study.save(figure, "figures-1-3")


def add_arguments(parser):
    everyone = TRACKING + PREDICTING
    parser.add_argument("--part", choices=["table", "figures"], help="only this one")
    parser.add_argument(
        "--algorithms", nargs="+", default=everyone, choices=everyone, metavar="NAME", help="for the table"
    )
    parser.add_argument(
        "--eight", action="store_true", help="with --full: the default's eight settings, not all 24"
    )


def main():
    study = Study(__doc__, add_arguments)
    if study.options.part != "figures":
        table(study)
    if study.options.part != "table":
        figures(study)
    study.finish()


if __name__ == "__main__":
    main()
