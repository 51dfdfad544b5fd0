"""The significance of Pareto fronts. A front is an array of (LLR, regularity) rows, by falling LLR."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._base.arrays import Floats, Ints
from ..inference import TIE, at_least
from ..work import Work
from .ragged import rows_of

# Where hardly any front is regular enough, the fitted scale collapses and would make a feeble zone look extreme.
# The chance that even one fixed zone passes an LLR of x falls off about as e^-x, which is a scale of 1.
LEAST_SCALE = 1.0
_TABLE_CELLS = 1 << 18


@dataclass(frozen=True)
class Verdicts:
    """One value for each point of a front."""

    p_attain: Floats
    p_gumbel: Floats
    p_value: Floats
    order: Ints  # the points, the most significant first


def _gumbel_fit(sums: Floats, squares: Floats, count: int) -> tuple[Floats, Floats]:
    """The mode and scale of Gumbel laws fitted by moments."""
    variance = np.maximum(squares - sums**2 / count, 0) / max(count - 1, 1)
    scale = np.maximum(np.sqrt(6 * variance) / np.pi, LEAST_SCALE)
    mode = sums / count - np.euler_gamma * scale
    return mode, scale


class Attainment:
    """The fronts of replicates without a cluster, arranged so that judging one more front takes about a millisecond."""

    def __init__(self, fronts: Sequence[Floats], work: Work | None = None) -> None:
        work = work or Work()
        self.fronts = list(fronts)
        self._bounds = np.cumsum([0, *map(len, fronts)])
        self._owners = rows_of(self._bounds)
        all_points = np.concatenate([np.reshape(front, (-1, 2)) for front in fronts])
        self._llr, self._regularity = all_points.T.copy()
        self._levels, ranks = np.unique(self._regularity, return_inverse=True)
        self._keys = self._owners * len(self._levels) + ranks  # ascending, since regularity rises along a front
        # Each point against the other fronts: how many attain it, and the moments of their best LLR.
        self._tallies = np.empty((3, len(self._llr)))
        order = np.argsort(ranks)
        step = max(_TABLE_CELLS // len(fronts), 1)
        for start in range(0, len(order), step):
            points = order[start : start + step]
            best = self.best_llr(self._regularity[points])
            best[self._owners[points], np.arange(len(points))] = 0
            self._tallies[:, points] = _tally(best, self._llr[points])
            work.report(start / len(order))

    def best_llr(self, regularity: Floats) -> Floats:
        """Each front's greatest LLR at each regularity or above, 0 if it has none (fronts × regularities)."""
        ranks = np.searchsorted(self._levels, regularity - TIE)
        offsets = np.arange(len(self.fronts), dtype=np.int64) * len(self._levels)
        first = np.searchsorted(self._keys, offsets[:, None] + ranks)
        is_in_front = first < self._bounds[1:, None]
        llr_then_zero = np.append(self._llr, 0)
        return llr_then_zero.take(np.where(is_in_front, first, -1))

    def judge(self, front: Floats, observed: Floats | None = None) -> Verdicts:
        """Test each point. `observed` is the map's own front, if this one comes from a later search on part of it.

        A point's figure is the number of fronts that attain it, then its place in the Gumbel law. `p_value` ranks it
        among the best figure of each null front, taken against all the others and the observed one.
        """
        count = len(self.fronts)
        llr, regularity = front.T
        attained, sums, squares = _tally(self.best_llr(regularity), llr)
        excess = _excess(llr, sums, squares, count)

        rival = front if observed is None else observed
        rival_llr, rival_regularity = rival.T
        first_as_regular = np.searchsorted(rival_regularity, self._regularity - TIE)
        best = np.append(rival_llr, 0)[first_as_regular]
        null_attained, sums, squares = self._tallies + _tally(best[None], self._llr)
        null_excess = _excess(self._llr, sums, squares, count)
        starts = self._bounds[:-1][np.diff(self._bounds) > 0]
        beaten = np.zeros(len(front))
        if len(starts):
            fewest = np.minimum.reduceat(null_attained, starts)
            ties = null_attained == np.repeat(fewest, np.diff(starts, append=len(self._llr)))
            greatest = np.maximum.reduceat(np.where(ties, null_excess, -np.inf), starts)[:, None]
            fewest = fewest[:, None]
            is_beaten = (fewest < attained) | ((fewest == attained) & at_least(greatest, excess))
            beaten = is_beaten.sum(axis=0)
        p_gumbel = -np.expm1(-np.exp(np.minimum(-excess, 50)))
        return Verdicts(
            p_attain=(1 + attained) / (count + 1),
            p_gumbel=p_gumbel,
            p_value=(1 + beaten) / (count + 1),
            order=np.lexsort((-excess, attained)),
        )

    def isoline(self, p: float, regularity: Floats) -> Floats:
        """The LLR above which `p_attain` is at most p at each regularity; by the Gumbel fit below 1 / (R + 1)."""
        best = self.best_llr(regularity)
        count = len(self.fronts)
        rank = min(int(p * (count + 1) * (1 + TIE)), count)
        if rank:
            return np.partition(best, -rank, axis=0)[-rank]
        mode, scale = _gumbel_fit(best.sum(axis=0), (best**2).sum(axis=0), count)
        return mode - scale * np.log(-np.log1p(-p))


def _tally(best: Floats, llr: Floats) -> Floats:
    """Three rows: how many fronts attain each LLR, and the sum and the sum of squares of their best."""
    attains = at_least(best, llr) & (best > 0)
    return np.array([attains.sum(axis=0), best.sum(axis=0), (best**2).sum(axis=0)])


def _excess(llr: Floats, sums: Floats, squares: Floats, count: int) -> Floats:
    """How many scales each LLR lies above the mode. It orders Gumbel p-values even where they underflow."""
    mode, scale = _gumbel_fit(sums, squares, count)
    return (llr - mode) / scale
