import os
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest
from support import ROOT, python

import dynsim

SMALL = "gmpb:period=150,environments=2"
RUN = f"import dynsim; print(dynsim.Simulation('{SMALL}', '{{}}').run().metrics['final_error'])"


def test_a_plain_run_loads_no_heavy_library_and_writes_nothing(tmp_path):
    heavy = "{'cma', 'statsmodels', 'pandas', 'matplotlib', 'joblib'}"
    done = python("-c", RUN.format("mqso") + f"; import sys; print({heavy} & set(sys.modules))", cwd=tmp_path)
    assert (done.stdout.splitlines()[1:], done.stderr) == (["set()"], "")
    assert not list(tmp_path.iterdir())


def test_cma_is_silent_and_ignores_the_working_folder(tmp_path):
    (tmp_path / "cma_signals.in").write_text("{'verb_disp': 1}")
    done = python("-c", RUN.format("mcmaes"), cwd=tmp_path)
    assert (len(done.stdout.splitlines()), done.stderr, os.listdir(tmp_path)) == (1, "", ["cma_signals.in"])


def test_kernels_are_cached():
    python("-c", RUN.format("mqso"))
    log = python("-c", RUN.format("mqso"), env=os.environ | {"NUMBA_DEBUG_CACHE": "1"}).stdout
    assert "data loaded" in log
    assert "data saved" not in log


def test_it_runs_where_no_cache_can_be_written(tmp_path):
    # A file in the place of each cache folder stops even root, whom permissions would not.
    shutil.copytree(ROOT / "dynsim", tmp_path / "dynsim", ignore=shutil.ignore_patterns("__pycache__"))
    for package in tmp_path.rglob("__init__.py"):
        package.with_name("__pycache__").touch()
    nowhere = str(tmp_path / "dynsim/__pycache__")
    environment = os.environ | {"HOME": nowhere, "XDG_CACHE_HOME": nowhere, "NUMBA_CACHE_DIR": nowhere}
    code = (
        "import dynsim; print(dynsim.__file__, dynsim.Simulation('mpb:period=9', 'random').run().evaluations)"
    )
    done = python("-c", code, cwd=tmp_path, env=environment)
    assert (done.stdout, done.stderr) == (f"{tmp_path / 'dynsim/__init__.py'} 900\n", "")


def test_without_the_compiler_a_run_is_the_same():
    runs = [(SMALL, name) for name in ("mqso", "dynde", "spso-ap-ad", "bandit-es", "bandit-es:edition=1")]
    runs += [("mpb:period=150,environments=2", "mqso"), ("drifting:duration=40", "drift-tracker")]
    code = f"import dynsim\nfor run in {runs}: print(*dynsim.Simulation(*run).run().metrics.values())"
    done = python("-W", "error", "-c", code, env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    compiled = [value for run in runs for value in dynsim.Simulation(*run).run().metrics.values()]
    assert done.stderr == ""
    assert list(map(float, done.stdout.split())) == pytest.approx(compiled)


def test_of_two_processes_that_want_a_kernel_at_once_one_compiles_it(tmp_path):
    source = """
import gc, os, time
from dynsim._jit import kernel
@kernel
def f(x): return x + 1
open(f"{os.getpid()}.ready", "w").close()
while sum(name.endswith(".ready") for name in os.listdir()) < 2: time.sleep(0.01)
print(f(1), len(f.stats.cache_hits), gc.isenabled())
"""
    (tmp_path / "mine.py").write_text(source, "utf-8")
    with ThreadPoolExecutor(2) as pool:
        printed = pool.map(lambda _: python("mine.py", cwd=tmp_path).stdout, range(2))
    assert sorted(printed) == ["2 0 True\n", "2 1 True\n"]


def test_every_public_name_exists_and_is_documented():
    for module in (
        dynsim,
        *(getattr(dynsim, name) for name in ("algorithms", "analysis", "benchmarks", "components")),
    ):
        assert all(getattr(module, name).__doc__ for name in module.__all__ if name != "Search")


def test_a_kernel_outlives_a_damaged_cache_and_mends_it(tmp_path):
    source = "from dynsim._jit import kernel\n@kernel\ndef f(x): return x + 1\n"
    source += "print(f(1), len(f.stats.cache_hits))"
    (tmp_path / "mine.py").write_text(source, "utf-8")
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    for damaged, printed in [("none", "2 0"), ("*.nbi", "2 0"), ("*.nbc", "2 0"), ("none", "2 1")]:
        for file in tmp_path.rglob(damaged):
            file.write_bytes(b"")
        assert python("mine.py", cwd=tmp_path, env=environment).stdout.strip() == printed
