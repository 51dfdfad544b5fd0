"""A parameter file's keys as the settings of our own scans, and as the few choices that no dialog offers."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields, replace
from typing import Any

from .._base.periods import Periods, TimeUnit
from .._base.text import tr
from .._montecarlo.selection import Overlap
from ..analysis.design import Design
from ..analysis.options import MAX_REPLICATES
from ..analysis.searches import RARE
from ..inputs.checks.capacity import MAX_PERIODS, require_cells
from ..limits import Limits
from ..search import Inference, level_of_recurrence
from ..windows.secondary import Gini, Iterative
from ..windows.window_search import Reporting
from .geography import Geography
from .parameters import ParameterFile
from .records import DAYS, GENERIC, MONTHS, YEARS, Records

SPATIAL, TEMPORAL, SPACE_TIME, PROSPECTIVE, TRENDS, PROSPECTIVE_TEMPORAL, SEASONAL = range(1, 8)
_MODELS = {
    0: "poisson",
    1: "bernoulli",
    2: "permutation",
    3: "ordinal",
    4: "exponential",
    5: "normal",
    7: "multinomial",
}
_ALGORITHMS = {
    "ordinal": "categories",
    "multinomial": "categories",
    "exponential": "survival",
    "normal": "measurements",
}
_UNITS = {YEARS: "year", MONTHS: "month", DAYS: "day", GENERIC: "day"}
_DAYS_BETWEEN_RUNS = (0, 1, 7, 365.25 / 12, 365.25 / 4, 365.25)
_MOST_CLUSTERS = 500
_MOST_UNTESTED = 10  # as SaTScan lists


@dataclass(frozen=True)
class _Sequential(Inference):
    """With the study's own number of replicates that must match a score before they stop."""

    threshold: int = 1

    @property
    def stop_after(self) -> int:
        return self.threshold


