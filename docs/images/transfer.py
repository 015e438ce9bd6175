"""Draws transfer.png: two models of a changed function, three evaluations after the change."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import dynsim


class Wave(dynsim.Scenario):
    bounds, period, environments, maximize = [(0, 10)], 8, 5, True

    def evaluate(self, points):
        x = points[:, 0] - 0.08 * self.environment
        return np.sin(1.7 * x) - (x - 5) ** 2 / 20


x = np.linspace(0, 10, 400)[:, None]
titles = {"rbo": "rbo: this environment alone", "deto": "deto: with three earlier ones"}
figure, panels = plt.subplots(1, 2, figsize=(10, 3.6), sharey=True, layout="constrained")
for (name, title), ax in zip(titles.items(), panels, strict=True):
    simulation = dynsim.Simulation(Wave(), name, observers=["trace"]).seek(4 * Wave.period + 3)
    algorithm, seen = simulation.algorithm, simulation.observer("trace").evaluations()
    mean, deviation = algorithm.predict(x)
    ax.plot(x, simulation.scenario.evaluate(x), color="black", linestyle="--", label="the function now")
    ax.plot(x, mean, label="the model, ± 2 deviations")
    ax.fill_between(x[:, 0], mean - 2 * deviation, mean + 2 * deviation, alpha=0.2)
    earlier = seen[seen["environment"].isin([source.time for source in algorithm.sources])]
    ax.scatter(earlier["x0"], earlier["value"], s=16, color="gray", label="earlier evaluations")
    now = seen[seen["environment"] == 4]
    ax.scatter(now["x0"], now["value"], color="tab:red", zorder=3, label="evaluations since the change")
    ax.set(title=title, xlabel="x")
panels[0].set_ylabel("value")
figure.legend(*panels[1].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
figure.savefig(Path(__file__).with_name("transfer.png"), dpi=100)
