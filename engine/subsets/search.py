"""What the flexible and dynamic scans share: rule out most neighbourhoods, and sort the rest by risk."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix

from .._base.arrays import Bools, Floats, Ints, Numbers, Random, Replicates
from .._montecarlo.batches import STREAM_SIZE
from .._montecarlo.leaders import Leaders
from .._montecarlo.selection import one_after_another
from ..errors import InputError
from ..limits import Direction, Limits
from ..models import Model
from ..places import Places
from ..search import Search
from ..work import Work
from ..zones import Zone
from .bounds import Objective, Relaxed

_MOST_TABLE_CELLS = 25_000_000
_BATCH_CELLS = 1_000_000  # replicates × places
_LARGEST_BATCH = 250
BLOCK_CELLS = 60_000  # rows × places of a neighbourhood in one NumPy call: large enough to pay, and still in the cache


def neighbourhood_table(places: Places, limits: Limits) -> Ints:
    """A row for each centre: itself, then its nearest places, padded with -1."""
    if len(places) * min(limits.max_areas or len(places), len(places)) > _MOST_TABLE_CELLS:
        raise InputError(
            f"On a map of {len(places)} places, this scan needs a limit on the places in a cluster. "
            f"Set the largest cluster to between 1 and {_MOST_TABLE_CELLS // len(places)} places."
        )
    found = places.neighbourhoods(limits.max_areas, limits.max_radius)
    sizes = np.array([len(neighbourhood) for neighbourhood in found])
    table = np.full((len(found), sizes.max()), -1, np.intp)
    table[np.arange(sizes.max()) < sizes[:, None]] = np.concatenate(found)
    return table


@dataclass(frozen=True, eq=False)
class Rows:
    """A neighbourhood of a replicate in each row, most promising places first. Padding is place -1, with no counts."""

    owners: Ints  # each row's map
    centres: Ints
    places: Ints
    cases: Numbers
    expected: Floats

    def __getitem__(self, rows: Ints) -> Rows:
        return Rows(self.owners[rows], self.centres[rows], self.places[rows], self.cases[rows], self.expected[rows])

    def relax(self, objective: Objective) -> Relaxed:
        nothing = np.zeros(len(self.owners))
        return objective.relax(nothing, nothing, self.cases, self.expected)

    def record(self, leaders: Leaders, rows: Ints, chosen: Bools) -> None:
        """Note the chosen columns of these rows as their replicates' best zones."""
        leaders.details[self.owners[rows]] = -1
        leaders.details[self.owners[rows], : chosen.shape[1]] = np.where(chosen, self.places[rows], -1)


class Neighbourhoods:
    """A batch of replicates, with the places that a zone may use."""

    def __init__(
        self, table: Ints, sums: csr_matrix, objective: Objective, replicates: Replicates, allowed: Bools | bool
    ) -> None:
        self.table = table
        self.sums = sums
        self.objective = objective
        self.replicates = replicates
        self.allowed = np.broadcast_to(allowed & (objective.model.expected <= objective.cap), replicates.shape)
        self.excess = np.maximum(objective.sign * (replicates - objective.model.expected), 0) * self.allowed

    def bounds(self) -> Floats:
        """Replicates × centres: no zone of that neighbourhood scores more."""
        return self.objective.additive_bound(self.excess, self.gather, self.sums @ self.objective.model.expected)

    def gather(self, values: Numbers) -> Floats:
        return (self.sums @ values.T).T

    def usable(self, owners: Ints, places: Ints) -> Bools:
        return (places >= 0) & self.allowed[owners[:, None], places]

    def rows(self, owners: Ints, centres: Ints) -> Rows:
        places = self.table[centres]
        usable = self.usable(owners, places)
        cases = self.replicates[owners[:, None], places] * usable
        expected = self.objective.model.expected[places] * usable
        # Places without people cost nothing and may link others, so they come first.
        risk = np.divide(
            self.objective.sign * cases, expected, out=np.where(usable, np.inf, -np.inf), where=expected > 0
        )
        widest = usable.sum(axis=1).max()
        by_risk = np.argsort(-risk, axis=1, kind="stable")[:, :widest]
        order = (np.arange(len(owners))[:, None], by_risk)
        places = np.where(usable, places, -1)
        return Rows(owners, centres, places[order], cases[order].astype(float), expected[order])


