"""What drift-tracker believes, and how a reading changes that."""

import math
from collections import deque

import numpy as np

from dynsim.algorithms._drift.follower import Follower
from dynsim.algorithms._drift.tracker.frame import Frame
from dynsim.algorithms._drift.tracker.model import LocalModel
from dynsim.algorithms._drift.tracker.scout import Scout
from dynsim.components._points.box import clipped
from dynsim.core.algorithm import Algorithm
from dynsim.core.batch import Batch, Floats
from dynsim.core.errors import SettingError
from dynsim.core.options import option

FIRST_RADIUS = 0.09  # In the unit box.
_MOST_SILENT = 30  # Readings in a row that are lost, before it starts anew.
_LEAST_PROBE_COST = 0.3  # In noises, as the scout's budget counts it.
CLEARLY = 3.0  # Deviations of the noise.
_LEAD = 1.5  # Of `max_step`: how far the centre may be ahead of the machine.
_NEAR = 3.0  # Radii. An outside reading from further away would bend the quadratic.
_RECALLED, LEAST_RECALLED = 1_000, 20  # Readings from before it began.
_PROBE_TO_PROBE, _IMPRESSION = 1.5, [0.1, 0.3, 0.5, 0.7, 0.8]  # Radii; quantiles.
_SMOOTHED = 10  # Readings.
_LEAST_CHANCE = 0.05  # That a probe moves an integer.
FIRST_PATTERN = np.array([[0.0], [0], [0], [1], [-1]])
WITH_CENTRE, PAIR = FIRST_PATTERN[2:], FIRST_PATTERN[3:]
_MOST_CONSTRAINTS = 50


