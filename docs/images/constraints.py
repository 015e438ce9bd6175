"""Draws constraints.png: G24's feasible region as it moves, and EACCO's population before each change."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import dynsim

simulation = dynsim.Simulation("constrained:problem=G24,pattern=3", "eacco")
scenario = simulation.scenario
x, y = np.meshgrid(np.linspace(0, 3, 400), np.linspace(0, 4, 400))
figure, panels = plt.subplots(1, 4, figsize=(10, 3.4), sharey=True, layout="constrained")
for environment, ax in enumerate(panels):
    simulation.run(until=(environment + 1) * scenario.period)
    worst = scenario.constraints(np.column_stack([x.ravel(), y.ravel()])).max(axis=1).reshape(x.shape)
    ax.contourf(x, y, worst, levels=[worst.min(), 0], colors=["#cfe3f5"])
    ax.scatter(*simulation.algorithm.inner.population.points.T, s=5, label="population")
    ax.scatter(*scenario.best_known_point, marker="*", s=140, color="tab:red", clip_on=False, label="optimum")
    factors = f"r₂ = {scenario.scaling[1]:g}, inferred {simulation.algorithm.factors[1]:g}"
    ax.set(title=factors, xlabel="x₁")
panels[0].set_ylabel("x₂")
figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False)
figure.savefig(Path(__file__).with_name("constraints.png"), dpi=100)
