"""The table for a paper."""

import html
import itertools
import math
from collections.abc import Callable
from typing import Any

import pandas as pd

from dynsim.analysis import _text
from dynsim.analysis._samples import Sample, choose_metric, samples
from dynsim.analysis._statistics import check_alpha, compare_pairs, summarize

BEST, EQUAL, AHEAD, INFEASIBLE = "best", "equal", "ahead", "infeasible"
_REMARKS = {AHEAD: " (ahead in rank)", INFEASIBLE: " (less feasible)"}


class Table:
    """One metric as scenarios × algorithms: mean ± standard error, the best and its equals marked.

    An equal is an algorithm that `compare` cannot tell from the one with the best mean. Since the data choose
    that one, Holm's correction is over all pairs. A cell says so, and is neither best nor equal, if it has a
    failed or undefined run, if it gains by being less feasible than a rival, or if its ranks are
    significantly better though its mean is not. Printing it gives plain text.

    Attributes:
        metric: the metric shown.
        cells: the rows of `summary`, with `p_holm` against the best, and `mark`: "best", "equal", "ahead",
            "infeasible" or ""; and the `notes` that every run of the cell has, which the caption repeats.
    """

    def __init__(
        self,
        results: pd.DataFrame,
        metric: str | None = None,
        *,
        alpha: float = 0.05,
        higher_is_better: bool | None = None,
    ) -> None:
        check_alpha(alpha)
        self.metric = choose_metric(results, metric)
        self._alpha = alpha
        self._samples = samples(results, self.metric, higher_is_better)
        marked = [_marked(sample, alpha) for sample in self._samples]
        self.cells = pd.concat([cells for cells, _ in marked], ignore_index=True)
        self._pairs = [row["pairs"] for _, tests in marked for row in tests]
        self.cells["notes"] = _standing_notes(results, self.cells)

    def __repr__(self) -> str:
        rows = self._rows(_text.one_line, self._plain_cell)
        return f"{_text.aligned(rows)}\n\n{self._caption(_text.one_line, '*', '=')}"

    def _repr_html_(self) -> str:
        def cell(row: Any) -> str:
            tag = {BEST: "strong", EQUAL: "u"}.get(row.mark, "span")
            return f"<{tag}>{_figures(row)}</{tag}>{self._count(row)}"

        def escape(name: object) -> str:
            return html.escape(_text.one_line(name))

        header, *body = self._rows(escape, cell)
        lines = ["<tr>" + "".join(f'<th scope="col">{name}</th>' for name in header) + "</tr>"]
        for name, *cells in body:
            lines.append(
                f'<tr><th scope="row">{name}</th>' + "".join(f"<td>{each}</td>" for each in cells) + "</tr>"
            )
        caption = self._caption(escape, "Bold:", "Underlined:")
        rows = f"<thead>{lines[0]}</thead><tbody>{''.join(lines[1:])}</tbody>"
        return f"<table><caption>{caption}</caption>{rows}</table>"

    def to_markdown(self) -> str:
        """A pipe table: the best in bold, its equals in italics."""

        def cell(row: Any) -> str:
            stars = {BEST: "**", EQUAL: "*"}.get(row.mark, "")
            return f"{stars}{_figures(row)}{stars}{self._count(row)}"

        header, *body = self._rows(_text.markdown, cell)
        lines = [f"| {' | '.join(row)} |" for row in (header, [":--"] + ["--:"] * (len(header) - 1), *body)]
        return "\n".join([*lines, "", self._caption(_text.markdown, "Bold:", "Italic:"), ""])

    def to_latex(self) -> str:
        """A `table` environment that needs no package: the best in bold, its equals underlined."""

        def cell(row: Any) -> str:
            command = {BEST: r"\textbf", EQUAL: r"\underline"}.get(row.mark)
            figures = _figures(row, r"$\pm$", r"$\times 10^{{{}}}$", minus="$-$")
            return (f"{command}{{{figures}}}" if command else figures) + self._count(row)

        header, *body = (" & ".join(row) + r" \\" for row in self._rows(_text.latex, cell))
        caption = self._caption(_text.latex, "Bold:", "Underlined:").replace("±", r"$\pm$")
        columns = "l" + "r" * self.cells["algorithm"].nunique()
        opening = [
            r"\begin{table}",
            r"\centering",
            rf"\caption{{{caption}}}",
            rf"\begin{{tabular}}{{{columns}}}",
        ]
        return "\n".join(
            [*opening, r"\hline", header, r"\hline", *body, r"\hline", r"\end{tabular}", r"\end{table}", ""]
        )

    def to_csv(self) -> str:
        """`cells` at full precision. A name that a spreadsheet would run as a formula gets an apostrophe."""
        cells = self.cells.copy()
        cells.insert(2, "metric", self.metric)
        for column in ("scenario", "algorithm", "metric", "notes"):
            cells[column] = cells[column].map(_text.spreadsheet)
        return cells.to_csv(index=False, lineterminator="\n")

    def _rows(self, name: Callable[[object], str], cell: Callable[[Any], str]) -> list[list[str]]:
        """The header, then a row per scenario."""
        algorithms = self.cells["algorithm"].unique()
        texts = {(row.scenario, row.algorithm): cell(row) for row in self.cells.itertuples()}
        mixed = len({sample.higher_is_better for sample in self._samples}) > 1
        rows = [["scenario", *map(name, algorithms)]]
        for sample in self._samples:
            direction = f" ({'higher' if sample.higher_is_better else 'lower'} is better)" if mixed else ""
            cells = (texts.get((sample.scenario, algorithm), "not run") for algorithm in algorithms)
            rows.append([name(sample.scenario) + direction, *cells])
        return rows

    def _plain_cell(self, row: Any) -> str:
        return _figures(row) + {BEST: " *", EQUAL: " ="}.get(row.mark, "") + self._count(row)

    @property
    def _runs(self) -> int:
        return int((self.cells["runs"] + self.cells["missing"]).max())

    def _count(self, row: Any) -> str:
        if row.missing:
            return f" (no value in {row.missing} of {row.runs + row.missing} runs)"
        runs = f" ({row.runs} run{'s' * (row.runs > 1)})" if row.runs != self._runs else ""
        return runs + _REMARKS.get(row.mark, "")

    def _caption(self, name: Callable[[object], str], best: str, equal: str) -> str:
        directions = {"higher" if sample.higher_is_better else "lower" for sample in self._samples}
        direction = f" ({directions.pop()} is better)" if len(directions) == 1 else ""
        return f"{name(self.metric)}{direction}: {self._legend(best, equal)}" + "".join(
            f" {name(note)}" for note in self._footnotes()
        )

    def _footnotes(self) -> list[str]:
        noted = self.cells[self.cells["notes"] != ""].groupby("notes", sort=False)["algorithm"]
        return [f"{', '.join(map(str, algorithms.unique()))}: {note}" for note, algorithms in noted]

    def _legend(self, best: str, equal: str) -> str:
        legend = "one run." if self._runs == 1 else f"mean ± standard error of {self._runs} runs."
        rivals = max(len(sample.eligible) for sample in self._samples) - 1
        if rivals < 1:
            return legend
        # The least p of n pairs is 2^(1 − n), and Holm multiplies it by the number of tests.
        needed = math.floor(1 + math.log2(math.comb(rivals + 1, 2) / self._alpha)) + 1
        name = "Wilcoxon" if all(self._pairs) else "Wilcoxon or, without shared seeds, Mann-Whitney"
        test = f"{name} with Holm's correction, level {self._alpha:g}"
        if all(self._pairs) and min(self._pairs, default=self._runs) < needed:
            test = f"the test needs at least {needed} runs to find any difference"
        return f"{legend} {best} the best. {equal} not significantly different from it ({test})."


