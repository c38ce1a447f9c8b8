"""The tests on ranks agree with enumeration, SciPy and statsmodels."""

import math
from itertools import product

import numpy as np
import pytest
from scipy.stats import binomtest, friedmanchisquare, rankdata, wilcoxon
from statsmodels.stats.multitest import multipletests

from routeproof.experiments import rank_tests
from routeproof.experiments.rank_tests import friedman_test, holm, signed_rank_test


@pytest.mark.parametrize(("wins", "losses", "zeros"), [(11, 3, 0), (11, 3, 40), (6, 0, 1), (1, 0, 0), (5100, 4900, 0)])
def test_equal_differences_give_the_sign_test(wins, losses, zeros):
    test = signed_rank_test([0.5] * wins + [-0.5] * losses + [0] * zeros)
    assert test.p == pytest.approx(binomtest(wins, wins + losses).pvalue)
    assert test.effect == pytest.approx((wins - losses) / (wins + losses))
    assert wins != 11 or round(test.p, 3) == 0.057


@pytest.mark.parametrize("seed", range(20))
def test_the_p_is_that_of_every_assignment_of_signs(seed):
    differences = np.random.default_rng(seed).choice([-math.inf, -2, -1, 0, 1, 2, 3, 4, math.inf], 3 + seed // 2)
    decided = differences[differences != 0]
    ranks = rankdata(abs(decided))
    sums = np.array(list(product((-1, 1), repeat=len(ranks)))) @ ranks
    assert signed_rank_test(differences).p == pytest.approx(np.mean(abs(sums) >= abs(np.sign(decided) @ ranks)))


@pytest.mark.parametrize("pairs", [7, 50, 100])
def test_without_ties_the_p_is_scipys_exact_one(pairs):
    differences = np.random.default_rng(pairs).normal(0.2, 1, pairs)
    assert signed_rank_test(differences).p == pytest.approx(wilcoxon(differences, method="exact").pvalue)


@pytest.mark.parametrize("decimals", [1, 9])
def test_the_series_for_very_many_pairs_is_right_to_four_decimals(decimals, monkeypatch):
    differences = np.random.default_rng(1).normal(0.15, 1, 400).round(decimals)
    exact = signed_rank_test(differences).p
    monkeypatch.setattr(rank_tests, "MOST_ADDITIONS", 0)
    assert 0 < abs(signed_rank_test(differences).p - exact) < 2e-5


def test_holm_agrees_with_statsmodels():
    ps = [0.04, 0.001, 0.04, 0.6, 0.012, 0.7]
    assert holm(ps) == pytest.approx(multipletests(ps, method="holm")[1])


def test_friedman_agrees_with_scipy_and_kendalls_w_spans_0_to_1():
    costs = np.random.default_rng(0).integers(0, 4, (12, 4)) + np.arange(4)
    test = friedman_test(rankdata(costs, axis=1))
    assert (test.statistic, test.p) == pytest.approx(tuple(friedmanchisquare(*costs.T)))
    assert friedman_test(np.tile([1.0, 2, 3], (5, 1))).effect == pytest.approx(1)
    assert friedman_test(np.full((5, 3), 2.0)) == rank_tests.Friedman(0, 1, 0)
