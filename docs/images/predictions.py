"""Draws predictions.png: the true path of one optimum, and where three predictors expect it."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import dynsim
from dynsim.components import AMLP, PRE, Recurrence

simulation = dynsim.Simulation(
    "multimodal:dim=2,minima=1,cycle=14,period=1,environments=32", "random", seed=2
)
path = []
while not simulation.finished:
    path.append(simulation.scenario.optima()[0])
    simulation.run(until=dynsim.Change)
path = np.array(path)

figure, (plane, errors) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
shown = slice(-14, None)
plane.plot(*path[shown].T, color="gray", marker="o", markerfacecolor="white", markersize=9, label="true")
for name, predictor, marker in [
    ("pre", PRE(), "x"),
    ("amlp", AMLP(), "+"),
    ("recurrence", Recurrence(), "."),
]:
    predicted = np.array([predictor.predict(path[:time]).point for time in range(1, len(path))])
    (line,) = errors.plot(
        range(1, len(path)), np.linalg.norm(predicted - path[1:], axis=1), marker=marker, label=name
    )
    plane.scatter(*predicted[shown].T, color=line.get_color(), marker=marker, zorder=3, label=name)
plane.set(title="The last 14 environments", xlabel="x₁", ylabel="x₂", aspect="equal")
errors.set(title="Distance from the true optimum", xlabel="environment", yscale="log")
figure.legend(*plane.get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
figure.savefig(Path(__file__).with_name("predictions.png"), dpi=100)
