"""Many ranges of indices at once, so that small problems can share one array."""

from __future__ import annotations

import numpy as np

from .._base.arrays import Ints


def expand(starts: Ints, stops: Ints) -> tuple[Ints, Ints]:
    """For every index of every range: the number of its range, and the index."""
    sizes = stops - starts
    owner = np.repeat(np.arange(len(sizes), dtype=np.int64), sizes)
    return owner, np.arange(len(owner)) + np.repeat(stops - np.cumsum(sizes), sizes)


def chunks(sizes: Ints, budget: int) -> list[slice]:
    """Cut the items into runs whose sizes add up to about `budget`."""
    before = (np.cumsum(sizes) - sizes) // budget
    bounds = [*np.flatnonzero(np.diff(before, prepend=-1)).tolist(), len(sizes)]
    return [slice(start, stop) for start, stop in zip(bounds, bounds[1:])]
