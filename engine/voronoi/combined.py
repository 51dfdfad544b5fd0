"""One test for broad clusters and for tight ones.

Counting the population finds broad clusters, and the least edge finds tight knots of homes. A map's figure is the
smaller of its two p-values, and is ranked among the same figure of each replicate.
"""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .._base.arrays import Floats, Ints, Numbers, Random, Replicates
from .._base.validation import require
from .._montecarlo.batches import Purpose, Simulation
from .._montecarlo.selection import Candidate, without_overlap
from ..inference import TIE, Inference, ScanResult, at_least, gumbel_p, monte_carlo_p
from ..search import Search
from ..work import Work
from ..zones import Zone
from .estimates import Estimate
from .search import ScoredCandidates, VoronoiSearch

TIGHT_SHARE = 0.2  # of the cases; above it, the least edge favours whatever is largest
_MOST_SCALES = 600  # from the mode of a Gumbel law, beyond which its tail underflows


def rarity(llr: Floats, pool: Floats) -> Floats:
    """−ln of the share of the pool that reaches each LLR. The pool is the best LLR of every map, the observed one too.

    The rarest maps under two estimates would tie. So a map counts itself only by the chance, under a Gumbel law, that
    a pool of this size would pass it, which beyond all the replicates gives the Gumbel p-value.
    """
    reached = len(pool) - np.searchsorted(np.sort(pool), llr - TIE * np.maximum(llr, 1))
    scale = max(np.std(pool) * np.sqrt(6) / np.pi, TIE)
    mode = np.mean(pool) - np.euler_gamma * scale
    scales = np.clip((llr - mode) / scale, -50, _MOST_SCALES)
    itself = -np.expm1(-len(pool) * np.exp(-scales))
    return np.where(llr > 0, np.log(len(pool) / (np.maximum(reached - 1, 0) + itself)), 0.0)


class Ranking:
    """The observed map among its replicates. `null` is their best LLR, replicates × estimates."""

    def __init__(self, observed: Floats, null: Floats) -> None:
        self.pools = np.vstack([observed, null]).T
        scores = np.array([rarity(pool, pool) for pool in self.pools])
        self.observed_scores: Floats = scores[:, 0]
        self.null_scores: Floats = scores[:, 1:].max(axis=0)


