"""RS-DCMSA-ES."""

import math
from collections import deque
from typing import Any

import numpy as np

from dynsim.algorithms._multimodal.archive import Archive
from dynsim.algorithms._multimodal.kernels import SIDE
from dynsim.algorithms._multimodal.restart import Restart
from dynsim.components._prediction.catalog import build_predictor
from dynsim.components._prediction.histories import link_histories
from dynsim.components._prediction.predictor import Prediction
from dynsim.components._tracking.tracker import Tracker
from dynsim.core.algorithm import Algorithm, Search
from dynsim.core.batch import Floats
from dynsim.core.errors import SettingError
from dynsim.core.events import Change
from dynsim.core.options import option

_MOST_DIMENSIONS = 1_000
_REMEMBERED_ENVIRONMENTS = 30
_LEAST_SIGMA, _MOST_SIGMA = 1e-6, 0.125 * SIDE
_GROWTH, _MOST_GROWTH = 1.5, 32


class RSDCMSA(Tracker):
    """Repelling restarts of CMSA-ES, begun where each optimum is predicted to be (Ahrari et al.).

    It reports each optimum as it archives it. Its tolerances are in the units of f.

    Attributes:
        archive: this environment's optima.
        past: the last 30 environments' optima, best first, in the archive's scaled box.
        predictions: one for each optimum of the last environment, in that box.
        restart: the population that is running.
    """

    predictor: Any = option(
        "amlp", "amlp, pre, ddm, ar, level, recurrence, momentum, none, or an object", kind=object
    )
    spread: float = option(0.5, "k: a predicted restart's step size, over the rule's distance", 0)
    rule: str = option(
        "error", "that distance: the predictor's, or the predicted move", choices=["error", "move"]
    )
    size: int = option(None, "λ, samples per generation; 20 √d by default", 4, 10_000, kind=int)
    tolerance: float = option(0.001, "a result this close to the best is a global optimum", 1e-300)

    _clearance: float  # From the known optima, in the unit box, per unit of their taboo distance.
    _growth: float  # Of an exploring population.

    def start(self) -> None:
        if self.problem.dim > _MOST_DIMENSIONS:
            raise SettingError(f"{type(self).__name__} takes at most {_MOST_DIMENSIONS:,} variables")
        self._predictor = build_predictor(self.predictor)
        self._size = self.size or int(20 * math.sqrt(self.problem.dim))
        self.past: deque[Floats] = deque(maxlen=_REMEMBERED_ENVIRONMENTS)
        self.predictions: list[Prediction] = []
        self._open_environment()

    def search(self) -> Search:
        while True:
            yield from self.follow_predictions()
            for _ in range(max(1, len(self.predictions))):
                yield from self.explore()

    def react(self, change: Change) -> None:
        self.past.append(self.archive.points[self.archive.costs.argsort(kind="stable")])
        self.predictions = [self.predict(history) for history in link_histories(self.past)]
        self._open_environment()

    def predict(self, history: Floats) -> Prediction:
        """Where to restart for one optimum, and the distance that sets the step size."""
        if self._predictor is None:
            return Prediction(history[-1], None)
        point, error = self._predictor.predict(history)
        if self.rule == "move" and error is not None:
            error = math.hypot(*(point - history[-1]))
        return Prediction(point.clip(0, SIDE), error)

    def follow_predictions(self) -> Search:
        """A restart at each prediction."""
        for prediction in self.predictions:
            yield from self.converge(self.predicted_restart(prediction, self._size))

    def explore(self) -> Search:
        """A restart away from the known optima. Each that ends on a local one enlarges the next."""
        size = int(self._size * self._growth)
        mean = self.distant_point()
        sigma = min(_MOST_SIGMA, 2 * self._clearance * SIDE)
        yield from self.converge(Restart(self.archive, self.rng, mean, sigma, size))
        if not self.archive.is_global(self.restart.cost):
            self._growth = min(_GROWTH * self._growth, _MOST_GROWTH)

    def predicted_restart(
        self, prediction: Prediction, size: int, covariance: Floats | None = None
    ) -> Restart:
        """A population around a prediction, as wide as the prediction is uncertain."""
        sigma = _MOST_SIGMA if prediction.error is None else self.spread * prediction.error
        return Restart(
            self.archive,
            self.rng,
            prediction.point,
            min(max(sigma, _LEAST_SIGMA), _MOST_SIGMA),
            size,
            covariance,
        )

    def converge(self, restart: Restart) -> Search:
        """Run a restart to its end, and archive its result."""
        self.restart = restart
        Algorithm.note(self, "restart", size=restart.size)
        while not restart.finished:
            yield from restart.step()
        yield from self.store(restart)
        self._clearance = min(1.04 * self._clearance, math.sqrt(self.problem.dim) / 2)

    def store(self, restart: Restart) -> Search:
        """Offer a restart's best point to the archive, and report it if it is taken."""
        if (yield from self.archive.consider(restart.best, restart.cost)) is not None:
            self.report(self.archive.to_box(restart.best))

    def distant_point(self) -> Floats:
        """A random point clear of the archived ones. The clearance shrinks after every 100 that are not."""
        archive, dim = self.archive, self.problem.dim
        centers = archive.points / SIDE
        while True:
            draws = self.rng.random((100, dim))
            distances = np.linalg.norm(draws[:, None] - centers, axis=2) / archive.distances
            passes = distances.min(axis=1, initial=np.inf)  # The clearance at which each would pass.
            if passes.max() > self._clearance:
                return SIDE * draws[(passes > self._clearance).argmax()]
            # Skip the hundreds of rounds in which the clearance is still far too large for any.
            self._clearance = min(self._clearance * 0.99 ** (1 / dim), 1.1 * passes.max())

    def _open_environment(self) -> None:
        self.archive = Archive(self.problem, self.rng, self.tolerance)
        self._clearance = math.sqrt(self.problem.dim) / 2
        self._growth = 1.0

    def __dynsim_members__(self) -> list[Floats]:
        running = [self.restart.mean[None]] if hasattr(self, "restart") else []
        return [self.archive.to_box(points) for points in (self.archive.points, *running)]

    def __dynsim_check__(self) -> None:
        super().__dynsim_check__()
        build_predictor(self.predictor)
