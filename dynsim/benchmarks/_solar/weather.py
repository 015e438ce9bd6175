"""Reads a TMY3, TMY2 or EPW file, through pvlib."""

import csv
import io
import re
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from dynsim._names.user_files import read_limited, unicode_by_mark
from dynsim.core.batch import Floats
from dynsim.core.errors import SettingError, brief, missing_extra

HOURS = 8760
# Each column's least and greatest credible value. The formats mark a missing one by 99.9, 999 or 9999.
_COLUMNS = {
    "ghi": (0, 2000),
    "dni": (0, 2000),
    "dhi": (0, 2000),
    "temp_air": (-90, 70),
    "wind_speed": (0, 90),
}
_TMY2_COLUMNS = {"GHI": 1, "DNI": 1, "DHI": 1, "DryBulb": 0.1, "Wspd": 0.1}  # With their units.
_LONGEST_GAP = 6  # Hours.


class Weather(NamedTuple):
    """A place and its year.

    Attributes:
        zone: hours ahead of UTC.
        hours: (8760, 5), from 1 January in standard time: the global, direct and diffuse irradiance in
            W/m², the air's temperature in °C, and the wind in m/s. Each is the mean of its hour.
    """

    latitude: float
    longitude: float
    zone: float
    hours: Floats


def load_pvlib() -> Any:
    """The package, or an error that names the extra."""
    try:
        import pvlib
    except ImportError:
        raise missing_extra("The solar scenario", "pvlib", "solar") from None
    return pvlib


def read_weather(given: Any) -> Weather:
    """From a path, or from the name of a file that pvlib ships."""
    if not isinstance(given, (str, Path)):
        raise SettingError(f"weather must be the path of a TMY3, TMY2 or EPW file, not {brief(given)}")
    path, shipped = Path(given).expanduser(), Path(load_pvlib().__file__).with_name("data") / str(given)
    data = read_limited(shipped if not path.exists() and shipped.is_file() else path, "a weather file")
    # Only the place's name can be other than ASCII, and it is not used.
    text = data.decode(unicode_by_mark(data) or "utf-8-sig", errors="replace").replace("\x1a", "")
    lines = [line for line in text.splitlines() if line.strip(' \t,;"')]
    try:
        place, months, days, hours, values = _parse(lines)
        latitude, longitude, zone = (float(place[key]) for key in ("latitude", "longitude", "TZ"))
    except Exception as error:  # The parsers raise whatever they trip over.
        reason = f"{type(error).__name__}: {' '.join(str(error).split())[:100]}"
        raise SettingError(
            f"{given} is not a TMY3, TMY2 or EPW file as its makers write it ({reason})"
        ) from None
    if not (abs(latitude) <= 90 and abs(longitude) <= 180 and abs(zone) <= 14):
        raise SettingError(f"{given} gives latitude {latitude:g}, longitude {longitude:g} and zone {zone:g}")
    return Weather(latitude, longitude, zone, _whole_year(str(given), months, days, hours, values))


def _parse(lines: list[str]) -> tuple[dict[str, Any], Any, Any, Any, Floats]:
    """The place; each row's month, day and closing hour; and the (n, 5) values."""
    tools = load_pvlib().iotools
    if not set(lines[0]) & set(",;\t"):
        with tempfile.TemporaryDirectory() as folder:  # This reader takes only a path.
            # It also splits the first line at spaces, which a city's name may hold.
            header = f"{lines[0][:7]}CITY{lines[0][29:]}"
            (copy := Path(folder, "weather.tm2")).write_text(
                "\n".join([header, *lines[1:]]), "ascii", "replace"
            )
            table, place = tools.read_tmy2(copy)
        values = table[list(_TMY2_COLUMNS)].to_numpy(float) * list(_TMY2_COLUMNS.values())
        return place, table["month"], table["day"], table["hour"], values
    for separator in (each for each in ";\t" if each in lines[0] and each in lines[-1]):
        # A spreadsheet has saved it, perhaps where the comma is the decimal mark.
        lines = [line.replace(",", ".").replace(separator, ",") for line in lines]
    lines = [re.sub(r" *, *", ",", line.strip()) for line in lines]
    cells = [cell.replace(",", " ") for cell in next(csv.reader(lines[:1]))]
    file = io.StringIO("\n".join([",".join(cells).rstrip(","), *lines[1:]]))
    if cells[0].strip().upper() == "LOCATION":
        table, place = tools.read_epw(file)
        return place, table["month"], table["day"], table["hour"], table[list(_COLUMNS)].to_numpy(float)
    table, place = tools.read_tmy3(file, map_variables=True)
    dates = table["Date (MM/DD/YYYY)"].str.split("/", expand=True)
    hours = table["Time (HH:MM)"].str.split(":").str[0]
    return place, dates[0], dates[1], hours, table[list(_COLUMNS)].to_numpy(float)


def _whole_year(name: str, months: Any, days: Any, hours: Any, values: Floats) -> Floats:
    """Put each row at its hour of the year, drop 29 February, and bridge short gaps."""
    months, days, hours = (np.asarray(each, dtype=int) for each in (months, days, hours))
    first_days = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30])
    is_kept = (months != 2) | (days != 29)
    places = ((24 * (first_days[months - 1] + days - 1) + hours - 1) % HOURS)[is_kept]
    if len(np.unique(places)) < len(places):
        raise SettingError(f"{name} has more than one row for an hour: it must hold one year, hour by hour")
    year = np.full((HOURS, len(_COLUMNS)), np.nan)
    year[places] = values[is_kept]
    for column, (quantity, (low, high)) in zip(year.T, _COLUMNS.items(), strict=True):
        known = np.flatnonzero((low <= column) & (column <= high))
        edges = np.concatenate([[-1], known, [HOURS]])
        if (missing := np.diff(edges) - 1).max() > _LONGEST_GAP:
            raise SettingError(
                f"{name} has no credible {quantity} for {missing.max():,} hours from day "
                f"{(edges[missing.argmax()] + 1) // 24 + 1} of the year: the limit is {_LONGEST_GAP}"
            )
        column[:] = np.interp(np.arange(HOURS), known, column[known])
    return year