class CombinedVoronoi(Search):
    """The Voronoi scan under both the counted estimate and the least edge, as one test.

    Only the replicates can say which estimate's zone is the better, so run it with `scan_combined`. A zone's `score`
    is −ln of its p-value under its own estimate alone, and `estimates["estimate"]` says which that is.

    Parameters
    ----------
    search : VoronoiSearch or VoronoiSpaceTimeSearch
        With the counted estimate. The least edge gets the same settings, but at most 20% of the cases.

    Examples
    --------
    >>> from clusterscan.engine import CombinedVoronoi, Estimate, Places, Settings, VoronoiSearch
    >>> people = Places([(x, y) for x in range(15) for y in range(15)])
    >>> both = CombinedVoronoi(VoronoiSearch(people, 8, Settings(Estimate.COUNTED, max_share=0.5)))
    >>> [settings.max_share for settings in both.rules]
    [0.5, 0.2]
    """

    preparing_share = 0.5

    def __init__(self, search: VoronoiSearch) -> None:
        broad = search.settings
        require(broad.estimate == Estimate.COUNTED, "The combined test needs a search with `Estimate.COUNTED`.")
        tight = replace(broad, estimate=Estimate.LEAST_EDGE, max_share=min(broad.max_share, TIGHT_SHARE))
        self.rules = (broad, tight)
        self.trees = search
        self.model = search.model
        self.batch_size = search.batch_size
        self.null_follows_map = search.null_follows_map
        self._null: Floats | None = None

    def prepared(self, cases: Numbers, inference: Inference, work: Work) -> CombinedVoronoi:
        return self.against(self.null_llr(cases, inference, work))

    def against(self, null: Floats) -> CombinedVoronoi:
        """Ready to pick zones, by the best LLR of these replicates under each estimate."""
        ready = copy.copy(self)
        ready._null = null
        return ready

    def ranking(self, observed: Floats) -> Ranking:
        if self._null is None:
            raise RuntimeError("The combined test picks zones only after `prepared`. Run it with `scan_combined`.")
        return Ranking(observed, self._null)

    def null_llr(self, cases: Numbers, inference: Inference, work: Work, *, best: Floats | None = None) -> Floats:
        """Replicates × estimates. With `early_stop`, only as many as it takes to dismiss `best` under both."""

        def is_dismissed(rows: Sequence[Floats]) -> Any:
            """After each replicate."""
            matches = at_least(np.array(rows), np.asarray(best)).cumsum(axis=0)
            return matches.min(axis=1) >= inference.stop_after

        stops = inference.early_stop and best is not None
        simulation = Simulation(self, partial(self.null_maps, cases), self.best_llr, inference.seed, Purpose.NULL)
        enough = (lambda rows: bool(is_dismissed(rows)[-1])) if stops else None
        rows = simulation.run(inference.replicates, work, enough=enough)
        if rows and enough and enough(rows):
            rows = rows[: is_dismissed(rows).argmax() + 1]
        return np.reshape(rows, (-1, len(self.rules)))

    def best_llr(self, replicates: Replicates, rng: Random, work: Work) -> Floats:
        return self.trees.best_scores_under(self.rules, replicates, work)

    def best_scores(self, replicates: Replicates, rng: Random, work: Work) -> Floats:
        return np.array([self.ranking(llr).observed_scores.max() for llr in self.best_llr(replicates, rng, work)])

    def best_zones(self, replicates: Replicates, rng: Random, work: Work) -> list[Zone | None]:
        by_estimate = self.trees.best_zones_under(self.rules, replicates, work)
        return [self._better(rivals) for rivals in zip(*by_estimate)]

    def clusters(self, cases: Numbers, most: int, rng: Random, work: Work) -> list[Zone]:
        return self.clusters_from(self.trees.candidates_under(self.rules, cases, work), len(cases), most, work)

    def clusters_from(self, listed: Sequence[ScoredCandidates], people: int, most: int, work: Work) -> list[Zone]:
        """The candidates of both estimates, rarest first, that share no case."""
        ranking = self.ranking(_greatest(listed))
        llr = np.concatenate([each.scores for each in listed])
        scores = np.concatenate([rarity(each.scores, pool) for each, pool in zip(listed, ranking.pools)])
        owners = [(column, position) for column, each in enumerate(listed) for position in range(len(each.scores))]

        def candidate(index: int) -> Candidate:
            column, position = owners[index]
            found = listed[column].candidate(position)
            return found._replace(zone=lambda: self._tested(found.zone(), column, ranking))

        return without_overlap(map(candidate, np.lexsort((-llr, -scores))), (people, 1), most, work)

    def checked(self, cases: Any) -> Floats:
        return self.trees.checked(cases)

    def expected_in(self, zone: Zone) -> Floats:
        return self.trees.expected_in(zone)

    def null_maps(self, cases: Numbers, count: int, rng: Random) -> Replicates:
        return self.trees.null_maps(cases, count, rng)

    def from_cells(self, cells: Replicates) -> Replicates:
        return self.trees.from_cells(cells)

    def footprint(self, zone: Zone, cases: Numbers) -> Ints:
        return self.trees.footprint(zone, cases)

    def recurrence(self, p_value: float) -> float | None:
        return self.trees.recurrence(p_value)

    def _better(self, rivals: Sequence[Zone | None]) -> Zone | None:
        """Of a map's best zones under each estimate."""
        ranking = self.ranking(np.array([zone.llr if zone else 0.0 for zone in rivals]))
        tested = [self._tested(zone, column, ranking) for column, zone in enumerate(rivals) if zone]
        return max(tested, key=lambda zone: zone.score) if tested else None

    def _tested(self, zone: Zone, column: int, ranking: Ranking) -> Zone:
        pool = ranking.pools[column]
        score = float(rarity(np.array(zone.llr), pool))
        zone = replace(zone, score=score, estimates={"estimate": self.rules[column].estimate})
        if not len(ranking.null_scores):
            return zone
        p_value = monte_carlo_p(ranking.null_scores, score)
        p_gumbel = gumbel_p(pool[1:], zone.llr)
        if p_gumbel is not None:
            p_gumbel *= 2 - p_gumbel  # the chance of as much in either of two tries
        return replace(zone, p_value=p_value, p_gumbel=p_gumbel, recurrence=self.recurrence(p_value))


def _greatest(listed: Sequence[ScoredCandidates]) -> Floats:
    return np.array([each.scores.max(initial=0) for each in listed])


def scan_combined(
    search: CombinedVoronoi, cases: Numbers, inference: Inference | None = None, work: Work | None = None
) -> ScanResult:
    """Find the clusters of both estimates, and test them against the better estimate of each replicate.

    Parameters
    ----------
    search : CombinedVoronoi
    cases : array
    inference : Inference, optional
    work : Work, optional
        Threads, progress and Cancel.

    Returns
    -------
    ScanResult

    Examples
    --------
    >>> from clusterscan.engine import CombinedVoronoi, Estimate, Inference, Places, Settings, VoronoiSearch
    >>> from clusterscan.engine import scan_combined
    >>> people = Places([(x, y) for x in range(15) for y in range(15)])
    >>> ill = [person in (0, 1, 15, 16, 70, 120, 170, 224) for person in range(225)]
    >>> both = CombinedVoronoi(VoronoiSearch(people, 8, Settings(Estimate.COUNTED, max_share=0.5)))
    >>> set(scan_combined(both, ill, Inference(19)).clusters[0].members) <= {0, 1, 15, 16}
    True
    """
    inference = inference or Inference()
    work = work or Work()
    cases = search.checked(cases)
    listed = search.trees.candidates_under(search.rules, cases, work.part(search.trees.observed_share))
    best = _greatest(listed)
    ready = search.against(search.null_llr(cases, inference, work.rest(), best=best))
    clusters = ready.clusters_from(listed, len(cases), inference.max_clusters, work.part(0))
    return ScanResult(clusters, ready.ranking(best).null_scores, inference)
