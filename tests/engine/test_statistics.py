"""Categories, measurements, survival, trends and data sets on the shared sweep, each against its textbook formula."""

import itertools

import numpy as np
import pytest
from scipy import optimize
from scipy.special import logsumexp, xlogy

from clusterscan.engine.errors import InputError
from clusterscan.engine.inference import scan
from clusterscan.engine.limits import Direction, Limits
from clusterscan.engine.models import on_side, poisson_bound, poisson_llr
from clusterscan.engine.places import Places
from clusterscan.engine.report.comparisons import kaplan_meier
from clusterscan.engine.statistics.categories import Categories
from clusterscan.engine.statistics.individuals import Measurements, Survival
from clusterscan.engine.statistics.sets import Sets
from clusterscan.engine.statistics.trends import Trends, fitted_slopes
from clusterscan.engine.windows import row_sweepers, series_models, sweep
from clusterscan.engine.windows.bounds import CountRanges, count_bound
from clusterscan.engine.windows.growing_sums import LONGEST_RUN, Growing, Range, RoughSum, Sides, TooRough
from clusterscan.engine.windows.running_sums import Entries, RunningSums
from clusterscan.engine.windows.spans import Durations
from clusterscan.engine.windows.statistics import StatisticScan
from clusterscan.engine.work import Work

PLACES, LIMITS = 14, Limits(min_cases=2)


def lengthen_runs(monkeypatch):
    """So that even a small map has long ones."""
    for sweeper in (row_sweepers.ExactSweeper, row_sweepers.RoughSweeper):
        monkeypatch.setattr(sweeper, "runs_in_a_window", 1)


def entropy(counts):
    return xlogy(counts, counts / max(counts.sum(), 1)).sum()


def sided(direction, is_high, score):
    return score if direction in (Direction.BOTH, Direction.HIGH if is_high else Direction.LOW) else 0


def categories(rng, periods, direction, ordered):
    people = rng.poisson(rng.choice([0.7, 9]), (PLACES, periods, 3))

    def score(data, inside):
        own, rest, best = data[inside].sum(axis=0), data[~inside].sum(axis=0), 0
        for cuts in ([0, 1, 2], [0, 1], [0, 2]) if ordered else [[0, 1, 2]]:  # every way to pool neighbours
            one, other = np.add.reduceat(own, cuts), np.add.reduceat(rest, cuts)
            llr, steps = entropy(one) + entropy(other) - entropy(one + other), np.diff(one / (one + other))
            if not ordered:
                return llr
            best = max(
                best, *(sided(direction, high, llr) for high in (1, 0) if ((2 * high - 1) * steps >= 0).all()), 0
            )
        return best

    return Categories(people, direction, ordered=ordered), people, score


def measurements(rng, periods, direction, weighted):
    cells, values = rng.integers(PLACES * periods, size=70), rng.standard_t(3, 70).round(1) + 1000
    weights = rng.lognormal(0, 1, 70) if weighted else None

    def squares(who):
        shares = np.ones(len(who)) if weights is None else weights[who]
        mean = np.average(values[who], weights=shares)
        return mean, shares @ (values[who] - mean) ** 2

    def score(data, inside):
        own, rest = data[inside.ravel()[cells]], data[~inside.ravel()[cells]]
        if not len(own):
            return 0
        (mean, one), (outer, other) = squares(own), squares(rest)
        llr = 35 * np.log(squares(data)[1] / (one + other))
        return sided(direction, mean > outer, llr) * (mean < outer or len(own) >= 2)

    return Measurements(cells, (PLACES, periods), values, weights, LIMITS, direction), np.arange(70), score


def survival(rng, periods, direction, _):
    cells, times, events = rng.integers(PLACES * periods, size=70), rng.exponential(size=70), rng.random(70) < 0.7

    def score(data, inside):
        sides = [data[inside.ravel()[cells]], data[~inside.ravel()[cells]], data]
        if not len(sides[0]):
            return 0
        deaths, rates = zip(*((events[who].sum(), events[who].sum() / times[who].sum()) for who in sides))
        is_high = rates[0] > rates[1]
        return sided(direction, is_high, xlogy(deaths, rates) @ [1, 1, -1]) * (deaths[0] >= 2 or not is_high)

    return Survival(cells, (PLACES, periods), times, events, LIMITS, direction), np.arange(70), score


