"""Opens a results folder without the code that filled it."""

import dataclasses
import os
import warnings
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from dynsim.core.errors import DynsimWarning, SettingError
from dynsim.experiments._folder import Folder
from dynsim.experiments._frame import to_frame
from dynsim.experiments._records import Identity, Record

if TYPE_CHECKING:
    import pandas as pd


def load(folder: str | os.PathLike[str], *, curves: bool = False, details: bool = False) -> "pd.DataFrame":
    """Every run in a results folder, as `Experiment.run` returns them. It never alters the folder.

    If a scenario or an algorithm was stored with several versions of its settings or code, they stay
    apart, as "Mine (version 1)" and "Mine (version 2)".

    Args:
        curves: add the column `series`, a dict of curves per run.
        details: add `traceback`, `seconds`, `versions`, `scenario_settings` and `algorithm_settings`.

    Warns:
        DynsimWarning: for each damaged file, and if any run failed.
    """
    opened = Folder(folder)
    if not opened.exists:
        raise SettingError(f"There is no dynsim results folder at {opened.path}")
    records = opened.records(curves)
    scenarios = _distinguished(record.scenario for record in records)
    algorithms = _distinguished(record.algorithm for record in records)
    records = [
        record._replace(scenario=scenarios[record.scenario.key], algorithm=algorithms[record.algorithm.key])
        for record in records
    ]
    records.sort(key=lambda record: (_place(record.scenario), _place(record.algorithm), record.seed))
    warn_of_failures(records)
    releases = sorted({each.outcome.versions["dynsim"] for each in records if each.outcome.versions})
    if len(releases) > 1:
        warnings.warn(
            f"{opened.path} mixes runs of dynsim {' and '.join(releases)}", DynsimWarning, stacklevel=2
        )
    return to_frame(records, curves, details)


def warn_of_failures(records: Sequence[Record]) -> None:
    """pandas skips NaN in a mean, so a failed run must be announced."""
    failures = [(record, record.outcome.failure) for record in records if record.outcome.failure]
    if failures:
        first, failure = failures[0]
        warnings.warn(
            f"{len(failures)} of {len(records)} runs failed, and their metrics are NaN. The first is "
            f"{first.algorithm.label} on {first.scenario.label}, seed {first.seed}: {failure.message}",
            DynsimWarning,
            stacklevel=3,
        )


def _place(identity: Identity) -> tuple[int, str]:
    return identity.listed, identity.key


def _distinguished(identities: Iterable[Identity]) -> dict[str, Identity]:
    """By key: the earliest listing of each, with a version number wherever a label is shared."""
    earliest: dict[str, Identity] = {}
    for identity in sorted(identities, key=_place):
        earliest.setdefault(identity.key, identity)
    versions, seen = Counter(identity.label for identity in earliest.values()), Counter[str]()
    for key, identity in earliest.items():
        if versions[identity.label] > 1:
            seen[identity.label] += 1
            earliest[key] = dataclasses.replace(
                identity, label=f"{identity.label} (version {seen[identity.label]})"
            )
    return earliest
