import math

import numpy as np
import pytest
from scipy import stats

from lsgo_adapters.study._report import results, statistics
from lsgo_adapters.study._report.standing import Standing


def test_holm_by_hand():
    # Sorted: 0.005 * 4, 0.01 * 3, 0.03 * 2, and 0.04 * 1, which is raised to the one before it.
    assert statistics.holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert statistics.holm([0.6, 0.7]) == [1, 1]
    assert statistics.holm([]) == []


def test_ranks_and_formula_one_by_hand():
    ranks = statistics.ranks(np.array([[3.0, 1.0, 1.0, math.inf], [0.0, 0.0, 0.0, 5.0]]))
    assert ranks.tolist() == [[3, 1.5, 1.5, 4], [2, 2, 2, 4]]
    assert statistics.formula_one(ranks).tolist() == [[15, 25, 25, 12], [18, 18, 18, 12]]
    points = statistics.formula_one(np.arange(1.0, 13))
    assert points.tolist() == [25, 18, 15, 12, 10, 8, 6, 4, 2, 1, 0, 0]


@pytest.mark.parametrize("size", [4, 9, 25])
@pytest.mark.parametrize("digits", [0, 9])
def test_mann_whitney_equals_scipy_and_a_counts_pairs(size, digits):
    rng = np.random.default_rng(size)
    first, second = rng.normal(0, 2, size).round(digits), rng.normal(1, 2, size + 1).round(digits)
    p, effect = statistics.mann_whitney(first, second)
    assert p == pytest.approx(stats.mannwhitneyu(first, second).pvalue, rel=1e-12)
    assert effect == pytest.approx(np.mean([(a < b) + (a == b) / 2 for a in first for b in second]))


def test_three_tied_runs_each_are_never_significant():
    assert stats.mannwhitneyu([0, 0, 0], [1, 1, 1]).pvalue < 0.05
    assert statistics.mann_whitney(np.zeros(3), np.ones(3)) == (0.1, 1.0)
    assert statistics.mann_whitney(np.ones(9), np.ones(9)) == (1.0, 0.5)


@pytest.mark.parametrize("size", [2, 6, 15, 60])
def test_wilcoxon_equals_scipy(size):
    first, second = np.random.default_rng(size).lognormal(size=(2, size))
    p, lower = statistics.wilcoxon(first, second)
    assert p == pytest.approx(stats.wilcoxon(first, second).pvalue, rel=1e-12)
    assert lower == (stats.wilcoxon(first, second, alternative="less").pvalue < 0.5)


def test_wilcoxon_drops_problems_that_are_tied():
    first, second = np.zeros(30), np.r_[np.arange(1.0, 6), np.zeros(25)]
    assert statistics.wilcoxon(first, second) == (2 / 2**5, True)
    assert statistics.wilcoxon(first, first) == (1.0, False)
    assert statistics.wilcoxon(np.full(3, math.inf), np.full(3, math.inf)) == (1.0, False)


def test_friedman_equals_scipy():
    errors = np.random.default_rng(0).integers(0, 6, (12, 5)).astype(float)
    test = statistics.friedman(statistics.ranks(errors))
    assert (test.chi_square, test.chi_square_p) == pytest.approx(
        tuple(stats.friedmanchisquare(*errors.T))
    )


def test_iman_davenport_by_hand():
    # Rank sums 5, 8 and 11: chi² = 210 / 4 - 48, and F(2, 6) has the tail (1 + F / 3) ** -3.
    test = statistics.friedman(np.array([[1.0, 2, 3], [1, 2, 3], [2, 1, 3], [1, 3, 2]]))
    assert (test.chi_square, test.f) == pytest.approx((4.5, 3 * 4.5 / 3.5))
    assert test.f_p == pytest.approx((1 + test.f / 3) ** -3)


def test_friedman_where_scipy_has_no_answer():
    assert statistics.friedman(np.full((4, 3), 2.0)) == statistics.Friedman(0, 1, 0, 1)
    assert statistics.friedman(np.array([[1.0, 2], [1, 2]])) is None
    assert statistics.friedman(np.array([[1.0, 2, 3]] * 2)).f_p == pytest.approx(1 / 6)


def test_cliques_hold_no_pair_that_is_told_apart():
    assert statistics.cliques(4, set()) == [(0, 3)]
    assert statistics.cliques(4, {(0, 2), (0, 3), (1, 3)}) == [(0, 1), (1, 2), (2, 3)]
    assert statistics.cliques(3, {(0, 1), (0, 2), (1, 2)}) == []


def test_a_stored_study_gives_scipys_figures(invent):
    errors = np.random.default_rng(3).lognormal(size=(3, 9, 7)) * np.c_[[1, 2, 30]][..., None]
    found = results.load(invent(dict(zip("abc", errors.tolist(), strict=True))))
    problems = list(found.study.problems)
    cell = found.cells[problems[4].label, "b"]
    assert (cell.mean(-1), cell.deviation(-1), cell.median(-1)) == pytest.approx(
        (errors[1, 4].mean(), errors[1, 4].std(ddof=1), np.median(errors[1, 4]))
    )
    duel = found.duels(problems[4], -1)["c"]
    p = stats.mannwhitneyu(errors[2, 4], errors[0, 4]).pvalue
    assert (duel.p, duel.adjusted_p, duel.outcome) == (p, 2 * p, "loss")
    standing, means = Standing(found, problems, ["c", "b", "a"], -1), errors.mean(axis=2)
    assert standing.labels == ["a", "b", "c"]
    assert standing.mean_ranks == pytest.approx(stats.rankdata(means, axis=0).mean(axis=1))
    assert [pair.p for pair in standing.pairs] == pytest.approx(
        [stats.wilcoxon(means[i], means[j]).pvalue for i, j in ((0, 1), (0, 2), (1, 2))]
    )


def test_formula_one_by_class(invent):
    names = [f"generated:{k}@10" for k in (3, 4, 7, 14, 15)]
    found = results.load(invent({"a": [[1], [1], [2], [1], [2]], "b": [[2]] * 4 + [[1]]}, names))
    standing = Standing(found, list(found.study.problems), ["a", "b"], -1)
    expected = {"F1–3": [25, 18], "F4–7": [50, 43], "F12–14": [25, 18], "F15": [18, 25]}
    assert standing.points_by_class() == expected
