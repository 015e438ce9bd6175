"""The comparisons of Hamza et al. (2022), on our instances, with sqp-response and BanditES beside them."""

import itertools

import numpy as np
import pandas as pd
from study import Study, published

import dynsim
from dynsim.analysis import Table, compare, friedman, normalized_score, summary
from dynsim.benchmarks import Constrained

CEC = ["G01", "G02", "G04", "G06", "G07", "G08", "G09", "G10", "G12", "G16", "G18", "G19", "G24"]
DESIGNS = ["pressure_vessel", "welded_beam", "compression_spring", "speed_reducer"]
RESPONSES = ["eacco", "carry", "reinit"]


def label(problem, pattern, period):
    return f"{problem} pattern={pattern} period={period}"


PAPER = {
    (label(row["problem"], row["pattern"], row["period"]), name): (row[name], None)
    for row in published("hamza2022").to_dict("records")
    for name in [*RESPONSES, "dycode", "cpso"]
    if not np.isnan(row[name])
}


def scenario(study, problem, pattern=1, period=1000):
    return Constrained(problem=problem, pattern=pattern, period=period, environments=study.pick(2, 20, 20))


def run(study, algorithms, runs, problems=CEC, pattern=1, period=1000):
    """`runs` is the default size's number of runs."""
    problems = study.pick(problems[-1:], problems, problems)
    scenarios = {label(name, pattern, period): scenario(study, name, pattern, period) for name in problems}
    return study.run(scenarios, algorithms, study.pick(2, runs, 25))


def standing(results, base):
    """Each algorithm's score and feasibility, and how its error compares with that of `base`."""
    means = summary(results, "final_error").pivot(index="scenario", columns="algorithm", values="mean")
    ratios = means.div(means[base], axis=0)
    # Each comparison stands alone, as in the paper, so p is not corrected.
    tests = compare(results, "final_error", against=base).query("p < 0.05")
    ahead = [ratios.loc[row.scenario, row.algorithm] < 1 for row in tests.itertuples()]
    columns = {
        "score": normalized_score(results, "final_error"),
        "feasible": results.groupby("algorithm")["feasibility_rate"].mean(),
        f"error/{base}": np.exp(np.log(ratios).mean()),
        "lower": (ratios < 1).sum(),
        "signif. lower": tests.loc[ahead, "algorithm"].value_counts(),
        "signif. higher": tests.loc[np.logical_not(ahead), "algorithm"].value_counts(),
    }
    return (
        pd.DataFrame(columns, index=results["algorithm"].unique())
        .fillna(0)
        .to_string(float_format="{:.4g}".format)
    )


def identification(study):
    """A change is identified if the whole estimate is right at the end of every environment."""
    rows = []
    for problems, pattern in [(CEC, 1), (CEC, 2), (CEC, 3), (DESIGNS, 1)]:
        missed = []
        for problem in (problems := study.pick(problems[:1], problems, problems)):
            simulation = dynsim.Simulation(truth := scenario(study, problem, pattern), "eacco")
            for number in range(1, truth.environments + 1):
                simulation.run(until=number * truth.period)
                if not np.array_equal(simulation.algorithm.factors, truth.scaling):
                    missed.append(problem)
                    break
        found, names = f"{len(problems) - len(missed)} of {len(problems)}", ", ".join(missed) or "none"
        rows.append(f"{problems[0]} to {problems[-1]}, pattern {pattern}: {found}; missed: {names}")
    alarms = 0
    for problem in study.pick(CEC[:1], *[CEC + DESIGNS] * 2):
        simulation = dynsim.Simulation(Constrained(problem=problem, period=20_000, environments=1), "eacco")
        simulation.run()
        alarms += simulation.algorithm.detector.changes
    study.show(
        "Changes identified", "\n".join([*rows, f"False alarms on problems that stand still: {alarms}"])
    )


def headline(study):
    results = run(study, [*RESPONSES, "eacco:size=20", "sqp-response", "bandit-es"], 2, CEC + DESIGNS)
    study.tabulate(results, "headline")
    study.show("Pattern 1, all 17 problems", Table(results, "final_error").to_markdown())
    study.beside("Beside the paper, whose instances differ", results, "final_error", PAPER)
    study.show("Against eacco, on all 17", standing(results, "eacco"))
    study.show("Against eacco with a small population, on all 17", standing(results, "eacco:size=20"))
    if len(cec := results[results["scenario"].str.startswith("G")]):
        study.show("Against eacco, on the 13", standing(cec[cec["algorithm"].isin(RESPONSES)], "eacco"))


def responses(study):
    cases = [(CEC, pattern, period) for pattern, period in itertools.product((1, 2, 3), (1000, 500))]
    for problems, pattern, period in [*cases[1:], (DESIGNS, 1, 500)]:
        results = run(study, RESPONSES, 2, problems, pattern, period)
        title = f"{len(problems)} problems, pattern {pattern}, period {period}"
        study.beside(title, results, "final_error", PAPER)
        study.show(title, standing(results, "eacco"))


def optimizers(study):
    for name, pattern in itertools.product(
        ["de1", "de2", "shade", "mpc-ga"], study.pick([1], [3], [1, 2, 3])
    ):
        wrapped = [f"{response}:optimizer={name}" for response in RESPONSES]
        study.show(
            f"{name}, pattern {pattern}", standing(run(study, wrapped, 1, pattern=pattern), wrapped[1])
        )


def rivals(study):
    for pattern, period in itertools.product(
        study.pick([1], [1], [1, 2, 3]), study.pick([500], [1000], [1000, 500])
    ):
        results = run(study, ["eacco", "dycode", "cpso"], 1, pattern=pattern, period=period)
        study.beside(f"Rivals, pattern {pattern}, period {period}", results, "final_error", PAPER)
        study.show("Against eacco", standing(results, "eacco"))


def archive(study):
    sizes = [f"eacco:kept={kept}" for kept in study.pick([1, 4], [1, 2, 4, 6, 10], range(1, 11))]
    for pattern in study.pick([1], [1], [1, 2]):
        test = friedman(run(study, sizes, 2, pattern=pattern), "final_error", by="scenario")
        study.show(
            f"Friedman ranks of the archive sizes, pattern {pattern} (p = {test.p:.2g})",
            test.ranks.round(2).to_string(),
        )


PARTS = {part.__name__: part for part in (identification, headline, responses, optimizers, rivals, archive)}


def add_arguments(parser):
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS), help="only these")


if __name__ == "__main__":
    chosen = Study(__doc__, add_arguments)
    for part in chosen.options.parts:
        PARTS[part](chosen)
    chosen.finish()
