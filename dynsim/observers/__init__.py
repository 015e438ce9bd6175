"""The built-in measures."""

from dynsim.core.registry import OBSERVERS as _OBSERVERS
from dynsim.observers._deployments import Deployments
from dynsim.observers._tracking import Tracking

__all__ = ["Deployments", "Tracking"]

_OBSERVERS.classes |= {"tracking": Tracking, "deployments": Deployments}
