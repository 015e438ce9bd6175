import io
import math

import numpy as np
import pandas as pd
import pytest
from support import frame

from dynsim.analysis import Table
from dynsim.analysis._text import mean_and_error
from dynsim.analysis._verdict import verdict

BASE = np.arange(1.0, 9)
RESULTS = frame(
    best=BASE, near=BASE + np.array([1, -1] * 3 + [0.5, 0.3]), far=BASE + 5, broken=[0] * 7 + [math.nan]
)


def test_the_best_and_its_equals_are_marked_but_never_a_cell_with_gaps():
    table = Table(RESULTS)
    assert table.cells["mark"].tolist() == ["best", "equal", "", ""]
    assert (
        "| s | **4.50 ± 0.87** | *4.60 ± 0.91* | 9.50 ± 0.87 | 0.00 ± 0.00 (no value in 1 of 8 runs) |"
        in table.to_markdown()
    )
    assert (
        r"s & \textbf{4.50 $\pm$ 0.87} & \underline{4.60 $\pm$ 0.91} & 9.50 $\pm$ 0.87 &" in table.to_latex()
    )
    assert pd.read_csv(io.StringIO(table.to_csv()))["mean"].tolist() == pytest.approx([4.5, 4.6, 9.5, 0])
    assert Table(RESULTS, higher_is_better=True).cells["mark"].tolist() == ["", "", "best", ""]


def test_ties_share_the_mark_and_uneven_grids_say_so():
    table = Table(pd.concat([frame("s", a=[1, 2], b=[2, 1]), frame("t", a=[5])]))
    assert table.cells["mark"].tolist() == ["best", "best", ""]
    assert "| t | 5.00 (1 run) | not run |" in table.to_markdown()


@pytest.mark.parametrize(("runs", "too_few"), [(5, True), (6, False)])
def test_the_caption_says_when_the_test_cannot_find_anything(runs, too_few):
    table = Table(frame(a=BASE[:runs], b=2 * BASE[:runs]))
    assert ("at least 6 runs" in str(table)) == (table.cells["mark"][1] == "equal") == too_few


def test_names_stay_text():
    table = Table(frame("=1+1", **{"<b>a_b|c</b>": [1], "[x]\\input{y}%\n": [2]}))
    assert r"| \<b\>a\_b\|c\</b\> |" in table.to_markdown()
    assert r"\textless{}b\textgreater{}a\_b\textbar{}c" in table.to_latex()
    assert r"{[}x{]}\textbackslash{}input\{y\}\%" in table.to_latex()
    assert table.to_csv().splitlines()[1].startswith("'=1+1,<b>a_b|c</b>,")
    assert "&lt;b&gt;a_b|c" in table._repr_html_()


@pytest.mark.parametrize(
    ("mean", "error", "expected"),
    [
        (1.6123, 0.0912, ("1.61", "0.09", 0)),
        (61.048, 0.027, ("61.05", "0.03", 0)),
        (-11300.4, 554, ("-11300", "554", 0)),
        (9.1e-6, 2e-7, ("9.10", "0.20", -6)),
        (2.5, math.nan, ("2.50", "", 0)),
        (0.3, 1e-17, ("0.300", "0.000", 0)),
    ],
)
def test_digits(mean, error, expected):
    assert mean_and_error(mean, error) == expected


def test_the_verdict_claims_only_what_was_tested():
    assert verdict(Table(RESULTS)) == [
        "On s, best has the best mean score, but the lead over near is not significant; "
        "broken could not be compared, for want of values."
    ]
    two = pd.concat([frame("s", a=BASE, b=2 * BASE), frame("t", a=BASE[:2], b=2 * BASE[:2])])
    assert verdict(Table(two))[0].endswith(
        "on 2 of 2 scenarios, and is significantly ahead of all others on 1."
    )
