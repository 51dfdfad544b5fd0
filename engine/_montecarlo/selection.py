"""Which of the candidate zones are reported as clusters."""

from __future__ import annotations

import enum
from collections.abc import Iterable
from typing import Callable, NamedTuple

import numpy as np

from .._base.arrays import Bools
from ..work import Work
from ..zones import Zone


class Overlap(enum.Enum):
    """What a cluster may share with a better one. These are SaTScan's six rules, in its order."""

    NO_OVERLAP = 0
    NO_CENTRE_IN_OTHER = 1
    NO_CENTRE_IN_BETTER = 2
    NO_CENTRE_IN_WORSE = 3
    NO_MUTUAL_CENTRES = 4
    ANY_OVERLAP = 5

    def forbids(self, centre_in_better: bool, centre_in_worse: bool) -> bool:
        """For the rules that look at centres, which are all but NO_OVERLAP."""
        if self is Overlap.NO_CENTRE_IN_OTHER:
            return centre_in_better or centre_in_worse
        if self is Overlap.NO_CENTRE_IN_BETTER:
            return centre_in_better
        if self is Overlap.NO_CENTRE_IN_WORSE:
            return centre_in_worse
        if self is Overlap.NO_MUTUAL_CENTRES:
            return centre_in_better and centre_in_worse
        if self is Overlap.ANY_OVERLAP:
            return False
        raise ValueError("NO_OVERLAP looks at places, and not at centres.")


class Candidate(NamedTuple):
    """A zone that is described in full only if it is reported."""

    holds_any: Callable[[Bools], bool]  # of the places that a mask marks in any of its columns
    zone: Callable[[], Zone]
    periods: tuple[int, int] = (0, 0)
    centre: int | None = 0  # None for the whole map, which overlaps nothing
    centres_within: Callable[[], Bools] | None = None


def without_overlap(ranked: Iterable[Candidate], shape: tuple[int, int], most: int, work: Work) -> list[Zone]:
    """Go down the candidates, and keep each that shares no place with a better one, or lies a whole period from it.

    `shape` is the number of places and of periods.
    """
    zones: list[Zone] = []
    is_taken = np.zeros(shape, bool)
    for candidate in work.each(ranked):
        if len(zones) == most:
            break
        first, last = candidate.periods
        if candidate.centre is None:
            zones.append(candidate.zone())
        elif not candidate.holds_any(is_taken[:, first : last + 1]):
            zone = candidate.zone()
            zones.append(zone)
            is_taken[zone.members, max(first - 1, 0) : last + 2] = True  # with the period before and the one after
    return zones


def by_centres(ranked: Iterable[Candidate], overlap: Overlap, most: int, work: Work) -> list[Zone]:
    """As `without_overlap`, for the rules that let clusters share places, and look at their centres."""
    zones: list[Zone] = []
    kept: list[tuple[Candidate, Bools]] = []
    for candidate in ranked:
        work.check()
        if len(zones) == most:
            break
        if candidate.centre is not None and candidate.centres_within:
            rivals = [(better, within) for better, within in kept if _meet_in_time(better, candidate)]
            if any(overlap.forbids(within[candidate.centre], centre_in_worse=False) for _, within in rivals):
                continue  # without the cost of finding its places
            own = candidate.centres_within()
            if any(overlap.forbids(within[candidate.centre], bool(own[better.centre])) for better, within in rivals):
                continue
            kept.append((candidate, own))
        zones.append(candidate.zone())
    return zones


def _meet_in_time(one: Candidate, other: Candidate) -> bool:
    """Whether no whole period lies between the two."""
    first, last = one.periods
    other_first, other_last = other.periods
    return first <= other_last + 1 and other_first <= last + 1


def one_after_another(search: Callable[[Bools, list[Zone]], Zone | None], places: int, most: int) -> list[Zone]:
    """For searches with too many candidates to list. Each is given the places still free, and the zones so far."""
    zones: list[Zone] = []
    free = np.ones(places, bool)
    while len(zones) < most:
        zone = search(free, zones)
        if zone is None:
            break
        zones.append(zone)
        free[zone.members] = False
    return zones
