"""Calls a DEAP toolbox on behalf of one run, and steers it around DEAP's traps."""

import contextlib
import copy
import functools
import inspect
import math
import random
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from deap import base

from dynsim.components._adapters.individuals import ArrayIndividual, ListIndividual, set_gene
from dynsim.components._points.selection import violations
from dynsim.core.batch import Batch, Floats, as_floats
from dynsim.core.errors import ContractError, DynsimWarning, SettingError, brief
from dynsim.core.problem import Problem

_NEEDED = {"mate": "cxTwoPoint", "mutate": "mutGaussian, ...", "select": "selTournament, tournsize=3"}
_BY_SHARES = ("selRoulette", "selStochasticUniversalSampling")
_WATCHED_CHOICES = 2_000
_GLOBAL_STREAMS_LOCK = threading.RLock()  # A cluster's worker may do several runs in threads.


class _Lower(base.Fitness):
    weights = (-1.0,)


class _Higher(base.Fitness):
    weights = (1.0,)


def check_toolbox(toolbox: Any, owner: str) -> None:
    """Refuse a toolbox that lacks an operator."""
    if toolbox is None or isinstance(toolbox, (str, type)):
        raise SettingError(f"{owner} needs a deap.base.Toolbox, not {brief(toolbox)}")
    if missing := [name for name in _NEEDED if not callable(getattr(toolbox, name, None))]:
        raise SettingError(
            f"{owner}: the toolbox lacks {' and '.join(missing)}. Register each, "
            f'as in toolbox.register("{missing[0]}", tools.{_NEEDED[missing[0]]})'
        )


class Operators:
    """A toolbox's operators, whose results stay in the box. DEAP's `varAnd` and `varOr` accept it.

    They draw from the global generators, so call them inside `drawing`.
    """

    def __init__(self, toolbox: Any, problem: Problem, rng: np.random.Generator) -> None:
        self._toolbox, self._problem, self._rng = toolbox, problem, rng
        self._box = list(zip(problem.lower.tolist(), problem.upper.tolist(), strict=True))
        self._mate, self._mutate, self._select = (_with_lists(getattr(toolbox, name)) for name in _NEEDED)
        self._by_shares = _reaches_a_roulette(self._select)
        self._chosen, self._rank_sum = 0, 0.0
        self.clone = getattr(toolbox, "clone", copy.deepcopy)
        seed = int(rng.integers(2**32))
        self._states: Any = random.Random(seed).getstate(), np.random.RandomState(seed).get_state()

    @contextlib.contextmanager
    def drawing(self) -> Iterator[None]:
        """Lend the global generators this run's states, and put theirs back. Do not yield points inside."""
        with _GLOBAL_STREAMS_LOCK:
            theirs = _swap_global_states(self._states)
            try:
                yield
            finally:
                self._states = _swap_global_states(theirs)

    def newcomers(self, count: int) -> list[Any]:
        """Individuals from the toolbox's `population`, or else its `individual`, or else uniform ones."""
        toolbox = self._toolbox
        made: list[Any] = []
        if not count:
            return []
        if hasattr(toolbox, "population"):
            source = "population"
            while len(made) < count:
                more = list(_population(toolbox.population, count))
                if not more:
                    raise ContractError("The toolbox's population gave no individuals")
                made += more
        elif hasattr(toolbox, "individual"):
            source, made = "individual", [toolbox.individual() for _ in range(count)]
        else:
            problem, source = self._problem, "individual"
            made = self._rng.uniform(problem.lower, problem.upper, (count, problem.dim)).tolist()
        return [self._repaired(each, source) for each in made[:count]]

    def at(self, point: Floats) -> Any:
        """A new individual of the toolbox's kind with these (d,) genes."""
        (individual,) = self.newcomers(1)
        for place, gene in enumerate(point.tolist()):
            set_gene(individual, place, gene, *self._box[place])
        return individual

    def grade(self, individuals: Sequence[Any], batch: Batch) -> None:
        """Give each its row's value as its fitness, signed so that the better point is the fitter.

        DEAP cannot rank NaN or a violation, so such rows get values below all others, in their order.
        """
        order, sound = batch.order(), (violations(batch) == 0) & np.isfinite(batch.costs)
        ranks, costs = order.argsort(), batch.costs
        if not sound.all():
            worst, best = (costs[sound].max(), costs[sound].min()) if sound.any() else (0.0, 0.0)
            with np.errstate(over="ignore"):
                behind = worst + max(abs(worst), 1.0) * (ranks + 1 - sound.sum())
                ahead = best - max(abs(best), 1.0)  # For a cost of −inf.
            costs = np.where(sound, costs, np.where(violations(batch) == 0, ahead, behind))
        sign = -np.sign(individuals[0].fitness.weights[0])
        values = sign * costs
        # A roulette reads values as shares, whatever the weights, so it works only on positive gains.
        if self._by_shares and not (sign < 0 and (values > 0).all()):
            values = len(ranks) - ranks
        for individual, value in zip(individuals, values.tolist(), strict=True):
            individual.fitness.values = (value,)

    def select(self, individuals: list[Any], count: int) -> list[Any]:
        """The toolbox's choice of `count` of them."""
        chosen = self._select(individuals, count)
        if not isinstance(chosen, Sequence) or len(chosen) != count:
            got = len(chosen) if isinstance(chosen, Sequence) else brief(chosen)
            raise ContractError(
                f"The toolbox's select must return the {count} individuals asked for, not {got}"
            )
        if not self._by_shares:
            self._watch_pressure(individuals, chosen)
        return list(chosen)

    def _watch_pressure(self, individuals: list[Any], chosen: Sequence[Any]) -> None:
        """Warn, once, if the worse members are chosen more often, as by a user's own roulette on costs."""
        if self._chosen > _WATCHED_CHOICES or not all(getattr(each, "fitness", None) for each in chosen):
            return
        everyone = np.sort([each.fitness.wvalues[0] for each in individuals])
        picked = [each.fitness.wvalues[0] for each in chosen if each.fitness.valid]
        ranks = (everyone.searchsorted(picked) + everyone.searchsorted(picked, "right")) / (2 * len(everyone))
        self._chosen, self._rank_sum = self._chosen + len(picked), self._rank_sum + (ranks - 0.5).sum()
        if self._rank_sum < -5 * math.sqrt(self._chosen / 12):  # Five deviations of a blind choice.
            self._chosen = _WATCHED_CHOICES + 1
            remark = "The toolbox's select favours the worse members. Compare their fitness, not its values"
            warnings.warn(remark, DynsimWarning, stacklevel=2)

    def mate(self, first: Any, second: Any) -> tuple[Any, ...]:
        """Two children. It may alter the parents, as DEAP's operators do."""
        try:
            children = self._mate(first, second)
        except ValueError as error:
            if self._problem.dim > 1 or "empty range" not in str(error):
                raise
            return first, second  # One gene has no place for a cut.
        return self._results(children, 2, "mate")

    def mutate(self, individual: Any) -> tuple[Any, ...]:
        """A tuple of one mutant. It may alter the individual."""
        return self._results(self._mutate(individual), 1, "mutate")

    def _results(self, returned: Any, count: int, source: str) -> tuple[Any, ...]:
        if not isinstance(returned, (tuple, list)) or len(returned) != count or np.isscalar(returned[0]):
            wanted = "a tuple of one individual" if count == 1 else "two individuals"
            raise ContractError(f"The toolbox's {source} must return {wanted}, not {brief(returned)}")
        return tuple(self._repaired(each, source) for each in returned)

    def _repaired(self, individual: Any, source: str) -> Any:
        """Clipped to the box after every operator, since DEAP's bounded ones fail on a gene outside it."""
        genes = as_floats(individual)
        if genes is None or genes.shape != (self._problem.dim,) or np.isnan(genes).any():
            got = f"{len(genes)} genes" if genes is not None and genes.ndim == 1 else "no list of numbers"
            raise ContractError(
                f"The toolbox's {source} must give one number for each of the {self._problem.dim} variables, "
                f"but gave {got}: {brief(individual)}"
            )
        if isinstance(individual, np.ndarray) and not isinstance(individual, ArrayIndividual):
            individual = ArrayIndividual.like(individual)
        elif type(individual) in (list, tuple):
            individual = ListIndividual(individual)
        if not hasattr(individual, "fitness"):
            individual.fitness = _Higher() if self._problem.maximize else _Lower()
        if len(individual.fitness.weights) != 1:
            raise SettingError(
                f"The toolbox's fitness has weights {individual.fitness.weights}, but a scenario has one "
                "objective: give it one weight, and leave constraints to the scenario"
            )
        for place, (gene, (low, high)) in enumerate(zip(genes.tolist(), self._box, strict=True)):
            if not low <= gene <= high:
                set_gene(individual, place, low if gene < low else high, low, high)
        return individual


