"""The peers of Li, Chen and Yao (2022) that are no more than a choice of parts."""

import math

import numpy as np

from dynsim.components._surrogates.optimizer import BayesianOptimizer
from dynsim.core.batch import Floats
from dynsim.core.options import option

PLAIN_DE = "hybrid-de:climbers=0,generations=20"
_WINDOW = "latest:count=4"


class RBO(BayesianOptimizer):
    """Restart Bayesian optimisation: each environment is modelled from its own data alone."""

    from_best: bool = option(False, "begin each environment at the last one's best point")

    def initial_design(self) -> Floats:
        design = super().initial_design()
        if self.from_best and self.past:
            design[0] = self.past[-1].best
        return design


class CBO(BayesianOptimizer):
    """Continuous Bayesian optimisation: one model of the last five environments, blind to time."""

    selection = _WINDOW
    plain_start = True


class DIN(CBO):
    """Discounted information through noise: older data count as noisier (Morales-Enciso and Branke 2015)."""

    kernel = "plain:ageing=2"


class MBO(CBO):
    """Model-based optimisation with time as an input, by expected improvement. A reconstruction."""

    kernel = "decay"
    acquisition = "ei"
    maximizer = PLAIN_DE


class TVGPUCB(CBO):
    """Time-varying GP-UCB: correlation falls by √(1 − ε) per environment (Bogunovic et al. 2016)."""

    kernel = f"decay:decay={-0.5 * math.log(1 - 1 / math.sqrt(5)):.6f}"  # ε = 1/√5.


class TBO(CBO):
    """Transfer Bayesian optimisation: a fading multi-output model of four environments. A reconstruction."""

    kernel = "rank-one:fading=true"
    selection = "latest:count=3"


class BoxGP(BayesianOptimizer):
    """rbo inside the smallest box that holds every earlier best point (after Perrone and Shen 2019).

    That box is one point after the first environment, and without padding it can never grow.
    """

    padding: float = option(0.0, "added to each side of the box, as a fraction of the bounds", 0, 1)

    def region(self) -> Floats:
        if not self.past:
            return self.cube
        bests = np.array([dataset.best for dataset in self.past])
        return np.clip([bests.min(axis=0) - self.padding, bests.max(axis=0) + self.padding], 0.0, 1.0)
