"""The text of one stored run. docs/results-folder.md describes the format."""

import dataclasses
import hashlib
import json
import math
from typing import Any

import numpy as np

from dynsim.core.batch import Floats
from dynsim.core.result import Curve
from dynsim.experiments._records import Failure, Identity, Outcome, Record

FORMAT_VERSION = 1


class DamagedFile(Exception):
    """The file is not a whole, unaltered record of ours."""


class NewerFormat(Exception):
    """The file was written by a later release."""


def encode(record: Record) -> bytes:
    """The record as strict JSON, with a checksum."""
    outcome = record.outcome
    run = {
        "scenario": dataclasses.asdict(record.scenario),
        "algorithm": dataclasses.asdict(record.algorithm),
        "seed": record.seed,
        "evaluations": outcome.evaluations,
        "metrics": {name: _number(value) for name, value in outcome.metrics.items()},
        "higher_is_better": outcome.higher_is_better,
        "notes": outcome.notes,
        "seconds": round(outcome.seconds, 4),
        "versions": outcome.versions,
        "failure": outcome.failure and dataclasses.asdict(outcome.failure),
        "series": {
            name: {"axis": curve.axis, "x": _numbers(curve.x), "y": _numbers(curve.y)}
            for name, curve in outcome.series.items()
        },
    } | ({"inputs": outcome.inputs} if outcome.inputs else {})
    text = _compact(run)
    return f'{{"version":{FORMAT_VERSION},"sha256":"{_digest(text)}","run":{text}}}\n'.encode()


def decode(data: bytes, curves: bool) -> Record:
    """The record in a file's bytes, with its series if `curves`."""
    try:
        stored = json.loads(data)
        if stored["version"] > FORMAT_VERSION:
            raise NewerFormat(stored["version"])
        run = stored["run"]
        # The text as we wrote it is quick to check. An editor may have laid it out anew, which is no damage.
        as_written = data.partition(b'"run":')[2].rstrip()[:-1].decode("latin-1")
        if stored["sha256"] != _digest(as_written) and stored["sha256"] != _digest(_compact(run)):
            raise DamagedFile("its checksum does not match")
        series = run["series"] if curves else {}
        outcome = Outcome(
            run["evaluations"],
            {name: math.nan if value is None else float(value) for name, value in run["metrics"].items()},
            {name: Curve(curve["x"], curve["y"], curve["axis"]) for name, curve in series.items()},
            tuple(run["higher_is_better"]),
            tuple(run["notes"]),
            run["seconds"],
            run["versions"],
            run["failure"] and Failure(**run["failure"]),
            dict(run.get("inputs", {})),
        )
        return Record(Identity(**run["scenario"]), Identity(**run["algorithm"]), run["seed"], outcome)
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise DamagedFile("it is cut short, or not a run's JSON") from None


def _compact(run: Any) -> str:
    return json.dumps(run, separators=(",", ":"), allow_nan=False)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _number(value: float) -> float | str | None:
    return value if math.isfinite(value) else None if math.isnan(value) else str(value)


def _numbers(values: Floats) -> list[Any]:
    if not np.isfinite(values).all():
        return [_number(value) for value in values.tolist()]
    whole = (abs(values) < 2**53).all() and (values == values.round()).all()
    return values.astype(np.int64).tolist() if whole else values.tolist()
