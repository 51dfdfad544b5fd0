"""The best window of each of many maps, found exactly without scoring most windows.

Windows grow on all the maps at once, in runs of several places. One integer comparison then shows that no window
of a run can beat a map's best score so far, and the few runs that might are scored in full.
"""

from __future__ import annotations

from functools import partial

from ..arrays import Maps
from ..work import Work
from .batch import Batch
from .best_windows import BestWindows
from .block_sweeper import BlockSweeper
from .growth import Windows
from .peak_sweeper import PeakSweeper
from .scoring import Scoring
from .strides import Strides
from .surplus_sweeper import SurplusSweeper
from .suspects import Suspects
from .sweeper import Sweeper

# Small windows hold most maps' best scores. Trying some first gives the others a high bar to clear.
_WARM_UP_SIZE, _WARM_UP_BLOCKS = 16, 16
_FIRST_FEW = 16  # one in so many centres go ahead alone
_CELLS = 1_300_000  # counts in one array operation: enough that threads seldom wait for the interpreter
_WINDOW_TOTALS = 4_000_000  # of expected cases, held by one sweeper


def _sweeper_for(batch: Batch) -> type[Sweeper]:
    if batch.scoring.spans.backwards:
        return PeakSweeper if batch.is_dense else Sweeper
    return BlockSweeper if batch.usual_cases is None else SurplusSweeper


def best_by_map(windows: Windows, scoring: Scoring, maps: Maps, work: Work) -> BestWindows:
    """`maps` are maps × places × periods."""
    batch = Batch(scoring, maps, work.part(0.05))
    kind = _sweeper_for(batch)
    strides, warm_up = Strides(batch), windows.blocks[:_WARM_UP_BLOCKS]

    def sweep_block(warming: bool, block: tuple[int, int], part: Work) -> None:
        growth, shape = windows.growth(block), block[0]
        count = len(growth.centres)
        cells = max(len(maps) / _CELLS, growth.order.shape[1] / _WINDOW_TOTALS) * scoring.spans.columns
        step = -(-count // max(round(count * cells), 1)) or 1
        first_size = _WARM_UP_SIZE if block in warm_up and not warming else 1
        starts = list(range(0, count, step))
        if warming and batch.leaders.is_cold and min(step, count) >= _FIRST_FEW:
            starts.insert(1, min(step, count) // _FIRST_FEW)  # with no score to beat, every window must be scored
        for start, stop in zip(starts, [*starts[1:], count]):
            rows = growth.rows(start, stop, _WARM_UP_SIZE if warming else None)
            suspects = Suspects(batch, rows, shape, windows.shapes[shape].penalty)
            kind(suspects, strides).sweep(first_size, part.part(len(rows.centres) / count))

    work.part(0.05).map(partial(sweep_block, True), warm_up)
    work.map(partial(sweep_block, False), windows.blocks)
    return batch.leaders
