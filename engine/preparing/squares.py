"""A grid of squares, for cases that come without areas."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import cKDTree
from shapely import geometry

from .._base.arrays import Bools, Floats, Ints
from .._base.feedback import Feedback
from .._base.text import tr
from ..errors import InputError
from ..inputs.geography.frame import Frame
from ..inputs.geography.sites import covered
from .pixel_sums import Outlines
from .raster_people import RasterPeople

_MOST_SQUARES = 1_000_000
_SQUARES_ACROSS = 50  # where no size is given
_METRES_A_DEGREE = 111_195.0
_CORNERS = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
_WHOLE_RASTER = 0.9  # the share of its people among the cases, from which a raster is taken for the study area
_NEAR = 1.6  # sides, from a point to the middle of a square that touches its own


@dataclass(frozen=True, eq=False)
class SquareGrid:
    """A square is known by its column and row, counted from the origin. Points are in the frame's coordinates."""

    frame: Frame
    metres: float
    sides: Floats  # in the frame's coordinates

    @classmethod
    def around(cls, points: Floats, frame: Frame, metres: float) -> SquareGrid:
        """In degrees, the squares are true at the middle latitude."""
        return cls(frame, metres, metres / _metres_in_units(points, frame))

    def cells_of(self, points: Floats) -> Ints:
        """A point on a border belongs to the square east or north of it."""
        return np.floor(points / self.sides).astype(np.int64)

    def ids(self, cells: Ints) -> list[str]:
        return [f"E{column}N{row}" for column, row in cells.tolist()]

    def polygons(self, cells: Ints) -> list[Any]:
        """In the layer's CRS."""
        rings = (cells[:, None] + _CORNERS) * self.sides
        return [self.frame.to_layer(geometry.Polygon(ring)) for ring in rings.tolist()]

    def outlines(self, cells: Ints) -> Outlines:
        """In the layer's CRS."""
        corners = _in_layer(((cells[:, None] + _CORNERS) * self.sides).reshape(-1, 2), self.frame)
        ends = np.roll(corners.reshape(-1, 4, 2), -1, axis=1).reshape(-1, 2)
        return Outlines(corners, ends, np.repeat(np.arange(len(cells)), 4), len(cells))

    def cells_within(self, low: Floats, high: Floats) -> Ints:
        first = self.cells_of(low)
        counts = self.cells_of(high) - first + 1
        if counts.prod(dtype=float) > _MOST_SQUARES:
            message = tr(
                "Squares of {0:,.10g} m would number {1:,.0f}, and the limit is {2:,}. Raise “Side of the squares, in "
                "metres”, or remove cases that lie far from the rest."
            )
            raise InputError(message.format(self.metres, counts.prod(dtype=float), _MOST_SQUARES))
        return first + np.argwhere(np.ones(counts, bool))


@dataclass(frozen=True, eq=False)
class FilledSquares:
    grid: SquareGrid
    cells: Ints
    square_of: Ints  # for each point; -1 for one that has none
    people: Floats | None = None


def occupied_squares(points: Floats, frame: Frame, metres: float) -> FilledSquares:
    """Only those that hold a point."""
    grid = SquareGrid.around(points, frame, metres)
    cells, square_of = np.unique(grid.cells_of(points), axis=0, return_inverse=True)
    return FilledSquares(grid, cells, square_of.ravel())


def inhabited_squares(
    points: Floats, frame: Frame, metres: float, raster: RasterPeople, feedback: Feedback
) -> FilledSquares:
    """Those with people, as far as the cases reach. With `metres` of 0, the size is chosen."""
    extent = raster.raster.extent
    size = np.array([extent.columns, extent.rows])
    pixels = raster.pixels(_in_layer(points, frame))
    is_covered = ((pixels >= 0) & (pixels <= size)).all(axis=1)
    if not is_covered.any():
        message = tr("No case lies on “{0}”. Check that it covers them, and the CRS of both.")
        raise InputError(message.format(raster.raster.name))
    reached = points[is_covered]
    pixel = frame.coordinates(raster.coordinates(pixels[is_covered][0] + _CORNERS))
    grid = SquareGrid.around(reached, frame, metres or _round_size(reached, pixel, frame))

    bounded = reached
    may_be_whole = size.prod(dtype=float) <= 4 * (np.ptp(pixels[is_covered], axis=0) + 1).prod()
    if may_be_whole:
        bounded = np.vstack([reached, frame.coordinates(raster.coordinates(_CORNERS * size))])
    cells = grid.cells_within(bounded.min(axis=0), bounded.max(axis=0))
    people = raster.sums(grid.outlines(cells))
    cells = cells[people > 0]
    people = people[people > 0]

    is_reached = _within_reach(grid, cells, reached, feedback)
    if not may_be_whole or people[is_reached].sum() < _WHOLE_RASTER * people.sum():
        message = tr(
            "“{0}” reaches well beyond the cases, so the squares cover only the ground between the outermost ones. "
            "People further out, where cases may not have been sought, would make all the rest a cluster. If cases "
            "were sought there too, choose areas that cover the study: Create Grid makes squares."
        )
        feedback.warn(message.format(raster.raster.name))
        cells = cells[is_reached]
        people = people[is_reached]
    return FilledSquares(grid, cells, _own_or_next(grid, cells, points, feedback), people)


def _metres_in_units(points: Floats, frame: Frame) -> Floats:
    if not frame.geographic:
        return np.ones(2)
    latitude = (points[:, 1].min() + points[:, 1].max()) / 2
    return _METRES_A_DEGREE * np.array([math.cos(math.radians(latitude)), 1])


def _in_layer(points: Floats, frame: Frame) -> Floats:
    return frame.from_degrees(points) if frame.from_degrees else points / frame.scale


def _round_size(points: Floats, pixel: Floats, frame: Frame) -> float:
    """1, 2 or 5 with zeros, and no smaller than a pixel."""
    units = _metres_in_units(points, frame)
    least = max((np.ptp(points, axis=0) * units).max() / _SQUARES_ACROSS, (np.ptp(pixel, axis=0) * units).max())
    power = 10.0 ** math.floor(math.log10(least))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= 0.99 * least)


def _within_reach(grid: SquareGrid, cells: Ints, points: Floats, feedback: Feedback) -> Bools:
    """Whether each square lies in the convex hull of the squares that hold a point, or on its edge."""
    occupied = np.unique(grid.cells_of(points), axis=0)
    hull = geometry.MultiPoint(occupied.tolist()).convex_hull.buffer(0.75)
    return covered(feedback, hull, cells.astype(float))


def _own_or_next(grid: SquareGrid, cells: Ints, points: Floats, feedback: Feedback) -> Ints:
    """A raster of buildings misses some homes, so a case in an empty square goes to the nearest one beside it."""
    if not len(cells):
        return np.full(len(points), -1)
    tree = cKDTree(cells)
    own = grid.cells_of(points)
    apart, square_of = tree.query(own)
    strays = np.flatnonzero(apart > 0)
    if len(strays):
        distances, nearest = tree.query(points[strays] / grid.sides - 0.5)
        square_of[strays] = np.where(distances <= _NEAR, nearest, -1)
        if moved := int((distances <= _NEAR).sum()):
            fact = tr("{0:,} records lay in squares where the raster has nobody").format(moved)
            feedback.note(tr("Moved to the next square"), fact)
    return square_of
