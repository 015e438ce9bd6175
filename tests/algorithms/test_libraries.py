import array
import functools
import random

import numpy as np
import pytest
from deap import algorithms, base, creator, tools
from support import Drift, python, variant, watched

import dynsim
from dynsim.algorithms import EACCO, DeapAlgorithm
from dynsim.components._evolution.responses import RESPONSES
from dynsim.experiments._fingerprint import fingerprint
from dynsim.testing import check_algorithm

creator.create("Lower", base.Fitness, weights=(-1.0,))
creator.create("Higher", base.Fitness, weights=(1.0,))
creator.create("Both", base.Fitness, weights=(1.0, 1.0))
creator.create("AsList", list, fitness=creator.Lower)
creator.create("Gainer", list, fitness=creator.Higher)
creator.create("Torn", list, fitness=creator.Both)
creator.create("AsArray", array.array, typecode="d", fitness=creator.Lower)
creator.create("AsNumpy", np.ndarray, fitness=creator.Lower)
SHORT = {"period": 150, "environments": 3}

TUTORIAL = """
import random
from deap import base, creator, tools
import dynsim

creator.create("FitnessMax", base.Fitness, weights=(1.0,))
creator.create("Individual", list, fitness=creator.FitnessMax)
toolbox = base.Toolbox()
toolbox.register("attr_float", random.uniform, -50, 50)
toolbox.register("individual", tools.initRepeat, creator.Individual, toolbox.attr_float, n=5)
toolbox.register("population", tools.initRepeat, list, toolbox.individual)
toolbox.register("mate", tools.cxTwoPoint)
toolbox.register("select", tools.selTournament, tournsize=3)
creator.create("Step", list)
toolbox.register("mutate", lambda each: tools.mutGaussian(each, 0, creator.Step([2] * 5), 0.3))

name, ours = "mpb:period=200,environments=3", dynsim.algorithms.DeapAlgorithm(toolbox)
names, state = dict(vars(creator)), random.getstate()
alone = [dynsim.Simulation(name, ours, seed).run().metrics["offline_error"] for seed in (1, 2, 3)]
for jobs in (1, 2):
    assert dynsim.Experiment(name, ours, 3).run(jobs=jobs)["offline_error"].tolist() == alone
assert len(set(alone)) == 3 and names == vars(creator) and state == random.getstate()
"""


def toolbox(kind=None, genes=2, **operators):
    box = base.Toolbox()
    if kind:
        box.register("gene", random.uniform, -5, 5)
        box.register("individual", tools.initRepeat, kind, box.gene, n=genes)
    box.register("mate", tools.cxTwoPoint)
    box.register("mutate", tools.mutGaussian, mu=0, sigma=0.3, indpb=0.5)
    box.register("select", tools.selTournament, tournsize=3)
    for name, (function, keywords) in operators.items():
        box.register(name, function, **keywords)
    return box


def points(algorithm, scenario=None):
    return watched(scenario or Drift(**SHORT), algorithm).column("points")


def test_a_tutorials_toolbox_runs_alike_twice_and_in_workers(tmp_path):
    (tmp_path / "mine.py").write_text(TUTORIAL)
    done = python(tmp_path / "mine.py")
    assert (done.returncode, done.stderr) == (0, "")


def test_without_elites_it_is_deaps_own_ea_simple():
    box, seen = toolbox(creator.AsList), []
    scenario = Drift(bounds=[(-99, 99)] * 2, period=300, environments=1)
    ours = points(DeapAlgorithm(box, elites=0, size=20), scenario)
    box.register("evaluate", lambda each: seen.append(list(each)) or (scenario.objective(np.array(each)),))
    random.seed(int(np.random.default_rng(np.random.SeedSequence(1, spawn_key=(1,))).integers(2**32)))
    algorithms.eaSimple([box.individual() for _ in range(20)], box, 0.5, 0.2, 40, verbose=False)
    assert ours.tolist() == seen[:300]


