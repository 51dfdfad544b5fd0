"""A statistic's sums as running totals over time, from which the general sweep takes those of any span.

Totals run backwards from the end, and a place has one only where it gains something. A place with people in periods
2 and 7 has two *entries*: its sums from 7 on, and from 2 on. In all its spans it can hold but three things besides
nothing. Each of those is a *cell*, and is worked out once.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._base.arrays import Bools, Floats, Ints
from .spans import Spans


class Sums(NamedTuple):
    """A batch of replicates in some spans. Cell 0 holds nothing."""

    cell_of: Ints  # places × spans, with the empty place that pads windows as a last row
    own: Floats  # sums × cells × replicates
    shared: Floats  # sums × cells, the same in all replicates
    totals: Floats  # rows × spans, or one for all, × replicates


class Entries:
    """Which running totals there are. `occupied` is places × periods, and false where all the sums are always 0.

    Entry 0 holds nothing. Then comes each place's last entry, then its last but one, and so on. The places with the
    most entries lead, so that each such *rank* lines up with the start of the one before.
    """

    def __init__(self, occupied: Bools, spans: Spans) -> None:
        self.spans = spans
        self._occupied = np.pad(occupied, ((0, 1), (0, 0)))
        self.has_gaps = not occupied.all()
        self._may_lose_ends = spans.ends_to_spare()
        # Periods that no span tells apart make one stretch.
        edges, ends = np.unique(np.concatenate([spans.first, spans.last + 1]), return_inverse=True)
        self._start_edge, self._stop_edge = np.split(ends, 2)
        places, periods = np.nonzero(occupied[:, edges[0] : edges[-1]])
        periods += edges[0]
        stretches = np.searchsorted(edges, periods, side="right") - 1
        gains = np.zeros((len(self._occupied), len(edges)), bool)
        gains[places, stretches] = True
        ranks = gains[:, ::-1].cumsum(axis=1)[:, ::-1]
        self._by_place = ranks[:, 0].copy()
        self._by_rank = np.bincount(ranks[gains])[1:]
        rank_starts = np.cumsum([0, 1, *self._by_rank])
        positions = np.argsort(np.argsort(-self._by_place, kind="stable"))
        self._from_edge = np.where(ranks > 0, rank_starts[ranks] + positions[:, None], 0)
        owners = self._from_edge[places, stretches]
        order = np.argsort(owners, kind="stable")
        self._sources = (places * spans.periods + periods)[order]
        self._first_sources = np.flatnonzero(np.diff(owners[order], prepend=0))

    def __len__(self) -> int:
        return len(self._first_sources) + 1

    def gains(self, sums: Floats) -> Floats:
        """From sums × places × periods, what each entry after the first adds to its place's total."""
        gains = sums.reshape(len(sums), sums.shape[1] * sums.shape[2]).take(self._sources, axis=1)
        return gains if gains.shape[1] == len(self) - 1 else np.add.reduceat(gains, self._first_sources, axis=1)

    def accumulate(self, table: Floats) -> None:
        """Turn the gains in sums × entries (× replicates) into running totals."""
        start = 1
        for earlier, count in zip(self._by_rank, self._by_rank[1:]):
            table[:, start + earlier : start + earlier + count] += table[:, start : start + count]
            start += earlier

    def most_cells(self, spans: int) -> int:
        """That any so many spans can have."""
        return int(np.minimum(self._by_place * (self._by_place + 1) // 2, spans).sum()) + 1

    def cells(self, some: Ints) -> tuple[Ints, Ints, Ints]:
        """Each place's cell in some spans, and the two entries whose difference each cell is."""
        starts = self._from_edge[:, self._start_edge[some]]
        stops = self._from_edge[:, self._stop_edge[some]]
        pairs, cell_of = np.unique(np.where(starts == stops, 0, starts * len(self) + stops), return_inverse=True)
        starts, stops = np.divmod(pairs, len(self))
        return cell_of.reshape(-1, len(some)).astype(np.min_scalar_type(len(pairs))), starts, stops

    def holding_the_ends(self, some: Ints) -> list[Bools]:
        """As places × spans, twice: whether the first period, and the last, is occupied or is needed anyway."""
        ends = self.spans.first, self.spans.last
        return [self._occupied[:, end[some]] | ~may_lose[some] for end, may_lose in zip(ends, self._may_lose_ends)]


class RunningSums(NamedTuple):
    """A batch of replicates."""

    entries: Entries
    own: Floats  # sums × entries × replicates
    shared: Floats  # sums × entries
    totals: Floats  # rows × spans, or one for all, × replicates

    def in_spans(self, some: Ints) -> Sums:
        cell_of, starts, stops = self.entries.cells(some)

        def counted(running: Floats) -> Floats:
            if not stops.any():
                return running if len(starts) == len(self.entries) else running.take(starts, axis=1)
            found = running.take(starts, axis=1)
            found -= running.take(stops, axis=1)
            return found

        totals = self.totals[:, some] if self.totals.shape[1] > 1 else self.totals
        return Sums(cell_of, counted(self.own), counted(self.shared), totals)
