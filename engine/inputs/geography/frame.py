"""The link between a layer's CRS and the engine's coordinates: metres, degrees, or the layer's bare units."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from shapely import affinity, geometry, ops

from ..._base.arrays import Floats
from ..._base.feedback import Feedback
from ..._base.geometry import Move, moved, parts, repaired
from ..._base.text import tr
from ...errors import InputError
from ...places import Places
from ..tables.sources import WGS_84, Crs, Source

_WORLD_PROJECTIONS = {"merc", "webmerc", "eqc", "mill", "cea", "gall"}
_MOST_DISTORTION = 0.05  # continental projections stay within this


@dataclass(eq=False)
class Frame:
    crs: Crs  # the layer's
    unit: str  # of distances, for people to read
    geographic: bool = False  # whether the engine's coordinates are degrees
    scale: float = 1.0  # metres in a unit of a projected layer
    to_degrees: Move | None = None  # where the layer's own coordinates are not used
    from_degrees: Move | None = None
    middle: float | None = None  # across the date line, longitudes are counted on from this one
    west: float = -180.0  # where the layer starts counting longitude

    def coordinates(self, xy: Floats) -> Floats:
        """Points in the layer's CRS, as `Places.xy`."""
        xy = self.to_degrees(xy) if self.to_degrees else xy * self.scale
        return xy if self.middle is None else np.column_stack([near_longitude(xy[:, 0], self.middle), xy[:, 1]])

    def to_engine(self, shape: Any) -> Any:
        """A shape in the layer's CRS, as a valid one in the coordinates of `Places.xy`."""
        if self.to_degrees:
            shape = moved(shape, self.to_degrees)
        elif self.scale != 1:
            shape = affinity.scale(shape, self.scale, self.scale, origin=(0, 0))
        return repaired(shape if self.middle is None else unwrapped(shape, self.middle))

    def to_layer(self, shape: Any) -> Any:
        """The way back."""
        if self.geographic:
            shape = wrapped(shape, self.west)
        elif self.scale != 1:
            shape = affinity.scale(shape, 1 / self.scale, 1 / self.scale, origin=(0, 0))
        return moved(shape, self.from_degrees) if self.from_degrees else shape


def near_longitude(longitudes: Any, middle: float) -> Any:
    """The same meridians, counted within 180° of `middle`."""
    return longitudes - 360 * np.round((np.asarray(longitudes) - middle) / 360)


def unwrapped(shape: Any, middle: float) -> Any:
    """The shape with its longitudes within 180° of `middle`; as it is if it would then still span the globe."""
    near = moved(shape, lambda xy: np.column_stack([near_longitude(xy[:, 0], middle), xy[:, 1]]))
    return near if not near.is_empty and 0 < near.bounds[2] - near.bounds[0] < 180 else shape


def wrapped(shape: Any, west: float) -> Any:
    """Cut the shape where it leaves the 360° east of `west`, and bring the pieces back in."""
    if shape.is_empty or (west <= shape.bounds[0] and shape.bounds[2] <= west + 360):
        return shape
    shape = repaired(shape)
    kind = parts(shape)[0].geom_type
    pieces = [
        affinity.translate(piece, -turn)
        for turn in (-360, 0, 360)
        for piece in parts(shape.intersection(geometry.box(west + turn, -91, west + turn + 360, 91)))
        if piece.geom_type == kind
    ]
    return ops.unary_union(pieces)


def is_cylindrical(crs: Crs) -> bool:
    """Whether this is Web Mercator or a like map of the whole world, whose edges are one meridian."""
    return crs.is_real and crs.projection in _WORLD_PROJECTIONS


def move_into(feedback: Feedback, source: Source, frame: Frame) -> Move:
    """From another layer's CRS into that of the frame's layer."""
    if source.crs.is_real != frame.crs.is_real:
        message = tr("Only one of “{0}” and the places has a CRS. Both are taken to have the same coordinates.")
        feedback.warn(message.format(source.name))
    if not (source.crs.is_real and frame.crs.is_real) or source.crs.native == frame.crs.native:
        return lambda xy: xy
    return source.crs.to(frame.crs)


def choose_frame(feedback: Feedback, source: Source, xy: Floats, *, crosses_date_line: bool) -> Frame:
    """The frame in which distances between these points of a layer are distances on the ground."""
    crs = source.crs
    if not crs.is_real:
        feedback.info(tr("Distances are in the bare units of “{0}”.").format(source.name))
        return Frame(crs, tr("map units"))
    frame = Frame(crs, tr("m"), geographic=True)
    if not crs.in_degrees:
        to_degrees = crs.to(WGS_84)
        if not crs.is_geographic:
            _warn_if_degrees(feedback, source.name, xy)
            if not is_cylindrical(crs) and not _distorts(xy, crs.metres, to_degrees):
                return Frame(crs, tr("m"), scale=crs.metres)
        message = tr("The units of {0} are not ground metres here, so distances are great-circle distances.")
        feedback.info(message.format(crs.name))
        frame.to_degrees = to_degrees
        frame.from_degrees = WGS_84.to(crs)
    longitudes = frame.coordinates(xy)[:, 0]
    if longitudes.min() < -180 or longitudes.max() > 180:
        frame.west = 0.0 if longitudes.min() >= 0 else float(np.floor(longitudes.min()))
    if crosses_date_line or np.ptp(longitudes) > 180:
        middle = float(np.degrees(np.angle(np.exp(1j * np.radians(longitudes)).sum()))) % 360
        if middle > 270:
            middle -= 360
        if np.ptp(near_longitude(longitudes, middle)) < 180:
            frame.middle = middle
    return frame


def _distorts(xy: Floats, scale: float, to_degrees: Move) -> bool:
    """Whether a step of 100 m on the map, at the outermost points, is far from 100 m on the ground."""
    starts = np.repeat(xy[np.concatenate([xy.argmin(axis=0), xy.argmax(axis=0)])], 3, axis=0)
    steps = np.tile([[100, 0], [0, 100], [60, 80]], (4, 1)) / scale
    try:
        here, there = (Places(to_degrees(p), geographic=True).points for p in (starts, starts + steps))
    except InputError:
        return False  # coordinates that are nowhere on the globe can only be taken as they are
    return bool(np.abs(np.linalg.norm(there - here, axis=1) / 100 - 1).max() > _MOST_DISTORTION)


def look_like_degrees(xy: Floats) -> bool:
    fit = (np.abs(xy) <= (180, 90)).all() and (xy != np.rint(xy)).mean() > 0.9
    return bool(fit and np.abs(xy).min(axis=0).max() > np.ptp(xy, axis=0).max() > 0)


def _warn_if_degrees(feedback: Feedback, name: str, xy: Floats) -> None:
    if look_like_degrees(xy):
        message = tr(
            "The coordinates of “{0}” look like degrees, but its CRS is projected. If they are degrees, "
            "correct the CRS with Assign Projection and run again."
        )
        feedback.warn(message.format(name))
