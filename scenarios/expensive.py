"""Li, Chen and Yao (2022): Tables 1 and 2, effect sizes, ranks, ablations, budget ratios and digits."""

import math

import numpy as np
import pandas as pd
from figures import (
    agreement,
    by_cell,
    curves_of,
    geometric_mean,
    grid,
    mean_ratios,
    on_shared_seeds,
    runs_of,
    starred_ratios,
)
from matplotlib.figure import Figure
from study import Part, Study
from tables import published

from dynsim import algorithms, analysis, components

PEERS = ["rbo", "cbo", "din", "mbo", "tv-gp-ucb", "box-gp", "rgpe", "bhgp", "tbo"]
ABLATIONS = [f"deto:variant=v{number}" for number in range(1, 8)]
# The other readings of the paper, and a restart that knows the last best point.
READINGS = [
    "deto:warm_start=pseudo",
    "deto:warm_start=released",
    "tbo:kernel=rank-one",
    "mbo:selection=latest:count=0",
    "rbo:from_best=true",
]
# DETO with the settings that trust-gp has, none of which is part of its method.
MATCHED = algorithms.DETO(
    first_design=10,
    plain_start=False,
    acquisition="ucb:weight=1",
    kernel=components.HierarchicalKernel(shape="matern32"),
)
DIMS, ERRORS = (3, 5, 8, 10), ("final_error", "offline_error")
# Vargha and Delaney's bounds, on the chance that a run of deto beats one of the other.
EFFECTS = {"worse": 0, "equal": 0.44, "small": 0.56, "medium": 0.64, "large": 0.71}


def scenarios(study, dims, kinds=("mpb", "mpbg"), suffix=""):
    short = study.pick(",period=6,environments=2", "", "")
    return {
        f"{kind} d={dim} {change}{suffix}": f"expensive-{kind}:dim={dim},change={change}{short}"
        for kind in study.pick(kinds[:1], kinds[:1], kinds)
        for dim in study.pick(dims[:1], dims[:1], dims)
        for change in study.pick(["large"], *[["small", "large"]] * 2)
    }


def paper(metric):
    return {
        (f"mpb d={row['dim']} {row['change']}", row["algorithm"]): (
            row[metric],
            row[f"{metric}_sd"] / math.sqrt(31),
        )
        for row in published("li2022").to_dict("records")
    }


def ours(study):
    return [] if study.options.paper_only else ["trust-gp"]


def everyone(study):
    return ["deto", *PEERS, *ours(study)]


def both_errors(results, cells):
    """Algorithms × (metric, scenario), from a function of the results and a metric."""
    parts = [cells(results, metric).T.add_prefix(f"{metric.partition('_')[0]}, ") for metric in ERRORS]
    return pd.concat(parts, axis=1).assign(runs=runs_of(results)).rename_axis(None)


def table(study):
    return study.run(scenarios(study, DIMS[:2], ["mpb"]), everyone(study))


def large(study):
    names = study.pick(*[["deto", "rbo", *ours(study)]] * 2, everyone(study))
    return study.run(scenarios(study, DIMS[2:], ["mpb"]), names)


def bells(study):
    return study.run(scenarios(study, DIMS, ["mpbg"]), everyone(study))


def report_cells(study, results):
    for size, runs in results.groupby(results["scenario"].str.rpartition(" ")[0], sort=False):
        cells = both_errors(runs, lambda runs, metric: grid(runs, metric, paper(metric), decimals=1))
        study.show(size, cells.rename(columns=lambda name, size=size: name.replace(f"{size} ", "")))
    for metric in ERRORS:
        study.show(f"{metric} over deto's", starred_ratios(results, metric, "deto").T)
        if len(cells := agreement(results, metric, paper(metric))):
            study.show(f"{metric} over the published", cells.eval("mean / published").unstack(sort=False).T)
            study.show("Cells within two standard errors", f"{(cells['z'].abs() <= 2).sum()} of {len(cells)}")


