"""Turns the optima of successive environments into one path per optimum."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from dynsim.core.batch import Floats
from dynsim.core.errors import SettingError


def link_histories(archives: Sequence[ArrayLike]) -> list[Floats]:
    """One (n, d) history, oldest first, for each point of the last archive, in that archive's order.

    Each walks backwards, to the nearest point of the archive before, and stops at an empty archive.
    Histories may share points.

    Args:
        archives: per environment, oldest first, the (m, d) optima that were found.
    """
    reached: list[Floats] = []
    for archive in reversed(archives):
        points = np.asarray(archive, dtype=float)
        if not points.size:
            break
        if (
            points.ndim != 2
            or not np.isfinite(points).all()
            or (reached and points.shape[1] != reached[0].shape[1])
        ):
            raise SettingError(
                f"Each archive must hold finite points of one shape (m, d), not {points.shape}"
            )
        if reached:
            points = points[np.linalg.norm(reached[-1][:, None] - points, axis=2).argmin(axis=1)]
        reached.append(points)
    return list(np.stack(reached[::-1], axis=1)) if reached else []
