"""Draws bandit-es.png: where and when BanditES spends one environment's evaluations."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import dynsim

PERIOD, ENVIRONMENT = 500, 20
COLOURS = {
    "probe": "black",
    "climb": "tab:red",
    "look_again": "tab:orange",
    "audit": "tab:purple",
    "explore": "tab:blue",
}


class Labelled(dynsim.algorithms.BanditES):
    """Notes the tick at which each of its steps begins."""

    def start(self):
        super().start()
        self.steps = []
        for name in COLOURS:
            setattr(self, name, self.noting(name, getattr(type(self), name)))

    def noting(self, name, step):
        def noted(*arguments):
            self.steps.append((self.clock, name))
            return step(self, *arguments)

        return noted


simulation = dynsim.Simulation(f"gmpb:dim=2,peaks=6,shift=2,period={PERIOD}", Labelled(), seed=1)
start = ENVIRONMENT * PERIOD
simulation.run(until=start)
batches = []
while simulation.clock < start + PERIOD:
    if isinstance(event := simulation.step(), dynsim.Evaluation):
        batches.append(event.batch)
begun, landscape = dict(simulation.algorithm.steps), simulation.scenario.landscape
# The one batch that begins no step is the test of a strategy that has converged.
steps = np.concatenate([[begun.get(batch.start, "audit")] * len(batch) for batch in batches])
points, values = (
    np.concatenate([getattr(batch, name) for batch in batches]) for name in ("points", "values")
)
errors, ticks = landscape.heights.max() - values, np.arange(1, PERIOD + 1)

figure, (where, when) = plt.subplots(1, 2, figsize=(10, 4), width_ratios=[2, 3], layout="constrained")
grid = np.stack(np.meshgrid(*[np.linspace(-50, 50, 300)] * 2), axis=-1)
heights = landscape(grid.reshape(-1, 2)).reshape(300, 300)
where.imshow(heights, extent=(-50, 50, -50, 50), origin="lower", cmap="Greys", vmin=0, vmax=130)
for name, colour in COLOURS.items():
    style = (
        {"color": colour, "s": 24, "marker": "x", "zorder": 3}
        if name == "probe"
        else {"color": colour, "s": 6}
    )
    where.scatter(*points[steps == name].T, **style)
    when.scatter(ticks[steps == name], errors[steps == name], label=name.replace("_", " "), **style)
when.plot(
    ticks,
    np.minimum.accumulate(errors),
    color="black",
    linewidth=1,
    drawstyle="steps-post",
    label="best so far",
)
where.set(title="Where (darker is higher)", xticks=[], yticks=[])
when.set(title="When", xlabel="evaluations since the change", ylabel="error of each point", yscale="log")
figure.legend(*when.get_legend_handles_labels(), loc="outside lower center", ncols=6, frameon=False)
figure.savefig(Path(__file__).with_name("bandit-es.png"), dpi=100)
