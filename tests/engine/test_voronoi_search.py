import copy
import itertools
from dataclasses import replace

import numpy as np
import pytest
import voronoi_brute_force as brute

from clusterscan.engine.errors import Cancelled, InputError
from clusterscan.engine.inference import Inference, scan
from clusterscan.engine.places import Places
from clusterscan.engine.voronoi import estimates, forests, walks
from clusterscan.engine.voronoi import search as search_module
from clusterscan.engine.voronoi.estimates import Estimate
from clusterscan.engine.voronoi.gaps import p_of_best, scan_gaps
from clusterscan.engine.voronoi.jitter import general_position
from clusterscan.engine.voronoi.search import Settings, Timing, VoronoiSearch, VoronoiSpaceTimeSearch
from clusterscan.engine.work import Work

TIMINGS = [Timing(), *(Timing(6, gap, prospective) for gap in (0, 1, 2, 9) for prospective in (False, True))]


@pytest.fixture(params=["tables", "walks"])
def lookup(request, monkeypatch):
    """Run on small maps the code of large ones too, in small chunks and with boxes that give out early."""
    if request.param == "walks":
        monkeypatch.setattr(search_module, "MOST_PEOPLE", 0)
        monkeypatch.setattr(forests, "NODES_AT_ONCE", 90)
        monkeypatch.setattr(walks, "_PAIRS_AT_ONCE", 300)
        monkeypatch.setattr(estimates, "_CELLS_AT_ONCE", 150)
        monkeypatch.setattr(walks, "_FEW_CASES", 2)
        monkeypatch.setattr(walks, "_HOP_BUDGET", 1000)


def random_map(rng, people, cases, periods=1):
    return rng.permutation(np.concatenate([rng.integers(1, periods + 1, cases), np.zeros(people - cases, int)]))


@pytest.mark.parametrize("name", brute.LAYOUTS)
def test_trees_equal_brute_force(name, lookup):
    rng = np.random.default_rng(1)
    for people, timing in zip((150, 40, 60, 90), (Timing(), Timing(8, 0), Timing(8, 1), Timing(8, 3))):
        places, cases = Places(brute.layout(name, people, rng)), random_map(rng, people, 18, timing.periods)
        points = general_position(places.xy, Settings().seed)
        tree = VoronoiSpaceTimeSearch(places, 18, timing).tree(cases, Work())
        ends = np.sort([tree.cases[tree.first], tree.cases[tree.second]], axis=0)
        kept, _ = brute.forest(brute.all_edges(points, cases), cases, 0, timing.max_gap)
        assert sorted(zip(tree.distance, *ends)) == sorted(kept)
        assert tree.people == pytest.approx(brute.people(points, cases, kept, Estimate.LEAST_EDGE, timing)[tree.cases])


def test_walks_and_tables_agree_on_larger_maps(monkeypatch):
    rng = np.random.default_rng(2)
    places, cases = Places(brute.layout("towns", 600, rng)), random_map(rng, 600, 60)
    settings = Settings(Estimate.MEAN_EDGE, max_share=1)
    tabled = VoronoiSearch(places, 60, settings)
    monkeypatch.setattr(search_module, "MOST_PEOPLE", 0)
    maps = tabled.null_maps(cases, 100, rng)
    walked = VoronoiSearch(places, 60, settings).best_scores(maps, rng, Work())
    assert walked.tolist() == tabled.best_scores(maps, rng, Work()).tolist()


