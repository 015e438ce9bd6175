"""The comparisons of Hamza et al. (2022), on our instances, with sqp-response and BanditES beside them."""

import itertools

import numpy as np
import pandas as pd
from figures import by_cell, figure, geometric_mean, mean_ratios, on_shared_seeds, runs_of, three_digits
from scipy.stats import wilcoxon
from study import Part, Study
from tables import published
from unseen_schedules import Unseen

import dynsim
from dynsim.analysis import compare, friedman, normalized_score
from dynsim.benchmarks import Constrained

CEC = ["G01", "G02", "G04", "G06", "G07", "G08", "G09", "G10", "G12", "G16", "G18", "G19", "G24"]
DESIGNS = ["pressure_vessel", "welded_beam", "compression_spring", "speed_reducer"]
RESPONSES = ["eacco", "carry", "reinit"]
SMALL = "eacco:size=20"
OPTIMIZERS = ["de1", "de2", "mpc-ga", "shade"]
SETTINGS = list(itertools.product((1, 2, 3), (1000, 500)))  # Of the pattern and the period.
ERROR, FEASIBLE = "final_error", "feasibility_rate"

SUMMARIES = published("hamza2022-summaries").set_index(["table", "pattern", "period", "algorithm"])["value"]
ERRORS = published("hamza2022").set_index(["pattern", "period", "problem"]).sort_index()


class Identified(dynsim.Observer):
    """Whether EACCO's whole estimate is right at the end of every environment, and the changes it saw."""

    higher_is_better = ("identified",)

    def on_start(self):
        self.is_right = True

    def on_environment_end(self, environment):
        self.is_right &= np.array_equal(self.simulation.algorithm.factors, self.scenario.scaling)

    def metrics(self):
        return {"identified": float(self.is_right), "alarms": self.simulation.algorithm.detector.changes}


def scenarios(study, problems, settings, kind=Constrained, suffix=""):
    return {
        f"{name} pattern={pattern} period={period}{suffix}": kind(
            problem=name, pattern=pattern, period=period, environments=study.pick(2, 20, 20)
        )
        for pattern, period in study.pick(settings[:1], settings, settings)
        for name in study.pick(problems[-1:], problems, problems)
    }


def by_setting(results, problems=CEC):
    """Each pattern and period with its runs, whose scenario is just the problem's name."""
    parts = results["scenario"].str.extract(r"(\w+) pattern=(\d) period=(\d+)")
    runs = results.assign(scenario=parts[0], pattern=parts[1].astype(int), period=parts[2].astype(int))
    return runs[runs["scenario"].isin(problems)].groupby(["pattern", "period"], sort=False)


def theirs(tables, setting, name):
    """The paper's figure in brackets, if one of these tables has it."""
    found = [SUMMARIES[key] for table in tables if (key := (table, *setting, name)) in SUMMARIES.index]
    return "".join(f" ({value if '/' in value else figure(float(value))})" for value in found)


def counts(runs, own, other):
    """In how many environments the mean error of `own` is lower, equal and higher; * by the paper's test."""
    curves = runs.query("seed == 1").set_index("scenario").groupby("algorithm")[f"{ERROR}_curve"]
    leads = np.concatenate((curves.get_group(other) - curves.get_group(own)).tolist())
    star = " *" * bool(leads.any() and wilcoxon(leads).pvalue < 0.05)
    return f"{sum(leads > 0)} / {sum(leads == 0)} / {sum(leads < 0)}{star}"


def significant(runs, base):
    """On how many problems each is `better` and `worse` than `base`. As in the paper, p is not corrected."""
    tests, lead = compare(runs, ERROR, against=base).query("p < 0.05"), mean_ratios(runs, ERROR, base) < 1
    ahead = np.array([lead.loc[row.scenario, row.algorithm] for row in tests.itertuples()], bool)
    sides = {"better": ahead, "worse": ~ahead}
    return pd.DataFrame(
        {
            side: tests["algorithm"][rows].value_counts().reindex(lead.columns, fill_value=0)
            for side, rows in sides.items()
        }
    )


