"""Noise and continuous drift: drift-tracker beside the usual methods, on a solar module, and noisy peaks.

Each rival has the setting that drift_rivals.py found best for that instance and that measure, on other seeds.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.stats import gmean
from study import Study

import dynsim

PARTS = ("unseen", "short", "solar", "peaks")
MEASURES = ("recommendation_error", "regret")
OURS = ["drift-tracker", "drift-tracker:probing=10", "drift-tracker:probing=0.3"]
TRACKERS = ["bandit-es", "spso-ap-ad", "mpso", "amqso", "ftmpso", "mqso", "mde", "acfpso", "dynde", "mcmaes"]
MID_MONTH = (15, 46, 74, 105, 135, 166, 196, 227, 258, 288, 319, 349)


def best_fixed(name, seed):
    """The mean value of the best point that never moves, found in hindsight, and the mean optimum."""
    simulation = dynsim.Simulation(name, "random", seed)
    scenario, problem = simulation.scenario, simulation.problem
    ticks = np.unique(np.linspace(1, scenario.duration, 300).astype(int))
    sign, path = -1 if problem.maximize else 1, [scenario.optima(tick) for tick in ticks]
    path = np.concatenate([each for each in path if each is not None])

    def mean_cost(point):
        return sign * scenario.evaluate(np.tile(point, (len(ticks), 1)), ticks).mean()

    start = min([path.mean(axis=0), *path[::10]], key=mean_cost)
    found = minimize(mean_cost, start, bounds=scenario.bounds, options={"maxiter": 20})
    return sign * found.fun, np.mean([scenario.optimum(tick) for tick in ticks])


def suite(study, duration, ours):
    """Mean measures, with a row per instance and a column per measure and method."""
    tuned = pd.read_csv(Path(__file__).with_name("drift_rivals.csv")).query(f"duration == {duration}")
    instances, rows = dynsim.benchmarks.Drifting.SUITES["unseen"], {}
    for instance in instances[: study.pick(1, None, None)]:
        name = f"drifting:instance={instance},duration={study.pick(40, duration, duration)}"
        methods = {each: each for each in ours}
        for _, row in tuned[tuned["instance"] == instance].iterrows():
            methods[f"{row['rival'].partition(':')[0]}, tuned for {row['measure']}"] = row["rival"]
        results = study.run(name, sorted(set(methods.values())), study.pick(1, 3, 15))
        means = results.groupby("algorithm")[list(MEASURES)].mean()
        fixed = np.mean([np.subtract(*best_fixed(name, seed)) for seed in results["seed"].unique()])
        rows[instance] = {(m, label): means.loc[each, m] for m in MEASURES for label, each in methods.items()}
        rows[instance] |= {(m, "the best fixed point"): fixed for m in MEASURES}
    return pd.DataFrame(rows).T


def show_suite(study, title, table):
    yardsticks = dict(zip(MEASURES, ("spsa", "extremum-seeking"), strict=True))
    for measure, rival in yardsticks.items():
        ratios = table[measure].div(table[measure][f"{rival}, tuned for {measure}"], axis=0)
        summary = {"geometric mean": ratios.apply(gmean), "worst": ratios.max(), "at": ratios.idxmax()}
        summary["own geometric mean"] = table[measure].apply(gmean)
        study.show(f"{title}: {measure} over tuned {rival}'s", pd.DataFrame(summary).round(4).to_string())
    columns = {
        "error / spsa": (MEASURES[0], f"spsa, tuned for {MEASURES[0]}"),
        "error / fixed": (MEASURES[0], "the best fixed point"),
        "regret / es": (MEASURES[1], f"extremum-seeking, tuned for {MEASURES[1]}"),
    }
    ratios = {
        name: table[measure, OURS[0]] / table[measure, rival] for name, (measure, rival) in columns.items()
    }
    study.show(f"{title}: {OURS[0]} by instance", pd.DataFrame(ratios).round(2).to_string())


def solar(study):
    days = [
        f"solar:day={day},duration={study.pick(40, 2400, 2400)}" for day in MID_MONTH[: study.pick(1, 12, 12)]
    ]
    weeks = [f"solar:day={day},hour=0,duration={7 * 5760}" for day in (15, 166)]
    for title, names in [("twelve days", days), *((week, [week]) for week in weeks[: study.pick(0, 1, 2)])]:
        results = study.run(names, OURS[0], study.pick(1, 2, 15 if names is days else 5))
        shares = results.groupby("scenario", sort=False)["energy_share"].mean()
        fixed, attainable = np.array([best_fixed(name, 1) for name in names]).T
        study.show(
            f"Solar, {title}: share of the attainable energy",
            f"drift-tracker {np.average(shares, weights=attainable):.2%}, its worst day or run "
            f"{shares.min():.2%} and {results['energy_share'].min():.2%}; "
            f"the best fixed setting, in hindsight, {fixed.sum() / attainable.sum():.2%}",
        )


def peaks(study):
    names = [f"mpb:reading_noise={noise},environments={study.pick(1, 30, 100)}" for noise in (1, 5)]
    results = study.run(names, TRACKERS[: study.pick(2, None, None)], study.pick(1, 3, 15))
    for metric in ("offline_error", "recommendation_error"):
        study.show(f"Noisy moving peaks: {metric}", dynsim.analysis.Table(results, metric))


def main():
    study = Study(
        __doc__, lambda parser: parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    )
    if "unseen" in study.options.only:
        show_suite(study, "The unseen suite", suite(study, 3000, OURS))
    if "short" in study.options.only:
        show_suite(study, "150 readings", suite(study, 150, OURS[:1]))
    if "solar" in study.options.only:
        solar(study)
    if "peaks" in study.options.only:
        peaks(study)
    study.finish()


if __name__ == "__main__":
    main()
