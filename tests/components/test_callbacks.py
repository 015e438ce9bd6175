import numpy as np
import pytest
from scipy import optimize
from support import Drift, variant, watched

import dynsim
from dynsim.components import on_the_clock

Walled = variant(
    Drift, constraints=lambda self, x: 3.5 - x.sum(axis=1, keepdims=True), environments=1, period=10**6
)


def solve(method, cost, slack):
    constraints = {"type": "ineq", "fun": slack} if method in ("SLSQP", "COBYLA") else ()
    return optimize.minimize(cost, np.zeros(2), method=method, constraints=constraints)


class Library(dynsim.Algorithm):
    method, limit = "SLSQP", np.inf

    def start(self):
        self.answers, self.unwound = [], 0

    def search(self):
        self.answers.append((yield from on_the_clock(self.call, self.limit)))

    def call(self, callbacks):
        try:
            return solve(self.method, callbacks.cost, callbacks.slack)
        finally:
            self.unwound += 1


def test_interleaved_runs_equal_scipy_alone_and_each_point_is_charged_once():
    methods = ["SLSQP", "COBYLA", "Nelder-Mead", "L-BFGS-B", "Powell"]
    simulations = [dynsim.Simulation(Walled, Library(method=method)) for method in methods]
    while any([simulation.step() for simulation in simulations]):  # noqa: C419  (each must take its turn)
        pass
    for method, simulation in zip(methods, simulations, strict=True):
        asked, center = set(), simulation.scenario.center

        def cost(x, asked=asked, center=center):
            asked.add(x.tobytes())
            return np.sum((x - center) ** 2)

        def slack(x, asked=asked):
            asked.add(x.tobytes())
            return -(3.5 - x.sum(keepdims=True))

        assert simulation.algorithm.answers[0].x.tolist() == solve(method, cost, slack).x.tolist()
        assert simulation.scenario.calls == len(asked)


def test_a_change_or_the_limit_unwinds_the_library():
    cut, limited = Library(method="Nelder-Mead"), Library(method="Nelder-Mead", limit=9)
    watched(Drift(period=10, environments=3), cut)
    assert (cut.answers, cut.unwound) == ([], 3)
    assert watched(Drift(environments=1), limited).scenario.calls == 9
    assert limited.answers == [None]


def test_a_batch_pays_only_for_its_new_points():
    def call(self, callbacks):
        callbacks.cost([1, 1])
        return callbacks.batch([[0, 0], [1, 1], [0, 0]]).points.tolist()

    diary = watched(Drift(environments=1), variant(Library, call=call))
    assert (diary.scenario.calls, diary.simulation.algorithm.answers) == (2, [[[0, 0], [1, 1], [0, 0]]])


def test_the_librarys_exception_comes_through():
    with pytest.raises(ValueError, match="Unknown solver"):
        watched(Drift, Library(method="guesswork"))


@pytest.mark.parametrize(
    ("solver", "name"),
    [
        (lambda f: optimize.minimize(f.cost, np.ones(2), method="COBYQA"), "COBYQA"),
        (lambda f: optimize.least_squares(lambda x: [f.cost(x), 0], np.ones(2), method="lm"), "MINPACK"),
        (lambda f: optimize.fsolve(lambda x: [f.cost(x) - 1, x[0]], np.ones(2)), "MINPACK"),
    ],
)
def test_a_solver_that_cannot_run_twice_at_once_is_refused_until_the_other_run_is_gone(solver, name):
    def search(self):
        yield from on_the_clock(solver)

    def paused(scenario=Drift):
        return dynsim.Simulation(scenario, variant(dynsim.Algorithm, search=search)).seek(3)

    first = paused()
    with pytest.raises(dynsim.ContractError, match=f"{name} cannot run twice at once"):
        paused()
    assert dynsim.Simulation(Drift, Library).seek(3).clock == 3
    del first
    with pytest.raises(ZeroDivisionError) as kept:
        paused(variant(Drift, objective=lambda self, x: 1 / 0))
    assert (paused().seek(0).clock, kept.type) == (0, ZeroDivisionError)
