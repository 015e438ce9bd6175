"""Numbers and users' names as text, in each format that a table can take."""

import functools
import math
import re
import unicodedata
from collections.abc import Sequence
from typing import Any

# What pylatexenc spells without a package. LaTeX itself reads the usual accented letters.
_BARE_LATEX = re.compile(r"[\\~^&%$#_{}Α-Ωα-ωϑϕϖϵℓ←-↕⇐-⇔∀∂∃∇∈∉∏∑−∓∗∘∝∞∧-∫∼≃≈≠≡≤≥≪≫⊂⊃⊆⊇⊕⊗⋅₀-₉]")


def one_line(name: object) -> str:
    """`name` with line breaks and control codes turned into spaces."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]", " ", str(name))


def latex(name: object) -> str:
    """`name` as LaTeX prints it literally, with no package. Other scripts are left for XeLaTeX to set."""
    return _latex_encoder().unicode_to_latex(one_line(name))


@functools.cache
def _latex_encoder() -> Any:
    from pylatexenc import latexencode

    known = latexencode.get_builtin_uni2latex_dict()
    # After a line break LaTeX would take the first three for an argument.
    rules = {ord(each): f"{{{each}}}" for each in "[]*"} | {ord("|"): r"\textbar"}
    rules |= {code: known[code] for code in known if _BARE_LATEX.fullmatch(chr(code))}
    rules |= {ord("<"): r"\textless", ord(">"): r"\textgreater", ord("∅"): r"\ensuremath{\emptyset}"}
    rules |= {ord(each): rf"{{\fontencoding{{T1}}\selectfont {each}}}" for each in "«»‚„ÐðÞþĄąĐđĘęĮįŊŋŲų"}
    rule = latexencode.UnicodeToLatexConversionRule(latexencode.RULE_DICT, rules)
    return latexencode.UnicodeToLatexEncoder(
        conversion_rules=[rule], replacement_latex_protection="braces-after-macro", unknown_char_warning=False
    )


def markdown(name: object) -> str:
    """`name` as Markdown shows it literally, inside a table too."""
    return re.sub(r"([\\`*_\[\]<>|&~$])", r"\\\1", one_line(name))


def spreadsheet(name: object) -> str:
    """`name` as a spreadsheet takes it for text and not for a formula."""
    text = one_line(name)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text


def mean_and_error(mean: float, error: float) -> tuple[str, str, int]:
    """The digits of a mean and of its standard error ("" if none), and the power of ten that they share.

    The mean gets three significant digits, or more if the error's first digit needs them.
    """
    if not math.isfinite(mean):
        return str(mean), "", 0
    error = error if math.isfinite(error) else math.nan
    size = max(abs(mean), 0 if math.isnan(error) else error)
    leading = math.floor(math.log10(size)) if size > 1e-300 else 0
    power = leading if not -3 <= leading <= 5 else 0
    last = leading - 2
    if error > 10.0 ** (leading - 6):
        last = min(last, math.floor(math.log10(error)))
    digits = [f"{number / 10.0**power:.{max(0, power - last)}f}" for number in (mean, error)]
    return digits[0], "" if math.isnan(error) else digits[1], power


def aligned(rows: Sequence[Sequence[str]]) -> str:
    """Rows of cells as left-aligned columns, with a rule under the first."""
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    ruled = [rows[0], ["-" * width for width in widths], *rows[1:]]
    padded = (
        [cell + " " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)]
        for row in ruled
    )
    return "\n".join("   ".join(row).rstrip() for row in padded)


def _width(text: str) -> int:
    return sum(
        1 + (unicodedata.east_asian_width(each) in "WF") for each in text if not unicodedata.combining(each)
    )
