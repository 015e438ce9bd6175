"""The methods that people use. Their gains depend on the scale of the values, so they need tuning."""

import math
from collections import deque

import numpy as np

from dynsim.algorithms._drift.follower import Follower
from dynsim.core.algorithm import Search
from dynsim.core.batch import Floats
from dynsim.core.options import option


class SPSA(Follower):
    """Simultaneous perturbation (Spall 1992), with constant gains so that it goes on tracking.

    It reads two mirrored points along random signs, and steps down the slope between them. A step is no
    longer than `limit`, which tames outliers, and a pair with a lost reading is skipped.
    """

    gain: float = option(0.01, "step per unit of slope, in the unit box", 0, 1e12)
    probe: float = option(0.05, "half the distance between a pair, per variable, in the unit box", 1e-9, 1)
    limit: float = option(0.1, "the longest step per variable, in the unit box", 1e-9, 1)

    def search(self) -> Search:
        while True:
            signs = np.where(self.rng.random(self.problem.dim) < 0.5, -1.0, 1.0)
            room = math.inf if (reach := self.reach()) is None else reach / 3  # For two probes and a step.
            _, (ahead, behind) = yield from self.read(
                self.center + np.outer([1, -1], signs * np.minimum(self.probe, room))
            )
            if not math.isnan(step := self.gain * (ahead - behind) / (2 * self.probe)):
                steps = np.copysign(np.minimum(min(abs(step), self.limit), room), step)
                self.center = (self.center - steps * signs).clip(0, 1)


class ExtremumSeeking(Follower):
    """Bounded extremum seeking (Scheinker and Krstić 2014): the reading shifts each oscillation's phase.

    Each variable moves by Δt √(αω) cos(ωt + k · cost) at its own ω, from 1 to 1.75. The cost is taken
    less its slow mean, and a lost one is replaced by the last. It recommends the mean of the last cycle.
    """

    gain: float = option(3.0, "k: radians of phase per unit of cost", 0, 1e12)
    amplitude: float = option(0.05, "of the slowest oscillation, in the unit box", 1e-9, 1)
    sampling: float = option(10.0, "ticks per cycle of the fastest oscillation", 2.1, 1e4)

    def start(self) -> None:
        self.frequencies = np.linspace(1, 1.75, self.problem.dim)
        self.interval = 2 * math.pi / (self.sampling * self.frequencies[-1])
        self.trail = deque([self.center], maxlen=round(2 * math.pi / self.interval))
        self.level, self.cost = math.nan, 0.0

    def search(self) -> Search:
        speeds = self.amplitude * np.sqrt(self.frequencies)
        while True:
            (self.trail[-1],), (cost,) = yield from self.read(self.trail[-1][None])
            if not math.isnan(cost):
                self.level = cost if math.isnan(self.level) else self.level
                self.level += (cost - self.level) / (10 * self.sampling)
                self.cost = cost - self.level
            phases = self.frequencies * self.interval * self.clock + self.gain * self.cost
            self.trail.append((self.trail[-1] + self.interval * speeds * np.cos(phases)).clip(0, 1))

    def recommend(self) -> Floats:
        return self.to_box(np.mean(self.trail, axis=0))


class PerturbAndObserve(Follower):
    """As a solar inverter does: step on while the reading improves, and turn round when it does not.

    The variables take turns. It recommends the running mean of its last few settings.
    """

    step: float = option(0.02, "in the unit box", 1e-9, 1)

    def start(self) -> None:
        self.point, self.directions = self.center.copy(), np.ones(self.problem.dim)
        self.variable, self.last = 0, math.nan

    def search(self) -> Search:
        while True:
            (self.point,), (cost,) = yield from self.read(self.point[None])
            if cost >= self.last:
                self.directions[self.variable] *= -1
            self.last = self.last if math.isnan(cost) else cost
            self.center += (self.point - self.center) / (4 * self.problem.dim)
            self.variable = (self.variable + 1) % self.problem.dim
            if not 0 <= self.point[self.variable] + self.step * self.directions[self.variable] <= 1:
                self.directions[self.variable] *= -1
            self.point[self.variable] += self.step * self.directions[self.variable]
