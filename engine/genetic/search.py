"""What the two genetic searches share, and the penalised one."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .._base.arrays import Bools, Floats, Ints, Numbers, Random, Replicates
from .._base.validation import require_range
from .._montecarlo.selection import one_after_another
from ..inference import at_least
from ..models import Model
from ..search import Search
from ..work import Work
from ..zones import Zone
from .evolution import GENERATIONS, Fitness, evolve, replicates_at_once
from .landscape import Landscape, Problem
from .population import Population
from .ragged import columns_of, greatest
from .regularity import Regularity

_BELOW_CEILING = 0.99  # leaves room for the search's approximate compactness


class GeneticSearch(Search):
    has_free_outline = True
    p_varied_is_lenient = True

    def __init__(self, landscape: Landscape, *, generations: int = GENERATIONS) -> None:
        require_range("generations", generations, 0, whole=True)
        self.landscape = landscape
        self.model = landscape.model
        self.generations = generations

    def _winners(
        self, fitness: Fitness, model: Model, replicates: Replicates, rng: Random, work: Work, free: Bools | None = None
    ) -> list[list[Zone]]:
        """The zones that evolution ends with on each replicate, by falling LLR."""
        found: list[list[Zone]] = [[] for _ in replicates]
        step = replicates_at_once(self.landscape)
        for start in range(0, len(replicates), step):
            problem = Problem(self.landscape, model, replicates[start : start + step], free)
            if not problem.free.any():
                continue
            part = work.part(len(problem.replicates) / len(replicates))
            winners = evolve(problem, fitness, self.generations, rng, part)
            for row, (index, regularity) in enumerate(zip(winners.replicates, winners.regularity.tolist())):
                zone = model.zone(problem.replicates[index], columns_of(winners.zones, row))
                found[start + index].append(replace(zone, regularity=regularity))
        return found


@dataclass(frozen=True)
class BestScore(Fitness):
    """The one zone of greatest LLR · regularity^strength, up to a ceiling."""

    strength: float
    ceiling: float = np.inf

    def strengths(self, count: int, rng: Random) -> Floats:
        return np.full(count, float(self.strength))

    def ranks(self, population: Population) -> Floats:
        return -population.scores

    def winners(self, replicates: Ints, llr: Floats, regularity: Floats) -> Ints:
        scores = llr * regularity**self.strength
        order = np.flatnonzero((scores > 0) & (scores <= self.ceiling))
        order = order[np.argsort(replicates[order], kind="stable")]
        return order[greatest(scores[order], replicates[order])]


class Penalised(GeneticSearch):
    """The genetic scan that maximises LLR · regularity^strength over connected zones.

    Parameters
    ----------
    landscape : Landscape
    strength : float
        Of the penalty; 0 for none.
    generations : int
        More may find better zones, and take longer.

    Examples
    --------
    >>> from clusterscan.engine import Inference, Landscape, Limits, Penalised, Places
    >>> from clusterscan.engine import Poisson, Regularity, from_pairs, scan
    >>> street, cases = Places([(x, 0) for x in range(6)]), [30, 28, 9, 11, 10, 8]
    >>> graph = from_pairs([(x, x + 1) for x in range(5)], 6)
    >>> landscape = Landscape(street, graph, Poisson([1000] * 6, 96), Limits(), Regularity.NON_CONNECTIVITY)
    >>> scan(Penalised(landscape, generations=1), cases, Inference(19)).significant[0].members.tolist()
    [0, 1]
    """

    def __init__(self, landscape: Landscape, *, strength: float = 1, generations: int = GENERATIONS) -> None:
        super().__init__(landscape, generations=generations)
        require_range("strength", strength, 0)
        self._penalised = landscape.regularity != Regularity.NONE
        self._fitness = BestScore(strength if self._penalised else 0)

    def clusters(self, cases: Numbers, most: int, rng: Random, work: Work) -> list[Zone]:
        """Each from a search on the places left.

        None may outscore the first, since the replicates that it is tested against get only one search.
        """

        def best_among(free: Bools, found: list[Zone]) -> Zone | None:
            (zone,) = self._best(self._fitness, self.model, cases[None], rng, work.part(1 / most), free)
            if zone and found and not at_least(np.array(found[0].score), zone.score):
                fitness = replace(self._fitness, ceiling=found[0].score * _BELOW_CEILING)
                (zone,) = self._best(fitness, self.model, cases[None], rng, work.part(0), free)
            return zone

        found = one_after_another(best_among, len(cases), most)
        return found[:1] + sorted(found[1:], key=lambda zone: -zone.score)

    def best_zones(self, replicates: Replicates, rng: Random, work: Work) -> list[Zone | None]:
        return self._best(self._fitness, self.model.whole, replicates, rng, work)

    def _best(
        self,
        fitness: BestScore,
        model: Model,
        replicates: Replicates,
        rng: Random,
        work: Work,
        free: Bools | None = None,
    ) -> list[Zone | None]:
        def scored(zone: Zone) -> Zone:
            if zone.regularity is None or not self._penalised:
                return replace(zone, regularity=None)
            return replace(zone, score=zone.llr * zone.regularity**fitness.strength)

        winners = self._winners(fitness, model, replicates, rng, work, free)
        return [scored(zones[0]) if zones else None for zones in winners]
