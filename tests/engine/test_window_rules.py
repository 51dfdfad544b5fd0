"""Limits on durations and risks, clusters in space or time alone, and the rules for further clusters."""

import numpy as np
import pytest

from clusterscan.engine import CylinderScan, Direction, Inference, Limits, Places, Poisson, WindowScan, Work, scan
from clusterscan.engine._montecarlo.selection import Overlap
from clusterscan.engine.models import poisson_llr
from clusterscan.engine.windows.orderings import ByShape, Everywhere
from clusterscan.engine.windows.secondary import Gini, Iterative, gini_coefficient
from clusterscan.engine.windows.series_models import PoissonSeries
from clusterscan.engine.windows.shapes import CIRCLES
from clusterscan.engine.windows.window_search import Reporting
from clusterscan.engine.zones import Zone


@pytest.mark.parametrize("seed", range(30))
def test_every_limit_holds_on_real_data_and_on_replicates(seed):
    rng, periods = np.random.default_rng(seed), 13
    xy = np.argwhere(np.ones((6, 6)))[rng.permutation(36)[:22]]  # full of ties, which are taken in turn
    people, sizes, turns = rng.lognormal(0, 0.7, (22, periods)), rng.random(22), rng.permutation(22)
    cases, direction = rng.poisson(people * rng.choice([0.1, 6])), Direction(seed % 3)
    risks = {"min_risk": rng.choice([None, 1.6]), "max_risk": rng.choice([None, 0.5]), "risk_is_ratio": seed % 2}
    limits = Limits(min_low_cases=rng.choice([0, 4]), sizes=sizes, max_size=rng.choice([0.3, 1]), **risks)
    shortest, whole_study, whole_map, analyses = rng.choice([1, 3, 5]), *rng.integers(2, size=2), rng.choice([0, 1, 4])
    circles, null = ByShape(Places(xy), CIRCLES[0], turns=turns), PoissonSeries(people, np.ones(periods), cases.sum())
    search = CylinderScan(
        circles.places,
        null,
        limits=limits,
        direction=direction,
        shapes=[circles, *[Everywhere(circles)] * whole_map],
        max_duration=8,
        min_duration=shortest,
        whole_study=whole_study,
        prospective=analyses > 0,
        analyses=max(analyses, 1),
    )
    orders = [np.lexsort((turns, ((xy - centre) ** 2).sum(axis=1))) for centre in xy]
    windows = np.array([np.isin(range(22), order[:size]) for order in orders for size in range(1, 22)])
    expected = null.cells.expected.reshape(cases.shape)
    windows = windows[
        (windows @ people.sum(axis=1) <= people.sum() / 2) & (windows @ sizes <= limits.max_size * sizes.sum())
    ]
    windows = np.vstack([windows, *[np.ones(22, bool)] * whole_map])

    def best(data, ends):
        lengths = [*range(shortest, 9), *[periods] * whole_study]
        lasts = range(periods - ends if ends else 0, periods)
        spans = np.array(
            [np.isin(range(periods), range(b - n + 1, b + 1)) for b in lasts for n in lengths if n <= b + 1]
        )
        c, e, total = windows @ data @ spans.T, windows @ expected @ spans.T, data.sum()
        with np.errstate(all="ignore"):
            risk = c / e if limits.risk_is_ratio else c / e * (total - e) / (total - c)
        high = (c > e + 1e-9) & (c >= 2) & (risk >= (limits.min_risk or 0))
        low = (c < e - 1e-9) & (c >= limits.min_low_cases) & (risk <= (limits.max_risk or 9))
        return np.where([high, low, high | low][direction], poisson_llr(c, e, total), 0).max()

    zones = search.clusters(cases, 1, rng, Work())
    assert sum(zone.score for zone in zones) == pytest.approx(best(cases, min(analyses, 1)))
    assert all(cases[z.members, z.periods[0] : z.periods[1] + 1].sum() == z.cases for z in zones)
    replicates = np.array([null.draw(rng).reshape(cases.shape) for _ in range(8)])
    assert search.best_scores(replicates, rng, Work()) == pytest.approx([best(each, analyses) for each in replicates])


