"""The flexible scan (Tango and Takahashi 2005): connected subsets of a centre's nearest places that hold the centre."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_matrix, identity, triu
from scipy.sparse.csgraph import connected_components
from scipy.special import betainc, pdtr

from .._base.arrays import Bools, Floats, Ints, Numbers, Replicates
from .._base.validation import require_length, require_range
from .._montecarlo.batches import SMALL_BATCH
from .._montecarlo.leaders import Leaders
from ..limits import Direction, Limits
from ..models import Bernoulli, Model
from ..neighbours import Graph
from ..places import Places
from ..work import Work
from ..zones import Zone
from .bounds import Objective
from .connected import ConnectedZones
from .search import Neighbourhoods, Rows, SubsetSearch, neighbourhood_table

_QUICK_SIZE = 20


class Restriction:
    """Tango's (2008): admits the places whose Poisson or binomial mid-p value is below `level`."""

    def __init__(self, model: Model, level: float) -> None:
        self._least_high = _least_count(model, np.nextafter(1 - level, 2))
        self._least_not_low = _least_count(model, level)

    def admits(self, replicates: Replicates, side: Direction) -> Bools:
        counts = np.floor(replicates + 0.5)
        return counts >= self._least_high if side == Direction.HIGH else counts < self._least_not_low


def _least_count(model: Model, level: float) -> Ints:
    """For each place, by bisection, the least count c with P(X < c) + P(X = c)/2 of at least `level`."""

    def at_most(counts: Ints) -> Floats:
        if isinstance(model, Bernoulli):
            # SciPy's own binomial law takes the people as a 32-bit integer.
            controls = np.maximum(model.people - counts, 1)
            found = betainc(controls, np.maximum(counts, 0) + 1, 1 - model.total / model.everyone)
            found = np.where(counts >= model.people, 1, found)
        else:
            found = pdtr(np.maximum(counts, 0), model.expected)
        return np.where(counts < 0, 0, found)

    low = np.zeros(len(model.expected), np.int64)
    high = np.full(len(model.expected), int(model.total) + 2)
    while (low < high).any():
        middle = (low + high) // 2
        enough = (at_most(middle - 1) + at_most(middle)) / 2 >= level
        low = np.where(enough, low, np.minimum(middle + 1, high))
        high = np.where(enough, middle, high)
    return low


class RestrictedNeighbourhoods(Neighbourhoods):
    """The admitted places of a replicate form small connected patches, and no zone leaves its centre's."""

    def __init__(
        self,
        table: Ints,
        sums: csr_matrix,
        objective: Objective,
        replicates: Replicates,
        allowed: Bools | bool,
        graph: Graph,
    ) -> None:
        super().__init__(table, sums, objective, replicates, allowed)
        one, other = triu(graph, 1).nonzero()
        owners, links = np.nonzero(self.allowed[:, one] & self.allowed[:, other])
        row_starts = owners * replicates.shape[1]
        ends = (row_starts + one[links], row_starts + other[links])
        joined = csr_matrix((np.ones(len(links)), ends), shape=(replicates.size, replicates.size))
        _, patches = connected_components(joined, directed=False)
        self.patches = patches.reshape(replicates.shape)

    def gather(self, values: Numbers) -> Floats:
        by_patch = np.bincount(self.patches.ravel(), values.ravel())
        return np.minimum(super().gather(values), by_patch[self.patches])

    def usable(self, owners: Ints, places: Ints) -> Bools:
        patches = self.patches[owners[:, None], places]
        return super().usable(owners, places) & (patches == patches[:, :1])


class FlexibleSearch(SubsetSearch):
    """The flexible scan: any connected set of a place's nearest places that holds that place.

    Parameters
    ----------
    places : Places
    model : Poisson or Bernoulli
    graph : sparse matrix
        Which places are neighbours, as from `from_polygons`.
    limits : Limits
        Its `max_areas` is K, the size of a neighbourhood.
    direction : Direction
    restrict : float
        Above 0, zones use only places whose mid-p value is below it (Tango 2008).

    Examples
    --------
    >>> from clusterscan.engine import FlexibleSearch, Limits, Places, Poisson, from_pairs, scan
    >>> street, cases = Places([(x, 0) for x in range(6)]), [30, 28, 9, 11, 10, 8]
    >>> graph = from_pairs([(x, x + 1) for x in range(5)], 6)
    >>> search = FlexibleSearch(street, Poisson([1000] * 6, 96), graph, Limits(max_areas=3))
    >>> scan(search, cases).significant[0].members.tolist()
    [0, 1]
    """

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
        require_length("model", len(model.expected), len(places))
        require_length("graph", graph.shape[0], len(places))
        require_range("restrict", restrict, 0, 1)
        direction = Direction.of(direction)
        super().__init__(neighbourhood_table(places, limits), np.argsort(places.ranks), model, limits, direction)
        if self.table.shape[1] > _QUICK_SIZE and not restrict:
            self.batch_size = min(self.batch_size, SMALL_BATCH)  # more batches keep a slow run's progress steady
        self.places = places
        self.graph = (graph + identity(len(places), dtype=bool, format="csr")).tocsr()
        self.restrictions: dict[Model, Restriction] = {}
        if restrict:
            self.restrictions = {each: Restriction(each, restrict) for each in {model, model.whole}}

    def neighbourhoods(self, objective: Objective, replicates: Replicates, allowed: Bools | bool) -> Neighbourhoods:
        if not self.restrictions:
            return super().neighbourhoods(objective, replicates, allowed)
        allowed = allowed & self.restrictions[objective.model].admits(replicates, objective.side)
        return RestrictedNeighbourhoods(self.table, self.sums, objective, replicates, allowed, self.graph)

    def bounds(self, around: Neighbourhoods) -> Floats:
        return around.bounds() * around.allowed  # a zone holds its centre

    def solve(self, rows: Rows, objective: Objective, leaders: Leaders, work: Work) -> None:
        hopeful = np.flatnonzero(leaders.beaten_by(rows.owners, rows.relax(objective).bound))
        if len(hopeful):
            ConnectedZones(rows[hopeful], self.graph, objective, leaders).search(work)

    def zone(self, model: Model, cases: Numbers, members: Ints) -> Zone:
        while (fewer := self._without_an_empty_place(model, members)) is not None:
            members = fewer
        centres = self._centres(members)
        reach = np.linalg.norm(self.places.points[centres, None] - self.places.points[members], axis=2).max(axis=1)
        nearest = centres[np.lexsort((self.places.ranks[centres], reach))[0]]
        return replace(model.zone(cases, members), centre=int(nearest))

    def _centres(self, members: Ints) -> Ints:
        """The members whose neighbourhood holds them all."""
        members_held = (self.table[members][:, :, None] == members).sum(axis=(1, 2))
        return members[members_held == len(members)]

    def _is_connected(self, members: Ints) -> bool:
        pieces, _ = connected_components(self.graph[members][:, members], directed=False)
        return pieces == 1

    def _without_an_empty_place(self, model: Model, members: Ints) -> Ints | None:
        for place in members[model.expected[members] == 0]:
            rest = members[members != place]
            if len(self._centres(rest)) and self._is_connected(rest):
                return rest
        return None
