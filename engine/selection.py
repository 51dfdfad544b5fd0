"""Which of the candidate zones are reported as clusters."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Callable, NamedTuple

import numpy as np

from .arrays import Bools
from .work import Work
from .zones import Zone


class Candidate(NamedTuple):
    """A zone that is described in full only if it is reported."""

    holds_any: Callable[[Bools], bool]  # of the places that a mask marks in any of its columns
    zone: Callable[[], Zone]
    periods: tuple[int, int] = (0, 0)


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
        if not candidate.holds_any(is_taken[:, first : last + 1]):
            zones.append(candidate.zone())
            is_taken[zones[-1].members, max(first - 1, 0) : last + 2] = True
    return zones


def one_after_another(search: Callable[[Bools, list[Zone]], Zone | None], places: int, most: int) -> list[Zone]:
    """For searches with too many candidates to list. Each is given the places still free, and the zones so far."""
    zones: list[Zone] = []
    free = np.ones(places, bool)
    while len(zones) < most and (zone := search(free, zones)):
        zones.append(zone)
        free[zone.members] = False
    return zones
