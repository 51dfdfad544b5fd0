"""A trial run, since the time of an exact search depends on the map as much as on K."""

from __future__ import annotations

import time

from .._montecarlo.batches import Purpose, stream
from ..errors import Cancelled
from ..search import Search
from ..work import Work

TRIAL_REPLICATES = 4


def trial_seconds(search: Search, patience: float, work: Work) -> float | None:
    """The processor time that a few replicates take, or None if it is more than `patience`."""
    rng = stream(0, Purpose.NULL)
    start = time.thread_time()

    def out_of_patience() -> bool:
        work.check()
        return time.thread_time() - start >= patience

    try:
        replicates = search.model.draw(TRIAL_REPLICATES, rng)
        search.best_scores(replicates, rng, Work(threads=1, is_cancelled=out_of_patience))
    except Cancelled:
        work.check()
        return None
    return time.thread_time() - start
