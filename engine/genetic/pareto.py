"""Non-dominated sorting of (LLR, regularity) pairs, for many replicates at once."""

from __future__ import annotations

import numpy as np

from .._base.arrays import Bools, Floats, Ints

_DIGITS = 10  # values that agree this far are equal but for rounding


def _ordered(replicates: Ints, llr: Floats, regularity: Floats) -> tuple[Ints, Ints]:
    """An order by replicate and falling LLR, and a key that beats all before it just where a point is not dominated."""
    levels = np.rint(regularity * 10**_DIGITS).astype(np.int64)
    order = np.lexsort((-levels, -np.round(llr, _DIGITS), replicates))
    keys = replicates * (10**_DIGITS + 1) + levels
    return order, keys[order]


def _records(keys: Ints) -> Bools:
    """Whether each key is above all those before it."""
    return np.diff(np.maximum.accumulate(keys), prepend=-1) > 0


def front(replicates: Ints, llr: Floats, regularity: Floats) -> Ints:
    """The points that no other of their replicate beats, by replicate and falling LLR. Of equal points, the first."""
    order, keys = _ordered(replicates, llr, regularity)
    return order[_records(keys)]


def layers(replicates: Ints, llr: Floats, regularity: Floats) -> Ints:
    """0 for the points of each replicate's front, 1 for the front of the rest, and so on."""
    order, keys = _ordered(replicates, llr, regularity)
    found = np.empty(len(order), np.intp)
    layer = 0
    while len(order):
        records = _records(keys)
        found[order[records]] = layer
        order = order[~records]
        keys = keys[~records]
        layer += 1
    return found