@pytest.mark.parametrize("timing", TIMINGS, ids=str)
def test_candidates_and_scores_equal_brute_force(timing, lookup):
    rng = np.random.default_rng(TIMINGS.index(timing))
    for estimate in Estimate:
        places = Places(brute.layout(rng.choice(brute.LAYOUTS[:5]), 70, rng))
        settings = Settings(estimate, rng.choice([0.05, 0.3, 1]), int(rng.integers(1, 4)), seed=7)
        search = VoronoiSpaceTimeSearch(places, 14, timing, settings)
        points = general_position(places.xy, settings.seed)
        maps = np.array([random_map(rng, 70, count, timing.periods) for count in (14, 0, 1, 2, 9, 17)])
        scores, zones = search.best_scores(maps, rng, Work()), search.best_zones(maps, rng, Work())
        for cases, score, zone in zip(maps, scores, zones):
            left = brute.candidates(points, cases, brute.all_edges(points, cases), settings, timing)
            assert score == pytest.approx(left[0][0] if left else 0)
            assert score == (zone.score if zone else 0)
            assert not zone or is_among(zone, left)
            for cluster in search.clusters(cases, 99, rng, Work()):
                assert cluster.score == pytest.approx(left[0][0])
                assert is_among(cluster, left)
                assert cluster.periods == (cases[cluster.members].min() - 1, cases[cluster.members].max() - 1)
                left = [other for other in left if not set(other[3]) & set(cluster.members)]
            assert not left


def is_among(zone, candidates):
    figures = pytest.approx([zone.llr, zone.expected, zone.total])
    return any(members == tuple(zone.members) and rest == figures for *rest, members in candidates)


def test_the_cap_is_not_lost_to_rounding():
    cases = np.zeros(1300, int)
    cases[:29] = cases[200 + 15 * np.arange(71)] = 1
    search = VoronoiSearch(Places(brute.layout("street", 1300, None)), 100, Settings(max_share=0.29))
    assert search.clusters(cases, 1, None, Work())[0].cases == 29


def test_replicates_move_the_cases_evenly_and_keep_the_totals_of_the_periods():
    rng = np.random.default_rng(3)
    cases = random_map(rng, 40, 10, 300)
    maps = VoronoiSpaceTimeSearch(Places(rng.random((40, 2))), 10, Timing(300)).null_maps(cases, 4000, rng)
    assert (np.sort(maps, axis=1) == np.sort(cases)).all()
    assert maps.mean(axis=0) == pytest.approx(np.full(40, cases.mean()), rel=0.15)


def test_the_footprint_is_everyone_whose_nearest_case_is_a_member(lookup):
    rng = np.random.default_rng(4)
    places, cases = Places(rng.random((200, 2))), random_map(rng, 200, 30)
    search = VoronoiSearch(places, 30)
    zone = search.clusters(cases, 1, rng, Work())[0]
    nearest = brute.nearest_case(places.xy, np.flatnonzero(cases))
    assert search.footprint(zone, cases).tolist() == np.flatnonzero(np.isin(nearest, zone.members)).tolist()


def summary(search, cases, labels, threads=1):
    result = scan(search, cases, Inference(299), Work(threads=threads))
    return [(sorted(labels[zone.members]), round(zone.llr, 9), zone.p_value) for zone in result.clusters]


@pytest.mark.parametrize("name", ["uniform", "lattice", "shared"])
def test_results_do_not_depend_on_row_order_threads_or_copying(name):
    rng = np.random.default_rng(5)
    xy, cases, labels = brute.layout(name, 100, rng), random_map(rng, 100, 20, 3), np.arange(100).astype(str)
    order = rng.permutation(100)
    search = VoronoiSpaceTimeSearch(Places(xy), 20, Timing(3), labels=labels)
    shuffled = VoronoiSpaceTimeSearch(Places(xy[order]), 20, Timing(3), labels=labels[order])
    assert summary(search, cases, labels) == summary(copy.deepcopy(shuffled), cases[order], labels[order], 2) != []


def test_results_do_not_depend_on_units_or_origin():
    rng = np.random.default_rng(6)
    xy, cases, labels = rng.normal(0, 500, (150, 2)), random_map(rng, 150, 25), np.arange(150)
    degrees = Places([[180, 65]], geographic=True).from_plane(xy)
    degrees[:, 0] = (degrees[:, 0] + 180) % 360 - 180
    variants = [Places(xy), Places(xy + 1e12), Places(xy * 1e20), Places(xy * 1e-12), Places(degrees, geographic=True)]
    found = [scan(VoronoiSearch(places, 25), cases, Inference(1)).clusters for places in variants]
    assert len({tuple((tuple(labels[zone.members]), round(zone.llr, 9)) for zone in zones) for zones in found}) == 1


