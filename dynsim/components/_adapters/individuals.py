"""The containers of genes that DEAP's operators can safely be given."""

import array
import copy
import functools
import math
from typing import Any

import numpy as np
from deap import base


class ListIndividual(list):
    fitness: base.Fitness

    def __deepcopy__(self, memo: dict[int, Any]) -> "ListIndividual":
        twin = ListIndividual(self)
        vars(twin).update(copy.deepcopy(vars(self), memo))
        return twin


class ArrayIndividual(np.ndarray):
    """An array whose slices are copies. DEAP's crossovers swap slices, which silently fails with views."""

    def __getitem__(self, index: Any) -> Any:
        found = super().__getitem__(index)
        return np.array(found) if isinstance(index, slice) else found

    def __setitem__(self, index: Any, value: Any) -> None:
        np.asarray(self)[index] = value  # NumPy would write into the copy that `__getitem__` gives.

    def __deepcopy__(self, memo: dict[int, Any] | None) -> "ArrayIndividual":
        return self.like(self)

    @classmethod
    def like(cls, individual: Any) -> Any:
        kind: Any = type(individual)
        twin: Any = np.array(individual, dtype=float).view(_safe_kind(kind))
        vars(twin).update(copy.deepcopy(getattr(individual, "__dict__", {})))
        return twin


@functools.lru_cache(64)
def _safe_kind(kind: type) -> type:
    """A subclass of the user's own, so that its constructor and its static attributes still serve."""
    if kind is np.ndarray or issubclass(kind, ArrayIndividual):
        return ArrayIndividual if kind is np.ndarray else kind
    # Not through DEAP's metaclass, which would register it in the user's place.
    return type.__new__(type(kind), kind.__name__, (ArrayIndividual, kind), {})


def set_gene(individual: Any, place: int, gene: float, low: float, high: float) -> None:
    """Store the nearest number that the individual can hold, which must be in [low, high] too."""
    if isinstance(individual, array.array) or (
        isinstance(individual, np.ndarray) and individual.dtype != float
    ):
        kind = np.dtype(individual.typecode if isinstance(individual, array.array) else individual.dtype)
        if kind.kind in "iu":
            gene = min(max(round(gene), math.ceil(low)), math.floor(high))
        elif not low <= (gene := float(kind.type(gene))) <= high:
            gene = float(np.nextafter(kind.type(gene), kind.type((low + high) / 2)))
    individual[place] = gene
