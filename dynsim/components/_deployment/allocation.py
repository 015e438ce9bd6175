"""Computational resource allocation (Yazdani et al. 2023, Algorithm 3)."""

import numpy as np

from dynsim.core.batch import Floats, Indices
from dynsim.core.options import Configurable, option


class RobustAllocation(Configurable):
    """Chooses the subpopulations that step: robust ones more often, and collapsed ones not at all."""

    collapsed: float = option(0.75, "r_min: one this small rests, in hundredths of the box", 0)
    covering: float = option(5.0, "r_cover: a larger one is still climbing, and always steps", 0)

    def choose(self, sizes: Floats, robustness: list[int], urgent: bool, rng: np.random.Generator) -> Indices:
        """The rows that step, from each subpopulation's diameter and γ.

        Args:
            urgent: whether a new solution is needed before a deadline.
        """
        diameters = sizes.tolist()
        awake = [row for row, size in enumerate(diameters) if size > self.collapsed]
        if urgent:  # Quick recovery: only those that could be deployed.
            highest = max(robustness)
            if candidates := [row for row in awake if robustness[row] == highest]:
                return np.array(candidates, np.intp)
        # Normal mode. Where no γ is above 0, as in the first environment, everyone awake steps.
        highest = max((robustness[row] for row in awake if diameters[row] <= self.covering), default=0)
        chosen = [
            row
            for row, draw in zip(awake, rng.random(len(awake)).tolist(), strict=True)
            if diameters[row] > self.covering or draw * highest <= robustness[row]
        ]
        return np.array(chosen, np.intp)
