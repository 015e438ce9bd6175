"""Where to probe, and where to step."""

import math

import numpy as np

from dynsim._decompositions import eigh
from dynsim._jit import kernel
from dynsim.algorithms._drift.tracker.model import MOST_COUPLED, LocalModel
from dynsim.components._points.box import clipped
from dynsim.components._points.lattice import Lattice
from dynsim.core.batch import Floats, Mask

_LEAST_RADIUS, _MOST_RADIUS = 1e-7, 0.25  # In the unit box; the most is per variable.
_DOUBT = 1.0  # Deviations of the curvature that are added to it.
_FLATTEST = 0.3  # The least curvature, in noises at the widest probe.
_ISOTROPY = 1.3  # The optimum moves alike along all axes, so the slope changes faster along stiff ones.
_SPREAD = 2.0  # The probes' variance over that of the optimum's place, at `probing=1`.
_POOR_FIT = 0.65  # Below this, wider probes would add misfit faster than they add signal.
_TRAVEL = 0.87  # The least radius, in the centre's moves per round. Narrower probes would lose the optimum.
_TRAVEL_SMOOTHING = 0.15
_GROWTH = 0.1  # Of the radius's logarithm: at most this, times the root of the ticks since the last plan.
_SHRINKAGE = 0.1
_JUMP_RADIUS = 0.29  # Of the distance that would explain a jump.
_TRUST = 2.2  # The longest step between two plans, in radii.
_REACH = 0.4  # Of `max_step`: the most for a typical probe, whose pair is twice as far apart.
_LEAST_CELLS = 0.6  # The least radius along an integer, in its spacing.
_MARGIN = 2.5  # Deviations of a constraint's estimate.
_LEAST_DOUBT = 0.1  # Added to that estimate's variance, over the noise's.
_LAG = 4  # Ticks for which a point must stay feasible.
_MOST_SQUEEZE = 0.15
_ACROSS = 0.6  # Noises, that a probe may cost across a bound or a constraint.
_SWEEPS = 60
_NONE = np.zeros(0)


