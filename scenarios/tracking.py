"""Every tracker on the twelve GMPB instances and on MPB, beside the published offline errors."""

import pandas as pd
from figures import agreement, by_cell, geometric_mean, grid, runs_of, verdicts
from study import Part, Study
from tables import published

import dynsim

TRACKERS = [
    "bandit-es",
    "spso-ap-ad",
    "acfpso",
    "mpso",
    "amqso",
    "ftmpso",
    "mde",
    "mqso",
    "dynde",
    "mcmaes",
    "random",
]
COMPETITION = published("cec2025").set_index("instance")
# ACFPSO: runs of EDOLAB in the source of cec2025.csv. mQSO, and the lowest that we found (sslPSO):
# table 2 of hindawi.com/journals/cin/2020/2815802, whose protocol may differ.
ON_MPB = {"acfpso": (1.05, 0.07), "mqso": (1.75, 0.06), "best": (0.75, None)}


def scenarios(names, **options):
    """The benchmarks by label: "mpb", or an instance of GMPB."""
    return {
        name: dynsim.scenario(name if name == "mpb" else f"gmpb:instance={name}", **options) for name in names
    }


def figures_of(entry, shown_as):
    """One published algorithm's figures, as `figures.grid` takes them."""
    figures = {("mpb", shown_as): ON_MPB[entry]} if entry in ON_MPB else {}
    if entry in COMPETITION:
        for instance, row in COMPETITION.iterrows():
            figures[instance, shown_as] = row[entry], row[f"{entry}_error"]
    return figures


def table(study):
    names = study.pick(["F2", "mpb"], [*COMPETITION.index, "mpb"], [*COMPETITION.index, "mpb"])
    benchmarks = scenarios(names, **study.pick({"period": 200, "environments": 2}, {}, {}))
    # One run of mcmaes takes as long as five of all the others together.
    is_wanted = study.size != "default" or study.options.algorithms
    return study.run(benchmarks, [name for name in TRACKERS if is_wanted or name != "mcmaes"])


def report_table(study, results):
    same = (
        figures_of("acfpso", "acfpso") | figures_of("spso-ap-ad", "spso-ap-ad") | figures_of("mqso", "mqso")
    )
    best = figures_of("best", "bandit-es")
    cells = grid(results, "offline_error", same | best)
    ratios = agreement(results, "offline_error", best).eval("mean / published").droplevel("algorithm")
    published_too = cells.filter(TRACKERS[:3])
    study.show(
        "Offline error",
        published_too.assign(**{"`bandit-es` over the best published": ratios}).rename_axis(None),
    )
    study.show("The geometric mean of that ratio on GMPB", f"{geometric_mean(ratios.drop('mpb')):.3f}")
    others = cells.drop(columns=published_too.columns).loc[["F2", "mpb"]]
    study.show("The other trackers", pd.concat([others, runs_of(results)[others.columns].to_frame("runs").T]))
    study.show("Means", by_cell(results, "offline_error"))
    study.show("Against bandit-es", verdicts(results, "offline_error", "bandit-es"))


if __name__ == "__main__":
    Study(__doc__, [Part(table, report_table, ["offline_error", "final_error"], (2, 3, 31), hours=7)]).main()
