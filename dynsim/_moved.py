"""Where released classes used to live. A pickle names a class by its module, and must go on loading."""

import importlib
import sys

_MOVED = {
    "_online": "_live.online",
    "benchmarks._base_functions": "benchmarks._many_optima.base_functions",
    "benchmarks._cones": "benchmarks._peaks.cones",
    "benchmarks._deap_mpb": "benchmarks._peaks.deap_mpb",
    "benchmarks._dynamics": "benchmarks._peaks.dynamics",
    "benchmarks._gmpb": "benchmarks._peaks.gmpb",
    "benchmarks._irregular_peaks": "benchmarks._peaks.irregular_peaks",
    "benchmarks._moving_peaks": "benchmarks._peaks.moving_peaks",
    "benchmarks._mpb": "benchmarks._peaks.mpb",
    "benchmarks._multimodal": "benchmarks._many_optima.scenario",
    "benchmarks._root_gmpb": "benchmarks._peaks.root_gmpb",
    "benchmarks._scaled_variables": "benchmarks._constrained.scaled_variables",
    "benchmarks._switching_mpb": "benchmarks._peaks.switching_mpb",
    "components._callbacks": "components._adapters.callbacks",
    "components._cma": "components._populations.cma",
    "components._detection": "components._tracking.detector",
    "components._differential": "components._populations.differential",
    "components._members": "components._populations.members",
    "components._optimizer": "components._evolution.optimizer",
    "components._responses": "components._evolution.responses",
    "components._sentinel": "components._tracking.sentinel",
    "components._species": "components._populations.species",
    "components._strategy": "components._strategies.mirrored",
    "components._swarms": "components._populations.swarms",
    "components._toolbox": "components._adapters.toolbox",
    "components._tracker": "components._tracking.tracker",
    "core.registry": "_names.registry",
    "core.simulation": "_simulation.simulation",
}

sys.modules.update({f"dynsim.{old}": importlib.import_module(f"dynsim.{new}") for old, new in _MOVED.items()})
