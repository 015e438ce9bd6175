"""The built-in scenarios, and the shapes and dynamics that they are made of."""

from dynsim._names.registry import SCENARIOS as _SCENARIOS
from dynsim.benchmarks._competition.cec2027 import CEC2027
from dynsim.benchmarks._competition.dynportal import DynPORTAL
from dynsim.benchmarks._competition.free_peaks import FreePeaks
from dynsim.benchmarks._competition.gdbg import GDBG
from dynsim.benchmarks._constrained.scaled_variables import ScaledVariables
from dynsim.benchmarks._constrained.scenario import Constrained
from dynsim.benchmarks._dispatch.scenario import Dispatch
from dynsim.benchmarks._dispatch.units import Unit
from dynsim.benchmarks._drifting.scenario import Drifting
from dynsim.benchmarks._expensive.digits import Digits
from dynsim.benchmarks._expensive.peaks import ExpensiveMPB, ExpensiveMPBG
from dynsim.benchmarks._many_optima.scenario import Multimodal
from dynsim.benchmarks._peaks.cones import Cones
from dynsim.benchmarks._peaks.deap_mpb import DeapMPB
from dynsim.benchmarks._peaks.dynamics import BoundedWalk, CenterWalk
from dynsim.benchmarks._peaks.gmpb import GMPB
from dynsim.benchmarks._peaks.irregular_peaks import IrregularPeaks
from dynsim.benchmarks._peaks.mpb import MPB
from dynsim.benchmarks._peaks.root_gmpb import RootGMPB
from dynsim.benchmarks._peaks.switching_mpb import SwitchingMPB
from dynsim.benchmarks._solar.scenario import Solar

__all__ = [
    "CEC2027",
    "GDBG",
    "GMPB",
    "MPB",
    "BoundedWalk",
    "CenterWalk",
    "Cones",
    "Constrained",
    "DeapMPB",
    "Digits",
    "Dispatch",
    "Drifting",
    "DynPORTAL",
    "ExpensiveMPB",
    "ExpensiveMPBG",
    "FreePeaks",
    "IrregularPeaks",
    "Multimodal",
    "RootGMPB",
    "ScaledVariables",
    "Solar",
    "SwitchingMPB",
    "Unit",
]

_SCENARIOS.classes |= {
    "mpb": MPB,
    "gmpb": GMPB,
    "dynportal": DynPORTAL,
    "cec2027": CEC2027,
    "free-peaks": FreePeaks,
    "gdbg": GDBG,
    "root-gmpb": RootGMPB,
    "switching-mpb": SwitchingMPB,
    "constrained": Constrained,
    "multimodal": Multimodal,
    "expensive-mpb": ExpensiveMPB,
    "expensive-mpbg": ExpensiveMPBG,
    "digits": Digits,
    "deap-mpb": DeapMPB,
    "dispatch": Dispatch,
    "drifting": Drifting,
    "solar": Solar,
}
