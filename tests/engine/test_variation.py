"""Variation between places: each figure against a plain calculation, and each verdict on maps of known cause."""

import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

from clusterscan.engine import (
    Bernoulli,
    BernoulliSeries,
    CylinderScan,
    Direction,
    DynamicSearch,
    FlexibleSearch,
    Inference,
    Landscape,
    Limits,
    MultiObjective,
    Penalised,
    Permutation,
    Places,
    Poisson,
    PoissonSeries,
    Regularity,
    Robustness,
    RobustSearch,
    StatisticScan,
    TrendFreePoisson,
    WindowScan,
    Work,
    ellipses,
    from_points,
    scan,
    scan_fronts,
)
from clusterscan.engine.certainty import rivals
from clusterscan.engine.certainty.dispersion import RiskVariance, chance_in_space, chance_in_time, risk_variance
from clusterscan.engine.certainty.lookalikes import with_lookalikes
from clusterscan.engine.certainty.variation import Yardstick, map_variation, with_p_varied
from clusterscan.engine.certainty.varied_maps import VariedMaps
from clusterscan.engine.models import poisson_llr
from clusterscan.engine.report.funnel import chance_limit
from clusterscan.engine.statistics.sets import Sets
from clusterscan.engine.windows.secondary import Iterative
from clusterscan.engine.windows.spans import Durations
from clusterscan.engine.windows.statistics import Counts
from clusterscan.engine.windows.window_search import WindowSearch

XY = np.argwhere(np.ones((8, 8))) + np.random.default_rng(0).uniform(-0.2, 0.2, (64, 2))
GRID = Places(XY)
CORNER = XY.max(axis=1) < 2.5
EVEN = np.ones(64)
NOISY = np.random.default_rng(4).gamma(9, 1 / 9, 64)


def counts(risks, mean=60, seed=0):
    return np.random.default_rng(seed).poisson(mean * risks).astype(float)


def circles(cases, **settings):
    return WindowScan(GRID, Poisson(EVEN, cases.sum()), **settings)


def decided(search, cases, replicates=99, **settings):
    run = scan_fronts if isinstance(search, MultiObjective) else scan
    return with_p_varied(run(search, cases, Inference(replicates, **settings)), search, cases, decide=True)


def test_the_variance_of_the_risks_is_that_of_a_plain_loop():
    rng = np.random.default_rng(1)
    model = Poisson(rng.lognormal(0, 1, 64), 1000)
    cases = rng.multinomial(1000, NOISY * model.expected / (NOISY @ model.expected))
    variance = 0
    fitted = model.expected.copy()
    free = np.ones(64)
    for _ in range(8):
        weights = 1 / (1 + max(variance, 0) * fitted)
        for place in range(64):
            same = CORNER[place] == CORNER
            expected = (weights * model.expected)[same].sum()
            fitted[place] = model.expected[place] * (weights * cases)[same].sum() / expected
            free[place] = 1 - weights[place] * model.expected[place] / expected
        variance = (weights**2 * ((cases - fitted) ** 2 - free * cases)).sum() / (weights**2 * free * fitted**2).sum()
    found = risk_variance(cases, model, model.zone(cases, np.flatnonzero(CORNER)))
    assert found.estimate == pytest.approx(variance)
    assert found.coefficient == pytest.approx(1 / 3, abs=0.1)


@pytest.mark.parametrize("model", [Poisson(np.ones(3000), 30_000), Bernoulli(np.full(3000, 25), 30_000)])
@pytest.mark.parametrize("variance", [0, 0.3])
def test_varied_maps_keep_the_total_and_have_the_variance_asked_for(model, variance):
    maps = VariedMaps([model], [RiskVariance(variance, error=0, places=np.inf)], (3000,))(20, np.random.default_rng(2))
    assert (maps.sum(axis=1) == 30_000).all()
    assert (maps <= model.possible_cases(model.expected)[1]).all()
    estimates = [risk_variance(cases, model, model.zone(cases, [0, 1])).estimate for cases in maps]
    assert np.mean(estimates) == pytest.approx(variance, abs=0.015)


@pytest.mark.parametrize("mean", [0.02, 1, 50])
@pytest.mark.parametrize("kind", [Poisson, Bernoulli])
def test_chance_alone_is_seldom_called_variation_however_sparse_the_counts(kind, mean):
    rng = np.random.default_rng(3)
    model = kind(np.ceil(rng.lognormal(4, 1, 300)), round(300 * mean))
    chances = np.array([chance_in_space(cases, model, []) for cases in model.draw(1000, rng)])
    assert (chances < 0.003).mean() < 0.015
    assert (chances < 0.1).mean() > 0.03