def sets(rng, periods, direction, adjusting):
    people = rng.integers(3, 30, (2, PLACES, periods))
    cases, kind = rng.binomial(people, np.reshape([0.05, 0.4], (2, 1, 1))), rng.integers(3)
    nulls = [
        (
            series_models.PoissonSeries(n, np.ones(periods), c.sum()),
            series_models.BernoulliSeries(n, c.sum()),
            series_models.TrendFreePoisson(n, c.sum(axis=0)),
        )[kind]
        for n, c in zip(people, cases)
    ]

    def score(data, inside):
        signed, counts = [], []
        for n, c, null in zip(people, data, nulls):
            own, due = c[inside].sum(), null.cells.expected[inside.ravel()].sum()
            total = c[:, inside.any(axis=0)].sum() if kind == 2 else c.sum()
            llr = xlogy(own, own / max(due, 1e-99)) + xlogy(total - own, (total - own) / max(total - due, 1e-99))
            if kind == 1:
                table = np.array([[own, n[inside].sum() - own], [total - own, n[~inside].sum() - total + own]])
                llr = entropy(table[0]) + entropy(table[1]) - entropy(table.sum(axis=0))
            signed.append(np.sign(round(own - due, 9)) * llr)
            counts.append(own)
        signed, counts = np.array(signed), np.array(counts)
        high, low = (signed != 0, signed != 0) if adjusting else (signed > 0, signed < 0)
        return max(sided(direction, True, signed @ high) * (counts @ high >= 2), sided(direction, False, -signed @ low))

    return Sets(nulls, LIMITS, direction, adjusting=adjusting), cases, score


def all_circles(places, sizes):
    orders = np.argsort(np.linalg.norm(places.xy[:, None] - places.xy, axis=2))
    found = {tuple(sorted(order[:size])) for order in orders for size in range(1, len(places))}
    return [np.isin(range(len(places)), each) for each in found if sizes[list(each)].sum() <= sizes.sum() / 2 + 1e-9]


def assert_exact(search, data, best, rng):
    replicates = search.null_maps(data, 4, rng)
    assert search.best_scores(replicates, rng, Work()) == pytest.approx(
        [best(each.astype(int), False) for each in replicates], abs=1e-6
    )
    assert sum(zone.score for zone in search.clusters(data, 1, rng, Work())) == pytest.approx(
        best(data, True), abs=1e-6
    )


