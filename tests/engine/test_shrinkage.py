from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from clusterscan.engine import (
    Bernoulli,
    Inference,
    Landscape,
    Limits,
    MultiObjective,
    Places,
    Poisson,
    Regularity,
    WindowScan,
    Work,
    Zone,
    ellipses,
    from_pairs,
    scan,
    scan_fronts,
)
from clusterscan.engine.certainty.shrinkage import shrunk_risk
from clusterscan.engine.certainty.thresholds import critical_llr, critical_llr_by_p, critical_score
from clusterscan.engine.genetic.multiobjective import objectives
from clusterscan.engine.inference import with_p_values
from clusterscan.engine.models import poisson_llr


def zone_of(cases, expected, total):
    llr = float(poisson_llr(np.array(cases), np.array(expected), total))
    return Zone(np.arange(1), cases, expected, total, llr=llr, score=llr)


def mean_at(risk, zone):
    return zone.total * risk * zone.expected / (zone.total - zone.expected + risk * zone.expected)


@pytest.mark.parametrize(("cases", "expected", "fewest"), [(90, 50, 80), (130, 50, 80), (20, 50, 27), (24, 6, 17)])
def test_the_estimate_and_the_near_limit_equal_sums_over_the_significant_counts(cases, expected, fewest):
    zone = zone_of(cases, expected, 600)
    risk = shrunk_risk(zone, zone_of(fewest, expected, 600).llr)
    counts = np.arange(601)
    sign = np.sign(cases - expected)
    near, far = (risk.low, risk.high) if zone.is_high else (risk.high, risk.low)

    def share_beyond(relative_risk):
        chances = stats.binom.pmf(counts, 600, mean_at(relative_risk, zone) / 600)
        tails = [chances[sign * counts > sign * limit].sum() + chances[limit] / 2 for limit in (cases, fewest)]
        return tails[0] / tails[1]

    assert share_beyond(risk.shrunk) == pytest.approx(0.5, abs=0.02)
    assert share_beyond(near) == pytest.approx(0.01, abs=0.002)
    assert zone_of(cases, mean_at(far, zone), 600).llr == pytest.approx(1.92)


def test_a_zone_at_the_threshold_may_be_chance_and_a_strong_one_keeps_its_risk():
    weak = zone_of(80, 50, 600)
    risk = shrunk_risk(weak, weak.llr)
    assert (risk.shrunk, risk.low) == (1, 1)
    assert risk.high > weak.relative_risk
    strong = zone_of(3e6, 1e6, 1e8)
    risk = shrunk_risk(strong, 9)
    assert risk.shrunk == pytest.approx(strong.relative_risk)
    assert risk.high / risk.low == pytest.approx(1.0025, abs=1e-4)


def test_zones_with_no_case_or_every_case_have_an_open_end():
    empty = shrunk_risk(zone_of(0, 20, 100), 7)
    assert empty.low == 0 <= empty.shrunk < empty.high < 1
    full = shrunk_risk(zone_of(30, 3, 30), 7)
    assert 1 < full.low < full.shrunk <= full.high == np.inf


def test_the_limits_lie_in_order_for_any_zone():
    rng = np.random.default_rng(1)
    for _ in range(150):
        people = int(10 ** rng.uniform(1, 6))
        total = int(rng.integers(2, people))
        inside = int(rng.integers(1, people))
        cases = int(rng.integers(max(inside + total - people, 0), min(inside, total) + 1))
        zone = Bernoulli([inside, people - inside], total).zone(np.array([cases, total - cases]), [0])
        settings = {"prevalence": rng.choice([0, total / people]), "free_outline": rng.random() < 0.5}
        risk = shrunk_risk(zone, min(zone.llr, 900) * rng.random(), **settings)
        plain = np.inf if zone.relative_risk is None else zone.relative_risk
        if zone.is_high:
            ordered = [1, risk.low, risk.shrunk, plain, risk.high]
        else:
            ordered = [0, risk.low, plain, risk.shrunk, risk.high, 1]
        assert all(less <= more * (1 + 1e-9) for less, more in zip(ordered, ordered[1:])), (zone, risk)


