"""What a cluster in time must stand out from: the best scores of the same data, at other times and places."""

from __future__ import annotations

import numpy as np

from .._base.arrays import Floats, Numbers
from .._montecarlo.batches import Purpose, stream
from ..windows.spans import MAX_SPANS
from ..windows.window_search import Reporting, WindowSearch
from ..work import Work

_FEWEST_CASES = 2
_QUIET = 0.1  # of the cases of the last periods. A time with fewer could not have given their cluster
RUNNERS_UP = 20
FEWEST_RUNNERS_UP = 5


def earlier_scores(search: WindowSearch, cases: Numbers, floor: float, work: Work) -> Floats:
    """The best score of each earlier period, or `floor` if that is higher.

    Those periods count that have room for the longest cluster, end before today's could start, and were not quiet.
    """
    spans = search.spans
    longest = int((spans.last - spans.first).max()) + 1
    so_far = np.append(0, np.reshape(cases, (-1, spans.periods)).sum(axis=0).cumsum())
    held = so_far[longest:] - so_far[:-longest]  # by each run of `longest` periods
    firsts = np.flatnonzero(held[:-longest] >= max(_FEWEST_CASES, _QUIET * held[-1]))
    if not len(firsts):
        return np.empty(0)
    ends = firsts + longest - 1
    groups = np.split(ends, np.flatnonzero(np.diff(firsts // max(MAX_SPANS // longest, 1))) + 1)
    return np.concatenate([search.best_by_end(cases, some, floor, work.part(1 / len(groups))) for some in groups])


def separate_scores(search: WindowSearch, cases: Numbers, work: Work) -> Floats:
    """The scores of the best cluster and its runners-up, none of which overlap, whatever the user has reported."""
    zones = search.reported(Reporting()).clusters(cases, RUNNERS_UP + 1, stream(0, Purpose.OBSERVED), work)
    return np.array([zone.score for zone in zones])


def outlier_p(separate: Floats, score: float, critical: float) -> float:
    """The chance that the best of `separate` is as high as `score`, were it only the top of the others' tail.

    Scores over the last of them are taken to be exponential, which makes this Fisher's (1929) test of the largest.
    Real infections have a far heavier tail than chance has. So beyond the `critical` score, their logarithm counts.
    """
    scores = np.append(separate, score)
    critical = max(critical, 1)
    tamed = np.minimum(scores, critical) + critical * np.log(np.maximum(scores / critical, 1))
    above = np.maximum(tamed - tamed[-2], 0)
    others = above[1:-2]
    as_high = (len(others) + 1) * (1 + above[-1] / max(others.sum(), 1e-9)) ** -len(others)
    return float(-np.expm1(-as_high))
