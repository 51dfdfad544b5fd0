"""A SaTScan study: its keys and files become the data and the design of our own scans, which do the rest."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from .._base.text import tr
from ..certainty.assessment import Variation
from ..inputs.geography.sites import everywhere
from ..inputs.tables.sources import Crs
from ..results.findings import ELLIPSE_DETAILS, Detail, Findings, Presentation
from ..search import Inference
from ..studies.categories import read_categories
from ..studies.counts import ProbabilityModel
from ..studies.design import Design, WindowStudy, scan_windows, tell_of_durations
from ..studies.measurements import MeasurementStudy, read_measurements
from ..studies.people_reader import PeopleInput
from ..studies.seasons import scan_seasons, seasons_of_year
from ..studies.series import Series
from ..studies.series_reader import SeriesInput, read_series
from ..studies.survival import read_survival
from ..studies.trends import TrendStudy
from . import records
from .geography import Geography
from .keys import Analysis, ModelType
from .kind import read_kind
from .p_values import read_inference, stopped_if_long
from .parameters import ParameterFile
from .records import StudyFiles
from .requested_outputs import table_choices, tell_of_unused, warn_of_unwritten
from .timing import read_adjustments, read_timing
from .zone_rules import ZoneRules


class SatscanStudy:
    """All is read and checked at once. `drops_tables` is whether SaTScan's tables will not be written."""

    def __init__(self, prm: ParameterFile, crs: Crs | None, inference: Inference, *, drops_tables: bool) -> None:
        self.prm = prm
        self.kind = read_kind(prm)
        self.geography = None if self.kind.analysis.is_in_time_alone else Geography(prm, crs)
        sites = self.geography.sites if self.geography else None
        self.files = StudyFiles(prm, sites)
        self.timing = read_timing(prm, self.kind.analysis, self.files, len(sites.places) if sites else 1)
        self.adjustment_keys = read_adjustments(prm, self.kind, self.files)
        rules = ZoneRules(prm, self.kind, self.geography, has_sets=self.files.has_sets)
        self.inference = read_inference(prm, rules, inference)

        self.data = self._counts() if self.kind.model.is_of_counts else self._people()
        self.design = rules.completed(
            self._design_in_time(),
            is_tested=self.inference.replicates > 0,
            has_weights=isinstance(self.data, MeasurementStudy) and self.data.weights is not None,
            days_between_runs=self.timing.days_between_runs or self.timing.period_days,
        )
        self.inference = stopped_if_long(prm, self.inference, self.design, self.data)
        self._details = (*ELLIPSE_DETAILS, Detail.GINI_SIZE) if rules.has_gini else ELLIPSE_DETAILS

        self._warn_of_files()
        self.tables = table_choices(prm, self.kind, drops_tables=drops_tables)
        warn_of_unwritten(prm)
        self.title = prm.text("ResultsTitle").strip() or prm.path.name
        tell_of_unused(prm)

    def scan(self, variation: Variation, *, hides_people: bool) -> Findings[Any]:
        presentation = Presentation(self._details, hides_people, days_between_runs=self.timing.days_between_runs)
        if self.kind.analysis == Analysis.SEASONAL and isinstance(self.data, Series):
            seasons = seasons_of_year(self.data, self.timing.calendar.unit, self.timing.calendar.length)
            return scan_seasons(self.data, seasons, self.design, self.inference, presentation, variation)
        return scan_windows(self.data, self.design, self.inference, presentation, variation)

    def about(self) -> str:
        return f"{self.title}. {self.data.about()}"

    def _counts(self) -> WindowStudy[Any]:
        analysis = self.kind.analysis
        series = read_series(self._series_input())
        if analysis == Analysis.SPATIAL:
            return series.without_time()
        if analysis == Analysis.TRENDS:
            return TrendStudy(series)
        if analysis.is_in_time_alone:
            return series.pooled(everywhere(series.sites.table))
        return series

    def _series_input(self) -> SeriesInput:
        model = self.kind.model
        in_time_alone = self.kind.analysis.is_in_time_alone
        tables = self.files.counts(model, needs_people=not in_time_alone)
        known_risks = None
        if model == ModelType.POISSON and self.prm.flag("UseAdjustmentsByRRFile"):
            known_risks = self.files.known_risks()
            if in_time_alone and {text.lower() for text in known_risks.ids} != {records.ALL_PLACES}:
                message = tr(
                    "In time alone, SaTScan 10.3 applies a place's known risk to all, so its figures will differ."
                )
                self.prm.feedback.warn(message)
        calendar = self.timing.calendar
        if self.kind.analysis == Analysis.SEASONAL:  # periods are cut once the years are added up
            calendar = replace(calendar, length=1)
        return SeriesInput(
            tables.cases,
            calendar,
            ProbabilityModel[model.name],
            case_field=records.COUNT,
            people_field=records.PEOPLE if model == ModelType.BERNOULLI else "",
            set_field=records.SET if self.files.has_sets else "",
            covariates=[records.COVARIATES] if tables.has_covariates else [],
            sites=self.files.sites,
            strata=tables.population,
            known_risks=known_risks,
            in_time_alone=in_time_alone,
            has_own_totals=self.adjustment_keys.trend.is_by_period,
        )

    def _people(self) -> WindowStudy[Any]:
        model = self.kind.model
        table = self.files.people(model)
        given = PeopleInput(
            table.rows,
            table.value_field,
            count_field=records.COUNT,
            sites=self.files.sites,
            calendar=None if self.kind.analysis == Analysis.SPATIAL else self.timing.calendar,
        )
        people: Any
        if model == ModelType.NORMAL:
            people = read_measurements(given, table.weight_field)
        elif model == ModelType.EXPONENTIAL:
            people = read_survival(given, table.status_field)
        else:
            people = read_categories(given, is_ordered=model == ModelType.ORDINAL)
        if self.kind.analysis.is_in_time_alone:
            return people.pooled(everywhere(people.sites.table))
        return people

    def _design_in_time(self) -> Design:
        periods = self.data.periods
        if periods is None or self.kind.analysis == Analysis.TRENDS:
            return Design()
        durations = self.timing.durations_in(periods)
        tell_of_durations(durations, periods, self.prm.feedback)
        if durations.min_duration > durations.longest(len(periods)):
            self.prm.refuse("MinimumTemporalClusterSize", tr("No cluster may last that long. Lower it."))
        if isinstance(self.data, Series):
            return Design(durations=durations, adjustments=self.adjustment_keys.for_series(self.data))
        return Design(durations=durations)

    def _warn_of_files(self) -> None:
        prm = self.prm
        if warning := prm.names.warning():
            prm.feedback.warn(warning)
        if prm.moved:
            message = tr("These files are not where “{0}” says, and were read from beside it: {1}.")
            prm.feedback.warn(message.format(prm.path.name, ", ".join(prm.moved)))
