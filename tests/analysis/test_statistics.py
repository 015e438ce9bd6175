import io
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import frame

import dynsim
from dynsim.analysis import a12, compare, friedman, normalized_score, scott_knott, summary

NAN = math.nan
SEEDS = np.arange(8) * 100.0  # Seeds differ far more than algorithms do, so only a paired test can tell.
STEPS = np.arange(1, 9)


def test_summary_worked_by_hand():
    row = summary(frame(a=[1, 2, 6, NAN])).iloc[0]
    assert (row["mean"], row["median"], row["runs"], row["missing"]) == (3, 2, 3, 1)
    assert row["standard_error"] == pytest.approx(math.sqrt(14 / 2 / 3))


def test_wilcoxon_and_holm_worked_by_hand():
    # Of 256 sign patterns, 1 has a rank sum of 0, 3 have at most 2, and 25 have at most 8.
    results = frame(
        a=SEEDS,
        b=SEEDS + STEPS,
        c=SEEDS + np.where(STEPS == 2, -2, STEPS),
        d=SEEDS + np.where(STEPS == 8, -8, STEPS),
    )
    rows = compare(results.sample(frac=1, random_state=0), against="a").sort_values("algorithm")
    np.testing.assert_allclose(rows["p"], np.array([2, 6, 50]) / 256)
    np.testing.assert_allclose(rows["p_holm"], np.array([3 * 2, 2 * 6, 50]) / 256)
    assert rows["verdict"].tolist() == ["worse", "worse", "no difference"]
    assert len(compare(results)) == 6


def test_the_direction_comes_from_the_results_even_after_a_csv():
    results = pd.concat(
        [frame("low", a=SEEDS, b=SEEDS + STEPS), frame("high", True, a=SEEDS, b=SEEDS + STEPS)]
    )
    assert compare(pd.read_csv(io.StringIO(results.to_csv())))["verdict"].tolist() == ["better", "worse"]
    bare = results.drop(columns="higher_is_better")
    assert compare(bare, higher_is_better=True)["verdict"].tolist() == ["worse", "worse"]
    with pytest.raises(dynsim.SettingError, match="pass higher_is_better"):
        compare(bare)


@given(*[st.lists(st.integers(0, 5), min_size=1, max_size=9)] * 2)
def test_a12_counts_pairs(x, y):
    expected = np.mean([(first < second) + (first == second) / 2 for first in x for second in y])
    assert a12(x, y) == pytest.approx(expected)
    assert a12(x, y, higher_is_better=True) == pytest.approx(1 - expected)


def test_friedman_worked_by_hand():
    # Rank sums 5, 8 and 11 over 4 blocks give a statistic of 4.5. Of the 6⁴ orders, 162 reach that.
    test = friedman(frame(c=[3, 3, 3, 2], a=[1, 1, 2, 1], b=[2, 2, 1, 3]))
    assert list(test.ranks.items()) == [("a", 1.25), ("b", 2), ("c", 2.75)]
    assert (test.p, test.blocks) == (pytest.approx(162 / 6**4, abs=0.01), 4)


def test_friedman_of_two_is_the_sign_test_and_can_go_by_scenario():
    results = pd.concat([frame("s", a=[1, 1, 9], b=[2, 2, 2]), frame("t", a=[1, 1, 1], b=[2, 2, 2])])
    assert friedman(results).p == pytest.approx(2 * 7 / 64)
    assert friedman(results, by="scenario").ranks.tolist() == [1.5, 1.5]


def test_a_failed_run_ranks_last_and_a_run_not_made_is_left_out():
    test = friedman(frame(a=[NAN, 1, 1], b=[2, 2]))
    assert (test.ranks.tolist(), test.blocks) == ([1.5, 1.5], 2)


def test_scott_knott_needs_both_significance_and_an_effect():
    noise = np.array([1, -1, 2, -2, 3, -3, 4, -4]) / 10
    results = frame(far=STEPS + 50, best=STEPS, twin=STEPS + noise, middle=STEPS + 20, broken=[NAN] * 8)
    assert scott_knott(results).iloc[0].fillna(0).tolist() == [3, 1, 1, 2, 0]
    # Significant on every seed, but A12 is only 0.5 + 1/32.
    assert scott_knott(frame(a=np.arange(16), b=np.arange(16) + 0.1)).iloc[0].tolist() == [1, 1]


def test_normalized_score_worked_by_hand():
    results = pd.concat(
        [
            frame("s", a=[0], b=[1], c=[4]),
            frame("t", True, a=[0], b=[10], c=[5]),
            frame("tie", a=[1], b=[1], c=[1]),
        ]
    )
    assert normalized_score(results).to_dict() == pytest.approx({"b": 2.75 / 3, "a": 2 / 3, "c": 1.5 / 3})


@pytest.mark.parametrize(
    "values",
    [
        {"a": [1, 1], "b": [1, 1], "c": [1, 1]},
        {"a": [1], "b": [2]},
        {"a": [1, 2, 3]},
        {"a": [NAN, NAN], "b": [1, 2]},
        {"a": [NAN], "b": [NAN]},
        {"a": [math.inf, 1], "b": [math.inf, 2], "c": [3, 3]},
    ],
)
def test_degenerate_results_claim_nothing(values):
    results = frame(**values)
    assert len(summary(results)) == len(values)
    assert set(compare(results)["verdict"]) <= {"no difference", "untested"}
    assert friedman(results).p > 0.05
    assert set(scott_knott(results).iloc[0].dropna()) <= {1}
    assert normalized_score(results).between(0, 1).all()
    assert len(dynsim.analysis.Table(results).cells) == len(values)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: summary(frame(a=[1]), "scroe"), "Did you mean score"),
        (lambda: compare(frame(mqso=[1]), against="mqs"), "Did you mean mqso"),
        (lambda: summary(pd.concat([frame(a=[1])] * 2)), "seed 1 of a on s twice"),
        (lambda: summary([1, 2]), "must be a DataFrame"),
        (lambda: compare(frame(a=[1], b=[2]), alpha=5), "between 0 and 1"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(dynsim.SettingError, match=message):
        call()
