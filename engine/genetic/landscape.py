"""What a genetic search moves through: the map, the limits and the two objectives."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from shapely.geometry.base import BaseGeometry

from .._base.arrays import Bools, Floats, Ints, Numbers, Replicates
from .._base.validation import require, require_length
from ..errors import InputError
from ..limits import Limits
from ..models import Model
from ..places import Places
from ..work import Work
from .cohesion import Cohesion
from .compactness import Compactness
from .ragged import Matrix
from .regularity import Measure, NonConnectivity, Regularity, WeightedNonConnectivity
from .zone_graph import ZoneGraph


@dataclass(frozen=True)
class Recipe:
    """How hard, and by what means, to search under a measure. The numbers were tuned against simulated annealing."""

    first_breeders: int = 28  # zones that have a child in a generation, falling from the first to the last
    last_breeders: int = 8
    patience: int = 3  # steps that a child's walk may take without improving
    # The chance that a child comes about by each means; they combine.
    merge: float = 0.15
    bridge: float = 0.3
    cut: float = 0.5
    rebranch: float = 0.65
    loop: float = 0.0
    branches: int = 8  # sent out in one rebranching
    toll: float = 1.0  # for passing through a place that adds nothing, where an average member is worth 1

    def breeders(self, progress: float) -> int:
        return round(self.first_breeders * (self.last_breeders / self.first_breeders) ** progress)


def recipe_for(regularity: Regularity) -> Recipe:
    if regularity == Regularity.COMPACTNESS:
        return Recipe(first_breeders=48, last_breeders=14, branches=5)
    if regularity == Regularity.COHESION:
        return Recipe(
            first_breeders=110, last_breeders=45, patience=8, merge=0.3, rebranch=0.6, loop=0.35, branches=14, toll=0.5
        )
    if regularity == Regularity.NONE:
        return Recipe(first_breeders=50, last_breeders=25, merge=0.4, bridge=0.5, branches=5)
    return Recipe()


class Landscape:
    """The zones that a genetic search may try, and how it measures them.

    Parameters
    ----------
    places : Places
    graph : sparse matrix
        Which places are neighbours, as from `from_polygons`.
    model : Poisson or Bernoulli
    limits : Limits
        With `max_radius`, every place of a zone lies within that distance of one of them, its centre.
    regularity : Regularity
    shapes : sequence of shapely polygons, optional
        One for each place, in the coordinates of `places.xy`. Compactness needs them.
    work : Work, optional
        Threads, progress and Cancel.

    Examples
    --------
    >>> from clusterscan.engine import Landscape, Limits, Places, Poisson, Regularity, from_pairs
    >>> street = Places([(x, 0) for x in range(6)])
    >>> graph = from_pairs([(x, x + 1) for x in range(5)], 6)
    >>> landscape = Landscape(street, graph, Poisson([1000] * 6, 96), Limits(), Regularity.NON_CONNECTIVITY)
    >>> landscape.max_areas
    6
    """

    def __init__(
        self,
        places: Places,
        graph: Matrix,
        model: Model,
        limits: Limits,
        regularity: Regularity,
        shapes: Sequence[BaseGeometry] | None = None,
        work: Work | None = None,
    ) -> None:
        work = work or Work()
        require(regularity in list(Regularity), f"`regularity` is {regularity!r}, and must be a Regularity.")
        require_length("model", len(model.expected), len(places))
        require_length("graph", graph.shape[0], len(places))
        if shapes is not None:
            require_length("shapes", len(shapes), len(places))
        limits.refuse_those_of_windows("Landscape")
        self.places = places
        self.model = model
        self.limits = limits
        self.regularity = regularity
        self.recipe = recipe_for(regularity)
        self.max_areas = min(limits.max_areas or len(places), len(places))
        population = model.population
        if population is None or not population.any():
            population = model.expected
        self.zone_graph = ZoneGraph(graph, population, work)
        self._compactness = None
        if regularity == Regularity.COMPACTNESS:
            if shapes is None:
                raise InputError("Compactness needs a polygon for each place. Give them, or choose another measure.")
            self._compactness = Compactness(self.zone_graph, places, shapes, work)

    def measure(self, model: Model) -> Measure:
        """The measure of regularity for replicates under this model, whose expected cases cohesion depends on."""
        if self._compactness:
            return self._compactness
        if self.regularity == Regularity.COHESION:
            return Cohesion(self.zone_graph, model.expected)
        if self.regularity == Regularity.NON_CONNECTIVITY:
            return NonConnectivity(self.zone_graph)
        if self.regularity == Regularity.WEIGHTED_NON_CONNECTIVITY:
            return WeightedNonConnectivity(self.zone_graph)
        return Measure(self.zone_graph)

    def near(self, centres: Ints, places: Ints) -> Bools:
        """Whether each place is within the largest radius of its centre."""
        if not self.limits.max_radius:
            return np.ones(len(places), bool)
        offsets = self.places.points.take(centres, axis=0) - self.places.points.take(places, axis=0)
        reach = self.places.chord(self.limits.max_radius) + self.places.tolerance
        return np.einsum("ij,ij->i", offsets, offsets) <= reach**2


class Problem:
    """Replicates to search, each on its own, among the places that are `free`."""

    def __init__(self, landscape: Landscape, model: Model, replicates: Replicates, free: Bools | None = None) -> None:
        self.landscape = landscape
        self.zone_graph = landscape.zone_graph
        self.model = model
        self.measure = landscape.measure(model)
        self.replicates = np.asarray(replicates, dtype=float)
        self.max_expected = landscape.limits.max_expected(model.total)
        self.free: Bools = model.expected <= self.max_expected
        if free is not None:
            self.free &= free

    def cases(self, replicates: Ints, places: Ints) -> Floats:
        return self.replicates.take(replicates * self.zone_graph.count + places)

    def llr(self, cases: Numbers, expected: Floats) -> Floats:
        """The log likelihood ratio, or 0 for a zone that is no candidate by its cases."""
        return self.model.score(cases, expected, min_cases=self.landscape.limits.min_cases)

    def promise(self, cases: Numbers, expected: Floats) -> Floats:
        """The log likelihood ratio, made to slope towards the candidates from zones that are none."""
        promise = np.copysign(self.model.llr(cases, expected), cases - expected)
        if expected.max(initial=0) > self.max_expected:
            promise *= self.max_expected / np.maximum(expected, self.max_expected)
        fewest = self.landscape.limits.min_cases
        if cases.min(initial=fewest) < fewest:
            promise *= np.minimum(cases / fewest, 1) ** 2
        return promise
