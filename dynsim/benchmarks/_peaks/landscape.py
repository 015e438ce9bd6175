"""What the static peak landscapes share."""

import numpy as np
from numpy.typing import ArrayLike

from dynsim.core.batch import Floats, as_floats
from dynsim.core.errors import SettingError, brief

_FLOAT = np.dtype(np.float64)


class Peaks:
    """A static landscape to maximise: the highest of m peaks in d dimensions.

    Its parameters are read-only copies. To change a landscape, build another.
    """

    def __init__(self, centers: ArrayLike, heights: ArrayLike) -> None:
        self.centers = self._parameter("centers", centers, ("m", "d"))
        self.heights = self._parameter("heights", heights, self.centers.shape[:1])
        self._dim = self.centers.shape[1]

    def _parameter(self, name: str, given: ArrayLike, shape: tuple[int | str, ...]) -> Floats:
        """A finite, read-only copy of `given`. Letters in `shape` stand for any size."""
        label, array = f"{type(self).__name__}: {name}", as_floats(given)
        if array is None or not np.isfinite(array).all():
            raise SettingError(f"{label} must be an array of finite numbers, not {brief(given)}")
        sizes_fit = (
            isinstance(want, str) or want == got for want, got in zip(shape, array.shape, strict=False)
        )
        if array.ndim != len(shape) or not array.size or not all(sizes_fit):
            wanted = str(shape).replace("'", "")
            raise SettingError(f"{label} must have shape {wanted}, not {array.shape}")
        if name == "widths" and array.min() < 0:
            raise SettingError(f"{label} cannot be negative")
        array.flags.writeable = False
        return array

    def _points(self, given: ArrayLike) -> Floats:
        points = np.ascontiguousarray(given, _FLOAT)
        if points.ndim != 2 or points.shape[1] != self._dim:
            name = type(self).__name__
            raise SettingError(f"{name} takes points of shape (n, {self._dim}), not {points.shape}")
        return points
