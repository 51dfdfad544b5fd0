"""How many people a case stands for."""

from __future__ import annotations

import enum

import numpy as np

from .._base.arrays import Floats, Ints
from ..work import Work
from .forests import Cases, Forests
from .lookup import Lookup

_CELLS_AT_ONCE = 2_000_000  # periods × people


class Estimate(enum.IntEnum):
    """How many people a case stands for: by its edges in the tree, as published, or by counting those nearest to it.

    Examples
    --------
    >>> from clusterscan.engine import Estimate, Settings
    >>> Settings().estimate is Estimate.LEAST_EDGE
    True
    """

    LEAST_EDGE = 0
    MEAN_EDGE = 1
    MEDIAN_EDGE = 2
    COUNTED = 3


def omegas(forests: Forests, estimate: Estimate) -> Floats:
    """The mean, the median or else the least Voronoi distance of each node's edges; 0 where it has none."""
    ends = np.column_stack([forests.first, forests.second]).ravel()
    distances = np.repeat(forests.distance, 2)
    degree = np.bincount(ends, minlength=len(forests.case))
    if estimate == Estimate.MEAN_EDGE:
        return np.bincount(ends, distances, minlength=len(degree)) / np.maximum(degree, 1)
    ascending = distances[np.argsort(ends, kind="stable")]
    joined = np.flatnonzero(degree)
    start = (np.cumsum(degree) - degree)[joined]
    count = degree[joined]
    found = np.zeros(len(degree))
    if estimate == Estimate.MEDIAN_EDGE:
        found[joined] = (ascending[start + (count - 1) // 2] + ascending[start + count // 2]) / 2
    else:
        found[joined] = ascending[start]
    return found


def people_in_circle(omega: Floats) -> Floats:
    return np.pi * omega**2 / 4


def counted_people(cases: Cases, everyone: int, periods: int, max_gap: int, lookup: Lookup, work: Work) -> Floats:
    """In each period, everyone counts for the nearest case within the gap. The sums are scaled to `everyone`."""
    found = np.zeros(len(cases.person))
    every_period = np.arange(periods)
    for start, stop in zip(cases.bounds, cases.bounds[1:]):
        if start == stop:
            continue
        present, firsts = np.unique(cases.period[start:stop], return_index=True)
        bounds = [*(start + firsts).tolist(), stop]
        groups = [cases.person[begin:end] for begin, end in zip(bounds, bounds[1:])]
        low = np.searchsorted(present, every_period - max_gap)
        high = np.searchsorted(present, every_period + max_gap + 1)
        # Periods that see the same cases are counted together.
        changes = np.flatnonzero(np.diff(low + high, prepend=-1))
        seen = low[changes] < high[changes]
        low = low[changes][seen]
        high = high[changes][seen]
        repeats = np.diff(changes, append=periods)[seen]
        sums = np.zeros(everyone)
        block = max(_CELLS_AT_ONCE // len(groups), 1)
        for first in range(0, everyone, block):
            work.check()
            nearness = np.array([lookup.nearness(group, slice(first, first + block)) for group in groups])
            nearest = _range_minima(nearness, low, high) & lookup.name_mask
            weights = np.repeat(repeats.astype(float), nearest.shape[1])
            sums += np.bincount(nearest.ravel(), weights, minlength=everyone)
        found[start:stop] = sums[cases.person[start:stop]] / repeats.sum()
        work.report(stop / len(found))
    return found


def _range_minima(rows: Ints, starts: Ints, stops: Ints) -> Ints:
    """The least of each range of rows, from two overlapping runs whose length is a power of two."""
    found = np.empty((len(starts), rows.shape[1]), rows.dtype)
    sizes = stops - starts
    run = 1
    while run <= sizes.max():
        fitting = (run <= sizes) & (sizes < 2 * run)
        found[fitting] = np.minimum(rows[starts[fitting]], rows[stops[fitting] - run])
        rows = np.minimum(rows[:-run], rows[run:])
        run *= 2
    return found
