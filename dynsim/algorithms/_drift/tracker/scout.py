"""Looks for a better hill, on a budget."""

import math
from collections import deque
from statistics import median

import numpy as np

from dynsim.core.batch import Floats

_REMEMBERED = 7
_STRIDE = 0.1  # Of a step from the lead, in the unit box.
_HOME = 0.5  # A lead that has come this part of its first distance nearer is on the known hill's own slope.
_BOWL_LIKE, _BOWL_PRICE = 0.4, 4.0
_PATIENCE = 5  # Steps from the lead that fail in a row.


class Scout:
    """Chooses far points, and says when one can be afforded.

    A point that reads better than the known hill's own flank could becomes its lead, from which it climbs.

    Args:
        share: what it may lose, as a part of what probing loses.
    """

    def __init__(self, dim: int, share: float, rng: np.random.Generator) -> None:
        self._share, self._rng, self._credit = share, rng, 0.0
        self._far_costs: deque[float] = deque(maxlen=_REMEMBERED)
        self._lead: Floats | None = None
        self._lead_cost = self._lead_distance = 0.0
        self._failures, self._price, self._step = 0, 1.0, np.zeros(dim)
        # Roberts's sequence, which covers the box more evenly than chance.
        root = 2.0
        for _ in range(30):
            root = (1 + root) ** (1 / (dim + 1))
        self._stride, self._place = root ** -np.arange(1.0, dim + 1), rng.random(dim)
        self._goal = self._place

    def earn(self, loss: float) -> None:
        """Probing has lost so much."""
        self._credit += self._share * loss / self._price

    def is_due(self, level: float, noise: float, guess: float) -> bool:
        """Whether its credit covers the next point. Where home is no better than elsewhere, that is free.

        Args:
            guess: what a far point would lose, for as long as none has been read.
        """
        if self._lead is not None:  # It is followed at once, on credit.
            return True
        expected = median(self._far_costs or [level + guess])
        return self._share > 0 and not expected - level - 2 * noise > max(0, self._credit)

    def choose(self) -> Floats:
        """The (d,) point to read, in the unit box."""
        if self._lead is not None:
            if self._failures % 2:  # The opposite of a step that failed is likely to succeed.
                self._step = -self._step
            elif self._failures or not self._step.any():
                self._step = self._rng.normal(0, _STRIDE / math.sqrt(len(self._lead)), len(self._lead))
            return (self._lead + self._step).clip(0, 1)
        self._place = (self._place + self._stride) % 1
        return self._place

    def learn(
        self, point: Floats, cost: float, home: Floats, level: float, noise: float, bowl: float
    ) -> None:
        """Take in a reading. `bowl` is what the point would lose if the known hill were all there is."""
        loss, distance = cost - level, math.dist(point, home)
        self._credit -= loss if 0 < loss < math.inf else 0.0
        if math.isnan(cost):
            self._credit, self._lead = min(0.0, self._credit), None
        elif self._lead is None:
            depth = max(self._far_costs, default=cost) - level
            if (
                loss > depth / 2
            ):  # Where far points are as bad as a bowl would be, there is hardly another hill.
                self._price = _BOWL_PRICE if loss > _BOWL_LIKE * bowl else 1.0
            flank = depth / (1 + depth / bowl) if depth > 0 else -math.inf  # That of a resonance.
            if loss < flank - 3 * noise:
                self._lead, self._lead_cost, self._lead_distance, self._failures = point, cost, distance, 0
            self._far_costs.append(cost)
        else:
            self._failures = 0 if cost < self._lead_cost - noise else self._failures + 1
            if not self._failures:
                self._lead, self._lead_cost = point, cost
            if self._failures > _PATIENCE or math.dist(self._lead, home) < _HOME * self._lead_distance:
                self._lead = None

    def stroll(self, point: Floats, reach: Floats) -> Floats:
        """One short step from `point` on a tour of the box, for a machine that cannot leap."""
        if not self._share:
            return point
        if (abs(self._goal - point) <= reach).all():
            self._goal = self._rng.random(len(point))
        return self._goal.clip(point - reach, point + reach)

    def forget(self) -> None:
        """The tracker has moved to the lead."""
        self._lead = None
