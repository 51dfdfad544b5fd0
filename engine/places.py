"""Where places stand: distances on a plane or on the globe, and a local plane for methods that need one."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from ._base.arrays import Floats, Ints
from .errors import InputError

EARTH_RADIUS = 6_367_000.0  # SaTScan's, so that a radius admits the same places in both programs


def _unit_vectors(degrees: Floats) -> Floats:
    longitude, latitude = np.radians(degrees).T
    return np.column_stack(
        [np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)]
    )


class Places:
    """Where the places stand.

    Parameters
    ----------
    xy : array, places × 2
        x and y, or longitude and latitude in degrees.
    geographic : bool
        Whether they are degrees. Distances are then great-circle ones, in metres.

    Examples
    --------
    >>> from clusterscan.engine import Places
    >>> [near.tolist() for near in Places([(0, 0), (1, 0), (5, 0)]).neighbourhoods(2)]
    [[0, 1], [1, 0], [2, 1]]
    """

    def __init__(self, xy: Any, *, geographic: bool = False) -> None:
        self.geographic = geographic
        try:
            self.xy = np.asarray(xy, dtype=float)
        except (TypeError, ValueError):
            raise InputError("`xy` must be an array of numbers.") from None
        if self.xy.ndim != 2 or self.xy.shape[1] != 2 or not len(self.xy) or not np.isfinite(self.xy).all():
            raise InputError("Places need one pair of finite coordinates each, as an array of places × 2.")
        # Across the date line, longitudes may be counted on beyond 360.
        if geographic and (np.abs(self.xy) > (450, 90 + 1e-9)).any():
            raise InputError("These coordinates are no longitudes and latitudes. For metres, leave out `geographic`.")

    def __len__(self) -> int:
        return len(self.xy)

    @cached_property
    def points(self) -> Floats:
        """Coordinates whose straight-line distances (chords, on the globe) rank places by true distance."""
        return EARTH_RADIUS * _unit_vectors(self.xy) if self.geographic else self.xy

    @cached_property
    def tolerance(self) -> float:
        """Distances closer than this are equal but for rounding."""
        return 1e-12 * float(np.abs(self.points).max())

    @cached_property
    def ranks(self) -> Ints:
        """Each place's position from west to east, which breaks ties without regard to the order of the rows."""
        x, y = self.xy.T
        return np.argsort(np.lexsort((y, x)))

    def chord(self, distance: float) -> float:
        """The straight-line distance between `points` that lie this far apart on the ground."""
        if not self.geographic:
            return distance
        return float(2 * EARTH_RADIUS * np.sin(min(distance / (2 * EARTH_RADIUS), np.pi / 2)))

    def ground(self, chord: float) -> float:
        """The inverse of `chord`."""
        if not self.geographic:
            return chord
        return float(2 * EARTH_RADIUS * np.arcsin(min(chord / (2 * EARTH_RADIUS), 1)))

    def neighbourhoods(self, count: int, max_radius: float = 0) -> list[Ints]:
        """Each place, then its nearest others: `count` at most (0 for all). A tied group enters whole or not at all."""
        count = min(count or len(self), len(self))
        distances, nearest = cKDTree(self.points).query(self.points, k=range(1, count + 2))
        reach = self.chord(max_radius) + self.tolerance if max_radius else np.inf
        found = []
        for centre, (distance, order) in enumerate(zip(distances, nearest)):
            ends = np.flatnonzero((np.diff(distance) > self.tolerance) & (distance[:-1] <= reach))
            inside = order[: ends[-1] + 1] if len(ends) else order[:0]
            tied_group = np.searchsorted(ends, np.arange(len(inside)))
            inside = inside[np.lexsort((self.ranks[inside], tied_group))]
            found.append(np.concatenate([[centre], inside[inside != centre]]).astype(np.intp))
        return found

    @cached_property
    def plane(self) -> Floats:
        return self.to_plane(self.xy)

    def to_plane(self, xy: Floats) -> Floats:
        """Project degrees to metres (azimuthal equidistant about the places' middle). Planar input is kept."""
        if not self.geographic:
            return np.asarray(xy, dtype=float)
        east, north, up = self._axes @ _unit_vectors(xy).T
        sine = np.hypot(east, north)
        scale = EARTH_RADIUS * np.arctan2(sine, up) / np.maximum(sine, 1e-300)
        return np.column_stack([east * scale, north * scale])

    def from_plane(self, xy: Floats) -> Floats:
        """The inverse of `to_plane`. Longitudes stay within 180° of the middle, so may pass the date line."""
        xy = np.asarray(xy, dtype=float)
        if not self.geographic:
            return xy
        angle = np.hypot(*xy.T) / EARTH_RADIUS
        local = np.column_stack([xy * (np.sinc(angle / np.pi) / EARTH_RADIUS)[:, None], np.cos(angle)])
        x, y, z = (local @ self._axes).T
        middle, _ = self._middle
        longitude = (np.degrees(np.arctan2(y, x)) - middle + 180) % 360 - 180 + middle
        return np.column_stack([longitude, np.degrees(np.arctan2(z, np.hypot(x, y)))])

    @cached_property
    def _middle(self) -> tuple[float, float]:
        x, y, z = _unit_vectors(self.xy).mean(axis=0)
        longitude = float(np.degrees(np.arctan2(y, x)))
        if longitude < 0 and self.xy[:, 0].max() > 180:  # a layer that counts longitude from 0 to 360
            longitude += 360
        return longitude, float(np.degrees(np.arctan2(z, np.hypot(x, y))))

    @cached_property
    def _axes(self) -> Floats:
        """East, north and up at the middle."""
        longitude, latitude = self._middle
        return _unit_vectors(np.array([[longitude + 90, 0], [longitude, latitude + 90], [longitude, latitude]]))
