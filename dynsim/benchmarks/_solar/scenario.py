"""The scenario, and its measure."""

import functools
import math
from typing import Any

import numpy as np

from dynsim.benchmarks._solar.weather import HOURS, Weather, load_pvlib, read_weather
from dynsim.core.batch import Block, Floats, Indices
from dynsim.core.continuous import ContinuousScenario
from dynsim.core.errors import SettingError
from dynsim.core.observer import Observer
from dynsim.core.options import option

# mypy: disable-error-code="override"

_TICKS_PER_HOUR = 240
_MOST_TICKS = 31 * 24 * _TICKS_PER_HOUR
_MODULE = "Canadian_Solar_Inc__CS5P_220M"
_PARAMETERS = ("alpha_sc", "a_ref", "I_L_ref", "I_o_ref", "R_sh_ref", "R_s", "Adjust")
_ALBEDO = 0.25  # pvlib's default.


class Solar(ContinuousScenario):
    """Tilt, azimuth and voltage of a 220 W solar module under real weather, on pvlib's physics.

    The power is maximised, and read with 1 W of noise. A tick is 15 seconds. The tilt is 0° to 90°, and the
    voltage 20 to 60 V. The azimuth is 60° to 300°, with 180° towards the equator and 90° to the east.
    """

    weather: Any = option("723170TYA.CSV", "a TMY3, TMY2 or EPW file: yours, or one of pvlib's", kind=object)
    day: int = option(172, "the first day, from 1 January", 1, 365)
    hour: float = option(7.5, "when the run begins, in the file's standard time", 0, 24)
    duration: int = option(2400, "ticks of 15 seconds; a day has 5,760", 1, _MOST_TICKS)
    bounds = [(0, 90), (60, 300), (20, 60)]
    maximize = True
    reading_noise = 1.0
    __dynsim_not_options__ = (
        *ContinuousScenario.__dynsim_not_options__,
        "maximize",
        "constraint_reading_noise",
    )
    _file: tuple[Any, Weather] | None = None

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.__dynsim_check__()  # Reads the file now: its numbers travel to workers, and identify runs.

    def setup(self, rng: np.random.Generator) -> None:
        import pandas as pd

        weather = self._weather()
        hours = 24 * (self.day - 1) + self.hour + np.arange(self.duration + 1) / _TICKS_PER_HOUR
        times = pd.Timestamp("2023-01-01", tz="UTC") + pd.to_timedelta(hours - weather.zone, unit="h")
        sun = load_pvlib().solarposition.get_solarposition(times, weather.latitude, weather.longitude)
        zenith, azimuth = sun["apparent_zenith"].to_numpy(), sun["azimuth"].to_numpy()
        self._sun = np.array([zenith, azimuth if weather.latitude >= 0 else (180 - azimuth) % 360])
        # An hour's mean belongs to its middle.
        self._sky = np.array(
            [np.interp(hours, np.arange(HOURS) + 0.5, each, period=HOURS) for each in weather.hours.T]
        )
        self._sky[1, zenith >= 90] = 0
        self._best_points, self._best_powers = self._search_best()

    def evaluate(self, points: Floats, t: Indices) -> Floats:
        volts = points[:, 2]
        with np.errstate(all="ignore"):
            amperes = load_pvlib().pvsystem.i_from_v(volts, *self._diode(points[:, 0], points[:, 1], t))
        return np.fmax(volts * amperes, 0)  # A diode blocks any reverse current.

    def optimum(self, t: int) -> float:
        return self._best_powers[t]

    def optima(self, t: int) -> Floats | None:
        return self._best_points[t][None] if self._best_powers[t] > 0 else None

    def observers(self) -> list[Any]:
        return [_Harvest(), *super().observers()]

    def _diode(self, tilt: Floats, azimuth: Floats, t: Indices) -> Any:
        """The five parameters of the module's single-diode model."""
        pvlib, (ghi, dni, dhi, air, wind) = load_pvlib(), self._sky[:, t]
        light = pvlib.irradiance.get_total_irradiance(tilt, azimuth, *self._sun[:, t], dni, ghi, dhi)[
            "poa_global"
        ]
        return pvlib.pvsystem.calcparams_cec(
            light + 1e-9, pvlib.temperature.faiman(light, air, wind), *_module()
        )

    def _search_best(self) -> tuple[Floats, Floats]:
        """At every tick: the angles that catch the most light, and there the best voltage."""
        pvlib, ticks = load_pvlib(), np.arange(self.duration + 1)
        (lower, upper), (ghi, dni, dhi, *_) = np.transpose(self.bounds), self._sky
        azimuth = self._sun[1].clip(lower[1], upper[1])
        # With an even sky the light is a + b cos(tilt) + c sin(tilt), once the module faces the sun.
        zenith, turn = np.radians(self._sun[0]), np.radians(self._sun[1] - azimuth)
        upward = dni * np.cos(zenith) + (dhi - _ALBEDO * ghi) / 2
        tilt = np.degrees(np.arctan2(dni * np.sin(zenith) * np.cos(turn), upward)).clip(lower[0], upper[0])
        with np.errstate(all="ignore"):
            volts = pvlib.pvsystem.max_power_point(*self._diode(tilt, azimuth, ticks), method="newton")[
                "v_mp"
            ]
        points = np.column_stack([tilt, azimuth, np.nan_to_num(volts).clip(lower[2], upper[2])])
        return points, self.evaluate(points, ticks)

    def _weather(self) -> Weather:
        if self._file is None or self._file[0] != self.weather:
            self._file = self.weather, read_weather(self.weather)
        return self._file[1]

    def __dynsim_check__(self) -> None:
        super().__dynsim_check__()
        if np.shape(self.bounds) != (3, 2):
            raise SettingError(
                f"{type(self).__name__}: bounds must be those of the tilt, azimuth and voltage"
            )
        self._weather()


class _Harvest(Observer):
    """What the module delivered, probes included.

    Metrics:
        energy_share: that energy, over what a module with perfect knowledge would have delivered.
    """

    higher_is_better = ("energy_share",)

    def on_start(self) -> None:
        self._delivered = 0.0

    def on_evaluations(self, block: Block) -> None:
        self._delivered = float(np.append(self._delivered, block.values).cumsum()[-1])

    def metrics(self) -> dict[str, float]:
        attainable = sum(map(self.simulation.scenario.optimum, range(1, self.simulation.clock + 1)))
        return {"energy_share": self._delivered / (attainable or math.nan)}


@functools.cache
def _module() -> tuple[float, ...]:
    return tuple(load_pvlib().pvsystem.retrieve_sam("CECMod")[_MODULE][list(_PARAMETERS)])
