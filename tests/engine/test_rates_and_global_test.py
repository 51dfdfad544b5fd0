"""Empirical Bayes rates and the global test, against their formulas."""

import numpy as np
import pytest
from scipy import stats

from clusterscan.engine.models import Poisson
from clusterscan.engine.neighbours import from_pairs
from clusterscan.engine.rates.empirical_bayes import smoothed_rates
from clusterscan.engine.rates.global_test import global_test


def marshall(cases, people, place, pool):
    if not people[pool].any():
        return 0
    mean = cases[pool].sum() / people[pool].sum()
    variance = sum(n * (c / n - mean) ** 2 for c, n in zip(cases[pool], people[pool]) if n) / people[pool].sum()
    spread = max(0, variance - mean / people[pool].mean())
    if not (people[place] and spread):
        return mean
    return mean + (cases[place] / people[place] - mean) * spread / (spread + mean / people[place])


@pytest.mark.parametrize("seed", range(5))
def test_smoothed_rates_follow_the_formula(seed):
    rng = np.random.default_rng(seed)
    people = rng.integers(1, 900, 30) * (rng.random(30) < 0.8)
    cases = rng.poisson(people * rng.uniform(0, 0.01 * seed, 30))
    graph = from_pairs(rng.integers(0, 30, (30, 2)), 30)
    local = [marshall(cases, people, place, [place, *graph[place].indices]) for place in range(30)]
    assert smoothed_rates(cases, people, graph) == pytest.approx(local)
    assert smoothed_rates(cases, people) == pytest.approx([marshall(cases, people, p, slice(None)) for p in range(30)])


def test_the_two_p_values_agree_where_counts_are_large():
    cases = np.array([0, 370, *[430, 440, 450, 460] * 10])
    model = Poisson(np.array([0, *[1] * 41]), cases.sum())
    result = global_test(cases, model)
    statistic = (370 - model.expected[1]) ** 2 / model.expected[1]
    assert np.isnan(result.z_scores[0]) and result.z_scores[1] == pytest.approx(-(statistic**0.5))
    assert result.largest.score == pytest.approx(statistic)
    assert result.p_formula == pytest.approx(1 - stats.chi2.cdf(statistic, 1) ** 41)
    assert result.largest.p_value == pytest.approx(result.p_formula, abs=0.015)


def test_a_map_exactly_as_expected_has_p_values_of_one():
    result = global_test(np.array([2, 4]), Poisson(np.array([1, 2]), 6))
    assert (result.largest.score, result.p_formula, result.largest.p_value) == (0, 1, 1)
