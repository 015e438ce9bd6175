"""What the static peak landscapes share."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dynsim.core.batch import FLOAT, Floats, as_floats
from dynsim.core.errors import SettingError, brief


def shortcut(landscape: object, dim: int) -> Callable[[Floats], Floats] | None:
    """What calling `landscape` does once it has checked the points, if it is known to do nothing else."""
    is_ours = isinstance(landscape, Peaks) and type(landscape).__call__ is Peaks.__call__
    return landscape.__dynsim_values__ if is_ours and landscape._dim == dim else None  # type: ignore[attr-defined]


def _fits(shape: tuple[int, ...], wanted: tuple[int | str, ...]) -> bool:
    pairs = zip(wanted, shape, strict=False)
    return len(shape) == len(wanted) and all(isinstance(want, str) or want == got for want, got in pairs)


class Peaks:
    """A static landscape to maximise: the highest of m peaks in d dimensions.

    Its parameters are read-only copies. To change a landscape, build another.
    """

    def __init__(self, centers: ArrayLike, heights: ArrayLike) -> None:
        self.centers = self._parameter("centers", centers, ("m", "d"))
        self.heights = self._parameter("heights", heights, self.centers.shape[:1])
        self._dim = self.centers.shape[1]

    def __call__(self, points: ArrayLike) -> Floats:
        return self.__dynsim_values__(self._points(points))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__dynsim_pack__()  # An earlier release laid it out differently.

    def __dynsim_pack__(self) -> None:
        """Lay the parameters out for the kernel."""

    def __dynsim_values__(self, points: Floats) -> Floats:
        """A new (n,) array, for (n, d) floats in C order. It neither alters nor keeps them."""
        raise NotImplementedError

    def _parameter(self, name: str, given: ArrayLike, shape: tuple[int | str, ...]) -> Floats:
        """A finite, read-only copy of `given`. Letters in `shape` stand for any size."""
        array = as_floats(given)
        if array is None or np.count_nonzero(np.isfinite(array)) < array.size:
            raise self._refusal(name, f"must be an array of finite numbers, not {brief(given)}")
        if not array.size or (array.shape != shape and not _fits(array.shape, shape)):
            wanted = str(shape).replace("'", "")
            raise self._refusal(name, f"must have shape {wanted}, not {array.shape}")
        if name == "widths" and np.count_nonzero(array < 0):
            raise self._refusal(name, "cannot be negative")
        array.setflags(write=False)
        return array

    def _refusal(self, name: str, fault: str) -> SettingError:
        return SettingError(f"{type(self).__name__}: {name} {fault}")

    def _points(self, given: ArrayLike) -> Floats:
        points = np.ascontiguousarray(given, FLOAT)
        if points.ndim != 2 or points.shape[1] != self._dim:
            name = type(self).__name__
            raise SettingError(f"{name} takes points of shape (n, {self._dim}), not {points.shape}")
        return points
