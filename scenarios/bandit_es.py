"""BanditES: its rank on landscapes that it was not tuned on, and what each of its parts earns."""

from figures import grid, runs_of, starred_ratios
from other_landscapes import Ellipsoid, Rastrigin, Rosenbrock
from study import Part, Study
from tracking import ERRORS, TRACKERS, figures_of, standing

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


class NoSecondLooks(BanditES):
    def second_look_is_due(self, is_starved):
        return False


class NoVetting(BanditES):
    def stands_apart(self, strategy):
        yield from ()
        return True


ABLATIONS = {
    "bandit-es": "bandit-es",
    "no priority": InTurn,
    "no audit": NoAudit,
    "no explorer's share": NoShare,
    "no early end of explorations": NoEarlyEnd,
    "no polish or upkeep": NoSpareTime,
    "no second looks": NoSecondLooks,
    "no vetting": NoVetting,
    "no covariance": "bandit-es:covariance=false",
    "no predictor": "bandit-es:predictor=none",
    "the first edition": "bandit-es:edition=1",
}


def small(study):
    return study.pick({"period": 150, "environments": 2}, {}, {})


def elsewhere(study):
    return study.run(
        {kind.__name__: kind(**small(study)) for kind in (Ellipsoid, Rosenbrock, Rastrigin)}, TRACKERS
    )


def report_elsewhere(study, results):
    for metric in ERRORS:
        study.show(f"Other landscapes: {metric}", standing(results, metric))
        study.show(f"Every tracker: {metric}", grid(results, metric).T.assign(runs=runs_of(results)))


def ablation(study):
    names = study.pick(["F8"], *[["F8", "P6", "P8"]] * 2)
    problems = {name: dynsim.scenario(f"cec2027:instance={name}", **small(study)) for name in names}
    return study.run(problems | {"Ellipsoid": Ellipsoid(**small(study))}, ABLATIONS)


def report_ablation(study, results):
    whole = grid(results, "offline_error", figures_of("best", "bandit-es"))[["bandit-es"]]
    study.show("The whole algorithm, and the best published figure", whole)
    study.show("Without each part", starred_ratios(results, "offline_error", "bandit-es").T.rename_axis(None))


PARTS = [
    Part(elsewhere, report_elsewhere, ERRORS, (2, 5, 31), hours=0.2),
    Part(ablation, report_ablation, ERRORS[:1], (2, 5, 31), hours=0.3),
]

if __name__ == "__main__":
    Study(__doc__, PARTS).main()
