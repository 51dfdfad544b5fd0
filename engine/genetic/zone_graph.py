"""The neighbour graph, arranged so that thousands of zones can each gain or lose a place in a few array operations.

A zone's *state* is a sparse row with one integer for each place in or beside it. The integer packs what a move of
that place needs to know, and the state is the sum of the members' *stamps*, so a move adds or subtracts one stamp.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .._base.arrays import Bools, Floats, Ints, Numbers
from ..work import Work
from .ragged import Matrix, matrix, rows_of, spans

RING = 12  # the lowest bits say which places of the ring around this one are in the zone
INSIDE = 1 << RING
FROZEN = INSIDE << 1  # the place may not move again in this walk
DEGREE_SHIFT = RING + 2  # then the number of its neighbours in the zone
WEIGHT_SHIFT = 32  # and their share of the map's population, in units of 1 / WEIGHT_UNITS
WEIGHT_UNITS = 1 << 30
_LOOKUP_CELLS = 1 << 22


class ZoneGraph:
    def __init__(self, graph: Matrix, population: Numbers, work: Work) -> None:
        self.graph = sparse.csr_matrix(graph, dtype=bool)
        self.graph.sort_indices()
        count = self.graph.shape[0]
        self.count = count
        self.share: Floats = population / population.sum()
        self.degrees: Ints = np.diff(self.graph.indptr)
        neighbours = [set(row.tolist()) for row in np.split(self.graph.indices, self.graph.indptr[1:-1])]
        rings = [_ring(place, neighbours, work) for place in range(count)]
        sizes = np.array([len(ring) for ring in rings], np.int64)
        self._table_starts = np.cumsum(1 << sizes) - (1 << sizes)
        self._table = np.empty((1 << sizes).sum(), np.int8)
        for size in np.unique(sizes):
            work.check()
            group = np.flatnonzero(sizes == size)
            links = [_ring_links(rings[place], neighbours) for place in group]
            table = _joined_neighbours(np.array(links, np.int16), np.minimum(self.degrees[group], RING))
            self._table[spans(self._table_starts[group], 1 << sizes[group])] = table.ravel()

        shape = (count, count)
        everyone = np.arange(count)
        owners = rows_of(self.graph.indptr)
        weights = (self.share * WEIGHT_UNITS).astype(np.int64) << WEIGHT_SHIFT
        in_rings = np.array([place for ring in rings for place in ring], np.intp)
        self.stamps: Matrix = (
            matrix(everyone, everyone, shape, INSIDE)
            + matrix(owners, self.graph.indices, shape, weights[owners] + (1 << DEGREE_SHIFT))
            + matrix(in_rings, np.repeat(everyone, sizes), shape, 1 << spans(np.zeros_like(sizes), sizes))
        )
        frozen = matrix(everyone, everyone, shape, FROZEN)
        # Four blocks of a row a place: gain it, lose it, take back the loss, take back the gain.
        blocks = [frozen + self.stamps, frozen - self.stamps, self.stamps, -self.stamps]
        self.changes: Matrix = sparse.vstack(blocks, format="csr")

    def state(self, zones: Matrix) -> Matrix:
        state = zones @ self.stamps
        state.sort_indices()
        return state

    def undoing(self, changes: Ints) -> Ints:
        """The rows of `changes` that take back these gains and losses, and leave the places frozen."""
        is_gain = changes < self.count
        blocks_further = np.where(is_gain, 3, 1)
        return changes + blocks_further * self.count

    def joined(self, places: Ints, codes: Ints) -> Ints:
        """How many of each place's neighbours in the zone are joined to the first of them within its ring.

        If that is all of them, the zone is sure to stay connected without the place.
        """
        return self._table.take(self._table_starts.take(places) + (codes & (INSIDE - 1)))

    def borders(self, rows: Ints, places: Ints) -> tuple[Ints, Ints]:
        """The borders within zones, each both ways, as pairs of positions among the members. `rows` must ascend."""
        around = self.graph[places]
        sources = rows_of(around.indptr)
        cells = rows * self.count + places
        beside = (rows * self.count).take(sources) + around.indices
        if len(rows) and (rows[-1] + 1) * self.count <= _LOOKUP_CELLS:
            position = np.full((rows[-1] + 1) * self.count, -1, np.int32)
            position[cells] = np.arange(len(cells))
            targets = position.take(beside)
            found = np.flatnonzero(targets >= 0)
        else:
            targets = np.searchsorted(cells, beside)
            found = np.flatnonzero(cells.take(targets, mode="clip") == beside)
        return sources.take(found), targets.take(found)


def arcs(sources: Ints, targets: Ints, count: int) -> Matrix:
    """A graph for SciPy's searches. `sources` must ascend."""
    bounds = np.concatenate([[0], np.cumsum(np.bincount(sources, minlength=count))])
    return sparse.csr_matrix((np.ones(len(targets)), targets, bounds), shape=(count, count))


