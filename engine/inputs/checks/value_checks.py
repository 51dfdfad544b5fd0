"""Measurements and times that would make or hide a cluster by themselves."""

from __future__ import annotations

import numpy as np

from ..._base.arrays import Bools, Floats
from ..._base.text import tr
from ..tables.cells import as_text
from ..tables.numbers import fits_thousands
from ..tables.table import Column

UNKNOWN_CODES = (9, 88, 99, 888, 999, 9999)
_WILD = 0.25  # of the variance, from one row


def check_lost_thousands(column: Column, sizes: Floats, keep: Bools) -> None:
    """QGIS, pandas or a spreadsheet may have read 3.124 as a decimal already, and left 850 far above it."""
    is_decimal = keep & (sizes != np.rint(sizes))
    decimals = sizes[is_decimal]
    if not len(decimals) or decimals.min() < 1:
        return
    has_three_digits = np.allclose(decimals, decimals.round(3), rtol=1e-7, atol=0)
    need_all_three = ~np.isclose(decimals, decimals.round(2), rtol=1e-7, atol=0)
    if not has_three_digits or need_all_three.mean() < 0.5:
        return
    far_above = keep & (sizes > 10 * np.median(decimals)) & ~np.isin(sizes, UNKNOWN_CODES)
    whole = far_above & ~is_decimal
    if whole.sum() > (far_above & is_decimal).sum() and fits_thousands(decimals, sizes[whole].max()):
        example = as_text(column.values[is_decimal.argmax()])
        problem = tr("whole numbers far above its decimals, such as {0}").format(example)
        remedy = tr("If that point parts thousands, the result is wrong: remove the points in the original file.")
        column.warn(whole, problem, remedy)


def check_wild_value(column: Column, values: Floats, keep: Bools, weights: Floats | None = None) -> None:
    """One value, or one code for “unknown”, that holds much of the variance and lies far beyond all others."""
    distances = np.where(keep, np.abs(values - np.median(values[keep])), 0)
    if weights is not None:
        distances[keep] *= np.sqrt(weights[keep])
    wild = keep & (values == values[distances.argmax()])
    rest = distances[keep & ~wild]
    is_rare = len(rest) >= 10 and wild.sum() <= max(0.05 * keep.sum(), 1)
    if not is_rare or not distances.max() > 3 * rest.max() > 0:
        return
    if distances[wild] @ distances[wild] > _WILD * (distances @ distances):
        remedy = tr("It can hide a cluster, or make one. If it is a slip or a code for “unknown”, correct or clear it.")
        column.flag(tr("Wild value"), wild, tr("a value far beyond all others"), remedy)
