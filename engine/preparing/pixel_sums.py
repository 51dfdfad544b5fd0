"""The sum of a raster over polygons, with each border pixel shared out by area.

By Green's theorem, the sum over a polygon is the integral along its outline of the running sum of each row. So the
work grows with the pixels and the outlines, and no polygon is ever drawn on the grid.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Callable, NamedTuple

import numpy as np
from shapely.geometry.polygon import orient

from .._base.arrays import Floats, Ints, Numbers
from .._base.geometry import parts, rings
from ..work import Work

_PIECES_AT_ONCE = 500_000


class PixelWindow(NamedTuple):
    left: int
    top: int
    columns: int
    rows: int


@dataclass(frozen=True, eq=False)
class Outlines:
    """The edges of `count` polygons. Holes run against their shells."""

    starts: Floats
    ends: Floats
    owners: Ints
    count: int

    @classmethod
    def of(cls, polygons: Sequence[Any], work: Work) -> Outlines:
        found = []
        owners = []
        for owner, polygon in enumerate(work.each(polygons)):
            for part in parts(polygon):
                for ring in rings(orient(part)):
                    found.append(ring)
                    owners.append(np.full(len(ring) - 1, owner))
        starts = np.concatenate([ring[:-1] for ring in found])
        ends = np.concatenate([ring[1:] for ring in found])
        return cls(starts, ends, np.concatenate(owners), len(polygons))

    def moved(self, move: Callable[[Floats], Floats]) -> Outlines:
        return Outlines(move(self.starts), move(self.ends), self.owners, self.count)

    def divided(self, pieces: Ints) -> Outlines:
        """With each edge cut into so many equal pieces."""
        edge, step = _numbered(pieces)
        along = (self.ends - self.starts)[edge] / pieces[edge, None]
        starts = self.starts[edge] + along * step[:, None]
        return Outlines(starts, starts + along, self.owners[edge], self.count)


def pixel_sums(
    outlines: Outlines,
    extent: PixelWindow,
    window_size: tuple[int, int],
    read: Callable[[PixelWindow], Floats],
    work: Work,
) -> Floats:
    """Coordinates count columns and rows. `read` is asked for windows of at most `window_size` columns and rows."""
    low = np.minimum(outlines.starts, outlines.ends)
    high = np.maximum(outlines.starts, outlines.ends)
    west = np.full(outlines.count, np.inf)
    east = np.full(outlines.count, -np.inf)
    np.minimum.at(west, outlines.owners, low[:, 0])
    np.maximum.at(east, outlines.owners, high[:, 0])
    west = west[outlines.owners]
    east = east[outlines.owners]

    sums = np.zeros(outlines.count)
    windows = list(_windows(low.min(axis=0), high.max(axis=0), extent, window_size))
    for done, window in enumerate(windows):
        work.report(done / len(windows))
        is_level = (high[:, 1] > window.top) & (low[:, 1] < window.top + window.rows) & (high[:, 1] > low[:, 1])
        is_near = (east > window.left) & (west < window.left + window.columns)
        edges = np.flatnonzero(is_level & is_near)
        if not len(edges):
            continue
        values = read(window)
        running = np.cumsum(values, axis=1)
        corner = (window.left, window.top)
        lengths = np.minimum(high[edges] - low[edges], (window.columns, window.rows)).sum(axis=1) + 3
        for batch in np.split(edges, np.flatnonzero(np.diff(np.cumsum(lengths) // _PIECES_AT_ONCE)) + 1):
            integrals = _integrals(outlines.starts[batch] - corner, outlines.ends[batch] - corner, values, running)
            sums += np.bincount(outlines.owners[batch], integrals, outlines.count)
    return np.abs(sums)  # the sign only tells which way the rows run


def _windows(low: Floats, high: Floats, extent: PixelWindow, size: tuple[int, int]) -> Iterator[PixelWindow]:
    """Those that cover the box. They part at multiples of their size, as the blocks of a file do."""

    def stretches(first: float, last: float, length: int, step: int) -> list[tuple[int, int]]:
        start = int(np.clip(np.floor(first), 0, length))
        stop = int(np.clip(np.ceil(last), 0, length))
        cuts = [start, *range((start // step + 1) * step, stop, step), stop]
        return [(cut, following - cut) for cut, following in zip(cuts, cuts[1:]) if following > cut]

    for top, rows in stretches(low[1], high[1], extent.rows, size[1]):
        for left, columns in stretches(low[0], high[0], extent.columns, size[0]):
            yield PixelWindow(left, top, columns, rows)


def _integrals(starts: Floats, ends: Floats, values: Floats, running: Floats) -> Numbers:
    """Along each edge, which is cut wherever it enters another pixel."""
    rows, columns = values.shape
    every = np.arange(len(starts))
    edges = [every, every]
    fractions = [np.zeros(len(starts)), np.ones(len(starts))]
    for axis, length in enumerate((columns, rows)):
        start = starts[:, axis]
        end = ends[:, axis]
        first = np.maximum(np.floor(np.minimum(start, end)) + 1, 0)
        last = np.minimum(np.ceil(np.maximum(start, end)) - 1, length)
        edge, step = _numbered(np.maximum(last - first + 1, 0).astype(np.int64))
        edges.append(edge)
        fractions.append((first[edge] + step - start[edge]) / (end - start)[edge])
    edge = np.concatenate(edges)
    fraction = np.concatenate(fractions)
    order = np.lexsort((fraction, edge))
    edge = edge[order]
    fraction = fraction[order]

    is_piece = np.diff(edge) == 0
    edge = edge[1:][is_piece]
    along = (ends - starts)[edge]
    rise = np.diff(fraction)[is_piece] * along[:, 1]
    middle = starts[edge] + along * ((fraction[1:] + fraction[:-1])[is_piece, None] / 2)
    x = np.clip(middle[:, 0], 0, columns)
    y = middle[:, 1]
    column = np.minimum(x, columns - 1).astype(np.intp)
    row = np.clip(y, 0, rows - 1).astype(np.intp)
    to_the_west = running[row, column] - values[row, column] * (column + 1 - x)
    return np.bincount(edge, np.where((y >= 0) & (y <= rows), rise * to_the_west, 0), len(starts))


def _numbered(counts: Ints) -> tuple[Ints, Ints]:
    """For so many items of each group: their group, and their position in it."""
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - (np.cumsum(counts) - counts)[group]
