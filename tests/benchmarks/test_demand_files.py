import numpy as np
import pandas as pd
import pytest

import dynsim
from dynsim.benchmarks import Dispatch, Unit

LARGE = [Unit(0, 9000, 0, 1, 0)] * 2
DEMAND = [950.5, 1010.25, 1200.0]
CLEAN = "time,Demand €\n2024-06-01 00:00,950.5\n2024-06-01 01:00,1010.25\n2024-06-01 02:00,1200\n"
GERMAN = "Zeit;Demand €\r\n01.06.2024 00:00;950,5\r\n01.06.2024 01:00;1.010,25\r\n01.06.2024 02:00;1.200\r\n"


@pytest.fixture
def read(tmp_path):
    def load(content, encoding="utf-8", **options):
        path = tmp_path / "demand.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        scenario = Dispatch(**{"demand": path, "units": LARGE, "scale": False} | options)
        return dynsim.Simulation(scenario, "random").scenario.load.tolist()

    return load


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        GERMAN,
        CLEAN.upper().replace(",", "\t"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("1010.25", '"1,010.25"'),
        GERMAN.replace("1.010", "1\xa0010"),
        "Demand €\nYear,2024\n\n" + CLEAN.replace("\n", "\n,\n") + "Source: our meters\n",
        "Report, June;;\n" + GERMAN,
        CLEAN + "Total,3160.75\n",
        "Demand €\n950,5\n\n1010,25\n1200\n",
        "\n".join([CLEAN.splitlines()[0], *reversed(CLEAN.splitlines()[1:])]),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(read, text):
    for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"):
        for column in (None, "demand €"):
            assert read(text, encoding, column=column) == DEMAND


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("Demand\n4\nfive\n6\n", {}, "row 3: 'five' is not a number"),
        (CLEAN.replace("1200", "-3"), {}, "02:00:00: a demand cannot be -3"),
        (GERMAN.replace("1.200", "12.5"), {}, "row 4: '12.5' is not a number with a decimal comma"),
        (CLEAN.replace("1010.25", "1,010.25"), {}, "row 3, has more cells"),
        ("a;load\nx;1,250\ny;1,300\n", {}, "row 2: '1,250' could be 1250 or 1.25. Add decimal="),
        ("hour,Load forecast,Actual\n1,2,3\n", {}, "column=NAME"),
        (CLEAN, {"column": "load"}, "no column 'load'. Choices: time, Demand €"),
        ("raw load,clean load\n1,2\n", {}, "column=NAME. It has 'raw load', 'clean load'"),
        ("hour\n1\n2\n", {}, "column=NAME"),
        ("load,LOAD\n1,2\n", {"column": "load"}, "two columns"),
        ("time,load\n", {}, "no rows of data"),
        ("", {}, "is empty"),
        (b"PK\x03\x04", {}, "save the sheet as CSV"),
        (bytes(range(256)), {}, "is not text"),
    ],
)
def test_a_fault_is_named(read, text, options, message):
    with pytest.raises(dynsim.SettingError, match=message):
        read(text, **options)


def test_three_digits_after_a_mark_are_resolved_where_they_can_be(read):
    assert read("load\n950\n1,200\n") == [950, 1200]
    assert read("load\n950\n900,125\n") == [950, 900.125]
    assert read("load\n1,250\n1,300\n", decimal="comma") == [1.25, 1.3]
    scaled = [read(text, scale=True) for text in ("load\n13,388\n14,001\n", "load\n13388\n14001\n")]
    assert scaled[0] == scaled[1] == pytest.approx(0.8 * 18_000 * np.array([13388 / 14001, 1]))


def test_the_start_of_summer_time_is_no_gap(read):
    hours = "".join(f"2024-03-31 0{hour}:00,5\n" for hour in (0, 1, 3, 4))
    assert read(f"time,load\n{hours}") == [5] * 4


@pytest.mark.parametrize("text", ["Demand\n4\nn/a\n6\n", 'Demand\n4\n""\n6\n', "site,load\na,4\na,\na,6\n"])
def test_a_missing_hour_is_bridged_with_a_warning(read, text):
    with pytest.warns(dynsim.DynsimWarning, match="bridged"):
        assert read(text) == [4, 5, 6]


def test_a_guessed_column_is_named_in_a_warning_and_in_the_result(tmp_path):
    (tmp_path / "d.csv").write_text("hour,ND,WALES_DEMAND\n1,500,400\n2,600,410\n", "utf-8")
    with pytest.warns(dynsim.DynsimWarning, match="took 'WALES_DEMAND', and not .'ND'."):
        scenario = Dispatch(demand=tmp_path / "d.csv", period=5)
    assert (
        dynsim.Simulation(scenario, "random").run().notes[0] == "From d.csv: 'WALES_DEMAND', a row every 1 h."
    )


def test_a_series_of_quarter_hours_is_averaged():
    demand = pd.Series(400.0 + np.arange(8), pd.date_range("2024-07-01", periods=8, freq="15min"))
    assert dynsim.Simulation(Dispatch(demand=demand), "random").scenario.load.tolist() == [401.5, 405.5]
