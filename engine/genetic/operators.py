"""Changes to a zone that are too large for a walk. Each keeps it connected, but may take it past the limits."""

from __future__ import annotations

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree

from .._base.arrays import Bools, Floats, Ints, Random
from .landscape import Problem
from .population import Population
from .ragged import Matrix, greatest, matrix, rows_of
from .trees import Forest
from .zone_graph import ZoneGraph, arcs, pieces

_LEVEL_SPREAD = 0.3
_LENGTH_SPREAD = 0.6
_TRIP_WEIGHT = 0.15  # a branch is shared by several targets, so each answers for only part of its tolls
_LEAST_TOLL = 0.05
_GREATEST_TOLL = 100
_NEW_END = 0.6  # the chance that a loop goes out to a new place
LONGEST_WAY = 12  # in places


class Routes:
    """Bellman and Ford's relaxation, for a fixed number of rounds. `tolls` are positive, places × zones."""

    def __init__(self, zone_graph: ZoneGraph, zones: Matrix, tolls: Floats) -> None:
        self._graph = zone_graph.graph
        self._shape = zones.shape
        # With the places in order of falling degree, those that have a k-th neighbour come first.
        order = np.argsort(-zone_graph.degrees, kind="stable")
        position = np.argsort(order)
        starts = zone_graph.graph.indptr[order]
        having = zone_graph.count - np.cumsum(np.bincount(zone_graph.degrees))
        neighbours = [position[zone_graph.graph.indices[starts[:count] + k]] for k, count in enumerate(having[:-1])]
        tolls = tolls[order]
        costs = np.full(tolls.shape, np.inf, np.float32)
        costs[position[zones.indices], rows_of(zones.indptr)] = 0
        nearest = np.full_like(costs, np.inf)
        for _ in range(LONGEST_WAY):
            for beside in neighbours:
                np.minimum(nearest[: len(beside)], costs.take(beside, axis=0), out=nearest[: len(beside)])
            np.minimum(costs, nearest + tolls, out=costs)
        self.costs: Floats = costs[position]  # of reaching each place from each zone; infinite if too far

    def ways(self, rows: Ints, targets: Ints) -> Matrix:
        """The places on the ways from these zones to these targets, which must be within reach."""
        count = self._shape[0]
        on_way = np.zeros(self.costs.shape, bool)
        while len(rows):
            fresh = (self.costs[targets, rows] > 0) & ~on_way[targets, rows]
            rows = rows[fresh]
            targets = targets[fresh]
            on_way[targets, rows] = True
            around = self._graph[targets]
            owners = rows_of(around.indptr)
            beside = around.indices.astype(np.intp)
            targets = beside[greatest(-self.costs.take(beside * count + rows.take(owners)), owners)]
        rows, places = np.nonzero(on_way.T)
        return matrix(rows, places, self._shape)


def pruned(problem: Problem, zones: Matrix, centres: Ints, severed: Ints) -> Matrix:
    """What stays connected to each centre without the chain through `severed` (-1 for none) and the far places."""
    zones, rows, places = _members(zones)
    sources, targets = problem.zone_graph.borders(rows, places)
    is_centre = places == centres[rows]
    removed = _chains(sources, targets, places == severed[rows], is_centre)
    is_far = ~problem.landscape.near(centres[rows], places)
    labels = pieces(sources, targets, removed | is_far)
    kept = labels == labels[is_centre][rows]
    return matrix(rows[kept], places[kept], zones.shape)


def bridged(problem: Problem, parents: Population, zones: Matrix, mates: Matrix, rng: Random) -> Matrix:
    """Each zone with its mate and a way between them, if the mate is within reach."""
    worth = _worth(problem, parents, rng)
    routes = _routes(problem, zones, worth, rng)
    rows = rows_of(mates.indptr)
    costs = routes.costs[mates.indices, rows]
    gates = greatest(-costs, rows)
    reached = np.isfinite(costs[gates])
    ways = routes.ways(rows[gates[reached]], mates.indices[gates[reached]])
    return zones.maximum(ways).maximum(mates.multiply(reached[:, None]))


def rebranched(problem: Problem, parents: Population, zones: Matrix, rng: Random) -> Matrix:
    """Send branches out from each zone to the best places within reach, and keep the best part of a spanning tree."""
    worth = _worth(problem, parents, rng)
    routes = _routes(problem, zones, worth, rng)
    branches = _branches(routes, worth, problem.landscape.recipe.branches)
    region, rows, places = _members(zones.maximum(branches))
    worth = worth[places, rows]
    sources, targets = problem.zone_graph.borders(rows, places)
    one_way = sources < targets
    sources = sources[one_way]
    targets = targets[one_way]
    # Poor places get long borders, which leaves them at the tree's tips, where they can be dropped.
    length = rng.lognormal(-np.clip(worth, -5, 5), _LENGTH_SPREAD)
    graph = arcs(sources, targets, len(rows))
    graph.data = length[sources] + length[targets]
    tree = minimum_spanning_tree(graph, overwrite=True)
    tree = tree + tree.T
    roots = np.flatnonzero(places == parents.centres[rows])
    forest = Forest(rows_of(tree.indptr), tree.indices, region.indptr, roots)
    kept = forest.best_subtrees(worth, _room(problem, parents, rng))
    return matrix(rows[kept], places[kept], zones.shape)


