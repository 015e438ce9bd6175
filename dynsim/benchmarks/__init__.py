"""The built-in scenarios, and the shapes and dynamics that they are made of."""

from dynsim.benchmarks._cones import Cones
from dynsim.benchmarks._constrained.scenario import Constrained
from dynsim.benchmarks._deap_mpb import DeapMPB
from dynsim.benchmarks._dispatch.scenario import Dispatch
from dynsim.benchmarks._dispatch.units import Unit
from dynsim.benchmarks._dynamics import BoundedWalk, CenterWalk
from dynsim.benchmarks._expensive.digits import Digits
from dynsim.benchmarks._expensive.peaks import ExpensiveMPB, ExpensiveMPBG
from dynsim.benchmarks._gmpb import GMPB
from dynsim.benchmarks._irregular_peaks import IrregularPeaks
from dynsim.benchmarks._mpb import MPB
from dynsim.benchmarks._multimodal import Multimodal
from dynsim.benchmarks._root_gmpb import RootGMPB
from dynsim.benchmarks._scaled_variables import ScaledVariables
from dynsim.benchmarks._switching_mpb import SwitchingMPB
from dynsim.core.registry import SCENARIOS as _SCENARIOS

__all__ = [
    "GMPB",
    "MPB",
    "BoundedWalk",
    "CenterWalk",
    "Cones",
    "Constrained",
    "DeapMPB",
    "Digits",
    "Dispatch",
    "ExpensiveMPB",
    "ExpensiveMPBG",
    "IrregularPeaks",
    "Multimodal",
    "RootGMPB",
    "ScaledVariables",
    "SwitchingMPB",
    "Unit",
]

_SCENARIOS.classes |= {
    "mpb": MPB,
    "gmpb": GMPB,
    "root-gmpb": RootGMPB,
    "switching-mpb": SwitchingMPB,
    "constrained": Constrained,
    "multimodal": Multimodal,
    "expensive-mpb": ExpensiveMPB,
    "expensive-mpbg": ExpensiveMPBG,
    "digits": Digits,
    "deap-mpb": DeapMPB,
    "dispatch": Dispatch,
}