@pytest.mark.parametrize(("people", "estimate"), itertools.product([2, 3, 30], Estimate))
def test_one_case_at_one_address_is_no_cluster(people, estimate, lookup):
    search = VoronoiSearch(Places(np.ones((people, 2))), 1, Settings(estimate, min_cases=1))
    assert scan(search, np.eye(people)[0]).clusters == []


def test_recurrence_is_given_to_prospective_clusters_only():
    rng = np.random.default_rng(7)
    places, cases = Places(rng.random((100, 2))), random_map(rng, 100, 30, 2)
    for prospective in (False, True):
        search = VoronoiSpaceTimeSearch(places, 30, Timing(2, 1, prospective))
        zone = scan(search, cases, Inference(19)).clusters[0]
        assert zone.recurrence == (1 / zone.p_value if prospective else None)


def test_cases_by_period_are_counted_around_the_cluster():
    cases = np.array([2, 0, 2, 1, 0, 0, 0, 0, 2, 1])
    search = VoronoiSpaceTimeSearch(Places(brute.layout("street", 10, None)), 5, Timing(3, 0))
    zone = search.clusters(cases, 1, None, Work())[0]
    observed, expected = search.by_period(zone, cases)
    assert (zone.members.tolist(), round(zone.population)) == ([0, 2], 6)
    assert (observed.tolist(), expected.tolist()) == ([1, 2, 0], [1.2, 1.8, 0])


def test_counts_by_area_are_refused():
    with pytest.raises(InputError, match="one point a person"):
        scan(VoronoiSearch(Places(np.eye(5, 2)), 3), [2, 1, 0, 0, 0])


def test_cancel_stops_the_set_up(lookup):
    with pytest.raises(Cancelled):
        VoronoiSearch(Places(brute.layout("lattice", 50, None)), 5, work=Work(is_cancelled=lambda: True))


@pytest.mark.parametrize("estimate", [Estimate.LEAST_EDGE, Estimate.COUNTED])
def test_replicates_stand_for_each_earlier_analysis(estimate):
    rng, timing, settings = np.random.default_rng(4), Timing(6, 1, True, analyses=6), Settings(estimate, 0.5)
    places = Places(rng.random((60, 2)))
    search, points = VoronoiSpaceTimeSearch(places, 12, timing, settings), general_position(places.xy, settings.seed)
    maps = np.array([random_map(rng, 60, 12, 6) for _ in range(8)])
    for cases, score in zip(maps, search.best_scores(maps, rng, Work())):
        known = {last: cases * (cases <= last) for last in range(1, 7)}
        edges, each = brute.all_edges(points, cases), []
        for last, then in known.items():
            each += brute.candidates(points, then, edges, settings, replace(timing, periods=last))[:1]
        assert score == pytest.approx(max(each, default=[0])[0])
    assert search.recurrence(1 - 0.99**6) == pytest.approx(100)


def test_the_p_value_over_gaps_ranks_each_map_by_its_best_gap():
    rng = np.random.default_rng(5)
    search, cases = VoronoiSpaceTimeSearch(Places(rng.random((150, 2))), 30, Timing(8)), random_map(rng, 150, 30, 8)
    results = scan_gaps(search, [0, 1, 3], cases, Inference(49, early_stop=True), Work())
    scores = np.array([[each.clusters[0].score, *each.null_scores] for each in results.values()]).round(8)
    least = (scores[:, :, None] <= scores[:, None, :]).sum(axis=2).min(axis=0)
    p_values = [each.clusters[0].p_value for each in results.values()]
    assert min(p_values) <= p_of_best(list(results.values())) == np.mean(least <= least[0])
    assert p_of_best([results[1]]) == p_values[1]
    same = scan_gaps(search, [8, 9], cases, Inference(49), Work())
    assert same[8].null_scores.tolist() == same[9].null_scores.tolist(), "the gaps share their replicates"