def effect_sizes(results, metric):
    """How many scenarios show each size of deto's lead, as algorithms × sizes."""
    tests = analysis.compare(results, metric, against="deto")
    sizes = pd.cut(1 - tests["a12"], [*EFFECTS.values(), np.inf], right=False, labels=list(EFFECTS))
    counts = pd.crosstab(tests["algorithm"], sizes).reindex(columns=list(EFFECTS)[::-1], fill_value=0)
    return counts.loc[tests["algorithm"].unique()].rename_axis(index=None, columns=None)


def chart_of_effects(results):
    picture = Figure(figsize=(9, 4), layout="constrained")
    colours = ["#08519c", "#4292c6", "#9ecae1", "#d9d9d9", "#e6550d"]
    for metric, ax in zip(ERRORS, picture.subplots(1, 2, sharey=True), strict=True):
        counts = effect_sizes(results, metric)[::-1]
        shares = 100 * counts.div(counts.sum(axis=1), axis=0)
        shares.plot.barh(
            ax=ax, stacked=True, color=colours, width=0.8, legend=False, title=metric, xlim=(0, 100)
        )
        ax.set_xlabel(f"% of {results['scenario'].nunique()} instances")
    title = "The effect size A12 of deto's lead"
    picture.legend(
        *ax.get_legend_handles_labels(), loc="outside lower center", ncols=5, title=title, frameon=False
    )
    return picture


def chart_over_time(results):
    picture = Figure(figsize=(10, 7), layout="constrained")
    chosen = results.query("seed == 1 and scenario.str.contains('d=3')").groupby("scenario", sort=False)
    for (label, runs), ax in zip(chosen, picture.subplots(2, 2).ravel(), strict=False):
        curves = curves_of(runs, "final_error")
        curves.plot(
            ax=ax,
            title=label,
            xlabel="environment",
            ylabel="final_error",
            legend=False,
            style={"trust-gp": "k--"},
        )
    picture.legend(*picture.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=6)
    return picture


def report_all(study, results):
    """Figures 4 to 8, over whichever of the three parts have been reported."""
    report_cells(study, results)
    results = study.joined(
        [study.results[name] for name in ("table", "large", "bells") if name in study.results]
    )
    shared, summary = on_shared_seeds(results), {}
    testable = shared[shared.groupby("scenario")["seed"].transform("max") >= 6]  # Fewer always tie.
    for metric in ERRORS:
        short = metric.partition("_")[0]
        summary[f"{short} error over `deto`'s"] = geometric_mean(mean_ratios(results, metric, "deto"))
        summary[f"{short} rank"] = by_cell(shared, metric).rank(axis=1).mean()
        summary[f"{short}: `deto` lower on"] = (mean_ratios(results, metric, "deto") > 1).sum().astype(str)
        study.show(f"Effect sizes: {metric}", effect_sizes(results, metric))
        if len(testable):
            groups = analysis.scott_knott(testable, metric).T.astype("string").fillna("")
            study.show(f"Scott-Knott groups: {metric}", groups)
    study.show("Over all instances", pd.DataFrame(summary).rename_axis(None))
    study.save(lambda: chart_of_effects(results), "effects")
    study.save(lambda: chart_over_time(results), "over-time")


def matched(study):
    rivals = {"deto, matched": MATCHED} | {name: name for name in ours(study)}
    rivals |= {f"{name}:round_peaks=false": f"{name}:round_peaks=false" for name in ours(study)}
    # Neither has round cones, and no constant was fitted to the second.
    others = {
        "mpbg d=3 large": "expensive-mpbg:dim=3,change=large",
        "gmpb d=3": "gmpb:dim=3,peaks=5,period=27,environments=10,shift=5",
    }
    return study.run(scenarios(study, [5], ["mpb"]) | study.pick({}, others, others), rivals)


