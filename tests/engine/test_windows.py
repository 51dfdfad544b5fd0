"""The scans by windows, held against plain brute force."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import xlogy

from clusterscan.engine.limits import Direction, Limits
from clusterscan.engine.models import Bernoulli, Poisson
from clusterscan.engine.places import Places
from clusterscan.engine.windows import series_models
from clusterscan.engine.windows.cylinders import CylinderScan
from clusterscan.engine.windows.orderings import ByShape, Ordering
from clusterscan.engine.windows.shapes import CIRCLES, ellipses
from clusterscan.engine.windows.spatial import WindowScan
from clusterscan.engine.windows.statistics import Counts, StatisticScan
from clusterscan.engine.windows.window_search import BestWindows, Cylinder
from clusterscan.engine.work import Work


def random_places(rng, count):
    """Scattered, on a lattice with shared addresses, or on the globe across the date line."""
    kind = rng.integers(3)
    if kind == 0:
        return Places(rng.uniform(0, 8000, (count, 2)))
    if kind == 1:
        return Places(rng.integers(0, 7, (count, 2)) * 1000.1 + [500_000, 5_000_000])
    degrees = rng.uniform(-0.04, 0.04, (count, 2)) + np.array([180, 50])
    degrees[:, 0] = (degrees[:, 0] + 180) % 360 - 180
    return Places(degrees, geographic=True)


def random_limits(rng):
    return Limits(
        max_share=rng.choice([0.1, 0.5, 1]),
        max_areas=rng.choice([0, 0, 7]),
        max_radius=rng.choice([0, 0, 2000.2]),
        min_cases=rng.choice([1, 2, 6]),
    )


def distances_from(places, centre, shape):
    if places.geographic and shape.ratio == 1:
        lon, lat = np.radians(places.xy).T
        half = np.sin((lat - lat[centre]) / 2) ** 2
        half += np.cos(lat) * np.cos(lat[centre]) * np.sin((lon - lon[centre]) / 2) ** 2
        return 2 * 6_367_000 * np.arcsin(np.sqrt(half))
    offset = (places.plane - places.plane[centre]) @ [1, 1j] * np.exp(-1j * shape.angle)
    return np.hypot(offset.real / shape.ratio, offset.imag)


def all_windows(places, weights, limits, shapes):
    """Each window's centre, penalty and members."""
    found = []
    for centre in range(len(places)):
        for shape in shapes:
            distances = distances_from(places, centre, shape).round(4)
            for radius in np.unique(distances):
                inside = distances <= radius
                if (
                    weights[inside].sum() <= limits.max_share * weights.sum() + 1e-9
                    and inside.sum() <= (limits.max_areas or math.inf)
                    and radius <= (limits.max_radius or math.inf)
                ):
                    found.append((centre, shape.penalty, inside))
    centres, penalties, members = zip(*found) if found else ((), (), np.zeros((0, len(places))))
    return np.array(centres), np.array(penalties), np.array(members, dtype=float)


def plain_scores(c, mu, total, direction, min_cases, everyone=None):
    def h(a, b):
        return xlogy(a, a / b) + xlogy(b - a, 1 - a / b)

    with np.errstate(all="ignore"):
        if everyone:
            n = np.rint(mu * everyone / total)
            llr = h(c, n) + h(total - c, everyone - n) - h(total, everyone)
        else:
            rest = np.maximum(total - c, 0)
            llr = xlogy(c, c / mu) + xlogy(rest, rest / (total - mu))
    high, low = (c > mu + 1e-8) & (c >= min_cases - 1e-9), c < mu - 1e-8
    return np.where([high, low, high | low][direction], llr, 0)


