"""Draws run.png: a moment of a run on GMPB in two dimensions, beside the error so far."""

from pathlib import Path

import matplotlib.pyplot as plt

import dynsim

scenario = "gmpb:dim=2,period=1000,environments=10,shift=3"
figure, (plane, errors) = plt.subplots(1, 2, figsize=(10, 3.7), layout="constrained")
dynsim.Simulation(scenario, "mqso").seek(4150).plot(ax=plane, resolution=300)
results = dynsim.Experiment({"Mean error of ten runs": scenario}, ["bandit-es", "mqso", "random"], runs=10)
dynsim.analysis.plot_over_time(results.run(jobs=1, curves=True), ax=errors)
figure.savefig(Path(__file__).with_name("run.png"), dpi=90)
