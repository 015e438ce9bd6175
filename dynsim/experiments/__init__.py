"""Grids of runs, the workers that compute them, and the folder that keeps them."""

from dynsim.experiments._experiment import Experiment
from dynsim.experiments._loading import load

__all__ = ["Experiment", "load"]
