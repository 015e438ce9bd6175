"""The landscape of the generalised moving peaks benchmark."""

import numpy as np
from numpy import empty  # A name of its own is found sooner.
from numpy.typing import ArrayLike

from dynsim._lanes import LANES
from dynsim.benchmarks._peaks.irregular_kernels import highest_peak, roughness
from dynsim.benchmarks._peaks.landscape import Peaks
from dynsim.core.batch import Floats
from dynsim.core.errors import SettingError

# The ranges over which the kernels' own sine and exponential are accurate.
_MAX_TAU, _MAX_ETA = 100, 10_000


class IrregularPeaks(Peaks):
    """Rotated, ill-conditioned, rugged peaks, to be maximised. Call it on (n, d) points for (n,) values.

    f(x) = max over k of h_k − √(Σ_j w_kj z_j²), where y = R_k (x − c_k) and
    z_j = y_j exp(τ_k (sin(a ln|y_j|) + sin(b ln|y_j|))). The pair (a, b) is the first two of the
    peak's η where y_j > 0, and the last two elsewhere. See Yazdani et al. (2021).

    Args:
        centers: (m, d).
        heights: (m,).
        widths: (m, d).
        rotations: (m, d, d).
        tau: (m,), the depth of the ripples; at most 100 in size.
        eta: (m, 4), their frequencies; at most 10,000 in size.
        squared_widths: use w² in place of w, as the benchmark did until December 2023.
    """

    def __init__(
        self,
        centers: ArrayLike,
        heights: ArrayLike,
        widths: ArrayLike,
        rotations: ArrayLike,
        tau: ArrayLike,
        eta: ArrayLike,
        squared_widths: bool = False,
    ) -> None:
        super().__init__(centers, heights)
        peaks, dim = self.centers.shape
        self.widths = self._parameter("widths", widths, (peaks, dim))
        self.rotations = self._parameter("rotations", rotations, (peaks, dim, dim))
        self.tau = self._parameter("tau", tau, (peaks,))
        self.eta = self._parameter("eta", eta, (peaks, 4))
        self.squared_widths = squared_widths
        if abs(self.tau).max() > _MAX_TAU or abs(self.eta).max() > _MAX_ETA:
            raise SettingError(f"IrregularPeaks: |tau| is limited to {_MAX_TAU} and |eta| to {_MAX_ETA:,}")
        self.__dynsim_pack__()

    def __dynsim_pack__(self) -> None:
        peaks, dim = self.centers.shape
        weights = self.widths**2 if self.squared_widths else self.widths
        # The ripples shrink a squared coordinate by this factor at most. The margin covers rounding.
        least_ripple = np.exp(-4 * abs(self.tau)) * (1 - 1e-9)
        least_slope = least_ripple * weights.min(axis=1) * _least_stretch(self.rotations)
        singles = np.array([self.heights, least_slope, roughness(self.tau, self.eta), self.tau]).T
        parts = singles, self.eta, self.centers, weights, self.rotations.reshape(peaks, -1)
        self._table = np.ascontiguousarray(np.concatenate(parts, axis=1))
        self._scratch_shape = 3 * dim + peaks + 1, LANES

    def __dynsim_values__(self, points: Floats) -> Floats:
        values = empty(len(points))
        highest_peak(points, self._table, empty(self._scratch_shape), values)
        return values


def _least_stretch(matrices: Floats) -> Floats:
    """(m,) lower bounds on ‖Rv‖² / ‖v‖², by Gershgorin's circles: 1 for a rotation, safe for any matrix."""
    gram = abs(matrices.transpose(0, 2, 1) @ matrices)
    return np.maximum(2 * np.einsum("kii->ki", gram) - gram.sum(axis=2), 0).min(axis=1)
