import itertools

import numpy as np
import pytest
from shapely.geometry import LineString, Point

from clusterscan.engine import Limits, Places, Poisson, WindowScan, Work
from clusterscan.engine.windows.network import AlongNetwork, links_along


def shortest(count, links, lengths):
    """Floyd and Warshall's algorithm."""
    found = np.where(np.eye(count), 0, np.inf)
    for (a, b), length in zip(links, lengths):
        found[a, b] = found[b, a] = min(found[a, b], length)
    for via in range(count):
        found = np.minimum(found, found[:, via, None] + found[via])
    return found


@pytest.mark.parametrize("seed", range(30))
def test_paths_and_scores_equal_brute_force(seed):
    rng = np.random.default_rng(seed)
    places, links = Places(rng.random((12, 2))), rng.integers(30, size=(rng.integers(60), 2))
    lengths, cases = rng.integers(4, size=len(links)).astype(float), rng.poisson(6, (5, 12))
    network, paths = AlongNetwork(places, links, lengths), shortest(30, links, lengths)[:12, :12]
    assert network.distances(np.arange(12)) == pytest.approx(paths)
    for counts in cases:
        model, radius = Poisson(np.ones(12), counts.sum()), rng.choice([0, 3])
        zones = [row <= far for row in paths for far in row if far < np.inf and far <= (radius or np.inf)]
        best = max([0, *(model.score(counts[z].sum(), model.expected[z].sum()) for z in zones if z.sum() <= 6)])
        search = WindowScan(places, model, limits=Limits(max_radius=radius), shapes=[network])
        assert search.best_scores(counts[None], rng, Work())[0] == pytest.approx(best)
        assert sum(zone.score for zone in search.clusters(counts.astype(float), 1, rng, Work())) == pytest.approx(best)


def along(xy, lines, reach=np.inf):
    xy = np.array(xy, dtype=float)
    links = links_along(xy, [np.array(line, dtype=float) for line in lines], reach=reach, tolerance=0.01, work=Work())
    return AlongNetwork(Places(xy), *links).distances(np.arange(len(xy)))


@pytest.mark.parametrize("seed", range(10))
def test_places_join_a_line_at_its_nearest_spot(seed):
    rng = np.random.default_rng(seed)
    corners, xy = np.cumsum(rng.normal(0, 1, (9, 2)) * rng.lognormal(0, 1.5, (9, 1)), axis=0), rng.normal(0, 4, (15, 2))
    line, found = LineString(corners), along(xy, [corners])
    for a, b in itertools.combinations(range(15), 2):
        ends = Point(xy[a]), Point(xy[b])
        way = abs(line.project(ends[0]) - line.project(ends[1]))
        assert found[a, b] == pytest.approx(way + sum(map(line.distance, ends)))


def test_junctions_bridges_shared_addresses_and_the_reach():
    river, tributary, bridge = [(0, 0), (10, 0)], [(4, 5), (4, 0.005)], [(8, -3), (8, 3)]
    found = along([(0, 1), (0, 1), (4, 5), (8, 3), (1, 9)], [river, tributary, bridge], reach=2)
    assert found[0] == pytest.approx([0, 0, 10, np.inf, np.inf])
