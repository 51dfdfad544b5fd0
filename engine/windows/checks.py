"""What the count of a run of windows must reach, for the run to be worth scoring."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints
from .spans import Band
from .suspects import Suspects
from .thresholds import Thresholds


class Checks:
    """Some runs of one band, in one direction. Run i is checked at `sizes[i]`, and reaches to size `others[i]`."""

    def __init__(self, suspects: Suspects, band: Band, thresholds: Thresholds, sizes: Ints, others: Ints) -> None:
        self.suspects, self.band, self.thresholds = suspects, band, thresholds
        self.sizes, self.others = sizes, others

    @cached_property
    def plan(self) -> tuple[Ints, Ints]:
        """What sign × count must reach, as a sum of two arrays; worked out from the best scores at its first use.

        One, runs × centres × spans, is right for the map with the lowest score. The other is how much more each map
        needs: runs × spans × maps, with one row for all spans unless they are the table's columns.
        """
        return self._plan()

    def _plan(self) -> tuple[Ints, Ints]:
        runs = np.arange(len(self.sizes))
        return self._needed(self.suspects.expected[self.others - 1], runs, runs)

    def _by_span(self, totals: Floats) -> Floats:
        if self.suspects.scoring.spans.backwards:
            return totals
        # With the spans first in memory, each is the difference of two whole rows.
        return self.band.of(np.ascontiguousarray(totals.transpose(2, 0, 1)), 0).transpose(1, 2, 0)

    def _needed(self, totals: Floats, firsts: Ints, lasts: Ints) -> tuple[Ints, Ints]:
        """The count for each row of running totals, and the maps' extra for each run of rows."""
        thresholds, batch, scoring = self.thresholds, self.suspects.batch, self.suspects.scoring
        floors, expected = batch.leaders.scores / self.suspects.penalty, self._by_span(totals)
        least = min(scoring.min_cases, batch.limit) if thresholds.sign > 0 else -batch.limit

        def whole(counts: Floats) -> Ints:
            return np.clip(np.ceil(counts), least, batch.limit).astype(batch.dtype)

        if scoring.by_period:  # every span has levels of its own, so all maps share the lowest floor
            scale = scoring.scale[self.band.spans]
            needed = thresholds.needed[thresholds.level(floors.min() * scale), thresholds.cell(expected * scale)]
            return whole(needed / scale), np.zeros((len(firsts), 1, len(floors)), batch.dtype)
        cells = thresholds.cell(expected)
        low, high = cells[firsts].min(axis=1), cells[lasts].max(axis=1)
        if not scoring.spans.backwards:
            low, high = low.min(axis=1, keepdims=True), high.max(axis=1, keepdims=True)
        levels, level_of_map = np.unique(thresholds.level(floors), return_inverse=True)
        by_level = whole(thresholds.needed[levels, : high.max() + 1])
        extra = _least_between((by_level - by_level[0]).T, low, high, thresholds.middle)
        return by_level[0][cells], extra.take(level_of_map, axis=2)


def _least_between(rows: Ints, low: Ints, high: Ints, middle: int) -> Ints:
    """At most the least of the rows from each `low` to its `high`; close to it if they rise to `middle`, then fall."""
    rising = np.minimum.accumulate(rows[:middle][::-1])[::-1]
    envelope = np.concatenate([rising, np.minimum.accumulate(rows[middle:])])
    return np.minimum(envelope[low], envelope[high])