def pieces(sources: Ints, targets: Ints, removed: Bools) -> Ints:
    """A label for the connected piece of each member once some are removed. Those get a label each."""
    kept = np.flatnonzero(~(removed.take(sources) | removed.take(targets)))
    # Every border runs both ways, so the strong components are the pieces, and SciPy needs no transpose.
    graph = arcs(sources.take(kept), targets.take(kept), len(removed))
    _, labels = connected_components(graph, connection="strong")
    return labels


class ZoneStates:
    """A state, unpacked: every place in or beside each zone, and the members among them."""

    def __init__(self, zone_graph: ZoneGraph, state: Matrix) -> None:
        self._zone_graph = zone_graph
        self.state = state
        self.codes: Ints = state.data.astype(np.int32)
        self.inside: Bools = (self.codes & INSIDE) != 0
        self.entries = np.flatnonzero(self.inside)
        self.bounds: Ints = np.searchsorted(self.entries, state.indptr)
        self.sizes: Ints = np.diff(self.bounds)
        self.members: Ints = state.indices.take(self.entries).astype(np.intp)
        self.rows: Ints = rows_of(self.bounds)
        self.degrees: Ints = self.codes.take(self.entries) >> DEGREE_SHIFT  # each member's neighbours in its zone

    @cached_property
    def spare(self) -> Bools:
        """The members that a glance at their ring shows the zone can do without."""
        return self._zone_graph.joined(self.members, self.codes.take(self.entries)) == self.degrees

    def first_neighbours(self, rows: Ints, places: Ints, entries: Ints) -> Ints:
        """For places in or beside zones, the position among the members of their first neighbour there."""
        graph = self._zone_graph.graph
        count = self._zone_graph.count
        codes = self.codes.take(entries) & (INSIDE - 1)
        lowest_bit = codes & -codes
        _, bit_length = np.frexp(lowest_bit)
        beside = graph.indices.take(graph.indptr.take(places) + bit_length - 1, mode="clip")
        found = np.searchsorted(self.rows * count + self.members, rows * count + beside)
        return np.minimum(found, self.bounds.take(rows + 1) - 1)

    def total(self, by_member: Numbers) -> Floats:
        return np.add.reduceat(by_member, self.bounds[:-1])


def _ring(place: int, neighbours: list[set[int]], work: Work) -> list[int]:
    """A place's neighbours, then the places that link two of them which nothing nearer links, as on a square grid."""
    work.check()
    beside = neighbours[place]
    ring = sorted(beside)[:RING]
    corners: set[int] = set()
    for index, one in enumerate(ring):
        for other in ring[:index]:
            shared = neighbours[one] & neighbours[other]
            if other not in neighbours[one] and not shared & beside:
                corners |= shared - {place}
    return (ring + sorted(corners))[:RING]


def _ring_links(ring: list[int], neighbours: list[set[int]]) -> list[int]:
    """For each place of a ring, a bit mask of those in the ring that it borders."""
    return [sum(1 << bit for bit, other in enumerate(ring) if other in neighbours[one]) for one in ring]


def _joined_neighbours(links: Ints, degrees: Ints) -> Ints:
    """`ZoneGraph.joined` for every subset of rings of one size. `links` holds each ring's borders as bit masks."""
    size = links.shape[1]
    subsets = np.arange(1 << size, dtype=np.int16)
    neighbours = subsets & ((1 << degrees) - 1).astype(np.int16)[:, None]
    reached = neighbours & -neighbours
    before = np.zeros_like(neighbours)
    while not np.array_equal(reached, before):
        before = reached
        for bit in range(size):
            is_reached = (reached >> bit) & 1
            reached = reached | ((is_reached * links[:, bit, None]) & subsets)
    joined = reached & neighbours
    counts = sum((joined >> bit) & 1 for bit in range(size))
    return np.maximum(counts, np.ones_like(reached))
