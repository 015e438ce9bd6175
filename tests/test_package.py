import os
import shutil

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


@pytest.mark.parametrize("algorithm", ["mqso", "dynde", "spso-ap-ad"])
def test_without_the_compiler_a_run_is_the_same(algorithm):
    done = python("-W", "error", "-c", RUN.format(algorithm), env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    compiled = dynsim.Simulation(SMALL, algorithm).run().metrics["final_error"]
    assert done.stderr == ""
    assert float(done.stdout) == pytest.approx(compiled)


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
