import re

import numpy as np
import pandas as pd
import pytest
from support import Guess

import dynsim
from dynsim.benchmarks import Dispatch

# Weeks with a change of the clocks, or with none.
WEEKS = [
    ("Europe/Berlin", "2024-03-28"),
    ("Europe/London", "2023-10-26"),
    ("America/Chicago", "2024-11-01"),
    ("America/New_York", "2023-03-10"),
    ("Australia/Sydney", "2024-04-05"),
    ("UTC", "2024-01-30"),
]
DATES = ["%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d-%b-%Y", "%b %d, %Y", "%d.%m.%y"]


def hour_ending(starts, step, date):
    minutes = starts.hour * 60 + starts.minute + step.seconds // 60
    return starts.strftime(date), [f"{each // 60:02}:{each % 60:02}" for each in minutes]


def interval(starts, step, form, dash=" - "):
    naive = starts.tz_localize(None)
    return naive.strftime(form) + dash + (naive + step).strftime(form)


LAYOUTS = {
    "stamp": lambda t, step, date: {"Time": t.strftime(f"{date} %H:%M")},
    "twelve hours": lambda t, step, date: {"Time": t.strftime(f"{date} %I:%M:%S %p")},
    "offset": lambda t, step, date: {"time": [each.isoformat() for each in t]},
    "utc beside": lambda t, step, date: {
        "local": t.strftime(f"{date} %H:%M"),
        "UTC": t.tz_convert("UTC").strftime("%Y-%m-%dT%H:%M"),
    },
    "ends": lambda t, step, date: {
        "SETTLEMENTDATE": (t.tz_localize(None) + step).strftime(f"{date} %H:%M:%S")
    },
    "24:00": lambda t, step, date: {
        "Hour Ending": [" ".join(each) for each in zip(*hour_ending(t, step, date), strict=True)]
    },
    "apart": lambda t, step, date: {"Date": t.strftime(date), "Time": t.strftime("%H:%M")},
    "apart to 24:00": lambda t, step, date: dict(
        zip(("Date", "Time"), hour_ending(t, step, date), strict=True)
    ),
    "interval": lambda t, step, date: {"Time (CET/CEST)": interval(t, step, f"{date} %H:%M")},
    "interval apart": lambda t, step, date: {
        "Datum": t.strftime(date),
        "Zeit": interval(t, step, "%H:%M", "-"),
    },
    "periods": lambda t, step, date: {"Date": t.strftime(date), "Period": (t - t.normalize()) // step + 1},
    "hours from 1": lambda t, step, date: {
        "Date": t.strftime(date),
        "Hour": t.hour + 1,
        "Interval": t.minute * 60 // step.seconds + 1,
    },
    "parts": lambda t, step, date: {
        "Year": t.year,
        "Month": t.month,
        "Day": t.day,
        "Hour": t.hour,
        "Minute": t.minute,
    },
}


def saved(folder, layout, seed):
    """A file in a random style, and its values by hour."""
    rng = np.random.default_rng([seed, list(LAYOUTS).index(layout)])

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    (zone, first), step = WEEKS[seed % len(WEEKS)], pd.Timedelta(minutes=pick(5, 15, 30, 60))
    ends = pd.date_range(first, periods=2, freq="5D", tz=zone)
    starts, each_hour = pd.date_range(*ends, freq=step, inclusive="left"), 3600 // step.seconds
    hourly = rng.integers(90_000, 200_000, len(starts) // each_hour) / 10
    hourly[10:13] = 12_000.5
    wobble = np.resize([-0.3, 0.3], len(starts)) * (each_hour > 1)
    wobble[10 * each_hour : 13 * each_hour] = 0
    table = pd.DataFrame(LAYOUTS[layout](starts, step, pick(*DATES)))
    table["Last €"] = (np.repeat(hourly, each_hour) + wobble).round(1)
    table = table.drop(index=range(11 * each_hour, 12 * each_hour) if pick(0, 1) else [])
    table = pd.concat([table[:6], table[5 - pick(0, 1) :][1:]])[:: pick(1, -1)]
    if pick(0, 1):
        table = pd.concat(
            [
                table.astype(object),
                pd.DataFrame({table.columns[0]: ["Total"], "Last €": table["Last €"].sum()}),
            ]
        )
    if not pick(*range(6)):
        table.to_excel(path := folder / "load.xlsx", index=False, startrow=pick(0, 2))
        return path, hourly
    separator, marks = pick(*",;\t|"), pick(".", ",", ".,", ",.", ", ")
    spelling = str.maketrans({".": marks[0], ",": marks[1:]})
    table["Last €"] = [f"{each:,.1f}".translate(spelling) for each in table["Last €"]]
    text = pick("", "Load report\n\n", "Zone,West\nYear,2024\n") + table.to_csv(index=False, sep=separator)
    text = (text + pick("", "\nSource: our meters\n")).replace("\n", pick("\n", "\r\n"))
    (path := folder / "load.csv").write_bytes(text.encode(pick("utf-8", "utf-8-sig", "utf-16", "cp1252")))
    return path, hourly


@pytest.mark.filterwarnings("ignore:.*bridged")
@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("layout", LAYOUTS)
def test_one_series_gives_the_same_hours_and_cost_however_it_was_saved(tmp_path, layout, seed):
    path, hourly = saved(tmp_path, layout, seed)
    series = dynsim.read_series(path, step="1h")
    assert (series.tolist(), series.name) == (hourly.tolist(), "Last €")
    if layout != "utc beside":
        assert series.index[0] == pd.Timestamp(WEEKS[seed % len(WEEKS)][1])
    if seed < 2:
        (plain := tmp_path / "plain.csv").write_text("\n".join(map(str, ["load", *hourly])), "utf-8")
        costs = [
            dynsim.Simulation(Dispatch(demand=each, period=3), Guess).run().metrics for each in (path, plain)
        ]
        assert costs[0] == costs[1]


@pytest.fixture
def read(tmp_path):
    def load(text, *column, **options):
        (tmp_path / "a.csv").write_text(text, "utf-8")
        return dynsim.read_series(tmp_path / "a.csv", *column, **options)

    return load


def rows(times, header="time,flow"):
    return "\n".join([header, *(f"{time},{number}" for number, time in enumerate(times, 1))])


def test_it_says_what_it_took_and_keeps_the_files_step(read):
    series = read(rows(f"2024-07-01 00:{minute:02}" for minute in (0, 15, 30, 45)) + "\n2024-07-01 00:45,4")
    assert (series.tolist(), series.attrs["step"]) == ([1, 2, 3, 4], pd.Timedelta("15min"))
    assert series.attrs["notes"] == [
        "From a.csv: 'flow', a row every 15 min.",
        "Repeated rows were dropped: 1.",
    ]


def test_an_hour_that_is_missing_on_an_ordinary_sunday_is_a_gap(read):
    with pytest.warns(dynsim.DynsimWarning, match="bridged by straight lines: 1, the first after row 3"):
        assert read(rows(f"2024-03-17 0{hour}:00" for hour in (0, 1, 3, 4))).tolist() == [1, 2, 2.5, 3, 4]
    with pytest.warns(dynsim.DynsimWarning, match="bridged"):
        assert len(read(rows((f"2024-03-31 0{hour}:00" for hour in (0, 1, 3, 4)), "time (UTC),flow"))) == 5


def test_a_step_that_changes_and_uneven_times_are_averaged(read):
    times = [
        *(f"0{hour}:00" for hour in range(3)),
        *pd.date_range("03:00", periods=12, freq="15min").strftime("%H:%M"),
    ]
    assert read(rows(times), step="1h").tolist() == [1, 2, 3, 5.5, 9.5, 13.5]
    uneven = rows(f"2024-07-01 00:{each}" for each in ("00:01", "00:29", "00:57", "01:26", "01:55"))
    with pytest.raises(dynsim.SettingError, match="give step="):
        read(uneven)
    assert read(uneven, step="min").tolist() == [2, 4.5]


def test_tables_without_dates(read):
    assert read("hour,flow\n3,30\n2,20\n1,10").tolist() == [10, 20, 30]
    assert read(",flow\n0,5\n1,6\n").attrs["step"] is None
    assert read("flow\nMW\n1\n3\n5\n7\n16", row_minutes=30, step="1h").tolist() == [2, 6]
    assert read(rows(["22:00", "23:00", "00:00", "01:00"])).index[-1] == pd.Timedelta("25h")


def test_one_day_with_an_unclear_date_draws_a_warning(read):
    text = rows(["07/01/2024 00:00", "07/01/2024 01:00"])
    with pytest.warns(dynsim.DynsimWarning, match="month first: dayfirst="):
        assert read(text).index[0].month == 7
    assert read(text, dayfirst=True).index[0].month == 1


def test_a_workbook_with_real_dates_and_several_sheets(tmp_path):
    times = pd.date_range("2024-07-01", periods=30, freq="h")
    with pd.ExcelWriter(path := tmp_path / "a.xlsx") as book:
        pd.DataFrame({"time": times, "MW": 13.388}).to_excel(book, sheet_name="North", index=False)
        pd.DataFrame({"date": times.normalize(), "hour": times.hour + 1, "MW": 2}).to_excel(
            book, sheet_name="South"
        )
    with pytest.raises(dynsim.SettingError, match=r"sheet=NAME. It has \['North', 'South'\]"):
        dynsim.read_series(path)
    for sheet, value in (("north", 13.388), ("South", 2)):
        series = dynsim.read_series(path, sheet=sheet)
        assert (list(series.index), set(series)) == (list(times), {value})


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("time,a,b\n00:00,1,2", {}, "column=NAME. It has 'time', 'a', 'b'"),
        (
            rows(["2024-07-01 00:00", "2024-07-01 01:00", "2024-07-01 09:00"]),
            {},
            "7 h after row 3 (2024-07-01 01:00). To bridge that, add gap_hours=7",
        ),
        (
            rows(["2024-07-01 00:00", "2024-07-01 01:00", "2024-07-01 01:00"]),
            {},
            "rows 3 and 4, give two values",
        ),
        (
            rows(["2024-07-01 00:00", "2024-07-01 01:00", "2024-17-01 02:00"]),
            {},
            "row 4: '2024-17-01 02:00' is not a time",
        ),
        (rows(["2024-07-01,1", "2024-07-01,2"], "date,period,flow"), {}, "Add row_minutes="),
        (
            rows(["2024-07-01", "2024-07-02"]),
            {"step": "1h"},
            "a row every 24 h, which cannot be averaged to 1 h",
        ),
        (rows(["25/07/2024", "26/07/2024"]), {"dayfirst": False}, "cannot be read with dayfirst=False"),
        ("flow\n1", {"step": 15}, "step must be a length of time"),
        ("flow\n1", {"decimal": ","}, "decimal"),
        ("flow\n1", {"sheet": "North"}, "is not a workbook"),
    ],
)
def test_what_is_unclear_is_named_with_its_remedy(read, text, options, message):
    with pytest.raises(dynsim.SettingError, match=re.escape(message)):
        read(text, **options)


