"""Depth-first trees of many zones at once, and the best subtree of each."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.sparse.csgraph import depth_first_order

from .._base.arrays import Bools, Floats, Ints
from .ragged import rows_of
from .zone_graph import arcs

_TABLE_CELLS = 1 << 22


class Forest:
    """One depth-first search through connected zones, each from its root. `sources` must ascend.

    Zone i holds the members from `bounds[i]` to `bounds[i + 1]`, and takes up the same range of visits.
    """

    def __init__(self, sources: Ints, targets: Ints, bounds: Ints, roots: Ints) -> None:
        count = int(bounds[-1])
        # Each root leads on to the next zone, once its own is done.
        ends = np.searchsorted(sources, roots[:-1], side="right")
        sources = np.insert(sources, ends, roots[:-1])
        targets = np.insert(targets, ends, roots[1:])
        self._graph = arcs(sources, targets, count)
        self._order, parents = depth_first_order(self._graph, roots[0])
        self._visit = np.empty(count, np.intp)
        self._visit[self._order] = np.arange(count)
        parents[roots] = roots
        self._parents = self._visit.take(parents.take(self._order))  # by visit
        self._bounds = bounds
        self._sizes = np.diff(bounds)

    def cut_places(self) -> Bools:
        """The members that disconnect their zone (Hopcroft and Tarjan)."""
        graph = self._graph
        count = len(self._order)
        roots = self._bounds[:-1]
        # The earliest visit that each member, and then each subtree, has a border with.
        beside = np.append(self._visit.take(graph.indices), count)
        earliest = np.minimum.reduceat(beside, graph.indptr[:-1]).take(self._order)
        for children, parents in self._upwards():
            earliest[parents] = np.minimum(earliest.take(parents), earliest.take(children))
        hangs = earliest >= self._parents
        hangs[roots] = False
        branches = np.bincount(self._parents[hangs], minlength=count)
        branches[roots] -= 1
        return (branches > 0).take(self._visit)

    def best_subtrees(self, worth: Floats, most: Ints) -> Bools:
        """The members of each tree's subtree of greatest worth that holds the root and `most` members at most."""
        extent = np.ones(len(worth), np.intp)
        for children, parents in self._upwards():
            extent[parents] += extent.take(children)
        rows = rows_of(self._bounds)
        positions = np.arange(len(rows)) - self._bounds.take(rows)
        largest = int(self._sizes.max())
        shape = (largest, len(self._sizes))
        gains = np.full(shape, -np.inf, np.float32)
        skips = np.full(shape, largest)
        gains[positions, rows] = worth.take(self._order)
        skips[positions, rows] = positions + extent
        taken = np.zeros(shape, bool)
        tight = most < self._sizes
        if not tight.all():
            loose = ~tight
            taken[:, loose] = _knapsack(gains[:, loose], skips[:, loose], np.zeros_like(most[loose]), cost=0)
        step = max(_TABLE_CELLS // (largest * most[tight].max(initial=1)), 1)
        limited = np.flatnonzero(tight)
        for start in range(0, len(limited), step):
            trees = limited[start : start + step]
            taken[:, trees] = _knapsack(gains[:, trees], skips[:, trees], most[trees] - 1, cost=1)
        return taken[positions, rows].take(self._visit)

    def _upwards(self) -> Iterator[tuple[Ints, Ints]]:
        """Visits and their parents, one from each zone at a time, every child before its parent."""
        starts = self._bounds.take(np.argsort(-self._sizes))
        larger = len(starts) - np.cumsum(np.bincount(self._sizes))
        for position in range(len(larger) - 2, 0, -1):
            children = starts[: larger[position]] + position
            yield children, self._parents.take(children)


def _knapsack(gains: Floats, skips: Ints, room: Ints, *, cost: int) -> Bools:
    """Which visits to take (visits × trees), where each but the root takes up `cost` of the `room`.

    Going through a tree in order of visit, one either takes a member or skips its whole subtree.
    """
    visits, trees = gains.shape
    everyone = np.arange(trees)
    width = int(room.max()) + 1
    skips = np.ascontiguousarray(skips * trees + everyone)
    best = np.zeros((visits + 1, trees, width), np.float32)  # from this visit on, with this much room
    flat = best.reshape(-1, width)
    for visit in range(visits - 1, 0, -1):
        taking = best[visit + 1] + gains[visit, :, None]
        here = best[visit]
        flat.take(skips[visit], axis=0, out=here, mode="clip")
        np.maximum(here.ravel()[cost:], taking.ravel()[: here.size - cost], out=here.ravel()[cost:])
        here[:, :cost] = 0
    taken = np.zeros((visits + 1, trees), bool)
    taken[0] = True
    at = trees + everyone
    left = room
    while (going := at < visits * trees).any():
        at = at[going]
        left = left[going]
        skip = skips.take(at)
        takes = flat[at, left] > flat[skip, left]
        taken.ravel()[at] = takes
        at = np.where(takes, at + trees, skip)
        left = left - cost * takes
    return taken[:-1]
