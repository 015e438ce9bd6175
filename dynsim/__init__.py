"""Simulate, solve and compare optimisation problems that change over time."""

import importlib as _importlib
import typing as _typing
from typing import Any as _Any

from dynsim import _moved, algorithms, benchmarks, components, observers  # noqa: F401
from dynsim._live.online import Online
from dynsim._names import registry as _registry
from dynsim._simulation.simulation import Simulation
from dynsim._version import __version__
from dynsim.core.algorithm import Algorithm, Search
from dynsim.core.batch import Batch, Block
from dynsim.core.continuous import ContinuousScenario
from dynsim.core.errors import ContractError, DynsimError, DynsimWarning, SettingError, StorageError
from dynsim.core.events import Change, Deadline, End, Evaluation, Event, Note
from dynsim.core.observer import Deployment, Environment, Observer, Recommendation, Report
from dynsim.core.options import option
from dynsim.core.problem import Problem
from dynsim.core.result import Curve, Result
from dynsim.core.scenario import Scenario
from dynsim.core.steps import step_name
from dynsim.core.variables import Integer, Real

if _typing.TYPE_CHECKING:
    from dynsim import analysis, testing
    from dynsim._live.generator import Generator
    from dynsim._series.series import read_series
    from dynsim.experiments import Experiment, load
else:

    def __getattr__(name: str) -> _Any:
        # These load pandas, matplotlib, joblib or pydantic, which a plain simulation does without.
        if name in ("analysis", "testing"):
            return _importlib.import_module(f"dynsim.{name}")
        if name in ("Experiment", "load"):
            return getattr(_importlib.import_module("dynsim.experiments"), name)
        if name == "Generator":
            return _importlib.import_module("dynsim._live.generator").Generator
        if name == "read_series":
            return _importlib.import_module("dynsim._series.series").read_series
        raise AttributeError(f"module 'dynsim' has no attribute {name!r}")


__all__ = [
    "Algorithm",
    "Batch",
    "Block",
    "Change",
    "ContinuousScenario",
    "ContractError",
    "Curve",
    "Deadline",
    "Deployment",
    "DynsimError",
    "DynsimWarning",
    "End",
    "Environment",
    "Evaluation",
    "Event",
    "Experiment",
    "Generator",
    "Integer",
    "Note",
    "Observer",
    "Online",
    "Problem",
    "Real",
    "Recommendation",
    "Report",
    "Result",
    "Scenario",
    "Search",
    "SettingError",
    "Simulation",
    "StorageError",
    "__version__",
    "algorithm",
    "algorithms",
    "analysis",
    "benchmarks",
    "components",
    "load",
    "observers",
    "option",
    "read_series",
    "scenario",
    "step_name",
    "testing",
]


def scenario(name: str, /, **options: _Any) -> Scenario:
    """Build a scenario as the command does: `scenario("mpb:dim=2")`, `scenario("my.py:Drift", period=50)`."""
    return _registry.SCENARIOS.build(name, **options)


def algorithm(name: str, /, **options: _Any) -> Algorithm:
    """Build an algorithm as the command does: `algorithm("mqso:swarms=5")`, `algorithm("mqso", swarms=5)`."""
    return _registry.ALGORITHMS.build(name, **options)
