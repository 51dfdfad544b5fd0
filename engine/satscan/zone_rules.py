"""A parameter file's keys on which zones are candidates, and which of them are reported."""

from __future__ import annotations

import math
from dataclasses import replace

from .._base.text import tr
from .._montecarlo.selection import Overlap
from ..limits import Direction, Limits
from ..search import level_of_recurrence
from ..studies.design import Design
from ..windows.secondary import Gini, Iterative
from ..windows.window_search import Reporting
from .geography import Geography
from .keys import Analysis, ModelType, ScanAreas, SizeLimit
from .kind import StudyKind
from .parameters import ParameterFile

_HIGH_MINIMUM = "MinimumCasesInHighRateClusters"
_LOW_MINIMUM = "MinimumCasesInLowRateClusters"
_OVERLAP = "CriteriaForReportingSecondaryClusters"


class ZoneRules:
    """Without a geography, the scan is in time alone."""

    def __init__(self, prm: ParameterFile, kind: StudyKind, geography: Geography | None, *, has_sets: bool) -> None:
        self.prm = prm
        self.kind = kind
        self.geography = geography
        self.iteration_key = "IterativeScan" if prm.version >= (7, 0) else "SequentialScan"
        self.is_iterative = prm.flag(self.iteration_key)
        self.adjusts_for_sets = has_sets and prm.whole("MultipleDataSetsPurposeType", (0, 1)) == 1
        is_multivariate = has_sets and not self.adjusts_for_sets
        # SaTScan drops the key where it has no such coefficient.
        may_have_gini = kind.analysis == Analysis.SPATIAL and kind.model.is_of_counts and not is_multivariate
        self.has_gini = may_have_gini and not self.is_iterative and prm.flag("ReportGiniClusters")
        self.direction = Direction.HIGH
        if kind.model != ModelType.MULTINOMIAL:
            self.direction = Direction[prm.code("ScanAreas", ScanAreas).name]

    def completed(self, design: Design, *, is_tested: bool, has_weights: bool, days_between_runs: float) -> Design:
        """From a design that has only its durations and adjustments."""
        prm = self.prm
        limits = self._limits_on_counts(has_weights=has_weights)
        reporting = Reporting(as_satscan=True)
        if self.geography:
            limits = self._sized(limits, self.geography, is_reported=False)
            narrower = None
            if prm.flag("UseReportOnlySmallerClusters"):
                narrower = self._sized(limits, self.geography, is_reported=True)
            reporting = Reporting(prm.code(_OVERLAP, Overlap), narrower, as_satscan=True, ranks=self.geography.ranks)
            design = replace(design, shapes=self.geography.orderings())
        if self.kind.analysis.is_space_time:
            design = self._with_pure_clusters(design)
        if design.durations.analyses > 1 and not prm.whole("MaxTemporalSizeInterpretation"):
            share = prm.number("MaxTemporalSize", 0, 100) / 100
            design = replace(design, durations=replace(design.durations, earlier_share=share))

        secondary: Gini | Iterative | None = None
        if self.has_gini:
            secondary = self._gini(is_tested=is_tested)
            reporting = _reported_with_gini(reporting, limits, secondary)
        elif self.is_iterative:
            secondary = self._iterative(design.durations.analyses, days_between_runs, is_tested=is_tested)
        if self.is_iterative or not (self.geography and prm.flag("ReportHierarchicalClusters")):
            prm.disregard(_OVERLAP)
        return replace(
            design,
            limits=limits,
            direction=self.direction,
            reporting=reporting,
            secondary=secondary,
            adjusting_sets=self.adjusts_for_sets,
        )

    def most_clusters(self, usual: int) -> int:
        if self.is_iterative:
            return max(self.prm.whole(f"{self.iteration_key}MaxIterations", range(32_001)), 1)
        if self.geography and not (self.prm.flag("ReportHierarchicalClusters") or self.has_gini):
            return 1
        return usual

    def _with_pure_clusters(self, design: Design) -> Design:
        prm = self.prm
        is_permutation = self.kind.model == ModelType.PERMUTATION
        in_time = prm.flag("IncludePurelyTemporal")
        in_space = prm.flag("IncludePurelySpatial")
        if in_time and (is_permutation or design.adjustments.by_period):
            prm.refuse("IncludePurelyTemporal", tr("Each period keeps its own total here, so that can find nothing."))
        if in_space and (is_permutation or design.adjustments.by_place):
            prm.refuse("IncludePurelySpatial", tr("Each place keeps its own total here, so that can find nothing."))
        return replace(design, whole_map=in_time, durations=replace(design.durations, whole_study=in_space))

    def _limits_on_counts(self, *, has_weights: bool) -> Limits:
        prm = self.prm
        model = self.kind.model
        areas = prm.whole("ScanAreas")
        seeks_high = areas != ScanAreas.LOW
        seeks_low = areas != ScanAreas.HIGH
        is_of_trends = self.kind.analysis == Analysis.TRENDS
        if model == ModelType.MULTINOMIAL:
            prm.disregard("ScanAreas")

        limits_high = seeks_high and prm.flag("RiskLimitHighClusters")
        limits_low = seeks_low and prm.flag("RiskLimitLowClusters")
        if (limits_high or limits_low) and (model.is_of_categories or model == ModelType.NORMAL or is_of_trends):
            key = "RiskLimitHighClusters" if limits_high else "RiskLimitLowClusters"
            prm.lacks(key, tr("a limit on risk for this model"))

        fewest_high = prm.whole(_HIGH_MINIMUM)
        fewest_low = prm.whole(_LOW_MINIMUM)
        for key, is_sought in ((_HIGH_MINIMUM, seeks_high), (_LOW_MINIMUM, seeks_low)):
            if is_of_trends or model.is_of_categories or not (is_sought or model == ModelType.NORMAL):
                prm.disregard(key)
        if is_of_trends:  # SaTScan's scan of trends has no use for them
            fewest_high = fewest_low = 0
        if model == ModelType.NORMAL and seeks_low:
            fewest_low = max(fewest_low, 2)
        if model == ModelType.NORMAL and not has_weights:  # SaTScan swaps them
            fewest_high, fewest_low = fewest_low, fewest_high
        return Limits(
            max_share=1,
            min_cases=fewest_high,
            min_low_cases=fewest_low,
            min_risk=prm.number("RiskThresholdHighClusters", 1) if limits_high else None,
            max_risk=prm.number("RiskThresholdLowClusters", 0, 1) if limits_low else None,
            risk_is_ratio=model in (ModelType.PERMUTATION, ModelType.EXPONENTIAL),
        )

    def _size_keys(self, *, is_reported: bool) -> dict[SizeLimit, str]:
        """The key of each limit that is in force."""
        prm = self.prm
        if prm.version < (7, 0):
            meaning = "MaxSpatialSizeInterpretation"
            if is_reported and prm.has("MaxReportedSpatialSizeInterpretation"):
                meaning = "MaxReportedSpatialSizeInterpretation"
            return {prm.code(meaning, SizeLimit): "MaxReportedGeoClusterSize" if is_reported else "MaxGeographicSize"}
        suffix = "_Reported" if is_reported else ""
        keys = {SizeLimit.POPULATION: f"MaxSpatialSizeInPopulationAtRisk{suffix}"}
        if prm.flag(f"UseDistanceFromCenterOption{suffix}"):
            keys[SizeLimit.DISTANCE] = f"MaxSpatialSizeInDistanceFromCenter{suffix}"
        if prm.flag(f"UseMaxCirclePopulationFileOption{suffix}"):
            stem = "MaxSize" if is_reported else "MaxSpatialSize"
            keys[SizeLimit.SIZE_FILE] = f"{stem}InMaxCirclePopulationFile{suffix}"
        return keys

    def _sized(self, limits: Limits, geography: Geography, *, is_reported: bool) -> Limits:
        """With the limits on a window's size, or on that of a reported one."""
        prm = self.prm
        keys = self._size_keys(is_reported=is_reported)
        if not is_reported and SizeLimit.POPULATION not in keys:
            limits = replace(limits, max_share=0.5)
        is_prospective = self.kind.analysis == Analysis.PROSPECTIVE_SPACE_TIME
        if (is_reported or len(keys) > 1) and is_prospective and prm.flag("AdjustForEarlierAnalyses"):
            # SaTScan drops it, since the population at risk differs from one analysis to the next.
            keys.pop(SizeLimit.POPULATION, "")
        if key := keys.get(SizeLimit.POPULATION):
            limits = replace(limits, max_share=min(prm.number(key, 1e-6, 100) / 100, limits.max_share))
        if key := keys.get(SizeLimit.DISTANCE):
            limits = replace(limits, max_radius=min(geography.radius(key), limits.max_radius or math.inf))
        if key := keys.get(SizeLimit.SIZE_FILE):
            sizes = geography.sizes() if limits.sizes is None else limits.sizes
            limits = replace(limits, sizes=sizes, max_size=min(prm.number(key, 1e-6, 100) / 100, limits.max_size))
        return limits

    def _gini(self, *, is_tested: bool) -> Gini:
        prm = self.prm
        if prm.whole("GiniIndexClusterReportingType"):
            prm.lacks("GiniIndexClusterReportingType", tr("the clusters of every size that Gini tries"))
        percents = tuple(prm.numbers("SpatialMaxima", 1e-6, 100)) or Gini.percents
        # As in SaTScan, clusters that are not tested all count.
        cutoff = prm.number("GiniIndexClustersPValueCutOff", 0, 1) if is_tested else math.inf
        return Gini(percents, cutoff, prm.flag("ReportHierarchicalClusters"))

    def _iterative(self, analyses: int, days_between_runs: float, *, is_tested: bool) -> Iterative:
        if self.kind.analysis == Analysis.SEASONAL:
            self.prm.lacks(self.iteration_key, tr("an iterative seasonal scan"))
        if not is_tested:
            return Iterative(math.inf)
        cutoff = self.prm.number(f"{self.iteration_key}MaxPValue")
        if cutoff > 1:  # a recurrence interval in days
            cutoff = level_of_recurrence(cutoff / days_between_runs, analyses)
        return Iterative(cutoff)


def _reported_with_gini(reporting: Reporting, limits: Limits, gini: Gini) -> Reporting:
    """SaTScan then reports nothing beyond the largest listed size that fits, even among the usual clusters."""
    reported = reporting.limits or limits
    fitting = [percent / 100 for percent in gini.percents if percent / 100 <= reported.max_share]
    reported = replace(reported, max_share=max(fitting, default=reported.max_share))
    overlap = reporting.overlap if gini.with_usual else Overlap.NO_OVERLAP
    return replace(reporting, overlap=overlap, limits=reported)
