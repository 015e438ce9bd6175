"""What an algorithm may know of a scenario or a live system."""

from collections.abc import Callable
from dataclasses import dataclass

from dynsim.core.batch import Floats, Mask


@dataclass(frozen=True, eq=False)
class Problem:
    """What an operator would know. An algorithm reads it as `self.problem`.

    Attributes:
        lower: (d,), read-only.
        upper: (d,), read-only.
        maximize: the direction of `batch.values`. `batch.costs` are always minimised.
        informed: whether changes are announced.
        period: evaluations per environment; None unless it is fixed and changes are announced.
        constrained: whether batches carry constraints.
        threshold: the worst acceptable value of a deployed solution, in the scenario's sign, or None.
        switching_cost: a function of the old and the new solution, or None. Calling it is free.
        deploys: whether the scenario has a threshold, a switching cost or a deadline.
        evaluate_past: if the scenario grants it, a free function from (n, d) points to their (k, n)
            values in the last k environments, oldest first. It is None where changes are hidden.
        noisy: whether reading a point twice may give two values. How much they differ is not told.
        names: those of the variables, or None.
        integer: (d,), which variables are rounded to whole numbers; or None if none is.
        start: (d,), the system's present setting, or None.
        max_step: a function from a (d,) point to the (d,) longest steps from it, or None if all are free.

    An algorithm's has no fixed variable, has the logarithm (base 10) of a logarithmic one, and reaches half
    a unit beyond an integer's range. A simulation's has all the variables, in the user's own units.
    """

    lower: Floats
    upper: Floats
    maximize: bool = False
    informed: bool = True
    period: int | None = None
    constrained: bool = False
    threshold: float | None = None
    switching_cost: Callable[[Floats, Floats], float] | None = None
    deploys: bool = False
    evaluate_past: Callable[[Floats], Floats] | None = None
    noisy: bool = False
    names: tuple[str, ...] | None = None
    integer: Mask | None = None
    start: Floats | None = None
    max_step: Callable[[Floats], Floats] | None = None

    @property
    def dim(self) -> int:
        """The number of variables."""
        return len(self.lower)

    @property
    def width(self) -> Floats:
        """(d,), `upper - lower`."""
        return self.upper - self.lower
