"""The problems of `constrained` under schedules that no tuning saw: each seed draws its own."""

import functools
import math

from constrained_optima import CYCLE, MultiStart

import dynsim
from dynsim.benchmarks import Constrained, ScaledVariables

STARTS = 3


class Unseen(Constrained):
    """A random variable is scaled by a cycle of ten random factors between 0.7 and 1.43.

    A factor is drawn again if it leaves no feasible point that SLSQP can find. Factors have two decimals,
    as EACCO's estimates have.
    """

    def setup(self, rng):
        super().setup(rng)
        variable, factors = int(rng.integers(len(self.bounds))), [1.0]
        while len(factors) < CYCLE:
            factor = round(0.7 ** rng.uniform(-1, 1), 2)
            if best_known(self.problem, variable, factor) < math.inf:
                factors.append(factor)
        self.factors = {variable: factors}
        self.best_values = [best_known(self.problem, variable, factor) for factor in factors]


@functools.cache
def best_known(problem, variable, factor):
    """By SLSQP from the unscaled optimum, from its image under the scaling, and from random points."""
    unscaled = dynsim.Simulation(Constrained(problem=problem), "random").scenario
    if factor == 1:
        return unscaled.optimum()
    point, image = unscaled.best_known_point, unscaled.best_known_point
    image[variable] = min(
        max(image[variable] / factor, unscaled.bounds[variable][0]), unscaled.bounds[variable][1]
    )
    scaled = ScaledVariables(
        unscaled.static, {variable: [factor]}, period=10**9, environments=1, informed=True
    )
    search = MultiStart(starts=STARTS, known=[point, image])
    dynsim.Simulation(scaled, search).run()
    return min(cost for cost, _ in search.found[0])
