"""Exact limits, distances from sources, and Stone's test, each against the plain way."""

import itertools

import numpy as np
import pytest
from scipy import stats
from shapely.geometry import LineString, MultiPoint, Point, box

from clusterscan.engine import Bernoulli, Cancelled, Inference, Places, Poisson, Work
from clusterscan.engine.inquiry.distances import band_shapes, bands_of, distances_from
from clusterscan.engine.inquiry.ratios import exact_ratios
from clusterscan.engine.inquiry.stone import falling_fit, stone_statistic, stone_test
from clusterscan.engine.places import EARTH_RADIUS


def test_limits_leave_a_fortieth_in_each_tail():
    cases = np.array([1, 2, 7, 60, 4000])
    expected = np.array([0.2, 3, 7, 40, 4100])
    found = exact_ratios(cases, expected)
    assert stats.poisson.sf(cases - 1, found.low * expected) == pytest.approx(0.025)
    assert stats.poisson.cdf(cases, found.high * expected) == pytest.approx(0.025)


def test_limits_of_no_cases_and_of_no_expectation():
    found = exact_ratios(np.array([0, 3, np.nan]), np.array([2, 0, np.nan]))
    assert (found.low[0], found.high[0]) == pytest.approx((0, -np.log(0.025) / 2))
    assert np.isnan([found.ratio[1:], found.low[1:], found.high[1:]]).all()


def best_of_all_poolings(cases, expected):
    best = (-np.inf, None)
    for cuts in itertools.product((0, 1), repeat=len(cases) - 1):
        pools = np.cumsum((0, *cuts))
        fit = (np.bincount(pools, cases) / np.bincount(pools, expected))[pools]
        score = sum(count * np.log(ratio) for count, ratio in zip(cases, fit) if count)
        if (np.diff(fit) <= 1e-12).all() and score > best[0]:
            best = (score, fit)
    return best


@pytest.mark.parametrize("seed", range(20))
def test_the_fit_is_the_best_that_never_rises(seed):
    rng = np.random.default_rng(seed)
    weights = rng.lognormal(0, 1.5, rng.integers(2, 8))
    total = int(rng.integers(1, 60))
    expected = total * weights / weights.sum()
    maps = rng.multinomial(total, weights / weights.sum(), 4)
    for cases, fit, statistic in zip(maps, falling_fit(maps, expected), stone_statistic(maps, expected)):
        score, best = best_of_all_poolings(cases, expected)
        assert statistic == pytest.approx(score, abs=1e-9)
        assert fit == pytest.approx(best)


def test_the_p_value_of_cases_and_controls_is_that_of_every_relabelling():
    bands = np.repeat([0, 1, 2], [3, 4, 5])
    cases = np.array([1, 1, 0, 1, 0, 0, 0, 1, 0, 0, 0, 0])
    found = stone_test(cases, Bernoulli(np.ones(12), 4), bands, Inference(19_999))
    relabelled = [np.bincount(bands[list(ill)], minlength=3) for ill in itertools.combinations(range(12), 4)]
    scores = np.array([best_of_all_poolings(counts, found.expected)[0] for counts in relabelled])
    assert found.p_value == pytest.approx((scores >= found.llr - 1e-9).mean(), abs=0.01)


def test_a_rising_risk_scores_nothing_and_threads_change_nothing():
    model = Poisson([100, 100, 100], 30.5)
    found = [
        stone_test(np.array([2, 8.5, 20]), model, np.arange(3), Inference(2500), Work(threads=threads))
        for threads in (1, 2)
    ]
    assert (found[0].llr, found[0].p_value) == pytest.approx((0, 1))
    assert (found[0].null_scores == found[1].null_scores).all()


@pytest.mark.parametrize("seed", range(5))
def test_distances_on_the_plane_are_shapelys(seed):
    rng = np.random.default_rng(seed)
    works = Point(rng.uniform(0, 1000, 2)).buffer(150)
    sources = [
        MultiPoint(rng.uniform(0, 1000, (3, 2))),
        LineString(rng.uniform(0, 1000, (4, 2))),
        works.difference(works.centroid.buffer(80)),
    ][seed % 3 :]
    xy = np.vstack([rng.uniform(-300, 1300, (200, 2)), works.centroid.coords])
    plain = [min(source.distance(Point(point)) for source in sources) for point in xy]
    assert distances_from(sources, Places(xy), Work()) == pytest.approx(plain, abs=1e-6)


def test_distances_on_the_globe_are_great_circles():
    rng = np.random.default_rng(0)
    xy = rng.uniform((-15, 40), (35, 65), (50, 2))
    longitude, latitude = np.radians(xy - (10, 0)).T
    to_meridian = EARTH_RADIUS * np.arcsin(np.abs(np.sin(longitude)) * np.cos(latitude))
    found = distances_from([LineString([(10, 30), (10, 75)])], Places(xy, geographic=True), Work())
    assert found == pytest.approx(to_meridian, abs=0.05)


def test_a_place_on_a_limit_is_in_the_nearer_band():
    assert bands_of(np.array([0, 0.1 * 3, 0.31, 2, 9]), [0.3, 2]).tolist() == [0, 0, 1, 1, 2]


@pytest.mark.parametrize("geographic", [False, True])
def test_each_place_lies_in_the_shape_of_its_band(geographic):
    scale = 1e-5 if geographic else 1
    xy = np.random.default_rng(1).uniform(0, 9000, (300, 2)) * scale + (0, 60)
    sources = [Point(xy[0]), LineString(xy[1:3])]
    distances = distances_from(sources, Places(xy, geographic=geographic), Work())
    shapes = band_shapes(sources, [500, 2000], box(*MultiPoint(xy).bounds), geographic=geographic)
    is_clear = np.abs(distances[:, None] - [500, 2000]).min(axis=1) > 3
    for point, band in zip(xy[is_clear], bands_of(distances, [500, 2000])[is_clear]):
        assert [shape.intersects(Point(point)) for shape in shapes] == [band == each for each in range(3)]


def test_distances_can_be_cancelled():
    with pytest.raises(Cancelled):
        distances_from([Point(0, 0)], Places([(1, 1)]), Work(is_cancelled=lambda: True))
