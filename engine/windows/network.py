"""Windows that grow along roads or rivers, and the links that such lines make between places."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.spatial import cKDTree

from .._base.arrays import Floats, Ints
from ..places import Places
from ..work import Work
from .orderings import Ordering

_DISTANCES = 4_000_000  # worked out at a time


class AlongNetwork(Ordering):
    """By the shortest path. `links` are pairs of nodes, which are the places and then any junctions."""

    def __init__(self, places: Places, links: Ints, lengths: Floats, turns: Ints | None = None) -> None:
        super().__init__(places, turns=turns)
        links, lengths = _without_bends(np.reshape(links, (-1, 2)), np.asarray(lengths, dtype=float), len(places))
        nodes, numbers = np.unique(np.append(np.arange(len(places)), links), return_inverse=True)
        links = np.sort(numbers[len(places) :].reshape(-1, 2), axis=1)
        order = np.argsort(lengths)
        # A sparse matrix would add up parallel links, of which only the shortest counts.
        keys = links[order].astype(np.int64) @ (len(nodes), 1)
        _, shortest = np.unique(keys, return_index=True)
        kept = order[shortest]
        lengths = np.maximum(lengths[kept], 1e-300)  # to a sparse matrix, 0 is no link
        self.graph = sparse.csr_matrix((lengths, tuple(links[kept].T)), shape=(len(nodes), len(nodes)))

    def distances(self, centres: Ints) -> Floats:
        step = max(_DISTANCES // self.graph.shape[0], 1)
        parts = []
        for start in range(0, len(centres), step):
            to_nodes = csgraph.dijkstra(self.graph, directed=False, indices=centres[start : start + step])
            parts.append(to_nodes[:, : len(self.places)].copy())  # a view would keep the junctions in memory
            del to_nodes
        return np.vstack(parts)

    def parts(self) -> Ints:
        """For each place, the connected part of the network that it is in."""
        _, part_of_node = csgraph.connected_components(self.graph, directed=False)
        return part_of_node[: len(self.places)]


def _without_bends(links: Ints, lengths: Floats, places: int) -> tuple[Ints, Floats]:
    """Make one link of each run of them without a junction or a place. Most corners of a road are such bends."""
    is_bend = np.bincount(links.ravel(), minlength=places) == 2
    is_bend[:places] = False
    bends = is_bend[links]
    count = len(is_bend)
    inner = links[bends.all(axis=1)]
    between_bends = sparse.csr_matrix((np.ones(len(inner)), tuple(inner.T)), shape=(count, count))
    _, run = csgraph.connected_components(between_bends, directed=False)
    run_of = run[np.where(bends[:, 0], links[:, 0], links[:, 1])]
    bent = bends.any(axis=1)
    totals = np.bincount(run_of[bent], lengths[bent], minlength=count)
    outer = np.flatnonzero(bends.sum(axis=1) == 1)
    outer = outer[np.argsort(run_of[outer], kind="stable")]
    ends = links[outer][~bends[outer]].reshape(-1, 2)
    return np.vstack([links[~bent], ends]), np.append(lengths[~bent], totals[run_of[outer[::2]]])


def links_along(
    xy: Floats, lines: Sequence[Floats], *, reach: float, tolerance: float, work: Work
) -> tuple[Ints, Floats]:
    """Link each point to the nearest spot on a line, if that is within `reach`. The way there counts too.

    Lines meet where they share a corner, or where one ends within `tolerance` of another. Others cross as on a bridge.
    """
    corners, numbers = np.unique(np.concatenate(lines), axis=0, return_inverse=True)
    numbers = numbers.ravel()
    line_of = np.repeat(np.arange(len(lines)), [len(line) for line in lines])
    firsts = np.flatnonzero((np.diff(line_of) == 0) & (np.diff(numbers) != 0))
    segments = np.column_stack([numbers[firsts], numbers[firsts + 1]])
    everywhere = np.vstack([xy, corners])
    finder = _Segments(corners[segments[:, 0]], corners[segments[:, 1]], line_of[firsts])
    _, first, same = np.unique(xy, axis=0, return_index=True, return_inverse=True)
    spots = []  # each a node, and the spot that it is linked to
    for point in work.each(first.tolist()):
        spot = finder.nearest(xy[point])
        if spot.gap <= reach:
            spots.append((point, *spot))
    line_ends = np.flatnonzero(np.diff(line_of, prepend=-1) | np.diff(line_of, append=-1))
    for end in work.each(line_ends.tolist()):
        spot = finder.nearest(corners[numbers[end]], within=tolerance, but_line=line_of[end])
        if spot.gap <= tolerance:
            spots.append((len(xy) + numbers[end], *spot))
    source, segment, along, gap = np.array(spots).reshape(-1, 4).T
    # Each segment becomes a chain from its start through its spots to its end.
    new = len(everywhere) + np.arange(len(spots))
    count = len(segments)
    node = np.concatenate([len(xy) + segments[:, 0], new, len(xy) + segments[:, 1]])
    on = np.concatenate([np.arange(count), segment, np.arange(count)])
    at = np.concatenate([np.zeros(count), along, finder.lengths])
    order = np.lexsort((at, on))
    follows = np.diff(on[order]) == 0
    chains = np.column_stack([node[order][:-1], node[order][1:]])[follows]
    twins = np.column_stack([np.arange(len(xy)), first[same.ravel()]])  # at one address
    links = np.vstack([chains, np.column_stack([source.astype(np.intp), new]), twins])
    return links, np.concatenate([np.diff(at[order])[follows], gap, np.zeros(len(xy))])


class _Spot(NamedTuple):
    """The nearest spot on a line to some point."""

    segment: int
    along: float  # from the segment's start
    gap: float  # from the point


class _Segments:
    """Finds the nearest segment through the middles of their pieces, since shapely 1.7 has no quick way."""

    def __init__(self, starts: Floats, ends: Floats, line_of: Ints) -> None:
        self.starts = starts
        self.line_of = line_of
        self.lengths = np.hypot(*(ends - starts).T)
        self.directions = (ends - starts) / self.lengths[:, None]
        self.piece = self.lengths.mean()
        pieces = np.ceil(self.lengths / self.piece).astype(np.intp)
        owner = np.repeat(np.arange(len(starts)), pieces)
        self.owner = owner
        share = (np.arange(len(owner)) - (np.cumsum(pieces) - pieces)[owner] + 0.5) / pieces[owner]
        self.middles = cKDTree(starts[owner] + share[:, None] * (ends - starts)[owner])

    def nearest(self, point: Floats, within: float | None = None, but_line: int = -1) -> _Spot:
        radius = within
        if radius is None:
            radius, _ = self.middles.query(point)
        near = self.owner[self.middles.query_ball_point(point, radius + 0.51 * self.piece)]
        near = np.unique(near[self.line_of[near] != but_line])
        if not len(near):
            return _Spot(segment=0, along=0.0, gap=np.inf)
        offsets = point - self.starts[near]
        directions = self.directions[near]
        along = np.clip((offsets * directions).sum(axis=1), 0, self.lengths[near])
        gaps = np.hypot(*(offsets - along[:, None] * directions).T)
        best = gaps.argmin()
        return _Spot(int(near[best]), float(along[best]), float(gaps[best]))
