"""The baseline that any algorithm should beat."""

import numpy as np

from dynsim.core.algorithm import Algorithm, Search
from dynsim.core.options import option

_DRAWN_AT_ONCE = 4096  # Numbers. Drawing ahead keeps small batches cheap.


class RandomSearch(Algorithm):
    """Uniform random points: the baseline. It remembers nothing, so it needs no change detection."""

    batch_size: int = option(100, "points per batch", 1, 100_000)

    def search(self) -> Search:
        problem = self.problem
        batches = _DRAWN_AT_ONCE // (self.batch_size * problem.dim) + 1
        while True:
            draws = self.rng.random((batches, self.batch_size, problem.dim))
            for points in np.minimum(problem.lower + draws * problem.width, problem.upper):  # noqa: UP028
                yield points
