"""The budget of Li, Chen and Yao (2022)."""

from collections.abc import Iterable

from dynsim.core.events import Event
from dynsim.core.options import option
from dynsim.core.scenario import MAX_PERIOD, Scenario, timetable


class SmallBudget(Scenario):
    """22d − 2 evaluations in the first environment and 9d in each later one, or `period` in all."""

    first_period: int | None = option(None, "evaluations in the first environment", 1, MAX_PERIOD, kind=int)

    def schedule(self) -> Iterable[Event]:
        dim = len(self.bounds)
        first, later = self.first_period or self.period or 22 * dim - 2, self.period or 9 * dim
        return timetable(self, lambda number: first + (number - 1) * later if number else 0)

    def _fixed_period(self) -> int | None:
        is_own = type(self).schedule is SmallBudget.schedule
        return self.period if is_own and self.first_period in (None, self.period) else None
