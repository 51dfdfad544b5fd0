"""Each scan's run, from top to bottom: read, search, test, and describe."""

from __future__ import annotations

from dataclasses import replace
from functools import cache, partial
from typing import Any

from ..findings import Findings
from ..genetic.multiobjective import scan_fronts
from ..inference import ScanResult, scan, with_p_values
from ..inputs.counts import read_counts, read_dated_people, read_people
from ..inputs.series import read_series
from ..report import fronts, maps, timeline, wording
from ..report.classes import quantile_bands
from ..report.page import Section, paragraph
from ..report.scan import scan_sections
from ..run import Run
from ..text import tr
from ..voronoi.shapes import cluster_shapes
from . import scan_layers, voronoi_layers
from .results import Column, Layer, Outcome, look
from .searches import SEARCHES, inference_of

_DOMINANT = 2 / 3  # of a robust cluster's excess cases


def _described(run: Run, study: Any, search: Any, result: ScanResult, shapes: Any = None) -> tuple[Findings, Outcome]:
    """Log the findings, and offer what every scan gives."""
    shapes = scan_layers.zone_shapes(study.sites, result.clusters) if shapes is None else shapes
    findings = Findings(run, study, search, result, shapes)
    finding = wording.summary(findings)
    run.info(finding)
    for rank, zone in enumerate(result.clusters, 1):
        run.info(wording.cluster_line(findings, rank, zone))
    layers: dict[str, Any] = {
        "OUTPUT": scan_layers.places,
        "CLUSTERS": scan_layers.clusters,
        "WINDOWS": scan_layers.windows,
    }
    layers["MEMBERS"] = scan_layers.members
    best = result.clusters[0] if result.clusters else None
    return findings, Outcome(
        {name: partial(build, findings) for name, build in layers.items()},
        {
            "LLR": float(best.llr) if best else 0.0,
            "P_VALUE": float(best.p_value) if best and best.p_value else 1.0,
            "SIGNIFICANT": len(result.significant),
        },
        finding,
        partial(scan_sections, findings),
        partial(maps.draw_clusters, findings),
    )


def counts(run: Run) -> Outcome:
    """Any scan of counts by place that needs nothing more."""
    study = read_counts(run)
    search = SEARCHES[run.algorithm.id](run, study)
    return _described(run, study, search, scan(search, study.cases, inference_of(run.settings), run.work))[1]


def robust(run: Run) -> Outcome:
    study = read_counts(run)
    search = SEARCHES["robust"](run, study)
    result = scan(search, study.cases, inference_of(run.settings), run.work)
    # Beside two places that are high by chance, a wild one can still tip a small window: name it.
    for rank, zone in enumerate(result.significant, 1):
        excess = (study.cases - study.model.expected)[zone.members]
        if excess.max() > _DOMINANT * excess.sum():
            message = tr(
                "Most of the excess cases of cluster {0} are in one place, {1}. Check its data, and see whether "
                "the cluster remains with “{2}” at 5 or more."
            )
            place = study.sites.labels[zone.members[excess.argmax()]]
            run.warn(message.format(rank, place, run.settings.label("MIN_AREAS")))
    return _described(run, study, search, result)[1]


def dynamic(run: Run) -> Outcome:
    study = read_counts(run)
    search = SEARCHES["dynamic"](run, study)
    front = search.front(study.cases, run.work.part(0.3)) if {"FRONT", "REPORT"} & set(run.wanted) else []
    result = scan(search, study.cases, inference_of(run.settings), run.work.rest())
    front = sorted(front, key=lambda zone: -zone.score)
    tested = [with_p_values(zone, search, result.null_scores, result.inference) for zone in run.work.each(front)]
    findings, outcome = _described(run, study, search, replace(result, front=tested))
    outcome.layers["FRONT"] = partial(scan_layers.front, findings)
    outcome.sections = lambda: [*scan_sections(findings), *fronts.case_front_sections(findings)]
    return outcome


def multiobjective(run: Run) -> Outcome:
    study = read_counts(run)
    search = SEARCHES["multiobjective"](run, study)
    result = scan_fronts(search, study.cases, inference_of(run.settings), run.work)
    findings, outcome = _described(run, study, search, result)

    def places() -> Layer:
        shares = result.front_frequency(len(study.cases))
        layer = scan_layers.places(findings, [Column("front_freq", tr("Share of the front"), float, shares)])
        style = look("classes", field="front_freq", bands=quantile_bands(shares), zero=tr("In no zone of the front"))
        return replace(layer, title=tr("Places by share of the front"), styles=[style])

    outcome.layers.update(OUTPUT=places, FRONT=partial(scan_layers.front, findings))
    if result.clusters:  # the last section shows single best scores, which this scan's test does not use
        outcome.sections = lambda: [*scan_sections(findings)[:-1], fronts.attainment_section(result)]
    return outcome


def spacetime(run: Run) -> Outcome:
    study = read_series(run)
    search = SEARCHES["spacetime"](run, study)
    findings, outcome = _described(run, study, search, scan(search, study.cases, inference_of(run.settings), run.work))
    by_period = partial(search.by_period, cases=study.cases)
    outcome.sections = lambda: [*scan_sections(findings), *timeline.timeline_sections(findings, by_period)]
    return outcome


def voronoi(run: Run) -> Outcome:
    """In space, or in space and time."""
    study: Any = read_dated_people(run) if run.settings.offers("DATE") else read_people(run)
    marks = study.case_periods + 1 if run.settings.offers("DATE") else study.cases
    boundary = study.sites.study_area  # a wrong layer is refused before the long work
    search = SEARCHES[run.algorithm.id](run, study)
    caveat = tr(
        "This population estimate makes the expected cases too small, and so the relative risks too large. "
        "The p-values are not affected. For a relative risk to quote, use the estimate “Counted”."
    ) * (run.settings.estimate != "counted")
    if caveat:
        run.info(caveat)
    result = scan(search, marks, inference_of(run.settings), run.work)
    shapes = cluster_shapes(study.sites.places, result.clusters, boundary, run.work.part(0))
    findings, outcome = _described(run, study, search, result, shapes)
    tree = cache(lambda: search.tree(marks, run.work.part(0)))
    outcome.layers["CELLS"] = partial(voronoi_layers.cells, findings)
    outcome.layers["TREE"] = lambda: voronoi_layers.links(findings, tree())
    outcome.layers["INFLUENCE"] = lambda: voronoi_layers.influence(findings, tree())

    def sections() -> list[Section]:
        note = tr(
            "Each chart follows the people nearest to a cluster's cases, as many as its population. It expects their "
            "share of each period's cases, whereas the table's expected cases cover every period scanned."
        )
        first = [Section(tr("Before you quote the relative risk"), paragraph(caveat))]
        by_period = findings.periods and partial(search.by_period, cases=marks)
        charts = timeline.timeline_sections(findings, by_period, note) if by_period else []
        return [*(first if caveat and result.clusters else []), *scan_sections(findings), *charts]

    outcome.sections = sections
    return outcome
