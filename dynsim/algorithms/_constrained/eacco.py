"""EACCO."""

import math
from collections import Counter, deque
from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np

from dynsim.components._evolution.optimizer import MAX_POPULATION, Response
from dynsim.core.algorithm import Algorithm, Search
from dynsim.core.batch import Batch, Floats
from dynsim.core.errors import SettingError
from dynsim.core.events import Change
from dynsim.core.options import option
from dynsim.core.steps import step_name

_LARGE, _TINY, _SMALL = 1e50, 1e-20, 1e-4
_MOST_DIMENSIONS = 2_000  # Its probes are d × d.
_MOST_STORED = 1_000


class Stored(NamedTuple):
    """A past environment: its (d,) estimated factors, and its (ρ, d) best members."""

    factors: Floats
    members: Floats


class EACCO(Response):
    """Infers how a change scaled the variables, and maps old solutions across (Hamza et al. 2022).

    It assumes constraints g(r ∘ x) that are polynomials in x, and probes them far outside the bounds.

    Attributes:
        degrees: (d, k), each variable's degree in each constraint; None until the first probes are back.
        factors: (d,), the current estimate of r, relative to the first environment; None while unknown.
        estimates: the clock and the factors of each estimate, the latest 1,000.
        archive: the latest 1,000 environments.
    """

    kept: int = option(4, "ρ: best members stored per environment", 1, MAX_POPULATION)

    def start(self) -> Search:
        if not self.problem.constrained or self.problem.dim > _MOST_DIMENSIONS:
            raise SettingError(
                f"{type(self).__name__} needs a scenario with constraints and at most {_MOST_DIMENSIONS:,} "
                "variables, such as constrained. Try carry"
            )
        self.degrees: Floats | None = None
        self.factors: Floats | None = None
        self.estimates: deque[tuple[int, Floats]] = deque(maxlen=_MOST_STORED)
        self.archive: deque[Stored] = deque(maxlen=_MOST_STORED)
        return self._begin(super().start())

    @property
    def changed_variables(self) -> list[int]:
        """The indices of the variables whose factor is not 1."""
        return [] if self.factors is None else np.flatnonzero(self.factors != 1).tolist()

    def react(self, change: Change) -> Search:
        population = self.inner.population
        ranked = population.points[population.order()]
        if self.factors is not None and population.count:
            self.archive.append(Stored(self.factors, ranked[: self.kept]))
        self.factors = None
        # If a change cut the first probes, this environment becomes the one to compare with.
        yield from self.estimate_degrees() if self.degrees is None else self.identify()
        newcomers = self.transfer()[: max(0, len(ranked) - self.kept)]
        yield from self.inner.populate(np.concatenate([ranked[: len(ranked) - len(newcomers)], newcomers]))

    def estimate_degrees(self) -> Search:
        """Learn each variable's degrees, and keep the readings that later ones are compared with."""
        batch = yield from self._probe(_TINY, _SMALL)
        if batch.constraints is not None and batch.count == len(batch):
            growth, self._reference = np.split(batch.constraints, 2)
            with np.errstate(all="ignore"):
                degrees = np.round(np.log(abs(growth)) / math.log(_LARGE))
            # Dividing by the tiny others makes a constraint huge too, but not when they are merely small.
            grows = abs(self._reference) > math.sqrt(_LARGE)
            self.degrees = np.where(np.isfinite(degrees) & grows, degrees, 0.0)
            self._accept(np.ones(self.problem.dim))

    def identify(self) -> Search:
        """Each constraint in which a variable grows votes on its factor, and the commonest vote wins."""
        batch = yield from self._probe(_SMALL)
        if batch.constraints is not None and self.degrees is not None and batch.count == len(batch):
            with np.errstate(all="ignore"):
                votes = np.round(abs(batch.constraints / self._reference) ** (1 / self.degrees), 2)
            valid = (self.degrees >= 1) & np.isfinite(votes) & (votes != 0)
            self._accept(
                np.array([_commonest(row[counts]) for row, counts in zip(votes, valid, strict=True)])
            )

    def transfer(self) -> Floats:
        """(n, d) stored members, newest first: those of this same environment, or else all, mapped."""
        if self.factors is None or not self.archive:
            return np.empty((0, self.problem.dim))
        stored = list(reversed(self.archive))
        same = [each.members for each in stored if np.array_equal(each.factors, self.factors)]
        members = np.concatenate(same or [each.members * each.factors / self.factors for each in stored])
        return members.clip(self.problem.lower, self.problem.upper)

    def _begin(self, opening: Search) -> Search:
        yield from opening
        yield from self.estimate_degrees()

    @step_name("probe")
    def _probe(self, *others: float) -> Generator[Any, Batch, Batch]:
        """For each value in `others`, d points that have it in all but one huge coordinate."""
        is_large = np.eye(self.problem.dim, dtype=bool)
        return (yield np.concatenate([np.where(is_large, _LARGE, other) for other in others]))

    def _accept(self, factors: Floats) -> None:
        self.factors = factors
        self.estimates.append((self.clock, factors))
        Algorithm.note(self, "estimate", factors=factors)


def _commonest(votes: Floats) -> float:
    """Ties go to the value nearest 1, then to the smaller. No vote means 1."""
    tally = Counter(votes.tolist())
    return min(tally, key=lambda vote: (-tally[vote], round(abs(vote - 1), 2), vote), default=1.0)