def spatial_case(seed):
    rng = np.random.default_rng(seed)
    count = rng.choice([8, 25, 70])
    places, limits, direction = random_places(rng, count), random_limits(rng), Direction(rng.integers(3))
    shapes = ellipses(rng.choice([0, 0.5, 1]))[::9] if seed % 3 == 0 else CIRCLES
    people = rng.integers(0, rng.choice([2, 30, 5000]), count)
    people[0] += 3
    if not (all_windows(places, people, limits, shapes)[2].sum(axis=1) > 1).any():
        limits = replace(limits, max_share=1, max_radius=0)
    if seed % 2:
        model = Bernoulli(people, max(int(people.sum() * rng.choice([0.02, 0.2, 0.9])), 1))
        cases = model.draw(1, rng)[0]
    else:
        cases = rng.poisson(people / people.mean() * rng.choice([0.2, 5, 900])) * rng.choice([1, 0.37])
        cases[0] += 1
        model = Poisson(people, cases.sum())
    search = WindowScan(places, model, limits=limits, direction=direction, shapes=shapes)
    centres, penalties, members = all_windows(places, model.expected, limits, shapes)

    assert (members.sum(axis=1) > 1).any(), "a case that tests nothing"

    def scores(of, under):
        everyone = getattr(under, "everyone", None)
        inside = members @ of, members @ under.expected
        return penalties * plain_scores(*inside, under.total, direction, limits.min_cases, everyone)

    return rng, search, cases, centres, members, scores


@pytest.mark.parametrize("seed", range(48))
def test_simulated_maps_get_the_best_window(seed):
    rng, search, _, _, members, scores = spatial_case(seed)
    model = search.model
    uneven = model.expected * rng.lognormal(0, 1, len(model.expected))
    maps = np.concatenate([model.draw(30, rng), model.draw_weighted(uneven, 10, rng)])
    best = [scores(cases, model.whole).max(initial=0) for cases in maps]
    assert search.best_scores(maps, rng, Work(threads=2)) == pytest.approx(best, rel=1e-7, abs=1e-7)
    for cases, score, zone in zip(maps, best, search.best_zones(maps, rng, Work(threads=1))):
        assert (zone is None) == (score == 0)
        if zone:
            same = (members == np.isin(range(len(cases)), zone.members)).all(axis=1)
            assert scores(cases, model.whole)[same].max() == pytest.approx(score, abs=1e-7)


@pytest.mark.parametrize("seed", range(48))
def test_clusters_are_the_best_windows_of_their_centres_that_do_not_overlap(seed):
    rng, search, cases, centres, members, scores = spatial_case(seed)
    zones, score = search.clusters(cases, 100, rng, Work()), scores(cases, search.model)
    taken = np.zeros(len(cases))
    for zone in [*zones, None]:
        # A centre with several best windows may offer any of them.
        surely, possibly = [0], [0]
        for centre in set(centres[score > 1e-7]):
            top = score[centres == centre].max()
            free = members[(centres == centre) & (score > top - 1e-8)] @ taken == 0
            surely.append(top * free.all())
            possibly.append(top * free.any())
        found = zone.score if zone else 0
        assert found >= max(surely) - 1e-7
        assert np.isclose(found, possibly, atol=1e-7).any()
        if zone:
            assert not taken[zone.members].any()
            assert zone.cases == pytest.approx(cases[zone.members].sum())
            taken[zone.members] = 1


@pytest.mark.parametrize("seed", range(10))
def test_row_order_does_not_matter(seed):
    rng = np.random.default_rng(seed)
    xy = np.array([(x, y) for x in range(7) for y in range(7)]) * 100.0
    cases, shuffle = rng.poisson(2, len(xy)), rng.permutation(len(xy))

    def found(rows):
        search = WindowScan(Places(xy[rows]), Poisson(np.ones(len(xy)), cases.sum()))
        return [sorted(rows[zone.members]) for zone in search.clusters(cases[rows], 10, rng, Work())]

    assert found(shuffle) == found(np.arange(len(xy)))


NULLS = ["poisson", "trend free", "bernoulli", "undated", "undated trend free", "permutation"]


