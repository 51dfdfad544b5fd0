"""The multi-objective scan: maximise LLR and regularity together, and test the whole front."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Callable

import numpy as np

from .._base.arrays import Bools, Floats, Ints, Numbers, Random, Replicates
from .._montecarlo.batches import Purpose, Simulation, stream
from .._montecarlo.selection import one_after_another
from ..inference import Inference, ScanResult
from ..work import Work
from ..zones import Zone
from . import pareto
from .attainment import Attainment
from .evolution import Fitness
from .population import Population
from .search import GeneticSearch


class WholeFront(Fitness):
    """Each line of descent pulls towards its own part of the front, and non-dominated sorting decides which breed."""

    def strengths(self, count: int, rng: Random) -> Floats:
        return np.maximum(0.15 * 35 ** rng.random(count) - 0.25, 0)  # up to 5, and one line in seven has no penalty

    def ranks(self, population: Population) -> Numbers:
        return pareto.layers(population.replicates, population.llr, population.regularity)

    def winners(self, replicates: Ints, llr: Floats, regularity: Floats) -> Ints:
        candidates = np.flatnonzero(llr * regularity > 0)
        return candidates[pareto.front(replicates[candidates], llr[candidates], regularity[candidates])]


@dataclass(frozen=True, eq=False)
class FrontResult(ScanResult):
    """`front` is by falling LLR, and `null_scores` holds each null front's greatest LLR."""

    attainment: Attainment | None = None  # None where the map has no candidate zone

    def front_frequency(self, places: int) -> Floats:
        """For each place, the share of the front's zones that hold it."""
        counts = np.zeros(places)
        for zone in self.front:
            counts[zone.members] += 1
        return counts / max(len(self.front), 1)

    def critical_llr(self, zone: Zone) -> float:
        """The least LLR, to a hundredth of the zone's own, at which a zone as regular would be significant."""
        if self.attainment is None:
            return zone.llr
        llr = np.linspace(zone.llr, 0, 100, endpoint=False)
        trials = np.column_stack([llr, np.full(len(llr), zone.regularity)])
        p_values = self.attainment.judge(trials, objectives(self.front)).p_value
        return float(llr[p_values <= self.inference.alpha].min(initial=zone.llr))

    def p_values_among(self, search: Any, draw: Callable[[int, Random], Replicates], work: Work) -> list[float]:
        simulation = Simulation(search, draw, search.front_points, self.inference.seed, Purpose.VARIED)
        attainment = Attainment(simulation.run(self.inference.replicates, work.part(0.98)), work.part(0.02))
        return attainment.judge(objectives(self.clusters), objectives(self.front)).p_value.tolist()


def objectives(front: Sequence[Zone]) -> Floats:
    return np.array([(zone.llr, zone.regularity) for zone in front], dtype=float).reshape(-1, 2)


