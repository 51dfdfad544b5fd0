"""Cohesion: how little a zone depends on single places to hold it together."""

from __future__ import annotations

import numpy as np

from .._base.arrays import Bools, Floats, Ints, Numbers
from .ragged import rows_of
from .regularity import Forecast, Measure, Moves
from .trees import Forest
from .zone_graph import ZoneGraph, ZoneStates, pieces


class Cohesion(Measure):
    def __init__(self, zone_graph: ZoneGraph, expected: Floats) -> None:
        super().__init__(zone_graph)
        self._firmness = -np.expm1(-expected)

    def assess(self, states: ZoneStates, wanted: Bools) -> tuple[Floats, Forecast]:
        shares = self.zone_graph.share.take(states.members)
        largest = np.zeros((len(wanted), 3))  # the populations of the largest pieces
        largest[:, 0] = states.total(shares)
        cuts = np.zeros(len(shares), bool)
        doubtful = np.logical_or.reduceat(~states.spare, states.bounds[:-1])
        values = np.where(doubtful, 0.0, 1.0)
        doubtful &= wanted
        if doubtful.any():
            chosen = doubtful.take(states.rows)
            values[doubtful], largest[doubtful], cuts[chosen] = self._cohesion(
                states.sizes[doubtful], states.members[chosen]
            )
        known = np.where(values > 0, values, 0.5)

        def forecast(moves: Moves) -> Floats:
            """A guess: a move changes the loose ends of the zone, or it closes a loop, which mends some weakness."""
            guess = known.take(moves.rows)
            closes = self.zone_graph.joined(moves.places, states.codes.take(moves.entries)) < moves.degrees
            guess[closes] **= 0.5
            ends = np.flatnonzero(moves.degrees == 1)
            rows = moves.rows.take(ends)
            places = moves.places.take(ends)
            gained = moves.signs.take(ends) > 0
            stems = states.first_neighbours(rows, places, moves.entries.take(ends))
            own = self.zone_graph.share.take(places)
            firmness = self._firmness.take(states.members.take(stems))
            # A gained place is not yet counted in its stem's degree or its zone's size; one to be lost still is.
            one_without_it = np.where(gained, 1, 2)
            stem_is_end = states.degrees.take(stems) == one_without_it
            stem = shares.take(stems) * stem_is_end
            old = np.where(gained, stem, own)
            new = np.where(gained, own, stem)
            first, second, third = largest.take(rows, axis=0).T
            first = np.where(old == first, second, first)
            second = np.where(old >= second, third, second)
            change = _with_piece(new, first, second) / _with_piece(old, first, second)
            if_gained = np.where(cuts.take(stems), 1, firmness)
            if_lost = 1 / np.maximum(firmness, 1e-9)
            change *= np.where(gained, if_gained, if_lost)
            guess[ends] *= np.where(states.sizes.take(rows) > one_without_it, change, 1)
            return np.minimum(guess, 1)

        return values, forecast

    def _cohesion(self, sizes: Ints, members: Ints) -> tuple[Floats, Floats, Bools]:
        """Each zone's cohesion, the populations of its three largest pieces, and the members that disconnect it."""
        bounds = np.concatenate([[0], np.cumsum(sizes)])
        rows = rows_of(bounds)
        sources, targets = self.zone_graph.borders(rows, members)
        cuts = Forest(sources, targets, bounds, bounds[:-1]).cut_places()
        labels = pieces(sources, targets, cuts)
        people = np.bincount(labels, self.zone_graph.share.take(members) * ~cuts)
        owners = np.empty(len(people), np.intp)
        owners[labels] = rows
        owners = owners[people > 0]
        people = people[people > 0]
        order = np.lexsort((-people, owners))
        owners = owners.take(order)
        people = people.take(order)
        columns = np.arange(len(owners)) - np.searchsorted(owners, owners)
        table = np.zeros((len(sizes), max(columns.max(initial=0) + 1, 3)))
        table[owners, columns] = people
        with_later = table[:, ::-1].cumsum(axis=1)[:, ::-1]
        evenness = np.divide(table, with_later, out=np.ones_like(table), where=table > 0).prod(axis=1)
        firmness = np.multiply.reduceat(np.where(cuts, self._firmness.take(members), 1), bounds[:-1])
        return evenness * firmness, table[:, :3], cuts


def _with_piece(people: Numbers, first: Floats, second: Floats) -> Floats:
    """About what one more piece does to the cohesion of a zone whose largest pieces are `first` and `second`."""
    people = people + 1e-100
    lesser = np.minimum(people, first + 1e-100)
    return np.maximum(first, people) / (first + people) * np.maximum(second, lesser) / (second + lesser)