def test_a_file_past_the_limit_is_refused(tmp_path):
    with (tmp_path / "a.csv").open("wb") as file:
        file.truncate(100_000_001)
    with pytest.raises(dynsim.SettingError, match="limit of 100,000,000 bytes"):
        dynsim.read_series(tmp_path / "a.csv")


QUARTERS = pd.date_range("2024-07-13", periods=8, freq="15min")
SECONDS = (QUARTERS - pd.Timestamp(0)) // pd.Timedelta("1s")


@pytest.mark.parametrize(
    "text",
    [
        rows(SECONDS),
        rows(SECONDS * 1000),
        rows((SECONDS / 86_400 + 25_569).to_numpy().round(6)),
        rows(QUARTERS.strftime("%Y%m%d%H%M")),
        rows(QUARTERS.strftime("%d.%m.%Y %H.%M")),
        rows(QUARTERS.strftime("%Y-%m-%d,%Hh%M"), "date,heure,flow"),
        rows(QUARTERS.strftime("%Y-%m-%d,%H.%M"), "date,time,flow"),
        rows(QUARTERS + pd.to_timedelta([3, -1, 7, 12, -4, 0, 2, 9], "s")),
        rows((f"{each + pd.Timedelta('30min')},{each}" for each in QUARTERS), "PublishTime,StartTime,flow"),
        rows((f'"{each}","BZN|DE-LU"' for each in QUARTERS), '"MTU","Area","flow"'),
        rows(QUARTERS, "time,flow\n,litres") + '\n"T","8 lines"',
    ],
)
def test_other_spellings_of_two_hours(read, text):
    assert read(text, step="1h").to_dict() == {QUARTERS[0]: 2.5, QUARTERS[4]: 6.5}


