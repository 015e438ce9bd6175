"""Draws deployments.png: the timeline of a run with a threshold and a switching cost."""

from pathlib import Path

import dynsim

simulation = dynsim.Simulation("switching-mpb:dim=2,weight=1,environments=40", "rftmpso")
simulation.run()
dynsim.analysis.plot_deployments(simulation).figure.savefig(
    Path(__file__).with_name("deployments.png"), dpi=100
)
