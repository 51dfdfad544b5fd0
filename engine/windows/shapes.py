"""The shapes that windows take, and their outlines on the map."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from shapely.affinity import translate
from shapely.geometry import Polygon

from .._base.arrays import Floats
from .._base.validation import require_range
from ..places import Places
from ..zones import Zone

_CORNERS = 96
_ANGLES_BY_RATIO = {1: 1, 1.5: 4, 2: 6, 3: 9, 4: 12, 5: 15}


@dataclass(frozen=True)
class Shape:
    ratio: float = 1.0
    angle: float = 0.0
    penalty: float = 1.0  # multiplies the log likelihood ratio

    def points(self, places: Places, on: Places) -> Floats:
        """Coordinates `on` a map's plane in which this shape is a circle, whose radius is the semi-minor axis."""
        if self.ratio == 1:
            return places.points
        cosine = np.cos(self.angle)
        sine = np.sin(self.angle)
        plane = on.plane if places is on else on.to_plane(places.xy)
        x, y = plane.T
        return np.column_stack([(x * cosine + y * sine) / self.ratio, y * cosine - x * sine])

    def reach(self, places: Places, radius: float) -> float:
        """A radius on the ground, as a distance between `points`."""
        return places.chord(radius) if self.ratio == 1 else radius

    def radius(self, places: Places, reach: float) -> float:
        return places.ground(reach) if self.ratio == 1 else reach


CIRCLES = (Shape(),)


def ellipses(strength: float = 0.5) -> tuple[Shape, ...]:
    """The circle and 46 ellipses, penalised for their length (Kulldorff et al. 2006).

    Parameters
    ----------
    strength : float
        Of the penalty: 0 for none, 0.5 for medium, 1 for strong.

    Returns
    -------
    tuple of Shape
        For the `shapes` of a scan by windows.

    Examples
    --------
    >>> from clusterscan.engine import ellipses
    >>> len(ellipses()), round(ellipses(1)[-1].penalty, 2)
    (47, 0.56)
    """
    require_range("strength", strength, 0)
    return ellipses_of(_ANGLES_BY_RATIO, strength)


def ellipses_of(angles_by_ratio: dict[float, int], strength: float) -> tuple[Shape, ...]:
    return tuple(
        Shape(ratio, angle=np.pi * step / angles, penalty=(4 * ratio / (ratio + 1) ** 2) ** strength)
        for ratio, angles in angles_by_ratio.items()
        for step in range(angles)
    )


def _visible_radius(places: Places, centre: int) -> float:
    """A window of one place has no size. Draw it a quarter of the way to the next place."""
    distances = np.linalg.norm(places.points - places.points[centre], axis=1)
    others = distances[distances > places.tolerance]
    return places.ground(float(others.min())) / 4 if len(others) else 1.0


def _around_pole(ring: Floats) -> Polygon:
    """In degrees, a circle about a pole is a band between its edge and the pole."""
    ring = np.column_stack([(ring[:, 0] + 180) % 360 - 180, ring[:, 1]])
    ring = ring[np.argsort(ring[:, 0])]
    ring = ring[ring[:, 0] > -180]
    edge = (ring[0, 1] + ring[-1, 1]) / 2
    pole = np.copysign(90, ring[:, 1].mean())
    return Polygon([(-180, pole), (-180, edge), *ring, (180, edge), (180, pole)])


def window_outline(places: Places, zone: Zone) -> Polygon:
    """The zone's window in the coordinates of `places.xy`, drawn just outside its farthest member."""
    if zone.window is None or zone.centre is None:
        raise ValueError("The zone has no window.")
    window = zone.window
    centre = zone.centre
    radius = window.radius if window.radius > places.tolerance else _visible_radius(places, centre) / window.ratio
    turn = np.linspace(0, 2 * np.pi, _CORNERS, endpoint=False)
    ring = (window.ratio * np.cos(turn) + 1j * np.sin(turn)) * np.exp(1j * window.angle)
    ring *= radius * 1.001 / np.cos(np.pi / _CORNERS)
    # A circle is true on the globe; an ellipse is true on the study's plane.
    origin = np.array([window.origin or places.xy[centre]])
    frame = Places(origin, geographic=places.geographic) if window.ratio == 1 else places
    corners = frame.from_plane(frame.to_plane(origin) + np.column_stack([ring.real, ring.imag]))
    if not places.geographic:
        return Polygon(corners)
    if np.abs(corners[:, 0] - np.roll(corners[:, 0], 1)).max() > 180:
        return _around_pole(corners)
    whole_turns = round((origin[0, 0] - corners[:, 0].mean()) / 360)
    return translate(Polygon(corners), xoff=360 * whole_turns)