class Translation:
    """`algorithm` is the one whose settings the study is given in."""

    def __init__(self, prm: ParameterFile) -> None:
        self.prm, self.analysis = prm, prm.whole("AnalysisType", range(1, 8))
        if (code := prm.whole("ModelType", range(11))) not in _MODELS:
            names = {6: tr("continuous Poisson"), 8: tr("rank"), 9: tr("uniform time"), 10: tr("batched")}
            prm.lacks("ModelType", tr("the {0} model").format(names[code]))
        self.model = _MODELS[code]
        self.algorithm = _ALGORITHMS.get(self.model, "spacetime")
        self.of_counts, self.is_space_time = self.algorithm == "spacetime", self.analysis in (SPACE_TIME, PROSPECTIVE)
        self.in_time_alone = self.analysis in (TEMPORAL, PROSPECTIVE_TEMPORAL, SEASONAL)
        self.is_prospective = self.analysis in (PROSPECTIVE, PROSPECTIVE_TEMPORAL)
        self._refuse_what_we_lack()
        self.replicates = prm.whole("MonteCarloReps", range(MAX_REPLICATES + 1))
        self.geography = None if self.in_time_alone else Geography(prm)
        self.records = Records(prm, self.geography.sites if self.geography else None)

    def _refuse_what_we_lack(self) -> None:
        prm, analysis = self.prm, self.analysis
        if (self.model == "permutation" and not self.is_space_time) or (analysis == TRENDS and self.model != "poisson"):
            prm.refuse("ModelType", tr("That model does not go with AnalysisType={0}.").format(analysis))
        if analysis == SEASONAL and not self.of_counts:
            prm.lacks("AnalysisType", tr("a seasonal scan for this model"))
        for key, applies, what in (
            ("IsotonicScan", analysis == SPATIAL, tr("the isotonic scan")),
            ("TimeTrendType", analysis == TRENDS, tr("a scan of quadratic trends")),
            ("SimulatedDataMethodType", True, tr("replicates from a file or under an alternative")),
        ):
            if applies and prm.whole(key):
                prm.lacks(key, what)
        for key, applies, what in (
            ("PerformStandardDrilldown", not self.in_time_alone, tr("drilldowns")),
            ("PerformBernoulliDrilldown", self.is_space_time and self.of_counts, tr("drilldowns")),
            ("PerformPowerEvaluation", True, tr("SaTScan's power evaluation")),
        ):
            if applies and prm.flag(key):
                prm.lacks(key, what)
        if analysis == SPATIAL and prm.flag("CalculateOliveira"):
            prm.run.warn(tr("CalculateOliveira changes no cluster, and was left out. The intensity map does that."))

    def settings(self) -> dict[str, Any]:
        prm, records = self.prm, self.records
        time = {} if self.analysis == SPATIAL else self._time()  # first, since it may refuse a study that is too large
        if self.of_counts:
            values = records.counts(self.model, needs_people=not self.in_time_alone)
            if "SETS" in values:
                is_adjusting = prm.whole("MultipleDataSetsPurposeType", (0, 1))
                values["SETS_PURPOSE"] = "adjustment" if is_adjusting else "multivariate"
            if self.model == "poisson" and prm.flag("UseAdjustmentsByRRFile"):
                values["KNOWN_RISKS"] = records.known_risks()
                if self.in_time_alone and {text.lower() for text in values["KNOWN_RISKS"].cells(0)} - {"all"}:
                    message = tr(
                        "In time alone, SaTScan 10.3 applies a place's known risk to all, so its figures will differ."
                    )
                    prm.run.warn(message)
        else:
            values = records.outcomes(self.algorithm)
            if self.algorithm == "categories":
                values["MODEL"] = self.model
        values.update(START=records.start, END=records.end, MAX_POPULATION=100)
        if self.model != "multinomial":
            values["DIRECTION"] = ("high", "low", "both")[prm.whole("ScanAreas", (1, 2, 3)) - 1]
        if self._has_gini():
            values["SECONDARY"] = "gini"
        if self.analysis != SPATIAL:
            return values | time | self._adjustments()
        # The whole study is one period.
        one = {"TIME_UNIT": "year", "PERIOD_LENGTH": 10_000}
        return values | (one if self.of_counts else {"DATE": None})

    def _time(self) -> dict[str, Any]:
        prm, records = self.prm, self.records
        code, length = prm.whole("TimeAggregationUnits", _UNITS), prm.whole("TimeAggregationLength", range(1, 100_001))
        if code > records.precision or (code == GENERIC) != (records.precision == GENERIC):
            prm.refuse("TimeAggregationUnits", tr("The cases' times are not that precise: see PrecisionCaseTimes."))
        values: dict[str, Any] = {"TIME_UNIT": _UNITS[code], "PERIOD_LENGTH": length}
        units = len(Periods.between(records.start, records.end, TimeUnit[_UNITS[code].upper()]))
        if units // length > MAX_PERIODS:
            message = tr("The study would have more than the limit of {0:,} periods. Raise it, or shorten the study.")
            prm.refuse("TimeAggregationLength", message.format(MAX_PERIODS))
        if self.geography:
            require_cells(len(self.geography.sites.places), units // length)
        if self.analysis == TRENDS:
            return values
        units = {MONTHS: 12, DAYS: 366}.get(code, 1) if self.analysis == SEASONAL else units
        if self.analysis == SEASONAL and code == GENERIC:
            prm.lacks("AnalysisType", tr("a seasonal scan in generic time"))
        if prm.whole("MaxTemporalSizeInterpretation", (0, 1)):
            longest = prm.number("MaxTemporalSize")
        else:
            longest = math.floor(prm.number("MaxTemporalSize", 0, 100) * units / 100 + 1e-9)
        shortest = max(math.ceil(prm.whole("MinimumTemporalClusterSize") / length), 1)
        if longest // length < shortest:
            prm.refuse("MaxTemporalSize", tr("That is less than one period, or than MinimumTemporalClusterSize."))
        values.update(MAX_DURATION=min(longest // length, 2**30), MIN_DURATION=shortest)
        which = 1 if self.is_prospective else 0 if self.analysis == SEASONAL else prm.whole("IncludeClusters", range(3))
        if which == 2:
            prm.lacks("IncludeClusters", tr("flexible ranges of first and last days"))
        values["MODE"] = "prospective" if which else "retrospective"
        if self.is_prospective and prm.flag("AdjustForEarlierAnalyses"):
            values["SURVEILLANCE_START"] = records.day("ProspectiveStartDate")
            if not records.start <= values["SURVEILLANCE_START"] <= records.end:
                prm.refuse("ProspectiveStartDate", tr("It lies outside the study."))
        if self.is_prospective and code != GENERIC and (kind := prm.whole("ProspectiveFrequencyType", range(6))):
            values["RUN_EVERY"] = _DAYS_BETWEEN_RUNS[kind] / prm.whole("ProspectiveFrequency", range(1, 1000))
        return values

    def _adjustments(self) -> dict[str, Any]:
        """As in SaTScan, models that need no adjustment for a trend ignore the key."""
        prm, values = self.prm, dict[str, Any]()
        if prm.flag("AdjustForWeeklyTrends"):
            if not self.of_counts or self.analysis in (TRENDS, SEASONAL):
                prm.lacks("AdjustForWeeklyTrends", tr("the adjustment for weekdays in this kind of scan"))
            is_daily = prm.whole("TimeAggregationUnits") == DAYS and prm.whole("TimeAggregationLength") == 1
            if not is_daily or (self.records.end - self.records.start).days < 13:
                prm.refuse("AdjustForWeeklyTrends", tr("That needs periods of one day, and at least 14 of them."))
            values["WEEKDAYS"] = True
        if self.model not in ("poisson", "bernoulli"):
            return values
        trend = prm.whole("TimeTrendAdjustmentType", range(6))
        space = prm.whole("SpatialAdjustmentType", range(3)) if self.is_space_time else 0
        if self.model == "bernoulli" and (trend or space):
            key = "TimeTrendAdjustmentType" if trend else "SpatialAdjustmentType"
            prm.lacks(key, tr("that adjustment for the Bernoulli model"))
        if trend and (self.analysis == TRENDS or (trend in (1, 4) and not self.is_space_time)):
            prm.refuse("TimeTrendAdjustmentType", tr("It would leave this kind of scan nothing to find."))
        if trend == 2:
            values["TREND_PERCENT"] = prm.number("TimeTrendPercentage", -99.99, 1e6)
        if trend == 5:
            prm.run.warn(tr("SaTScan 10.3 applies a quadratic trend one period off, so its figures will differ."))
        if self.model == "poisson" and values.get("WEEKDAYS"):
            prm.run.warn(
                tr("SaTScan 10.3 blurs each weekday's effect with its neighbours', so its figures will differ.")
            )
        fitted = {3: "log_linear", 5: "log_quadratic"}.get(trend)
        return values | {"TREND": fitted, "ADJUST_TIME": trend in (1, 4), "ADJUST_SPACE": bool(space)}

    def _has_gini(self) -> bool:
        """SaTScan drops the key where it has no such coefficient."""
        prm, has_sets = self.prm, len(self.records.suffixes) > 1
        applies = self.analysis == SPATIAL and self.of_counts and not self._is_iterative()
        is_multivariate = has_sets and not prm.whole("MultipleDataSetsPurposeType")
        return applies and not is_multivariate and prm.flag("ReportGiniClusters")

    def _iteration_key(self) -> str:
        return "IterativeScan" if self.prm.version >= (7, 0) else "SequentialScan"

    def _is_iterative(self) -> bool:
        return self.prm.flag(self._iteration_key())

    def design(self, design: Design) -> Design:
        """From the design that the settings gave."""
        prm, limits, reporting = self.prm, self._restrictions(), Reporting(as_satscan=True)
        if self.geography:
            limits = self._sized(limits, self.geography, "")
            is_narrower = prm.flag("UseReportOnlySmallerClusters")
            narrower = self._sized(limits, self.geography, "_Reported") if is_narrower else None
            overlap = Overlap(prm.whole("CriteriaForReportingSecondaryClusters", range(6)))
            design = replace(design, shapes=self.geography.orderings())
            reporting = Reporting(overlap, narrower, as_satscan=True, ranks=self.geography.ranks)
        if self.is_space_time:
            design = self._with_pure_clusters(design)
        if design.durations.analyses > 1 and not prm.whole("MaxTemporalSizeInterpretation"):
            share = prm.number("MaxTemporalSize", 0, 100) / 100
            design = replace(design, durations=replace(design.durations, earlier_share=share))
        if design.adjustments.by_period and prm.whole("TimeTrendAdjustmentType") == 1:
            design = replace(design, adjustments=replace(design.adjustments, stratified=False))
        if isinstance(secondary := self._secondary(design), Gini):
            # SaTScan then reports nothing beyond the largest listed size that fits, even among the usual clusters.
            reported = reporting.limits or limits
            fitting = [percent / 100 for percent in secondary.percents if percent / 100 <= reported.max_share]
            reported = replace(reported, max_share=max(fitting, default=reported.max_share))
            overlap = reporting.overlap if secondary.with_usual else Overlap.NO_OVERLAP
            reporting = replace(reporting, overlap=overlap, limits=reported)
        if self._is_iterative() or not (self.geography and prm.flag("ReportHierarchicalClusters")):
            prm.disregard("CriteriaForReportingSecondaryClusters")
        return replace(design, limits=limits, reporting=reporting, secondary=secondary)

    def _with_pure_clusters(self, design: Design) -> Design:
        prm, adjustments, is_permutation = self.prm, design.adjustments, self.model == "permutation"
        in_time, in_space = prm.flag("IncludePurelyTemporal"), prm.flag("IncludePurelySpatial")
        if in_time and (is_permutation or adjustments.by_period):
            prm.refuse("IncludePurelyTemporal", tr("Each period keeps its own total here, so that can find nothing."))
        if in_space and (is_permutation or adjustments.by_place):
            prm.refuse("IncludePurelySpatial", tr("Each place keeps its own total here, so that can find nothing."))
        return replace(design, whole_map=in_time, durations=replace(design.durations, whole_study=in_space))

    def _restrictions(self) -> Limits:
        prm, sides = self.prm, self.prm.whole("ScanAreas")
        high, low = sides != 2 and prm.flag("RiskLimitHighClusters"), sides != 1 and prm.flag("RiskLimitLowClusters")
        if (high or low) and (self.algorithm in ("categories", "measurements") or self.analysis == TRENDS):
            prm.lacks(f"RiskLimit{'High' if high else 'Low'}Clusters", tr("a limit on risk for this model"))
        fewest = [prm.whole("MinimumCasesInHighRateClusters"), prm.whole("MinimumCasesInLowRateClusters")]
        if self.analysis == TRENDS:  # SaTScan's scan of trends has no use for them
            fewest = [0, 0]
        has_no_minimum = self.analysis == TRENDS or self.algorithm == "categories"
        for key, other_side in (("MinimumCasesInHighRateClusters", 2), ("MinimumCasesInLowRateClusters", 1)):
            if has_no_minimum or (sides == other_side and self.model != "normal"):
                prm.disregard(key)
        if self.model == "multinomial":
            prm.disregard("ScanAreas")
        if self.model == "normal" and sides != 1:
            fewest[1] = max(fewest[1], 2)
        if self.model == "normal" and not prm.run.settings.given("WEIGHT"):  # SaTScan swaps them
            fewest.reverse()
        return Limits(
            1,
            min_cases=fewest[0],
            min_low_cases=fewest[1],
            min_risk=prm.number("RiskThresholdHighClusters", 1) if high else None,
            max_risk=prm.number("RiskThresholdLowClusters", 0, 1) if low else None,
            risk_is_ratio=self.model in ("permutation", "exponential"),
        )

    def _sized(self, limits: Limits, geography: Geography, suffix: str) -> Limits:
        """With the limits on a window's size, or with the suffix of its keys, those on a reported one's."""
        prm = self.prm
        if prm.version < (7, 0):
            key = "MaxReportedGeoClusterSize" if suffix else "MaxGeographicSize"
            kind = "MaxReportedSpatialSizeInterpretation"
            keys = {prm.whole(kind if suffix and prm.has(kind) else "MaxSpatialSizeInterpretation", range(3)): key}
        else:
            keys = {0: f"MaxSpatialSizeInPopulationAtRisk{suffix}"}
            if prm.flag(f"UseDistanceFromCenterOption{suffix}"):
                keys[1] = f"MaxSpatialSizeInDistanceFromCenter{suffix}"
            if prm.flag(f"UseMaxCirclePopulationFileOption{suffix}"):
                keys[2] = f"Max{'' if suffix else 'Spatial'}SizeInMaxCirclePopulationFile{suffix}"
        if not suffix and 0 not in keys:
            limits = replace(limits, max_share=0.5)
        if (suffix or len(keys) > 1) and self.analysis == PROSPECTIVE and prm.flag("AdjustForEarlierAnalyses"):
            keys.pop(0, "")  # SaTScan drops it, since the population at risk differs from one analysis to the next
        if 0 in keys:
            limits = replace(limits, max_share=min(prm.number(keys[0], 1e-6, 100) / 100, limits.max_share))
        if 1 in keys:
            limits = replace(limits, max_radius=min(geography.radius(keys[1]), limits.max_radius or math.inf))
        if 2 in keys:
            sizes = geography.sizes() if limits.sizes is None else limits.sizes
            limits = replace(limits, sizes=sizes, max_size=min(prm.number(keys[2], 1e-6, 100) / 100, limits.max_size))
        return limits

    def _secondary(self, design: Design) -> Gini | Iterative | None:
        prm, key = self.prm, self._iteration_key()
        if self._has_gini():
            if prm.whole("GiniIndexClusterReportingType"):
                prm.lacks("GiniIndexClusterReportingType", tr("the clusters of every size that Gini tries"))
            percents = tuple(prm.numbers("SpatialMaxima", 1e-6, 100)) or Gini.percents
            # As in SaTScan, clusters that are not tested all count.
            cutoff = prm.number("GiniIndexClustersPValueCutOff", 0, 1) if self.replicates else math.inf
            return Gini(percents, cutoff, prm.flag("ReportHierarchicalClusters"))
        if not self._is_iterative():
            return None
        if self.analysis == SEASONAL:
            prm.lacks(key, tr("an iterative seasonal scan"))
        if not self.replicates:
            return Iterative(math.inf)
        cutoff = prm.number(f"{key}MaxPValue")
        if cutoff > 1:  # a recurrence interval in days
            between = prm.run.settings["RUN_EVERY"] or self._period_days()
            cutoff = level_of_recurrence(cutoff / between, design.durations.analyses)
        return Iterative(cutoff)

    def _period_days(self) -> float:
        settings = self.prm.run.settings
        return settings.period_length * {"day": 1, "month": 365.25 / 12, "year": 365.25}[settings.time_unit]

    def inference(self, usual: Inference) -> Inference:
        """Unlike SaTScan's default, the replicates do not stop early: all of them give a closer p-value."""
        prm = self.prm
        most = _MOST_CLUSTERS if self.replicates else _MOST_UNTESTED
        if self._is_iterative():
            most = max(prm.whole(f"{self._iteration_key()}MaxIterations", range(32_001)), 1)
        elif self.geography and not (prm.flag("ReportHierarchicalClusters") or self._has_gini()):
            most = 1
        inference = replace(usual, replicates=self.replicates, max_clusters=most)
        if not self.replicates:
            message = tr(
                "MonteCarloReps is 0, so nothing is tested and there are no p-values. Data with no cluster have a "
                "strongest zone too: do not act on these. To test them, set it to 999."
            )
            prm.run.warn(message)
            return inference
        return self._with_p_value_rule(inference)

    def _with_p_value_rule(self, inference: Inference) -> Inference:
        prm = self.prm
        kind = prm.whole("PValueReportType", range(4)) if prm.version >= (9, 0) else 1
        is_high = self.model == "multinomial" or prm.whole("ScanAreas") == 1
        if (kind == 3 or (kind and prm.flag("ReportGumbel"))) and not is_high:
            message = tr("{0} asks for Gumbel p-values, which only scans for high rates have. These are by rank.")
            prm.run.warn(message.format("PValueReportType" if kind == 3 else "ReportGumbel"))
        has_gumbel = self.of_counts and (self.is_space_time or self.analysis == SPATIAL)
        gumbel_below = {0: RARE * has_gumbel, 3: MAX_REPLICATES + 1}.get(kind, 0)
        if inference.alpha * (self.replicates + 1) < 1 and not (gumbel_below and is_high):
            message = tr("MonteCarloReps is {0}, too few for any cluster to be significant at {1:g}. Set it to 999.")
            prm.run.warn(message.format(self.replicates, inference.alpha))
        stops = kind == 2 or (prm.version < (9, 0) and prm.flag("EarlySimulationTermination"))
        inference = replace(inference, early_stop=stops, gumbel_below=gumbel_below)
        if kind != 2:
            return inference
        usual = {field.name: getattr(inference, field.name) for field in fields(inference)}
        return _Sequential(**usual, threshold=prm.whole("EarlyTerminationThreshold", range(1, MAX_REPLICATES + 1)))
