"""The dispatch scenario, and its measures."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from dynsim.benchmarks._dispatch.demand import FILE_OPTIONS, by_hour, read_demand
from dynsim.benchmarks._dispatch.units import DAILY_LOAD, FIVE_UNITS, Fleet
from dynsim.core.batch import Floats, as_floats
from dynsim.core.errors import SettingError, brief
from dynsim.core.observer import Environment, Observer
from dynsim.core.options import option
from dynsim.core.result import Curve
from dynsim.core.scenario import Scenario

_PEAK_SHARE = 0.8  # The built-in load peaks at 740 of 925 MW.
_ROUNDING = 1e-9  # Of the demand.


class Dispatch(Scenario):
    """Generators with valve points follow an hourly demand, within their ramps. The cost is minimised.

    An environment is an hour, at whose end a solution is deployed. The variables are the outputs of all
    units but the last, which takes the remainder. The constraints keep every unit within its ramp of the
    hour before. A unit that is asked for more does what it can, and the gap is recorded.

    Attributes:
        load: (hours,), the demand in MW after any scaling. A longer run goes round it again.
        lowest, highest: (u,), what each unit can reach in this hour.
    """

    demand: Any = option(
        None, "a CSV or Excel file, or a number per hour; none is a built-in day", kind=object
    )
    column: Any = option(None, "the file's column, where more than one could be meant", kind=object)
    decimal: str | None = option(
        None, "the file's decimal mark, if it is unclear", choices=("point", "comma")
    )
    time_column: Any = option(None, "the file's column of times, if it is not the first", kind=object)
    sheet: Any = option(None, "the workbook's sheet, if it has several", kind=object)
    dayfirst: bool | None = option(None, "whether 01/07 is the first of July, if it is unclear", kind=bool)
    stamped: str | None = option(None, "which end of its interval a row's time is", choices=("start", "end"))
    row_minutes: float | None = option(None, "how long a row lasts, if the file does not show it", kind=float)
    gap_hours: float | None = option(None, "the longest gap to bridge (3)", kind=float)
    scale: bool | None = option(
        None, "scale the demand to peak at 80% of capacity; by default, only a file's", kind=bool
    )
    units: Any = option(None, "your own generators, as a list of Unit", kind=object)
    period = 1000
    __dynsim_not_options__ = (*Scenario.__dynsim_not_options__, "maximize", "threshold")
    _file: tuple[Any, Floats] | None = None
    _file_notes: Sequence[str] = ()

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.__dynsim_check__()  # Reads the file now: its numbers travel to workers, and identify runs.

    @property
    def deadline(self) -> int:  # type: ignore[override]
        """The end of the hour."""
        return self.period

    @property
    def bounds(self) -> Floats:
        fleet = self._make_fleet()
        return np.transpose([fleet.least, fleet.most])[:-1]

    def setup(self, rng: np.random.Generator) -> None:
        self._fleet, self.load = self._make_fleet(), self._make_load()
        self._open_hour(None)

    def change(self, rng: np.random.Generator) -> None:
        self._open_hour(self.outputs())

    def evaluate(self, points: Floats) -> Floats:
        return self._fleet.costs(self._with_remainder(points)).sum(axis=1)

    def constraints(self, points: Floats) -> Floats:
        outputs = self._with_remainder(points)
        return np.concatenate([outputs - self.highest, self.lowest - outputs], axis=1)

    def outputs(self) -> Floats:
        """(u,), what the units deliver in this hour under the deployed solution: with none, their least."""
        asked = self.lowest[:-1] if self.deployed is None else self.deployed
        others = asked.clip(self.lowest[:-1], self.highest[:-1])
        return self._with_remainder(others[None])[0].clip(self.lowest, self.highest)

    def observers(self) -> list[Observer]:
        return [_Supply()]

    def _open_hour(self, outputs: Floats | None) -> None:
        self._demand_now = self.load[self.environment % len(self.load)]
        self.lowest, self.highest = self._fleet.reach(outputs)

    def _with_remainder(self, points: Floats) -> Floats:
        return np.concatenate([points, self._demand_now - points.sum(axis=1, keepdims=True)], axis=1)

    def _make_fleet(self) -> Fleet:
        return Fleet(FIVE_UNITS if self.units is None else self.units, type(self).__name__)

    def _make_load(self) -> Floats:
        name, fleet, is_file = (
            type(self).__name__,
            self._make_fleet(),
            isinstance(self.demand, (str, os.PathLike)),
        )
        if not is_file and (self.column is not None or self.decimal):
            raise SettingError(f"{name}: column and decimal describe a file, so give demand=FILE.csv too")
        scales = is_file if self.scale is None else self.scale
        load = self._read_file(scales) if is_file else self._read_array()
        least, most = fleet.least.sum(), fleet.most.sum()
        if scales:
            return load / load.max() * (_PEAK_SHARE * most)
        if load.min() > most or load.max() < least:
            raise SettingError(
                f"{name}: the demand runs from {load.min():g} to {load.max():g} MW, and the units give "
                f"{least:g} to {most:g}. Set scale=true, or give other units"
            )
        return load

    def _read_file(self, scales: bool) -> Floats:
        options = {name: value for name in FILE_OPTIONS if (value := getattr(self, name)) is not None}
        newer = [(name, options[name]) for name in FILE_OPTIONS[2:] if name in options]
        request = os.fspath(self.demand), self.column, self.decimal, scales, *newer
        if self._file is None or self._file[0] != request:
            load, notes = read_demand(self.demand, options, scales)
            self._file, self._file_notes = (request, load), notes
        return self._file[1]

    def _read_array(self) -> Floats:
        load, label = (
            as_floats(DAILY_LOAD if self.demand is None else by_hour(self.demand)),
            type(self).__name__,
        )
        if load is None or load.ndim != 1 or not load.size:
            raise SettingError(
                f"{label}: demand must be a file or a number per hour, not {brief(self.demand)}"
            )
        if len(bad := np.flatnonzero(~np.isfinite(load) | (load < 0))):
            raise SettingError(
                f"{label}: demand[{bad[0]}] is {load[bad[0]]:g}, not a finite number from 0 up"
            )
        if not load.any():
            raise SettingError(f"{label}: the demand is 0 throughout")
        return load

    def __dynsim_check__(self) -> None:
        super().__dynsim_check__()
        hours = len(self._make_load())
        if self.environments in (None, vars(self).get("_whole_length")):
            self.environments = self._whole_length = hours


class _Supply(Observer):
    """What the units delivered in the hours that have ended.

    Metrics:
        total_cost: the sum of the hourly costs.
        shortfall, surplus: the energy, in MWh, by which they fell short of the demand or exceeded it.

    Series:
        `cost`, `demand`, `shortfall`, and `output_1` and so on, per hour.
    """

    scenario: Dispatch

    def on_start(self) -> None:
        self._hours: list[list[float]] = []
        self._names = ["cost", "demand", "shortfall", "surplus"]
        self._names += [f"output_{number}" for number in range(1, len(self.scenario.lowest) + 1)]

    def on_environment_end(self, environment: Environment) -> None:
        outputs, demand = self.scenario.outputs(), self.scenario._demand_now
        gap = demand - outputs.sum() if abs(demand - outputs.sum()) > _ROUNDING * demand else 0.0
        cost = self.scenario._fleet.costs(outputs).sum()
        self._hours.append([cost, demand, max(0.0, gap), max(0.0, -gap), *outputs])

    def metrics(self) -> dict[str, float]:
        totals = {name: curve.y.sum() for name, curve in self.series().items()}
        return {"total_cost": totals["cost"], "shortfall": totals["shortfall"], "surplus": totals["surplus"]}

    def notes(self) -> list[str]:
        return list(self.scenario._file_notes)

    def series(self) -> dict[str, Curve]:
        columns = np.reshape(self._hours, (-1, len(self._names))).T
        hours = np.arange(len(self._hours))
        return {
            name: Curve(hours, each, "environment") for name, each in zip(self._names, columns, strict=True)
        }
