"""The report on a live run."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from dynsim._live.entries import from_json
from dynsim._pictures.plot import plain_axes
from dynsim.analysis._journal_digest import Digest
from dynsim.analysis._pages import picture, write_page
from dynsim.core.batch import Floats

_MOST_VARIABLES, _MOST_CONSTRAINTS, _LISTED_RESUMES = 24, 8, 50  # They keep the page under 5 MB.
_MOST_BARS = 200
_DOTS: dict[str, Any] = {"s": 5, "color": "0.55", "linewidths": 0}


def write_journal_report(journal: Path) -> Path:
    """Write the page beside the journal, and return its path."""
    digest = Digest(journal)
    path = journal.with_name(journal.name.removesuffix(".jsonl") + ".html")
    variables, last = digest.about["variables"], digest.last_reading
    advised = last.get("_recommended") or [None] * len(variables)
    resumes = [
        entry["_about"] | {"after": count, "time": _clock(entry["_time"])} for count, entry in digest.resumes
    ]
    free = [j for j, each in enumerate(variables) if each["low"] < each["high"]]
    write_page(
        path,
        "journal.html",
        title=journal.name,
        digest=digest,
        span=f"{_clock(digest.began)} to {_clock(digest.ended)} UTC",
        failed=sum(each.failed for each in digest.stretches),
        infeasible=sum(each.infeasible for each in digest.stretches),
        estimate=last.get("_estimate"),
        variables=[
            each | {"last": last.get(each["name"]), "advised": x}
            for each, x in zip(variables, advised, strict=True)
        ],
        resumes=resumes[-_LISTED_RESUMES:],
        plots=_Charts(digest).all(free[:_MOST_VARIABLES]) if digest.readings else [],
        is_abridged=len(free) > _MOST_VARIABLES or digest.about["constraints"] > _MOST_CONSTRAINTS,
    )
    return path


class _Charts:
    """All share one axis: the readings' numbers, labelled with their times too."""

    def __init__(self, digest: Digest) -> None:
        self._digest, self._entries = digest, [each.first for each in digest.stretches]
        self._numbers = np.array([each.number for each in digest.stretches])

    def all(self, variables: list[int]) -> list[tuple[str, str]]:
        """Titles and pictures. A name is only ever in a title, where any script shows as it is."""
        about = self._digest.about
        charts: list[tuple[str, Callable[..., None]]] = [
            (f"The value, which is {'maximised' if about['maximize'] else 'minimised'}", self._value)
        ]
        if any(each.failed or each.infeasible for each in self._digest.stretches):
            charts.append(("Readings that failed or broke a constraint", self._troubles))
        charts += [(about["variables"][j]["name"], partial(self._variable, j)) for j in variables]
        for j in range(min(about["constraints"], _MOST_CONSTRAINTS)):
            charts.append((f"Constraint {j}, which is met at or below 0", partial(self._constraint, j)))
        return [(title, picture(partial(self._framed, draw), (10, 2.1), dpi=110)) for title, draw in charts]

    def _framed(self, draw: Callable[..., None], ax: Any) -> None:
        from matplotlib.ticker import MaxNLocator

        digest = self._digest
        draw(plain_axes(ax))
        lines = {"transform": ax.get_xaxis_transform(), "linewidths": 1, "zorder": 0}
        ax.vlines(np.add(digest.changes, 0.5), 0, 1 if len(digest.changes) < 40 else 0.05, "0.75", **lines)
        for is_anew, style in ((False, "dotted"), (True, "solid")):
            counts = [
                count + 0.5 for count, entry in digest.resumes if bool(entry["_about"]["anew"]) == is_anew
            ]
            ax.vlines(counts, 0, 1 if len(digest.resumes) < 40 else 0.08, "C0", style, **lines)
        times = [each["_time"] for each in self._entries]
        form = "%d %b %H:%M" if digest.ended - digest.began > 3600 else "%H:%M:%S"
        ax.set_xlim(0, digest.readings + 1)
        ax.xaxis.set_major_locator(MaxNLocator(7, integer=True))
        ax.xaxis.set_major_formatter(
            lambda x, _: f"{x:,.0f}\n{_clock(float(np.interp(x, self._numbers, times)), form)}"
        )
        ax.figure.set_layout_engine("none")  # So that the charts line up.
        ax.set_position((0.08, 0.22, 0.88, 0.7))

    def _value(self, ax: Any) -> None:
        values, stretches = self._column(lambda entry: entry["value"]), self._digest.stretches
        ax.scatter(self._numbers, values, **_DOTS)
        ax.plot(self._numbers, self._column(lambda entry: entry.get("_estimate")), color="C3", linewidth=1)
        if len(known := values[~np.isnan(values)]) > 100 and np.ptp(ends := np.quantile(known, [0.01, 0.99])):
            ax.set_ylim(ends + np.ptp(ends) * np.array([-0.4, 0.4]))  # Outliers would flatten the rest.
        if self._digest.readings > len(stretches):
            extremes = _drawable(np.array([(each.least, each.most) for each in stretches]))
            ax.fill_between(self._numbers, *extremes.T, color="0.9", linewidth=0, zorder=0)

    def _troubles(self, ax: Any) -> None:
        counts = np.array([(each.readings, each.failed, each.infeasible) for each in self._digest.stretches])
        firsts = np.arange(0, len(counts), -(-len(counts) // _MOST_BARS))
        readings, failed, infeasible = np.add.reduceat(counts, firsts).T
        edges = np.append(self._numbers[firsts], self._digest.readings + 1) - 0.5
        ax.stairs(100 * (failed + infeasible) / readings, edges, fill=True, color="C1")
        ax.stairs(100 * failed / readings, edges, fill=True, color="black")
        ax.yaxis.set_major_formatter("{x:g}%")

    def _variable(self, j: int, ax: Any) -> None:
        variable = self._digest.about["variables"][j]
        ax.scatter(self._numbers, self._column(lambda entry: entry[variable["name"]]), **_DOTS)
        advice = self._column(lambda entry: entry["_recommended"][j] if "_recommended" in entry else None)
        ax.plot(self._numbers, advice, color="C3", linewidth=1)
        if variable["log"]:
            ax.set_yscale("log")
        elif variable["integer"]:
            ax.yaxis.get_major_locator().set_params(integer=True)

    def _constraint(self, j: int, ax: Any) -> None:
        values = self._column(lambda entry: entry["constraints"][j])
        ax.scatter(self._numbers, values, **_DOTS | {"color": np.where(values > 0, "C1", "0.55")})
        ax.axhline(0, color="black", linewidth=0.8)

    def _column(self, read: Callable[[Any], Any]) -> Floats:
        return _drawable(np.array([from_json(read(each)) for each in self._entries]))


def _drawable(values: Floats) -> Floats:
    return np.where(abs(values) < 1e300, values, np.nan)


def _clock(seconds: float, form: str = "%Y-%m-%d %H:%M:%S") -> str:
    return time.strftime(form, time.gmtime(seconds))
