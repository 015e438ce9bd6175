"""The base class of the static problems."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from dynsim.core.batch import Floats
from dynsim.core.scenario import Scenario


class Static(Scenario):
    """Minimise `f` subject to every `g` ≤ 0. Both take one array per variable, as the formulas name them.

    They work element by element, with no matrix product, so a value does not depend on its batch.
    """

    f: Any
    g: Any
    scaled: Sequence[int] = (1, 2)  # The variables that the patterns scale, counted from 1.

    def evaluate(self, points: Floats) -> Floats:
        with np.errstate(all="ignore"):  # Some have poles inside the box.
            return self.f(*points.T.copy())

    def constraints(self, points: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.array(self.g(*points.T.copy())).T