class Believer(Follower):
    """All of `DriftTracker` that asks for no points. It works in the unit box."""

    probing: float = option(1.0, "the dial: more gives a better recommendation, at more regret", 0.01, 1000)
    scouting: float = option(
        0.3, "what looking elsewhere may lose, over what probing does; 0 is never", 0, 1e6
    )
    __dynsim_handles_constraints__ = True

    def start(self) -> None:
        self.models: list[LocalModel] = []
        self.frame = Frame(self.problem.dim, FIRST_RADIUS, self.probing, self.lattice)
        self.scout = Scout(self.problem.dim, self.scouting, self.rng)
        self._directions: list[Floats] = []
        self._unplanned = self._silent = 0  # Ticks.
        self._spares: list[Floats] = []
        self._early: deque[tuple[Floats, Floats]] = deque(maxlen=_RECALLED)
        self._tip: tuple[float, Floats] | None = None  # The best reading that the models cannot use.
        self._last_heard = self._last_read = self.center
        self._has_read = False  # Whether a model has ever had a reading.

    def recommend(self) -> Floats:
        return self.to_box(self._whole(self.center))

    def __dynsim_estimate__(self, point: Floats) -> float | None:
        if not self.models:
            return None
        return (-1 if self.problem.maximize else 1) * self.models[0].value(self._whole(self.center))

    def _pair(self, pattern: Floats) -> Floats:
        """The next points to probe: those multiples of one probe, about the centre."""
        pivot = self.frame.step(self.models, for_probing=True)[0] if self.problem.constrained else self.center
        probe = self.frame.probes.dot(self._next_direction())
        if self.lattice is not None:
            pivot, probe = self._whole(pivot), self.lattice.whole_step(probe, _LEAST_CHANCE, self.rng)
        return clipped(pivot + pattern * probe, 0.0, 1.0)

    def _whole(self, point: Floats) -> Floats:
        """With whole numbers for any integers, and the other variables to suit those."""
        if self.lattice is None:
            return point
        snapped = self.lattice.snap(point)
        return self.frame.held_at(point, snapped, self.lattice.is_whole) if self.models else snapped

    def _next_direction(self) -> Floats:
        """(d,), of length 1. Each d in a row are orthogonal."""
        if not self._directions:
            dim = self.problem.dim
            bases = np.linalg.qr(self.rng.standard_normal((1 + 64 // dim, dim, dim)))[0]
            self._directions = list(bases.transpose(0, 2, 1).reshape(-1, dim))
        # Neither side is always read first, or a drifting level would look like a slope.
        return self._directions.pop() if self.rng.random() < 0.5 else -self._directions.pop()

    def _readings_of(self, batch: Batch) -> Floats:
        """(n, 1 + k): the cost and the constraints. NaN is lost."""
        if batch.constraints is None:
            readings = batch.costs[:, None]
        elif batch.constraints.shape[1] > _MOST_CONSTRAINTS:
            raise SettingError(f"{type(self).__name__} takes at most {_MOST_CONSTRAINTS} constraints")
        else:
            readings = np.column_stack([batch.costs, batch.constraints])
        is_whole = math.isfinite(sum(readings.ravel().tolist()))  # So few numbers are quicker in a list.
        return readings if is_whole else np.where(np.isfinite(readings), readings, np.nan)

    def _absorb(self, points: Floats, readings: Floats) -> bool:
        """Learn and step. Returns whether the plan is out of date."""
        if jump := self._learn(points, readings):
            Algorithm.note(self, "jump")
            self.frame.widen(jump)
        if self._silent >= _MOST_SILENT:
            self._start_anew(self._last_heard)
            return True
        is_far = self._step()
        if self.lattice is not None:
            # A neighbour that has become far better looks like an outlier to the model.
            differs = self.lattice.snap(points) != self._whole(self.center)
            is_moved = differs[:, self.lattice.is_whole].any(axis=1)
            for point, reading in zip(points[is_moved], readings[is_moved], strict=True):
                self._keep_tip(point, reading)
        return is_far or bool(jump)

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
                self._silent, self._last_heard, self._has_read = 0, point, True
        return jump

    def _wait(self, ticks: int) -> None:
        self._unplanned += ticks
        for model in self.models * ticks:
            model.read(model.origin, math.nan)

    def _step(self) -> bool:
        """Move the centre. Returns whether it would have gone further."""
        self.center, is_far = self.frame.step(self.models)
        if (reach := self.reach()) is not None:  # The model knows nothing of where the machine has not been.
            self.center = self.center.clip(self._last_read - _LEAD * reach, self._last_read + _LEAD * reach)
        return is_far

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

    def _start_anew(self, place: Floats) -> None:
        Algorithm.note(self, "restart")
        self.center, self.models = place, []

    # On a live system: several rigs, outside data, and an earlier run's readings

    def __dynsim_spare__(self) -> Floats | None:
        if not self.models:
            return None
        self._spares = self._spares or list(self._pair(PAIR))
        return self.to_box(self._spares.pop())

    def __dynsim_hear__(self, batch: Batch, is_spare: bool) -> None:
        for point, reading in zip(self.to_unit(batch.points), self._readings_of(batch), strict=True):
            if self.models:
                self._hear(point, reading, is_spare)
            else:
                self._early.append((point, reading))
                self._keep_tip(point, reading)

    def _hear(self, point: Floats, reading: Floats, is_spare: bool) -> None:
        if not is_spare and self.frame.in_radii(point - self._whole(self.center)) > _NEAR:
            self._keep_tip(point, reading)
            self._wait(1)
        elif (
            self._absorb(point[None], reading[None]) or self._unplanned > 2 * self.problem.dim
        ) and self.models:
            self._plan()

    def _keep_tip(self, point: Floats, reading: Floats) -> None:
        if reading[0] < (math.inf if self._tip is None else self._tip[0]) and (reading[1:] <= 0).all():
            self._tip = reading[0], point

    def _has_tip(self, level: float, noise: float) -> bool:
        self._tip = self._tip if self._tip and self._tip[0] < level - CLEARLY * noise else None
        return self._tip is not None

    def _recall(self) -> None:
        """Begin the models from the readings of an earlier run, and go on from `start`."""
        points, readings = map(np.array, zip(*self._early, strict=True))
        home, dim = self.center, self.problem.dim
        radius = float(np.median(np.linalg.norm(np.diff(points, axis=0), axis=1))) / _PROBE_TO_PROBE
        known = readings[~np.isnan(readings).any(axis=1)]
        if not radius or not len(known) or not np.ptp(known[:, 0]):
            return
        # Their quantiles stand for the three at the centre and the pair that a model begins with.
        first = np.quantile(known[:LEAST_RECALLED], _IMPRESSION, axis=0)
        first[-1] += known.std(axis=0) * (np.ptp(first, axis=0) == 0)  # Rounded ones may all agree.
        origin, probe = np.median(points[:LEAST_RECALLED], axis=0), radius * self._next_direction()
        self.models = [LocalModel(origin, probe, each) for each in first.T]
        self.frame = Frame(dim, radius, self.probing, self.lattice)
        for row, (point, reading) in enumerate(zip(points, readings, strict=True)):
            if not row % (2 * dim + 1):
                # A centre that jittered would look like travel, which makes the model doubt its curvature.
                near = points[max(0, row - _SMOOTHED) : row + 2 * dim + _SMOOTHED]
                is_near = np.linalg.norm(near - np.median(near, axis=0), axis=1) < 2 * _NEAR * radius
                self.center = near[is_near].mean(axis=0) if is_near.any() else point
                self._plan()
                if not self.models:
                    break
            if math.dist(point, self.models[0].origin) < 2 * _NEAR * radius:
                self._learn(point[None], reading[None])
            else:
                self._wait(1)
        self.center, self._last_read, self._tip = home, points[-1], None
        if self.models:
            self._plan()
