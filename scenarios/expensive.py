"""Li, Chen and Yao (2022): Table 1, Scott-Knott ranks, the ablations, budget ratios and the digits study."""

import math

from study import Study, published

from dynsim import algorithms, analysis, components

PEERS = ["cbo", "din", "mbo", "tv-gp-ucb", "box-gp", "rgpe", "bhgp", "tbo"]
BASELINES = ["rbo", "rbo:from_best=true"]
ABLATIONS = [f"deto:variant=v{number}" for number in range(1, 8)]
READINGS = ["deto:warm_start=pseudo", "deto:warm_start=released"]
# DETO with the settings that trust-gp has, none of which is part of its method.
MATCHED = algorithms.DETO(
    first_design=10,
    plain_start=False,
    acquisition="ucb:weight=1",
    kernel=components.HierarchicalKernel(shape="matern32"),
)
ERRORS = ("final_error", "offline_error")


def scenarios(study, dims, changes=("small", "large"), name="expensive-mpb"):
    short = study.pick(",period=6,environments=2", "", "")
    return {
        f"{name} d={dim} {change}": f"{name}:dim={dim},change={change}{short}"
        for dim in dims
        for change in changes
    }


def paper(metric):
    return {
        (f"expensive-mpb d={row['dim']} {row['change']}", row["algorithm"]): (
            row[metric],
            row[f"{metric}_sd"] / math.sqrt(31),
        )
        for row in published("li2022").to_dict("records")
    }


def versus(study, results, against, metrics=ERRORS):
    for metric in metrics:
        means = analysis.summary(results, metric)[["scenario", "algorithm", "runs", "mean", "standard_error"]]
        tests = analysis.compare(results, metric, against=against)
        both = means.merge(tests[["scenario", "algorithm", "p_holm", "a12", "verdict"]], how="left")
        study.show(
            f"{metric}, tested against {against}",
            both.to_string(index=False, float_format="{:.3g}".format, na_rep=""),
        )


def table(study, ours):
    runs = study.pick(2, 3, 31)
    three = ["deto", "rbo", *ours]
    parts = [study.run(scenarios(study, [3]), ["deto", *BASELINES, *PEERS, *ours], runs)]
    if study.size == "full":
        parts.append(study.run(scenarios(study, [5]), three, runs))
    results = study.joined(parts)
    for metric in ERRORS:
        study.beside(f"Table 1: {metric}", results, metric, paper(metric), decimals=1)
        groups = analysis.scott_knott(results, metric).T.astype("string").fillna("")
        study.show(f"Scott-Knott groups: {metric}", groups.to_string())
    versus(study, results, "deto")


def large(study, ours):
    results = study.run(scenarios(study, [8, 10]), ["deto", "rbo", *ours], study.pick(1, 1, 31))
    for metric in ERRORS:
        study.beside(f"Table 1 at 8 and 10 variables: {metric}", results, metric, paper(metric), decimals=1)
    versus(study, results, "deto")


def matched(study, ours):
    rivals = {"deto": "deto", "deto, matched": MATCHED} | {name: name for name in ours}
    results = study.run(scenarios(study, study.pick([3], [5], [5])), rivals, study.pick(1, 3, 31))
    versus(study, results, "deto, matched")
    study.tabulate(results, "matched")


def ablations(study, ours):
    versus(
        study, study.run(scenarios(study, [3]), ["deto", *ABLATIONS, *READINGS], study.pick(1, 2, 31)), "deto"
    )


def bells(study, ours):
    landscapes = scenarios(study, [3], name="expensive-mpbg")
    versus(study, study.run(landscapes, ["deto", *BASELINES, *ours], study.pick(1, 3, 31)), "deto")


def ratios(study, ours):
    # Other labels, because a folder tells scenarios apart by their observers too.
    landscapes = {f"{label}, overtime": name for label, name in scenarios(study, [3], ["large"]).items()}
    names = ["deto", "rbo", *study.pick([], [], ["tbo", "tv-gp-ucb"]), *ours]
    overtime = f"improvements:overtime={study.pick(2, 8, 8)}"
    results = study.run(landscapes, names, study.pick(1, 1, 31), curves=True, observers=overtime)
    found = analysis.budget_ratios(results, baseline="rbo").drop(columns=["seed", "higher_is_better"])
    means = found.groupby(["scenario", "algorithm"], sort=False).agg(["mean", "sem"])
    study.show("Budget ratios, and the share of environments at the cap", means.round(2).to_string())


def digits(study, ours):
    short = study.pick(",period=6,environments=2", "", "")
    tasks = [f"digits:rotate={rotate}{short}" for rotate in ("both", "test")]
    results = study.run(tasks, ["deto", "rbo", "random", *ours], study.pick(1, 2, 31))
    versus(study, results, "deto", ("final_performance", "offline_performance"))


PARTS = {part.__name__: part for part in (table, large, matched, ablations, bells, ratios, digits)}


def main():
    def add_arguments(parser):
        parser.add_argument("--part", choices=PARTS, action="append", help="run only this; repeat at will")
        parser.add_argument("--paper-only", action="store_true", help="leave trust-gp out")

    study = Study(__doc__, add_arguments)
    for name in study.options.part or PARTS:
        PARTS[name](study, [] if study.options.paper_only else ["trust-gp"])
    study.finish()


if __name__ == "__main__":
    main()
