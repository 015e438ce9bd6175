"""Reusable parts of algorithms. A method that spends evaluations is a generator: call it by `yield from`."""

from dynsim.components._adapters.callbacks import Callbacks, on_the_clock
from dynsim.components._deployment.allocation import RobustAllocation
from dynsim.components._deployment.policy import AlwaysBest, Policy, Situation
from dynsim.components._deployment.regions import Region, RegionRecord
from dynsim.components._deployment.robust import Fittest, MostReliable, MostRobust, Steadiest, WidestMargin
from dynsim.components._deployment.robustness import RobustnessEstimator
from dynsim.components._deployment.switching import AdaptiveChooser, LookingAhead
from dynsim.components._evolution.optimizer import ChangeResponse, PopulationOptimizer, Response
from dynsim.components._evolution.responses import (
    Hypermutation,
    Immigrants,
    Memory,
    Reevaluate,
    Restart,
)
from dynsim.components._populations.cma import CMAPopulations
from dynsim.components._populations.differential import DEPopulations
from dynsim.components._populations.swarms import Swarms
from dynsim.components._prediction.fitted import Autoregression, Recurrence
from dynsim.components._prediction.histories import link_histories
from dynsim.components._prediction.levels import AMLP, DDM, PRE, FixedLevel
from dynsim.components._prediction.momentum import Momentum
from dynsim.components._prediction.predictor import Prediction, Predictor
from dynsim.components._surrogates.acquisition import Acquisition, ExpectedImprovement, UpperConfidenceBound
from dynsim.components._surrogates.gaussian_process import GaussianProcess
from dynsim.components._surrogates.kernels import (
    CoregionalKernel,
    DecayKernel,
    HierarchicalKernel,
    PlainKernel,
    RankOneKernel,
)
from dynsim.components._surrogates.maximizers import GradientAscent, HybridDE, Maximizer
from dynsim.components._surrogates.optimizer import BayesianOptimizer
from dynsim.components._surrogates.sources import SourceSelection
from dynsim.components._tracking.detector import DetectChanges
from dynsim.components._tracking.tracker import Tracker
from dynsim.core.algorithm import embed

__all__ = [
    "AMLP",
    "DDM",
    "PRE",
    "Acquisition",
    "AdaptiveChooser",
    "AlwaysBest",
    "Autoregression",
    "BayesianOptimizer",
    "CMAPopulations",
    "Callbacks",
    "ChangeResponse",
    "CoregionalKernel",
    "DEPopulations",
    "DecayKernel",
    "DetectChanges",
    "ExpectedImprovement",
    "Fittest",
    "FixedLevel",
    "GaussianProcess",
    "GradientAscent",
    "HierarchicalKernel",
    "HybridDE",
    "Hypermutation",
    "Immigrants",
    "LookingAhead",
    "Maximizer",
    "Memory",
    "Momentum",
    "MostReliable",
    "MostRobust",
    "PlainKernel",
    "Policy",
    "PopulationOptimizer",
    "Prediction",
    "Predictor",
    "RankOneKernel",
    "Recurrence",
    "Reevaluate",
    "Region",
    "RegionRecord",
    "Response",
    "Restart",
    "RobustAllocation",
    "RobustnessEstimator",
    "Situation",
    "SourceSelection",
    "Steadiest",
    "Swarms",
    "Tracker",
    "UpperConfidenceBound",
    "WidestMargin",
    "embed",
    "link_histories",
    "on_the_clock",
]
