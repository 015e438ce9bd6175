"""How experiments scale: with a second core, and with the number of stored runs. It takes a few minutes."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from harness import Figure, best_seconds, report  # isort: skip  (it limits the threads)

import dynsim


def command_seconds(*arguments):
    """The wall time of the whole command, start-up included."""
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", "dynsim", *arguments], check=True, capture_output=True)
    return time.perf_counter() - start


def two_cores(folder):
    job = ["run", "gmpb", "mqso", "acfpso", "spso-ap-ad"]
    command_seconds(*job)  # Compile the kernels.
    one, two = (
        command_seconds(*job, "--runs=24", f"--jobs={jobs}", f"--out={folder / str(jobs)}") for jobs in (1, 2)
    )
    return Figure("one job's time / two jobs'", one / two, 1.7, detail=f"{one:.0f} s against {two:.0f} s")


def stored_runs(folder):
    """Two scenarios and five algorithms, with ten times the seeds."""
    scenarios = [f"mpb:dim={dim},period=100,environments=10" for dim in (2, 3)]
    algorithms = ["random", "mqso", "amqso", "mpso", "ftmpso"]
    folders = [folder / "small", folder / "large"]
    for out, seeds in zip(folders, (100, 1000), strict=True):
        dynsim.Experiment(scenarios, algorithms, seeds, out=out).run(progress=False)
    for name, job in (("loading", dynsim.load), ("loading and reporting", dynsim.analysis.write_report)):
        small, large = best_seconds(*(lambda out=out, job=job: job(out) for out in folders), repeats=3)
        detail = f"{large:.1f} s against {small:.1f} s"
        yield Figure(f"{name} 10,000 runs / 1,000", large / small, 12, at_most=True, detail=detail)


def figures():
    with tempfile.TemporaryDirectory() as folder:
        yield two_cores(Path(folder))
        yield from stored_runs(Path(folder))


if __name__ == "__main__":
    report(figures())
