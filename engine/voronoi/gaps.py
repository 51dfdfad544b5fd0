"""The scan in time at several gaps, and one p-value that allows for trying them all."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._base.arrays import Numbers
from ..inference import TIE, Inference, ScanResult, null_scores, scan
from ..work import Work
from .combined import CombinedVoronoi, scan_combined
from .search import VoronoiSpaceTimeSearch


def scan_gaps(
    search: VoronoiSpaceTimeSearch,
    gaps: Sequence[int],
    cases: Numbers,
    inference: Inference,
    work: Work,
    *,
    combined: bool = False,
) -> dict[int, ScanResult]:
    """Each gap gets the same replicates, and all of them, even where the real data have no candidate."""
    results = {}
    inference = replace(inference, early_stop=False)
    for gap in gaps:
        one = search.retimed(max_gap=gap)
        share = work.part(1 / len(gaps))
        if combined:
            result = scan_combined(CombinedVoronoi(one), cases, inference, share)
        else:
            result = scan(one, cases, inference, share)
            if not result.clusters:
                result = replace(result, null_scores=null_scores(one, cases, inference, share.part(0)))
        results[gap] = result
    return results


def p_of_best(results: Sequence[ScanResult]) -> float:
    """Rank the least p-value among the same figure of each replicate."""
    rivals = []  # for each gap and map, how many maps score at least as high; the observed map is first
    for result in results:
        observed = result.clusters[0].score if result.clusters else 0
        scores = np.append(observed, result.null_scores)
        lower = np.searchsorted(np.sort(scores), scores - TIE * np.maximum(scores, 1))
        rivals.append(len(scores) - lower)
    least = np.min(rivals, axis=0)
    return float(np.mean(least <= least[0]))