def report_matched(study, results):
    rows = {}
    for metric in ERRORS:
        cells = grid(results, metric, decimals=1)
        over = starred_ratios(results, metric, "deto, matched")
        rows[f"`{metric}`"] = cells[["deto, matched"]].join(over.add_suffix(" over it"))
    study.show("A matched rival", pd.concat(rows).rename_axis([None, None]))
    study.show("Their errors", both_errors(results, lambda runs, metric: grid(runs, metric, decimals=1)))


def ablations(study):
    return study.run(scenarios(study, DIMS), ["deto", *ABLATIONS])


def readings(study):
    return study.run(scenarios(study, [3], ["mpb"]), ["deto", "tbo", "mbo", *READINGS])


def report_variants(study, results):
    over = both_errors(results, lambda runs, metric: starred_ratios(runs, metric, "deto"))
    is_ablation = ABLATIONS[0] in over.index
    study.show(
        "Ablations" if is_ablation else "Readings",
        over.rename(columns=lambda name: name.replace("mpb d=3 ", "")),
    )
    if is_ablation:
        study.show(
            "Their effect sizes", pd.concat({metric: effect_sizes(results, metric) for metric in ERRORS})
        )
        study.save(lambda: chart_of_effects(results), "ablations")


def ratios(study):
    # Other labels, because a folder tells scenarios apart by their observers too.
    landscapes = scenarios(study, DIMS, suffix=", overtime")
    # rho_c is relative to whoever ends best, so trust-gp would change every figure of the paper's.
    names = study.pick(*[["deto", "rbo"]] * 2, ["deto", *PEERS])
    results = study.run(landscapes, names, observers=f"improvements:overtime={study.pick(2, 8, 8)}")
    return analysis.budget_ratios(results, baseline="rbo") if len(results) else results


def report_ratios(study, results):
    for label, runs in results.groupby("scenario", sort=False):
        cells = {f"`{name}`": grid(runs, name, decimals=1).iloc[0] for name in ("rho_c", "rho_t")}
        cells |= {
            f"`{name}`": by_cell(runs, name).iloc[0].map("{:.0%}".format) for name in ("capped_c", "capped_t")
        }
        study.show(
            f"Budget ratios: {label}", pd.DataFrame(cells).assign(runs=runs_of(runs)).rename_axis(None)
        )


def digits(study):
    short = study.pick(",period=6,environments=2", "", "")
    tasks = {
        rotate: f"digits:rotate={rotate}{short}" for rotate in study.pick(["both"], *[["both", "test"]] * 2)
    }
    return study.run(tasks, [*study.pick(*[["deto", "rbo", *ours(study)]] * 2, everyone(study)), "random"])


def report_digits(study, results):
    percent = results.assign(
        **{error: 100 * results[error.replace("error", "performance")] for error in ERRORS}
    )
    study.show("Digits", both_errors(percent, lambda runs, metric: grid(runs, metric, decimals=1)))
    study.show(
        "Digits, over deto's", both_errors(percent, lambda runs, metric: starred_ratios(runs, metric, "deto"))
    )


PARTS = [
    Part(table, report_cells, ERRORS, (2, 2, 31), hours=1, curves=ERRORS[:1]),
    Part(large, report_cells, ERRORS, (2, 2, 31), hours=6.5, curves=ERRORS[:1]),
    Part(bells, report_all, ERRORS, (2, 2, 31), hours=6, curves=ERRORS[:1]),
    Part(matched, report_matched, ERRORS, (2, 3, 31), hours=0.2),
    Part(ablations, report_variants, ERRORS, (2, 2, 31), hours=13),
    Part(readings, report_variants, ERRORS, (2, 2, 31), hours=0.3),
    Part(ratios, report_ratios, ["rho_c", "rho_t", "capped_c", "capped_t"], (2, 2, 31), hours=400),
    Part(digits, report_digits, ["final_performance", "offline_performance"], (2, 2, 31), hours=1.8),
]


def add_arguments(parser):
    parser.add_argument("--paper-only", action="store_true", help="leave trust-gp out")


if __name__ == "__main__":
    Study(__doc__, PARTS, add_arguments).main()
