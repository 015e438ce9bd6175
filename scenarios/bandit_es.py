"""BanditES: its rank on landscapes that it was not tuned on, and what each of its parts earns."""

import pandas as pd
from other_landscapes import Ellipsoid, Rastrigin, Rosenbrock
from study import Study
from tracking import TRACKERS, figures_of, scenarios

import dynsim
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


def rank_elsewhere(study, small):
    problems = {problem.__name__: problem(**small) for problem in (Ellipsoid, Rosenbrock, Rastrigin)}
    results = study.run(problems, TRACKERS, study.pick(2, 5, 31))
    for metric in ("offline_error", "final_error"):
        table = dynsim.analysis.Table(results, metric)
        means = table.cells.pivot(index="scenario", columns="algorithm", values="mean")
        ranks = ", ".join(f"{name} {rank:g}" for name, rank in means.rank(axis=1)["bandit-es"].items())
        study.show(
            f"Other landscapes: {metric}",
            f"{table.to_markdown()}\nRank of bandit-es among {len(TRACKERS)}: {ranks}",
        )


def ablate(study, small):
    problems = scenarios(study.pick(["F8"], *[["F3", "F8", "mpb"]] * 2), **small) | {
        "Ellipsoid": Ellipsoid(**small)
    }
    results = study.run(problems, ABLATIONS, study.pick(2, 5, 31))
    study.beside(
        "The whole algorithm beside the best published figure",
        results,
        "offline_error",
        figures_of("best", "bandit-es"),
    )
    means = dynsim.analysis.summary(results).set_index(["scenario", "algorithm"])["mean"]
    cells = {}
    for row in dynsim.analysis.compare(results, against="bandit-es").itertuples():
        ratio = means[row.scenario, row.algorithm] / means[row.scenario, "bandit-es"]
        cells.setdefault(row.scenario, {})[row.algorithm] = (
            f"{ratio:.2f}" + " *"[row.verdict != "no difference"]
        )
    study.show(
        "Offline error without each part, over that with it (*: significant)", pd.DataFrame(cells).to_string()
    )


def add_arguments(parser):
    parser.add_argument("--part", choices=["elsewhere", "ablation"], help="only this one")


def main():
    study = Study(__doc__, add_arguments)
    small = study.pick({"period": 150, "environments": 2}, {}, {})
    if study.options.part != "ablation":
        rank_elsewhere(study, small)
    if study.options.part != "elsewhere":
        ablate(study, small)
    study.finish()


if __name__ == "__main__":
    main()
