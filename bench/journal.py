"""A journal of a million readings: memory while it is written, the time to resume, and its report."""

import argparse
import gc
import json
import sys
import tempfile
import time
import warnings
from pathlib import Path

from harness import Figure, report  # isort: skip

import numpy as np

import dynsim

READINGS, RIGS = 1_000_000, 20
BOUNDS = dict.fromkeys(("tilt", "turn", "volts", "flow", "heat"), (0, 1))


def opened(journal):
    return dynsim.Online("drift-tracker", BOUNDS, informed=False, journal=journal)


def write(journal):
    rng, blocks = np.random.default_rng(1), []
    with opened(journal) as online:
        while online.evaluations < READINGS:
            rows, best = online.suggest(RIGS), 0.5 + 0.2 * np.sin(online.evaluations / 30_000 + np.arange(5))
            for row, error in zip(rows, rng.normal(0, 0.03, RIGS), strict=True):
                miss = sum((row[name] - x) ** 2 for name, x in zip(BOUNDS, best, strict=True))
                row["value"] = 10 * miss + error if row["_id"] % 997 else None
            online.ingest(rows)
            if not online.evaluations % (READINGS // 10):
                gc.collect()
                blocks.append(sys.getallocatedblocks())
    return Figure("blocks of memory in use, at the end / after a tenth", blocks[-1] / blocks[0], 1.05, True)


def resume(journal):
    start = time.perf_counter()
    with journal.open(encoding="utf-8") as lines:
        for line in lines:
            json.loads(line)
    parsed = time.perf_counter()
    with warnings.catch_warnings(action="ignore"), opened(journal) as online:
        online.suggest()
    ours, theirs = time.perf_counter() - parsed, parsed - start
    detail = f"{ours:.1f} against {theirs:.1f} s, for {journal.stat().st_size / 1e6:.0f} MB"
    return Figure("time to resume / to parse each line", ours / theirs, 5, at_most=True, detail=detail)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--page", type=Path, help="keep the report in this file")
    kept = parser.parse_args().page
    with tempfile.TemporaryDirectory() as folder:
        figures = [write(path := Path(folder, "run.jsonl")), resume(path)]
        page = dynsim.analysis.write_report(path).read_bytes()
    if kept:
        kept.write_bytes(page)
    report([*figures, Figure("its report, in MB", len(page) / 1e6, 5, at_most=True)])
