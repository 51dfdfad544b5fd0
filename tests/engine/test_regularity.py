import itertools
import math

import genetic_brute_force as plain
import numpy as np
import pytest
from shapely.geometry import MultiPolygon, Polygon, box

from clusterscan.engine.errors import InputError
from clusterscan.engine.genetic import zone_graph
from clusterscan.engine.genetic.ragged import greatest, matrix, rows_of
from clusterscan.engine.genetic.regularity import Moves, Regularity
from clusterscan.engine.genetic.trees import Forest
from clusterscan.engine.genetic.zone_graph import DEGREE_SHIFT, ZoneStates
from clusterscan.engine.models import Poisson
from clusterscan.engine.neighbours import from_pairs
from clusterscan.engine.places import Places

MEASURES = list(Regularity)[:4]
LAYOUTS = {
    "rook": lambda rng: plain.grid(7, 6),
    "queen": lambda rng: plain.grid(7, 6, queen=True),
    "scattered": lambda rng: plain.scattered(42, rng),
    "tangled": lambda rng: plain.tangled(42, rng),
}


def zone_matrix(zones, places):
    rows = np.repeat(np.arange(len(zones)), [len(zone) for zone in zones])
    return matrix(rows, np.concatenate(zones), (len(zones), places))


def measured(kind, layout, people, members, total=10):
    model = Poisson(people, total, population=people)
    return plain.landscape(layout, model, kind).measure(model).exact(zone_matrix([members], len(people)))[0]


def random_zones(name, kind):
    rng = np.random.default_rng(3)
    layout, people = LAYOUTS[name](rng), rng.integers(1, 100, 42) * (rng.random(42) < 0.95)
    model = Poisson(people, 60, population=people)
    zones = [plain.random_zone(layout[1], size, rng) for size in [1, 2, 3, *rng.integers(1, 25, 30)]]
    return layout, model, plain.landscape(layout, model, kind), zones


@pytest.mark.parametrize(
    ("kind", "members", "value"),
    [
        (Regularity.COMPACTNESS, [0], math.pi / 4),
        (Regularity.COMPACTNESS, [0, 1, 2], 4 * math.pi * 3 / 8**2),
        (Regularity.COMPACTNESS, [0, 1, 3], 4 * math.pi * 3 / (6 + math.sqrt(2)) ** 2),
        (Regularity.NON_CONNECTIVITY, [0, 1], 1),
        (Regularity.NON_CONNECTIVITY, [0, 1, 2], 2 / 3),
        (Regularity.NON_CONNECTIVITY, range(9), 12 / 21),
        (Regularity.WEIGHTED_NON_CONNECTIVITY, [4], 1),
        (Regularity.WEIGHTED_NON_CONNECTIVITY, [0, 1, 3], (15 + 25) / (3 * (70 - 2 * 70 / 3))),
        (Regularity.COHESION, [0, 1, 2, 3, 5, 6, 7, 8], 1),
        (Regularity.COHESION, [0, 1, 2], (1 - math.exp(-10 * 20 / 450)) * 30 / 40),
    ],
)
def test_values_worked_from_the_definitions(kind, members, value):
    assert measured(kind, plain.grid(3, 3), np.arange(10, 100, 10), list(members)) == pytest.approx(value)


def test_cohesion_of_three_pieces_held_by_two_weak_places():
    graph = from_pairs([(0, 1), (1, 2), (2, 3), (3, 4), (2, 5), (1, 5), (3, 5)], 6)
    layout = (plain.grid(6, 1)[0], graph, None)
    value = measured(Regularity.COHESION, layout, np.array([35, 5, 15, 5, 20, 20]), range(6))
    assert value == pytest.approx((1 - math.exp(-0.5)) ** 2 * 35 / 90 * 35 / 55)


@pytest.mark.parametrize("kind", MEASURES[1:3])
def test_more_borders_than_a_flat_map_allows_count_as_one(kind):
    layout = (plain.grid(5, 1)[0], from_pairs(list(itertools.combinations(range(5), 2)), 5), None)
    assert measured(kind, layout, np.ones(5), range(5)) == 1


def test_compactness_leaves_out_holes_and_spans_all_parts():
    ring = Polygon(box(0, 0, 3, 3).exterior.coords, [box(1, 1, 2, 2).exterior.coords])
    places, graph, _ = plain.grid(2, 1)
    layout = (places, graph, [MultiPolygon([ring, box(4, 0, 5, 3)]), Polygon()])
    assert measured(Regularity.COMPACTNESS, layout, np.ones(2), [0]) == pytest.approx(4 * math.pi * 11 / 16**2)
    assert measured(Regularity.COMPACTNESS, layout, np.ones(2), [1]) == 0


