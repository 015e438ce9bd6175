"""The predictors by name."""

from dynsim._names.registry import Registry
from dynsim.components._prediction.fitted import Autoregression, Recurrence
from dynsim.components._prediction.levels import AMLP, DDM, PRE, FixedLevel
from dynsim.components._prediction.momentum import Momentum
from dynsim.components._prediction.predictor import Predictor

PREDICTORS = Registry(Predictor)  # type: ignore[type-abstract]
PREDICTORS.classes |= {
    "amlp": AMLP,
    "level": FixedLevel,
    "pre": PRE,
    "ddm": DDM,
    "ar": Autoregression,
    "recurrence": Recurrence,
    "momentum": Momentum,
}


def build_predictor(given: Predictor | type[Predictor] | str | None) -> Predictor | None:
    """The predictor that an algorithm's option is or names. "none" and None give None."""
    return None if given is None or str(given).lower() == "none" else PREDICTORS.build(given)
