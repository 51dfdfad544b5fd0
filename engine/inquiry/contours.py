"""The ground where a value on a grid is above a level, as a polygon."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import ndimage
from shapely import affinity, geometry, ops

from .._base.arrays import Floats


def ground_above(values: Floats, level: float, origin: Floats, step: float, *, fineness: int) -> Any:
    """`values` are rows × columns of nodes, from `origin` to the north and the east.

    They are interpolated at `fineness` points to a step, so there is ground only if some node is above the level.
    """
    rows, columns = (np.arange((side - 1) * fineness + 1) / fineness for side in values.shape)
    is_above = ndimage.map_coordinates(values, np.meshgrid(rows, columns, indexing="ij"), order=1) > level
    changes = np.diff(is_above.astype(np.int8), axis=1, prepend=0, append=0)
    run_rows, firsts = np.nonzero(changes > 0)
    _, afters = np.nonzero(changes < 0)
    runs = zip(run_rows.tolist(), firsts.tolist(), afters.tolist())
    pixels = ops.unary_union([geometry.box(first, row, after, row + 1) for row, first, after in runs])
    if pixels.is_empty:
        return geometry.Polygon()
    size = step / fineness
    left, bottom = origin - size / 2
    without_stairs = pixels.simplify(0.9)
    return affinity.affine_transform(without_stairs, [size, 0, 0, size, left, bottom])