def standings(results, base, score_tables, count_tables=(), feasible_tables=()):
    """A row per setting and algorithm, over the 13 problems."""
    rows = {}
    for setting, runs in by_setting(results):
        scores, over = normalized_score(runs, ERROR), mean_ratios(runs, ERROR, base)
        feasible, losses = 100 * by_cell(runs, FEASIBLE).mean(), significant(runs, base)["worse"]
        means = by_cell(runs, ERROR)
        over_paper = geometric_mean(means / ERRORS.loc[setting].reindex_like(means))
        for name in over:
            rows[*setting, name] = {
                "Score": figure(scores[name]) + theirs(score_tables, setting, name),
                "Feasible, %": figure(feasible[name], decimals=1) + theirs(feasible_tables, setting, name),
                "Error over the paper's": over_paper[name],
                "Error over EACCO's": "" if name == base else geometric_mean(over[name]),
                "Problems where it is higher": ""
                if name == base
                else f"{(over[name] > 1).sum()} ({losses[name]})",
                "EACCO better / equal / worse": ""
                if name == base
                else counts(runs, base, name) + theirs(count_tables, setting, name),
            }
    return pd.DataFrame(rows.values(), pd.MultiIndex.from_tuples(rows, names=["Pattern", "Period", ""]))


def errors(runs, setting):
    """Mean errors ± standard errors by problem, with the paper's in brackets."""
    means = by_cell(runs, ERROR).rename_axis(None)
    cells = means.combine(
        by_cell(runs, ERROR, "sem"), lambda column, errors: column.combine(errors, three_digits)
    )
    paper = (
        ERRORS.loc[setting]
        .reindex_like(means)
        .map(lambda mean: f" ({three_digits(mean)})", na_action="ignore")
    )
    return cells + paper.astype(object).fillna("")


def identification(study):
    cases = scenarios(study, CEC, [(1, 1000), (2, 1000), (3, 1000)], suffix=" identified")
    cases |= scenarios(study, DESIGNS, [(1, 1000)], suffix=" identified")
    for name in study.pick(CEC[-1:], *[CEC + DESIGNS] * 2):
        cases[f"{name} still"] = Constrained(
            problem=name, period=study.pick(2000, 20_000, 20_000), environments=1
        )
    return study.run(cases, ["eacco"], observers=Identified)


def report_identification(study, results):
    is_still, lines = results["scenario"].str.endswith("still"), []
    for (pattern, _), runs in by_setting(results[~is_still], CEC + DESIGNS):
        shares = by_cell(runs, "identified")["eacco"]
        missed = ", ".join(
            f"{name} ({share:.0%} of runs right)" for name, share in shares[shares < 1].items()
        )
        lines.append(f"Pattern {pattern}: {(shares == 1).sum()} of {len(shares)}. Missed: {missed or 'none'}")
    lines.append(
        f"False alarms in {is_still.sum()} runs that stand still: {results['alarms'][is_still].sum():g}"
    )
    study.show("Changes identified", "\n".join(lines))


def responses(study):
    cases = scenarios(study, CEC, SETTINGS) | scenarios(study, DESIGNS, SETTINGS[:2])
    return study.run(cases, RESPONSES)


def report_responses(study, results):
    study.show("Tables 1, 3, 6 and 8", standings(results, "eacco", [3, 6, 8], [1]))
    for setting, runs in by_setting(results, CEC + DESIGNS):
        study.show(f"Errors, pattern {setting[0]}, period {setting[1]}", errors(runs, setting))
    for setting, runs in by_setting(results, DESIGNS):
        study.show(f"Table 16: feasible, %, period {setting[1]}", 100 * by_cell(runs, FEASIBLE))


def optimizers(study):
    names = [
        f"{response}:optimizer={name}"
        for name in study.pick(OPTIMIZERS[:1], OPTIMIZERS, OPTIMIZERS)
        for response in RESPONSES
    ]
    return study.run(scenarios(study, CEC, study.pick(SETTINGS[::2], [(3, 1000)], SETTINGS[::2])), names)


