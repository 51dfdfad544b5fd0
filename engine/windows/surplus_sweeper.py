"""The sweep for high zones over any spans, where a place expects a case or more in a period.

There the count at a run's end is too loose a bound. So the run's later places count only with their surplus: in each
period, the cases beyond the whole number that is expected. No window's excess is above the first one's plus that.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Ints
from .adder import Adder
from .block_sweeper import BlockSweeper
from .checks import Checks
from .strides import Strides, up_to
from .suspects import Suspects


class _SurplusChecks(Checks):
    def _plan(self) -> tuple[Ints, Ints]:
        """The count that a window needs is concave in its expected cases, so the run's two ends bound all between."""
        runs, totals = np.arange(len(self.sizes)), self.suspects.expected[np.append(self.others, self.sizes) - 1]
        needed, extra = self._needed(totals, runs, runs + len(runs))
        first, last = np.split(needed, 2)
        growth = np.ceil(self._by_span(totals[len(runs) :] - totals[: len(runs)])).astype(needed.dtype)
        is_concave = first > self.suspects.scoring.min_cases
        return np.minimum(first, np.where(is_concave, last, first) - growth), extra


class SurplusSweeper(BlockSweeper):
    CHECKS = _SurplusChecks

    def __init__(self, suspects: Suspects, strides: Strides) -> None:
        super().__init__(suspects, strides)
        ends = up_to(strides.surplus_ends, len(self.order)).tolist()
        # A band with longer runs leaves out the usual cases of their last few places alone, which is safe.
        self.firsts = dict(zip(ends, [1, *(end + 1 for end in ends)]))
        self.usual_adder = Adder(self.batch, self.order, self.batch.usual_cases)
        self.bound = np.empty_like(self.counts)

    def _bound(self, size: int, centres: int) -> Ints:
        bound = self.counts[:centres]
        for usual in self.usual_adder.sums(self.firsts.get(size, size), size, centres):
            bound = np.subtract(bound, usual, out=self.bound[:centres])
        return bound