@pytest.mark.parametrize("overlap", Overlap)
@pytest.mark.parametrize("seed", range(4))
def test_each_overlap_rule_keeps_what_its_words_say(overlap, seed):
    rng = np.random.default_rng(seed)
    places, people, cases = Places(rng.random((30, 2))), rng.uniform(1, 2, 30), rng.poisson(rng.lognormal(3, 0.4, 30))
    model, share = Poisson(people, cases.sum()), [0.5, 0.15][seed % 2]
    offers = []
    for centre, order in enumerate(np.argsort(np.linalg.norm(places.xy[:, None] - places.xy, axis=2))):
        scores = model.score(cases[order].cumsum(), model.expected[order].cumsum(), Direction.HIGH, 2)
        scores[people[order].cumsum() > share * people.sum()] = 0
        if scores.any():
            offers.append((-round(scores.max(), 8), places.xy[centre, 0], centre, set(order[: scores.argmax() + 1])))
    kept = []
    for *_, centre, members in sorted(offers):
        rules = [
            (
                members & other,
                centre in other or rival in members,
                centre in other,
                rival in members,
                centre in other and rival in members,
                False,
            )
            for rival, other in kept
        ]
        kept += [(centre, members)] * (not any(each[overlap.value] for each in rules))
    search = WindowScan(places, model).reported(Reporting(overlap, Limits(share) if seed % 2 else None))
    assert [(zone.centre, set(zone.members)) for zone in search.clusters(cases, 99, rng, Work())] == kept


@pytest.fixture
def two_peaks():
    cases = np.array([20] * 40)
    cases[[10, 11, 14, 15]], cases[30] = 90, 42
    return WindowScan(Places([(x + x**2 / 999, 0) for x in range(40)]), Poisson(np.ones(40), cases.sum())), cases


def test_a_reported_size_leaves_the_replicates_alone(two_peaks):
    search, cases = two_peaks
    full, small = (
        scan(each, cases, Inference(99)) for each in (search, search.reported(Reporting(limits=Limits(0.05))))
    )
    assert (full.null_scores == small.null_scores).all()
    assert max(len(zone.members) for zone in small.clusters) == 2 < len(full.clusters[0].members)


def test_gini_parts_one_large_cluster_into_its_peaks(two_peaks):
    assert gini_coefficient([Zone(np.array([0]), 60, 25, 100)]) == pytest.approx(0.35)
    found = [
        [zone.members.tolist() for zone in Gini(with_usual=usual).scan(*two_peaks, Inference(99), Work()).significant]
        for usual in (False, True)
    ]
    assert sorted(found[0]) == [[10], [11], [14], [15]]  # pairs would do as well, and the smaller size wins
    assert found[1][0] == scan(*two_peaks).clusters[0].members.tolist()
    assert found[1][1:3] == found[0][:2]


def test_scanning_again_finds_what_a_strong_cluster_hides(two_peaks):
    search, cases = two_peaks
    first, second = Iterative().scan(search, cases, Inference(99), Work()).significant
    left = np.setdiff1d(range(40), first.members)
    assert (second.members.tolist(), second.expected) == ([30], pytest.approx(cases[left].mean()))
    assert second.p_value == 0.01 < scan(search, cases, Inference(99)).clusters[1].p_value


def test_a_cluster_that_is_taken_out_leaves_the_reported_size_too():
    cases = np.array([200, *[20] * 9, 60, 60, 60, *[20] * 8])
    limits = Limits(sizes=np.array([2.0, *[1] * 20]), max_size=0.14)  # three places of 22, and only two of 20
    search = WindowScan(Places([(x + x**2 / 999, 0) for x in range(21)]), Poisson(np.ones(21), cases.sum()))
    first, second, *_ = (
        Iterative().scan(search.reported(Reporting(limits=limits)), cases, Inference(99), Work()).clusters
    )
    assert (first.members.tolist(), len(second.members)) == ([0], 2)


def test_the_strongest_clusters_can_get_gumbel_p_values(two_peaks):
    strong, weak = scan(*two_peaks, Inference(99, gumbel_below=1)).clusters[:2]
    assert 0 < strong.p_value < 1e-6
    assert weak.p_value * 100 == pytest.approx(round(weak.p_value * 100))


@pytest.mark.parametrize("seed", range(6))
def test_an_earlier_analysis_takes_its_share_of_the_study_up_to_then(seed):
    rng = np.random.default_rng(seed)
    periods, share, null = 40, rng.uniform(0.2, 0.5), PoissonSeries(np.ones((2, 40)), np.ones(40), 400)
    rules = {"max_duration": int(share * periods), "prospective": True, "analyses": 30, "earlier_share": share}
    search = CylinderScan(Places([(0, 0), (1, 0)]), null, **rules)
    maps = rng.multinomial(400, np.full(80, 1 / 80), 50).reshape(50, 2, periods)
    scores = [
        null.cells.score(maps[:, place, end - length : end].sum(axis=1), np.full(50, 5.0 * length), Direction.HIGH, 2)
        for place in (0, 1)
        for end in range(11, periods + 1)
        for length in range(1, int(share * end) + 1)
    ]
    assert search.best_scores(maps, rng, Work()) == pytest.approx(np.max(scores, axis=0))
