"""The scan in time at several gaps, and one p-value that allows for trying them all."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Numbers
from ..inference import TIE, Inference, ScanResult, null_scores, scan
from ..work import Work
from .search import VoronoiSpaceTimeSearch


def scan_gaps(
    search: VoronoiSpaceTimeSearch, gaps: Sequence[int], cases: Numbers, inference: Inference, work: Work
) -> dict[int, ScanResult]:
    """Each gap gets the same replicates, and all of them, even where the real data have no candidate."""
    results = {}
    inference = replace(inference, early_stop=False)
    for gap in gaps:
        one = search.retimed(max_gap=gap)
        share = work.part(1 / len(gaps))
        results[gap] = scan(one, cases, inference, share)
        if not results[gap].clusters:
            results[gap] = replace(results[gap], null_scores=null_scores(one, cases, inference, share.part(0)))
    return results


def p_of_best(results: Sequence[ScanResult]) -> float:
    """Rank the least p-value among the same figure of each replicate."""
    scores = [np.append(each.clusters[0].score if each.clusters else 0, each.null_scores) for each in results]
    # For each map, how many score at least as high. The observed map is first.
    rivals = [len(row) - np.searchsorted(np.sort(row), row - TIE * np.maximum(row, 1)) for row in scores]
    least = np.min(rivals, axis=0)
    return float(np.mean(least <= least[0]))
