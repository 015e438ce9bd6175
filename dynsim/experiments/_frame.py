"""Records as a tidy DataFrame."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from dynsim.experiments._records import Record

if TYPE_CHECKING:
    import pandas as pd

_LEADING = ("scenario", "algorithm", "seed", "evaluations")
_TRAILING = ("higher_is_better", "notes", "failure")
_DETAILS = ("traceback", "seconds", "versions", "scenario_settings", "algorithm_settings")
NOT_METRICS = (*_LEADING, *_TRAILING, *_DETAILS, "series")
SEPARATOR = ";"  # Between the names in `higher_is_better`. A column, unlike `attrs`, survives concat and CSV.


def to_frame(records: Sequence[Record], curves: bool = False, details: bool = False) -> "pd.DataFrame":
    """One row per record, in the order given."""
    import pandas as pd  # Workers import this package, and start faster without pandas.

    metrics = dict.fromkeys(_column(name) for record in records for name in record.outcome.metrics)
    columns = [
        *_LEADING,
        *metrics,
        *_TRAILING,
        *(_DETAILS if details else ()),
        *(["series"] if curves else ()),
    ]
    return pd.DataFrame([_row(record) for record in records], columns=columns)


def _column(metric: str) -> str:
    return f"metric_{metric}" if metric in NOT_METRICS else metric


def _row(record: Record) -> dict[str, Any]:
    outcome = record.outcome
    return {
        "scenario": record.scenario.label,
        "algorithm": record.algorithm.label,
        "seed": record.seed,
        "evaluations": outcome.evaluations,
        **{_column(name): value for name, value in outcome.metrics.items()},
        "higher_is_better": SEPARATOR.join(map(_column, outcome.higher_is_better)),
        "notes": " ".join(outcome.notes),
        "failure": outcome.failure.message if outcome.failure else "",
        "traceback": outcome.failure.traceback if outcome.failure else "",
        "seconds": outcome.seconds,
        "versions": outcome.versions,
        "scenario_settings": record.scenario.settings,
        "algorithm_settings": record.algorithm.settings,
        "series": outcome.series,
    }
