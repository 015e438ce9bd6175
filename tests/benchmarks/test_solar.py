import sys
from pathlib import Path

import pandas as pd
import pvlib
import pytest
from scipy.optimize import minimize

import dynsim
from dynsim.benchmarks._solar.weather import read_weather

HOURS = pd.date_range("2020-01-01", "2020-12-31 23:00", freq="h")  # A leap year.


def epw(latitude=47.0):
    """A made-up year, in which the temperature is the hour and the direct light is the day of the month."""
    header = [
        f"LOCATION,Zürich,ZH,CHE,made up,0,{latitude},8.5,1.0,400",
        "DESIGN CONDITIONS,0",
        *["COMMENTS,"] * 5,
    ]
    rows = [
        f"2020,{t.month},{t.day},{t.hour + 1},0,?,{t.hour}.5,0,0,0,0,0,0,300,{20 * t.day},100,0,0,0,0,0,2.5"
        + ",0" * 13
        for t in HOURS
    ]
    return "\n".join([*header, "DATA PERIODS,1,1,Data,Sunday,1/1,12/31", *rows]) + "\n"


def prepared(**options):
    return dynsim.Simulation(dynsim.scenario("solar", **options), "random").scenario


def test_the_power_agrees_with_pvlib_called_by_hand():
    # 12:30 on 21 June is the middle of the hour that the file stamps 13:00.
    table, place = pvlib.iotools.read_tmy3(
        Path(pvlib.__file__).with_name("data") / "723170TYA.CSV", coerce_year=2023
    )
    row = table.loc["2023-06-21 13:00-05:00"]
    sun = pvlib.solarposition.get_solarposition(
        pd.Timestamp("2023-06-21 12:30-05:00"), place["latitude"], place["longitude"]
    ).iloc[0]
    light = pvlib.irradiance.get_total_irradiance(
        30, 150, sun.apparent_zenith, sun.azimuth, row.dni, row.ghi, row.dhi
    )["poa_global"]
    module = pvlib.pvsystem.retrieve_sam("CECMod")["Canadian_Solar_Inc__CS5P_220M"]
    diode = pvlib.pvsystem.calcparams_cec(
        light,
        pvlib.temperature.faiman(light, row.temp_air, row.wind_speed),
        **module[["alpha_sc", "a_ref", "I_L_ref", "I_o_ref", "R_sh_ref", "R_s", "Adjust"]],
    )
    assert prepared().objective([30, 150, 40], 1200) == pytest.approx(
        40 * pvlib.pvsystem.i_from_v(40, *diode)
    )


@pytest.mark.parametrize("day", [15, 105, 196])
def test_no_search_beats_the_optimum_and_the_night_gives_nothing(day):
    scenario = prepared(day=day, hour=0, duration=5760)
    for tick in range(1500, 4600, 600):
        found = minimize(
            lambda x, t: -scenario.objective(x, t), [40, 180, 35], (tick,), bounds=scenario.bounds
        )
        assert -found.fun <= scenario.optimum(tick) + 1e-6
    assert scenario.optimum(1) == scenario.objective([40, 180, 35], 1) == 0 < scenario.optimum(2880)


def test_the_tracker_harvests_nearly_all_of_a_morning():
    assert dynsim.Simulation("solar:duration=1000", "drift-tracker").run().metrics["energy_share"] > 0.96


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.encode(),
        lambda text: text.replace("\n", "\r\n\r\n").encode("cp1252"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace(",", ";").replace(".", ",").encode("utf-8-sig"),
    ],
)
def test_an_epw_file_reads_alike_however_it_was_saved(saved, tmp_path):
    (path := tmp_path / "site.txt").write_bytes(saved(epw()))
    weather = read_weather(path)
    assert weather[:3] == (47, 8.5, 1)
    assert weather.hours[24 * 59 + 13].tolist() == [300, 20, 100, 13.5, 2.5]  # 1 March, past the leap day.


def test_pvlibs_tmy2_file_has_its_units():
    weather = read_weather("12839.tm2")  # Miami.
    assert weather[:3] == pytest.approx((25.8, -80.27, -5), abs=0.01)
    assert weather.hours[:, 3:].mean(axis=0) == pytest.approx([24.3, 4.3], abs=0.3)


def test_south_of_the_equator_the_module_faces_north(tmp_path):
    (path := tmp_path / "south.epw").write_text(epw(-35.0), "utf-8")
    scenario = prepared(weather=path, day=180)
    morning, afternoon = scenario.optima(600)[0, 1], scenario.optima(1800)[0, 1]
    assert 90 < morning < 180 < afternoon < 270


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is not a TMY3, TMY2 or EPW file"),
        ("time,load\n1,2\n", "is not a TMY3, TMY2 or EPW file"),
        (epw()[:200_000].rpartition("\n")[0], "no credible ghi for"),
        (epw().replace(",300,620,", ",300,9999,"), "no credible dni for 24 hours from day 31"),
        (epw() + epw().splitlines()[-1], "more than one row for an hour"),
        (epw(147.0), "latitude 147"),
    ],
    ids=["empty", "other", "cut", "missing", "repeated", "place"],
)
def test_a_bad_file_is_refused_with_its_cause(text, message, tmp_path):
    (path := tmp_path / "site.epw").write_text(text, "utf-8")
    with pytest.raises(dynsim.SettingError, match=message):
        dynsim.scenario("solar", weather=path)


def test_a_missing_pvlib_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "pvlib", None)
    with pytest.raises(dynsim.SettingError, match=r'pip install "dynsim\[solar\]"'):
        dynsim.scenario("solar")
