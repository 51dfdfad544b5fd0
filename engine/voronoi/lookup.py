"""What the scan asks of the diagram. Small maps answer from tables, large ones by walking."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from .._base.arrays import Floats, Ints
from ..work import Work
from .diagram import Diagram

MOST_PEOPLE = 1200  # the tables then take 17 MB


class Edges(NamedTuple):
    first: Ints
    second: Ints
    key: Floats  # see `Diagram.keys`

    @classmethod
    def none(cls) -> Edges:
        return cls(np.empty(0, np.intp), np.empty(0, np.intp), np.empty(0))

    @classmethod
    def joined(cls, parts: Sequence[Edges]) -> Edges:
        return cls(
            first=np.concatenate([part.first for part in parts]),
            second=np.concatenate([part.second for part in parts]),
            key=np.concatenate([part.key for part in parts]),
        )


class Lookup(ABC):
    """People are numbered as in the diagram."""

    name_mask: int  # the low bits of `nearness`, which hold a person's number

    @abstractmethod
    def tree_edges(self, people: Ints, group: Ints, work: Work) -> Edges:
        """Distinct edges, between positions in `people`, that include each group's minimum spanning tree.

        Groups are numbered from 0 up, and `group` is sorted.
        """

    @abstractmethod
    def nearness(self, cases: Ints, people: slice) -> Ints:
        """For each of `people`, a number that grows with the straight line to the nearest case, and names that case.

        The least of such numbers for several sets of cases is the number for their union.
        """

    def nearest(self, cases: Ints) -> Ints:
        return self.nearness(cases, slice(None)) & self.name_mask


class Tables(Lookup):
    """Every pair's distance, worked out once. On a small map the replicates would meet each pair many times."""

    name_mask = 2**16 - 1

    def __init__(self, diagram: Diagram, work: Work) -> None:
        count = len(diagram.points)
        first, second = np.triu_indices(count, 1)
        self._keys = np.zeros((count, count))
        keys = diagram.keys(first, second, diagram.distances(first, second, work))
        self._keys[first, second] = keys
        self._keys[second, first] = keys
        # [j, i] holds j's rank by distance from i in its high half, and j in its low half.
        ranks = cdist(diagram.points, diagram.points).argsort(axis=1).argsort(axis=1)
        self._ranked = np.ascontiguousarray(((ranks << 16) + np.arange(count)).T, dtype=np.int32)

    def nearness(self, cases: Ints, people: slice) -> Ints:
        return self._ranked[cases, people].min(axis=0)

    def tree_edges(self, people: Ints, group: Ints, work: Work) -> Edges:
        """Prim's algorithm, on all groups in lockstep. The largest come first, so that finished rows drop off."""
        sizes = np.bincount(group)
        order = np.argsort(-sizes, kind="stable")
        starts = (np.cumsum(sizes) - sizes)[order]
        sizes = sizes[order]
        # A row holds the positions still outside its tree, then padding that is infinitely far.
        outside = starts[:, None] + np.minimum(np.arange(1, sizes[0]), sizes[:, None] - 1)
        persons = people[outside]
        best = np.full(outside.shape, np.inf)
        via = np.zeros_like(outside)
        padding = np.where(np.arange(1, sizes[0]) < sizes[:, None], 0.0, np.inf)
        newest = starts
        found = [Edges.none()]
        for step in range(1, sizes[0]):
            work.check()
            rows = np.arange(np.count_nonzero(sizes > step))
            width = sizes[0] - step
            view = (slice(len(rows)), slice(width))
            keys = self._keys.take(persons[view] + len(self._keys) * people[newest[rows], None]) + padding[view]
            np.copyto(via[view], newest[rows, None], where=keys < best[view])
            nearest = np.minimum(best[view], keys, out=best[view]).argmin(axis=1)
            chosen = (rows, nearest)
            newest = outside[chosen]
            found.append(Edges(via[chosen], newest, best[chosen]))
            last = (rows, sizes[rows] - step - 1)
            for values in (outside, persons, best, via):
                values[chosen] = values[last]
            best[last] = np.inf
            padding[last] = np.inf
        return Edges.joined(found)
