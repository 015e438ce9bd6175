"""Matrix decompositions that survive the rare, ordinary matrix on which LAPACK's quick drivers give up."""

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]


def eigh(matrix: _Floats) -> tuple[_Floats, _Floats]:
    """The (n,) eigenvalues of a symmetric matrix, ascending, and its (n, n) eigenvectors as columns."""
    try:
        return np.linalg.eigh(matrix)
    except np.linalg.LinAlgError:
        from scipy import linalg

        return linalg.eigh(matrix, driver="ev")


def svd(matrix: _Floats) -> tuple[_Floats, _Floats, _Floats]:
    """As `numpy.linalg.svd`."""
    try:
        return np.linalg.svd(matrix)
    except np.linalg.LinAlgError:
        from scipy import linalg

        return linalg.svd(matrix, lapack_driver="gesvd")
