import re

import pytest
from support import USER_FILE, Drift

import dynsim


def test_options_come_from_the_name_or_from_keywords():
    scenario = dynsim.scenario("gmpb: instance=f9, period=1e3,height-severity=2,informed=false", peaks=3)
    assert (scenario.dim, scenario.peaks, scenario.period, scenario.height_severity) == (10, 3, 1000, 2.0)
    assert scenario.informed is False
    assert type(scenario.period) is int


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("gmbp", "Did you mean gmpb"),
        ("mpb:dims=3", "MPB has no option 'dims'. Did you mean dim?"),
        ("mpb:maximize=false", "no option 'maximize'"),
        ("gmpb:instance=F13", "Choices: F1, F2"),
        ("mpb:dim", "name=value"),
        ("mpb:dim=2,dim=3", "given twice"),
        ("mpb:dim=two", "dim must be a number, not 'two'"),
        ("mpb:shift=nan", "shift must be a finite number"),
        ("mpb:dim=1000000000", "dim must be at most 1,000"),
        ("gmpb:dim=1000,peaks=1000", "peaks × dim² must be at most"),
        ("nowhere.py:Drift", "Cannot read nowhere.py"),
    ],
)
def test_a_bad_name_is_refused_with_advice(name, message):
    with pytest.raises(dynsim.SettingError, match=re.escape(message)):
        dynsim.scenario(name)


def test_a_users_class_takes_its_attributes_as_keywords():
    assert Drift(period=7).period == 7
    with pytest.raises(dynsim.SettingError, match="Did you mean period"):
        Drift(peroid=7)


def test_a_subclass_of_a_built_in_can_override_its_options():
    class Small(dynsim.benchmarks.GMPB):
        dim = 2

    assert dynsim.Simulation(Small, "random").problem.dim == 2


@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")]
)
def test_a_class_loads_from_a_file_however_it_was_saved(tmp_path, encoding, newline):
    path = tmp_path / "my problem.py"
    path.write_text(USER_FILE + "\nDrift.title = 'Größe'\n", encoding=encoding, newline=newline)
    scenario = dynsim.scenario(f"{path}:Drift,period=500,bounds=[(0,1),(0,2)]")
    assert (scenario.period, scenario.bounds, scenario.title) == (500, [(0, 1), (0, 2)], "Größe")
    assert dynsim.algorithm(str(path)).size == 7
    assert [each.name for each in tmp_path.iterdir()] == ["my problem.py"]


def test_options_reach_a_constructor_and_then_attributes(tmp_path):
    path = tmp_path / "mine.py"
    path.write_text(
        USER_FILE + "class Mine(Drift):\n    def __init__(self, speed):\n        self.pace = speed\n"
    )
    scenario = dynsim.scenario(f"{path}:Mine,speed=2,period=9")
    assert (scenario.pace, scenario.period) == (2, 9)
    for name, message in [
        (":Mine", "needs a value for speed"),
        (":Mine,speed=1,sped=2", "Did you mean speed"),
        (":Drfit", "Did you mean Drift"),
        (":Guess", "not a subclass of dynsim.Scenario"),
        ("", "Choices: Drift, Mine"),
    ]:
        with pytest.raises(dynsim.SettingError, match=message):
            dynsim.scenario(f"{path}{name}")


def test_an_undeclared_code_page_is_not_guessed(tmp_path):
    (tmp_path / "old.py").write_text(USER_FILE + "# Größe\n", encoding="cp1252")
    with pytest.raises(dynsim.SettingError, match="save it as UTF-8"):
        dynsim.scenario(f"{tmp_path}/old.py:Drift")


def test_a_constructor_sees_options_that_it_does_not_take_and_cannot_drop_them(tmp_path):
    mine = "class Mine(Drift):\n    def __init__(self, **ignored):\n        self.double = 2 * self.period\n"
    (tmp_path / "mine.py").write_text(USER_FILE + mine)
    scenario = dynsim.scenario(f"{tmp_path}/mine.py:Mine,period=7")
    assert (scenario.period, scenario.double) == (7, 14)


def test_a_syntax_error_is_named_with_its_line(tmp_path):
    (tmp_path / "mine.py").write_text("import dynsim\nclass Mine(\n")
    with pytest.raises(dynsim.SettingError, match="line 2, is not valid Python"):
        dynsim.scenario(f"{tmp_path}/mine.py:Mine")
