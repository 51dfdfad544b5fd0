"""How regular a zone is, from 0 to 1: the interface, and the two measures that count borders."""

from __future__ import annotations

import enum
from dataclasses import dataclass
from typing import Callable

import numpy as np

from .._base.arrays import Bools, Floats, Ints
from .ragged import Matrix
from .zone_graph import WEIGHT_SHIFT, WEIGHT_UNITS, ZoneGraph, ZoneStates


class Regularity(enum.IntEnum):
    """How a zone's shape is measured, from 0 to 1: by its roundness, its inner borders, or its weakest links.

    Examples
    --------
    >>> from clusterscan.engine import Regularity
    >>> Regularity["COHESION"].value
    3
    """

    COMPACTNESS = 0
    NON_CONNECTIVITY = 1
    WEIGHTED_NON_CONNECTIVITY = 2
    COHESION = 3
    NONE = 4


@dataclass(frozen=True, eq=False)
class Moves:
    """Places that zones could gain or lose, zone by zone."""

    rows: Ints
    places: Ints
    signs: Floats  # 1 to gain, -1 to lose
    degrees: Ints  # the place's neighbours in the zone
    entries: Ints  # its position in the state


Forecast = Callable[[Moves], Floats]


class Measure:
    """No penalty: every zone is wholly regular. The other measures derive from this one."""

    def __init__(self, zone_graph: ZoneGraph) -> None:
        self.zone_graph = zone_graph

    def assess(self, states: ZoneStates, wanted: Bools) -> tuple[Floats, Forecast]:
        """Each zone's regularity, and a quick estimate of what moves would make of it.

        A costly measure may give 0 for the zones that are not `wanted`.
        """
        return np.ones(len(wanted)), lambda moves: np.ones(len(moves.rows))

    def exact(self, zones: Matrix) -> Floats:
        states = ZoneStates(self.zone_graph, self.zone_graph.state(zones))
        regularity, _ = self.assess(states, np.ones(zones.shape[0], bool))
        return regularity


class NonConnectivity(Measure):
    """The borders within the zone, over the most that a planar map allows."""

    def assess(self, states: ZoneStates, wanted: Bools) -> tuple[Floats, Forecast]:
        borders = states.total(states.degrees) / 2

        def forecast(moves: Moves) -> Floats:
            sizes = states.sizes.take(moves.rows) + moves.signs
            return _ratio(borders.take(moves.rows) + moves.signs * moves.degrees, 3 * (sizes - 2))

        return _ratio(borders, 3.0 * (states.sizes - 2)), forecast


class WeightedNonConnectivity(Measure):
    """The same, with each border weighted by the mean population of its two sides."""

    def assess(self, states: ZoneStates, wanted: Bools) -> tuple[Floats, Forecast]:
        shares = self.zone_graph.share.take(states.members)
        borders = states.total(shares * states.degrees) / 2
        people = states.total(shares)

        def forecast(moves: Moves) -> Floats:
            own = self.zone_graph.share.take(moves.places) * moves.signs
            beside = (states.state.data.take(moves.entries) >> WEIGHT_SHIFT) * moves.signs / WEIGHT_UNITS
            sizes = states.sizes.take(moves.rows) + moves.signs
            return _ratio(
                borders.take(moves.rows) + (own * moves.degrees + beside) / 2,
                (people.take(moves.rows) + own) * (3 - 6 / sizes),
            )

        return _ratio(borders, people * (3 - 6 / states.sizes)), forecast


def _ratio(borders: Floats, most: Floats) -> Floats:
    """At most 1, which is also the value for one or two places, where `most` is not positive."""
    tiny = 1e-300
    return np.minimum(np.maximum(borders, tiny) / np.maximum(most, tiny * np.maximum(borders, 1)), 1)