@pytest.mark.parametrize("make", [categories, measurements, survival, sets])
@pytest.mark.parametrize("seed", range(12))
def test_the_best_zone_is_that_of_brute_force(make, seed, monkeypatch):
    lengthen_runs(monkeypatch)
    monkeypatch.setattr(sweep, "_ROUGH_LANES", 40)
    monkeypatch.setattr(sweep, "_WARM_UP_SIZE", 2)
    rng, periods = np.random.default_rng(seed), [1, 3][seed // 6]
    statistic, data, score = make(rng, periods, Direction(seed % 3), seed % 2)
    places, durations = Places(rng.random((PLACES, 2))), Durations(2, seed > 9, analyses=1 + (seed == 11))

    def best(of, is_real):
        first_end = periods - (1 if is_real else durations.analyses) if durations.prospective else 0
        spans = [range(a, b + 1) for a in range(periods) for b in range(max(a, first_end), min(a + 2, periods))]
        zones = itertools.product(all_circles(places, statistic.sizes), spans)
        return max(score(of, np.outer(circle, np.isin(range(periods), span))) for circle, span in zones)

    assert_exact(StatisticScan(places, statistic, durations=durations), data, best, rng)


@pytest.mark.parametrize("seed", range(9))
def test_trends_are_those_of_a_general_optimiser(seed, monkeypatch):
    lengthen_runs(monkeypatch)
    rng, direction, times = np.random.default_rng(seed), Direction(seed % 3), np.arange(5)
    expected = rng.lognormal(0, 0.5, (10, 1)) * rng.uniform(0.7, 1.3, (10, 5))
    cases, places = rng.poisson(expected * [0.6, 8, 300][seed // 3] * 1.2**times), Places(rng.random((10, 2)))

    def loss(slope, own, due):
        return own.sum() * logsumexp(slope * times, b=due) - slope * own @ times

    def fit(*side):
        return optimize.minimize_scalar(loss, bounds=(-25, 25), args=side, method="bounded", options={"xatol": 1e-9})

    def best(data, _):
        shared, found = fit(data.sum(axis=0), expected.sum(axis=0)).x, [0]
        for circle in all_circles(places, expected.sum(axis=1)):
            sides = [(data[which].sum(axis=0), expected[which].sum(axis=0)) for which in (circle, ~circle)]
            fits = [fit(*side) for side in sides]
            gain = sum(loss(shared, *side) - each.fun for side, each in zip(sides, fits))
            found.append(sided(direction, fits[0].x > shared, gain) * (min(own.sum() for own, _ in sides) >= 2))
        return max(found)

    assert_exact(StatisticScan(places, Trends(expected, cases, LIMITS, direction)), cases, best, rng)


@pytest.mark.parametrize("direction", list(Direction))
@pytest.mark.parametrize("in_a_cell", [0.3, 5, 400])
def test_the_bound_of_trends_is_never_below_their_score_and_close_to_it_with_many_cases(in_a_cell, direction):
    rng = np.random.default_rng(int(direction))
    expected = rng.lognormal(0, 1, (40, 1)) * rng.uniform(0.3, 1.7, (40, 7))
    cases = rng.poisson(expected * in_a_cell * 0.8 ** np.arange(7))
    trends = Trends(expected, cases, LIMITS, direction)
    own = trends.sums(cases)
    total = trends.totals(cases, own[:, :, None])
    by_place = np.vstack([own, trends.shared])
    inside = by_place[:, rng.random((500, 40)).argsort(axis=1)[:, :24]].cumsum(axis=2)
    with np.errstate(all="ignore"):
        scores = trends.score(inside.reshape(len(inside), -1), total).reshape(500, 24)
        bounds = trends.bound(inside, inside, total)
        runs = inside.reshape(len(inside), 500, 8, 3)
        of_runs = trends.bound(runs.min(axis=3), runs.max(axis=3), total)
    assert (bounds >= scores - 1e-9).all()
    assert (of_runs >= scores.reshape(500, 8, 3).max(axis=2) - 1e-9).all()
    assert in_a_cell < 400 or np.median(bounds[scores > 1] / scores[scores > 1]) < 1.4


def test_a_zone_that_is_peopled_in_one_period_keeps_the_usual_slope():
    expected = np.array([[1.5, 1.5, 1.5], [0, 0, 0]])
    assert fitted_slopes(expected, np.array([-1e-16, 0, 1e-16]), -0.2).tolist() == [-0.2] * 3


@pytest.mark.parametrize("seed", range(20))
def test_running_totals_give_each_place_s_sum_in_each_span(seed):
    rng = np.random.default_rng(seed)
    occupied = rng.random((9, 16)) < rng.choice([0.1, 0.5, 1])
    durations = Durations(6, seed % 2, analyses=1 + seed % 3, min_duration=1 + seed % 4, whole_study=seed % 5 == 0)
    spans = durations.spans(16, is_real=False).trimmed(occupied.any(axis=0))
    sums = rng.normal(size=(2, 9, 16)) * occupied
    entries = Entries(occupied, spans)
    table = np.pad(entries.gains(sums), ((0, 0), (1, 0)))
    entries.accumulate(table)
    some = np.flatnonzero(rng.random(len(spans)) < 0.7) if len(spans) > 9 else np.arange(len(spans))
    found = RunningSums(entries, table[:, :, None], table, np.zeros((2, 1, 1))).in_spans(some)
    plain = np.stack([sums[:, :, first : last + 1].sum(axis=2) for first, last in map(spans.of, some)], axis=2)
    assert found.shared[:, found.cell_of[:-1]] == pytest.approx(plain)
    assert not found.cell_of[-1].any()
    assert found.own.shape[1] <= entries.most_cells(len(some))


def test_the_bound_is_never_below_the_score():
    rng = np.random.default_rng(0)
    total = rng.choice([3.0, 50, 5000], 100_000)
    least, expected, most = np.sort(rng.random((3, len(total))) ** 3, axis=0) * total
    cases = np.clip(np.rint(expected + rng.normal(0, 3, len(total)) * np.sqrt(expected + 1)), 0, total)
    assert (
        poisson_bound(np.abs(cases - expected), least, most, total) >= poisson_llr(cases, expected, total) - 1e-9
    ).all()


@pytest.mark.parametrize("direction", list(Direction))
@pytest.mark.parametrize("precision", [np.float32, np.float64])
@pytest.mark.parametrize("total", [3.0, 50.0, 5000.0])
def test_the_bound_of_whole_counts_is_never_below_their_score(direction, precision, total):
    rng = np.random.default_rng(0)
    least, expected, most = np.sort(rng.random((3, 20_000)) ** 3, axis=0) * total
    is_exact = rng.random(len(least)) < 0.5
    least, most = (np.where(is_exact, expected, end) for end in (least, most))
    cases = np.clip(np.rint(expected + rng.normal(0, 2, len(least)) * np.sqrt(expected + 1)), 0, total)
    scores = poisson_llr(cases, expected, total) * on_side(cases, expected, direction, 2)
    margins = rng.exponential(size=(2, len(least))) * ~is_exact + 1e-6 * total
    excess = Range(precision(cases - expected - margins[0]), precision(cases - expected + margins[1]))
    usual = Range(precision(least - 1e-6 * total), precision(most + 1e-6 * total))
    with np.errstate(all="ignore"):
        bounds = count_bound(CountRanges(excess, usual, total), direction, 2)
    assert (bounds >= scores * (1 - 1e-5)).all()
    is_close = is_exact & (scores > 1) & (cases > 5) & (cases < total / 2)
    assert (bounds[is_close] < 2 * scores[is_close]).sum() >= 0.9 * is_close.sum()


@pytest.mark.parametrize("sides", [Sides(True, True), Sides(False, True), Sides(True, False)])
@pytest.mark.parametrize("kind", ["normal", "cauchy", "positive", "counts", "tiny", "huge", "nothing"])
def test_rough_sums_enclose_the_exact_ones(kind, sides):
    rng = np.random.default_rng(1)
    shape = 300, 2, 50
    table = {
        "normal": rng.normal(size=shape),
        "cauchy": rng.standard_cauchy(shape),
        "positive": rng.lognormal(0, 2, shape),
        "counts": rng.poisson(3, shape) - rng.uniform(2, 4, (300, 2, 1)),
        "tiny": rng.normal(0, 1e-12, shape),
        "huge": rng.normal(0, 1e12, shape),
        "nothing": np.zeros(shape),
    }[kind]
    rough = RoughSum(table.reshape(600, -1), np.arange(600).reshape(300, 2), sides)
    order = rng.random((600, 5)).argsort(axis=0)[:300]
    exact = table.reshape(600, -1)[order].cumsum(axis=0)
    least, most = rough.remainders[:, order, None].cumsum(axis=1)
    growing = Growing(rough, 5)
    for start in range(0, 300, LONGEST_RUN):
        run = slice(start, start + LONGEST_RUN)
        growing.add(order[run])
        remainders = Range(least[run].min(axis=0), most[run].max(axis=0))
        low, high = rough.widened(growing.over_the_run(np.arange(5)), remainders)
        assert not sides.low or (low <= exact[run].min(axis=0)).all()
        assert not sides.high or (high >= exact[run].max(axis=0)).all()
    assert (most - least).max() <= 0.02 * np.abs(table).max() * 300**0.5 * 4


@pytest.mark.parametrize("sides", [Sides(True, True), Sides(False, True), Sides(True, False)])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_rough_sum_that_leaves_its_two_bytes_is_noticed(sign, sides):
    table = np.random.default_rng(0).normal(size=(200, 400))
    table[:, -1] = 3 * sign  # one replicate with a strong cluster
    with pytest.raises(TooRough):
        RoughSum(table, np.arange(200)[:, None], sides).added(np.arange(LONGEST_RUN)[:, None])


def test_kaplan_meier_by_hand():
    times, events = np.array([1.0, 2, 2, 3, 4, 9]), np.array([1, 1, 0, 1, 0, 1], bool)
    found = kaplan_meier(times, events, np.array([1.0, 1, 1, 1, 1, 0]))
    assert np.ravel(found) == pytest.approx([1, 2, 3, 4, 0.8, 0.6, 0.3, 0.3])


@pytest.mark.parametrize("direction", list(Direction))
@pytest.mark.parametrize("kinds", [2, 3, 7])
def test_the_ordinal_bound_holds_over_any_run_of_zones_even_with_rare_categories(direction, kinds):
    rng = np.random.default_rng(kinds)
    people = rng.multinomial(2, rng.dirichlet(np.full(kinds, 0.7)), (300, 1))
    statistic = Categories(people, direction, ordered=True)
    sums = np.concatenate([statistic.sums(people), statistic.shared])[:, :, 0]
    zones = sums[:, rng.random((400, 300)).argsort(axis=1)[:, :288]].cumsum(axis=2)
    for length in (1, 3, 24):
        runs = zones.reshape(len(sums), -1, length)
        scores = statistic.score(runs.reshape(len(sums), -1), None).reshape(-1, length)
        assert (statistic.bound(runs.min(axis=2), runs.max(axis=2), None) >= scores.max(axis=1) - 1e-9).all()


@pytest.mark.parametrize("make", [categories, measurements, survival, sets])
@pytest.mark.parametrize(("gives_up", "in_groups"), [(False, False), (False, True), (True, True)])
def test_rough_sums_find_what_exact_ones_do(make, gives_up, in_groups, monkeypatch):
    monkeypatch.setattr(row_sweepers, "_MOST_GROUPS_PASSING", 1 if in_groups else -1)
    lengthen_runs(monkeypatch)
    monkeypatch.setattr(sweep, "_WARM_UP_SIZE", 2)
    monkeypatch.setattr(row_sweepers, "_MOST_ADDED_AGAIN", 0 if gives_up else np.inf)
    for seed in range(6):
        rng = np.random.default_rng(100 + seed)
        statistic, data, _ = make(rng, 3, Direction(seed % 3), seed % 2)
        search = StatisticScan(Places(rng.random((PLACES, 2))), statistic, durations=Durations(2))
        maps = search.null_maps(data, 101 + seed, rng)
        rough = search.best_scores(maps, rng, Work())
        statistic.bounds_roughly = False
        assert rough == pytest.approx(search.best_scores(maps, rng, Work()), abs=1e-9)


def test_rough_sums_stay_within_their_slack_on_a_large_and_uneven_map():
    rng = np.random.default_rng(0)
    values = rng.standard_cauchy(1200) * rng.lognormal(0, 3, 1200)
    weights = rng.lognormal(0, 3, 1200)
    statistic = Measurements(np.arange(1200), (1200, 1), values, weights, LIMITS, Direction.BOTH)
    search = StatisticScan(Places(rng.random((1200, 2))), statistic)
    maps = search.null_maps(statistic.real, 10, rng)
    rough = search.best_scores(maps, rng, Work())
    statistic.bounds_roughly = False
    assert rough == pytest.approx(search.best_scores(maps, rng, Work()), rel=1e-7)


SPARSE_DURATIONS = [
    Durations(),
    Durations(9, min_duration=4),
    Durations(12, prospective=True),
    Durations(12, prospective=True, analyses=8, min_duration=2, earlier_share=0.4),
    Durations(5, whole_study=True),
]


def described(zones):
    return [zone and (zone.members.tolist(), zone.periods, round(zone.score, 7)) for zone in zones]


@pytest.mark.parametrize("durations", SPARSE_DURATIONS, ids=str)
@pytest.mark.parametrize("direction", Direction)
@pytest.mark.parametrize("has_ties", [False, True])
def test_zones_that_hold_the_same_people_need_one_trial(durations, direction, has_ties, monkeypatch):
    monkeypatch.setattr(sweep, "_WARM_UP_SIZE", 2)
    rng = np.random.default_rng(int(direction))
    cells = 30 * rng.integers(3, PLACES, size=40) + rng.choice([1, 2, 7, 8, 13, 20, 21, 26], 40)
    statistic = Survival(cells, (PLACES, 30), rng.exponential(size=40), rng.random(40) < 0.8, LIMITS, direction)
    places = Places(rng.integers(3, size=(PLACES, 2)) if has_ties else rng.random((PLACES, 2)))
    fewer = StatisticScan(places, statistic, durations=durations)
    statistic.occupied = None
    every = StatisticScan(places, statistic, durations=durations)
    assert len(fewer.spans) < 0.7 * len(every.spans)
    maps = every.null_maps(statistic.real, 20, rng)
    assert described(fewer.best_zones(maps, rng, Work())) == described(every.best_zones(maps, rng, Work()))
    found = [described(search.clusters(statistic.real, 20, rng, Work())) for search in (fewer, every)]
    assert found[0] == found[1] != []


@pytest.mark.parametrize("by_period", [False, True])
@pytest.mark.parametrize("direction", Direction)
def test_data_sets_with_unpeopled_cells_score_as_if_every_zone_were_tried(by_period, direction):
    rng = np.random.default_rng(int(direction))
    people = 100 * (rng.random((PLACES, 8)) < 0.4)
    cases = rng.poisson(people / 40, (2, PLACES, 8))
    nulls = [
        series_models.TrendFreePoisson(people, each.sum(axis=0))
        if by_period
        else series_models.PoissonSeries(people, np.ones(8), each.sum())
        for each in cases
    ]
    statistic = Sets(nulls, LIMITS, direction, adjusting=False)
    places = Places(rng.random((PLACES, 2)))
    fewer = StatisticScan(places, statistic)
    maps = fewer.null_maps(cases, 30, rng)
    quick = described(fewer.best_zones(maps, rng, Work()))
    statistic.occupied = None
    assert quick == described(StatisticScan(places, statistic).best_zones(maps, rng, Work()))


def test_data_sets_with_fractions_are_refused_even_where_their_totals_are_whole():
    cases = np.ones((2, PLACES, 1))
    cases[0, :2, 0] = 1.6, 0.4
    nulls = [series_models.PoissonSeries(np.ones((PLACES, 1)), np.ones(1), PLACES) for _ in cases]
    search = StatisticScan(
        Places([(x, 0) for x in range(PLACES)]), Sets(nulls, LIMITS, Direction.HIGH, adjusting=False)
    )
    with pytest.raises(InputError, match="whole numbers"):
        scan(search, cases)


@pytest.mark.parametrize("make", [measurements, survival, sets])
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("limits", [Limits(min_cases=9, min_low_cases=5), Limits(min_risk=1.5, max_risk=0.6)], ids=str)
def test_bounds_that_heed_the_limits_lose_no_zone(make, seed, limits):
    rng = np.random.default_rng(200 + seed)
    statistic, data, _ = make(rng, 3, Direction(seed % 3), seed % 2)
    statistic.limits = limits if make is not measurements else Limits(min_cases=9, min_low_cases=5)
    search = StatisticScan(Places(rng.random((PLACES, 2))), statistic, durations=Durations(2))
    maps = search.null_maps(data, 40, rng)
    pruned = search.best_scores(maps, rng, Work())
    statistic.bound = lambda *_: np.inf
    assert pruned.any()
    assert pruned == pytest.approx(search.best_scores(maps, rng, Work()), abs=1e-9)
