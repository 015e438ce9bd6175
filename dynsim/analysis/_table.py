"""The table for a paper."""

import html
import math
from collections.abc import Callable
from typing import Any

import pandas as pd

from dynsim.analysis import _text
from dynsim.analysis._samples import Sample, choose_metric, samples
from dynsim.analysis._statistics import check_alpha, compare_pairs, summarize

BEST, EQUAL = "best", "equal"


class Table:
    """One metric as scenarios × algorithms: mean ± standard error, the best and its equals marked.

    An equal is an algorithm that Wilcoxon's test, paired by seed and Holm-corrected within the scenario,
    cannot tell from the one with the best mean. A cell with a failed or undefined run says so, and is
    never marked. Printing it gives plain text.

    Attributes:
        metric: the metric shown.
        cells: the rows of `summary`, with `p_holm` against the best, and `mark`: "best", "equal" or ""; and
            the `notes` that every run of the cell has, which the caption repeats.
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
        self.cells = pd.concat([_marked(sample, alpha) for sample in self._samples], ignore_index=True)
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
        return f" ({row.runs} run{'s' * (row.runs > 1)})" if row.runs != self._runs else ""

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
        rivals = max(len(sample.whole) for sample in self._samples) - 1
        if rivals < 1:
            return legend
        # The least p of n pairs is 2^(1 − n), and Holm multiplies it by the number of rivals.
        needed = math.floor(1 + math.log2(rivals / self._alpha)) + 1
        test = f"Wilcoxon with Holm's correction, level {self._alpha:g}"
        if self._runs < needed:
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
    notes = (
        results.assign(notes=results["notes"].fillna("")).groupby(["scenario", "algorithm"])["notes"].unique()
    )
    found = (notes[key] for key in zip(cells["scenario"], cells["algorithm"], strict=True))
    return [texts[0] if len(texts) == 1 else "" for texts in found]


def _marked(sample: Sample, alpha: float) -> pd.DataFrame:
    cells = summarize(sample).assign(p_holm=math.nan, mark="").set_index("algorithm", drop=False)
    means = sample.costs[sample.whole].mean().dropna()
    if len(sample.runs) > 1 and len(means):
        best = means.idxmin()
        for row in compare_pairs(sample, [(name, best) for name in means.index if name != best], alpha):
            cells.loc[row["algorithm"], "p_holm"] = row["p_holm"]
            cells.loc[row["algorithm"], "mark"] = "" if row["verdict"] == "worse" else EQUAL
        cells.loc[means.index[means == means[best]], "mark"] = BEST
    return cells


def _figures(row: Any, plus_minus: str = "±", exponent: str = "e{}", minus: str = "-") -> str:
    if not row.runs:
        return "--"
    mean, error, power = _text.mean_and_error(row.mean, row.standard_error)
    text = mean.replace("-", minus) + (f" {plus_minus} {error}" if error else "")
    return (f"({text})" if error else text) + exponent.format(power) if power else text
