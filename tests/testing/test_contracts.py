import numpy as np
import pytest
from support import Drift, Guess, briefly_searching, variant

import dynsim
from dynsim._names.registry import ALGORITHMS, SCENARIOS
from dynsim.testing import ALGORITHM_CHECKS, SCENARIO_CHECKS, check_algorithm, check_scenario


@pytest.mark.parametrize("check", SCENARIO_CHECKS)
@pytest.mark.parametrize("scenario", [*SCENARIOS.classes, "mpb:dim=1,correlation=0.5", "gmpb:dim=1", Drift])
def test_scenarios_keep_the_contract(scenario, check):
    check(scenario)


@pytest.mark.parametrize("check", ALGORITHM_CHECKS)
@pytest.mark.parametrize("algorithm", [*ALGORITHMS.classes, "mqso:in_turn=true", Guess])
def test_algorithms_keep_the_contract(algorithm, check):
    check(briefly_searching(algorithm))


class KeepsState(Drift):
    def __init__(self):
        self.center, self.calls = np.zeros(2), 0

    def setup(self, rng):
        pass


class SharesAStream(Drift):
    def setup(self, rng):
        self.rng, self.floor = rng, 0.0

    def change(self, rng):
        self.floor = self.rng.random()

    def objective(self, x):
        return self.floor + self.rng.random()

    def optimum(self):
        return self.floor


@pytest.mark.parametrize(
    ("scenario", "check"),
    [
        (KeepsState, "repeats_from_the_same_object"),
        (variant(Drift, change=lambda self, rng: np.random.rand()), "leaves_no_trace"),  # noqa: NPY002
        (variant(Drift, change=lambda self, rng: print("hello")), "leaves_no_trace"),
        (variant(Drift, evaluate=lambda self, x: abs(x - x.mean()).sum(axis=1)), "ignores_batching"),
        (SharesAStream, "changes_alike_for_all_algorithms"),
        (variant(Drift, maximize=True), "has_an_unbeaten_optimum"),
        (variant(Drift, optima=lambda self: [self.center + 1]), "has_optima_that_reach_the_optimum"),
    ],
)
def test_each_scenario_check_can_fail(scenario, check):
    with pytest.raises(AssertionError, match=f"- {check}:"):
        check_scenario(scenario)


class Climber(dynsim.Algorithm):
    """Correct, until one of its parts is replaced."""

    def start(self):
        self.center = self.problem.lower + self.problem.width / 2

    def search(self):
        while True:
            points = self.center + self.rng.normal(0, 0.1, (9, self.problem.dim)) * self.problem.width
            self.center = self.choose((yield points.clip(self.problem.lower, self.problem.upper)))

    def choose(self, batch):
        return batch.points[batch.costs.argmin()]


class SharesState(Climber):
    shared = []

    def start(self):
        super().start()
        type(self).shared = []

    def choose(self, batch):
        type(self).shared.append(batch)
        return batch.points[len(type(self).shared) % 9]


@pytest.mark.parametrize(
    ("members", "check"),
    [
        (
            {"start": lambda self: vars(self).setdefault("center", self.problem.lower)},
            "repeats_from_the_same_object",
        ),
        ({"choose": lambda self, batch: batch.points[np.random.randint(9)]}, "leaves_no_trace"),  # noqa: NPY002
        ({"choose": lambda self, batch: batch.points[batch.values.argmin()]}, "works_in_either_direction"),
        ({"start": lambda self: setattr(self, "center", np.zeros(3))}, "works_on_any_box"),
        (
            {"choose": lambda self, batch: batch.points[np.nanargmin(abs(batch.values))]},
            "survives_awkward_values",
        ),
        ({"choose": lambda self, batch: batch.points[batch.evaluated][1]}, "survives_cut_batches"),
        ({"search": lambda self: (each for each in [[self.center]])}, "survives_hidden_changes"),
    ],
)
def test_each_algorithm_check_can_fail(members, check):
    with pytest.raises(AssertionError, match=f"- {check}:"):
        check_algorithm(variant(Climber, **members))


def test_state_shared_between_objects_is_caught():
    check_algorithm(Climber)
    with pytest.raises(AssertionError, match="- ignores_pauses_and_neighbours:"):
        check_algorithm(SharesState)
