"""The real data's best score that ends in each period, found exactly without scoring most windows.

Windows grow on all periods side by side, and each period keeps its peak excess over a run of consecutive windows. No
window of the run has more excess in a span than those peaks add up to, or expects less than the run's first. That
bounds its score, and the run is scored only in the spans where the bound beats the best so far of their last period.
"""

from __future__ import annotations

import threading
from functools import partial

import numpy as np

from ..._base.arrays import Floats, Ints, Numbers
from ...limits import Direction
from ...models import Bernoulli
from ...work import Work
from ..growth import Block, Growth, Windows
from ..spans import accumulate
from ..window_search import DECIMALS
from .scoring import Scoring

_CELLS = 60_000  # centres × periods that grow side by side
_RUNS_IN_A_WINDOW = 8
_LONGEST_RUN = 48
_WARM_UP_SIZE = 8  # small windows hold most periods' best scores, and so give the others a high score to beat
_SCORED = 5_000  # runs at a time
_SLACK = 0.999  # for the rounding of single precision


class EndSweep:
    """`scoring` has the spans of `Durations.ending_in`. Each period has a floor, and an infinite one skips it."""

    def __init__(self, windows: Windows, scoring: Scoring, cases: Numbers, floors: Floats) -> None:
        self.windows = windows
        self.scoring = scoring
        self._best: Floats = floors.astype(float)
        self._lock = threading.Lock()
        with_empty_place = ((0, 1), (0, 0))
        self._excess = np.pad(cases - scoring.cells, with_empty_place).astype(np.float32)
        self._expected = np.pad(scoring.cells, with_empty_place).astype(np.float32)
        self._period_totals = np.maximum(scoring.cells.sum(axis=0), 1e-300)
        # Running totals over time, with cases and expected cases as one complex number.
        self._running = np.pad(cases + 1j * scoring.cells, ((0, 1), (1, 0))).cumsum(axis=1)
        self._signs = {Direction.HIGH: [1], Direction.LOW: [-1], Direction.BOTH: [1, -1]}[scoring.direction]
        self._span_share = float((scoring.span_totals * scoring.scale).max() / scoring.model.total)

    def best(self, work: Work) -> Floats:
        work.part(0.1).map(partial(self._sweep_block, sizes=range(_WARM_UP_SIZE)), self.windows.blocks(work.threads))
        rest = range(_WARM_UP_SIZE, len(self._excess))
        work.map(partial(self._sweep_block, sizes=rest), self.windows.blocks(work.threads))
        return self._best

    def _sweep_block(self, block: Block, work: Work, *, sizes: range) -> None:
        growth = self.windows.growth(block)
        ordering = block.ordering
        step = max(_CELLS // len(self._best), 1)
        for start in range(0, len(growth.centres), step):
            work.report(start / len(growth.centres))
            rows = growth.rows(start, start + step, sizes.stop)
            self._grow(rows, sizes.start, self.windows.orderings[ordering].penalty, work)

    def _grow(self, growth: Growth, start: int, penalty: float, work: Work) -> None:
        """Through the windows of more than `start` places."""
        order = np.ascontiguousarray(growth.order.T, dtype=np.intp)
        exact = self._running.take(order[:start], axis=0).sum(axis=0)
        excess = self._excess.take(order[:start], axis=0).sum(axis=0)
        expected = self._expected.take(order[:start], axis=0).sum(axis=0)
        while start < len(order):
            work.check()
            stop = start + int(np.clip(start // _RUNS_IN_A_WINDOW, 1, _LONGEST_RUN))
            centres = np.count_nonzero(growth.lengths > start)
            run = order[start:stop, :centres]
            steps = self._excess.take(run, axis=0)
            steps[0] += excess[:centres]
            excess = accumulate(steps)[-1]
            least = expected[:centres] + self._expected.take(run[0], axis=0)
            expected = least + self._expected.take(run[1:], axis=0).sum(axis=0)
            closes = growth.closes[:centres, start:stop].T
            for sign in self._signs:
                peaks = steps.max(axis=0) if sign > 0 else -steps.min(axis=0)
                scaled = least * (_SLACK / penalty / self._steepness(expected, sign)[:, None]).astype(np.float32)
                rows, spans = self._hopeful(peaks, scaled)
                for first in range(0, len(rows), _SCORED):
                    some = rows[first : first + _SCORED]
                    self._score(run[:, some], closes[:, some], exact, some, spans[first : first + _SCORED], penalty)
            exact = exact[:centres] + self._running.take(run, axis=0).sum(axis=0)
            start = stop

    def _steepness(self, expected: Floats, sign: int) -> Floats:
        """For each centre, no window that expects at most this scores more than excess² / expected times it.

        Each count of the likelihood ratio adds at most excess² over its expectation, and half that if it is above it.
        """
        share = (expected / self._period_totals).max(axis=1) * self._span_share
        odds = share / np.maximum(1 - share, 1e-12)
        inside, outside = (0.5, 1.0) if sign > 0 else (1.0, 0.5)
        steepness = inside + outside * odds
        model = self.scoring.model
        if isinstance(model, Bernoulli):
            steepness += (outside + inside * odds) * model.total / (model.everyone - model.total)
        return steepness

    def _hopeful(self, peaks: Floats, scaled: Floats) -> tuple[Ints, Ints]:
        """The centres and spans where the square of the summed peaks is above the best score times `scaled`."""
        spans = self.scoring.spans
        start = int(spans.last[0])
        stop = int(spans.last[-1]) + 1
        shortest = start + 1 - int(spans.first[0])
        floors = np.minimum(self._best[start:stop], 1e20).astype(np.float32)
        excess = np.zeros((len(peaks), stop - start), np.float32)
        variance = np.zeros_like(excess)
        rows = []
        passed = []
        for back in range(stop - int(spans.first[-1])):
            excess += peaks[:, start - back : stop - back]
            variance += scaled[:, start - back : stop - back]
            if back + 1 >= shortest:
                row, end = np.divmod(np.flatnonzero(excess * np.abs(excess) > variance * floors), stop - start)
                rows.append(row)
                passed.append((back + 1 - shortest) * (stop - start) + end)
        return np.concatenate(rows), np.concatenate(passed)

    def _score(self, run: Ints, closes: Numbers, before: Numbers, rows: Ints, spans: Ints, penalty: float) -> None:
        """Every window of the run, for each of the rows in its span. `before` has the running totals up to the run."""
        first = self.scoring.spans.first[spans]
        last = self.scoring.spans.last[spans]
        sums = self._running[run, last + 1] - self._running[run, first]
        sums[0] += before[rows, last + 1] - before[rows, first]
        accumulate(sums)
        llr = self.scoring.llr(sums.real, sums.imag, spans) * closes
        scores = np.round(llr.max(axis=0) * penalty, DECIMALS + 2)
        better = scores > self._best[last]
        with self._lock:
            np.maximum.at(self._best, last[better], scores[better])
