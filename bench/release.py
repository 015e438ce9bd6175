"""Whole runs and the first run, against the last release's. It needs the git history. One core."""

import compileall
import io
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from harness import Figure, best_seconds, report  # isort: skip  (it limits the threads)

RELEASE = "e272e95"
ROOT = Path(__file__).resolve().parent.parent
RUNNER = """
import os, sys, dynsim
assert os.path.samefile(os.path.dirname(dynsim.__file__), "dynsim")
for line in sys.stdin:
    print(repr(dynsim.Simulation(*line.split(), seed=1).run().metrics["offline_error"]), flush=True)
"""


def unpack(folder):
    """Copies of the release and of this checkout, each with its bytecode, as after an install."""
    release, today = folder / "release", folder / "today"
    archive = subprocess.run(
        ["git", "archive", RELEASE, "dynsim"], cwd=ROOT, stdout=subprocess.PIPE, check=True
    )
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(release, filter="data")
    shutil.copytree(ROOT / "dynsim", today / "dynsim", ignore=shutil.ignore_patterns("__pycache__"))
    compileall.compile_dir(folder, quiet=1)
    return release, today


def runner(folder, **variables):
    """A process that runs the copy in `folder`."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-c", RUNNER], cwd=folder, env=os.environ | variables, **pipes)


def offline_error(process, run):
    print(run, file=process.stdin, flush=True)
    return float(process.stdout.readline())


def whole_run(old, new, run, bound, as_released=None, repeats=9):
    before, now = offline_error(old, as_released or run), offline_error(new, run)
    theirs, ours = best_seconds(
        lambda: offline_error(old, as_released or run), lambda: offline_error(new, run), repeats=repeats
    )
    errors = "the same error" if before == now else f"error {now:.4g} against {before:.4g}"
    return Figure(
        f"speed of {run} / release",
        theirs / ours,
        bound,
        detail=f"{ours:.2f} s against {theirs:.2f} s; {errors}",
    )


def first_run(release, today):
    """From the start of Python to its end."""

    def job(folder):
        with tempfile.TemporaryDirectory() as cache, runner(folder, NUMBA_CACHE_DIR=cache) as process:
            offline_error(process, "gmpb bandit-es")

    theirs, ours = best_seconds(lambda: job(release), lambda: job(today), repeats=9)
    detail = f"{ours:.1f} s against {theirs:.1f} s"
    return Figure("time of bandit-es with an empty cache / release", ours / theirs, 0.5, True, detail)


def figures():
    with tempfile.TemporaryDirectory() as folder:
        release, today = unpack(Path(folder))
        with runner(release) as old, runner(today) as new:
            yield whole_run(old, new, "gmpb spso-ap-ad", 1.4)
            yield whole_run(old, new, "gmpb bandit-es:edition=1", 1.4, as_released="gmpb bandit-es")
            yield whole_run(old, new, "gmpb bandit-es", 1.4)
            yield whole_run(old, new, "mpb mqso", None)
            yield whole_run(old, new, "mpb:environments=5 mcmaes", None, repeats=5)
        yield first_run(release, today)


if __name__ == "__main__":
    report(figures())
