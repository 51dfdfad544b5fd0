"""Branch and bound for the best connected zone, in lockstep over many neighbourhoods and replicates.

A node is a row, the places that its zones must hold and those that they may hold. Its bound is the best set with
connection ignored. Where that set falls apart, some piece is cut off from the centre, and a zone either goes without
that piece's best place, or holds it and a place of the wall around the piece. Those are the node's children.
Nothing is dropped but by the bound, so the answer is exact under every limit.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import Bools, Floats, Ints, Numbers
from .._base.whole_numbers import divide_up
from .._montecarlo.leaders import Leaders
from ..neighbours import Graph
from ..work import Work
from .bounds import Objective
from .search import BLOCK_CELLS, Rows

Masks = Any  # 64-bit integers, or Python's own where a row has more than 63 places

_DIGIT = 4  # bits looked up at a time


class RowGraphs:
    """The graph among each row's places. `graph` must link every place to itself.

    A set of places is one number, whose bit j stands for column j, so that thousands of graphs are walked at once.
    """

    def __init__(self, places: Ints, graph: Graph) -> None:
        count, self.width = places.shape
        kind = "<i8" if self.width < 64 else "O"
        self.bit: Masks = np.array([1 << column for column in range(self.width)], kind)
        self.first: Masks = np.array([(1 << length) - 1 for length in range(self.width + 1)], kind)

        rows, columns = np.nonzero(places >= 0)
        keys = rows * graph.shape[0] + places[rows, columns]
        order = np.argsort(keys)
        links = graph[places[rows, columns]]
        wanted = np.repeat(rows * graph.shape[0], np.diff(links.indptr)) + links.indices
        found = order[np.minimum(np.searchsorted(keys[order], wanted), len(keys) - 1)]
        digits = divide_up(self.width, _DIGIT)
        around = np.zeros((digits * _DIGIT, count), kind)
        around[columns, rows] = np.add.reduceat(self.bit[columns[found]] * (keys[found] == wanted), links.indptr[:-1])

        # For every row, digit and value of that digit: the places that those bits stand for, and their neighbours.
        table = np.zeros((digits, count, 1), kind)
        for column in range(_DIGIT):
            table = np.concatenate([table, table | around[column::_DIGIT, :, None]], axis=2)
        self._around = table.reshape(digits, -1)

    def unpack(self, masks: Masks) -> Bools:
        size = divide_up(self.width, 8)
        if masks.dtype == object:
            octets = np.frombuffer(b"".join(mask.to_bytes(size, "little") for mask in masks), np.uint8)
        else:
            octets = masks.view(np.uint8).reshape(-1, 8)[:, :size].ravel()
        bits = np.unpackbits(octets, bitorder="little").view(bool)
        return bits.reshape(-1, 8 * size)[:, : self.width]

    def around(self, rows: Ints, masks: Masks) -> Masks:
        """The sets with their neighbours."""
        grown = masks.copy()
        for digit in range(len(self._around)):
            grown |= self._look_up(rows << _DIGIT, masks, digit)
        return grown

    def reach(self, rows: Ints, seeds: Masks, within: Masks) -> Masks:
        """The places that the seeds can reach without leaving `within`."""
        reached = seeds.copy()
        growing = np.arange(len(seeds))
        starts = rows << _DIGIT
        while len(growing):
            grown = seeds.copy()
            for digit in range(len(self._around)):
                grown |= self._look_up(starts, grown, digit) & within
            reached[growing] = grown
            (more,) = ((grown != seeds) & (grown != within)).nonzero()
            growing = growing[more]
            starts = starts[more]
            seeds = grown[more]
            within = within[more]
        return reached

    def _look_up(self, starts: Ints, masks: Masks, digit: int) -> Masks:
        value = (masks >> (digit * _DIGIT)) & (2**_DIGIT - 1)
        return self._around[digit][starts + value.astype(np.intp, copy=False)]


class Nodes(NamedTuple):
    rows: Ints
    held: Masks
    allowed: Masks
    bound: Floats  # the parent's

    def pick(self, which: Ints | Bools | slice) -> Nodes:
        return Nodes(self.rows[which], self.held[which], self.allowed[which], self.bound[which])


class ConnectedZones:
    def __init__(self, rows: Rows, graph: Graph, objective: Objective, leaders: Leaders) -> None:
        self.rows = rows
        self.objective = objective
        self.leaders = leaders
        self.graphs = RowGraphs(rows.places, graph)
        self.centre = self.graphs.bit[(rows.places == rows.centres[:, None]).argmax(axis=1)]

    def search(self, work: Work) -> None:
        """Depth first, a block of nodes a step."""
        count, width = self.rows.places.shape
        everything = self.graphs.first[(self.rows.places >= 0).sum(axis=1)]
        stack = [Nodes(np.arange(count), self.centre, everything, np.full(count, np.inf))]
        block = max(BLOCK_CELLS // width, 1)
        while stack:
            work.check()
            popped = [stack.pop()]
            while stack and sum(len(part.rows) for part in popped) < block:
                popped.append(stack.pop())
            nodes = Nodes(*map(np.concatenate, zip(*popped)))
            if len(nodes.rows) > block:
                stack.append(nodes.pick(slice(block, None)))
                nodes = nodes.pick(slice(block))
            stack.extend(reversed([part for part in self._children(nodes) if len(part.rows)]))

    def _children(self, nodes: Nodes) -> Iterator[Nodes]:
        graphs = self.graphs
        owners = self.rows.owners
        nodes = nodes.pick(self.leaders.beaten_by(owners[nodes.rows], nodes.bound))
        nodes = nodes._replace(allowed=graphs.reach(nodes.rows, self.centre[nodes.rows], nodes.allowed))
        rows, held, allowed, _ = nodes.pick((nodes.held & nodes.allowed) == nodes.held)

        cases = self.rows.cases[rows]
        expected = self.rows.expected[rows]
        free = graphs.unpack(allowed ^ held)
        held_cases, held_expected = self._sums(cases, expected, held)
        relaxed = self.objective.relax(held_cases, held_expected, cases * free, expected * free)
        hopeful = self.leaders.beaten_by(owners[rows], relaxed.bound)
        nodes = Nodes(rows, held, allowed, relaxed.bound).pick(hopeful)
        cases = cases[hopeful]
        expected = expected[hopeful]
        split = relaxed.split[hopeful]
        ideal = nodes.held | (nodes.allowed & graphs.first[relaxed.taken[hopeful]])

        core = graphs.reach(nodes.rows, self.centre[nodes.rows], ideal)
        core_cases, core_expected = self._sums(cases, expected, core)
        records = self.leaders.accept(owners[nodes.rows], self.objective.score(core_cases, core_expected))
        self.rows.record(self.leaders, nodes.rows[records], graphs.unpack(core[records]))

        hopeful = self.leaders.beaten_by(owners[nodes.rows], nodes.bound)
        torn = hopeful & (core != ideal)
        if torn.any():
            yield from self._mend(nodes.pick(torn), cases[torn], expected[torn], ideal[torn], core[torn])
        partial = hopeful & (core == ideal) & (split >= 0)
        nodes = nodes.pick(partial)
        place = graphs.bit[split[partial]]
        yield nodes._replace(allowed=nodes.allowed ^ place)
        yield nodes._replace(held=nodes.held | place)

    def _mend(self, nodes: Nodes, cases: Numbers, expected: Floats, ideal: Masks, core: Masks) -> Iterator[Nodes]:
        graphs = self.graphs
        # What each place adds to the ideal set's score, to first order. It steers the search, and decides nothing.
        ideal_cases, ideal_expected = self._sums(cases, expected, ideal)
        slope = (1 + ideal_cases / np.maximum(ideal_expected, 1e-150)) / 2
        gain = self.objective.sign * (cases - slope[:, None] * expected)

        def gains_in(masks: Masks) -> Floats:
            return np.where(graphs.unpack(masks), gain, -np.inf)

        stray = ideal ^ core
        prize = graphs.bit[gains_in(stray).argmax(axis=1)]
        yield nodes._replace(allowed=nodes.allowed ^ prize).pick((nodes.held & prize) == 0)

        def wall_around(piece: Masks) -> Masks:
            return (graphs.around(nodes.rows, piece) & nodes.allowed) ^ piece

        # The way from the prize to the centre crosses the wall around either. The dearer wall lowers the bound more.
        far = wall_around(graphs.reach(nodes.rows, prize, ideal))
        near = wall_around(core)
        wall = np.where(gains_in(far).max(axis=1) <= gains_in(near).max(axis=1), far, near)
        nodes = nodes._replace(held=nodes.held | prize)
        while len(wall):
            rest = wall & (wall - 1)  # without its lowest bit
            gate = wall ^ rest
            yield nodes._replace(held=nodes.held | gate)
            more = np.flatnonzero(rest)
            nodes = nodes._replace(allowed=nodes.allowed ^ gate).pick(more)
            wall = rest[more]

    def _sums(self, cases: Numbers, expected: Floats, masks: Masks) -> tuple[Floats, Floats]:
        inside = self.graphs.unpack(masks).astype(float)
        return np.einsum("ij,ij->i", cases, inside), np.einsum("ij,ij->i", expected, inside)