def report_optimizers(study, results):
    rows = {}
    for name, runs in results.groupby(results["algorithm"].str.partition("=")[2], sort=False):
        for (pattern, _), cells in standings(runs, f"eacco:optimizer={name}", [10], [], [9]).groupby(
            level=[0, 1]
        ):
            columns = {"Scores": "Score", "Feasible, %": "Feasible, %"}
            rows[name, pattern] = {title: ", ".join(cells[column]) for title, column in columns.items()}
            rows[name, pattern]["`carry` over `eacco`"] = cells["Error over EACCO's"].iloc[1]
    study.show(
        "Tables 9 and 10", pd.DataFrame(rows.values(), pd.MultiIndex.from_tuples(rows, names=["", "Pattern"]))
    )


def rivals(study):
    return study.run(
        scenarios(study, CEC, study.pick([(1, 500)], [(1, 500)], SETTINGS)), ["eacco", "dycode", "cpso"]
    )


def report_rivals(study, results):
    study.show("Tables 13 and 14", standings(results, "eacco", [13], [14]))
    for setting, runs in by_setting(results):
        study.show(f"Tables 11 and 12, pattern {setting[0]}, period {setting[1]}", errors(runs, setting))


def archive(study):
    sizes = [f"eacco:kept={kept}" for kept in study.pick([1, 4], [1, 2, 4, 6, 10], range(1, 11))]
    return study.run(
        scenarios(study, CEC, study.pick([(1, 1000)], [(1, 1000)], [(1, 1000), (2, 1000)])), sizes
    )


def report_archive(study, results):
    rows = {}
    for setting, runs in by_setting(results):
        test = friedman(runs, ERROR, by="scenario")
        rows[f"pattern {setting[0]}"] = {
            name.partition("=")[2]: figure(test.ranks[name], decimals=1) + theirs([4], setting, name)
            for name in runs["algorithm"].unique()
        } | {"p": f"{test.p:.1g}"}
    study.show("Table 4", pd.DataFrame(rows).T.rename_axis("`kept`"))


def headline(study):
    return study.run(
        scenarios(study, CEC + DESIGNS, SETTINGS[:1]), [*RESPONSES, SMALL, "sqp-response", "bandit-es"]
    )


def unseen(study):
    cases = scenarios(study, CEC + DESIGNS, SETTINGS[:1], Unseen, " unseen")
    return study.run(cases, ["eacco", "carry", SMALL, "sqp-response", "bandit-es"])


def report_ours(study, results):
    ((setting, runs),) = by_setting(results, CEC + DESIGNS)
    title = "Unseen schedules" if "unseen" in results["scenario"].iloc[0] else "Our schedules"
    cells = errors(runs, setting)
    study.show(
        f"{title}: errors", cells.map(lambda cell: cell.partition(" (")[0]) if "Unseen" in title else cells
    )
    summary = {
        "Runs": runs_of(runs),
        "Feasible, %": 100 * by_cell(runs, FEASIBLE).mean(),
        f"Error over `{SMALL}`'s": geometric_mean(mean_ratios(runs, ERROR, SMALL)).map("{:.2g}".format),
        "Lower on": (mean_ratios(runs, ERROR, SMALL) < 1).sum().astype(str),
    }
    for base in (SMALL, "eacco"):
        tests = significant(on_shared_seeds(runs), base).drop(base).astype(str)
        summary[f"Significantly better / worse than `{base}`"] = tests["better"] + " / " + tests["worse"]
    study.show(title, pd.DataFrame(summary).loc[cells.columns].rename_axis(None))


BOTH = [ERROR, FEASIBLE]
PARTS = [
    Part(identification, report_identification, ["identified", "alarms"], (2, 2, 25), hours=0.1),
    Part(responses, report_responses, BOTH, (2, 2, 25), hours=0.3, curves=[ERROR]),
    Part(optimizers, report_optimizers, BOTH, (2, 2, 25), hours=0.7, curves=[ERROR]),
    Part(rivals, report_rivals, BOTH, (2, 2, 25), hours=1.2, curves=[ERROR]),
    Part(archive, report_archive, [ERROR], (2, 2, 25), hours=0.4),
    Part(headline, report_ours, BOTH, (2, 2, 25), hours=0.4),
    Part(unseen, report_ours, BOTH, (2, 2, 25), hours=0.6),
]

if __name__ == "__main__":
    Study(__doc__, PARTS).main()
