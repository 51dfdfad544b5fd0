"""The scan by windows for the Poisson and Bernoulli scores."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ...arrays import Floats, Ints, Numbers, Replicates
from ...batches import STREAM_SIZE
from ...limits import Limits
from ...places import Places
from ...work import Work
from ...zones import Zone
from ..growth import Growth, Windows
from ..orderings import Ordering, orderings_of
from ..shapes import Shape
from ..window_search import BestWindows, Cylinder, WindowSearch
from .blocks import BlockSweeper
from .runs import PendingRuns
from .scoring import Scoring, best_by_span
from .sweepers import PeakSweeper, Sweeper
from .table import Batch, Strides

_BATCH_CELLS = 110_000_000
_LARGEST_BATCH = 1000
# Small windows hold most replicates' best scores. Trying some first gives the others a high score to beat.
_WARM_UP_SIZE, _WARM_UP_BLOCKS = 16, 16
_FIRST_FEW = 32, 8, 3  # one in so many centres go ahead, and then more
# Counts in one array operation, for a table of bytes and for a wider one: enough that threads seldom wait for the
# interpreter, and few enough that the sweeper's arrays stay in the cache.
_CELLS = {Sweeper: (1_300_000, 1_300_000), PeakSweeper: (1_300_000, 400_000), BlockSweeper: (2_600_000, 1_300_000)}
_WINDOW_TOTALS = 4_000_000  # of expected cases, held by one sweeper


class CountSearch(WindowSearch):
    """`observed` scores the real data and `simulated` the replicates."""

    def __init__(
        self, places: Places, limits: Limits, shapes: Sequence[Shape | Ordering], observed: Scoring, simulated: Scoring
    ) -> None:
        self.model, self.direction, self.spans = observed.model, observed.direction, observed.spans
        weights = observed.cells.sum(axis=1)
        self.windows = Windows(orderings_of(places, shapes), weights, limits, simulated.spans.columns)
        self.observed, self.simulated = observed, simulated
        streams = _BATCH_CELLS // (len(places) * simulated.spans.columns * STREAM_SIZE)
        self.batch_size = min(max(streams, 1) * STREAM_SIZE, _LARGEST_BATCH)

    def _running_totals(self, cases: Numbers) -> Any:
        totals = self.spans.totals(np.reshape(cases, self.observed.cells.shape))
        return np.ascontiguousarray((totals + 1j * self.observed.expected).T)  # one complex sum costs as one real

    def _best_by_span(self, growth: Growth, totals: Any, floors: Floats, work: Work) -> tuple[Floats, Ints]:
        return best_by_span(growth, self.observed, totals, floors, work)

    def _sweep(self, replicates: Replicates, work: Work) -> BestWindows:
        windows, scoring = self.windows, self.simulated
        batch = Batch(scoring, replicates.reshape(len(replicates), len(windows.places), -1), work.part(0.05))
        kind = BlockSweeper if not scoring.spans.backwards else PeakSweeper if batch.is_dense else Sweeper
        strides, warm_up = Strides(batch), windows.blocks[:_WARM_UP_BLOCKS]
        most = _CELLS[kind][batch.table.itemsize > 1]

        def sweep_block(warming: bool, block: tuple[int, int], part: Work) -> None:
            growth, ordering = windows.growth(block).skipping(batch.is_empty), block[0]
            count, longest = growth.order.shape
            cells = max(len(replicates) / most, longest / _WINDOW_TOTALS) * scoring.spans.columns
            step = -(-count // max(round(count * cells), 1)) or 1
            first_size = _WARM_UP_SIZE if block in warm_up and not warming else 1
            starts = list(range(0, count, step))
            if count and warming and batch.best.is_cold:  # with low scores to beat, most windows must be scored
                starts = sorted({*starts, *(min(step, count) // few for few in _FIRST_FEW)})
            for start, stop in zip(starts, [*starts[1:], count]):
                rows = growth.rows(start, stop, _WARM_UP_SIZE if warming else None)
                pending = PendingRuns(batch, rows, ordering, windows.orderings[ordering].penalty)
                kind(pending, strides).sweep(first_size, part.part(len(rows.centres) / count))

        work.part(0.05).map(partial(sweep_block, True), warm_up)
        work.map(partial(sweep_block, False), windows.blocks)
        return batch.best

    def _zone(self, cases: Numbers, cylinder: Cylinder, *, is_real: bool) -> Zone:
        scoring = self.observed if is_real else self.simulated
        members, place = self.windows.describe(cylinder.ordering, cylinder.centre, cylinder.size)
        (first, last), cases = scoring.spans.of(cylinder.span), np.reshape(cases, (len(scoring.cells), -1))
        missing = scoring.cells.shape[1] - cases.shape[1]  # replicates may lack the periods that no span reaches
        return Zone(
            members,
            cases=float(cases[members, first - missing : last + 1 - missing].sum()),
            expected=float(scoring.cells[members, first : last + 1].sum()),
            total=scoring.model.total / float(scoring.scale[cylinder.span]),
            llr=cylinder.score / self.windows.orderings[cylinder.ordering].penalty,
            score=cylinder.score,
            **place,
            **self._details(members, first, last),
        )

    def _details(self, members: Ints, first: int, last: int) -> dict[str, Any]:
        """The zone's population, and its periods if the scan has any."""
        population = self.model.population
        return {"population": None if population is None else float(population[members].sum())}
