"""Exact spanning trees on a large map, from few and short walks.

Kruskal's algorithm runs in rounds. Each finds every edge up to a limit that joins two pieces of the tree so far.
A segment that crosses k borders is a path of k hops between neighbours, so the box around everyone within k hops of a
case holds every case within distance k. No edge lies within the largest piece, so its cases need not look.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property, partial

import numpy as np
from scipy.sparse import coo_matrix, identity
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from .._base.arrays import Bools, Floats, Ints
from .._base.whole_numbers import divide_up
from ..work import Work
from .diagram import Diagram
from .lookup import Edges, Lookup
from .ranges import chunks, expand

_GROWTH = 1.25  # of the limit, from round to round
_PAIRS_AT_ONCE = 1_000_000
_MOST_BANDS = 64
_FEW_CASES = 32  # for more, a k-d tree finds the nearest sooner than trying all
_HUDDLE = 24
_CASES_FOR_A_HUDDLE = 8
_HOP_BUDGET = 10**7  # people × hops spent on the boxes; past it, every pair is walked


def _limits() -> Iterator[int]:
    """Each round's greatest Voronoi distance, without end."""
    limit = 1
    while True:
        yield limit
        limit = math.ceil(limit * _GROWTH)


class Walks(Lookup):
    """The diagram's points must be sorted by x, so that a person's number is their rank in x."""

    def __init__(self, diagram: Diagram, work: Work) -> None:
        self._diagram = diagram
        self._count = len(diagram.points)
        self.name_mask = 2 ** self._count.bit_length() - 1
        self._y_rank = np.argsort(np.argsort(diagram.points[:, 1])).astype(np.int32)
        self._boxes = dict(self._hop_boxes(work))

    def nearness(self, cases: Ints, people: slice) -> Ints:
        points = self._diagram.points
        if len(cases) <= _FEW_CASES:
            return self._named(cdist(points[cases], points[people]), cases[:, None]).min(axis=0)
        tree = cKDTree(points[cases], leafsize=8, balanced_tree=False)
        wanted = np.arange(self._count)[people]
        found = np.empty(self._count, np.int64)
        unsure = wanted
        if len(wanted) == self._count:
            is_sparse = self._count >= _HUDDLE * len(cases) / 2
            unsure = self._by_huddles(tree, cases, found) if is_sparse else self._diagram.neighbourly
        distances, nearest = tree.query(points[unsure])
        found[unsure] = self._named(distances, cases[nearest])
        return found[people]

    def _named(self, distances: Floats, cases: Ints) -> Ints:
        """Positive floats sort as their bits do, and the last bits of a distance can be spared."""
        return (distances.view(np.int64) & ~self.name_mask) | cases

    @cached_property
    def _huddles(self) -> tuple[Ints, Floats, Floats, Floats]:
        """Close neighbours, a huddle to a column: who, where, the middles, and how far each is from the middle."""
        count = divide_up(self._count, _HUDDLE)
        people = np.resize(self._diagram.neighbourly, (count, _HUDDLE)).T.copy()
        xy = self._diagram.points.T.take(people, axis=1)
        middles = xy.mean(axis=1)
        return people, xy, middles.T, np.hypot(*(xy - middles[:, None]))

    def _by_huddles(self, tree: cKDTree, cases: Ints, found: Ints) -> Ints:
        """Try the few cases nearest to each huddle on all its people. Returns those who might have a nearer one."""
        people, (x, y), middles, offsets = self._huddles
        reach, nearest = tree.query(middles, min(_CASES_FOR_A_HUDDLE, len(cases)))
        best = np.full(people.shape, np.iinfo(np.int64).max)
        for case in nearest.T:
            dx = x - tree.data[case, 0]
            dy = y - tree.data[case, 1]
            np.minimum(best, self._named(np.sqrt(dx * dx + dy * dy), cases[case]), out=best)
        found[people] = best
        return people[best.view(float) + offsets >= reach[:, -1] * (1 - 1e-6)]

    def tree_edges(self, people: Ints, group: Ints, work: Work) -> Edges:
        order = np.lexsort((people, group))
        people = people[order]
        # Few edges are shorter than this, so earlier rounds would be wasted.
        first_limit = (0.8 * np.sqrt(self._count / np.bincount(group)))[group]
        piece = np.arange(len(people))
        found = [Edges.none()]
        for limit in _limits():
            looking = _outside_largest(piece, group)
            if not looking.any():
                break
            joins = [Edges.none()]
            for first, second in self._pairs(people, group, piece, looking & (first_limit <= limit), limit):
                work.check()
                distances = self._diagram.distances(people[first], people[second], work, limit)
                is_within = distances <= limit
                first = first[is_within]
                second = second[is_within]
                keys = self._diagram.keys(people[first], people[second], distances[is_within])
                joins.append(Edges(first, second, keys))
            edges = Edges.joined(joins)
            if len(edges.key):
                pieces = piece.max() + 1
                graph = coo_matrix((edges.key, (piece[edges.first], piece[edges.second])), shape=(pieces, pieces))
                _, merged = connected_components(graph, directed=False)
                piece = merged[piece]
                found.append(Edges(order[edges.first], order[edges.second], edges.key))
        return Edges.joined(found)

    def _pairs(self, people: Ints, group: Ints, piece: Ints, looking: Bools, limit: int) -> Iterator[tuple[Ints, Ints]]:
        """Once each, the pairs from different pieces that lie in each other's box."""
        if not looking.any():
            return
        if limit in self._boxes:
            west, south, east, north = self._boxes[limit].take(people, axis=1)
        else:
            west, south, east, north = np.repeat([[0], [0], [self._count - 1], [self._count - 1]], len(people), axis=1)
        y = self._y_rank[people]
        # While most cases are looking, it is quicker for all to look, but to the east alone.
        eastwards = looking.mean() > 0.5
        if eastwards:
            seekers = np.arange(len(people))
            since = people + 1
        else:
            seekers = np.flatnonzero(looking)
            since = west
        # Sorted by band of y and then by x, the cases about a box are a few short ranges.
        band_height = max(int(np.median((north - south)[seekers])) // 2, self._count // _MOST_BANDS) + 1
        base = group * _MOST_BANDS
        names = (base + y // band_height) * self._count + people
        order = np.argsort(names, kind="stable")
        first_band = base + south // band_height
        last_band = base + north // band_height
        owner, band = expand(first_band[seekers], last_band[seekers] + 1)
        seekers = seekers[owner]
        names = names[order]
        starts = np.searchsorted(names, band * self._count + since[seekers])
        stops = np.searchsorted(names, band * self._count + east[seekers], side="right")
        for part in chunks(stops - starts, _PAIRS_AT_ONCE):
            owner, second = expand(starts[part], stops[part])
            first = seekers[part][owner]
            second = order[second]
            wanted = (looking[first] | looking[second]) if eastwards else ((first < second) | ~looking[second])
            apart = np.flatnonzero(wanted & (piece[first] != piece[second]))
            first = first[apart]
            second = second[apart]
            wanted = (people[first] >= west[second]) & (people[first] <= east[second])
            for rank, other in ((y[first], second), (y[second], first)):
                wanted &= (rank >= south[other]) & (rank <= north[other])
            yield first[wanted], second[wanted]

    def _hop_boxes(self, work: Work) -> Iterator[tuple[int, Ints]]:
        """For each limit, the least and greatest ranks in x and y within that many hops of each person."""
        graph = self._diagram.neighbours + identity(self._count, dtype=bool, format="csr")
        ranks = np.stack([np.arange(self._count, dtype=np.int32), self._y_rank])
        indices = graph.indices.astype(np.intp)
        starts = graph.indptr[:-1]

        def spread(hops: int, side: Ints, part: Work) -> Ints:
            for _ in range(hops):
                part.check()
                side = np.maximum.reduceat(side.take(indices), starts)
            return side

        # West and south are negated, so that all four sides spread as greatest values.
        sides = [*-ranks, *ranks]
        hops = 0
        for limit in _limits():
            if limit * self._count > _HOP_BUDGET or all(np.ptp(side) == 0 for side in sides):
                return
            sides = work.part(0).map(partial(spread, limit - hops), sides)
            hops = limit
            minus_west, minus_south, east, north = sides
            yield limit, np.array([-minus_west, -minus_south, east, north])


def _outside_largest(piece: Ints, group: Ints) -> Bools:
    """Whether each case lies outside the largest piece of its group."""
    rank = np.bincount(piece)[piece] * len(piece) + piece
    group_starts = np.flatnonzero(np.diff(group, prepend=-1))
    return rank < np.maximum.reduceat(rank, group_starts)[group]