class SubsetSearch(Search):
    """Each further cluster is the best zone, of the same neighbourhoods, that uses no place of an earlier one.

    Equally promising rows of the `table` are tried in `order`, and of equal zones the first that is found wins.
    """

    has_free_outline = True

    def __init__(self, table: Ints, order: Ints, model: Model, limits: Limits, direction: Direction) -> None:
        limits.refuse_those_of_windows(type(self).__name__)
        self.table = table
        self.order = order
        self.model = model
        self.limits = limits
        self.direction = direction
        streams = max(_BATCH_CELLS // len(model.expected) // STREAM_SIZE, 1)
        self.batch_size = min(streams * STREAM_SIZE, _LARGEST_BATCH)
        centres, columns = np.nonzero(table >= 0)
        shape = len(table), len(model.expected)
        self.sums = csr_matrix((np.ones(len(centres)), (centres, table[centres, columns])), shape=shape)

    @abstractmethod
    def solve(self, rows: Rows, objective: Objective, leaders: Leaders, work: Work) -> None:
        """Give each replicate the best zone of its rows, if that beats the one it has."""

    @abstractmethod
    def zone(self, model: Model, cases: Numbers, members: Ints) -> Zone:
        """The zone to report for the best set, which may hold places without people that it does not need."""

    def neighbourhoods(self, objective: Objective, replicates: Replicates, allowed: Bools | bool) -> Neighbourhoods:
        return Neighbourhoods(self.table, self.sums, objective, replicates, allowed)

    def bounds(self, around: Neighbourhoods) -> Floats:
        return around.bounds()

    def clusters(self, cases: Numbers, most: int, rng: Random, work: Work) -> list[Zone]:
        def best_among(free: Bools, _: list[Zone]) -> Zone | None:
            leaders = self._leaders(self.model, cases[None], free, work.part(1 / most))
            return self._zone_or_none(self.model, cases, leaders.details[0])

        return one_after_another(best_among, len(cases), most)

    def best_zones(self, replicates: Replicates, rng: Random, work: Work) -> list[Zone | None]:
        model = self.model.whole
        leaders = self._leaders(model, replicates, allowed=True, work=work)
        return [self._zone_or_none(model, cases, members) for cases, members in zip(replicates, leaders.details)]

    def best_scores(self, replicates: Replicates, rng: Random, work: Work) -> Floats:
        return self._leaders(self.model.whole, replicates, allowed=True, work=work).scores

    def _zone_or_none(self, model: Model, cases: Numbers, padded_members: Ints) -> Zone | None:
        members = padded_members[padded_members >= 0]
        return self.zone(model, cases, members) if len(members) else None

    def _leaders(self, model: Model, replicates: Replicates, allowed: Bools | bool, work: Work) -> Leaders:
        width = self.table.shape[1]
        leaders = Leaders(len(replicates), width)
        sides = [Direction.HIGH, Direction.LOW] if self.direction == Direction.BOTH else [self.direction]
        for side in sides:
            part = work.part(1 / len(sides))
            tried = 0
            around = self.neighbourhoods(Objective(model, side, self.limits), replicates, allowed)
            bounds = self.bounds(around)[:, self.order]
            for owners, turns in leaders.contenders(bounds, at_once=max(BLOCK_CELLS // width, 1)):
                self.solve(around.rows(owners, self.order[turns]), around.objective, leaders, part)
                # How many neighbourhoods will need a search is not known in advance; it is some ten a replicate.
                tried += len(owners)
                part.report(tried / (tried + 10 * len(replicates)))
            part.report(1)
        return leaders
