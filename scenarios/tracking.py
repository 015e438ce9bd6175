"""Every tracker on the twelve GMPB instances and on MPB, beside the published offline errors."""

import numpy as np
from study import Study, published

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
    """One published algorithm's figures, as `Study.beside` takes them."""
    figures = {("mpb", shown_as): ON_MPB[entry]} if entry in ON_MPB else {}
    if entry in COMPETITION:
        for instance, row in COMPETITION.iterrows():
            figures[instance, shown_as] = row[entry], row[f"{entry}_error"]
    return figures


def add_arguments(parser):
    parser.add_argument(
        "--trackers", nargs="+", default=TRACKERS, choices=TRACKERS, metavar="NAME", help="only these"
    )


def main():
    study = Study(__doc__, add_arguments)
    names = study.pick(["F2", "mpb"], [*COMPETITION.index, "mpb"], [*COMPETITION.index, "mpb"])
    benchmarks = scenarios(names, **study.pick({"period": 200, "environments": 2}, {}, {}))
    # One run of mcmaes takes as long as five of all the others together.
    trackers = [name for name in study.options.trackers if name != "mcmaes"]
    runs = study.pick(2, 3, 31)
    parts = [study.run(benchmarks, trackers, runs)] if trackers else []
    if "mcmaes" in study.options.trackers:
        parts.append(study.run(benchmarks, "mcmaes", study.pick(1, 1, 31)))
    results = study.joined(parts)

    study.show("Offline error", dynsim.analysis.Table(results, "offline_error").to_markdown())
    same = (
        figures_of("acfpso", "acfpso") | figures_of("spso-ap-ad", "spso-ap-ad") | figures_of("mqso", "mqso")
    )
    study.beside("Beside the same algorithms' published figures", results, "offline_error", same)
    if "bandit-es" in trackers:
        title = "bandit-es beside the best published figure"
        ratios = study.beside(title, results, "offline_error", figures_of("best", "bandit-es"))["ratio"]
        print(f"\nGeometric mean of the ratios on GMPB: {np.exp(np.log(ratios.drop('mpb')).mean()):.3f}")
        if "acfpso" in trackers:
            pair = results.query("scenario == 'mpb' and algorithm in ['bandit-es', 'acfpso']")
            study.show(
                "bandit-es against acfpso on MPB", dynsim.analysis.compare(pair).to_string(index=False)
            )
    study.finish()


if __name__ == "__main__":
    main()
