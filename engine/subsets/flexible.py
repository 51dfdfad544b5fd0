"""The flexible scan (Tango and Takahashi 2005): connected subsets of a centre's nearest places that hold the centre."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.sparse import identity
from scipy.sparse.csgraph import connected_components

from ..arrays import Bools, Floats, Ints
from ..batches import SMALL_BATCH
from ..leaders import Leaders
from ..limits import Direction, Limits
from ..models import Model
from ..neighbours import Graph
from ..places import Places
from ..work import Work
from ..zones import Zone
from .bounds import Goal
from .connected import ConnectedZones
from .restriction import PatchyField, Restriction
from .search import Field, Rows, SubsetSearch, neighbourhood_table

_QUICK_SIZE = 20


class FlexibleSearch(SubsetSearch):
    """`limits.max_areas` is K. With `restrict` above 0, zones use only places whose mid-p value is below it."""

    def __init__(
        self,
        places: Places,
        model: Model,
        graph: Graph,
        limits: Limits,
        *,
        direction: Direction = Direction.HIGH,
        restrict: float = 0,
    ) -> None:
        super().__init__(neighbourhood_table(places, limits), np.argsort(places.ranks), model, limits, direction)
        if self.table.shape[1] > _QUICK_SIZE and not restrict:
            self.batch_size = min(self.batch_size, SMALL_BATCH)  # slow maps: more batches keep the progress steady
        self.places = places
        self.graph = (graph + identity(len(places), dtype=bool, format="csr")).tocsr()
        self.restrictions = {each: Restriction(each, restrict) for each in {model, model.whole}} if restrict else {}

    def field(self, goal: Goal, maps: Floats, allowed: Bools) -> Field:
        if not self.restrictions:
            return super().field(goal, maps, allowed)
        allowed = allowed & self.restrictions[goal.model].admits(maps, goal.side)
        return PatchyField(self.table, self.sums, goal, maps, allowed, self.graph)

    def bounds(self, field: Field) -> Floats:
        return field.bounds() * field.allowed  # a zone holds its centre

    def solve(self, rows: Rows, goal: Goal, leaders: Leaders, work: Work) -> None:
        hopeful = np.flatnonzero(leaders.beaten_by(rows.owners, rows.relax(goal).bound))
        if len(hopeful):
            ConnectedZones(rows[hopeful], self.graph, goal, leaders).search(work)

    def zone(self, model: Model, cases: Floats, members: Ints) -> Zone:
        while (fewer := self._without_an_empty_place(model, members)) is not None:
            members = fewer
        centres = self._centres(members)
        reach = np.linalg.norm(self.places.points[centres, None] - self.places.points[members], axis=2).max(axis=1)
        nearest = centres[np.lexsort((self.places.ranks[centres], reach))[0]]
        return replace(model.zone(cases, members), centre=int(nearest))

    def _centres(self, members: Ints) -> Ints:
        """The members whose neighbourhood holds them all."""
        return members[(self.table[members][:, :, None] == members).sum(axis=(1, 2)) == len(members)]

    def _without_an_empty_place(self, model: Model, members: Ints) -> Ints | None:
        for place in members[model.expected[members] == 0]:
            rest = members[members != place]
            if len(self._centres(rest)) and connected_components(self.graph[rest][:, rest], directed=False)[0] == 1:
                return rest
        return None
