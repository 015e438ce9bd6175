"""BanditES: its rank on landscapes that it was not tuned on, and what each of its parts earns."""

import pandas as pd
from figures import by_cell, grid, runs_of, starred_ratios, verdicts
from other_landscapes import Ellipsoid, Rastrigin, Rosenbrock
from study import Part, Study
from tracking import TRACKERS, figures_of, scenarios

from dynsim.algorithms import BanditES


class InTurn(BanditES):
    """Every contender gets the same number of generations, however promising."""

    def choose(self):
        super().choose()
        return min(self.contenders, key=lambda peak: peak.generations, default=None)


class NoAudit(BanditES):
    def audit(self):
        self.audited = True
        yield from ()


class NoShare(BanditES):
    def explorer_is_starved(self):
        return False


class NoSpareTime(BanditES):
    def choose_for_spare_time(self):
        return None


class NoEarlyEnd(BanditES):
    def is_bound_for_known_peak(self):
        return False


ABLATIONS = {
    "bandit-es": "bandit-es",
    "no priority": InTurn,
    "no audit": NoAudit,
    "no explorer's share": NoShare,
    "no early end of explorations": NoEarlyEnd,
    "no polish or upkeep": NoSpareTime,
    "no covariance": "bandit-es:covariance=false",
    "no predictor": "bandit-es:predictor=none",
}


def small(study):
    return study.pick({"period": 150, "environments": 2}, {}, {})


def elsewhere(study):
    return study.run(
        {kind.__name__: kind(**small(study)) for kind in (Ellipsoid, Rosenbrock, Rastrigin)}, TRACKERS
    )


def report_elsewhere(study, results):
    columns = {}
    for metric in ERRORS:
        means, cells = by_cell(results, metric), grid(results, metric)
        tests = verdicts(results, metric, "bandit-es")
        rivals = means.drop(columns="bandit-es").idxmin(axis=1).items()
        columns[metric, ""] = cells["bandit-es"]
        columns[metric, f"rank of {means.shape[1]}"] = means.rank(axis=1)["bandit-es"].map("{:g}".format)
        columns[metric, "best other"] = {
            key: f"`{name}` {cells.loc[key, name]}" + " *" * (tests.loc[key, name] != "no difference")
            for key, name in rivals
        }
        study.show(f"Other landscapes: {metric}", cells.T.assign(runs=runs_of(results)))
    shown = pd.DataFrame(columns).rename_axis(None)
    study.show(
        "Other landscapes", shown.set_axis([title or f"`{metric}`" for metric, title in columns], axis=1)
    )


def ablation(study):
    problems = scenarios(study.pick(["F8"], *[["F3", "F8", "mpb"]] * 2), **small(study))
    return study.run(problems | {"Ellipsoid": Ellipsoid(**small(study))}, ABLATIONS)


def report_ablation(study, results):
    whole = grid(results, "offline_error", figures_of("best", "bandit-es"))[["bandit-es"]]
    study.show("The whole algorithm, and the best published figure", whole)
    study.show("Without each part", starred_ratios(results, "offline_error", "bandit-es").T.rename_axis(None))


ERRORS = ["offline_error", "final_error"]
PARTS = [
    Part(elsewhere, report_elsewhere, ERRORS, (2, 5, 31), hours=0.2),
    Part(ablation, report_ablation, ERRORS[:1], (2, 5, 31), hours=0.4),
]

if __name__ == "__main__":
    Study(__doc__, PARTS).main()
