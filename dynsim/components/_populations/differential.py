"""Differential evolution, best/2/bin."""

import numpy as np
from numpy.typing import ArrayLike

from dynsim._jit import kernel
from dynsim.components._populations.members import MemberPopulations
from dynsim.core.algorithm import Search
from dynsim.core.batch import Floats, Indices
from dynsim.core.errors import SettingError
from dynsim.core.problem import Problem

_DONORS = 4


class DEPopulations(MemberPopulations):
    """Populations that evolve by DE/best/2 with binomial crossover. A trial replaces a worse parent.

    The donor is best + F (x₁ + x₂ − x₃ − x₄), from four distinct members. F and CR are uniform in [0, 1].

    Args:
        size: members per population, at least 5.
        dynde: follow DynDE's conventions: a member keeps its F and CR for life, the four are members
            other than the best, and trials are clipped to the box. Otherwise F and CR are drawn for
            each trial, the four are members other than the parent, and a coordinate that leaves the
            box goes midway between the parent and the bound.

    Attributes:
        controls: (S, size, 2), each member's F and CR.
    """

    _COLUMNS = (*MemberPopulations._COLUMNS, "controls")

    def __init__(
        self, problem: Problem, rng: np.random.Generator, size: int = 5, *, dynde: bool = False
    ) -> None:
        if size <= _DONORS:
            raise SettingError(f"DE/best/2 needs at least {_DONORS + 1} members per population, not {size}")
        super().__init__(problem, rng, size)
        self.dynde = dynde
        self.controls = np.empty((0, size, 2))

    def step(self, which: ArrayLike | None = None) -> Search:
        rows = self._rows(which)
        if len(rows):
            if not self.dynde:
                self._reset(rows)
            draws = self.rng.random((len(rows) * self.size, self.dim + _DONORS + 1))
            batch = yield _trials(
                rows,
                draws,
                self.member_best,
                self.member_cost,
                self.best,
                self.controls,
                self._box,
                self.dynde,
            )
            self._select(rows, batch.points, batch.costs)

    def challenge_worst(self, count: int, deviation: float) -> Search:
        """Challenge each population's `count` worst members with Gaussian samples around its best."""
        noise = self.rng.standard_normal((len(self), count, self.dim))
        points = (self.best[:, None] + deviation * self.unit * noise).clip(self._box[0], self._box[1])
        batch = yield points.reshape(-1, self.dim)
        worst = (self._everyone[:, None], self.member_cost.argsort(axis=1, kind="stable")[:, -count:])
        challengers, costs = self.member_best.copy(), np.full_like(self.member_cost, np.inf)
        challengers[worst], costs[worst] = points, batch.costs.reshape(-1, count)
        self._select(self._everyone, challengers.reshape(-1, self.dim), costs.ravel())

    def _select(self, rows: Indices, points: Floats, costs: Floats) -> None:
        self._keep_improvements(rows, points, costs)
        self.positions[:] = self.member_best  # A member only ever moves to a better point.

    def _reset(self, rows: Indices) -> None:
        self.controls[rows] = self.rng.random((len(rows), self.size, 2))


@kernel
def _trials(
    rows: Indices,
    draws: Floats,
    members: Floats,
    costs: Floats,
    best: Floats,
    controls: Floats,
    box: Floats,
    dynde: bool,
) -> Floats:
    """One trial per member. A row of `draws` decides d crossovers, four donors and the forced coordinate."""
    _, size, dim = members.shape
    trials, pool = np.empty((len(rows) * size, dim)), np.empty(size, np.intp)
    for k, row in enumerate(rows):
        leader = costs[row].argmin()
        for parent in range(size):
            i = k * size + parent
            for place in range(size):
                pool[place] = place
            pool[leader if dynde else parent] = size - 1  # The last place is never drawn.
            for place in range(_DONORS):
                pick = place + int(draws[i, dim + place] * (size - 1 - place))
                pool[place], pool[pick] = pool[pick], pool[place]
            forced = int(draws[i, dim + _DONORS] * dim)
            for j in range(dim):
                x = members[row, parent, j]
                if j == forced or draws[i, j] < controls[row, parent, 1]:
                    difference = members[row, pool[0], j] - members[row, pool[2], j]
                    difference += members[row, pool[1], j] - members[row, pool[3], j]
                    donor = best[row, j] + controls[row, parent, 0] * difference
                    inside = min(max(donor, box[0, j]), box[1, j])
                    x = inside if dynde or inside == donor else 0.5 * x + 0.5 * inside
                trials[i, j] = x
    return trials
