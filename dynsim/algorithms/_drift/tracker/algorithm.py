"""The loop: probe, learn, step."""

import math
from collections.abc import Generator
from typing import Any

import numpy as np

from dynsim.algorithms._drift.tracker.believer import (
    CLEARLY,
    FIRST_PATTERN,
    FIRST_RADIUS,
    LEAST_RECALLED,
    PAIR,
    WITH_CENTRE,
    Believer,
)
from dynsim.algorithms._drift.tracker.frame import Frame
from dynsim.algorithms._drift.tracker.model import LocalModel
from dynsim.core.algorithm import Algorithm, Search
from dynsim.core.batch import Batch, Floats
from dynsim.core.errors import SettingError
from dynsim.core.steps import step_name

_MOST_VARIABLES = 200
_CONFIRMATIONS = 3
_FADING_GUESS = 500  # Ticks.


class DriftTracker(Believer):
    """Follows the optimum of a noisy machine that drifts all the time. It needs no tuning.

    This is the default on a continuous scenario. Kalman filters keep a drifting quadratic of the cost, and of
    each constraint. It steps to that model's best point, and reads mirrored pairs around it, as widely as
    its own uncertainty warrants. Now and then it looks elsewhere for a better hill.

    Attributes:
        center: (d,), in the unit box: what it recommends.
        models: of the cost, then of each constraint. There are none until it has found a signal.
        frame: the size and shape of its probes.
        scout: what looks elsewhere.
    """

    def start(self) -> None:
        if self.problem.dim > _MOST_VARIABLES:
            raise SettingError(f"{type(self).__name__} takes at most {_MOST_VARIABLES} variables: try spsa")
        super().start()

    def search(self) -> Search:
        if len(self._early) >= LEAST_RECALLED:
            self._recall()
            self._early.clear()  # A change runs this method anew.
        while True:
            if self.models:
                yield from self.probe()
            else:
                yield from self.find_signal()
            if self.models:
                model = self.models[0]
                level, noise = model.value(self.center), model.noise
                if self._has_tip(level, noise) or self.scout.is_due(level, noise, self._far_loss()):
                    yield from self.look_elsewhere(level, noise)

    @step_name("initialize")
    def find_signal(self) -> Search:
        """Read the centre and one pair, ever wider until the readings differ, and begin the models."""
        dim, radius = self.problem.dim, FIRST_RADIUS
        while True:
            pivot, probe = self.center, radius * self._next_direction()
            if (reach := self.reach()) is not None:
                probe = probe.clip(-reach / 2, reach / 2)
            if self.lattice is not None:
                pivot, probe = self.lattice.snap(pivot), self.lattice.whole_step(probe, 0.5, self.rng)
            points, readings = yield from self._read_all((pivot + FIRST_PATTERN * probe).clip(0, 1))
            known = readings[:, 0][~np.isnan(readings[:, 0])]
            if len(known) and probe.any() and (np.fmax.reduce(readings) > np.fmin.reduce(readings)).any():
                break
            if self._has_read and not len(known) and not self.scouting:
                continue  # The sensor has probably failed, and the machine must not wander.
            radius, level = min(2 * radius, math.sqrt(dim) / 4), known[0] if len(known) else math.inf
            if self.scout.is_due(level, 0.0, 0.0) and (yield from self.look_elsewhere(level, 0.0)):
                radius = FIRST_RADIUS
            if reach is not None and radius == math.sqrt(dim) / 4:
                self.center = self.scout.stroll(self.center, reach)
        self.models = [LocalModel(self.center, probe, column) for column in readings.T]
        radius = radius if reach is None else min(radius, math.hypot(*probe))
        self.frame, self._silent = Frame(dim, radius, self.probing, self.lattice), 0
        self._early.clear()
        self._learn(points, readings)
        self._unplanned = 0
        self._plan()

    @step_name("probe")
    def probe(self) -> Search:
        """One round: the centre, and a mirrored pair along each of d orthogonal directions.

        It steps after each pair. A jump, or a step as long as it trusts, ends the round early.
        """
        for number in range(self.problem.dim):
            points, readings = yield from self._read_all(self._pair(PAIR if number else WITH_CENTRE))
            if not self.models or self._absorb(points, readings):
                break
        if self.models:
            self._plan()

    @step_name("explore")
    def look_elsewhere(self, level: float, noise: float) -> Generator[Any, Batch, bool]:
        """Read a far point. If it beats the centre again and again, start anew there, and return True."""
        scout, home, models = self.scout, self.center, self.models
        tip, self._tip = self._tip, None
        point = scout.choose() if tip is None else tip[1]
        if (reach := self.reach()) is not None:
            point = np.where(reach < 1, home, point)
        if self.lattice is not None:
            point, home = self.lattice.snap(np.array([point, home]))
        if (point == home).all() or any(each.value(point) > max(0, each.value(home)) for each in models[1:]):
            scout.forget()
            return False
        (point,), (reading,) = yield from self._read_all(point[None])
        self._wait(1)
        bowl = (point - home) @ models[0].stiffness @ (point - home) / 2 + noise if models else math.inf
        if tip is None:
            scout.learn(point, reading[0], home, level, noise, bowl)
        if not reading[0] < level - CLEARLY * noise:
            return False
        for _ in range(_CONFIRMATIONS):
            _, (there, here) = yield from self._read_all(np.array([point, home]))
            self._wait(2)
            if (
                np.isnan(there).any()
                or (there[1:] > np.fmax(here[1:], 0)).any()
                or there[0] >= here[0] - noise
            ):
                return False
        Algorithm.note(self, "discovery")
        scout.forget()
        self.center, self.models = point, []
        return True

    def _read_all(self, points: Floats) -> Generator[Any, Batch, tuple[Floats, Floats]]:
        """The (n, d) points of the unit box that were reached, and their readings."""
        points, batch = yield from self.visit(points if self.lattice is None else self.lattice.snap(points))
        return points, self._readings_of(batch)

    def _far_loss(self) -> float:
        """What the quadratic expects a random point to lose. Most hills level off, so it fades with time."""
        return self.models[0].stiffness.trace() / 24 / (1 + self.clock / _FADING_GUESS) ** 2
