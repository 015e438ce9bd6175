"""The constants that differ between BanditES's two editions. Each set was tuned as a whole."""

import math
from typing import NamedTuple

from dynsim.components._strategies.mirrored import Gait


class Edition(NamedTuple):
    """One set of constants. Distances are root mean squares per coordinate, in the unit box.

    Attributes:
        is_first: whether it lacks screening, vetting, second looks and pliant strategies.
        peak, explorer, look: how these strategies move.
        optimism: a peak contends if it is within so many gaps of the leader.
        priority: the gaps that count when choosing among contenders.
        tolerance: the gain that is not worth seeking, as a part of the regret.
        merge_radius: two peaks so near are one. In the second edition it is a part of their spacing.
        capture_radius: an explorer so near a better peak is ended. Likewise.
        converged_sigma: an explorer with a smaller step size has found something.
        sigma_range: explorers start up to this much narrower than the widest, for narrow basins.
        least_share: the explorer's, of an environment.
        discovery_share: what discoveries add to it.
        grace: the part of the period that known peaks have to themselves first.
        upkeep_share: for recentring, as a part of what the explorer gets.
        drifted: the step size, in shifts, from which a peak is recentred.
        penalty: the credit that a failed audit costs a peak that has climbed.
        idle_penalty: the same for one that has not, and may only be off its summit.
    """

    is_first: bool
    peak: Gait
    explorer: Gait
    look: Gait
    optimism: float
    priority: float
    tolerance: float
    merge_radius: float
    capture_radius: float
    converged_sigma: float
    sigma_range: float
    least_share: float
    discovery_share: float
    grace: float
    upkeep_share: float
    drifted: float
    penalty: float
    idle_penalty: float


FIRST = Edition(
    is_first=True,
    peak=Gait(0.55, 1.02),
    explorer=Gait(0.9, 0.9),
    look=Gait(0.55, 1.02),
    optimism=4.0,
    priority=1.5,
    tolerance=0.2,
    merge_radius=0.015,
    capture_radius=0.09,
    converged_sigma=0.035,
    sigma_range=5.0,
    least_share=0.17,
    discovery_share=0.5,
    grace=0.25,
    upkeep_share=0.3,
    drifted=1.5,
    penalty=4,
    idle_penalty=4,
)


def second(dim: int) -> Edition:
    """With more variables a generation sees less of the slope, so it moves and learns more slowly."""
    size = min(max(dim, 3), 20) / 5  # The range that it was tuned on.
    shape_rate = max(dim / 5, 1) ** -0.84
    peak = Gait(
        stride=0.465 * size**-0.34,
        # A path among many variables is never much shorter than 1.
        target=0.955 + 0.1 * max(0, 1 - 20 / dim),
        damping=0.47 * size**0.4,
        path_rate=0.75,
        repulsion=0.47,
        size=0.85,
        shape_rate=0.16 * shape_rate,
        widest=0.08,
        patience=2.0,
        retreat=0.9,
    )
    explorer = Gait(
        stride=0.8 * size**-0.55,
        target=1.11,
        damping=1.0,
        path_rate=0.75,
        repulsion=0.43,
        shape_rate=0.08 * shape_rate,
        patience=0.8,
        retreat=0.85,
    )
    look = peak._replace(
        stride=0.37 * size**-0.34,
        target=1.04,
        damping=0.8,
        repulsion=0.3,
        shape_rate=0.19 * shape_rate,
        patience=math.inf,
    )
    return Edition(
        is_first=False,
        peak=peak,
        explorer=explorer,
        look=look,
        optimism=2.9,
        priority=0.48,
        tolerance=0.7,
        merge_radius=0.087,
        capture_radius=0.1,
        converged_sigma=0.032,
        sigma_range=2.8,
        least_share=0.48,
        discovery_share=0.53,
        grace=0.38,
        upkeep_share=0.53,
        drifted=2.1,
        penalty=8.4,
        idle_penalty=3.6,
    )