def test_a_common_outcome_has_the_narrower_interval_of_two_binomials():
    zone = Bernoulli([4000, 16000], 10_000).zone(np.array([1600, 8400]), [0])
    risk = shrunk_risk(zone, 7, prevalence=0.5)
    deviation = np.sqrt(1 / 1600 - 1 / 4000 + 1 / 8400 - 1 / 16000)
    assert np.log(zone.relative_risk / risk.low) == pytest.approx(1.96 * deviation, rel=0.02)
    assert shrunk_risk(zone, 7, prevalence=1e-9).low == pytest.approx(shrunk_risk(zone, 7).low)


def test_a_free_outline_has_the_limit_that_holds_for_all_zones_at_once():
    zone = zone_of(130, 50, 600)
    free = shrunk_risk(zone, 9, free_outline=True)
    assert zone_of(130, mean_at(free.low, zone), 600).llr == pytest.approx(9)
    assert replace(free, low=0) == replace(shrunk_risk(zone, 9), low=0)


@pytest.mark.parametrize("inference", [Inference(999), Inference(19), Inference(99, alpha=1e-4, gumbel_below=9)])
def test_the_critical_score_parts_the_significant_from_the_rest(inference):
    null = np.random.default_rng(2).gumbel(5, 1, inference.replicates)
    search = WindowScan(Places([(0, 0), (1, 0)]), Poisson([1, 1], 10))
    critical = critical_score(null, inference)
    zones = [replace(zone_of(8, 5, 10), score=critical + step) for step in (-1e-6, 1e-6)]
    below, above = (with_p_values(zone, search, null, inference).p_value for zone in zones)
    assert above <= inference.alpha < below


def test_a_penalised_zone_needed_more():
    street = Places([(x, y) for x in range(7) for y in range(7)])
    cases = np.where(street.xy[:, 0] == 3, 25, 10)
    result = scan(WindowScan(street, Poisson(np.ones(49), cases.sum()), shapes=ellipses()), cases, Inference(19))
    zone = result.significant[0]
    penalty = (4 * zone.window.ratio / (zone.window.ratio + 1) ** 2) ** 0.5
    assert zone.window.ratio > 1
    assert critical_llr(result, zone) * penalty == pytest.approx(result.null_scores.max())


def test_a_front_needed_the_llr_at_which_its_p_value_is_alpha():
    graph = from_pairs([(x, x + 1) for x in range(7)], 8)
    model = Poisson(np.ones(8), 116)
    landscape = Landscape(Places([(x, 0) for x in range(8)]), graph, model, Limits(), Regularity.NON_CONNECTIVITY)
    result = scan_fronts(MultiObjective(landscape, generations=1), [30, 28, 9, 11, 10, 8, 10, 10], Inference(39))
    zone = result.significant[0]
    needed = result.critical_llr(zone)
    fronts = [np.array([[llr, zone.regularity]]) for llr in (needed, needed - zone.llr / 100)]
    enough, too_little = (result.attainment.judge(front, objectives(result.front)).p_value[0] for front in fronts)
    assert enough <= 0.05 < too_little


def test_a_smaller_p_value_leaves_a_wider_margin():
    zone = zone_of(90, 50, 600)
    needed = [critical_llr_by_p(replace(zone, p_gumbel=p), 0.05) for p in (0.06, 0.05 / np.e, 0.0)]
    assert needed == pytest.approx([zone.llr, zone.llr - 1, 0])


def test_the_interval_holds_the_true_risk_of_weak_clusters():
    rng = np.random.default_rng(3)
    places = Places(rng.random((60, 2)))
    search = WindowScan(places, Poisson(np.ones(60), 600))
    means = np.where(np.linalg.norm(places.xy - 0.5, axis=1) < 0.2, 1.45, 1)
    means *= 600 / means.sum()
    maps = rng.multinomial(600, means / 600, 400).astype(np.int32)
    critical = critical_score(search.best_scores(search.null_maps(maps[0], 499, rng), rng, Work()), Inference(499))
    zones = [zone for zone in search.best_zones(maps, rng, Work()) if zone.score > critical]
    truths = np.array([replace(zone, cases=means[zone.members].sum()).relative_risk for zone in zones])
    risks = [shrunk_risk(zone, critical) for zone in zones]
    assert np.mean([risk.low <= truth <= risk.high for risk, truth in zip(risks, truths)]) > 0.88
    assert np.median([zone.relative_risk for zone in zones] / truths) > 1.15
    assert np.median([risk.shrunk for risk in risks] / truths) == pytest.approx(1, abs=0.12)
