"""The parts that make the scans by windows fast, each on maps that strain it, held against the plain way."""

from dataclasses import replace

import numpy as np
import pytest

from clusterscan.engine.inference import scan, scan_for_alerts
from clusterscan.engine.limits import Direction, Limits
from clusterscan.engine.models import Bernoulli, Poisson
from clusterscan.engine.places import Places
from clusterscan.engine.search import Inference
from clusterscan.engine.windows import orderings, series_models
from clusterscan.engine.windows._counts.few_people import has_few_people
from clusterscan.engine.windows._counts.scoring import Thresholds
from clusterscan.engine.windows._counts.table import Batch, Strides
from clusterscan.engine.windows.cylinders import CylinderScan
from clusterscan.engine.windows.growth import Windows
from clusterscan.engine.windows.shapes import CIRCLES
from clusterscan.engine.windows.spans import Durations, Spans, accumulate
from clusterscan.engine.windows.spatial import WindowScan
from clusterscan.engine.windows.statistics import Counts, StatisticScan
from clusterscan.engine.windows.window_search import BestWindows, Cylinder, Reporting
from clusterscan.engine.work import Work


def plain_best(places, model, maps, direction):
    """Every circle of up to half the map, where no two distances tie."""
    order = np.argsort(np.linalg.norm(places.xy[:, None] - places.xy, axis=2), axis=1)
    expected = model.expected[order].cumsum(axis=1)
    allowed = expected <= model.total / 2 + 1e-9
    return [model.score(cases[order].cumsum(axis=1), expected, direction, 2)[allowed].max() for cases in maps]


def table_of(search, maps):
    return Batch(search.simulated, maps[:, :, None], Work(threads=1))


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("people", [None, 1.2, 40])
@pytest.mark.parametrize("total", [3, 150, 20_000, 5_000_000])
@pytest.mark.parametrize("fewest_cases", [0, 2])
def test_every_window_passes_the_threshold_of_its_own_score(total, people, sign, fewest_cases):
    rng = np.random.default_rng(total)
    model = Bernoulli(np.full(2, int(total * people)), total) if people else Poisson(np.ones(2), total)
    shares = rng.random(40_000) ** rng.choice([1, 12], 40_000)
    expected = total * np.where(rng.random(40_000) < 0.2, 1 - shares, shares)
    fewest, most = model.possible_cases(expected)
    cases = np.clip(np.rint(expected + sign * rng.exponential(3, 40_000) * np.sqrt(expected + 1)), fewest, most)
    is_candidate = (sign * (cases - expected) > 0) & (cases >= fewest_cases)
    cases, expected = cases[is_candidate], expected[is_candidate]
    thresholds = Thresholds(model, sign, Limits(min_cases=fewest_cases, min_low_cases=fewest_cases))
    scores = np.maximum(model.llr(cases, expected), 0)  # rounding can take it below
    assert thresholds.allows(cases, expected, thresholds.level(scores)).all()
    if total > 3:  # and few pass that of a higher one
        assert thresholds.allows(cases, expected, thresholds.level(1.5 * scores + 1)).mean() < 0.5


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("risk_is_ratio", [False, True])
@pytest.mark.parametrize("min_risk, max_risk", [(1.1, 0.9), (2, 0.5), (50, 0)])
@pytest.mark.parametrize("total", [40, 30_000])
def test_thresholds_pass_every_window_of_enough_risk_and_few_others(total, min_risk, max_risk, risk_is_ratio, sign):
    rng = np.random.default_rng(total)
    limits = Limits(min_cases=0, min_risk=min_risk, max_risk=max_risk, risk_is_ratio=risk_is_ratio)
    expected = total * np.append(rng.random(30_000) ** 3, rng.integers(1, 40, 10_000) / 40)  # some are on the limit
    cases = np.minimum(np.rint(expected * rng.choice([0, 0.5, 0.9, 0.97, 1.03, 1.1, 2, 50], len(expected))), total)
    is_on_side = sign * (cases - expected) > 0
    cases, expected = cases[is_on_side], expected[is_on_side]
    passes = Thresholds(Poisson(np.ones(2), total), sign, limits).allows(cases, expected, np.zeros(len(cases), int))
    is_allowed = limits.allow(sign > 0, cases, expected, total)
    assert passes[is_allowed].all()
    halfway = replace(limits, min_risk=(1 + min_risk) / 2, max_risk=(1 + max_risk) / 2)
    assert passes[~halfway.allow(sign > 0, cases, expected, total) & (cases < total)].mean() < 0.15