@pytest.mark.parametrize("kind", [creator.AsArray, creator.AsNumpy, creator.Gainer, list])
def test_the_kind_of_individual_and_the_sign_of_its_weight_make_no_difference(kind):
    assert (points(DeapAlgorithm(toolbox(kind))) == points(DeapAlgorithm(toolbox(creator.AsList)))).all()


@pytest.mark.parametrize("response", RESPONSES.classes)
def test_three_operators_keep_the_contract_with_any_response(response):
    check_algorithm(DeapAlgorithm(toolbox(), response=response, size=12))


def test_a_bounded_mutation_with_array_bounds_follows_a_crossover_that_leaves_them():
    bounds = {"low": np.full(2, -5), "up": np.full(2, 5), "eta": 0.5, "indpb": 1}
    box = toolbox(mate=(tools.cxBlend, {"alpha": 5}), mutate=(tools.mutPolynomialBounded, bounds))
    assert abs(points(DeapAlgorithm(box, mutpb=1))).max() == 5


def test_a_roulette_favours_the_better_where_values_are_minimised():
    box = toolbox(select=(tools.selRoulette, {}))
    values = watched(Drift(period=600, environments=1), DeapAlgorithm(box)).column("values")
    assert values[-100:].mean() < 0.2 * values[:50].mean()


def test_an_evolution_strategy_keeps_its_step_sizes_across_changes():
    def individual():
        made = creator.AsList([1.0, 1.0])
        made.strategy = [0.5, 0.5]
        return made

    box = toolbox(individual=(individual, {}), mutate=(tools.mutESLogNormal, {"c": 1, "indpb": 1}))
    simulation = dynsim.Simulation(Drift(period=300), DeapAlgorithm(box, mutpb=1))
    simulation.run(until=350)
    assert all(each.strategy != [0.5, 0.5] for each in simulation.algorithm.individuals)


@pytest.mark.parametrize(("response", "kept"), [("reevaluate", 10), ("restart", 0), ("immigrants", 7)])
@pytest.mark.parametrize("name", ["ga", "shade"])
def test_a_response_keeps_its_share_of_the_population(name, response, kept):
    simulation = dynsim.Simulation(Drift(period=10), f"{name}:size=10,response={response}")
    before, _, after = (getattr(simulation.step(), "batch", None) for _ in range(3))
    assert sum(point in before.points.tolist() for point in after.points.tolist()) == kept


def test_memory_brings_back_an_old_optimum_and_hypermutation_spreads_the_population():
    swinging = variant(Drift, change=lambda self, rng: setattr(self, "center", -self.center))

    def opening(response):
        return watched(swinging(period=400, environments=3), f"ga:size=20,response={response}").blocks[2]

    assert opening("memory").values[:20].min() < 0.05 < opening("reevaluate").values[:20].min()
    assert opening("hypermutation").points[:20].std(0).min() > opening("reevaluate").points[:20].std(0).max()


def test_it_serves_inside_eacco():
    algorithm = EACCO(optimizer=DeapAlgorithm(toolbox(), size=30))
    simulation = dynsim.Simulation("constrained:problem=G07,period=300,environments=3", algorithm)
    assert simulation.run().evaluations == 900
    assert len(algorithm.estimates) == 3
    assert np.array(algorithm.inner.individuals).tolist() == algorithm.inner.population.points.tolist()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (base.Toolbox, "lacks mate and mutate and select"),
        (lambda: None, "needs a deap.base.Toolbox"),
        (lambda: toolbox(creator.AsList, genes=3), "each of the 2 variables, but gave 3 genes"),
        (lambda: toolbox(creator.Torn), "one objective"),
        (lambda: toolbox(mutate=(lambda each: each, {})), "mutate must return a tuple of one"),
        (lambda: toolbox(select=(lambda each, k: each[:2], {})), "the 49 individuals asked for, not 2"),
    ],
)
def test_a_faulty_toolbox_is_named(make, message):
    with pytest.raises(dynsim.DynsimError, match=message):
        points(DeapAlgorithm(make()))


