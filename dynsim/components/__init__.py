"""Reusable parts of algorithms. A method that spends evaluations is a generator: call it by `yield from`."""

from dynsim.components._cma import CMAPopulations
from dynsim.components._detection import DetectChanges
from dynsim.components._differential import DEPopulations
from dynsim.components._predictors import Momentum, Prediction, Predictor
from dynsim.components._swarms import Swarms
from dynsim.components._tracker import Tracker

__all__ = [
    "CMAPopulations",
    "DEPopulations",
    "DetectChanges",
    "Momentum",
    "Prediction",
    "Predictor",
    "Swarms",
    "Tracker",
]
