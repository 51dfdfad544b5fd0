"""The order in which places enter each centre's window, worked out for a block of centres at a time."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from .._base.arrays import Bools, Ints, Numbers
from .._base.whole_numbers import divide_up
from ..limits import ROUNDING, Limits
from .orderings import Ordering

_BLOCK_WINDOWS = 6_000_000
_FEWEST_BLOCKS = 4
_BLOCKS_A_THREAD = 2
_FIRST_WIDTH = 64
_FEWEST_CENTRES = 40
_MOST_CENTRES = 1000
_LARGE_MAP = 2500  # centres, which make plenty of blocks at twice the size
_CACHE_BYTES = 300_000_000  # blocks beyond this are sorted again when next needed


class Block(NamedTuple):
    """One thread's task: an ordering, and a stretch of centres that lie close together."""

    ordering: int
    start: int
    stop: int


@dataclass(frozen=True, eq=False)
class Growth:
    """Centres by falling length. Past its length, a row of `order` holds the number of places, an empty place."""

    centres: Ints
    order: Ints  # centres × sizes
    closes: Bools  # whether the places so far make a window: no tie is split and no limit passed
    lengths: Ints
    true_sizes: Ints | None = None  # where places were skipped: of the smallest window that each position stands for

    def rows(self, start: int, stop: int, longest: int | None = None) -> Growth:
        """Some centres, with their windows up to the size `longest`."""
        part = slice(start, stop)
        lengths = np.minimum(self.lengths[part], longest or self.order.shape[1])
        longest = int(lengths.max(initial=0))
        true_sizes = None if self.true_sizes is None else self.true_sizes[part]
        return Growth(self.centres[part], self.order[part, :longest], self.closes[part, :longest], lengths, true_sizes)

    def around(self, is_wanted: Bools) -> Growth:
        """Only some of the centres."""
        rows = np.flatnonzero(is_wanted[self.centres])
        return Growth(self.centres[rows], self.order[rows], self.closes[rows], self.lengths[rows]).rows(0, len(rows))

    @classmethod
    def joined(cls, parts: Sequence[Growth], empty_place: int) -> Growth:
        if len(parts) == 1:
            return parts[0]
        longest = max(part.order.shape[1] for part in parts)
        paddings = [((0, 0), (0, longest - part.order.shape[1])) for part in parts]
        order = [np.pad(part.order, padding, constant_values=empty_place) for part, padding in zip(parts, paddings)]
        closes = [np.pad(part.closes, padding) for part, padding in zip(parts, paddings)]
        lengths = np.concatenate([part.lengths for part in parts])
        rows = np.argsort(-lengths, kind="stable")
        centres = np.concatenate([part.centres for part in parts])
        return cls(centres[rows], np.concatenate(order)[rows], np.concatenate(closes)[rows], lengths[rows])

    def no_heavier(self, weights: Numbers, most: float) -> Growth:
        """Only the windows whose places weigh at most so much together."""
        padded = np.append(weights, 0)
        width = _FIRST_WIDTH
        while True:  # most of a row is far too heavy, and need not be added up
            is_light = padded[self.order[:, :width]].cumsum(axis=1) <= most
            if width >= self.order.shape[1] or not (is_light[:, -1] & (self.lengths > width)).any():
                break
            width *= 2
        closes = self.closes[:, :width] & is_light
        lengths = _largest_windows(closes)
        rows = np.argsort(-lengths, kind="stable")[: np.count_nonzero(lengths)]
        order = np.where(np.arange(closes.shape[1]) < lengths[rows, None], self.order[rows, :width], len(weights))
        return Growth(self.centres[rows], order.astype(self.order.dtype), closes[rows], lengths[rows]).rows(
            0, len(rows)
        )

    def skipping(self, is_empty: Bools) -> Growth:
        """Without the places that add nothing to a window. `is_empty` ends with the one that pads the rows."""
        if not is_empty[:-1].any():
            return self
        is_kept = ~is_empty[self.order]
        lengths = is_kept.sum(axis=1)
        kept_so_far = is_kept.cumsum(axis=1, dtype=self.order.dtype)
        order = np.full((len(lengths), lengths.max(initial=0)), len(is_empty) - 1, self.order.dtype)
        order[np.arange(order.shape[1]) < lengths[:, None]] = self.order[is_kept]
        rows, ends = np.nonzero(self.closes & (kept_so_far > 0))
        columns = kept_so_far[rows, ends] - 1
        true_sizes = np.zeros_like(order)
        firsts = np.diff(rows * order.shape[1] + columns, prepend=-1) > 0
        true_sizes[rows[firsts], columns[firsts]] = ends[firsts] + 1
        rows = np.argsort(-lengths, kind="stable")[: np.count_nonzero(lengths)]
        return Growth(self.centres[rows], order[rows], true_sizes[rows] > 0, lengths[rows], true_sizes[rows])

    def size_at(self, rows: Ints, positions: Ints) -> Ints:
        """The places in the windows that end at these positions, counted from 1, with any that were skipped."""
        return positions if self.true_sizes is None else self.true_sizes[rows, positions - 1]


