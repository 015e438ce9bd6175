"""Kills a live run at random moments, and compares it with an unbroken one. It needs a system that forks."""

import argparse
import itertools
import json
import os
import signal
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

import dynsim

BOUNDS = {
    "volts": dynsim.Real(0, 10, start=4.2, max_step=0.5),
    "gain": dynsim.Real(1e-4, 1, log=True),
    "stages": dynsim.Integer(1, 8),
}


def run(journal):
    """Yields each row once `ingest` has returned."""
    online = dynsim.Online("drift-tracker", BOUNDS, informed=False, journal=journal)
    while True:
        (row,) = online.suggest(1)
        t = row["_id"]
        misses = row["volts"] / 3 - 2 - np.sin(t / 300), np.log10(row["gain"]) + 3, row["stages"] / 2 - 3
        row["value"] = float(np.square(misses).sum() + np.random.default_rng(t).normal(0, 0.05))
        online.ingest([row])
        yield row


def acknowledged_in_one_life(journal, seconds, is_from_first_row):
    """The ids. It is killed so long after its birth, which may be in its replay, or after its first row."""
    reading_end, writing_end = os.pipe()
    if not (child := os.fork()):
        try:
            warnings.filterwarnings("ignore", "The last line")
            for row in run(journal):
                os.write(writing_end, b"%d\n" % row["_id"])
        except Exception as error:
            print(repr(error), file=sys.stderr)
        finally:
            os._exit(1)
    os.close(writing_end)
    with os.fdopen(reading_end) as pipe:
        first = pipe.readline() if is_from_first_row else ""
        time.sleep(seconds)
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)
        return [int(each) for each in (first + pipe.read()).split()]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=50)
    kills, rng, acknowledged = parser.parse_args().kills, np.random.default_rng(1), []
    list(itertools.islice(run(None), 50))  # Compiles the kernels once, for all lives.
    warnings.filterwarnings("ignore", "This process .* is multi-threaded")
    with tempfile.TemporaryDirectory() as folder:
        journal = Path(folder, "run.jsonl")
        for life in range(kills):
            acknowledged += acknowledged_in_one_life(journal, rng.uniform(0, 0.05), life % 5 < 4)
        entries = [json.loads(line) for line in journal.read_text("utf-8").split("\n")[:-1]]
    stored = [entry for entry in entries if entry["_event"] == "reading"]
    lost = set(acknowledged) - {entry["_id"] for entry in stored}
    unlike = sum(not row.items() <= entry.items() for entry, row in zip(stored, run(None), strict=False))
    longest = abs(np.diff([entry["volts"] for entry in stored])).max()
    print(
        f"{kills} kills, {len(acknowledged):,} readings acknowledged: {len(lost)} lost, "
        f"{unlike} unlike an unbroken run's. The longest step was {longest:g}, of 0.5 allowed."
    )
    sys.exit(bool(lost or unlike or longest > 0.5))


if __name__ == "__main__":
    main()
