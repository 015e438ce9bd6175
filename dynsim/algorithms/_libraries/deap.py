"""A user's DEAP toolbox as an algorithm, and a ready one."""

from typing import Any

import numpy as np

from dynsim.components._adapters.toolbox import Operators, check_toolbox
from dynsim.components._evolution.optimizer import MAX_POPULATION, PopulationOptimizer
from dynsim.components._points.selection import joined, rows_of
from dynsim.core.algorithm import Search
from dynsim.core.batch import Batch, Floats
from dynsim.core.errors import SettingError
from dynsim.core.options import option


class _Evolution(PopulationOptimizer):
    """The generation of DEAP's `eaSimple`, on the operators that a subclass supplies.

    Attributes:
        operators: the toolbox, as this run calls it.
        individuals: DEAP's individual for each member of `population`.
    """

    size = 50
    cxpb: float = option(0.5, "the chance that a pair is mated", 0, 1)
    mutpb: float = option(0.2, "the chance that an offspring is mutated", 0, 1)
    elites: int = option(1, "best members that survive each generation unchanged", 0, MAX_POPULATION)

    def start(self) -> Search:
        self.operators = Operators(self._toolbox(), self.problem, self.rng)
        self.individuals: list[Any] = []
        self._unborn: list[Any] = []  # Individuals whose points are on their way to `adopt`.
        return super().start()

    def evolve(self) -> Search:
        from deap.algorithms import varAnd

        operators, elites = self.operators, self.population.order()[: self.elites].tolist()
        operators.grade(self.individuals, self.population)
        for row, individual in enumerate(self.individuals):
            individual.dynsim_row = row  # Clones keep it, and with it their parent's value.
        with operators.drawing():
            parents = operators.select(self.individuals, len(self.individuals) - len(elites))
            offspring = varAnd(parents, operators, self.cxpb, self.mutpb)
        changed = [each for each in offspring if not each.fitness.valid]
        pool = self.population
        if changed:
            batch = yield self.points_of(changed)
            if batch.count < len(batch):
                return
            for row, individual in enumerate(changed, len(pool)):
                individual.dynsim_row = row
            pool = joined(pool, batch)
        self.individuals = [self.individuals[row] for row in elites] + offspring
        self.population = rows_of(pool, np.array([each.dynsim_row for each in self.individuals]))

    def random_points(self, count: int) -> Floats:
        with self.operators.drawing():
            newcomers = self.operators.newcomers(count)
        self._unborn += newcomers
        return self.points_of(newcomers)

    def mutated(self, points: Floats, times: int) -> Floats:
        mutants = self.individuals_at(points)
        with self.operators.drawing():
            for _ in range(times):
                mutants = [self.operators.mutate(each)[0] for each in mutants]
        self._unborn += mutants
        return self.points_of(mutants)

    def adopt(self, members: Batch) -> None:
        super().adopt(members)
        self.individuals, self._unborn = self.individuals_at(members.points), []

    def admit(self, member: Batch) -> None:
        super().admit(member)
        self.adopt(self.population)

    def points_of(self, individuals: list[Any]) -> Floats:
        """(n, d). The clip undoes rounding, where genes are kept in single precision."""
        points = np.array(individuals, dtype=float).reshape(-1, self.problem.dim)
        return points.clip(self.problem.lower, self.problem.upper)

    def individuals_at(self, points: Floats) -> list[Any]:
        """One for each of (n, d) points: a clone where one is known, so that it keeps its other traits."""
        living, operators = self.individuals + self._unborn, self.operators
        known = dict(zip(map(bytes, self.points_of(living)), living, strict=True))
        with operators.drawing():
            return [
                operators.clone(known[bytes(point)]) if bytes(point) in known else operators.at(point)
                for point in points
            ]

    def _toolbox(self) -> Any:
        raise NotImplementedError

    def __dynsim_check__(self) -> None:
        super().__dynsim_check__()
        name = type(self).__name__
        if self.elites > self.size - 2:
            raise SettingError(
                f"{name}: {self.elites} elites leave no pair to breed among {self.size} members"
            )
        if max(self.cxpb, self.mutpb) < 1e-3:
            raise SettingError(f"{name}: with cxpb and mutpb both below 0.001, it would hardly ever evaluate")


class DeapAlgorithm(_Evolution):
    """An ordinary DEAP toolbox, run as DEAP's `eaSimple` runs it, with elites and a response to changes.

    The toolbox needs `mate`, `mutate` and `select`. Its `population` or `individual` is used if it has
    one. Its `evaluate` is not: the scenario gives the values, and decides their direction. Genes are
    clipped to the bounds. Its random numbers come from the run's seed.
    """

    toolbox: Any = option(None, "a deap.base.Toolbox", kind=object)

    def __init__(self, toolbox: Any = None, **options: Any) -> None:
        super().__init__(**options, **({} if toolbox is None else {"toolbox": toolbox}))
        if type(self) is DeapAlgorithm:  # A subclass may yet make its own.
            self.__dynsim_check__()

    def _toolbox(self) -> Any:
        return self.toolbox

    def __dynsim_check__(self) -> None:
        super().__dynsim_check__()
        check_toolbox(self.toolbox, type(self).__name__)


class GA(_Evolution):
    """A genetic algorithm on DEAP: tournaments, simulated binary crossover and polynomial mutation."""

    cxpb = 0.9
    mutpb = 0.5
    response = "immigrants"
    tournament: int = option(3, "entrants of each tournament", 1, MAX_POPULATION)
    crossover_eta: float = option(2.0, "how near children stay to their parents", 0, 100)
    mutation_eta: float = option(20.0, "how near a mutant stays to its parent", 0, 100)

    def _toolbox(self) -> Any:
        from deap import base, tools

        toolbox, box = base.Toolbox(), {"low": self.problem.lower, "up": self.problem.upper}
        toolbox.register("select", tools.selTournament, tournsize=self.tournament)
        toolbox.register("mate", tools.cxSimulatedBinaryBounded, eta=self.crossover_eta, **box)
        toolbox.register(
            "mutate", tools.mutPolynomialBounded, eta=self.mutation_eta, indpb=1 / self.problem.dim, **box
        )
        return toolbox
