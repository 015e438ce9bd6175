"""The loop: probe, learn, step."""

import math
from collections import deque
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
_LEAD = 1.5  # Of `max_step`: how far the centre may be ahead of the machine.
_NEAR = 3.0  # Radii. An outside reading from further away would bend the quadratic.
_RECALLED, _LEAST_RECALLED = 200, 20  # Readings from before it began.
_LEAST_CHANCE = 0.05  # That a probe moves an integer.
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
        self._unplanned = self._silent = 0  # Ticks.
        self._spares: list[Floats] = []
        self._early: deque[tuple[Floats, Floats]] = deque(maxlen=_RECALLED)
        self._tip: tuple[float, Floats] | None = None  # The best far reading from outside.
        self._last_heard = self._last_read = self.center

    def search(self) -> Search:
        if len(self._early) >= _LEAST_RECALLED:
            self._recall()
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
        dim, radius = self.problem.dim, _FIRST_RADIUS
        while True:
            pivot, probe = self.center, radius * self._next_direction()
            if (reach := self.reach()) is not None:
                probe = probe.clip(-reach / 2, reach / 2)
            if self.lattice is not None:
                pivot, probe = self.lattice.snap(pivot), self.lattice.whole_step(probe, 0.5, self.rng)
            points, readings = yield from self._read_all((pivot + _FIRST_PATTERN * probe).clip(0, 1))
            known = readings[:, 0][~np.isnan(readings[:, 0])]
            if len(known) and probe.any() and (np.fmax.reduce(readings) > np.fmin.reduce(readings)).any():
                break
            radius, level = min(2 * radius, math.sqrt(dim) / 4), known[0] if len(known) else math.inf
            if self.scout.is_due(level, 0.0, 0.0) and (yield from self.look_elsewhere(level, 0.0)):
                radius = _FIRST_RADIUS
            if reach is not None and radius == math.sqrt(dim) / 4:
                self.center = self.scout.stroll(self.center, reach)
        self.models = [LocalModel(self.center, probe, column) for column in readings.T]
        radius = radius if reach is None else min(radius, math.hypot(*probe))
        self.frame, self._silent = Frame(dim, radius, self.probing), 0
        self._learn(points, readings)
        self._unplanned = 0
        self._plan()

    @step_name("probe")
    def probe(self) -> Search:
        """One round: the centre, and a mirrored pair along each of d orthogonal directions.

        It steps after each pair. A jump, or a step as long as it trusts, ends the round early.
        """
        for number in range(self.problem.dim):
            points, readings = yield from self._read_all(self._pair(_PAIR if number else _WITH_CENTRE))
            if not self.models or self._absorb(points, readings):
                break
        if self.models:
            self._plan()

    @step_name("explore")
    def look_elsewhere(self, level: float, noise: float) -> Generator[Any, Batch, bool]:
        """Read a far point. If it beats the centre again and again, start anew there, and return True."""
        scout, home, models = self.scout, self.center, self.models
        point, self._tip = scout.choose() if self._tip is None else self._tip[1], None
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
        scout.learn(point, reading[0], home, level, noise, bowl)
        if not reading[0] < level - _CLEARLY * noise:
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

    def recommend(self) -> Floats:
        return self.to_box(self._whole(self.center))

    def _pair(self, pattern: Floats) -> Floats:
        """The next points to probe: those multiples of one probe, about the centre."""
        pivot = self.frame.step(self.models, for_probing=True)[0] if self.problem.constrained else self.center
        probe = self.frame.probes @ self._next_direction()
        if self.lattice is not None:
            pivot, probe = self._whole(pivot), self.lattice.whole_step(probe, _LEAST_CHANCE, self.rng)
        return (pivot + pattern * probe).clip(0, 1)

    def _whole(self, point: Floats) -> Floats:
        """With whole numbers for any integers, and the other variables to suit those."""
        if self.lattice is None:
            return point
        snapped = self.lattice.snap(point)
        return self.frame.held_at(point, snapped, self.lattice.is_whole) if self.models else snapped

    def _read_all(self, points: Floats) -> Generator[Any, Batch, tuple[Floats, Floats]]:
        """The (n, d) points of the unit box that were reached, and their readings."""
        points, batch = yield from self.visit(points if self.lattice is None else self.lattice.snap(points))
        return points, self._readings_of(batch)

    def _readings_of(self, batch: Batch) -> Floats:
        """(n, 1 + k): the cost and the constraints. NaN is lost."""
        if batch.constraints is None:
            readings = batch.costs[:, None]
        elif batch.constraints.shape[1] > _MOST_CONSTRAINTS:
            raise SettingError(f"{type(self).__name__} takes at most {_MOST_CONSTRAINTS} constraints")
        else:
            readings = np.column_stack([batch.costs, batch.constraints])
        return np.where(np.isfinite(readings), readings, np.nan)

    def _absorb(self, points: Floats, readings: Floats) -> bool:
        """Learn and step. Returns whether the plan is out of date."""
        if jump := self._learn(points, readings):
            Algorithm.note(self, "jump")
            self.frame.widen(jump)
        if self._silent >= _MOST_SILENT:
            self._start_anew(self._last_heard)
            return True
        return self._step() or bool(jump)

    def _step(self) -> bool:
        """Move the centre. Returns whether it would have gone further."""
        self.center, is_far = self.frame.step(self.models)
        if (reach := self.reach()) is not None:  # The model knows nothing of where the machine has not been.
            self.center = self.center.clip(self._last_read - _LEAD * reach, self._last_read + _LEAD * reach)
        return is_far

    def _learn(self, points: Floats, readings: Floats) -> float:
        """Returns the size of a jump in the cost, or 0."""
        jump, self._last_read = 0.0, points[-1]
        self._unplanned += len(points)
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
        self._unplanned += ticks
        for model in self.models * ticks:
            model.read(model.origin, math.nan)

    def _plan(self) -> None:
        ticks, moved = self._unplanned, self.center - self.models[0].origin
        for model in self.models:
            model.move(self.center, self.frame.radius, ticks)
        if not all(model.is_sound() for model in self.models):
            self._start_anew(self.center)
            return
        self.scout.earn(max(self.frame.cost, _LEAST_PROBE_COST * self.models[0].noise) * ticks)
        self.frame.plan(self.models, moved, ticks, self.reach())
        self._unplanned = 0
        self._step()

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
        return (-1 if self.problem.maximize else 1) * self.models[0].value(self._whole(self.center))

    # On a live system: several rigs, outside data, and an earlier run's readings

    def __dynsim_spare__(self) -> Floats | None:
        if not self.models:
            return None
        self._spares = self._spares or list(self._pair(_PAIR))
        return self.to_box(self._spares.pop())

    def __dynsim_hear__(self, batch: Batch, is_spare: bool) -> None:
        for point, reading in zip(self.to_unit(batch.points), self._readings_of(batch), strict=True):
            if self.models:
                self._hear(point, reading, is_spare)
            else:
                self._early.append((point, reading))
                self._keep_tip(point, reading)

    def _hear(self, point: Floats, reading: Floats, is_spare: bool) -> None:
        if not is_spare and not self._is_near(point):
            self._keep_tip(point, reading)
            self._wait(1)
        elif (
            self._absorb(point[None], reading[None]) or self._unplanned > 2 * self.problem.dim
        ) and self.models:
            self._plan()

    def _is_near(self, point: Floats) -> bool:
        offset = point - self._whole(self.center)
        if self.lattice is not None:
            offset[self.lattice.is_whole] *= abs(offset[self.lattice.is_whole]) > 1.5 * self.lattice.spacing
        return self.frame.in_radii(offset) < _NEAR

    def _keep_tip(self, point: Floats, reading: Floats) -> None:
        if reading[0] < (math.inf if self._tip is None else self._tip[0]) and (reading[1:] <= 0).all():
            self._tip = reading[0], point

    def _has_tip(self, level: float, noise: float) -> bool:
        self._tip = self._tip if self._tip and self._tip[0] < level - _CLEARLY * noise else None
        return self._tip is not None

    def _recall(self) -> None:
        """Begin the models from the readings of an earlier run, and go on from `start`."""
        (points, readings), home = map(np.array, zip(*self._early, strict=True)), self.center
        radius = float(np.median(np.linalg.norm(np.diff(points, axis=0), axis=1))) / 1.5
        if (
            not radius
            or np.isnan(readings[:5]).all(axis=0).any()
            or not np.ptp(np.nan_to_num(readings[:5, 0]))
        ):
            return
        self.center = self._last_read = np.median(points[:5], axis=0)
        probe = radius * self._next_direction()
        self.models = [LocalModel(self.center, probe, column) for column in readings[:5].T]
        self.frame = Frame(self.problem.dim, radius, self.probing)
        self._plan()
        for point, reading in zip(points, readings, strict=True):
            if self.models:
                self._hear(point, reading, is_spare=math.dist(point, self.center) < 2 * _NEAR * radius)
        self.center, self._tip = home, None
        if self.models:
            self._plan()