def test_each_kind_of_variation_in_time_is_seen_and_an_outbreak_is_none():
    rng = np.random.default_rng(5)
    even = np.full((64, 40), 2.0)

    def chance(risks, null):
        cases = rng.poisson(even * risks)
        search = CylinderScan(GRID, null(cases), max_duration=5)
        return chance_in_time(cases, search.model, search.clusters(cases, 1, rng, Work()), 5)

    def poisson(cases):
        return PoissonSeries(even, np.ones(40), cases.sum())

    for shape in [(64, 40), (64, 1), (1, 40)]:
        assert chance(rng.gamma(10, 0.1, shape), poisson) < 0.003
    outbreak = 1 + 20 * np.outer(CORNER, np.arange(40) > 35)
    assert chance(outbreak, poisson) > 0.01
    assert chance(outbreak * np.outer(NOISY, NOISY[:40]), Permutation) > 0.01


def landscape(model):
    return Landscape(GRID, from_points(GRID), model, Limits(max_areas=9), Regularity.NON_CONNECTIVITY)


SEARCHES = {
    "circular": lambda model: WindowScan(GRID, model),
    "Bernoulli": lambda model: WindowScan(GRID, Bernoulli(600 * EVEN, model.total)),
    "both sides": lambda model: WindowScan(GRID, model, direction=Direction.BOTH),
    "flexible": lambda model: FlexibleSearch(GRID, model, from_points(GRID), Limits(max_areas=9)),
    "dynamic": lambda model: DynamicSearch(GRID, model, Limits(max_areas=9)),
    "robust": lambda model: RobustSearch(GRID, model, Limits(), Robustness()),
    "genetic": lambda model: Penalised(landscape(model), generations=1),
    "multi-objective": lambda model: MultiObjective(landscape(model), generations=1),
}


@pytest.mark.parametrize("name", SEARCHES)
def test_a_cluster_stands_out_from_an_even_map_and_scattered_differences_do_not(name):
    for risks, stands_out in [(1 + CORNER, True), (NOISY, False)]:
        cases = counts(risks)
        search = SEARCHES[name](Poisson(EVEN, cases.sum()))
        result, comparison = decided(search, cases, 39, max_clusters=2)
        assert stands_out or comparison.yardstick == Yardstick.VARIED_MAPS
        assert result.beyond_chance[0].stands_out is stands_out
        assert bool(result.significant) is stands_out
        assert all(zone.p_varied >= zone.p_value for zone in result.clusters)
        assert map_variation(result, search, cases).exceeds_chance is not stands_out


def test_it_changes_nothing_else_and_does_not_depend_on_threads_or_executors():
    cases = counts(NOISY)
    search = circles(cases)
    plain = scan(search, cases, Inference(260))
    with ThreadPoolExecutor(2) as executor:
        works = [Work(threads=1), Work(threads=3), Work(executor=executor)]
        results = [with_p_varied(plain, search, cases, work)[0] for work in works]
    assert len({tuple(zone.p_varied for zone in result.clusters) for result in results}) == 1
    assert [zone.p_value for zone in results[0].significant] == [zone.p_value for zone in plain.significant]


def test_it_takes_one_more_sweep_and_none_when_nothing_is_significant():
    class Counting(WindowScan):
        swept = 0

        def best_scores(self, replicates, rng, work):
            self.swept += len(replicates)
            return super().best_scores(replicates, rng, work)

    for risks, swept, yardstick in [(EVEN, 99, Yardstick.NOT_NEEDED), (NOISY, 198, Yardstick.VARIED_MAPS)]:
        cases = counts(risks)
        search = Counting(GRID, Poisson(EVEN, cases.sum()))
        assert decided(search, cases)[1].yardstick == yardstick
        assert search.swept == swept


def test_without_a_yardstick_the_p_value_decides():
    few = WindowScan(Places(XY[:6]), Poisson(EVEN[:6], 130)), [80, 10, 10, 10, 10, 10]
    people = WindowScan(GRID, Bernoulli(EVEN, 9)), CORNER * 1
    for (search, cases), yardstick in [(few, Yardstick.FEW_PLACES), (people, Yardstick.NOT_COUNTS)]:
        result, comparison = decided(search, cases)
        assert comparison.yardstick == yardstick
        assert result.significant[0].p_varied is None


