"""The results table of the CEC 2027 competition for one algorithm, as LaTeX and CSV.

With --full it is the 24 instances × 31 runs. The table is comparable with an entry's, and is not an entry.
"""

from figures import by_cell, grid
from study import Part, Study
from tracking import figures_of

NUMBERS = range(1, 13)
ROWS = {"Best": "min", "Worst": "max", "Average": "mean", "Median": "median", "Standard deviation": "std"}


def entry(study):
    short = study.pick(",period=200,environments=2", ",environments=20", "")
    names = [f"{kind}{number}" for kind in "FP" for number in study.pick([2], NUMBERS, NUMBERS)]
    instances = {name: f"cec2027:instance={name}{short}" for name in names}
    return study.run(instances, [study.options.algorithm], observers="precision")


def competition_table(results):
    """The five statistics of the offline error × the instances, to four significant digits."""
    errors = results.groupby("scenario", sort=False)["offline_error"].agg(list(ROWS.values()))
    return errors.T.set_axis(list(ROWS)).rename_axis(index="Parameter", columns=None).map("{:#.4g}".format)


def latex(table):
    """The block of GMPB above that of DynPORTAL. It needs no package."""
    blocks = [block for kind in "FP" if not (block := table.filter(like=kind)).empty]
    lines = [rf"\begin{{tabular}}{{l{'r' * max(block.shape[1] for block in blocks)}}}", r"\hline"]
    for block in blocks:
        lines += [" & ".join(["Parameter", *block.columns]) + r" \\", r"\hline"]
        lines += [" & ".join(row) + r" \\" for row in block.itertuples()] + [r"\hline"]
    return "\n".join([*lines, r"\end{tabular}", ""])


def report_entry(study, results):
    table = competition_table(results)
    study.show("Offline error", table.T.rename_axis("Instance"))
    best = figures_of("best", study.options.algorithm)
    study.show("Beside the best of CEC 2025", grid(results, "offline_error", best).filter(like="F", axis=0))
    precision = {metric: by_cell(results, metric).iloc[:, 0] for metric in METRICS[1:]}
    study.show("Final error, and precision to 0.01", table.T[[]].assign(**precision).rename_axis("Instance"))
    if results["offline_error"].isna().any():
        print("\nSome runs have no offline error, so no table is written.")
    elif study.out:
        is_whole = study.size == "full" and results.groupby("scenario").size().tolist() == [31] * 24
        stem = study.out.with_name(f"{study.out.name}-{'table' if is_whole else 'trial-table'}")
        table.to_csv(f"{stem}.csv", lineterminator="\n")
        stem.with_name(f"{stem.name}.tex").write_text(latex(table), encoding="utf-8")
        print(f"\nWritten to {stem}.csv and {stem}.tex")
    else:
        print("\nGive --out DIR to keep the table as LaTeX and CSV.")


def add_arguments(parser):
    parser.add_argument(
        "algorithm", nargs="?", default="bandit-es", help="a name, or FILE.py:CLASS (bandit-es)"
    )


METRICS = ["offline_error", "final_error", "precision_rate", "evaluations_to_precision"]

if __name__ == "__main__":
    Study(
        __doc__, [Part(entry, report_entry, METRICS, (2, 2, 31), hours=0.6, is_kept=False)], add_arguments
    ).main()
