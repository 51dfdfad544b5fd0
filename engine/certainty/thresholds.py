"""The log likelihood ratio that a zone needed in order to be significant."""

from __future__ import annotations

import numpy as np

from .._base.arrays import Floats
from ..inference import SMALLEST_P, TIE, Inference, ScanResult
from ..zones import Zone


def critical_score(null_scores: Floats, inference: Inference, *, by_gumbel: bool = True) -> float:
    """The score above which a zone is significant. `by_gumbel` is whether the zone can have a Gumbel p-value."""
    rivals = int(inference.alpha * (len(null_scores) + 1) * (1 + TIE))
    if by_gumbel and rivals < inference.gumbel_below:
        scale = np.std(null_scores, ddof=1) * np.sqrt(6) / np.pi
        mode = np.mean(null_scores) - np.euler_gamma * scale
        return float(mode - scale * np.log(-np.log1p(-inference.alpha)))
    if rivals > len(null_scores):
        return 0.0
    return float(np.sort(null_scores)[-max(rivals, 1)])


def critical_llr(result: ScanResult, zone: Zone) -> float:
    """Where the score is penalised, the zone keeps its penalty."""
    score = critical_score(result.null_scores, result.inference, by_gumbel=zone.p_gumbel is not None)
    return score * zone.llr / zone.score


def critical_llr_by_p(zone: Zone, alpha: float) -> float:
    """For a zone that another score picked. A p-value falls about e-fold with each unit of LLR."""
    p_value = zone.p_value if zone.p_gumbel is None else zone.p_gumbel
    margin = np.log(alpha / max(p_value or 0, SMALLEST_P))
    return float(np.clip(zone.llr - margin, 0, zone.llr))
