import numpy as np
import pytest
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist
from shapely.geometry import Point, box
from shapely.ops import unary_union
from voronoi_brute_force import LAYOUTS, borders_crossed, layout

from clusterscan.engine.places import Places
from clusterscan.engine.voronoi.cells import cells, study_area
from clusterscan.engine.voronoi.diagram import Diagram
from clusterscan.engine.voronoi.jitter import general_position
from clusterscan.engine.voronoi.walks import Walks
from clusterscan.engine.work import Work


@pytest.mark.parametrize("name", LAYOUTS)
def test_distances_equal_brute_force(name):
    rng = np.random.default_rng(1)
    points = general_position(layout(name, 150, rng), seed=1)
    first, second = rng.integers(150, size=(2, 200))
    exact = np.array([borders_crossed(points, a, b) for a, b in zip(first, second)])
    diagram = Diagram(points, Work())
    assert diagram.distances(first, second, Work()).tolist() == exact.tolist()
    assert np.minimum(diagram.distances(first, second, Work(), limit=3), 4).tolist() == np.minimum(exact, 4).tolist()


def test_distance_along_a_street_counts_the_homes():
    diagram = Diagram(general_position(layout("street", 500, None), seed=2), Work())
    assert diagram.distances(np.zeros(500, int), np.arange(500), Work()).tolist() == list(range(500))


def test_people_at_one_address_are_spread_over_half_the_way_to_the_next():
    xy = np.array([[0.0, 0.0]] * 201 + [[10.0, 0.0], [0.0, 30.0]])
    moved = np.hypot(*(general_position(xy, seed=3) - xy).T)
    assert 4.5 < moved[:201].max() < 5
    assert np.median(moved[:201]) == pytest.approx(5 / 2**0.5, rel=0.1)
    assert 0 < moved[201:].max() < 1e-4


def test_addresses_that_differ_by_rounding_are_one():
    xy = np.array([[0.1 + 0.2, 0], [0.3, 0], [5, 0], [9, 9]])
    first, second, *_ = general_position(xy, seed=4)
    assert np.hypot(*(first - second)) > 0.01


@pytest.mark.parametrize("name", ["uniform", "towns", "lattice", "street", "shared"])
def test_cells_tile_the_study_area_by_nearest_place(name):
    rng = np.random.default_rng(5)
    places = Places(layout(name, 40, rng) + 1e6)
    found, area = cells(places), study_area(places)
    distinct = np.unique(places.xy, axis=0, return_index=True)[1]
    assert sum(found[place].area for place in distinct) == pytest.approx(area.area)
    assert all(cell.is_valid and cell.contains(Point(xy)) for cell, xy in zip(found, places.xy))
    probes = rng.dirichlet(np.full(40, 0.05), 50) @ places.xy
    assert all(found[p].distance(Point(xy)) < 1e-6 for p, xy in zip(cKDTree(places.xy).query(probes)[1], probes))


@pytest.mark.parametrize("xy", [[[10, 50]], [[10, 50], [10.1, 50]], [[179.9, 60], [180.1, 60], [180, 60.1]]])
def test_cells_of_few_points_in_degrees(xy):
    places = Places(xy, geographic=True)
    found = cells(places)
    assert all(cell.contains(Point(point)) for cell, point in zip(found, xy))
    assert unary_union(found).area == pytest.approx(study_area(places).area, rel=1e-3)


def test_a_boundary_clips_cells_and_may_leave_none():
    found = cells(Places([[0, 0], [2, 0], [100, 0]]), box(-50, -1, 3, 1))
    assert [cell.area for cell in found] == pytest.approx([102, 4, 0])


@pytest.mark.parametrize("seed", range(8))
def test_a_few_cells_are_those_of_the_whole_diagram(seed):
    rng = np.random.default_rng(seed)
    towns = rng.normal(0, 0.02, (400, 2)) + rng.random((4, 2)).repeat(100, axis=0)
    places = Places(towns.round(2 + seed % 2))  # some share an address, and many a circle
    everyone, some = cells(places), rng.choice(400, 12)
    for number, cell in zip(some, cells(places, only=some)):
        assert cell.hausdorff_distance(everyone[number]) < 1e-9


@pytest.mark.parametrize("name", LAYOUTS)
def test_everyone_finds_their_nearest_case_on_a_large_map(name):
    rng = np.random.default_rng(3)
    points = general_position(layout(name, 1500, rng), 1)
    points = points[np.lexsort(points.T[::-1])]
    lookup = Walks(Diagram(points, Work()), Work())
    for cases in (rng.choice(len(points), count, replace=False) for count in (5, 40, 110, 400)):
        distances = cdist(points, points[cases])
        found = np.linalg.norm(points - points[lookup.nearest(cases)], axis=1)
        assert found == pytest.approx(distances.min(axis=1), rel=1e-9)