class Frame:
    """The ellipsoid of the probes, and the Newton step. It is planned once a round, from the models.

    Probing costs ½ λ r² along an axis of curvature λ, and leaves an error that falls as r grows. The two
    balance when r is a fixed multiple of the uncertainty in the optimum's place, which the model knows.

    Attributes:
        probes: (d, d), which maps unit vectors to probes.
        radius: the geometric mean of their lengths.
        cost: what a probe is expected to lose.
    """

    def __init__(self, dim: int, radius: float, probing: float, lattice: Lattice | None) -> None:
        self._cells = None  # (d,): the spacing of each integer, and 0 for a real.
        if lattice is not None:
            self._cells = np.zeros(dim)
            self._cells[lattice.is_whole] = lattice.spacing
        self._dim, self._spread = dim, _SPREAD * probing
        self._most = _MOST_RADIUS * math.sqrt(dim)
        self._axes, self._radii, self._curvatures = np.eye(dim), np.full(dim, radius), np.ones(dim)
        self._travel, self._multipliers = np.zeros(dim), np.zeros(0)
        self._normals = np.concatenate([np.eye(dim), -np.eye(dim)])
        self.probes, self.radius, self.cost = np.eye(dim) * radius, radius, 0.0

    def plan(self, models: list[LocalModel], moved: Floats, ticks: int, reach: Floats | None) -> None:
        """`models` are of the cost and then of each constraint. Their origin has `moved` in those `ticks`.

        `reach` is (d,): the longest steps that the machine may take, if they are limited.
        """
        dim, (model, *limits) = self._dim, models
        belief, *beliefs = (each.belief() for each in models)
        curvature, noise = belief.curvature, model.noise
        for multiplier, limit, each in zip(self._multipliers, limits, beliefs, strict=False):
            # The Lagrangian's. A constraint that cannot be met must not stiffen it without end.
            pull = np.linalg.norm(model.slope()) + noise / self.radius
            most = 3 * pull / (np.linalg.norm(limit.slope()) + limit.noise / self.radius / 10)
            curvature = curvature + min(multiplier, float(most)) * each.curvature
        bends, axes = eigh(curvature) if dim <= MOST_COUPLED else (curvature.diagonal(), self._axes)
        curvatures = np.hypot(bends, _DOUBT * belief.doubt) + _FLATTEST * noise / _MOST_RADIUS**2

        self._travel += _TRAVEL_SMOOTHING * (moved - self._travel)
        slope_variances = ((belief.slope_covariance @ axes) * axes).sum(axis=0)
        wanted = (
            np.sqrt(self._spread * dim * np.maximum(slope_variances, 0.0))
            * (noise / curvatures)
            * min(1, max(0.4, model.fit / _POOR_FIT))
        )
        wanted = np.maximum(wanted, _TRAVEL * math.sqrt(self._travel @ self._travel))
        radii = np.exp((axes.T @ self._axes) ** 2 @ np.log(self._radii))
        least, most = math.exp(-_SHRINKAGE * ticks**0.5), math.exp(_GROWTH * ticks**0.5)
        radii = clipped(clipped(wanted, least * radii, most * radii), _LEAST_RADIUS, self._most)
        if self._cells is not None:
            radii = np.maximum(radii, _LEAST_CELLS * np.linalg.norm(axes.T * self._cells, axis=1))
        if reach is not None:
            radii = np.minimum(radii, _REACH * math.sqrt(dim) / np.linalg.norm(axes.T / reach, axis=1))

        self._axes, self._radii, self._curvatures = axes, radii, curvatures
        self._compliance, self._to_radii = (axes / curvatures) @ axes.T, (axes / radii).T
        self.probes, self.radius = axes * radii, math.exp(np.log(radii).sum() / dim)
        self.cost = float(curvatures @ radii**2) / (2 * dim)
        relative = curvatures / math.exp(np.log(curvatures).sum() / dim)
        model.slope_noise = (axes * (dim / radii**2 * relative**_ISOTROPY)) @ axes.T
        model.stiffness = (axes * curvatures) @ axes.T
        if len(self._multipliers):
            self._squeeze(models)
        self._margins, self._reaches = np.zeros(len(limits)), np.zeros(len(limits))
        for j, (limit, each) in enumerate(zip(limits, beliefs, strict=True)):
            limit.slope_noise = model.slope_noise
            limit.stiffness = np.eye(dim) * math.hypot(np.linalg.norm(each.curvature) / dim**0.5, each.doubt)
            self._margins[j] = _MARGIN * limit.noise * math.sqrt(each.level_variance + _LEAST_DOUBT)
            self._margins[j] += _LAG * max(0, limit.rise())
            bulge = max(0, (self.probes * (each.curvature @ self.probes)).sum() / (2 * dim))
            self._reaches[j] = np.linalg.norm(limit.slope() @ self.probes) * min(1, 2 / dim**0.5) + bulge

    def widen(self, jump: float) -> None:
        """Probe at once on the scale of a jump that has cost so much."""
        self._radii = np.maximum(self._radii, _JUMP_RADIUS * np.sqrt(2 * jump / self._curvatures)).clip(
            0, self._most
        )

    def step(self, models: list[LocalModel], for_probing: bool = False) -> tuple[Floats, bool]:
        """The (d,) best point that it trusts, and whether it would have gone further.

        It keeps each constraint with a margin for its own doubt, and `for_probing` for the probes' reach too.
        """
        model, *limits = models
        origin, step = model.origin, -self._compliance.dot(model.slope())
        self._multipliers, target = _NONE, origin + step
        is_inside = all(0 <= each <= 1 for each in target.tolist())
        if limits or not is_inside:
            margins = self._margins + for_probing * self._reaches
            room = [-each.value(origin) - margin for each, margin in zip(limits, margins, strict=True)]
            self._rows = np.concatenate(
                [np.reshape([each.slope() for each in limits], (-1, self._dim)), self._normals]
            )
            bounds = np.concatenate([room, 1 - origin, origin])
            self._multipliers = _project(step, self._compliance @ self._rows.T, self._rows, bounds)
        excess = self.in_radii(step) / _TRUST
        if is_inside and not limits and excess <= 1:  # The usual case.
            return target, False
        return (origin + step / max(1.0, excess)).clip(0, 1), excess > 1

    def in_radii(self, step: Floats) -> float:
        """The length of a (d,) step. An integer's move to its neighbour counts for nothing."""
        if self._cells is not None:
            step = step - step.clip(-self._cells, self._cells)
        radii = self._to_radii.dot(step)
        return math.sqrt(radii.dot(radii))

    def held_at(self, point: Floats, target: Floats, is_held: Mask) -> Floats:
        """`point`, with the held variables as in `target`, and the others where they then do best."""
        pull = np.linalg.lstsq(self._compliance[np.ix_(is_held, is_held)], (target - point)[is_held])[0]
        return np.where(is_held, target, point + self._compliance[:, is_held] @ pull).clip(0, 1)

    def _squeeze(self, models: list[LocalModel]) -> None:
        """Across a bound or an active constraint a probe costs in proportion to r: keep that small."""
        for j in np.flatnonzero(self._multipliers):
            across = self._rows[j] @ self.probes
            length = math.sqrt(across @ across)
            allowed = models[0].noise / self._multipliers[j] + (
                models[1 + j].noise if 1 + j < len(models) else 0
            )
            if length > _ACROSS * allowed:
                shrinkage = 1 - max(_MOST_SQUEEZE, _ACROSS * allowed / length)
                self.probes = self.probes - shrinkage * np.outer(self.probes @ across, across) / length**2


@kernel
def _project(step: Floats, yields: Floats, rows: Floats, bounds: Floats) -> Floats:
    """Move the Newton `step` until rows · step ≤ bounds, at the least cost (Hildreth 1957).

    `yields` is (d, m): how the step gives way to each row's multiplier. Returns the (m,) multipliers.
    """
    multipliers = np.zeros(len(rows))
    for _ in range(_SWEEPS):
        longest = 0.0
        for j in range(len(rows)):
            excess, give, size = -bounds[j], 0.0, 0.0
            for i in range(len(step)):
                excess += rows[j, i] * step[i]
                give += rows[j, i] * yields[i, j]
                size = max(size, abs(yields[i, j]))
            if give > 0:
                # A constraint that cannot be met within the box must not pull without limit.
                change = max(-multipliers[j], min(excess / give, 1 / size))
                multipliers[j] += change
                longest = max(longest, abs(change) * size)
                for i in range(len(step)):
                    step[i] -= change * yields[i, j]
        if longest < 1e-9:
            break
    return multipliers
