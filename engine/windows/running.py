"""Running totals along the first axis, where NumPy's cumsum uses no vector instructions."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats

_WIDE_ROW = 8_000  # values: enough to be worth a call of their own
_STRETCH = 8


def accumulate(rows: Floats) -> Floats:
    """Turn each row into the sum of the rows so far, in place. Rows that are not negative never lower a total."""
    if rows[:1].size >= _WIDE_ROW or len(rows) <= _STRETCH:
        for index in range(1, len(rows)):
            rows[index] += rows[index - 1]
        return rows
    whole = len(rows) // _STRETCH * _STRETCH
    stretches = rows[:whole].reshape(-1, _STRETCH, *rows.shape[1:])
    for index in range(1, _STRETCH):
        stretches[:, index] += stretches[:, index - 1]
    stretches[1:] += np.cumsum(stretches[:-1, -1:], axis=0, dtype=rows.dtype)
    accumulate(rows[whole - 1 :])
    return rows
