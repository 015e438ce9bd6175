"""Draws drift.png."""

from pathlib import Path

import dynsim

simulation = dynsim.Simulation("drifting:instance=T7,duration=1500", "drift-tracker")
simulation.run()
dynsim.analysis.plot_drift(simulation).savefig(Path(__file__).with_suffix(".png"), dpi=100)
