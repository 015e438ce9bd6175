"""The peaks that trust-gp knows. Positions are in the unit cube, and higher fitness is better."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from dynsim.algorithms._expensive.round_peaks import RoundPeak
from dynsim.components._surrogates.gaussian_process import GaussianProcess
from dynsim.core.batch import Floats

_MOST_SUMMITS, _MOST_JUMPS = 10, 20  # These bound the time that an environment takes.
_SAME_PEAK = 0.06  # Times √d.
_WIDER, _NARROWER, _WIDEST, _NARROWEST = 1.5, 0.8, 0.4, 0.005


@dataclass(eq=False)
class Summit:
    """The best point known on one peak, with the box in which the peak's own model is trusted.

    Attributes:
        seen: the environment in which `fitness` was measured.
        radius: half the side of the box.
        settled: the environment and the fitness at which its latest climb ended, or None before the first.
        steps: the evaluations that its climb has had in environment `seen`.
        outline: the environment and the round peak that last led to it, if any has.
    """

    position: Floats
    fitness: float
    seen: int
    radius: float
    process: GaussianProcess = field(repr=False)
    settled: tuple[int, float] | None = None
    steps: int = 0
    outline: tuple[int, RoundPeak] | None = field(default=None, repr=False)

    @property
    def region(self) -> Floats:
        """The (2, d) bounds of the box."""
        return np.clip([self.position - self.radius, self.position + self.radius], 0.0, 1.0)

    def tried(self, point: Floats, fitness: float) -> None:
        """Move to a better point and widen the box; or else narrow it."""
        self.steps += 1
        if fitness > self.fitness:
            self.position, self.fitness = point, fitness
            self.radius = min(_WIDER * self.radius, _WIDEST)
        else:
            self.radius = max(_NARROWER * self.radius, _NARROWEST)


class Summits:
    """The known summits, and how much their heights vary."""

    def __init__(self) -> None:
        self.members: list[Summit] = []
        self._jumps: deque[float] = deque(maxlen=_MOST_JUMPS)

    def __iter__(self) -> Iterator[Summit]:
        return iter(self.members)

    def __len__(self) -> int:
        return len(self.members)

    def __repr__(self) -> str:
        return f"Summits({self.members})"

    @property
    def leader(self) -> Summit:
        """The highest, by what was last measured."""
        return max(self.members, key=lambda summit: summit.fitness)

    @property
    def volatility(self) -> float:
        """The root mean square change of a summit's height per environment."""
        return math.sqrt(np.mean(np.square(self._jumps))) if self._jumps else 0.0

    def add(self, summit: Summit) -> None:
        """Keep it, at the expense of the lowest if there is no room."""
        if len(self.members) == _MOST_SUMMITS:
            self.members.remove(min(self.members, key=lambda member: member.fitness))
        self.members.append(summit)

    def settle(self, summit: Summit) -> None:
        """Note that its climb has ended."""
        if summit.settled is not None and summit.settled[0] < summit.seen:
            time, fitness = summit.settled
            self._jumps.append((summit.fitness - fitness) / math.sqrt(summit.seen - time))
        summit.settled = summit.seen, summit.fitness

    def merge(self, climber: Summit) -> bool:
        """If it has reached another's peak, drop the one that is staler or else lower. Is that `climber`?"""
        for other in self.members:
            gap = np.linalg.norm(other.position - climber.position)
            if other is not climber and gap < _SAME_PEAK * math.sqrt(len(climber.position)):
                loser = min(climber, other, key=lambda summit: (summit.seen, summit.fitness))
                self.members.remove(loser)
                return loser is climber
        return False

    def distances(self, points: Floats) -> Floats:
        """(n, summits), from (n, d) points."""
        return np.linalg.norm(points[:, None] - [summit.position for summit in self], axis=2)
