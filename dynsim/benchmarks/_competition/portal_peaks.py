"""The landscape of DynPORTAL."""

from collections.abc import Mapping, Sequence

import numpy as np

from dynsim.benchmarks._competition.portal_kernels import DROP, EXTRAS, REACH, SIDED, SINGLE, highest_peak
from dynsim.benchmarks._peaks.landscape import Peaks
from dynsim.core.batch import Floats, Mask

MOST_EXTRAS = 3


class PortalPeaks(Peaks):
    """f(x) = max over k of h_k − P_k(z), where z is R_k (x − c_k) after peak k's chain of distortions.

    It is maximised. Call it on (n, d) points, which it clips to the box, for (n,) values.

    Args:
        parameters: `centers`, `heights`, (m, d, d) `rotations`, `kappa`, and the rest of the kernels' rows
            by their names. A sided one is (2, m, d), the side of positive coordinates first.
        is_form_b: (m,). Form A sums powers of the coordinates, and form B takes a power of a sum.
        extras: for each peak, the numbers in `EXTRAS` of the distortions that follow the log-sine.
        length: the scale of the periodic and wavelet distortions.

    Attributes:
        chains: for each peak, the names of its distortions.
    """

    def __init__(
        self,
        parameters: Mapping[str, Floats],
        is_form_b: Mask,
        extras: Sequence[Sequence[int]],
        length: float = 0.1,
    ) -> None:
        super().__init__(parameters["centers"], parameters["heights"])
        self.chains = [("log-sine", *(EXTRAS[number] for number in each)) for each in extras]
        kappa, exponent = parameters["kappa"], 1 / parameters["power"][:, None]
        middle = kappa.mean(axis=0)
        of_form_a = DROP * kappa / middle.sum(axis=1, keepdims=True)
        of_form_b = kappa**exponent / (REACH**2 * (middle**exponent).sum(axis=1, keepdims=True))
        rows = {**parameters, "height": self.heights, "power": parameters["power"] * is_form_b}
        rows["weight"] = np.where(is_form_b[:, None], of_form_b, of_form_a)
        self._tables = (
            self.centers.copy(),
            parameters["rotations"].copy(),
            np.array([rows[name] for name in SIDED]).transpose(2, 0, 1, 3).copy(),
            np.column_stack([rows[name] for name in SINGLE]),
            np.array([[*each, *[-1] * (MOST_EXTRAS - len(each))] for each in extras], np.intp),
            length,
        )

    def __dynsim_values__(self, points: Floats) -> Floats:
        values = np.empty(len(points))
        highest_peak(points, *self._tables, values)
        return values
