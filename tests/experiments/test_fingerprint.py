import os

import numpy as np
import pytest
from forking import forked
from support import USER_FILE, python

import dynsim
from dynsim.experiments._fingerprint import fingerprint

SOURCE = """\
import dataclasses, functools, threading
import numpy as np
import dynsim
from scipy.stats import norm

SCALE = 2
TABLE = np.arange(5000.0)
NAMES = {"north", "south", "east"}
LOCK = threading.Lock()
UNUSED = 1

@functools.cache
def helper(x, offset=3):
    return x * SCALE + offset

def make(gain):
    return lambda x: gain * x

amplify = make(4)

@dataclasses.dataclass
class Part:
    size: int = 5

class Base(dynsim.Scenario):
    @property
    def bounds(self):
        return [(0, 6)]

class Mine(Base):
    period = 7

    def __init__(self):
        self.part = Part(8)

    @staticmethod
    def extra():
        "A docstring."
        return [9 for _ in NAMES], norm

    def objective(self, x):
        with LOCK:  # A comment.
            return np.sin(helper(amplify(x)) + TABLE[0])
"""


def digest(source):
    """As a notebook cell would define it, with no file."""
    namespace = {"__name__": "__main__"}
    exec(source, namespace)
    return fingerprint(namespace["Mine"]())


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("SCALE = 2", "SCALE = 2.0"),
        ("np.arange(5000.0)", "np.arange(5000.0) + (np.arange(5000) == 2500)"),
        ('"east"', '"west"'),
        ("offset=3", "offset=0"),
        ("* SCALE +", "* SCALE -"),
        ("make(4)", "make(0)"),
        ("(0, 6)", "(0, 1)"),
        ("period = 7", "period = 1"),
        ("Part(8)", "Part(1)"),
        ("[9 for", "[1 for"),
        ("np.sin", "np.cos"),
    ],
)
def test_any_edit_that_the_class_depends_on_changes_it(old, new):
    assert digest(SOURCE.replace(old, new)) != digest(SOURCE)


@pytest.mark.parametrize(
    ("old", "new"), [("A comment", "Another"), ("A docstring", "Another"), ("UNUSED = 1", "\n\nUNUSED = 2")]
)
def test_comments_and_unrelated_code_do_not(old, new):
    assert digest(SOURCE.replace(old, new)) == digest(SOURCE)


def test_it_is_the_same_in_every_process(tmp_path):
    code = SOURCE + "from dynsim.experiments._fingerprint import fingerprint\nprint(fingerprint(Mine()))"
    printed = {python("-c", code, env=os.environ | {"PYTHONHASHSEED": seed}).stdout for seed in "12"}
    assert len(printed) == 1
    assert len(printed.pop()) == 65


def test_running_an_object_or_spelling_out_a_default_does_not_change_it():
    scenario = dynsim.scenario("mpb:period=9,environments=2,dim=5")
    dynsim.Simulation(scenario, "random").run()
    assert fingerprint(scenario) == fingerprint(dynsim.benchmarks.MPB(environments=2, period=np.int64(9)))


@pytest.mark.parametrize(
    ("at_the_top", "inside", "call"),
    [
        ("import neighbour", "pass", "neighbour"),
        ("", "import neighbour", "neighbour"),
        ("import folder.neighbour", "pass", "folder.neighbour"),
        ("", "from folder import neighbour", "neighbour"),
    ],
)
def test_an_edit_to_an_imported_file_is_noticed_by_the_command(tmp_path, at_the_top, inside, call):
    mine = f"{at_the_top}\nclass Mine(Drift):\n def objective(self, x):\n  {inside}\n  return {call}.level()"
    (tmp_path / "mine.py").write_text(USER_FILE + mine)
    (tmp_path / "folder").mkdir()
    for level in (1, 22):
        for name in ("neighbour.py", "folder/neighbour.py"):
            (tmp_path / name).write_text(f"def level():\n    return {level}\n")
        done = forked("-m", "dynsim", "run", "mine.py:Mine", "random", "--json", "--out=out", cwd=tmp_path)
        assert f'"final_error": {level}.0' in done.stdout


def test_a_comment_in_a_file_with_a_dataclass_and_a_logger_changes_nothing(tmp_path):
    mine = "import dataclasses, logging\nLOG = logging.getLogger(__name__)\n@dataclasses.dataclass\n"
    mine += "class Mine(Drift):\n  size: int = 1\n  def change(self, rng):\n    LOG.debug('')\n"
    digests = set()
    for comment in ("", "# A comment."):
        (tmp_path / "mine.py").write_text(USER_FILE + mine + comment)
        digests.add(fingerprint(dynsim.scenario(f"{tmp_path}/mine.py:Mine")))
    assert len(digests) == 1


def test_stored_runs_of_a_built_in_are_reused_unless_its_defaults_have_changed():
    released = {
        "bandit-es": "f0d234c442d28994f1918c64bd90cd9de8b3b35e23780b92d490b2ef502f0f61",
        "mqso": "5d80386406aaf9ff31aa3ab7a1f61dbdfb2fa3c0ebb975b09e668b38344a1ab3",
    }
    assert [name for name, key in released.items() if fingerprint(dynsim.algorithm(name)) == key] == ["mqso"]
