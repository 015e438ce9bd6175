"""Three moving problems that are unlike moving peaks. BanditES was not tuned on them. All are minimised."""

import numpy as np

import dynsim


class Moving(dynsim.Scenario):
    """A rotated function whose minimum of 0 moves a fixed distance at each change, and bounces at ±4."""

    dim = 5
    shift = 0.2
    correlation = 0.0
    period = 1000
    environments = 30

    @property
    def bounds(self):
        return [(-5, 5)] * self.dim

    def setup(self, rng):
        start = rng.uniform(-3, 3, (1, self.dim))
        self.center = dynsim.benchmarks.CenterWalk(start, -4, 4, self.shift, self.correlation)
        self.rotation = np.linalg.qr(rng.normal(size=(self.dim, self.dim))).Q

    def change(self, rng):
        self.center.step(rng)

    def evaluate(self, points):
        return self.shape(np.einsum("ij,jk->ik", points - self.center.values, self.rotation))

    def optimum(self):
        return 0.0

    def optima(self):
        return self.center.values


class Ellipsoid(Moving):
    """Condition 10,000, drifting along a gently bending path."""

    correlation = 0.9

    def shape(self, z):
        return (np.logspace(0, 4, self.dim) * z**2).sum(axis=1)


class Rosenbrock(Moving):
    """A curved valley on a random walk."""

    def shape(self, z):
        return (100 * ((z[:, :-1] + 1) ** 2 - z[:, 1:] - 1) ** 2 + z[:, :-1] ** 2).sum(axis=1)


class Rastrigin(Moving):
    """About 100,000 local minima on a random walk."""

    def shape(self, z):
        return (z**2 + 10 * (1 - np.cos(2 * np.pi * z))).sum(axis=1)