def test_a_decorated_operators_arguments_identify_a_stored_run():

    def digest(sigma):
        box = toolbox(mutate=(tools.mutGaussian, {"mu": 0, "sigma": sigma, "indpb": 1}))
        box.decorate("mutate", lambda inner: functools.wraps(inner)(lambda *a, **k: inner(*a, **k)))
        return fingerprint(DeapAlgorithm(box))

    assert digest(1) == digest(1) != digest(2)


def test_cma_restarts_at_its_best_or_where_the_predictor_points():
    steady = variant(Drift, change=lambda self, rng: setattr(self, "center", self.center - 0.1))

    def opening_value(name):
        return watched(steady(period=300, environments=6), name).column("values")[1500]

    assert opening_value("cma") == pytest.approx(2 * 0.1**2, rel=0.01)
    assert opening_value("cma:predictor=amlp") < 1e-5


def test_cma_outlives_its_convergence():
    simulation = dynsim.Simulation(Drift(period=3000, environments=1), "cma")
    assert simulation.run().metrics["final_error"] < 1e-12
    assert simulation.algorithm.strategy.popsize > 6


creator.create("Stepper", np.ndarray, fitness=creator.Lower, step=0.5)
creator.create("Single", array.array, typecode="f", fitness=creator.Lower)
creator.create("Whole", array.array, typecode="i", fitness=creator.Lower)


def breeder(
    kind=list, gene=0.0, select=tools.selBest, mutate=lambda each: tools.mutGaussian(each, 0, 0.3, 0.5)
):
    toolbox = base.Toolbox()
    toolbox.register("individual", lambda: kind([gene * random.choice([-1, 1]) for _ in range(2)]))
    for name, operator in {"mate": tools.cxTwoPoint, "mutate": mutate, "select": select}.items():
        toolbox.register(name, operator)
    return DeapAlgorithm(toolbox)


def test_a_numpy_individual_keeps_its_class():
    algorithm = breeder(
        creator.Stepper, mutate=lambda each: (type(each)([gene + each.step for gene in each]),)
    )
    assert set(watched(Drift(environments=1), algorithm).column("points").ravel() % 0.5) == {0}
    assert all(isinstance(each, creator.Stepper) for each in algorithm.individuals)


@pytest.mark.parametrize(
    ("kind", "limit", "nearest"), [(creator.Single, 0.1, 0.099999994), (creator.Whole, 2.5, 2)]
)
def test_a_clipped_gene_is_one_that_the_array_can_hold_inside_the_bounds(kind, limit, nearest):
    algorithm = breeder(kind, 9, mutate=lambda each: (each,))
    dynsim.Simulation(Drift(bounds=[(-limit, limit)] * 2, environments=1), algorithm).run()
    assert abs(algorithm.individuals[0][0]) == pytest.approx(nearest, abs=1e-9)


def test_a_roulette_is_known_inside_a_wrapper_and_a_home_made_one_draws_a_warning():
    def points(select):
        return watched(Drift(environments=5), breeder(gene=4.0, select=select)).column("points").tolist()

    decorated = (lambda inner: lambda *arguments: inner(*arguments))(tools.selRoulette)
    assert (
        points(tools.selRoulette) == points(decorated) == points(lambda each, k: tools.selRoulette(each, k))
    )
    with pytest.warns(dynsim.DynsimWarning, match="favours the worse members"):
        points(lambda each, k: random.choices(each, [one.fitness.values[0] for one in each], k=k))


@pytest.mark.parametrize("name", ["cma", "mcmaes"])
def test_cma_runs_on_300_variables_and_leaves_the_global_generator_alone(name):
    before = np.random.get_state()[1:3]  # noqa: NPY002
    bowl = variant(Drift, bounds=[(-5, 5)] * 300, objective=lambda self, x: x @ x, environments=1)
    assert dynsim.Simulation(bowl, name).run().evaluations == 200
    np.testing.assert_equal(np.random.get_state()[1:3], before)  # noqa: NPY002
