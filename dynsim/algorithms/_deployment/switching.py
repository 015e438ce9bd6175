"""The methods of Yazdani et al. (2018), and ours: FTmPSO with one deployment policy or another."""

from typing import Any

from dynsim.algorithms._tracking.ftmpso import FTmPSO
from dynsim.components._deployment.switching import READINGS
from dynsim.core.options import option


class TFTmPSO(FTmPSO):
    """FTmPSO that moves to the best point in every environment (Yazdani et al. 2018)."""

    policy = "best"


class RFTmPSO(FTmPSO):
    """FTmPSO that keeps an acceptable solution, or else takes a reliable one (Yazdani et al. 2018)."""

    policy = "reliable:least_age=1"


class ASC(FTmPSO):
    """FTmPSO that switches when the gain exceeds the cost: the method of Yazdani et al. (2018).

    The default reading, "tables", is the one that reproduces the paper's figures. See `AdaptiveChooser`.
    """

    variant: str = option("tables", "the reading of the paper", choices=READINGS)

    @property
    def policy(self) -> Any:
        return f"asc:variant={self.variant}"


class LookAhead(FTmPSO):
    """FTmPSO that weighs a switch against what each peak will be worth later. Our own design."""

    policy = "lookahead"