def test_compactness_in_degrees_is_that_on_the_ground():
    layout = (Places([(0.01, 60.005)], geographic=True), from_pairs([], 1), [box(0, 60, 0.02, 60.01)])
    assert measured(Regularity.COMPACTNESS, layout, np.ones(1), [0]) == pytest.approx(math.pi / 4, rel=1e-4)


def test_points_at_one_address_count_their_cell_once():
    layout = (*plain.grid(2, 1)[:2], [box(0, 0, 1, 1), box(0, 0, 1, 1)])
    assert measured(Regularity.COMPACTNESS, layout, np.ones(2), [0, 1]) == pytest.approx(math.pi / 4)


def test_compactness_needs_shapes():
    with pytest.raises(InputError, match="polygon"):
        measured(Regularity.COMPACTNESS, (*plain.grid(2, 1)[:2], None), np.ones(2), [0])


@pytest.mark.parametrize("name", LAYOUTS)
@pytest.mark.parametrize("kind", MEASURES)
def test_random_zones_against_shapely_and_a_plain_graph_search(kind, name):
    layout, model, landscape, zones = random_zones(name, kind)
    found = landscape.measure(model).exact(zone_matrix(zones, 42))
    assert found == pytest.approx([plain.regularity(kind, layout, model, zone) for zone in zones], rel=1e-9)


def test_large_maps_find_the_same_borders(monkeypatch):
    _, model, landscape, zones = random_zones("scattered", Regularity.COHESION)
    small = landscape.measure(model).exact(zone_matrix(zones, 42))
    monkeypatch.setattr(zone_graph, "_LOOKUP_CELLS", 0)
    assert (landscape.measure(model).exact(zone_matrix(zones, 42)) == small).all()


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_spare_member_never_disconnects_its_zone(name):
    layout, _, landscape, zones = random_zones(name, Regularity.NONE)
    states = ZoneStates(landscape.zone_graph, landscape.zone_graph.state(zone_matrix(zones, 42)))
    pieces = [plain.components(layout[1], set(zones[row]) - {p}) for row, p in zip(states.rows, states.members)]
    removable = np.array([len(found) == 1 for found in pieces])
    assert not (states.spare & ~removable).any()
    assert states.spare.sum() > 0.7 * removable.sum()


@pytest.mark.parametrize(("kind", "tolerance"), list(zip(MEASURES, [0.01, 1e-12, 1e-6])))
def test_forecasts_match_the_zones_that_the_moves_give(kind, tolerance):
    _, model, landscape, zones = random_zones("scattered", kind)
    zones, measure = zones[1:12], landscape.measure(model)
    states = ZoneStates(landscape.zone_graph, landscape.zone_graph.state(zone_matrix(zones, 42)))
    rows, places = rows_of(states.state.indptr), states.state.indices
    moves = Moves(rows, places, 1.0 - 2 * states.inside, states.codes >> DEGREE_SHIFT, np.arange(len(rows)))
    after = zone_matrix([np.setxor1d(zones[row], [place]) for row, place in zip(rows, places)], 42)
    forecast = measure.assess(states, np.ones(len(zones), bool))[1]
    assert forecast(moves) == pytest.approx(measure.exact(after), rel=tolerance, abs=1e-7)


def test_best_subtrees_against_all_subsets():
    rng, size, count = np.random.default_rng(0), 8, 30
    roots = np.arange(count) * size + rng.integers(size, size=count)
    pairs = [(t * size + child, t * size + rng.integers(child)) for t in range(count) for child in range(1, size)]
    graph = from_pairs(pairs, size * count).sorted_indices()
    worth, most = rng.integers(-3, 5, size * count).astype(float), rng.integers(1, size + 2, count)
    kept = Forest(rows_of(graph.indptr), graph.indices, np.arange(count + 1) * size, roots).best_subtrees(worth, most)
    for tree, root in enumerate(roots):
        members = range(tree * size, (tree + 1) * size)
        subsets = (s for k in range(most[tree]) for s in itertools.combinations(members, k + 1) if root in s)
        subtrees = [subset for subset in subsets if len(plain.components(graph, subset)) == 1]
        found = tuple(member for member in members if kept[member])
        assert found in subtrees
        assert worth[list(found)].sum() == max(worth[list(subtree)].sum() for subtree in subtrees)


def test_greatest_skips_empty_rows_and_takes_the_first_of_a_tie():
    rows = rows_of(np.array([0, 0, 3, 3, 5, 5]))
    assert rows.tolist() == [1, 1, 1, 3, 3]
    assert greatest(np.array([1, 2, 2, -np.inf, -np.inf]), rows).tolist() == [1, 3]