def looped(problem: Problem, parents: Population, zones: Matrix, rng: Random) -> Matrix:
    """Give a loose end of each zone, often a new one, a second way back, so that it does not hang on single places."""
    worth = _worth(problem, parents, rng)
    routes = _routes(problem, zones, worth, rng)
    shoots = _branches(routes, worth * rng.random(worth.shape, np.float32), count=1)
    goes_out = rng.random((len(parents), 1)) < _NEW_END
    zones, rows, places = _members(zones.maximum(shoots.multiply(goes_out)))
    sources, targets = problem.zone_graph.borders(rows, places)
    is_centre = places == parents.centres[rows]
    is_end = np.zeros(len(rows), bool)
    # Each zone's end is a member with the fewest neighbours, at random among equals, and seldom the centre.
    degrees = np.bincount(sources, minlength=len(rows))
    looseness = rng.random(len(rows)) - degrees - np.where(is_centre, 2, 0)
    is_end[greatest(looseness, rows)] = True
    avoided = _chains(sources, targets, is_end, is_centre)
    avoided[targets[avoided[sources]]] = True
    # Where that leaves nothing, the way leads back to the centre.
    all_avoided = np.logical_and.reduceat(avoided, zones.indptr[:-1])
    avoided &= ~(is_centre & all_avoided[rows])
    barred = avoided & ~is_end
    worth[places[barred], rows[barred]] = -np.inf
    rest = matrix(rows[~avoided], places[~avoided], zones.shape)
    routes = _routes(problem, rest, worth, rng)
    is_end &= np.isfinite(routes.costs[places, rows])
    return zones.maximum(routes.ways(rows[is_end], places[is_end]))


def _members(zones: Matrix) -> tuple[Matrix, Ints, Ints]:
    """The zones with their places in order, and each member's zone and place."""
    zones = zones.sorted_indices()
    return zones, rows_of(zones.indptr), zones.indices.astype(np.intp)


def _chains(sources: Ints, targets: Ints, links: Bools, ends: Bools) -> Bools:
    """The unbranched runs of members through these `links`, stopping short of the `ends`."""
    is_fork = np.bincount(sources, minlength=len(links)) > 2
    labels = pieces(sources, targets, ends | is_fork)
    return np.isin(labels, labels[links])


def _room(problem: Problem, parents: Population, rng: Random) -> Ints:
    """About how many places like each parent's own fit within the limits."""
    typical = np.maximum(parents.zones @ problem.model.expected, 1e-9) / np.diff(parents.zones.indptr)
    fitting = problem.max_expected / typical * rng.uniform(0.9, 1.4, len(parents))
    return np.minimum(fitting + 2, problem.landscape.max_areas).astype(np.intp)


def _worth(problem: Problem, parents: Population, rng: Random) -> Floats:
    """About what each place would add to each parent's LLR (places × parents), where its average member adds 1."""
    zones = parents.zones
    model = problem.model
    member_cases = problem.cases(parents.replicates[rows_of(zones.indptr)], zones.indices)
    cases = np.add.reduceat(member_cases, zones.indptr[:-1])
    expected = zones @ model.expected
    inside = (cases + 0.5) / (expected + 0.5)
    outside = (model.total - cases + 0.5) / (model.total - expected + 0.5)
    # A place adds to the LLR if its own risk is above a level between these two; higher, if room is short.
    fullness = expected / problem.max_expected
    level = outside * (inside / outside) ** rng.normal(0.5 + 0.3 * fullness**4, _LEVEL_SPREAD)
    unit = np.maximum(np.abs(inside - outside) / 2 * expected / np.diff(zones.indptr), 1e-3)
    excess = problem.replicates.T[:, parents.replicates] - model.expected[:, None] * level
    return (excess / unit).astype(np.float32)


def _routes(problem: Problem, zones: Matrix, worth: Floats, rng: Random) -> Routes:
    tolls = np.clip(problem.landscape.recipe.toll - worth, _LEAST_TOLL, _GREATEST_TOLL)
    tolls = tolls * (1 + rng.random(worth.shape, np.float32))
    tolls[~problem.free] = np.inf
    return Routes(problem.zone_graph, zones, tolls)


def _branches(routes: Routes, worth: Floats, count: int) -> Matrix:
    """The ways from each zone to the `count` places outside it that best repay the trip."""
    is_target = (routes.costs > 0) & (worth > 0)
    appeal = np.where(is_target, worth - _TRIP_WEIGHT * routes.costs, -np.inf).T
    count = min(count, len(worth))
    targets = np.argpartition(appeal, -count)[:, -count:]
    rows, columns = np.nonzero(np.isfinite(np.take_along_axis(appeal, targets, axis=1)))
    return routes.ways(rows, targets[rows, columns])
