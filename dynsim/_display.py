"""Small tables, as text for a terminal and as HTML for a notebook."""

from collections.abc import Sequence
from html import escape
from numbers import Integral, Real
from typing import NamedTuple

import numpy as np

_MOST_COORDINATES = 6


class Card(NamedTuple):
    """A `title`, then `rows` under an optional `header`, then `remarks`. Cells may be text or numbers."""

    title: str
    rows: Sequence[Sequence[object]] = ()
    header: Sequence[str] = ()
    remarks: Sequence[str] = ()

    def text(self) -> str:
        """Aligned columns."""
        table = [[_cell(value) for value in row] for row in (self.header, *self.rows) if row]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in table]
        return "\n".join([self.title, *(f"  {line}" for line in (*lines, *self.remarks))])

    def html(self) -> str:
        """All text is escaped."""

        def line(tag: str, row: Sequence[object]) -> str:
            cells = (f'<{tag} style="text-align:left">{escape(_cell(value))}</{tag}>' for value in row)
            return f"<tr>{''.join(cells)}</tr>" if row else ""

        table = line("th", self.header) + "".join(line("td", row) for row in self.rows)
        remarks = "".join(f"<div>{escape(remark)}</div>" for remark in self.remarks)
        return f"<div><strong>{escape(self.title)}</strong><table>{table}</table>{remarks}</div>"


class Shown:
    """Gives `print` and notebooks what a subclass's `_card` holds."""

    __slots__ = ()

    def _card(self) -> Card:
        raise NotImplementedError

    def __str__(self) -> str:
        return self._card().text()

    def _repr_html_(self) -> str:
        return self._card().html()


def _cell(value: object) -> str:
    if isinstance(value, np.ndarray):
        more = ["..."] * (len(value) > _MOST_COORDINATES)
        return f"[{', '.join([*(f'{number:.4g}' for number in value[:_MOST_COORDINATES]), *more])}]"
    if isinstance(value, dict):
        pairs = [f"{name}={_cell(each)}" for name, each in list(value.items())[:_MOST_COORDINATES]]
        return ", ".join(pairs + ["..."] * (len(value) > _MOST_COORDINATES))
    if isinstance(value, Integral):
        return f"{value:,}"
    return f"{value:.6g}" if isinstance(value, Real) else str(value)
