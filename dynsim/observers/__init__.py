"""The built-in measures."""

from dynsim._names.registry import OBSERVERS as _OBSERVERS
from dynsim.observers._deployments import Deployments
from dynsim.observers._feasibility import Feasibility
from dynsim.observers._improvements import Improvements
from dynsim.observers._peak_ratio import PeakRatio
from dynsim.observers._precision import Precision
from dynsim.observers._recommendations import Recommendations
from dynsim.observers._trace import Trace
from dynsim.observers._tracking import Tracking

__all__ = [
    "Deployments",
    "Feasibility",
    "Improvements",
    "PeakRatio",
    "Precision",
    "Recommendations",
    "Trace",
    "Tracking",
]

_OBSERVERS.classes |= {
    "tracking": Tracking,
    "deployments": Deployments,
    "feasibility": Feasibility,
    "peak-ratio": PeakRatio,
    "precision": Precision,
    "improvements": Improvements,
    "recommendations": Recommendations,
    "trace": Trace,
}