class Windows:
    """Every window within the limits. `weights` are the shares that `Limits.max_share` caps.

    Blocks have fewer centres the more `columns` of counts each place has.
    """

    def __init__(self, orderings: Sequence[Ordering], weights: Numbers, limits: Limits, columns: int = 1) -> None:
        self.orderings = tuple(orderings)
        self.weights = weights
        self.limits = limits
        self.columns = columns
        self.places = orderings[0].places
        self.centres = orderings[0].centres
        lightest = np.searchsorted(np.cumsum(np.sort(weights)), limits.max_expected(weights.sum())) + 1
        self.longest = min(int(lightest), limits.max_areas or len(weights))  # no window has more places
        self._most_centres = min(_MOST_CENTRES // columns, _BLOCK_WINDOWS // self.longest)
        self._neighbourly = cKDTree(self.centres.points).indices  # an order in which close centres follow each other
        self._wider: Windows | None = None  # whose sorted places these borrow
        self._wanted_centres: Bools | None = None  # of the wider ones
        self._cache: dict[Block, Growth] = {}
        self._cached_rows: dict[tuple[int, int], Ints] = {}  # each ordering's and centre's places, in order
        self._cached_bytes = 0

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_cache": {}, "_cached_rows": {}, "_cached_bytes": 0}

    def blocks(self, threads: int = 1) -> list[Block]:
        """Few large ones are the quickest, but each thread must have some. No result depends on them."""
        count = len(self.centres)
        wanted = max(_FEWEST_BLOCKS, _BLOCKS_A_THREAD * threads)
        fewest = 2 * _FEWEST_CENTRES if count >= _LARGE_MAP else _FEWEST_CENTRES
        size = max(min(count * len(self.orderings) // wanted, self._most_centres), fewest)
        cuts = np.linspace(0, count, divide_up(count, size) + 1).astype(int).tolist()
        return [
            Block(number, start, stop)
            for number, ordering in enumerate(self.orderings)
            for start, stop in zip(cuts, cuts[1:])
            if not ordering.is_everywhere or 0 in self._neighbourly[start:stop]  # the whole map is centre 0's alone
        ]

    def groups(self, threads: int, together: int) -> list[list[Block]]:
        """The blocks, with up to so many of one ordering in a group, as long as each thread still has some."""
        blocks = self.blocks(threads)
        together = max(min(together, len(blocks) // (_BLOCKS_A_THREAD * threads)), 1)
        groups = []
        for _, of_ordering in groupby(blocks, key=attrgetter("ordering")):
            alike = list(of_ordering)
            groups += [alike[start : start + together] for start in range(0, len(alike), together)]
        return groups

    def within(self, limits: Limits, wanted_centres: Bools | None = None) -> Windows:
        """Under narrower limits. Centres that are not wanted may be left out.

        Where only the share is smaller, the places need not be sorted again.
        """
        own = self.limits
        has_same_reach = (limits.max_areas, limits.max_radius, limits.max_size) == (
            own.max_areas,
            own.max_radius,
            own.max_size,
        )
        if not has_same_reach or limits.sizes is not own.sizes or limits.max_share > own.max_share:
            return Windows(self.orderings, self.weights, limits, self.columns)
        narrower = copy.copy(self)
        narrower.limits = limits
        narrower._wider = self
        narrower._wanted_centres = wanted_centres
        return narrower

    def growth(self, block: Block) -> Growth:
        ordering = self.orderings[block.ordering]
        if self._wider is not None:
            wide = self._wider.growth(block)
            if ordering.is_everywhere:
                return wide
            if self._wanted_centres is not None:
                wide = wide.around(self._wanted_centres)
            return wide.no_heavier(self.weights, self.limits.max_expected(self.weights.sum()))
        found = self._cache.get(block)
        if found is None:
            found = self._grow(ordering, self._neighbourly[block.start : block.stop])
            if self._cached_bytes < _CACHE_BYTES:
                self._cache[block] = found
                self._cached_bytes += found.order.nbytes + found.closes.nbytes
                for centre, row in zip(found.centres.tolist(), found.order):
                    self._cached_rows[block.ordering, centre] = row
        return found

    def usual_share(self) -> float:
        """Of the weights, in a centre's largest window: the mean over one block."""
        order = self.growth(self.blocks()[0]).order
        return float(np.append(self.weights, 0)[order].sum() / max(len(order), 1) / self.weights.sum())

    def joined_growth(self, group: Sequence[Block]) -> Growth:
        return Growth.joined(list(map(self.growth, group)), len(self.places))

    def describe(self, ordering: int, centre: int, size: int) -> tuple[Ints, dict[str, Any]]:
        """One window's places, and the fields of a zone that say where it lies, with its most central place."""
        chosen = self.orderings[ordering]
        inside, distances = chosen.nearest(centre, size)
        window = chosen.window(float(distances.max()))
        if chosen.centre_places is not None:
            return np.sort(inside), {"centre": int(chosen.centre_places[centre]), "window": window}
        if window is not None:
            window = replace(window, origin=tuple(self.centres.xy[centre]))
        central = None if chosen.is_everywhere else int(inside[distances.argmin()])
        return np.sort(inside), {"centre": central, "window": window}

    def holds_any(self, ordering: int, centre: int, size: int, is_taken: Bools) -> bool:
        """Whether a window holds any of the places that are taken in any period. `is_taken` is places × periods."""
        if self.centres is self.places and is_taken[centre].any():
            return True
        if self._wider is not None:
            return self._wider.holds_any(ordering, centre, size, is_taken)
        row = self._cached_rows.get((ordering, centre))
        if row is not None:
            return bool(is_taken[row[:size]].any())
        if not is_taken.any():
            return False
        chosen = self.orderings[ordering]
        taken = is_taken.any(axis=1)
        distances = chosen.distances(np.array([centre]))[0]
        gaps = distances - distances[taken].min(initial=np.finfo(float).max)
        if np.count_nonzero(gaps < -self.places.tolerance) >= size:
            return False
        is_tied = np.count_nonzero(gaps <= self.places.tolerance) > size  # with the window's last place
        if not is_tied:
            return True
        inside, _ = chosen.nearest(centre, size)
        return bool(taken[inside].any())

    def centres_within(self, ordering: int, centre: int, size: int) -> Bools:
        chosen = self.orderings[ordering]
        _, distances = chosen.nearest(centre, size)
        return chosen.to_centres(centre) <= distances.max() + self.places.tolerance

    def _grow(self, ordering: Ordering, centres: Ints) -> Growth:
        ranked = list(ordering.ranked(centres, self.weights, self.limits))
        empty = len(self.places)
        sizes = self.limits.sizes
        if sizes is not None and not ordering.is_everywhere:
            most = self.limits.max_size * sizes.sum() * (1 + ROUNDING)
            ranked = [(order, closes & (sizes[order].cumsum(axis=1) <= most)) for order, closes in ranked]
        lengths = np.concatenate([_largest_windows(closes) for _, closes in ranked])
        rows = np.argsort(-lengths, kind="stable")
        row_of_centre = np.argsort(rows)
        longest = int(lengths.max())
        start = 0
        order = np.empty((len(centres), longest), np.min_scalar_type(empty))
        closes = np.zeros(order.shape, bool)
        for some_order, some_closes in ranked:
            part = row_of_centre[start : start + len(some_order)], slice(some_order.shape[1])
            order[part] = some_order[:, :longest]
            closes[part] = some_closes[:, :longest]
            start += len(some_order)
        shortest = int(lengths.min())
        order[:, shortest:][np.arange(shortest, longest) >= lengths[rows, None]] = empty
        return Growth(centres[rows], order, closes, lengths[rows]).rows(0, np.count_nonzero(lengths))


def _largest_windows(closes: Bools) -> Ints:
    """The size of each row's last window that closes, or 0 if none does."""
    if not closes.size:
        return np.zeros(len(closes), np.intp)
    from_end = closes[:, ::-1].argmax(axis=1)
    return np.where(closes.any(axis=1), closes.shape[1] - from_end, 0)
