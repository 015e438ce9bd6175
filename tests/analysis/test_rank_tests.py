"""Each test and correction beside an independent one: by enumeration, by SciPy's permutations, or by hand."""

import io
import itertools
import math

import numpy as np
import pandas as pd
import pytest
from forking import forked
from scipy import stats
from support import ROOT, frame

from dynsim.analysis import Table, compare, friedman, normalized_score, scott_knott
from dynsim.analysis._rank_tests import rank_sum, signed_rank
from dynsim.analysis._verdict import verdict


def apart(results):
    """With no seed shared."""
    return results.assign(seed=range(len(results)))


@pytest.mark.parametrize("seed", range(20))
def test_the_signed_rank_test_with_ties_equals_an_enumeration_of_all_signs(seed):
    gains = np.random.default_rng(seed).integers(-2, 4, 12).astype(float)
    ranks = stats.rankdata(abs(gains[gains != 0]))
    sums = np.array(list(itertools.product((-1, 1), repeat=len(ranks)))) @ ranks
    observed = np.sign(gains[gains != 0]) @ ranks
    assert signed_rank(np.zeros(12), gains) == (
        pytest.approx(np.mean(abs(sums) >= abs(observed))),
        observed > 0,
    )


@pytest.mark.parametrize(
    ("wins", "losses", "tolerance"), [(21, 10, 1e-9), (540, 460, 1e-9), (1050, 950, 1e-3)]
)
def test_with_equal_differences_it_is_the_sign_test(wins, losses, tolerance):
    p, _ = signed_rank(np.zeros(wins + losses), np.repeat([1.0, -1.0], [wins, losses]))
    assert p == pytest.approx(stats.binomtest(wins, wins + losses).pvalue, tolerance)


@pytest.mark.parametrize("levels", [3, 10**6])
def test_the_unpaired_test_equals_an_enumeration_of_all_splits(levels):
    values = np.random.default_rng(1).integers(levels, size=14) + np.repeat([0, levels // 3], 7)
    ranks = stats.rankdata(values)
    sums = np.array([sum(each) for each in itertools.combinations(ranks, 7)])
    exact = 2 * min(np.mean(sums <= ranks[:7].sum()), np.mean(sums >= ranks[:7].sum()))
    assert rank_sum(values[:7], values[7:])[0] == pytest.approx(exact, abs=0.015)


def test_runs_with_few_shared_seeds_are_compared_unpaired():
    results = apart(frame(a=range(5), b=range(10, 15))).replace({"seed": {5: 4}})
    row = compare(results).iloc[0]
    assert (row["pairs"], row["p"], row["a12"], row["verdict"]) == (0, pytest.approx(2 / 252), 1, "better")
    assert Table(results).cells["mark"].tolist() == ["best", ""]
    assert "Mann-Whitney" in str(Table(results))
    assert math.isnan(friedman(apart(results)).p)
    assert compare(frame(a=[1, 2], b=[math.nan] * 2))["verdict"].tolist() == ["untested"]


def test_a_table_corrects_for_all_pairs_since_the_data_chose_its_best():
    cells = Table(frame(a=range(7), b=range(10, 17), c=range(20, 27), d=range(30, 37))).cells
    assert cells["p_holm"].tolist()[1:] == [6 * 2 / 2**7] * 3


def test_friedman_with_ties_by_hand():
    """In each of three blocks one of three wins. It is the same one with a chance of 1 in 9."""
    assert friedman(frame(a=[0] * 3, b=[1] * 3, c=[1] * 3)).p == pytest.approx(1 / 9, abs=0.01)


def test_one_that_wins_nearly_every_seed_is_no_equal_of_the_best_mean():
    results = frame(a=2 + np.arange(31) / 1000, b=[1] * 30 + [100])
    assert Table(results).cells["mark"].tolist() == ["best", "ahead"]
    assert verdict(Table(results)) == [
        "On s, a has the best mean score, but the test of ranks significantly favours b."
    ]
    assert scott_knott(results).values.tolist() == [[1, 1]]


@pytest.mark.parametrize(
    ("metric", "guard", "bad", "good"),
    [
        ("total_cost", "shortfall", 900, 2),
        ("final_error", "feasibility_rate", 0.5, 1),
        ("regret", "feasible_evaluations", 0, 0.9),
    ],
)
def test_no_one_is_crowned_for_being_infeasible(metric, guard, bad, good):
    results = frame(idle=range(8), good=range(10, 18), poor=range(20, 28)).rename(columns={"score": metric})
    results[guard] = np.repeat([bad, good, good], 8)
    assert Table(results).cells["mark"].tolist() == ["infeasible", "best", ""]
    assert verdict(Table(results))[0].endswith(
        f"idle is left out as less feasible ({guard} {bad} against {good})."
    )
    assert (friedman(results).ranks.index[0], normalized_score(results)["idle"]) == ("good", 0)


def test_a_headline_claims_no_lead_that_no_test_showed():
    results = pd.concat([frame(name, a=[1, 2], b=[2, 3]) for name in "st"])
    assert "significantly" not in verdict(Table(results))[0]


def test_results_that_went_through_csv_make_the_same_table():
    results = frame(a=[1, 2], b=[2, 3]).assign(notes="")
    assert str(Table(pd.read_csv(io.StringIO(results.to_csv())))) == str(Table(results))


def test_greek_and_signs_need_no_latex_package():
    header = Table(frame(**{"(μ+λ)≤é_1": [1]})).to_latex().splitlines()[5]
    assert header == r"scenario & (\ensuremath{\mu}+\ensuremath{\lambda})\ensuremath{\leq}é\_1 \\"


def test_equal_algorithms_seldom_raise_an_alarm():
    done = forked(ROOT / "scenarios" / "false_alarms.py", "--studies", "40")
    assert (done.returncode, done.stdout.count("%")) == (0, 6), done.stdout + done.stderr


def test_nothing_is_claimed_of_one_that_was_not_run_or_ran_too_seldom():
    results = pd.concat(
        [frame("s", a=range(9), b=range(10, 19), c=range(20, 29)), frame("t", a=range(9), b=range(10, 19))]
    )
    assert verdict(Table(results))[0].endswith("ahead of all others on 1.")
    assert "needs at least 6 runs" in str(Table(frame(a=range(10), b=range(100, 103))))
