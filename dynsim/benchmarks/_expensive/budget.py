"""The budget of Li, Chen and Yao (2022)."""

from dynsim.core.options import option
from dynsim.core.scenario import MAX_PERIOD, Scenario


class SmallBudget(Scenario):
    """22d − 2 evaluations in the first environment and 9d in each later one, or `period` in all."""

    first_period: int | None = option(None, "evaluations in the first environment", 1, MAX_PERIOD, kind=int)

    def __dynsim_periods__(self) -> tuple[int, int]:
        dim = len(self.bounds)
        return self.first_period or self.period or 22 * dim - 2, self.period or 9 * dim
