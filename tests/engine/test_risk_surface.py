"""The kernel surface and its test, against sums over every pair of a node and a person."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from shapely.geometry import Point

from clusterscan.engine import Cancelled, Inference, Work
from clusterscan.engine.inquiry.contours import ground_above
from clusterscan.engine.inquiry.smoothing import least_bandwidth, usual_bandwidth
from clusterscan.engine.inquiry.surface import KernelSearch, risk_surface

HOT_SPOTS = np.array([(1000, 1000), (4000, 2500)])


def town(seed, *, risk=1.0, people=1500):
    rng = np.random.default_rng(seed)
    xy = rng.uniform(0, (5000, 3500), (people, 2)).round(-1)
    chances = np.where(cdist(xy, HOT_SPOTS).min(axis=1) < 450, 0.06 * risk, 0.06)
    return xy, (rng.random(people) < chances).astype(float)


def weights(points, xy, bandwidth):
    return np.exp(-cdist(points, xy, "sqeuclidean") / (2 * bandwidth**2))


@pytest.mark.parametrize(("seed", "bandwidth"), [(0, 200), (1, 450), (2, 3000)])
def test_the_risk_is_the_weighted_share_of_cases(seed, bandwidth):
    xy, cases = town(seed, risk=5)
    kernel = weights(xy, xy, bandwidth)
    plain = kernel @ cases / kernel.sum(axis=1) / cases.mean()
    found = risk_surface(xy, cases, bandwidth, Inference(1))
    assert found.relative_risk(xy) == pytest.approx(plain, rel=0.03, abs=0.02)
    assert np.isnan(found.relative_risk(np.array([[-2.5 * bandwidth, -2.5 * bandwidth], [1e9, 0]]))).all()


@pytest.mark.parametrize("seed", range(3))
def test_scores_are_those_of_plain_sums(seed):
    xy, cases = town(seed, risk=4, people=300)
    search = KernelSearch(xy, cases.sum(), 400)
    nodes = search.grid.nodes().reshape(-1, 2)
    kernel = weights(nodes, xy, 400)
    share = kernel @ cases / kernel.sum(axis=1)
    usual = cases.mean()
    people = kernel.sum(axis=1) ** 2 / (kernel**2).sum(axis=1)
    llr = people * (share * np.log(share / usual) + (1 - share) * np.log((1 - share) / (1 - usual)))
    plain = np.where((share > usual) & (cdist(nodes, xy).min(axis=1) <= 400), llr, 0)
    assert search.scores(cases).ravel() == pytest.approx(plain, rel=0.03, abs=0.03)
    assert search.best_scores(cases[None].astype(np.int32), None, Work()) == pytest.approx([plain.max()], rel=0.02)


def test_two_hot_spots_get_an_outline_each():
    xy, cases = town(3, risk=8)
    found = risk_surface(xy, cases, 250, Inference(99))
    holds = [[ground.outline.contains(Point(spot)) for spot in HOT_SPOTS] for ground in found.significant]
    assert sorted(holds) == [[False, True], [True, False]]
    for ground in found.significant:
        assert ground.outline.is_valid
        assert ground.zone.p_value == 0.01
        assert ground.peak_risk > 3
        distances = np.array([ground.outline.distance(Point(home)) for home in xy])
        assert set(np.flatnonzero(distances < 170)) <= set(ground.zone.members) <= set(np.flatnonzero(distances < 260))


@pytest.mark.parametrize("seed", range(6))
def test_there_is_an_outline_just_when_the_p_value_is_significant(seed):
    xy, cases = town(seed, risk=2, people=400)
    p_value = risk_surface(xy, cases, 500, Inference(39)).p_value
    at_level = risk_surface(xy, cases, 500, Inference(39, alpha=min(p_value, 0.975))).significant
    assert [ground.zone.p_value for ground in at_level[:1]] == ([p_value] if p_value < 1 else [])
    assert all(ground.outline.area > 0 for ground in at_level)
    assert not risk_surface(xy, cases, 500, Inference(39, alpha=p_value - 0.001)).significant


def test_threads_change_nothing_and_cancel_stops():
    xy, cases = town(4)
    one, two = (risk_surface(xy, cases, 400, Inference(60), Work(threads=threads)) for threads in (1, 2))
    assert (one.null_scores == two.null_scores).all()
    with pytest.raises(Cancelled):
        risk_surface(xy, cases, 400, work=Work(is_cancelled=lambda: True))


def test_the_usual_bandwidth_ignores_order_and_a_distant_home():
    xy, _ = town(5)
    usual = usual_bandwidth(xy, 100)
    assert usual == pytest.approx(np.median(np.sort(cdist(xy, xy))[:, 150]) / 2, rel=0.03)
    assert usual_bandwidth(xy[::-1], 100) == usual
    assert usual_bandwidth(np.vstack([xy, (40_000, 0)]), 100) == pytest.approx(usual, rel=0.03)
    two_addresses = np.repeat([(0.0, 0.0), (1001.0, 0.0)], 50, axis=0)
    assert usual_bandwidth(two_addresses, 20) == least_bandwidth(two_addresses) == 4.1


def test_the_ground_above_a_level_keeps_its_holes():
    rows, columns = np.indices((41, 51))
    off_ring = np.abs(np.hypot(rows - 20, columns - 25) - 12)
    ring = ground_above(-off_ring, -4, np.array([100, 200]), 10, fineness=4)
    exact = Point(350, 400).buffer(160).difference(Point(350, 400).buffer(80))
    assert ring.symmetric_difference(exact).area < 0.03 * exact.area
    assert ground_above(-off_ring, 1, np.zeros(2), 1, fineness=2).is_empty
