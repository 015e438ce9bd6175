"""rbo against the same loop on scikit-learn's regressor, and how an environment's time grows. One core."""

import time
import warnings

from harness import Figure, report  # isort: skip  (it limits the threads)

import numpy as np
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel

import dynsim

SCENARIO, SEEDS = "expensive-mpb:dim=3,change=large", range(1, 11)


class Regressor:
    """scikit-learn in place of `GaussianProcess`: the same kernel, bounds, starts and times of fits."""

    def __init__(self):
        self.learned = self.first_guess(0.3)

    @staticmethod
    def first_guess(length):
        return ConstantKernel(1.0, (np.exp(-9), np.exp(5))) * RBF(length, (0.01, 10))

    def trained(self, kernel, points, values, optimizer="fmin_l_bfgs_b"):
        with warnings.catch_warnings(action="ignore"):
            regressor = GaussianProcessRegressor(kernel, alpha=1e-6, normalize_y=True, optimizer=optimizer)
            return regressor.fit(points, values)

    def keep(self, regressor):
        self.regressor, self.learned, self.points = regressor, regressor.kernel_, regressor.X_train_
        return self

    def fit(self, points, values, times):
        fits = [self.trained(start, points, values) for start in (self.learned, self.first_guess(0.1))]
        return self.keep(max(fits, key=lambda fit: fit.log_marginal_likelihood_value_))

    def refine(self, points, values, times):
        return self.keep(self.trained(self.learned, points, values))

    def condition(self, points, values, times):
        return self.keep(self.trained(self.learned, points, values, optimizer=None))

    def predict(self, points):
        return self.regressor.predict(points, return_std=True)


class OnScikitLearn(dynsim.algorithms.RBO):
    def start(self):
        super().start()
        self.process = Regressor()


def against_scikit_learn():
    dynsim.Simulation(SCENARIO, "rbo").run()  # Compiles.
    seconds, errors = np.zeros((2, len(SEEDS), 2))
    for row, seed in enumerate(SEEDS):
        for column, algorithm in enumerate(["rbo", OnScikitLearn]):
            start = time.perf_counter()
            errors[row, column] = dynsim.Simulation(SCENARIO, algorithm, seed).run().metrics["final_error"]
            seconds[row, column] = time.perf_counter() - start
    ours, theirs = seconds.mean(axis=0)
    detail = f"{ours:.2f} s against {theirs:.2f} s"
    yield Figure("time of rbo / the same on scikit-learn", ours / theirs, 0.2, at_most=True, detail=detail)

    # Rounding sends the two runs of a seed apart, so "no worse" is judged against their scatter.
    ours, theirs = errors.mean(axis=0)
    scatter = np.std(errors[:, 0] - errors[:, 1], ddof=1) / np.sqrt(len(SEEDS))
    detail = f"{ours:.1f} against {theirs:.1f}; standard error of the gap {scatter:.1f}"
    yield Figure("its final_error, likewise", ours / theirs, round(1 + 2 * scatter / theirs, 2), True, detail)


def seconds_per_environment(algorithm, seed):
    simulation, stamps = dynsim.Simulation(f"{SCENARIO},environments=100", algorithm, seed), []
    while not simulation.finished:
        simulation.run(until=dynsim.Change)
        stamps.append(time.perf_counter())
    return np.diff(stamps, prepend=np.nan)


def growth(algorithm, bound):
    seconds = np.mean([seconds_per_environment(algorithm, seed) for seed in (1, 2, 3)], axis=0)
    early, late = np.median(seconds[10:30]), np.median(seconds[80:])
    detail = f"{1000 * late:.0f} ms against {1000 * early:.0f} ms"
    return Figure(f"{algorithm}: time of environments 81–100 / 11–30", late / early, bound, True, detail)


def figures():
    yield from against_scikit_learn()
    yield growth("trust-gp", 1.15)
    yield growth("deto", 2)


if __name__ == "__main__":
    report(figures())
