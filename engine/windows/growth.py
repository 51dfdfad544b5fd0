"""The order in which places enter each centre's window, worked out for a block of centres at a time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ..arrays import Bools, Floats, Ints
from ..limits import Limits
from ..places import Places
from .ranking import Ranking
from .shapes import Shape

_BLOCK_WINDOWS = 6_000_000
_FEWEST_BLOCKS, _FEWEST_CENTRES, _MOST_CENTRES = 4, 40, 1000
_CACHE_BYTES = 300_000_000  # blocks beyond this are sorted again when next needed


@dataclass(frozen=True, eq=False)
class Growth:
    """Centres by falling length. Past its length, a row of `order` holds the number of places, an empty place."""

    centres: Ints
    order: Ints  # centres × sizes
    closes: Bools  # whether the places so far make a window: no tie is split and no limit passed
    lengths: Ints

    def rows(self, start: int, stop: int, longest: int | None = None) -> Growth:
        """Some centres, with their windows up to the size `longest`."""
        part = slice(start, stop)
        lengths = np.minimum(self.lengths[part], longest or self.order.shape[1])
        longest = int(lengths.max(initial=0))
        return Growth(self.centres[part], self.order[part, :longest], self.closes[part, :longest], lengths)


class Windows:
    """Every window within the limits. `weights` are the shares that `Limits.max_share` caps.

    Blocks have fewer centres the more `columns` of counts each place has.
    """

    def __init__(
        self, places: Places, weights: Floats, limits: Limits, shapes: Sequence[Shape], columns: int = 1
    ) -> None:
        self.places, self.weights, self.limits, self.shapes = places, weights, limits, tuple(shapes)
        count = len(places)
        lightest = np.searchsorted(np.cumsum(np.sort(weights)), limits.max_expected(weights.sum())) + 1
        longest = min(int(lightest), limits.max_areas or count)
        most = min(count * len(self.shapes) // _FEWEST_BLOCKS, _MOST_CENTRES // columns, _BLOCK_WINDOWS // longest)
        size = max(most, _FEWEST_CENTRES)
        self._centres = np.array_split(cKDTree(places.points).indices, -(-count // size))
        self.blocks = [(shape, block) for shape in range(len(self.shapes)) for block in range(len(self._centres))]
        self._cache: dict[tuple[int, int], Growth] = {}
        self._cached_bytes = 0

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_cache": {}, "_cached_bytes": 0}

    def growth(self, block: tuple[int, int]) -> Growth:
        found = self._cache.get(block)
        if found is None:
            found = self._grow(self.shapes[block[0]], self._centres[block[1]])
            if self._cached_bytes < _CACHE_BYTES:
                self._cache[block] = found
                self._cached_bytes += found.order.nbytes + found.closes.nbytes
        return found

    def members(self, shape: Shape, centre: int, size: int) -> tuple[Ints, float]:
        """One window's places and its radius."""
        points = shape.points(self.places)
        distances = cdist(points[[centre]], points)[0]
        inside = np.argpartition(distances, size - 1)[:size]
        return np.sort(inside), shape.radius(self.places, float(distances[inside].max()))

    def meets(self, is_taken: Bools, shape: int, centre: int, size: int) -> bool:
        """Whether a window holds any of the places that are taken in any period. `is_taken` is places × periods."""
        if is_taken[centre].any():
            return True
        if not is_taken.any():
            return False
        points = self.shapes[shape].points(self.places)
        squares = cdist(points[[centre]], points, "sqeuclidean")[0]
        return np.count_nonzero(squares < squares[is_taken.any(axis=1)].min()) < size

    def _grow(self, shape: Shape, centres: Ints) -> Growth:
        ranked, empty = list(Ranking(self.places, self.weights, self.limits, shape).around(centres)), len(self.places)
        lengths = np.concatenate([lengths for _, _, lengths in ranked])
        rows = np.argsort(-lengths, kind="stable")
        row_of_centre, longest, start = np.argsort(rows), int(lengths.max()), 0
        order = np.empty((len(centres), longest), np.min_scalar_type(empty))
        closes = np.zeros(order.shape, bool)
        for some_order, some_closes, _ in ranked:
            part = row_of_centre[start : start + len(some_order)], slice(some_order.shape[1])
            order[part], closes[part] = some_order[:, :longest], some_closes[:, :longest]
            start += len(some_order)
        shortest = int(lengths.min())
        order[:, shortest:][np.arange(shortest, longest) >= lengths[rows, None]] = empty
        return Growth(centres[rows], order, closes, lengths[rows]).rows(0, np.count_nonzero(lengths))