def test_each_round_of_an_iterative_scan_is_tested_on_its_own_map():
    cases = counts(1 + 3 * CORNER + (XY.min(axis=1) > 5.5))
    search = circles(cases)
    result, _ = with_p_varied(Iterative().scan(search, cases, Inference(99), Work()), search, cases, decide=True)
    assert [zone.stands_out for zone in result.clusters] == [True, True, None]
    assert list(result.rounds) == result.clusters


def test_several_sets_vary_too():
    for risks, stands_out in [(1 + CORNER, True), (NOISY, False)]:
        cases = np.array([counts(risks, seed=seed) for seed in (1, 2)])[..., None]
        nulls = [PoissonSeries(EVEN[:, None], [1], each.sum()) for each in cases]
        result, _ = decided(StatisticScan(GRID, Sets(nulls, Limits(), Direction.HIGH, adjusting=False)), cases)
        assert result.clusters[0].stands_out is stands_out


def test_the_history_is_that_of_plain_loops(monkeypatch):
    rng = np.random.default_rng(7)
    xy = rng.random((12, 2))
    cases = rng.poisson(rng.gamma(2, 1, (12, 30)) * np.where(np.arange(30) // 6 == 2, 0.02, 1))
    search = CylinderScan(Places(xy), Permutation(cases), max_duration=3, prospective=True)
    expected = np.outer(cases.sum(axis=1), cases.sum(axis=0)) / cases.sum()
    scores = []
    for last in range(2, 27):
        if cases[:, last - 2 : last + 1].sum() < max(2, cases[:, -3:].sum() / 10):
            continue
        scores.append(0)
        for centre, size, first in itertools.product(range(12), range(1, 12), range(last - 2, last + 1)):
            near = np.argsort(np.linalg.norm(xy - xy[centre], axis=1))[:size]
            inside = cases[near, first : last + 1].sum()
            fair = expected[near, first : last + 1].sum()
            if inside > fair and inside >= 2 and cases[near].sum() <= cases.sum() / 2:
                scores[-1] = max(scores[-1], poisson_llr(inside, fair, cases.sum()))
    assert 15 < len(scores) < 25
    assert rivals.earlier_scores(search, cases, 0, Work()) == pytest.approx(scores)
    monkeypatch.setattr(rivals, "MAX_SPANS", 20)
    assert rivals.earlier_scores(search, cases, 3, Work()) == pytest.approx(np.maximum(scores, 3))
    durations = Durations(3, prospective=True)
    plain = StatisticScan(Places(xy), Counts(search.model, periods=30), durations=durations)
    assert rivals.earlier_scores(plain, cases, 0, Work()) == pytest.approx(scores)


@pytest.mark.parametrize("seed", range(36))
def test_the_pruned_history_is_the_one_that_scores_every_window(seed):
    rng = np.random.default_rng(seed)
    places = int(rng.choice([1, 25, 70], p=[0.1, 0.5, 0.4]))
    people = np.ceil(rng.lognormal(rng.choice([0, 3, 10]), 1, (places, 24))) * (rng.random((places, 1)) < 0.95)
    cases = rng.binomial(people.astype(int), rng.beta(4, rng.choice([3, 60]), people.shape))
    nulls = [
        Permutation(cases),
        PoissonSeries(people, np.ones(24), cases.sum()),
        TrendFreePoisson(people, cases.sum(axis=0)),
        BernoulliSeries(people, cases.sum()),
    ]
    search = CylinderScan(
        Places(rng.integers(0, 12, (places, 2))),
        nulls[seed % 4],
        limits=Limits(rng.choice([0.3, 0.5, 1]) if places > 1 else 1, min_risk=rng.choice([None, 1.2])),
        direction=Direction(seed % 3),
        shapes=ellipses()[:3] if seed % 5 == 0 else ellipses()[:1],
        max_duration=5,
        min_duration=int(rng.integers(1, 4)),
        prospective=True,
    )
    ends = np.sort(rng.choice(np.arange(4, 19), 9, replace=False))
    floor = rng.choice([0, 2])
    everything = search.facing(search.direction)
    everything.observed = search.observed.changed(spans=search.durations.ending_in(ends, 24))
    plain = WindowSearch.best_by_end(everything, cases, ends, floor, Work())
    assert search.best_by_end(cases, ends, floor, Work(threads=2)) == pytest.approx(plain, rel=1e-7, abs=1e-6)


def series(risks, **settings):
    cases = np.random.default_rng(8).poisson(4 * np.broadcast_to(risks, (64, 60)))
    return CylinderScan(GRID, Permutation(cases), **{"max_duration": 4, **settings}), cases


OUTBREAK = 1 + 3 * np.outer(CORNER, np.arange(60) > 56)
RESTLESS = np.random.default_rng(9).gamma(3, 1 / 3, (64, 60))


def test_today_is_ranked_among_its_own_history():
    result, comparison = decided(*series(RESTLESS, prospective=True))
    assert (comparison.yardstick, comparison.rivals) == (Yardstick.HISTORY, 53)
    assert result.beyond_chance and not result.significant
    assert result.clusters[0].p_varied == (1 + comparison.matches[0]) / 54
    result, _ = decided(*series(RESTLESS * OUTBREAK, prospective=True))
    assert result.significant[0].p_varied == 1 / 54


def test_a_history_that_varies_only_by_chance_leaves_the_p_value_to_decide():
    result, comparison = decided(*series(OUTBREAK, prospective=True))
    assert comparison.yardstick == Yardstick.CHANCE
    assert result.significant[0].p_varied == result.significant[0].p_value


def test_a_short_history_need_only_be_beaten_and_none_gives_no_answer():
    result, comparison = decided(*series(RESTLESS * OUTBREAK, prospective=True), alpha=0.01)
    assert result.significant[0].p_varied == comparison.smallest_p > 0.01
    result, _ = decided(*series(RESTLESS * OUTBREAK, prospective=True, analyses=10))
    assert result.significant[0].p_varied == pytest.approx(1 - (53 / 54) ** 10)
    result, comparison = decided(*series(OUTBREAK, prospective=True, max_duration=31))
    assert (comparison.yardstick, result.significant[0].p_varied) == (Yardstick.NO_HISTORY, None)


def test_a_retrospective_cluster_must_beat_its_runners_up_where_the_data_vary():
    result, comparison = decided(*series(OUTBREAK))
    assert comparison.yardstick == Yardstick.CHANCE
    assert result.significant[0].p_varied == result.significant[0].p_value
    for risks, count in [(RESTLESS, 0), (RESTLESS * OUTBREAK**1.5, 1)]:
        result, comparison = decided(*series(risks))
        assert comparison.yardstick == Yardstick.RUNNERS_UP
        assert len(result.beyond_chance) == 10
        assert len(result.significant) == count


def test_the_outlier_test_has_its_level_on_exponential_scores():
    samples = -np.sort(-np.random.default_rng(10).exponential(size=(4000, 200)))[:, :21]
    p_values = np.array([rivals.outlier_p(scores, scores[0], critical=1000) for scores in samples])
    assert (p_values <= 0.05).mean() == pytest.approx(0.05, abs=0.012)


@pytest.mark.parametrize("name", ["circular", "Bernoulli", "both sides", "dynamic"])
def test_a_high_cluster_beside_a_cold_spot_is_its_mirror_and_a_hot_spot_is_not(name):
    for risks, is_mirror in [(1 - 0.9 * CORNER, True), (1 + CORNER, False)]:
        cases = counts(risks, mean=200)
        search = SEARCHES[name](Poisson(EVEN, cases.sum()))
        result = with_lookalikes(scan(search, cases, Inference(39)), search, GRID, cases)
        high = next(zone for zone in result.significant if zone.is_high)
        assert (high.mirror_of is not None) is is_mirror
        if is_mirror:
            assert high.mirror_of.members.tolist() == np.flatnonzero(CORNER).tolist()


def test_a_rise_of_the_whole_map_is_a_trend_and_an_outbreak_in_it_is_not():
    season = 1 + (np.arange(60) > 56)
    for risks, is_trend in [(season, True), (OUTBREAK, False), (season * OUTBREAK, False)]:
        _, cases = series(risks)
        null = PoissonSeries(np.ones((64, 60)), np.ones(60), cases.sum())
        search = CylinderScan(GRID, null, max_duration=4, prospective=True)
        plain = scan(search, cases, Inference(39))
        result = with_lookalikes(plain, search, GRID, cases)
        assert result.significant[0].is_trend is is_trend


@pytest.mark.parametrize("prevalence", [0, 0.4])
def test_the_funnel_s_limits_are_those_of_the_exact_law(prevalence):
    expected = np.array([4.0, 40, 400])
    law = stats.binom(expected / prevalence, prevalence) if prevalence else stats.poisson(expected)
    for chance in (0.025, 0.975):
        assert chance_limit(expected, chance, prevalence) * expected == pytest.approx(law.isf(chance), abs=0.6)
