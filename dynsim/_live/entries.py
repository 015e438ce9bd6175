"""What a journal's lines say. `docs/journal.md` is the contract."""

import math
from operator import itemgetter
from typing import Any, Literal, NamedTuple

import numpy as np

from dynsim._engine.space import Space
from dynsim._live.journal import FORMAT, Entry
from dynsim._version import __version__
from dynsim.core.batch import Floats
from dynsim.core.errors import SettingError
from dynsim.core.naming import Naming
from dynsim.core.observer import Recommendation
from dynsim.core.problem import Problem

# A reading answers `suggest` or `ask`; or nothing; or a suggestion from before a change, and is not used.
Source = Literal["suggest", "ask", "outside", "stale"]


class Reading(NamedTuple):
    """A `value` and any (k,) `constraints` at a (D,) `point`. `id` is that of its suggestion, if any."""

    id: int | None
    point: Floats
    value: float
    constraints: Floats | None


class Wording:
    """Between entries and the objects that they record."""

    def __init__(self, problem: Problem, space: Space, columns: int) -> None:
        self.naming, self._maximize, self._columns = Naming(problem), problem.maximize, columns
        self._coordinates = itemgetter(*self.naming.names)
        facts = zip(
            self.naming.names,
            *(each.tolist() for each in (problem.lower, problem.upper, space.is_whole, space.is_log)),
            strict=True,
        )
        self._variables = [
            dict(zip(("name", "low", "high", "integer", "log"), each, strict=True)) for each in facts
        ]

    def header(self, algorithm: object, start: Floats | None) -> Entry:
        """The first line."""
        system = {"variables": self._variables, "maximize": self._maximize, "constraints": self._columns}
        return {"_format": FORMAT, "_event": "header", "_about": system | _opening(algorithm, start)}

    def resume(self, algorithm: object, start: Floats | None, why_anew: str | None, torn: bytes) -> Entry:
        """A program has opened the journal again."""
        about = {"anew": why_anew, "dropped": torn[:1000].decode("latin-1") or None}
        return {"_event": "resume", "_about": about | _opening(algorithm, start)}

    def suggestion(self, number: int, point: Floats) -> Entry:
        """A row has been handed out."""
        return {"_event": "suggestion", "_id": number} | self.naming.one(point)

    def decision(self, point: Floats | None) -> Entry:
        """`point` is in service."""
        return {"_event": "decision"} | ({} if point is None else self.naming.one(point))

    def reading(self, reading: Reading, source: Source, advice: Recommendation | None) -> Entry:
        """`advice` is the recommendation as it stood when the reading came."""
        entry = {"_event": "reading", "_source": source, "_id": reading.id, **self.naming.one(reading.point)}
        entry["value"] = _to_json(reading.value)
        if reading.constraints is not None:
            entry["constraints"] = [_to_json(each) for each in reading.constraints.tolist()]
        if advice is not None:
            entry |= {"_recommended": advice.point.tolist(), "_estimate": _to_json(advice.value)}
        return entry

    def point_of(self, entry: Entry) -> Floats | None:
        """(D,), if it has one."""
        return np.array(self._coordinates(entry), float, ndmin=1) if self.naming.names[0] in entry else None

    def reading_of(self, entry: Entry) -> Reading:
        """The inverse of `reading`."""
        constraints = np.array([from_json(each) for each in entry["constraints"]]) if self._columns else None
        point = np.array(self._coordinates(entry), float, ndmin=1)
        return Reading(entry["_id"], point, from_json(entry["value"]), constraints)

    def check_header(self, header: Entry, path: object) -> None:
        """Refuse the journal of another system."""
        about = header["_about"]
        names = [each["name"] for each in about["variables"]]
        differences: list[tuple[str, Any, Any]] = [("the variables", names, self.naming.names)]
        for theirs, ours in zip(about["variables"], self._variables, strict=False):
            differences += [(f"{key} of {ours['name']!r}", theirs[key], ours[key]) for key in ours]
        differences += [
            ("maximize", about["maximize"], self._maximize),
            ("constraints", about["constraints"], self._columns),
        ]
        for what, theirs, ours in differences:
            if theirs != ours:
                raise SettingError(
                    f"The journal {path} has {what} as {str(theirs)[:200]}, not {str(ours)[:200]}. "
                    "Use the same bounds as before, or a new journal"
                )


def from_json(number: float | str | None) -> float:
    """null is NaN, and an infinity is a text."""
    return math.nan if number is None else float(number)


def _to_json(number: float | None) -> Any:
    if number is None or math.isnan(number):
        return None
    return float(number) if math.isfinite(number) else "Infinity" if number > 0 else "-Infinity"


def _opening(algorithm: object, start: Floats | None) -> Entry:
    return {
        "dynsim": __version__,
        "algorithm": repr(algorithm)[:500],
        "start": None if start is None else start.tolist(),
    }