class MultiObjective(GeneticSearch):
    """The genetic scan that maximises LLR and regularity together.

    Only the replicates' fronts can say which zone of a front is best, so run it with `scan_fronts`.

    Parameters
    ----------
    landscape : Landscape
    generations : int
        More may find better zones, and take longer.

    Examples
    --------
    >>> from clusterscan.engine import Landscape, Limits, MultiObjective, Places, Poisson, Regularity, from_pairs
    >>> street = Places([(x, 0) for x in range(6)])
    >>> graph = from_pairs([(x, x + 1) for x in range(5)], 6)
    >>> landscape = Landscape(street, graph, Poisson([1000] * 6, 96), Limits(), Regularity.NON_CONNECTIVITY)
    >>> MultiObjective(landscape).generations
    12
    """

    preparing_share = 0.5
    _attainment: Attainment | None = None

    @property
    def attainment(self) -> Attainment:
        if self._attainment is None:
            raise RuntimeError("The multi-objective search picks from a front only after `prepared`.")
        return self._attainment

    def prepared(self, cases: Numbers, inference: Inference, work: Work) -> MultiObjective:
        draw = partial(self.null_maps, cases)
        simulation = Simulation(self, draw, self.front_points, inference.seed, Purpose.NULL)
        ready = copy.copy(self)
        null_fronts = simulation.run(inference.replicates, work.part(0.98))
        ready._attainment = Attainment(null_fronts, work.part(0.02))
        return ready

    def front(self, cases: Numbers, rng: Random, work: Work, free: Bools | None = None) -> list[Zone]:
        """The observed map's front among the places that are `free`, by falling LLR."""
        (front,) = self._winners(WholeFront(), self.model, cases[None], rng, work, free)
        return front

    def front_points(self, replicates: Replicates, rng: Random, work: Work) -> list[Floats]:
        fronts = self._winners(WholeFront(), self.model.whole, replicates, rng, work)
        return [objectives(front) for front in fronts]

    def best_zones(self, replicates: Replicates, rng: Random, work: Work) -> list[Zone | None]:
        fronts = self._winners(WholeFront(), self.model.whole, replicates, rng, work)
        return [self.tested(front, front)[0] if front else None for front in fronts]

    def clusters(self, cases: Numbers, most: int, rng: Random, work: Work) -> list[Zone]:
        observed = self.front(cases, rng, work.part(1 / most))
        return self.clusters_from(observed, cases, most, rng, work)

    def clusters_from(self, observed: list[Zone], cases: Numbers, most: int, rng: Random, work: Work) -> list[Zone]:
        """The best of the observed front, then the best of the front of the places left, and so on."""

        def best_among(free: Bools, found: list[Zone]) -> Zone | None:
            front = self.front(cases, rng, work.part(1 / most), free) if found else observed
            if not front:
                return None
            zone = self.tested(front, observed)[0]
            if not found:
                return zone
            # The replicates get one search each, so a second try must not give a smaller p-value than the first.
            return replace(zone, p_value=max(zone.p_value or 1, found[0].p_value or 1))

        found = one_after_another(best_among, len(cases), most)
        return found[:1] + sorted(found[1:], key=lambda zone: (zone.p_value, zone.p_attain, zone.p_gumbel))

    def tested(self, front: list[Zone], observed: list[Zone]) -> list[Zone]:
        """The front's zones with their p-values, the most significant first."""
        verdicts = self.attainment.judge(objectives(front), objectives(observed))
        return [
            replace(
                front[index],
                p_value=float(verdicts.p_value[index]),
                p_attain=float(verdicts.p_attain[index]),
                p_gumbel=float(verdicts.p_gumbel[index]),
            )
            for index in verdicts.order
        ]


def scan_fronts(
    search: MultiObjective, cases: Numbers, inference: Inference | None = None, work: Work | None = None
) -> FrontResult:
    """Find the map's Pareto front and its clusters, and test them against the fronts of replicates.

    Parameters
    ----------
    search : MultiObjective
    cases : array
    inference : Inference, optional
    work : Work, optional
        Threads, progress and Cancel.

    Returns
    -------
    ScanResult
        With the `front`, by falling LLR.

    Examples
    --------
    >>> from clusterscan.engine import Inference, Landscape, Limits, MultiObjective, Places
    >>> from clusterscan.engine import Poisson, Regularity, from_pairs, scan_fronts
    >>> street, cases = Places([(x, 0) for x in range(6)]), [30, 28, 9, 11, 10, 8]
    >>> graph = from_pairs([(x, x + 1) for x in range(5)], 6)
    >>> landscape = Landscape(street, graph, Poisson([1000] * 6, 96), Limits(), Regularity.NON_CONNECTIVITY)
    >>> result = scan_fronts(MultiObjective(landscape, generations=1), cases, Inference(19))
    >>> [zone.members.tolist() for zone in result.front]
    [[0, 1]]
    """
    inference = inference or Inference()
    work = work or Work()
    cases = search.checked(cases)
    rng = stream(inference.seed, Purpose.OBSERVED)
    most = inference.max_clusters
    observed = work.part(search.observed_share)
    front = search.front(cases, rng, observed.part(1 / most))
    if not front:
        work.report(1)
        return FrontResult([], np.empty(0), inference)
    ready = search.prepared(cases, inference, work.part(1 - search.observed_share))
    clusters = ready.clusters_from(front, cases, most, rng, observed)
    observed.report(1)
    null_scores = np.array([points[:, 0].max(initial=0) for points in ready.attainment.fronts])
    front = sorted(ready.tested(front, front), key=lambda zone: -zone.llr)
    return FrontResult(clusters, null_scores, inference, front, attainment=ready.attainment)
