"""The built-in algorithms."""

from dynsim._names.registry import ALGORITHMS as _ALGORITHMS
from dynsim.algorithms._constrained.adaptive_de import DE1, DE2, MODE, SHADE
from dynsim.algorithms._constrained.cpso import CPSO
from dynsim.algorithms._constrained.dycode import DyCODE
from dynsim.algorithms._constrained.eacco import EACCO
from dynsim.algorithms._constrained.mpc_ga import MPCGA
from dynsim.algorithms._constrained.responses import Carry, Reinit
from dynsim.algorithms._constrained.sqp_response import SQPResponse
from dynsim.algorithms._deployment.prediction_based import PbMF, PbMJ
from dynsim.algorithms._deployment.robust import MDERECRA, MPSORE, MPSORECRA, MPSORb, MPSORsh
from dynsim.algorithms._deployment.switching import ASC, LookAhead, RFTmPSO, TFTmPSO
from dynsim.algorithms._drift.classics import SPSA, ExtremumSeeking, PerturbAndObserve
from dynsim.algorithms._drift.space_time import DriftGP
from dynsim.algorithms._drift.tracker.algorithm import DriftTracker
from dynsim.algorithms._expensive.bhgp import BHGP
from dynsim.algorithms._expensive.deto import DETO
from dynsim.algorithms._expensive.peers import CBO, DIN, MBO, RBO, TBO, TVGPUCB, BoxGP
from dynsim.algorithms._expensive.rgpe import RGPE
from dynsim.algorithms._expensive.trust_gp import TrustGP
from dynsim.algorithms._libraries.cma import CMA
from dynsim.algorithms._libraries.deap import GA, DeapAlgorithm
from dynsim.algorithms._multimodal.rs_dcmsa import RSDCMSA
from dynsim.algorithms._multimodal.rs_dcmsa_plus import RSDCMSAPlus
from dynsim.algorithms._random import RandomSearch
from dynsim.algorithms._tracking.acfpso import ACFPSO
from dynsim.algorithms._tracking.amqso import AmQSO
from dynsim.algorithms._tracking.bandit_es.algorithm import BanditES
from dynsim.algorithms._tracking.dynde import DynDE
from dynsim.algorithms._tracking.ftmpso import FTmPSO
from dynsim.algorithms._tracking.mcmaes import MCMAES
from dynsim.algorithms._tracking.mpso import MDE, MPSO
from dynsim.algorithms._tracking.mqso import MQSO
from dynsim.algorithms._tracking.spso_ap_ad import SPSOAPAD

__all__ = [
    "ACFPSO",
    "ASC",
    "BHGP",
    "CBO",
    "CMA",
    "CPSO",
    "DE1",
    "DE2",
    "DETO",
    "DIN",
    "EACCO",
    "GA",
    "MBO",
    "MCMAES",
    "MDE",
    "MDERECRA",
    "MODE",
    "MPCGA",
    "MPSO",
    "MPSORE",
    "MPSORECRA",
    "MQSO",
    "RBO",
    "RGPE",
    "RSDCMSA",
    "SHADE",
    "SPSA",
    "SPSOAPAD",
    "TBO",
    "TVGPUCB",
    "AmQSO",
    "BanditES",
    "BoxGP",
    "Carry",
    "DeapAlgorithm",
    "DriftGP",
    "DriftTracker",
    "DyCODE",
    "DynDE",
    "ExtremumSeeking",
    "FTmPSO",
    "LookAhead",
    "MPSORb",
    "MPSORsh",
    "PbMF",
    "PbMJ",
    "PerturbAndObserve",
    "RFTmPSO",
    "RSDCMSAPlus",
    "RandomSearch",
    "Reinit",
    "SQPResponse",
    "TFTmPSO",
    "TrustGP",
]

_ALGORITHMS.classes |= {
    "bandit-es": BanditES,
    "random": RandomSearch,
    "ga": GA,
    "cma": CMA,
    "mqso": MQSO,
    "amqso": AmQSO,
    "dynde": DynDE,
    "mcmaes": MCMAES,
    "acfpso": ACFPSO,
    "spso-ap-ad": SPSOAPAD,
    "mpso": MPSO,
    "mde": MDE,
    "ftmpso": FTmPSO,
    "mpso-rb": MPSORb,
    "mpso-rsh": MPSORsh,
    "mpso-re": MPSORE,
    "mpso-re-cra": MPSORECRA,
    "mde-re-cra": MDERECRA,
    "pbm-j": PbMJ,
    "pbm-f": PbMF,
    "tftmpso": TFTmPSO,
    "rftmpso": RFTmPSO,
    "asc": ASC,
    "lookahead": LookAhead,
    "mode": MODE,
    "de1": DE1,
    "de2": DE2,
    "shade": SHADE,
    "mpc-ga": MPCGA,
    "dycode": DyCODE,
    "cpso": CPSO,
    "carry": Carry,
    "reinit": Reinit,
    "eacco": EACCO,
    "sqp-response": SQPResponse,
    "rs-dcmsa": RSDCMSA,
    "rs-dcmsa-plus": RSDCMSAPlus,
    "trust-gp": TrustGP,
    "deto": DETO,
    "rbo": RBO,
    "cbo": CBO,
    "din": DIN,
    "mbo": MBO,
    "tv-gp-ucb": TVGPUCB,
    "box-gp": BoxGP,
    "rgpe": RGPE,
    "bhgp": BHGP,
    "tbo": TBO,
    "drift-tracker": DriftTracker,
    "drift-gp": DriftGP,
    "spsa": SPSA,
    "extremum-seeking": ExtremumSeeking,
    "perturb-and-observe": PerturbAndObserve,
}
