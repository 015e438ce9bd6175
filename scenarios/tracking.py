"""Every tracker on GMPB and MPB, beside the published offline errors, and on the newer generators."""

import pandas as pd
from figures import agreement, by_cell, geometric_mean, grid, mean_ratios, runs_of, verdicts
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
UNTUNED = ["free-peaks", "gdbg"]  # No constant of any tracker was chosen on these.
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


def small(study):
    return study.pick({"period": 200, "environments": 2}, {}, {})


def trackers(study):
    """One run of mcmaes takes as long as two of all the others together, so a subset leaves it out."""
    is_wanted = study.size != "default" or study.options.algorithms
    return [name for name in TRACKERS if is_wanted or name != "mcmaes"]


def table(study):
    names = study.pick(["F2", "mpb"], [*COMPETITION.index, "mpb"], [*COMPETITION.index, "mpb"])
    return study.run(scenarios(names, **small(study)), trackers(study))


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


def dynportal(study):
    names = [f"P{number}" for number in study.pick([2], [2, 8], range(1, 13))]
    instances = {name: dynsim.scenario(f"cec2027:instance={name}", **small(study)) for name in names}
    return study.run(instances, trackers(study))


def report_dynportal(study, results):
    ratios = 1 / mean_ratios(results, "offline_error", "bandit-es")["spso-ap-ad"]
    study.show("DynPORTAL", standing(results).assign(**{"over `spso-ap-ad`": ratios}))
    study.show("The geometric mean of that ratio on DynPORTAL", f"{geometric_mean(ratios):.3f}")
    study.show("Every tracker on DynPORTAL", every_tracker(results))


def untuned(study):
    return study.run({name: dynsim.scenario(name, **small(study)) for name in UNTUNED}, trackers(study))


def report_untuned(study, results):
    study.show("Free Peaks and GDBG", standing(results))
    study.show("Every tracker on Free Peaks and GDBG", every_tracker(results).T)


def hidden(study):
    instances = {
        label: dynsim.scenario("cec2027:instance=F2", informed=informed, **small(study))
        for label, informed in (("announced", True), ("hidden", False))
    }
    return study.run(instances, ["bandit-es", "bandit-es:edition=1"])


def report_hidden(study, results):
    means, cells = by_cell(results, "offline_error").T, grid(results, "offline_error").T
    study.show("Hidden changes", cells.assign(ratio=means["hidden"] / means["announced"]).rename_axis(None))


def standing(results, metric="offline_error"):
    """`bandit-es`, its rank and its best rival. Each is compared on the seeds that the two share."""
    means, cells = mean_ratios(results, metric, "bandit-es"), grid(results, metric)
    tests = verdicts(results, metric, "bandit-es")
    rivals = means.drop(columns="bandit-es").idxmin(axis=1).items()
    columns = {
        "`bandit-es`": cells["bandit-es"],
        f"rank of {means.shape[1]}": means.rank(axis=1)["bandit-es"].map("{:g}".format),
        "best other": {
            key: f"`{name}` {cells.loc[key, name]}" + " *" * (tests.loc[key, name] != "no difference")
            for key, name in rivals
        },
    }
    return pd.DataFrame(columns).rename_axis(None)


def every_tracker(results):
    return pd.concat([grid(results, "offline_error"), runs_of(results).to_frame("runs").T])


ERRORS = ["offline_error", "final_error"]
PARTS = [
    Part(table, report_table, ERRORS, (2, 3, 31), hours=7),
    Part(dynportal, report_dynportal, ERRORS, (2, 3, 31), hours=6),
    Part(untuned, report_untuned, ERRORS, (2, 3, 31), hours=1),
    Part(hidden, report_hidden, ERRORS[:1], (2, 3, 31), hours=0.1),
]

if __name__ == "__main__":
    Study(__doc__, PARTS).main()
