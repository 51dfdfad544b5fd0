"""The runs of the scans by windows, whatever their data: read, design, scan, and describe."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from .._base.text import tr
from ..errors import InputError
from ..findings import Findings, SetFindings
from ..inference import IterativeResult, ScanResult, scan
from ..inputs import outcomes
from ..inputs.counts import read_counts
from ..inputs.series import read_series
from ..inputs.study import Outcomes
from ..report import outcome_terms, timeline
from ..report.terms import CountTerms, SetTerms
from ..results import scan_layers
from ..results.tables import Outcome
from ..run import Run
from ..search import Inference
from ..windows.secondary import Gini
from ..work import Work
from . import surveillance
from .design import Design, design_of, search_of
from .outcomes import outcome_of
from .searches import inference_of


def result_of(search: Any, data: Any, design: Design, inference: Inference, work: Work) -> ScanResult:
    if design.secondary:
        result = design.secondary.scan(search, data, inference, work)
    else:
        result = scan(search, data, inference, work)
    if not design.reporting.as_satscan or isinstance(result, IterativeResult):
        return result
    # Of one scan's later zones, SaTScan lists none that every replicate matches.
    return replace(
        result, clusters=[zone for rank, zone in enumerate(result.clusters) if not rank or zone.p_value != 1]
    )


def _scanned(run: Run, study: Any, **kind: bool) -> Findings:
    return findings_of(run, study, design_of(run, study, **kind), inference_of(run.settings))


def findings_of(run: Run, study: Any, design: Design, inference: Inference) -> Findings:
    search, data = search_of(study, design)
    result = result_of(search, data, design, inference, run.work)
    if isinstance(design.secondary, Gini):
        run.citations.append(
            "Han J et al. (2016). Using Gini coefficient to determining optimal cluster reporting sizes for spatial "
            "scan statistics. International Journal of Health Geographics 15:27."
        )
        for size in {zone.estimates["gini"] for zone in result.significant if "gini" in zone.estimates}:
            run.note(tr("Size limit by Gini"), f"{size:g}%")
    return described(run, study, design, search, result)


def described(run: Run, study: Any, design: Design, search: Any, result: ScanResult) -> Findings:
    shapes = scan_layers.zone_shapes(study.sites, result.clusters)
    if getattr(study, "sets", None):
        return SetFindings(run, study, search, result, shapes, SetTerms)
    terms: Any = outcome_terms.TrendTerms if design.of_trends else CountTerms
    if isinstance(study, Outcomes):
        terms = outcome_terms.MeasurementTerms if study.events is None else outcome_terms.SurvivalTerms
        terms = outcome_terms.CategoryTerms if study.categories else terms
    return Findings(run, study, search, result, shapes, terms)


def told(findings: Findings) -> Outcome:
    """With a chart of each cluster of counts in time."""
    outcome = outcome_of(findings)
    if findings.periods and findings.terms.of_counts and not findings.is_pooled:
        usual = outcome.sections
        outcome.sections = lambda: [*usual(), *timeline.timeline_sections(findings, findings.by_period)]
    return outcome


def in_space(run: Run) -> Outcome:
    study = read_counts(run)
    return told(_scanned(run, study, elliptic=run.algorithm.id == "elliptic"))


def spacetime(run: Run) -> Outcome:
    study = read_series(run)
    surveillance.set_alert_level(run, study.periods)
    previous = surveillance.read_previous(run, study)
    findings = _scanned(run, study)
    follow_up = surveillance.FollowUp(findings, previous)
    outcome = told(findings)
    outcome.layers["CASE_LIST"] = follow_up.case_list
    outcome.figures.update(surveillance.figures(findings))
    if verdict := follow_up.verdict():
        run.info(verdict)
        outcome.finding += f" {verdict}"
    return outcome


def trends(run: Run) -> Outcome:
    study = read_series(run)
    return told(_scanned(run, study, of_trends=True))


def of_people(run: Run) -> Outcome:
    """Categories, measurements or survival."""
    _refuse_idle_settings(run)
    study = outcomes.read_outcomes(run, getattr(outcomes, run.algorithm.id))
    return told(_scanned(run, study))


def _refuse_idle_settings(run: Run) -> None:
    settings = run.settings
    for name, needed in (("EVENT_VALUE", "STATUS"), ("START", "DATE"), ("END", "DATE")):
        if settings.given(name) and not settings.given(needed):
            message = tr("“{0}” ({1}) needs “{2}” ({3}). Choose that field, or clear the setting.")
            raise InputError(message.format(settings.label(name), name, settings.label(needed), needed))
