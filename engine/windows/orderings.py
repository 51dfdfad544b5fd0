"""The centres of windows, and the order in which places join each as far as the limits let it grow."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.spatial.distance import cdist

from .._base.arrays import Bools, Floats, Ints, Numbers
from .._base.whole_numbers import divide_up
from ..limits import Limits
from ..places import Places
from ..zones import Window
from .shapes import Shape

_DISTANCES = 200_000  # sorted at a time
_GROUP = 32  # centres that share their candidates, at the least
_WHOLE_MAP = 2**52  # the weight of all places. Whole numbers add up exactly, in any order, and several times as fast


class Ordering(ABC):
    """Any measure of distance from some `centres`, by default the places themselves.

    Places at the same distance join together. With `turns`, a number for each place, they join in that order.
    """

    penalty = 1.0  # multiplies the log likelihood ratio
    is_everywhere = False  # whether its one window is the whole map

    def __init__(self, places: Places, centres: Places | None = None, turns: Ints | None = None) -> None:
        self.places = places
        self.centres = centres or places
        self.turns = turns
        self.centre_places: Ints | None = None if centres else np.arange(len(places))

    @abstractmethod
    def distances(self, centres: Ints) -> Floats:
        """Centres × places, and infinite where a place can never join."""

    def to_centres(self, centre: int) -> Floats:
        """The distances from one centre to all."""
        return self.distances(np.array([centre]))[0, self.centre_places]

    def nearest(self, centre: int, size: int) -> tuple[Ints, Floats]:
        """The places of one window, and their distances."""
        distances = self.distances(np.array([centre]))[0]
        inside = np.argpartition(distances, size - 1)[:size]
        if self.turns is not None:
            near = np.flatnonzero(distances <= distances[inside].max() + self.places.tolerance)
            near = near[np.argsort(distances[near])]
            inside = self.in_turn(near[None], distances[near][None])[0, :size]
        return inside, distances[inside]

    def in_turn(self, order: Ints, distances: Floats) -> Ints:
        """Rows of places that are sorted by these distances, with their ties in turn."""
        is_apart = np.diff(distances, prepend=-np.inf) > self.places.tolerance
        if self.turns is None or is_apart.all():
            return order
        keys = is_apart.cumsum(axis=1) * (int(self.turns.max()) + 1) + self.turns[order]
        return np.take_along_axis(order, np.argsort(keys, axis=1, kind="stable"), axis=1)

    def part_ways(self, order: Ints, distances: Floats) -> Bools:
        """Whether a window can close between each place and the next."""
        if self.turns is None:
            return np.diff(distances) > self.places.tolerance
        return np.diff(self.turns[order]) != 0

    def reach(self, radius: float) -> float:
        """The limit on a radius, as such a distance."""
        return radius

    def window(self, distance: float) -> Window | None:
        """The circle or ellipse that reaches so far, if windows are such."""
        return None

    def ranked(self, centres: Ints, weights: Numbers, limits: Limits) -> Iterator[tuple[Ints, Bools]]:
        """For a few centres after another: the places in order, and after which of them a window closes."""
        tolerance = self.places.tolerance
        reach = self.reach(limits.max_radius) or np.finfo(float).max / 2
        for some in _parts(centres, _DISTANCES // len(weights)):
            distances = np.minimum(self.distances(some), np.finfo(float).max)
            order = np.argsort(distances, axis=1, kind="stable")
            distances = np.take_along_axis(distances, order, axis=1)
            order = self.in_turn(order, distances)
            is_light_enough = weights[order].cumsum(axis=1) <= limits.max_expected(weights.sum())
            closes = is_light_enough & (distances <= reach + tolerance)
            closes[:, :-1] &= self.part_ways(order, distances)
            longest = limits.max_areas or len(weights)
            yield order[:, :longest], closes[:, :longest]


class ByShape(Ordering):
    """Growing circles, or ellipses of one shape."""

    def __init__(self, places: Places, shape: Shape, centres: Places | None = None, turns: Ints | None = None) -> None:
        super().__init__(places, centres, turns)
        self.shape = shape
        self.penalty = shape.penalty

    def points(self) -> tuple[Floats, Floats]:
        """The centres and the places, where the shape is a circle."""
        points = self.shape.points(self.places, self.places)
        if self.centres is self.places:
            return points, points
        return self.shape.points(self.centres, self.places), points

    def distances(self, centres: Ints) -> Floats:
        origins, points = self.points()
        return cdist(origins[centres], points)

    def to_centres(self, centre: int) -> Floats:
        origins, _ = self.points()
        return cdist(origins[[centre]], origins)[0]

    def reach(self, radius: float) -> float:
        return self.shape.reach(self.places, radius)

    def window(self, distance: float) -> Window:
        return Window(self.shape.radius(self.places, distance), self.shape.ratio, self.shape.angle)

    def ranked(self, centres: Ints, weights: Numbers, limits: Limits) -> Iterator[tuple[Ints, Bools]]:
        return _NearbySort(self, weights, limits).around(centres)


class Listed(Ordering):
    """Each row is one centre's places, in the order in which they join. `shortest` is a window's fewest."""

    def __init__(self, places: Places, rows: Sequence[Ints], shortest: int = 1) -> None:
        firsts = np.array([row[0] for row in rows])
        super().__init__(places, Places(places.xy[firsts], geographic=places.geographic))
        self.rows = rows
        self.shortest = shortest
        self.centre_places = firsts

    def distances(self, centres: Ints) -> Floats:
        distances = np.full((len(centres), len(self.places)), np.inf)
        for found, centre in zip(distances, centres.tolist()):
            found[self.rows[centre]] = np.maximum(np.arange(len(self.rows[centre])) + 1, self.shortest)
        return distances


class Everywhere(Ordering):
    """All places as one window, whatever the limits, which makes a cluster in time alone. It joins other orderings."""

    is_everywhere = True

    def __init__(self, beside: Ordering) -> None:
        super().__init__(beside.places, beside.centres)

    def distances(self, centres: Ints) -> Floats:
        return np.zeros((len(centres), len(self.places)))

    def ranked(self, centres: Ints, weights: Numbers, limits: Limits) -> Iterator[tuple[Ints, Bools]]:
        closes = np.zeros((len(centres), len(weights)), bool)
        closes[centres == 0, -1] = True
        yield np.broadcast_to(np.arange(len(weights)), closes.shape), closes


def orderings_of(places: Places, shapes: Sequence[Shape | Ordering]) -> list[Ordering]:
    return [ByShape(places, shape) if isinstance(shape, Shape) else shape for shape in shapes]


class _NearbySort:
    """The same order as the plain sort's, from sorting only the places that a window can reach."""

    def __init__(self, ordering: ByShape, weights: Numbers, limits: Limits) -> None:
        self.ordering = ordering
        places = ordering.places
        self.origins, self.points = ordering.points()
        self.tolerance = places.tolerance
        self.weights: Ints = np.rint(weights / weights.sum() * _WHOLE_MAP).astype(np.int64)
        self.max_weight = int(min(limits.max_expected(_WHOLE_MAP), 2 * _WHOLE_MAP))
        self.max_areas = limits.max_areas or len(places)
        self.reach = ordering.reach(limits.max_radius) + places.tolerance if limits.max_radius else np.inf

    def around(self, centres: Ints) -> Iterator[tuple[Ints, Bools]]:
        """Centres that follow each other should lie close together.

        Give at most about a thousand, or the running total of their weights could overflow.
        """
        everywhere = np.arange(len(self.points), dtype=np.min_scalar_type(len(self.points)))
        near_all = self._candidates(centres, everywhere)
        for group in _parts(centres, max(_GROUP, _DISTANCES // len(near_all))):
            near = self._candidates(group, near_all) if _GROUP * len(near_all) > _DISTANCES else near_all
            points = self.points[near]
            weights = self.weights[near]
            for some in _parts(group, _DISTANCES // len(near)):
                order, distances, allowed = self._sorted(cdist(self.origins[some], points, "sqeuclidean"), weights)
                order = near.take(order)
                is_apart = np.diff(distances) > self.tolerance
                if self.ordering.turns is not None and not is_apart.all():
                    order = self.ordering.in_turn(order, distances)
                    allowed = self._allowed(self.weights[order], distances**2)
                    is_apart = self.ordering.part_ways(order, distances)
                closes = np.arange(order.shape[1]) < allowed[:, None]
                closes[:, :-1] &= is_apart
                yield order, closes

    def _candidates(self, centres: Ints, near: Ints) -> Ints:
        """Those of `near` that could matter to these centres: any wider window would hold one that is too large."""
        middle = self.origins[centres].mean(axis=0, keepdims=True)
        squares = cdist(middle, self.points[near], "sqeuclidean")
        _, distances, allowed = self._sorted(squares, self.weights[near])
        if allowed[0] == len(near):
            return near
        first_beyond = distances[0, allowed[0]]
        radius = first_beyond + 2 * cdist(middle, self.origins[centres]).max() + 4 * self.tolerance
        return near[squares[0] <= radius**2]

    def _sorted(self, squares: Floats, weights: Ints) -> tuple[Ints, Floats, Ints]:
        """From squared distances, each row's order, its distances in that order, and how many keep within the limits.

        Rows stop somewhere after the first place beyond a limit. A radix sort of rounded distances shows where, and
        leaves so little to do that both sorts together beat one full sort.
        """
        rounded = np.empty(squares.shape, np.uint16)
        np.multiply(squares, 65535 / max(squares.max(), 1e-300), out=rounded, casting="unsafe")
        rough = np.argsort(rounded, axis=1, kind="stable")
        beyond = min(self._allowed(weights.take(rough), squares).max(), rough.shape[1] - 1)
        # Places that round alike are in no order yet, so they stay together.
        last = rounded.take(rough[:, beyond, None] + _row_starts(rounded))
        width = (rounded <= last).sum(axis=1, dtype=np.int32).max()
        rough = np.ascontiguousarray(rough[:, :width])
        squares = squares.take(rough + _row_starts(squares))
        fine = np.argsort(squares, axis=1, kind="stable")
        fine += _row_starts(fine)
        order = rough.take(fine)
        squares = squares.take(fine)
        return order, np.sqrt(squares), self._allowed(weights.take(order), squares)

    def _allowed(self, weights: Ints, squares: Floats) -> Ints:
        """How many of each row's places, whose weights are in order, keep within the limits."""
        # One running total over all the rows: NumPy's cumsum along an axis would block the other threads.
        starts = _row_starts(weights)[:, 0]
        running = np.cumsum(weights)
        ends = np.searchsorted(running, running[starts] - weights[:, 0] + self.max_weight, side="right")
        allowed = np.clip(ends - starts, 0, min(self.max_areas, weights.shape[1]))
        if self.reach < np.inf:
            return np.minimum(allowed, (squares <= self.reach**2).sum(axis=1, dtype=np.int32))
        return allowed


def _row_starts(rows: Numbers) -> Ints:
    return np.arange(0, rows.size, rows.shape[1])[:, None]


def _parts(centres: Ints, most: int) -> list[Ints]:
    return np.array_split(centres, divide_up(len(centres), max(most, 1)))
