"""DETO."""

import itertools
import math

import numpy as np

from dynsim.components._surrogates.acquisition import Surface, UpperConfidenceBound
from dynsim.components._surrogates.catalog import SELECTIONS
from dynsim.components._surrogates.dataset import Dataset, latin_hypercube
from dynsim.components._surrogates.kernels import CoregionalKernel
from dynsim.components._surrogates.maximizers import GradientAscent, HybridDE, ascend
from dynsim.components._surrogates.optimizer import BayesianOptimizer, Parts
from dynsim.components._surrogates.sources import MAX_SOURCES, Latest
from dynsim.core.batch import Floats
from dynsim.core.options import option

_BEST_STARTS, _RANDOM_STARTS, _STEPS = 40, 20, 100
_APART = 0.01  # ε_ℓ, in the unit cube.
_SELECTIONS = {"v2": "latest", "v3": "similar", "v4": "random"}


class DETO(BayesianOptimizer):
    """Data-driven evolutionary transfer optimisation, for expensive problems (Li, Chen and Yao 2022).

    A hierarchical model learns from a few representative past environments, whose optima start the next.

    The paper's warm start can be read in three ways. `evaluate` begins at the sources' optima. `pseudo`
    replaces each source's data by its optima with their predicted values, as the paper's Remark 7 says.
    `released` follows the authors' code: a random design, and all earlier environments (here, up to ten).

    Each ablation replaces one part. v1: the full coregional model. v2, v3, v4: the latest, the most
    similar, or random sources. v5: a random design, which v3 needs too. v6: DE without ascent. v7: ascent
    without DE.
    """

    variant: str = option("full", "an ablation", choices=("full", "v1", "v2", "v3", "v4", "v5", "v6", "v7"))
    warm_start: str = option("evaluate", "the reading", choices=("evaluate", "pseudo", "released"))
    kernel = "hierarchical"
    selection = "representative"
    plain_start = True

    def choose_sources(self) -> list[Dataset]:
        sources = super().choose_sources()
        if self.warm_start != "pseudo" or self.variant == "v5":
            return sources
        return [self.optima_of(source) for source in sources]

    def initial_design(self) -> Floats:
        if self.warm_start != "evaluate" or self.variant == "v5" or not self.sources:
            return super().initial_design()
        newest_first = [self.optima_of(source).points for source in reversed(self.sources)]
        in_turns = [
            point for turn in itertools.zip_longest(*newest_first) for point in turn if point is not None
        ]
        optima = np.array(in_turns)
        optima = optima[_spread_out(optima, self.design_size())]
        padding = latin_hypercube(self.rng, self.design_size() - len(optima), self.problem.dim)
        return np.concatenate([optima, padding])

    def optima_of(self, source: Dataset) -> Dataset:
        """Up to σ distinct local maxima of the source's own model, the highest first, with its values."""
        fittest = source.points[(-source.fitness).argsort(kind="stable")[:_BEST_STARTS]]
        starts = np.concatenate([fittest, self.rng.random((_RANDOM_STARTS, self.problem.dim))])
        mean = Surface(source.model, UpperConfidenceBound(weight=0))
        optima, heights = ascend(mean, starts, self.cube, _STEPS)
        order = (-heights).argsort(kind="stable")
        kept = order[_spread_out(optima[order], math.ceil(self.design_size() / self.parts.selection.count))]
        return Dataset(source.time, optima[kept], heights[kept])

    def _own_parts(self) -> Parts:
        parts = super()._own_parts()
        if self.warm_start == "released":
            parts = parts._replace(selection=Latest(count=MAX_SOURCES))
        if self.variant in _SELECTIONS:
            return parts._replace(
                selection=SELECTIONS.build(_SELECTIONS[self.variant], count=parts.selection.count)
            )
        if self.variant == "v1":
            return parts._replace(kernel=CoregionalKernel(shape=parts.kernel.shape))
        if self.variant in ("v6", "v7"):
            return parts._replace(
                maximizer=HybridDE(climbers=0) if self.variant == "v6" else GradientAscent()
            )
        return parts


def _spread_out(points: Floats, most: int) -> list[int]:
    """The first rows, up to `most`, that are not within ε_ℓ of an earlier one taken."""
    taken: list[int] = []
    for row, point in enumerate(points):
        if len(taken) < most and (np.linalg.norm(points[taken] - point, axis=1) >= _APART).all():
            taken.append(row)
    return taken
