"""A parameter file's keys on the replicates and the p-values."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace

from .._base.text import tr
from .._montecarlo import FEW_MATCHES, MAX_REPLICATES
from ..limits import Direction
from ..search import Inference
from .keys import Analysis, PValueType
from .parameters import ParameterFile
from .zone_rules import ZoneRules

_MOST_CLUSTERS = 500
_MOST_UNTESTED = 10  # as SaTScan lists


@dataclass(frozen=True)
class _Sequential(Inference):
    """With the study's own number of replicates that must match a score before they stop."""

    threshold: int = 1

    @property
    def stop_after(self) -> int:
        return self.threshold


def read_inference(prm: ParameterFile, rules: ZoneRules, given: Inference) -> Inference:
    """`given` has the seed and the significance level, which are not the file's.

    Unlike SaTScan's default, the replicates do not stop early: all of them give a closer p-value.
    """
    replicates = prm.whole("MonteCarloReps", range(MAX_REPLICATES + 1))
    most = rules.most_clusters(_MOST_CLUSTERS if replicates else _MOST_UNTESTED)
    inference = replace(given, replicates=replicates, max_clusters=most)
    if not replicates:
        message = tr(
            "MonteCarloReps is 0, so nothing is tested and there are no p-values. Data with no cluster have a "
            "strongest zone too: do not act on these. To test them, set it to 999."
        )
        prm.feedback.warn(message)
        return inference

    rule = prm.code("PValueReportType", PValueType) if prm.version >= (9, 0) else PValueType.STANDARD
    inference = _with_gumbel(prm, rules, rule, inference)
    if rule == PValueType.SEQUENTIAL:
        usual = {field.name: getattr(inference, field.name) for field in fields(inference)}
        threshold = prm.whole("EarlyTerminationThreshold", range(1, MAX_REPLICATES + 1))
        return _Sequential(**usual | {"early_stop": True}, threshold=threshold)
    return replace(inference, early_stop=prm.version < (9, 0) and prm.flag("EarlySimulationTermination"))


def _with_gumbel(prm: ParameterFile, rules: ZoneRules, rule: PValueType, inference: Inference) -> Inference:
    is_high = rules.direction == Direction.HIGH
    asked_by = ""
    if rule == PValueType.GUMBEL:
        asked_by = "PValueReportType"
    elif rule != PValueType.DEFAULT and prm.flag("ReportGumbel"):
        asked_by = "ReportGumbel"
    if asked_by and not is_high:
        message = tr("{0} asks for Gumbel p-values, which only scans for high rates have. These are by rank.")
        prm.feedback.warn(message.format(asked_by))

    analysis = rules.kind.analysis
    is_usual = rules.kind.model.is_of_counts and (analysis.is_space_time or analysis == Analysis.SPATIAL)
    gumbel_below = 0
    if rule == PValueType.GUMBEL:
        gumbel_below = MAX_REPLICATES + 1
    elif rule == PValueType.DEFAULT and is_usual:
        gumbel_below = FEW_MATCHES
    if inference.alpha * (inference.replicates + 1) < 1 and not (gumbel_below and is_high):
        message = tr("MonteCarloReps is {0}, too few for any cluster to be significant at {1:g}. Set it to 999.")
        prm.feedback.warn(message.format(inference.replicates, inference.alpha))
    return replace(inference, gumbel_below=gumbel_below)
