import numpy as np
import pytest
from scipy.optimize import rosen

import dynsim
from dynsim.benchmarks import Multimodal


def levy(z):
    v = z / 4
    middle = (v[:, :-1] ** 2 * (1 + 10 * np.sin(np.pi * v[:, :-1] + 1) ** 2)).sum(axis=1)
    return np.sin(np.pi * v[:, 0]) ** 2 + middle + v[:, -1] ** 2 * (1 + np.sin(2 * np.pi * v[:, -1]) ** 2)


FORMULAS = {
    "G1": lambda z: (z**2 + 2 * (1 - np.cos(2 * np.pi * z))).sum(axis=1),
    "G2": lambda z: (
        20
        + np.e
        - 20 * np.exp(-0.2 * np.sqrt((z**2).mean(axis=1)))
        - np.exp(np.cos(2 * np.pi * z).mean(axis=1))
    ),
    "G3": lambda z: (z**2).sum(axis=1) + (z @ np.arange(1, 5) / 2) ** 2 + (z @ np.arange(1, 5) / 2) ** 4,
    "G4": lambda z: rosen(z.T + 1),
    "G5": lambda z: z**2 @ [1, 1e2, 1e4, 1e6],
    "G6": levy,
}


def at(environment, **options):
    simulation = dynsim.Simulation(Multimodal(period=1, **options), "random")
    for _ in range(environment):
        simulation.run(until=dynsim.Change)
    return simulation.scenario


@pytest.mark.parametrize("name", FORMULAS)
def test_each_built_in_function_equals_its_formula_given_as_a_users_own(name):
    built_in, own = at(7, function=name, dim=4), at(7, function=FORMULAS[name], dim=4)
    points = np.concatenate([np.random.default_rng(0).uniform(-5, 5, (300, 4)), own.optima()])
    np.testing.assert_allclose(built_in.evaluate(points), own.evaluate(points), rtol=1e-10)
    np.testing.assert_allclose(own.evaluate(own.optima()), 100 * np.sin(3 * np.pi * 7 / 40))


def test_a_lone_minimum_comes_round_in_one_cycle_and_noise_disturbs_it():
    start, half, whole = (at(environment, minima=1, dim=2, cycle=8).optima() for environment in (0, 4, 8))
    np.testing.assert_allclose(whole, start, atol=1e-12)
    np.testing.assert_allclose(half, -start, atol=1e-12)
    assert 1e-4 < np.linalg.norm(at(8, minima=1, dim=2, cycle=8, noise=0.1).optima() - start) < 0.2


@pytest.mark.parametrize(
    ("options", "ends"),
    [
        ("case=I", (10**6, 11 * 10**6)),
        ("case=II", (500_000, 5_500_000)),
        ("case=X", (10**6, 3 * 10**6)),
        ("period=7", (70, 770)),
    ],
)
def test_the_budgets(options, ends):
    changes = list(dynsim.scenario(f"multimodal:{options}").schedule())
    assert (len(changes), changes[0].time, changes[-1].time) == (101, *ends)


def test_a_bad_function_is_named():
    with pytest.raises(dynsim.SettingError, match="Choices: G1"):
        dynsim.scenario("multimodal:function=G7")
    with pytest.raises(dynsim.ContractError, match=r"must map \(n, d\) points to \(n,\) values"):
        at(1, function=lambda z: z)
