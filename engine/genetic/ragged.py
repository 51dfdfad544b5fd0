"""Many short lists in flat arrays, as in a CSR matrix. A set of zones is such a matrix: one zone a row."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse import csr_matrix as Matrix

from .._base.arrays import Bools, Floats, Ints, Numbers


def rows_of(bounds: Ints) -> Ints:
    """The list that each item belongs to, where list i runs from `bounds[i]` to `bounds[i + 1]`."""
    return np.bincount(bounds[1:], minlength=1).cumsum()[:-1]  # three times as fast as np.repeat


def spans(starts: Ints, counts: Ints) -> Numbers:
    """The ranges of `counts` numbers from `starts`, end to end."""
    return np.repeat(starts - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())


def matrix(rows: Ints, columns: Ints, shape: tuple[int, int], values: Numbers | int = 1) -> Matrix:
    """A sparse matrix of integers. Values at the same position add up."""
    data = np.broadcast_to(values, len(rows)).astype(np.int64)
    return Matrix((data, (rows, columns)), shape=shape)


def selected(zones: Matrix, rows: Ints) -> Matrix:
    """Some rows of a matrix. Up to SciPy 1.8, an empty selection would come back as floats."""
    return zones[rows].astype(zones.dtype, copy=False)


def columns_of(zones: Matrix, row: int) -> Ints:
    return zones.indices[zones.indptr[row] : zones.indptr[row + 1]].astype(np.intp)


def random_columns(zones: Matrix, rng: np.random.Generator) -> Ints:
    """One column of each row, none of which may be empty."""
    return zones.indices[rng.integers(zones.indptr[:-1], zones.indptr[1:])]


def greatest(values: Numbers, rows: Ints) -> Ints:
    """The position of the greatest value of each row that has any; the first, in a tie. `rows` must ascend."""
    if not len(rows):
        return rows
    starts = np.flatnonzero(run_starts(rows))
    tops = np.empty(rows[-1] + 1, values.dtype)
    tops[rows.take(starts)] = np.maximum.reduceat(values, starts)
    hits = np.flatnonzero(values == tops.take(rows))
    return hits[run_starts(rows[hits])]


def run_starts(values: Ints) -> Bools:
    """Whether each value differs from the one before."""
    starts = np.ones(len(values), bool)
    starts[1:] = values[1:] != values[:-1]
    return starts


def standing(groups: Ints, *keys: Floats) -> Ints:
    """Each item's position within its group, from 0, in ascending order of the first key, then the next."""
    order = np.lexsort((*keys[::-1], groups))
    positions = np.empty(len(order), np.intp)
    positions[order] = np.arange(len(order)) - np.searchsorted(groups[order], groups[order])
    return positions


def with_rows(zones: Matrix, rows: Ints, replacements: Matrix) -> Matrix:
    """A copy with these rows replaced."""
    order = np.arange(zones.shape[0])
    order[rows] = len(order) + np.arange(len(rows))
    return sparse.vstack([zones, replacements], format="csr")[order]
