"""The kernel estimate of relative risk among people at points, and a test of all its ground at once."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree
from scipy.special import rel_entr

from .._base.arrays import Bools, Floats, Ints, Numbers, Random, Replicates
from .._montecarlo.batches import STREAM_SIZE
from ..inference import TIE, monte_carlo_p, scan
from ..limits import ROUNDING
from ..models import Bernoulli
from ..search import Inference, Search
from ..work import Work
from ..zones import Zone
from .contours import ground_above
from .smoothing import MARGIN, KernelGrid

STEADY_EXPECTED = 5  # cases under the kernel, below which the map fades
_FINENESS = 8  # of an outline, in points to a step of the grid
_FEWEST_PEOPLE = math.exp(-(MARGIN**2) / 2)  # one person's weight at the margin. Under it there is no estimate


class KernelSearch(Search):
    """Scores every node within a bandwidth of someone's home. Its one zone is the people about the best node.

    A node's score is the binomial log likelihood ratio of its weighted share of cases, among as many people as would
    give a plain share the same variance. With a z-score, a lone case in the countryside would outdo any town.
    """

    batch_size = STREAM_SIZE

    def __init__(self, xy: Floats, total: float, bandwidth: float) -> None:
        self.model = Bernoulli(np.ones(len(xy)), total)
        self.xy = xy
        self.usual_share = total / len(xy)
        self.grid = KernelGrid(xy, bandwidth)
        self.people = self.grid.sums(np.ones(len(xy)))
        self.to_homes, _ = cKDTree(xy).query(self.grid.nodes(), distance_upper_bound=MARGIN * bandwidth)
        self.is_tested: Bools = self.to_homes <= bandwidth * (1 + ROUNDING)
        self._tested_people = self.people[self.is_tested]
        self._effective_people = self._tested_people**2 / self.grid.sums_of_squares()[self.is_tested]

    def scores(self, cases: Numbers) -> Floats:
        """By node; 0 where the risk is not raised, or nobody lives."""
        scores = np.zeros(self.grid.shape)
        scores[self.is_tested] = self._tested_scores(cases)
        return scores

    def people_near(self, nodes: Floats) -> Ints:
        """Those who live within a bandwidth of any of these points."""
        distances, _ = cKDTree(nodes).query(self.xy, distance_upper_bound=self.grid.bandwidth * (1 + ROUNDING))
        return np.flatnonzero(np.isfinite(distances))

    def clusters(self, cases: Numbers, most: int, rng: Random, work: Work) -> list[Zone]:
        return [self._peak(cases)]

    def best_zones(self, replicates: Replicates, rng: Random, work: Work) -> list[Zone | None]:
        return [self._peak(cases) for cases in replicates]

    def best_scores(self, replicates: Replicates, rng: Random, work: Work) -> Floats:
        best = np.empty(len(replicates))
        for index, cases in enumerate(replicates):
            work.report(index / len(replicates))
            best[index] = self._tested_scores(cases).max()
        return best

    def _tested_scores(self, cases: Numbers) -> Floats:
        shares = np.minimum(self.grid.sums(cases)[self.is_tested] / self._tested_people, 1)
        is_raised = shares > self.usual_share * (1 + ROUNDING)
        raised = shares[is_raised]
        divergence = rel_entr(raised, self.usual_share) + rel_entr(1 - raised, 1 - self.usual_share)
        scores = np.zeros(len(shares))
        scores[is_raised] = self._effective_people[is_raised] * divergence
        return scores

    def _peak(self, cases: Numbers) -> Zone:
        scores = self._tested_scores(cases)
        best = int(scores.argmax())
        members = self.people_near(self.grid.nodes()[self.is_tested][[best]])
        return replace(self.model.zone(cases, members), llr=float(scores[best]), score=float(scores[best]))


@dataclass(frozen=True, eq=False)
class RaisedGround:
    """One connected piece of significant ground."""

    outline: Any  # a polygon, in the coordinates of the people
    zone: Zone  # the people within a bandwidth of it, with the score and p-value of its best node
    peak_risk: float  # the relative risk at that node


@dataclass(frozen=True, eq=False)
class RiskSurface:
    grid: KernelGrid
    cases: Floats  # by node, weighted by the kernel
    people: Floats  # the same
    to_homes: Floats  # by node, the distance to the nearest; infinite if that is far
    usual_share: float  # of cases among all the people
    score: float  # of the best node
    p_value: float
    null_scores: Floats
    is_significant: Bools  # by node
    significant: list[RaisedGround]  # the best first

    def relative_risk(self, xy: Floats) -> Floats:
        """The share of cases about each point, over that of the whole map; NaN far from everyone."""
        people = self.grid.between_nodes(self.people, xy)
        people[people < _FEWEST_PEOPLE] = np.nan
        return np.minimum(self.grid.between_nodes(self.cases, xy) / people, 1) / self.usual_share

    def opacity(self, xy: Floats) -> Floats:
        """From 0 to 1: full among homes that expect enough cases for a steady estimate, and on significant ground."""
        by_node = np.sqrt(np.minimum(self.people * self.usual_share / STEADY_EXPECTED, 1))
        by_node *= np.clip(1.5 - self.to_homes / self.grid.bandwidth, 0, 1)
        return self.grid.between_nodes(np.where(self.is_significant, 1.0, by_node), xy)


def risk_surface(
    xy: Floats, cases: Numbers, bandwidth: float, inference: Inference | None = None, work: Work | None = None
) -> RiskSurface:
    """`cases` is 1 or 0 for each person on the plane. A node is set against the best node of each replicate."""
    inference = inference or Inference()
    work = work or Work()
    search = work.wait_for(lambda: KernelSearch(xy, float(cases.sum()), bandwidth))
    result = scan(search, cases, inference, work)
    (peak,) = result.clusters
    level = _level_to_pass(result.null_scores, inference.alpha)
    return RiskSurface(
        grid=search.grid,
        cases=search.grid.sums(cases),
        people=search.people,
        to_homes=search.to_homes,
        usual_share=search.usual_share,
        score=peak.score,
        p_value=peak.p_value or 1.0,
        null_scores=result.null_scores,
        is_significant=search.scores(cases) > level,
        significant=_ground_over(level, search, cases, result.null_scores, work),
    )


def _level_to_pass(null_scores: Floats, alpha: float) -> float:
    """A score above this has a p-value of at most alpha."""
    p_values = np.arange(1, len(null_scores) + 1) / (len(null_scores) + 1)  # of beating each, from the highest down
    to_beat = np.sort(null_scores)[::-1][p_values <= alpha]
    if not len(to_beat):
        return math.inf
    return float(to_beat[-1] + TIE * max(to_beat[-1], 1))


def _ground_over(
    level: float, search: KernelSearch, cases: Numbers, null_scores: Floats, work: Work
) -> list[RaisedGround]:
    grid = search.grid
    nodes = grid.nodes()
    scores = search.scores(cases)
    weighted_cases = grid.sums(cases)
    pieces, _ = ndimage.label(scores > level, structure=np.ones((3, 3)))
    found = []
    for number, tight_box in enumerate(ndimage.find_objects(pieces), 1):
        work.check()
        box = tuple(slice(side.start - 1, side.stop + 1) for side in tight_box)  # the grid's rim is never tested
        is_own = pieces[box] == number
        own_scores = np.where(is_own, scores[box], np.minimum(scores[box], level))
        peak = np.unravel_index(own_scores.argmax(), own_scores.shape)
        score = float(own_scores[peak])
        zone = search.model.zone(cases, search.people_near(nodes[box][is_own]))
        peak_share = min(weighted_cases[box][peak] / search.people[box][peak], 1)
        found.append(
            RaisedGround(
                outline=ground_above(own_scores - level, 0, nodes[box][0, 0], grid.step, fineness=_FINENESS),
                zone=replace(zone, llr=score, score=score, p_value=monte_carlo_p(null_scores, score)),
                peak_risk=float(peak_share / search.usual_share),
            )
        )
    return sorted(found, key=lambda ground: -ground.zone.score)