def by_scenario(tables: list[Table]) -> str:
    """Several metrics as plain text: for each scenario, algorithms down and metrics across."""
    columns: dict[str, dict[str, dict[str, str]]] = {}
    for table in tables:
        higher = {sample.scenario: sample.higher_is_better for sample in table._samples}
        for row in table.cells.itertuples():
            heading = _text.one_line(table.metric) + " (higher is better)" * higher[row.scenario]
            columns.setdefault(row.scenario, {}).setdefault(heading, {})[row.algorithm] = table._plain_cell(
                row
            )
    blocks = []
    for scenario, by_metric in columns.items():
        algorithms = next(iter(by_metric.values()))
        rows = [[_text.one_line(name), *(cells[name] for cells in by_metric.values())] for name in algorithms]
        blocks.append(f"{_text.one_line(scenario)}\n\n{_text.aligned([['algorithm', *by_metric], *rows])}\n")
    legend = tables[0]._legend("\n*", "\n=").replace(" \n", "\n")
    return "\n".join([*blocks, legend[0].upper() + legend[1:], *map(_text.one_line, tables[0]._footnotes())])


def _standing_notes(results: pd.DataFrame, cells: pd.DataFrame) -> list[str]:
    if "notes" not in results:
        return [""] * len(cells)
    texts = results["notes"].astype(object).fillna("")  # From a CSV file, an empty column comes as floats.
    notes = results.assign(notes=texts).groupby(["scenario", "algorithm"], observed=True)["notes"].unique()
    found = (notes[key] for key in zip(cells["scenario"], cells["algorithm"], strict=True))
    return [texts[0] if len(texts) == 1 else "" for texts in found]


def _marked(sample: Sample, alpha: float) -> tuple[pd.DataFrame, list[dict]]:
    """The cells, and the tests behind their marks."""
    cells = summarize(sample).assign(p_holm=math.nan, mark="").set_index("algorithm", drop=False)
    cells.loc[list(sample.infeasible), "mark"] = INFEASIBLE
    means = sample.costs[sample.eligible].mean().dropna().sort_values(kind="stable")
    if len(sample.runs) < 2 or not len(means):
        return cells, []
    tests = compare_pairs(sample, list(itertools.combinations(means.index, 2)), alpha)
    best = list(means.index[means == means.iloc[0]])
    for name in means.index[1:]:
        against = [row for row in tests if row["other"] == name and row["algorithm"] in best]
        verdicts = {row["verdict"] for row in against}
        cells.loc[name, "p_holm"] = max(row["p_holm"] for row in against)
        cells.loc[name, "mark"] = (
            AHEAD if "worse" in verdicts else EQUAL if "no difference" in verdicts else ""
        )
    cells.loc[best, "mark"] = BEST
    return cells, tests


def _figures(row: Any, plus_minus: str = "±", exponent: str = "e{}", minus: str = "-") -> str:
    if not row.runs:
        return "--"
    mean, error, power = _text.mean_and_error(row.mean, row.standard_error)
    text = mean.replace("-", minus) + (f" {plus_minus} {error}" if error else "")
    return (f"({text})" if error else text) + exponent.format(power) if power else text
