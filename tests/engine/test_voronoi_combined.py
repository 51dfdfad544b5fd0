import copy

import numpy as np
import pytest
import voronoi_brute_force as brute

from clusterscan.engine import (
    CombinedVoronoi,
    Estimate,
    Inference,
    InputError,
    Places,
    PlantedCluster,
    PowerStudy,
    Settings,
    Timing,
    VoronoiSearch,
    VoronoiSpaceTimeSearch,
    Work,
    intensity_map,
    scan,
    scan_combined,
)
from clusterscan.engine.voronoi.combined import Ranking
from clusterscan.engine.voronoi.gaps import p_of_best, scan_gaps
from clusterscan.engine.voronoi.jitter import general_position

BROAD = Settings(Estimate.COUNTED, 0.5)
TIGHT = Settings(Estimate.LEAST_EDGE, 0.2)
PLACES = Places(np.random.default_rng(0).random((120, 2)))
NEAREST_FIRST = np.argsort(np.linalg.norm(PLACES.xy - 0.5, axis=1))


def random_map(seed, periods=1, knot=0):
    rng = np.random.default_rng(seed)
    ill = [*NEAREST_FIRST[:knot], *rng.choice(NEAREST_FIRST[knot:], 25 - knot, replace=False)]
    cases = np.zeros(120, int)
    cases[ill] = rng.integers(1, periods + 1, 25)
    return cases


@pytest.mark.parametrize("timing", [Timing(), Timing(4), Timing(4, 1, True, analyses=2)], ids=str)
@pytest.mark.parametrize("seed", range(3))
def test_the_p_value_ranks_the_smaller_p_of_two_separate_scans(timing, seed):
    cases = random_map(seed, timing.periods, knot=3 * seed)
    searches = [VoronoiSpaceTimeSearch(PLACES, 25, timing, settings) for settings in (BROAD, TIGHT)]
    alone = [scan(search, cases, Inference(49)) for search in searches]
    scores = np.array([[each.clusters[0].score, *each.null_scores] for each in alone]).round(8)
    least = (scores[:, :, None] <= scores[:, None, :]).sum(axis=2).min(axis=0)
    best = scan_combined(CombinedVoronoi(searches[0]), cases, Inference(49)).clusters[0]
    assert np.mean(least < least[0]) < best.p_value <= np.mean(least <= least[0])
    winner = alone[best.estimates["estimate"] == Estimate.LEAST_EDGE].clusters[0]
    assert winner.p_value == least[0] / 50
    assert (best.members.tolist(), best.llr) == (winner.members.tolist(), winner.llr)
    assert best.recurrence == searches[0].recurrence(best.p_value)


def test_further_clusters_are_the_best_of_either_estimate_that_share_no_case():
    cases = random_map(4, knot=6)
    points = general_position(PLACES.xy, BROAD.seed)
    edges = brute.all_edges(points, cases)
    left = {each.estimate: brute.candidates(points, cases, edges, each, Timing()) for each in (BROAD, TIGHT)}
    result = scan_combined(CombinedVoronoi(VoronoiSearch(PLACES, 25, BROAD)), cases, Inference(49, max_clusters=99))
    for zone in result.clusters:
        assert zone.llr == pytest.approx(left[zone.estimates["estimate"]][0][0])
        left = {name: [one for one in rest if not set(one[3]) & set(zone.members)] for name, rest in left.items()}
    assert not any(left.values())
    p_values = [zone.p_value for zone in result.clusters]
    assert p_values == sorted(p_values)


def test_every_map_of_a_pool_has_a_rank_of_its_own_so_the_level_is_exact():
    maps = np.random.default_rng(5).gumbel([3, 9], [1, 2], (20, 2))
    rankings = [Ranking(maps[row], np.delete(maps, row, axis=0)) for row in range(20)]
    ranks = [np.count_nonzero(each.null_scores >= each.observed_scores.max()) for each in rankings]
    assert sorted(ranks) == list(range(20))


def test_an_early_stop_dismisses_only_what_is_not_significant():
    search = CombinedVoronoi(VoronoiSearch(PLACES, 25, BROAD))
    for knot in (0, 12):
        whole, stopped = (
            scan_combined(search, random_map(6, knot=knot), Inference(399, early_stop=on)) for on in (0, 1)
        )
        assert (len(stopped.null_scores) < 399) == (not whole.significant) == (not stopped.significant) == (knot == 0)


def test_results_do_not_depend_on_threads_or_copying():
    search = CombinedVoronoi(VoronoiSearch(PLACES, 25, BROAD))
    one = scan_combined(search, random_map(7), Inference(299), Work(threads=1))
    other = scan_combined(copy.deepcopy(search), random_map(7), Inference(299), Work(threads=2))
    assert one.null_scores.tolist() == other.null_scores.tolist()


def test_one_case_is_no_cluster_and_no_replicates_test_nothing():
    assert scan_combined(CombinedVoronoi(VoronoiSearch(PLACES, 1, BROAD)), np.eye(120)[0], Inference(9)).clusters == []
    untested = scan_combined(CombinedVoronoi(VoronoiSearch(PLACES, 25, BROAD)), random_map(8), Inference(0))
    assert {zone.p_value for zone in untested.clusters} == {None}


def test_a_smaller_cap_binds_both_estimates_and_another_estimate_is_refused():
    search = CombinedVoronoi(VoronoiSearch(PLACES, 25, Settings(Estimate.COUNTED, 0.12)))
    assert max(zone.cases for zone in scan_combined(search, random_map(9, knot=12), Inference(19)).clusters) <= 3
    with pytest.raises(InputError, match="COUNTED"):
        CombinedVoronoi(VoronoiSearch(PLACES, 25, TIGHT))


def test_it_serves_other_gaps_the_intensity_map_and_the_power_study():
    timed = VoronoiSpaceTimeSearch(PLACES, 25, Timing(4), BROAD)
    by_gap = scan_gaps(timed, [1, 3], random_map(10, 4, knot=10), Inference(39), Work(), combined=True)
    assert p_of_best([by_gap[3]]) == by_gap[3].clusters[0].p_value
    search = CombinedVoronoi(VoronoiSearch(PLACES, 25, BROAD))
    zone = np.isin(np.arange(120), NEAREST_FIRST[:14])
    frequency = intensity_map(search, random_map(11, knot=12), Inference(39), weights=1 + 30 * zone).frequency
    assert frequency[zone].mean() > 4 * frequency[~zone].mean()
    planted = PlantedCluster(np.ones(120), zone, 25, relative_risk=9, once_each=True)
    assert PowerStudy(search, planted, Inference(39), Work()).run(planted, 25, Work()).power.value > 0.8


def test_a_shared_null_in_time_has_dates_at_random():
    search = CombinedVoronoi(VoronoiSpaceTimeSearch(PLACES, 25, Timing(4), BROAD))
    nowhere = PlantedCluster(np.ones(120), np.zeros((120, 4)), 25, relative_risk=1, once_each=True)
    assert len(PowerStudy(search, nowhere, Inference(19), Work(), assume_no_trend=True).null) == 19
