"""Noise and continuous drift: drift-tracker beside the usual methods, on a solar module, and noisy peaks.

Each rival has the setting that drift_rivals.py found best for that instance and that measure, on other seeds.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from figures import by_cell, grid, runs_of, spread
from scipy.optimize import minimize
from study import Part, Study

import dynsim

FIXED = "the best fixed point"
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
    """Runs under the label of each role that a setting has, and the best fixed point's."""
    tuned = pd.read_csv(Path(__file__).with_name("drift_rivals.csv")).query(f"duration == {duration}")
    parts = []
    for instance in dynsim.benchmarks.Drifting.SUITES["unseen"][: study.pick(1, None, None)]:
        name = f"drifting:instance={instance},duration={study.pick(40, duration, duration)}"
        methods = {each: each for each in ours}
        for _, row in tuned[tuned["instance"] == instance].iterrows():
            methods[f"{row['rival'].partition(':')[0]}, tuned for {row['measure']}"] = row["rival"]
        if len(results := study.run([name], sorted(set(methods.values())))):
            for label, setting in methods.items():
                parts.append(
                    results[results["algorithm"] == setting].assign(scenario=instance, algorithm=label)
                )
            errors = [np.subtract(*best_fixed(name, seed)) for seed in study.seeds]
            fixed = {"scenario": instance, "algorithm": FIXED, "seed": study.seeds, "higher_is_better": ""}
            parts.append(pd.DataFrame(fixed | dict.fromkeys(MEASURES, errors)))
    return study.joined(parts or [pd.DataFrame()])


def unseen(study):
    return suite(study, 3000, OURS)


def short(study):
    return suite(study, 150, OURS[:1])


def report_suite(study, results):
    title = "The unseen suite" if OURS[1] in set(results["algorithm"]) else "150 readings"
    columns, by_instance = {}, {}
    for measure, rival in zip(MEASURES, ("spsa", "extremum-seeking"), strict=True):
        means = by_cell(results, measure)
        over = means.div(means[f"{rival}, tuned for {measure}"], axis=0)
        columns[f"`{measure}` over tuned `{rival}`'s"] = spread(over)
        by_instance[measure] = means.rdiv(means[OURS[0]], axis=0).drop(columns=OURS[0]).T
    study.show(title, pd.DataFrame(columns).rename_axis(None))
    study.show(f"{title}: {OURS[0]} over each, by instance", pd.concat(by_instance))


def solar(study):
    """`attainable` is the mean power under perfect knowledge, by which days are weighted."""
    days = {f"day {day}": f"solar:day={day},duration={study.pick(40, 2400, 2400)}" for day in MID_MONTH}
    weeks = {f"a week from day {day}": f"solar:day={day},hour=0,duration={7 * 5760}" for day in (15, 166)}
    names = dict(list((days | weeks).items())[: study.pick(1, 13, 14)])
    results = study.run(names, OURS[:1])
    fixed = pd.DataFrame([best_fixed(name, 1) for name in names.values()], names, ["fixed", "attainable"])
    return results.join(fixed, on="scenario") if len(results) else results


def report_solar(study, results):
    rows = {}
    for title, runs in results.groupby(
        results["scenario"].replace(r"^day.*", "twelve days", regex=True), sort=False
    ):
        shares = {
            "`drift-tracker`": np.average(runs["energy_share"], weights=runs["attainable"]),
            "Its worst run": runs["energy_share"].min(),
            "The best fixed setting": runs["fixed"].sum() / runs["attainable"].sum(),
        }
        rows[title] = {name: f"{share:.1%}" for name, share in shares.items()} | {
            "Runs": runs_of(runs).iloc[0]
        }
    study.show("Solar", pd.DataFrame(rows).T)


def peaks(study):
    names = {
        f"{noise}": f"mpb:reading_noise={noise},environments={study.pick(1, 30, 100)}" for noise in (1, 5)
    }
    return study.run(names, TRACKERS[: study.pick(2, None, None)])


def report_peaks(study, results):
    for metric in ("offline_error", "recommendation_error"):
        cells = grid(results, metric).add_prefix("noise ", axis=0).T.assign(runs=runs_of(results))
        study.show(f"Noisy moving peaks: {metric}", cells.rename_axis(None))


PARTS = [
    Part(unseen, report_suite, MEASURES, (1, 3, 15), hours=0.1),
    Part(short, report_suite, MEASURES, (1, 3, 15), hours=0.05),
    Part(solar, report_solar, ["energy_share", "fixed", "attainable"], (1, 2, 15), hours=0.07),
    Part(peaks, report_peaks, ["offline_error", "recommendation_error"], (1, 3, 15), hours=0.6),
]

if __name__ == "__main__":
    Study(__doc__, PARTS).main()
