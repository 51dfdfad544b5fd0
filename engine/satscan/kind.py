"""The kind of scan that a parameter file asks for, if we have it."""

from __future__ import annotations

from dataclasses import dataclass

from .._base.text import tr
from .keys import Analysis, ModelType
from .parameters import ParameterFile


@dataclass(frozen=True)
class StudyKind:
    analysis: Analysis
    model: ModelType


def read_kind(prm: ParameterFile) -> StudyKind:
    analysis = prm.code("AnalysisType", Analysis)
    model = prm.code("ModelType", ModelType)
    lacking = {
        ModelType.CONTINUOUS_POISSON: tr("continuous Poisson"),
        ModelType.RANK: tr("rank"),
        ModelType.UNIFORM_TIME: tr("uniform time"),
        ModelType.BATCHED: tr("batched"),
    }
    if model in lacking:
        prm.lacks("ModelType", tr("the {0} model").format(lacking[model]))
    needs_space_time = model == ModelType.PERMUTATION and not analysis.is_space_time
    needs_poisson = analysis == Analysis.TRENDS and model != ModelType.POISSON
    if needs_space_time or needs_poisson:
        prm.refuse("ModelType", tr("That model does not go with AnalysisType={0}.").format(analysis.value))
    if analysis == Analysis.SEASONAL and not model.is_of_counts:
        prm.lacks("AnalysisType", tr("a seasonal scan for this model"))
    _refuse_what_we_lack(prm, analysis, model)
    if analysis == Analysis.SPATIAL and prm.flag("CalculateOliveira"):
        prm.feedback.warn(tr("CalculateOliveira changes no cluster, and was left out. The intensity map does that."))
    return StudyKind(analysis, model)


def _refuse_what_we_lack(prm: ParameterFile, analysis: Analysis, model: ModelType) -> None:
    if analysis == Analysis.SPATIAL and prm.whole("IsotonicScan"):
        prm.lacks("IsotonicScan", tr("the isotonic scan"))
    if analysis == Analysis.TRENDS and prm.whole("TimeTrendType"):
        prm.lacks("TimeTrendType", tr("a scan of quadratic trends"))
    if prm.whole("SimulatedDataMethodType"):
        prm.lacks("SimulatedDataMethodType", tr("replicates from a file or under an alternative"))
    if not analysis.is_in_time_alone and prm.flag("PerformStandardDrilldown"):
        prm.lacks("PerformStandardDrilldown", tr("drilldowns"))
    if analysis.is_space_time and model.is_of_counts and prm.flag("PerformBernoulliDrilldown"):
        prm.lacks("PerformBernoulliDrilldown", tr("drilldowns"))
    if prm.flag("PerformPowerEvaluation"):
        prm.lacks("PerformPowerEvaluation", tr("SaTScan's power evaluation"))