def _population(make: Callable[..., Any], count: int) -> Any:
    """It may take its size under any name, or have been registered with one of its own."""
    parameters = inspect.signature(make).parameters
    if "n" in parameters:
        return make(n=count)
    is_open = any(
        each.default is each.empty and each.kind != each.VAR_KEYWORD for each in parameters.values()
    )
    return make(count) if is_open else make()


def _with_lists(operator: Callable[..., Any]) -> Callable[..., Any]:
    """DEAP's own operators take an array of per-gene parameters for a single number."""
    if not isinstance(operator, functools.partial) or not _is_deaps(operator.func):
        return operator
    keywords = {
        name: value.tolist() if isinstance(value, np.ndarray) else value
        for name, value in operator.keywords.items()
    }
    return functools.partial(operator.func, *operator.args, **keywords)


def _reaches_a_roulette(operator: Any, depth: int = 6) -> bool:
    """Whether it is one of DEAP's selections by shares, or wraps or calls one."""
    if getattr(operator, "__name__", "") in _BY_SHARES:
        return True
    inner = [getattr(operator, name, None) for name in ("func", "__wrapped__", "__func__")]
    if isinstance(operator, functools.partial):
        inner += [*operator.args, *operator.keywords.values()]
    elif inspect.isfunction(operator) and not _is_deaps(operator):
        if set(operator.__code__.co_names) & set(_BY_SHARES):
            return True
        with contextlib.suppress(ValueError):  # A cell may be empty.
            reached = inspect.getclosurevars(operator)
            inner += [*reached.nonlocals.values(), *reached.globals.values(), *(operator.__defaults__ or ())]
    return depth > 0 and any(callable(each) and _reaches_a_roulette(each, depth - 1) for each in inner)


def _is_deaps(function: Any) -> bool:
    return str(getattr(function, "__globals__", {}).get("__name__")).startswith("deap.")


def _swap_global_states(states: Any) -> Any:
    old = random.getstate(), np.random.get_state()  # noqa: NPY002
    random.setstate(states[0])
    np.random.set_state(states[1])  # noqa: NPY002
    return old
