"""Which matrices defeat LAPACK's quick drivers depends on the build, so the failure is imitated."""

import numpy as np
import pytest

import dynsim
from dynsim._decompositions import eigh, svd


@pytest.fixture(autouse=True)
def quick_drivers_give_up(monkeypatch):
    def give_up(matrix):
        raise np.linalg.LinAlgError("did not converge")

    monkeypatch.setattr(np.linalg, "eigh", give_up)
    monkeypatch.setattr(np.linalg, "svd", give_up)


def test_the_slower_drivers_decompose_a_matrix_worked_by_hand():
    matrix = np.array([[2.0, 1.0], [1.0, 2.0]])
    values, vectors = eigh(matrix)
    assert values == pytest.approx([1, 3])
    assert (vectors * values) @ vectors.T == pytest.approx(matrix)
    left, lengths, right = svd(matrix)
    assert lengths == pytest.approx([3, 1])
    assert (left * lengths) @ right == pytest.approx(matrix)


@pytest.mark.parametrize(
    ("scenario", "algorithm"),
    [
        ("expensive-mpb:dim=2,period=8,environments=2", "rgpe"),
        ("drifting:duration=200", "drift-tracker"),
        ("dynportal:peaks=1,period=1500,environments=3", "bandit-es"),
    ],
)
def test_a_run_goes_on(scenario, algorithm):
    assert np.isfinite(list(dynsim.Simulation(scenario, algorithm).run().metrics.values())).all()