@pytest.mark.parametrize(
    ("times", "header"),
    [
        ([f"2024-07-01,{hour % 24:02}:00" for hour in range(1, 25)], "Date,Hour Ending,flow"),
        ([f"2024-07-01,{hour % 24}" for hour in range(1, 25)], "Date,HE,flow"),
        ([f"2024-11-03,{hour}" for hour in (1, 2, 25, *range(3, 25))], "Date,Hour,flow"),
        ([f"2024-01-01,{hour}" for hour in range(48)], "date,hour,flow"),
        ([f"2024-01-0{1 + hour // 24},{hour}" for hour in range(48)], "date,hour,flow"),
        ([f"2024-01-01,{hour}" for hour in range(24)], "date,time,flow"),
        ([f"13-01-2024,{hour:02} - {hour + 1:02}" for hour in range(24)], ",Hours,flow"),
        ([f"2024-01-0{1 + hour // 24}" for hour in range(53)], "date,flow"),
        ([f"2024-01-01 {(hour - 1) % 12 + 1}:00" for hour in range(24)], "time,flow"),
        ([f"2024-07-01T{hour:02}-04" for hour in range(3)], "period,flow"),
        ([f"7/13/2024 {hour} a.m." for hour in (12, 1, 2)], "time,flow"),
        ([0, 100, 200], "hour,flow"),
        ([23, 0], "hour,flow"),
    ],
)
def test_hours_that_are_in_order_stay_in_order(read, times, header):
    assert read(rows(times, header), step="1h").tolist() == list(range(1, len(times) + 1))


@pytest.mark.parametrize(("day", "hours"), [("03-31", (0, 1, 3, 4)), ("10-27", (1, 2, 2, 3))])
def test_a_blank_beside_a_shift_of_the_clocks_is_one_gap(read, day, hours):
    with pytest.warns(dynsim.DynsimWarning, match="straight lines: 1,"):
        series = read(rows(f"2024-{day} 0{hour}:00" for hour in hours).replace(",2\n", ",\n"))
    assert series.tolist() == [1, 2, 3, 4]


def test_times_that_cannot_be_read_draw_a_warning_and_months_keep_their_dates(read):
    with pytest.warns(dynsim.DynsimWarning, match="'time' could not be read as times"):
        read(rows(["07/01 00:30", "07/01 01:00"]))
    assert read(rows(f"2024-0{month}-01" for month in (1, 2, 3, 4))).index.month.tolist() == [1, 2, 3, 4]
