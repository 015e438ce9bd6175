"""The loop: probe, learn, step."""

import math
from collections.abc import Generator
from typing import Any

import numpy as np

from dynsim.algorithms._drift.follower import Follower
from dynsim.algorithms._drift.tracker.frame import Frame
from dynsim.algorithms._drift.tracker.model import LocalModel
from dynsim.algorithms._drift.tracker.scout import Scout
from dynsim.core.algorithm import Algorithm, Search
from dynsim.core.batch import Batch, Floats
from dynsim.core.errors import SettingError
from dynsim.core.options import option
from dynsim.core.steps import step_name

_FIRST_RADIUS = 0.09  # In the unit box.
_MOST_VARIABLES, _MOST_CONSTRAINTS = 200, 50
_MOST_SILENT = 30  # Readings in a row that are lost, before it starts anew.
_CONFIRMATIONS = 3
_FADING_GUESS = 500  # Ticks.
_LEAST_PROBE_COST = 0.3  # In noises, as the scout's budget counts it.
_CLEARLY = 3.0  # Deviations of the noise.
_FIRST_PATTERN = np.array([[0.0], [0], [0], [1], [-1]])
_WITH_CENTRE, _PAIR = _FIRST_PATTERN[2:], _FIRST_PATTERN[3:]


class DriftTracker(Follower):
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

    probing: float = option(1.0, "the dial: more gives a better recommendation, at more regret", 0.01, 1000)
    scouting: float = option(
        0.3, "what looking elsewhere may lose, over what probing does; 0 is never", 0, 1e6
    )
    __dynsim_handles_constraints__ = True

    def start(self) -> None:
        if self.problem.dim > _MOST_VARIABLES:
            raise SettingError(f"{type(self).__name__} takes at most {_MOST_VARIABLES} variables: try spsa")
        self.models: list[LocalModel] = []
        self.frame = Frame(self.problem.dim, _FIRST_RADIUS, self.probing)
        self.scout = Scout(self.problem.dim, self.scouting, self.rng)
        self._directions: list[Floats] = []
        self._planned_at = self._silent = 0

    def search(self) -> Search:
        while True:
            if self.models:
                yield from self.probe()
            else:
                yield from self.find_signal()
            if self.models:
                model = self.models[0]
                level, noise = model.value(self.center), model.noise
                if self.scout.is_due(level, noise, guess=self._far_loss()):
                    yield from self.look_elsewhere(level, noise)

    @step_name("initialize")
    def find_signal(self) -> Search:
        """Read the centre and one pair, ever wider until the readings differ, and begin the models."""
        dim, radius = self.problem.dim, _FIRST_RADIUS
        while True:
            probe = radius * self._next_direction()
            points = (self.center + _FIRST_PATTERN * probe).clip(0, 1)
            readings = yield from self._read_all(points)
            known = readings[:, 0][~np.isnan(readings[:, 0])]
            if len(known) and (np.fmax.reduce(readings) > np.fmin.reduce(readings)).any():
                break
            radius, level = min(2 * radius, math.sqrt(dim) / 4), known[0] if len(known) else math.inf
            if self.scout.is_due(level, 0.0, 0.0) and (yield from self.look_elsewhere(level, 0.0)):
                radius = _FIRST_RADIUS
        self.models = [LocalModel(self.center, probe, column) for column in readings.T]
        self.frame, self._silent = Frame(dim, radius, self.probing), 0
        self._learn(points, readings)
        self._planned_at = self.clock
        self._plan()

    @step_name("probe")
    def probe(self) -> Search:
        """One round: the centre, and a mirrored pair along each of d orthogonal directions.

        It steps after each pair. A jump, or a step as long as it trusts, ends the round early.
        """
        for number in range(self.problem.dim):
            pivot = (
                self.frame.step(self.models, for_probing=True)[0] if self.problem.constrained else self.center
            )
            probe = self.frame.probes @ self._next_direction()
            points = (pivot + (_PAIR if number else _WITH_CENTRE) * probe).clip(0, 1)
            readings = yield from self._read_all(points)
            if jump := self._learn(points, readings):
                Algorithm.note(self, "jump")
                self.frame.widen(jump)
            if self._silent >= _MOST_SILENT:
                self._start_anew(self._last_heard)
                return
            self.center, is_far = self.frame.step(self.models)
            if jump or is_far:
                break
        self._plan()

    @step_name("explore")
    def look_elsewhere(self, level: float, noise: float) -> Generator[Any, Batch, bool]:
        """Read a far point. If it beats the centre again and again, start anew there, and return True."""
        scout, home, models = self.scout, self.center, self.models
        point = scout.choose()
        if any(each.value(point) > max(0, each.value(home)) for each in models[1:]):
            scout.forget()
            return False
        (reading,) = yield from self._read_all(point[None])
        self._wait(1)
        bowl = (point - home) @ models[0].stiffness @ (point - home) / 2 + noise if models else math.inf
        scout.learn(point, reading[0], home, level, noise, bowl)
        if not reading[0] < level - _CLEARLY * noise:
            return False
        for _ in range(_CONFIRMATIONS):
            there, here = yield from self._read_all(np.array([point, home]))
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

    def _read_all(self, points: Floats) -> Generator[Any, Batch, Floats]:
        """(n, 1 + k): the cost and the constraints at (n, d) points of the unit box. NaN is lost."""
        batch = yield self.to_box(points)
        if batch.constraints is None:
            readings = batch.costs[:, None]
        elif batch.constraints.shape[1] > _MOST_CONSTRAINTS:
            raise SettingError(f"{type(self).__name__} takes at most {_MOST_CONSTRAINTS} constraints")
        else:
            readings = np.column_stack([batch.costs, batch.constraints])
        return np.where(np.isfinite(readings), readings, np.nan)

    def _learn(self, points: Floats, readings: Floats) -> float:
        """Returns the size of a jump in the cost, or 0."""
        jump = 0.0
        for row, (point, (cost, *limits)) in enumerate(zip(points, readings.tolist(), strict=True)):
            jump = max(jump, self.models[0].read(point, cost, is_central=row < len(points) - 2))
            for model, limit in zip(self.models[1:], limits, strict=True):
                model.read(point, limit)
            if math.isnan(cost):
                self._silent += 1
            else:
                self._silent, self._last_heard = 0, point
        return jump

    def _start_anew(self, place: Floats) -> None:
        Algorithm.note(self, "restart")
        self.center, self.models = place, []

    def _far_loss(self) -> float:
        """What the quadratic expects a random point to lose. Most hills level off, so it fades with time."""
        return self.models[0].stiffness.trace() / 24 / (1 + self.clock / _FADING_GUESS) ** 2

    def _wait(self, ticks: int) -> None:
        for model in self.models * ticks:
            model.read(model.origin, math.nan)

    def _plan(self) -> None:
        ticks, moved = self.clock - self._planned_at, self.center - self.models[0].origin
        for model in self.models:
            model.move(self.center, self.frame.radius, ticks)
        if not all(model.is_sound() for model in self.models):
            self._start_anew(self.center)
            return
        self.scout.earn(max(self.frame.cost, _LEAST_PROBE_COST * self.models[0].noise) * ticks)
        self.frame.plan(self.models, moved, ticks)
        self._planned_at = self.clock
        self.center, _ = self.frame.step(self.models)

    def _next_direction(self) -> Floats:
        """(d,), of length 1. Each d in a row are orthogonal."""
        if not self._directions:
            dim = self.problem.dim
            bases = np.linalg.qr(self.rng.standard_normal((1 + 64 // dim, dim, dim)))[0]
            self._directions = list(bases.transpose(0, 2, 1).reshape(-1, dim))
        # Neither side is always read first, or a drifting level would look like a slope.
        return self._directions.pop() * (1 if self.rng.random() < 0.5 else -1)

    def __dynsim_estimate__(self, point: Floats) -> float | None:
        if not self.models:
            return None
        return (-1 if self.problem.maximize else 1) * self.models[0].value(self.center)
