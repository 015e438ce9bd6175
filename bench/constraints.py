"""A whole EACCO run against a plain DEAP differential evolution with the same evaluations. One core."""

import random

from harness import Figure, best_seconds, report  # isort: skip  (it limits the threads)

from deap import base, creator, tools

import dynsim

EVALUATIONS, SIZE, DIM = 20_000, 100, 10
creator.create("Feasibility", base.Fitness, weights=(-1.0, -1.0))
creator.create("Member", list, fitness=creator.Feasibility)


def deap_loop(problem):
    """DE/rand/1/bin on the static G07, called on plain floats, which is fastest for one point."""
    toolbox = base.Toolbox()

    def evaluate(member):
        member.fitness.values = sum(max(0.0, g) for g in problem.g(*member)), problem.f(*member)
        return member

    random.seed(1)
    population = [evaluate(creator.Member(random.uniform(-10, 10) for _ in range(DIM))) for _ in range(SIZE)]
    for _ in range(EVALUATIONS // SIZE - 1):
        for place, parent in enumerate(population):
            (a, b, c), trial, forced = (
                tools.selRandom(population, 3),
                toolbox.clone(parent),
                random.randrange(DIM),
            )
            for j in range(DIM):
                if j == forced or random.random() < 0.9:
                    trial[j] = min(max(a[j] + 0.5 * (b[j] - c[j]), -10), 10)
            if evaluate(trial).fitness >= parent.fitness:
                population[place] = trial


def against_deap():
    g07 = dynsim.Simulation("constrained:problem=G07", "eacco").scenario.static
    ours, theirs = best_seconds(
        lambda: dynsim.Simulation("constrained:problem=G07", "eacco").run(), lambda: deap_loop(g07)
    )
    return Figure(
        "time of a DEAP loop / eacco on G07", theirs / ours, 3, detail=f"{theirs:.2f} s against {ours:.2f} s"
    )


if __name__ == "__main__":
    report([against_deap()])
