"""Our improvements to RS-DCMSA-ES."""

import numpy as np

from dynsim.algorithms._multimodal.restart import Restart
from dynsim.algorithms._multimodal.rs_dcmsa import RSDCMSA
from dynsim.core.algorithm import Search
from dynsim.core.batch import Floats

_FIRST_PASS_SIZE = 0.5  # Of the usual population.
_CLOSE_ENOUGH = 0.9  # Of the tolerance. The best cost so far is itself a little above the optimum.


class RSDCMSAPlus(RSDCMSA):
    """RS-DCMSA-ES that finds all optima first, and polishes them afterwards. Our own design.

    It also predicts by a fitted recurrence, and starts each predicted restart with the covariance of the
    optimum found last, which pays where the basins have one shape.
    """

    predictor = "recurrence"
    _followed: bool

    def follow_predictions(self) -> Search:
        if self._followed:  # A second try, for those that were missed, gets the full population.
            yield from super().follow_predictions()
            return
        self._followed, paused, shape = True, [], None
        for prediction in self.predictions:
            self.restart = restart = self.predicted_restart(
                prediction, max(4, int(_FIRST_PASS_SIZE * self._size)), shape
            )
            while not restart.finished and not self.has_arrived(restart):
                yield from restart.step()
            yield from self.store(restart)
            if self.archive.is_global(restart.cost):
                shape = _of_unit_size(restart)
                paused.append(restart)
        # High-order prediction amplifies any error in the positions, so they must be exact by the change.
        for restart in paused:
            if not restart.finished:
                yield from self.polish(restart)

    def has_arrived(self, restart: Restart) -> bool:
        """Whether it is as good as the known optima. An environment's first must converge to show that."""
        archive = self.archive
        return len(archive) > 0 and abs(restart.cost - archive.best_cost) <= _CLOSE_ENOUGH * archive.tolerance

    def polish(self, restart: Restart) -> Search:
        """Run a paused restart to its end, and move its member of the archive along."""
        self.restart, archive, found = restart, self.archive, restart.best
        while not restart.finished:
            yield from restart.step()
        for row in np.flatnonzero((archive.points == found).all(axis=1)):
            archive.points[row], archive.costs[row] = restart.best, restart.cost
            self.report(archive.to_box(restart.best))

    def _open_environment(self) -> None:
        super()._open_environment()
        self._followed = False


def _of_unit_size(restart: Restart) -> Floats:
    return restart.covariance * len(restart.mean) / np.trace(restart.covariance)