def series_case(kind, rng):
    count, periods = rng.choice([5, 40]), rng.choice([1, 2, 9])
    people = rng.integers(1, rng.choice([4, 400]), (count, periods))
    days = np.append(3, np.full(periods - 1, 7))
    cases = rng.binomial(people, rng.choice([0, 0.1, 0.3], periods))
    cases[0, 0] = 1
    undated = people.sum(axis=1)
    totals = cases.sum(axis=0)
    null, weights = {
        "poisson": lambda: (series_models.PoissonSeries(people, days, cases.sum()), people * days),
        "trend free": lambda: (series_models.TrendFreePoisson(people, totals), people / people.sum(axis=0) * totals),
        "bernoulli": lambda: (series_models.BernoulliSeries(people, cases.sum()), people),
        "undated": lambda: (series_models.UndatedControls(undated, days, totals), np.outer(undated, days)),
        "undated trend free": lambda: (
            series_models.UndatedControls(undated, days, totals, adjust_time=True),
            np.outer(undated, totals),
        ),
        "permutation": lambda: (series_models.Permutation(cases), np.outer(cases.sum(axis=1), totals)),
    }[kind]()
    return cases, people, null, weights * cases.sum() / weights.sum()


@pytest.mark.parametrize("kind", NULLS)
@pytest.mark.parametrize("seed", range(16))
def test_cylinders_match_brute_force(kind, seed):
    rng = np.random.default_rng([seed, NULLS.index(kind)])
    cases, people, null, expected = series_case(kind, rng)
    count, periods = cases.shape
    places, limits, direction = random_places(rng, count), random_limits(rng), Direction(rng.integers(3))
    prospective, analyses, duration = seed % 2 == 1, rng.choice([1, 4]), rng.choice([0, 3, 20])
    shapes = ellipses()[::20] if seed % 5 == 0 else CIRCLES
    settings = {"max_duration": duration, "prospective": prospective, "analyses": analyses}
    search = CylinderScan(places, null, limits=limits, direction=direction, shapes=shapes, **settings)
    _, penalties, members = all_windows(places, expected.sum(axis=1), limits, shapes)

    def best(of, ends):
        top = 0
        for last in range(max(periods - ends, 0) if prospective else 0, periods):
            for first in range(max(last + 1 - (duration or max(periods // 2, 1)), 0), last + 1):
                c, mu = (members @ part[:, first : last + 1].sum(axis=1) for part in (of, expected))
                total = of[:, first : last + 1].sum() if "trend" in kind else cases.sum()
                everyone = people.sum() if kind == "bernoulli" else None
                score = penalties * plain_scores(c, mu, total, direction, limits.min_cases, everyone)
                top = max(top, score.max(initial=0))
        return top

    zones = search.clusters(cases, 1, rng, Work())
    assert (zones[0].score if zones else 0) == pytest.approx(best(cases, 1), abs=1e-7)
    for zone in zones:
        during = slice(zone.periods[0], zone.periods[1] + 1)
        assert zone.cases == cases[zone.members, during].sum()
        assert zone.expected == pytest.approx(expected[zone.members, during].sum())
    maps = np.array([null.draw(rng).reshape(cases.shape) for _ in range(12)])
    assert search.best_scores(maps, rng, Work()) == pytest.approx([best(one, analyses) for one in maps], abs=1e-7)
    trimmed = search.null_maps(cases, 5, np.random.default_rng(1))
    whole = np.pad(trimmed, ((0, 0), (0, 0), (periods - trimmed.shape[2], 0)))
    assert search.best_scores(trimmed, rng, Work()) == pytest.approx([best(one, analyses) for one in whole], abs=1e-7)


@pytest.mark.parametrize("kind", NULLS)
@pytest.mark.parametrize("seed", range(4))
def test_replicates_keep_what_their_null_must(kind, seed):
    rng = np.random.default_rng(seed)
    cases, people, null, expected = series_case(kind, rng)
    maps = np.array([null.draw(rng).reshape(cases.shape) for _ in range(300)])
    assert (maps.sum(axis=(1, 2)) == cases.sum()).all()
    if kind not in ("poisson", "bernoulli"):
        assert (maps.sum(axis=1) == cases.sum(axis=0)).all()
    if kind == "permutation":
        assert (maps.sum(axis=2) == cases.sum(axis=1)).all()
    if kind == "bernoulli":
        assert (maps <= people).all()
    if kind.startswith("undated"):
        assert (maps.sum(axis=2) <= people.sum(axis=1)).all()
    ends = np.array([null.randomisation.draw(len(cases), cases.shape[1] - 1, rng) for _ in range(300)])
    assert (np.abs(ends.mean(axis=0) - maps.mean(axis=0)[:, -1:]) <= 7 * np.sqrt(expected[:, -1:] / 300) + 0.05).all()
    if kind != "undated":
        assert (np.abs(maps.mean(axis=0) - expected) <= 5 * np.sqrt(expected / 300) + 0.02).all()


def test_two_outbreaks_in_one_place_are_two_clusters():
    cases = np.full((9, 12), 5)
    cases[4, 1:3], cases[4, 10:] = 40, 30
    null = series_models.PoissonSeries(np.ones(cases.shape), np.ones(12), cases.sum())
    zones = CylinderScan(Places(np.argwhere(np.ones((3, 3)))), null).clusters(cases, 10, None, Work())
    assert [(zone.members.tolist(), zone.periods) for zone in zones] == [([4], (1, 2)), ([4], (10, 11))]


def test_recurrence_allows_for_earlier_analyses():
    places, null = Places([[0, 0], [1, 0]]), series_models.Permutation(np.ones((2, 6)))
    assert CylinderScan(places, null).recurrence(0.01) is None
    assert CylinderScan(places, null, prospective=True).recurrence(0.01) == pytest.approx(100)
    assert CylinderScan(places, null, prospective=True, analyses=3).recurrence(0.01) == pytest.approx(
        1 / (1 - 0.99 ** (1 / 3))
    )


@pytest.mark.parametrize("total", [150, 4000, 90_000])
@pytest.mark.parametrize("kind", ["space", "retrospective", "prospective", "seasonal"])
def test_long_runs_and_wide_blocks_miss_nothing(kind, total):
    """Large enough for every shortcut of the sweep, which the small maps above do not all reach."""
    rng = np.random.default_rng(total)
    count, periods = (330, 1) if kind == "space" else (45, 40)
    places, days = Places(rng.random((count, 2))), rng.lognormal(0, kind == "seasonal", periods)
    null = series_models.PoissonSeries(np.outer(rng.lognormal(0, 1, count), np.ones(periods)), days, total)
    search = CylinderScan(places, null, direction=Direction.BOTH, max_duration=36, prospective=kind == "prospective")
    maps = np.array([null.draw(rng).reshape(count, periods) for _ in range(60)])
    one_by_one = [search.clusters(cases, 1, rng, Work())[0].score for cases in maps]
    assert search.best_scores(maps, rng, Work()) == pytest.approx(one_by_one, rel=1e-9)


@pytest.mark.parametrize(("xy", "cases"), [([(0, 0)], [5]), ([(0, 0), (0, 0)], [5, 0])])
def test_a_map_with_no_window_has_no_cluster(xy, cases):
    search, rng = WindowScan(Places(xy), Poisson(np.ones(len(xy)), 5)), np.random.default_rng(0)
    assert search.clusters(np.array(cases), 5, rng, Work()) == []
    assert search.best_zones(search.model.draw(3, rng), rng, Work()) == [None] * 3


@pytest.mark.parametrize("mirrored", [False, True])
def test_ties_go_to_the_smaller_window(mirrored):
    """One large place and two small ones have the same cases and people, whichever lie further west."""
    x = np.array([0, 100, 101, 1000, 2000, 3000]) * (-1.0 if mirrored else 1.0)
    people, cases = np.array([2, 1, 1, 8, 8, 8]), np.array([20, 10, 10, 8, 8, 8])
    search = WindowScan(Places(np.column_stack([x, 0 * x])), Poisson(people, 64), limits=Limits(max_radius=5))
    assert [zone.members.tolist() for zone in search.clusters(cases, 5, None, Work())] == [[0], [1, 2]]
    assert search.best_zones(cases[None], None, Work())[0].members.tolist() == [0]


def test_a_window_does_not_take_in_a_place_without_people():
    street, cases = Places([(x, 0) for x in (0, 1, 10, 20, 30)]), np.array([20, 0, 4, 4, 4])
    search = WindowScan(street, Poisson([1, 0, 1, 1, 1], 32))
    for zone in (search.clusters(cases, 1, None, Work())[0], search.best_zones(cases[None], None, Work())[0]):
        assert zone.members.tolist() == [0]


def test_the_best_of_equal_windows_does_not_depend_on_who_offers_first():
    windows = [(1, 2, 2, 2), (2, 0, 1, 1), (2, 1, 0, 0), (1, 2, 2, 3)]
    for order in itertools.permutations(windows):
        best = BestWindows(1)
        for window in order:
            best.offer(np.array([0]), Cylinder(np.array([3.0]), *np.array(window)[:, None]))
        assert best.windows[:, 0].tolist() == [1, 2, 2, 2]


class AlongStreets(Ordering):
    def distances(self, centres):
        return np.abs(self.centres.xy[centres, None] - self.places.xy).sum(axis=2)


@pytest.mark.parametrize("seed", range(12))
def test_another_ordering_with_centres_of_its_own(seed):
    rng = np.random.default_rng(seed)
    places, centres = Places(rng.integers(0, 9, (40, 2)) * 500), Places(rng.integers(0, 9, (7, 2)) * 500)
    cases, limits = rng.poisson(3, 40), random_limits(rng)
    ordering = AlongStreets(places, centres) if seed % 2 else ByShape(places, CIRCLES[0], centres)
    search = WindowScan(places, Poisson(np.ones(40), cases.sum()), limits=limits, shapes=[ordering])
    distances = ordering.distances(np.arange(7))
    inside = (distances[:, None] <= distances[:, :, None])[distances <= (limits.max_radius or np.inf)]
    inside = inside[inside.sum(axis=1) <= min(limits.max_areas or 40, 40 * limits.max_share)]
    best = plain_scores(inside @ cases, inside @ search.model.expected, cases.sum(), 0, limits.min_cases).max(initial=0)
    assert sum(zone.score for zone in search.clusters(cases, 1, rng, Work())) == pytest.approx(best)
    assert search.best_scores(cases[None], rng, Work()) == pytest.approx([best])


@pytest.mark.parametrize("seed", range(16))
def test_the_plain_sweep_and_the_tuned_one_agree(seed):
    rng = np.random.default_rng(seed)
    cases, _, null, _ = series_case(["poisson", "bernoulli", "permutation"][seed % 3], rng)
    places, limits, direction = random_places(rng, len(cases)), random_limits(rng), Direction(rng.integers(3))
    rules = {"limits": limits, "shapes": ellipses()[::20] if seed % 4 == 0 else CIRCLES}
    tuned = CylinderScan(places, null, direction=direction, prospective=seed % 2 == 1, **rules)
    counts = Counts(null.cells, direction, limits.min_cases, cases.shape[1])
    plain = StatisticScan(places, counts, durations=tuned.durations, **rules)
    found = [
        [(z.members.tolist(), z.cases, round(z.score, 6)) for z in s.clusters(cases, 9, rng, Work())]
        for s in (plain, tuned)
    ]
    assert found[0] == found[1]
    replicates = plain.null_maps(cases, 10, rng)
    assert plain.best_scores(replicates, rng, Work()) == pytest.approx(tuned.best_scores(replicates, rng, Work()))
