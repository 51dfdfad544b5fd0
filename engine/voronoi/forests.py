"""The minimum spanning forests of a batch of replicates: one for each replicate and start period."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import minimum_spanning_tree

from .._base.arrays import Ints, Numbers, Replicates
from ..work import Work
from .lookup import Edges, Lookup
from .ranges import chunks, expand

NODES_AT_ONCE = 100_000


class Cases:
    """The cases of many replicates in one list, sorted by replicate and then by period."""

    def __init__(self, replicates: Replicates, number_of: Ints) -> None:
        """A replicate holds each case's period plus 1. `number_of` gives each person's number in the diagram."""
        replicate_of, people = np.nonzero(replicates)
        period = replicates[replicate_of, people].astype(np.intp) - 1
        order = np.lexsort((number_of[people], period, replicate_of))
        self.replicate = replicate_of[order]
        self.period = period[order]
        self.person = number_of[people[order]]
        self.bounds = np.searchsorted(self.replicate, np.arange(len(replicates) + 1))
        self._span = int(period.max(initial=0)) + 1
        self._moment = self.replicate * self._span + self.period
        # The first case of each period that has any.
        self.period_starts = np.flatnonzero(np.diff(self._moment, prepend=-1))

    def index(self, replicate_of: Ints, period: Ints) -> Ints:
        """Where a replicate's cases of this period and later ones begin."""
        return np.searchsorted(self._moment, replicate_of * self._span + np.clip(period, 0, self._span))


@dataclass(frozen=True, eq=False)
class Forests:
    """Many forests as one graph. Nodes are sorted by forest, and edges by forest and then shortest first."""

    forest: Ints  # of each node
    case: Ints  # each node's place in `Cases`
    first: Ints
    second: Ints
    distance: Ints


def forests(cases: Cases, starts: Ints, edges: Edges, work: Work) -> Iterator[Forests]:
    """In groups, the forests of the cases from each of `starts` to the end of its replicate."""
    stops = cases.bounds[cases.replicate[starts] + 1]
    for part in chunks(stops - starts, NODES_AT_ONCE):
        work.report(part.start / len(starts))
        forest, case = expand(starts[part], stops[part])
        owner, edge = expand(np.searchsorted(edges.first, starts[part]), np.searchsorted(edges.first, stops[part]))
        shift = (np.cumsum(stops[part] - starts[part]) - stops[part])[owner]
        ends = (edges.first[edge] + shift, edges.second[edge] + shift)
        graph = csr_matrix((edges.key[edge], ends), shape=(len(case), len(case)))
        tree = minimum_spanning_tree(graph, overwrite=True).tocoo()
        order = np.lexsort((tree.data, forest[tree.row]))
        yield Forests(
            forest=forest,
            case=case,
            first=tree.row[order].astype(np.intp),
            second=tree.col[order].astype(np.intp),
            distance=tree.data[order].astype(np.intp),  # a key's whole part
        )


def useful_edges(cases: Cases, max_gap: int, lookup: Lookup, work: Work) -> Edges:
    """Edges that include every forest's, each led by its earlier case, and sorted by that.

    The cases of a period and the next `max_gap` may all be joined to each other. An edge from that period which their
    tree leaves out is the longest of a cycle, in every forest that could use it, so those trees are enough.
    """
    starts = cases.period_starts
    stops = cases.index(cases.replicate[starts], cases.period[starts] + max_gap + 1)
    found = [Edges.none()]
    for part in chunks(stops - starts, NODES_AT_ONCE):
        group, case = expand(starts[part], stops[part])
        one, other, key = lookup.tree_edges(cases.person[case], group, work)
        first = np.minimum(one, other)
        second = np.maximum(one, other)
        own = cases.period[case[first]] == cases.period[starts[part]][group[first]]
        found.append(Edges(case[first[own]], case[second[own]], key[own]))
        work.report(part.stop / len(starts))
    edges = Edges.joined(found)
    order = np.argsort(edges.first, kind="stable")
    return Edges(edges.first[order], edges.second[order], edges.key[order])


@dataclass(frozen=True, eq=False)
class Components:
    """The pieces that appear as edges are removed, longest first: one for each edge, then each node that has one."""

    nodes: Ints  # each piece is a run of these
    start: Ints
    size: Ints
    people: Numbers

    def members(self, piece: int) -> Ints:
        return self.nodes[self.start[piece] : self.start[piece] + self.size[piece]]


def components(forests: Forests, people: Numbers, work: Work) -> Components:
    """Adding edges shortest first gives the same pieces. All forests take their k-th edge in one step."""
    count = len(forests.case)
    edge_counts = np.bincount(forests.forest[forests.first], minlength=1)
    order = np.argsort(-edge_counts, kind="stable")
    first_edges = (np.cumsum(edge_counts) - edge_counts)[order]
    unfinished = np.searchsorted(-edge_counts[order], -np.arange(edge_counts.max()))
    ends = np.stack([forests.first, forests.second])

    parent = np.arange(count)
    size = np.ones(count, np.intp)
    weight = people.copy()
    offset = np.zeros(count, np.intp)  # of a piece's run, within that of the piece which absorbed it
    roots = np.empty_like(forests.first)
    sizes = np.empty_like(forests.first)
    weights = np.empty(ends.shape[1])
    for step, active in enumerate(unfinished):
        if step % 256 == 0:
            work.check()
        edges = first_edges[:active] + step
        pair = _roots(parent, ends.take(edges, axis=1))
        one, other = size[pair]
        larger, smaller = np.where(one >= other, pair, pair[::-1])
        parent[smaller] = larger
        offset[smaller] = np.maximum(one, other)
        joint_size = one + other
        joint_weight = weight[larger] + weight[smaller]
        size[larger] = joint_size
        weight[larger] = joint_weight
        roots[edges] = larger
        sizes[edges] = joint_size
        weights[edges] = joint_weight

    position = _positions(parent, offset, size)
    nodes = np.empty(count, np.intp)
    nodes[position] = np.arange(count)
    single = np.flatnonzero(np.bincount(ends.ravel()))
    return Components(
        nodes=nodes,
        start=position[np.concatenate([roots, single])],
        size=np.concatenate([sizes, np.ones_like(single)]),
        people=np.concatenate([weights, people[single]]),
    )


def _roots(parent: Ints, nodes: Ints) -> Ints:
    nodes = parent.take(parent.take(nodes))
    while ((above := parent.take(nodes)) != nodes).any():
        nodes = parent.take(above)
    return nodes


def _positions(parent: Ints, offset: Ints, size: Ints) -> Ints:
    """Each node's place in an order where every piece is a run that begins with its root."""
    while ((above := parent[parent]) != parent).any():
        offset = offset + offset[parent]
        parent = above
    tree_sizes = np.where(parent == np.arange(len(parent)), size, 0)
    return offset + (np.cumsum(tree_sizes) - tree_sizes)[parent]