@pytest.mark.parametrize("seed", range(18))
def test_limits_on_risk_lose_no_replicate_s_best_window(seed):
    rng = np.random.default_rng(seed)
    places, people = Places(rng.random((25, 2))), rng.lognormal(0, 1.5, (25, 1)) * rng.uniform(0.7, 1.3, (25, 8))
    total = int(rng.choice([40, 600, 20_000]))
    null = [
        series_models.PoissonSeries(people, np.ones(8), total),
        series_models.BernoulliSeries(np.ceil(people / people.sum() * total * 4).astype(int), total),
    ][seed % 2]
    risk = rng.choice([1.05, 1.3, 2.5])
    limits = Limits(rng.choice([0.5, 1]), min_risk=risk, max_risk=1 / risk, risk_is_ratio=seed % 5 == 0)
    direction, spans = Direction(seed % 3), [{}, {"prospective": True}, {"prospective": True, "analyses": 3}][seed // 6]
    tuned = CylinderScan(places, null, direction=direction, limits=limits, **spans)
    plain = StatisticScan(places, Counts(null.cells, direction, periods=8), limits=limits, durations=Durations(**spans))
    maps = np.array([null.draw(rng).reshape(25, 8) for _ in range(30)])
    assert tuned.best_scores(maps, rng, Work()) == pytest.approx(plain.best_scores(maps, rng, Work()))


def test_a_few_people_who_are_all_cases_do_not_pass_a_level_beyond_their_score():
    model = Bernoulli(np.full(2, 200), 100)
    people = np.arange(2.0, 12)
    thresholds = Thresholds(model, 1, Limits())
    scores = model.llr(people, people / 4)
    assert thresholds.allows(people, people / 4, thresholds.level(scores)).all()
    assert not thresholds.allows(people, people / 4, thresholds.level(1.2 * scores)).any()


@pytest.mark.parametrize("direction", list(Direction))
@pytest.mark.parametrize("seed", range(3))
def test_sums_that_outgrow_a_byte_are_still_exact(seed, direction):
    rng = np.random.default_rng(seed)
    places = Places(rng.random((320, 2)))
    model = Poisson(rng.lognormal(0, 0.3, 320), 4800)
    # One side of the map has more cases and the other fewer, so that long runs of places all pull one way.
    slopes = np.outer(rng.uniform(0.2, 0.9, 24), np.sign(places.xy[:, 0] - rng.uniform(0.3, 0.7)))
    maps = np.concatenate([model.draw_weighted(model.expected * (1 + slope), 1, rng) for slope in slopes])
    search = WindowScan(places, model, direction=direction)
    assert table_of(search, maps).table.dtype == np.int8
    assert search.best_scores(maps, rng, Work()) == pytest.approx(plain_best(places, model, maps, direction))


@pytest.mark.parametrize("direction", list(Direction))
@pytest.mark.parametrize("count", [1, 2, 9])
def test_two_maps_of_single_people_share_a_byte(count, direction):
    rng = np.random.default_rng(count)
    places, model = Places(rng.random((500, 2))), Bernoulli(np.ones(500, int), 30)
    maps = model.draw(count, rng)
    maps[-1] = places.xy[:, 0] < np.sort(places.xy[:, 0])[30]  # all the cases side by side
    search = WindowScan(places, model, direction=direction)
    assert table_of(search, maps).paired.shape[2] == (count + 1) // 2
    assert search.best_scores(maps, rng, Work()) == pytest.approx(plain_best(places, model, maps, direction))


@pytest.mark.parametrize("direction", list(Direction))
@pytest.mark.parametrize("seed", range(18))
def test_bounding_runs_of_full_periods_by_their_peaks_misses_nothing(seed, direction):
    rng = np.random.default_rng(seed)
    places, people = Places(rng.random((60, 2))), rng.lognormal(0, 1, (60, 1)) * rng.uniform(0.7, 1.3, (60, 14))
    totals = rng.poisson(60 * rng.choice([0.6, 2, 30]), 14)
    null = [
        series_models.PoissonSeries(people, np.ones(14), totals.sum()),
        series_models.TrendFreePoisson(people, totals),
        series_models.BernoulliSeries(np.ceil(people * totals.mean() / 20).astype(int), totals.sum()),
    ][seed % 3]
    limits = Limits(max_share=rng.choice([0.5, 1]), min_cases=rng.choice([2, 150]))
    spans = {"max_duration": 14, "prospective": seed % 4 == 0, "analyses": 5}
    search = CylinderScan(places, null, direction=direction, limits=limits, **spans)
    maps = np.array([null.draw(rng).reshape(60, 14) for _ in range(30)])
    if seed % 3 != 1:  # and some whose best window is large and strong
        risk = 1 + np.outer(places.xy[:, 0] < 0.7, np.arange(14) > 2).ravel()
        maps[:6] = null.cells.draw_weighted(null.cells.expected * risk, 6, rng).reshape(6, 60, 14)
    batch = Batch(search.simulated, maps, Work())
    assert np.diff(Strides(batch).run_ends[0]).max() >= 4
    assert batch.is_dense
    inside = np.argsort(np.argsort(np.linalg.norm(places.xy[:, None] - places.xy, axis=2))) <= np.c_[:60][:, None]
    inside, scoring = inside.reshape(-1, 60), search.simulated
    inside = inside[inside @ scoring.cells.sum(axis=1) <= limits.max_expected(totals.sum())]

    def by_span(cells):
        running = np.pad(inside @ cells.cumsum(axis=1), ((0, 0), (1, 0)))
        return running[:, scoring.spans.last + 1] - running[:, scoring.spans.first]

    expected, spans = by_span(scoring.cells), np.arange(len(scoring.spans))
    plain = [scoring.llr(by_span(cases.astype(float)), expected, spans).max() for cases in maps]
    assert search.best_scores(maps, rng, Work()) == pytest.approx(plain)


@pytest.mark.parametrize("direction", list(Direction))
@pytest.mark.parametrize("seed", range(12))
def test_a_few_people_in_time_score_alike_on_both_sweeps(seed, direction):
    rng = np.random.default_rng(seed)
    places = Places(rng.integers(5, size=(14, 2)) if seed % 2 else rng.random((14, 2)))
    people = rng.poisson(rng.lognormal(-2.2, 1, (14, 1)), (14, 30))
    cases = rng.binomial(people, rng.choice([0.2, 0.7]))
    strict = {"min_cases": 3, "min_low_cases": 1, "min_risk": 1.2, "max_risk": 0.8, "risk_is_ratio": seed % 2}
    limits = Limits(max_share=rng.choice([0.3, 0.9]), **({} if seed % 3 else strict))
    spans = [{}, {"min_duration": 4, "whole_study": True}, {"prospective": True, "analyses": 25}][seed // 4]
    null = series_models.BernoulliSeries(people, cases.sum())
    search = CylinderScan(places, null, direction=direction, limits=limits, **spans)
    assert has_few_people(search.simulated, search.windows)
    maps = search.null_maps(cases, 20, rng)
    by_the_count_sweep = [zone.score if zone else 0 for zone in search.best_zones(maps, rng, Work())]
    assert any(by_the_count_sweep)
    assert search.best_scores(maps, rng, Work()) == pytest.approx(by_the_count_sweep)


@pytest.mark.parametrize("seed", range(18))
def test_ranking_only_near_places_leaves_out_no_window(seed, monkeypatch):
    monkeypatch.setattr(orderings, "_DISTANCES", 900)
    monkeypatch.setattr(orderings, "_GROUP", 6)
    rng = np.random.default_rng(seed)
    # Towns so tight that rounding cannot tell their places apart, or a lattice full of ties.
    towns = rng.integers(0, 9000, (8, 2))[rng.integers(8, size=240)] + rng.integers(0, 12, (240, 2))
    xy = towns if seed % 2 else rng.integers(0, 14, (240, 2)) * 100
    weights = rng.integers(0, 4, 240) ** 4
    limits = Limits(max_share=[0.05, 0.5, 1][seed % 3], max_areas=rng.choice([0, 40]), max_radius=rng.choice([0, 500]))
    windows, found = Windows(orderings.orderings_of(Places(xy), CIRCLES), weights.astype(float), limits), set()
    for growth in map(windows.growth, windows.blocks()):
        for row, last in np.argwhere(growth.closes):
            found.add((growth.centres[row], frozenset(growth.order[row, : last + 1].tolist())))
    plain = set()
    for centre, squares in enumerate(((xy[:, None] - xy) ** 2).sum(axis=2)):
        for square in np.unique(squares[squares <= (limits.max_radius or np.inf) ** 2]):
            inside = np.flatnonzero(squares <= square)
            if weights[inside].sum() <= limits.max_share * weights.sum() and len(inside) <= (limits.max_areas or 240):
                plain.add((centre, frozenset(inside.tolist())))
    assert found == plain


@pytest.mark.parametrize("shape", [(1, 3), (8, 2), (9, 2), (16, 5), (45, 3, 4), (11, 9000)])
def test_running_totals(shape):
    values = np.random.default_rng(0).integers(0, 50, shape)
    assert (accumulate(values.astype(np.int16)) == values.cumsum(axis=0)).all()


@pytest.mark.parametrize(
    ("count", "total", "size"), [(595, 32_430, 2), *((600, total, 4) for total in (32_700, 32_701, 32_760, 32_766))]
)
def test_sums_of_nearly_all_cases_have_headroom_in_their_type(count, total, size):
    """Each place's expectation is rounded, so a window's can add up to more than all the cases."""
    places = Places(np.random.default_rng(0).random((count, 2)))
    model = Poisson(np.ones(count), total)
    far = np.zeros((2, count), np.int32)
    far[0, places.xy[:, 0].argmin()], far[1, places.xy[:, 1].argmax()] = total, total
    search = WindowScan(places, model, limits=Limits(max_share=1), direction=Direction.LOW)
    batch = table_of(search, far)
    assert np.iinfo(batch.dtype).max >= max(batch.baseline.sum(dtype=np.int64), batch.limit)
    assert batch.dtype.itemsize == size  # no wider than it must be, since that slows the sweep
    plain = [search.clusters(cases, 1, None, Work())[0].score for cases in far]
    assert search.best_scores(far, None, Work()) == pytest.approx(plain)


@pytest.mark.parametrize("direction", list(Direction))
@pytest.mark.parametrize("in_a_cell", [0.2, 6, 300, 40_000])
def test_an_excess_that_outgrows_its_type_in_time_is_still_exact(in_a_cell, direction):
    rng = np.random.default_rng(int(in_a_cell))
    places, people = Places(rng.random((50, 2))), rng.lognormal(0, 1, (50, 1)).repeat(16, axis=1)
    null = series_models.PoissonSeries(people, np.ones(16), int(800 * in_a_cell))
    search = CylinderScan(places, null, direction=direction, max_duration=16)
    # From chance alone to maps on which half of the places swing from empty to full.
    swing = np.outer(np.sign(places.xy[:, 0] - 0.5), np.sign(np.arange(16) - 6.5)).ravel()
    weights = [null.cells.expected * (1 + slope * swing) for slope in (0, 0, 0.003, 0.03, 0.3, -0.6, 1)]
    maps = np.concatenate([null.cells.draw_weighted(each, 1, rng) for each in weights]).reshape(-1, 50, 16)
    plain = [search.clusters(cases, 1, None, Work())[0].score for cases in maps]
    assert search.best_scores(maps, rng, Work()) == pytest.approx(plain)
    assert [search.best_scores(cases[None], rng, Work())[0] for cases in maps] == pytest.approx(plain)


@pytest.mark.parametrize("seed", range(12))
def test_skipping_places_without_cases_changes_no_score_and_no_zone(seed):
    rng = np.random.default_rng(seed)
    places = Places(rng.integers(0, 9, (70, 2)) if seed % 2 else rng.random((70, 2)))  # with ties, or without
    cases = rng.poisson(rng.choice([0.1, 3]), (70, 10)) * (rng.random((70, 1)) < 0.4)
    rules = {
        "direction": Direction(seed % 3),
        "prospective": seed % 4 < 2,
        "limits": Limits(max_areas=rng.choice([3, 0])),
    }
    search = CylinderScan(places, null := series_models.Permutation(cases), **rules)
    maps = np.array([null.draw(rng).reshape(70, 10) for _ in range(8)])
    assert Batch(search.simulated, maps, Work()).is_empty.sum() > 20
    for zone, one in zip(search.best_zones(maps, rng, Work()), maps):
        (plain,) = search.clusters(one, 1, rng, Work())
        first, last = zone.periods
        assert (zone.score, len(zone.members)) == (pytest.approx(plain.score), len(plain.members))
        assert null.cells.llr(one[zone.members, first : last + 1].sum(), zone.expected) == pytest.approx(zone.score)


def test_the_last_digit_of_a_score_settles_no_tie():
    best = BestWindows(1)
    for score, size in ((5.682343631907326, 30), (5.682343631907325, 27), (5.682343631907327, 31)):
        best.offer(np.array([0]), Cylinder(np.array([score]), size, 0, 0, 0))
    assert best.windows[0, 0] == 27


@pytest.mark.parametrize("direction", list(Direction))
def test_peaks_may_lie_further_apart_than_there_are_cases(direction):
    """One window of a run holds all the cases, and the next expects many more."""
    rng, people = np.random.default_rng(0), np.ones((60, 12))
    people[rng.choice(60, 3, replace=False)] = 200
    null = series_models.PoissonSeries(people, np.ones(12), 32_600)
    search = CylinderScan(Places(rng.random((60, 2))), null, direction=direction, limits=Limits(max_share=1))
    maps = np.zeros((60, 60, 12), np.int32)
    maps[range(60), range(60), -1] = 32_600
    for cases in maps[::6]:
        plain = search.clusters(cases, 1, None, Work())[0].score
        assert search.best_scores(cases[None], rng, Work()) == pytest.approx([plain])


def test_the_table_holds_a_span_that_outgrows_either_side_of_the_middle():
    """Each half of the one place's cases fits two bytes, and their sum does not."""
    null = series_models.PoissonSeries(np.ones((40, 4)), np.ones(4), 60_000)
    search = CylinderScan(Places(np.random.default_rng(0).random((40, 2))), null, max_duration=4)
    maps = np.zeros((1, 40, 4), np.int32)
    maps[0, 7] = 15_000
    batch = Batch(search.simulated, maps, Work())
    assert (batch.table[7, -1] - batch.table[7, 0]).tolist() == [60_000 - 1500]


@pytest.mark.parametrize("seed", range(40))
def test_wildly_uneven_maps_near_the_limits_of_a_type(seed):
    rng, (count, periods) = np.random.default_rng(seed), (80, [2, 6, 15][seed % 3])
    people = rng.lognormal(0, 1, (count, 1)).repeat(periods, axis=1)
    null = series_models.PoissonSeries(people, np.ones(periods), rng.choice([250, 32_300, 65_000, 10**6]))
    rules = {"direction": Direction(rng.integers(3)), "limits": Limits(rng.choice([0.2, 1])), "max_duration": periods}
    search = CylinderScan(Places(rng.random((count, 2))), null, **rules)
    risks = rng.lognormal(0, [[[0.3]], [[2]], [[2]], [[9]]], (4, count, 1)) * rng.lognormal(0, 2, (4, 1, periods))
    maps = np.array([null.cells.draw_weighted((people * risk).ravel(), 1, rng).reshape(people.shape) for risk in risks])
    plain = [search.clusters(cases, 1, None, Work())[0].score for cases in maps]
    assert search.best_scores(maps, rng, Work()) == pytest.approx(plain)


def described(zones):
    return [(zone.members.tolist(), zone.periods, round(zone.score, 7)) for zone in zones]


@pytest.mark.parametrize("rules", [{}, {"min_duration": 3}, {"prospective": True}, {"whole_study": True}], ids=str)
@pytest.mark.parametrize("seed", range(6))
def test_periods_without_cases_need_start_or_end_no_span(seed, rules, monkeypatch):
    rng = np.random.default_rng(seed)
    cases = rng.poisson(0.7, (12, 30)) * (rng.random(30) < 0.4)
    people = rng.integers(20, 90, (12, 30))
    null = [
        series_models.PoissonSeries(people, np.ones(30), cases.sum()),
        series_models.Permutation(cases),
        series_models.BernoulliSeries(people, cases.sum()),
    ][seed % 3]
    direction = Direction.HIGH if seed < 3 else Direction.BOTH
    search = CylinderScan(Places(rng.random((12, 2))), null, direction=direction, **rules)
    quick = described(search.clusters(cases, 20, rng, Work()))
    monkeypatch.setattr(Spans, "trimmed", lambda spans, _: spans)
    assert quick == described(search.clusters(cases, 20, rng, Work())) != []


@pytest.mark.parametrize("share", [0.001, 0.03, 0.3])
def test_narrower_windows_are_cut_from_the_wider_ones(share):
    rng = np.random.default_rng(0)
    shapes = orderings.orderings_of(Places(rng.integers(25, size=(400, 2))), CIRCLES)
    weights = rng.poisson(2, 400)

    def listed(windows):
        return {
            (int(centre), frozenset(order[: end + 1].tolist()))
            for growth in map(windows.growth, windows.blocks())
            for centre, order, closes in zip(growth.centres, growth.order, growth.closes)
            for end in np.flatnonzero(closes)
        }

    narrower = Limits(max_share=share)
    assert listed(Windows(shapes, weights, Limits()).within(narrower)) == listed(Windows(shapes, weights, narrower))


def test_sixteen_threads_all_have_work_and_the_same_result():
    rng = np.random.default_rng(0)
    cases = rng.poisson(3, 3000)
    search = WindowScan(Places(rng.random((3000, 2))), Poisson(np.ones(3000), cases.sum()), limits=Limits(0.02))
    assert len(search.windows.blocks(2)) == 4
    assert len(search.windows.blocks(16)) >= 32
    maps = search.null_maps(cases, 25, rng)
    few, many = (search.best_scores(maps, rng, Work(threads=threads)).tolist() for threads in (2, 16))
    assert few == many


@pytest.mark.parametrize("least_score", [0, 2.5])
@pytest.mark.parametrize("seed", range(3))
def test_clusters_under_falling_limits_are_those_of_separate_scans(seed, least_score):
    rng = np.random.default_rng(seed)
    places = Places(rng.integers(20, size=(200, 2)))
    cases = rng.poisson(np.where(places.xy[:, 0] < 5, 4, 3))
    search = WindowScan(places, Poisson(np.ones(200), cases.sum()))
    shares = [0.5, 0.2, 0.04, 0.01]
    together = search.reported(Reporting(least_score=least_score)).clusters_by_share(cases, shares, 50, Work())
    for share, zones in zip(shares, together):
        alone = WindowScan(places, search.model, limits=Limits(share)).clusters(cases, 50, rng, Work())
        assert described(zones) == described([zone for zone in alone if zone.score >= least_score])
    assert together[0]


def test_a_small_batch_takes_several_blocks_at_once_and_gives_the_same_scores():
    rng = np.random.default_rng(0)
    cases = rng.poisson(0.3, (500, 40))
    search = CylinderScan(Places(rng.random((500, 2))), series_models.Permutation(cases), prospective=True)
    assert len(search.windows.groups(1, 10)) < len(search.windows.blocks(1)) / 3
    maps = search.null_maps(cases, 10, rng)
    repeated = np.tile(maps, (51, 1, 1))
    assert search.best_scores(maps, rng, Work(threads=1)) == pytest.approx(
        search.best_scores(repeated, rng, Work())[:10]
    )


@pytest.mark.parametrize("direction", list(Direction))
@pytest.mark.parametrize("prospective", [True, False])
def test_a_scan_that_only_ranks_its_best_cluster_gives_it_the_same_p_value(direction, prospective):
    was_spared = []
    for seed in range(6):
        rng = np.random.default_rng(seed)
        cases = rng.poisson([0.1, 3][seed % 2], (170, 8))
        cases[0, -1] += 12 * (seed == 0)
        null = series_models.Permutation(cases)
        search = CylinderScan(Places(rng.random((170, 2))), null, prospective=prospective, direction=direction)
        inference = Inference(99, seed, gumbel_below=10)
        full = scan(search, cases, inference)
        quick = scan_for_alerts(search, cases, inference, Work(), level=0.1)
        assert quick.clusters[0].p_value == full.clusters[0].p_value
        was_spared.append(quick.null_scores.tolist() != full.null_scores.tolist())
        assert not was_spared[-1] or min(zone.p_value for zone in [*full.clusters, *quick.clusters]) > 0.1
    assert any(was_spared)
