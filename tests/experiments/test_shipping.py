"""Whatever runs in this process runs in a worker."""

import threadpoolctl
from support import python

from dynsim._threads import one_thread

SCRIPT = """
import collections, dataclasses, enum, functools, logging, multiprocessing, os, typing, warnings
import numba
from deap import base, creator
import dynsim

@functools.lru_cache(maxsize=8)
def fibonacci(n):
    return n if n < 2 else fibonacci(n - 1) + fibonacci(n - 2)

@functools.singledispatch
def size(item):
    return 0

size.register(int, lambda item: item)
Pair, Kind = collections.namedtuple("Pair", "a b"), enum.Enum("Kind", "ONE TWO")
doubled, log = numba.njit(lambda x: 2 * x), logging.getLogger("mine")

@dataclasses.dataclass(frozen=True)
class Part:
    mass: int = 3

class Homebound:
    def __init__(self):
        self.home = os.getpid()
    def __setstate__(self, state):
        assert state["home"] == os.getpid(), "homesick"
        vars(self).update(state)

def cell(gain):
    with warnings.catch_warnings(action="ignore"):
        creator.create("Fitness", base.Fitness, weights=(-1.0,))
        creator.create("Genes", list, fitness=creator.Fitness, gain=gain)

    class Mine(dynsim.Scenario):
        bounds, period, environments, genes = [(0, 1)], 2, 1, creator.Genes([1])

        @functools.cached_property
        def offset(self):
            return size(4) + Pair(1, 2).b + Kind.TWO.value + Part().mass + doubled(1)

        @functools.cache
        def level(self):
            return fibonacci(10) * creator.Genes.gain * self.genes.gain

        def objective(self, x):
            log.debug("read")
            return self.level() + self.offset

    return Mine

def values(scenario):
    return dynsim.Experiment(scenario, "random", 2).run(jobs=2)["final_performance"].tolist()

def in_a_daemon(gain):
    return values(cell(gain))

if __name__ == "__main__":
    print(values(cell(1)), values(cell(2)))
    stuck = cell(1)()
    stuck.thing = Homebound()
    with warnings.catch_warnings(record=True) as caught:
        print(values(stuck), [str(each.message) for each in caught])
    with multiprocessing.Pool(1) as pool:
        print(pool.map(in_a_daemon, [1]))
"""


def test_cached_functions_created_classes_and_a_cell_that_is_run_twice(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT, "utf-8")
    done = python("script.py", cwd=tmp_path)
    assert done.stdout.splitlines() == [
        "[68.0, 68.0] [233.0, 233.0]",
        "[68.0, 68.0] ['A worker could not load a run (AssertionError: homesick), so it is done here']",
        "[[68.0, 68.0]]",
    ], done.stderr


def test_the_last_of_two_overlapping_runs_lifts_the_limit_on_threads():
    def counts():
        return {each["num_threads"] for each in threadpoolctl.threadpool_info()}

    with one_thread():  # Loads the libraries.
        pass
    with threadpoolctl.threadpool_limits(2):
        first, second = one_thread(True), one_thread(True)
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        assert counts() == {1}
        second.__exit__(None, None, None)
        assert counts() == {2}
