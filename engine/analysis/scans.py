"""The run of each scan that is not by plain windows, from top to bottom: read, search, test, and describe."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from .._base.text import tr
from .._montecarlo.batches import Purpose, stream
from ..errors import InputError
from ..findings import Findings
from ..genetic.multiobjective import scan_fronts
from ..inference import ScanResult, scan, with_p_values
from ..inputs.counts import read_counts, read_dated_people, read_people
from ..report import fronts, timeline, wording
from ..report.classes import quantile_bands
from ..report.page import Section, paragraph
from ..report.terms import CountTerms
from ..report.trees import MOST_CELLS, gap_section, tree_scene
from ..results import scan_layers, voronoi_layers
from ..results.tables import Column, Layer, Outcome, look
from ..run import Run
from ..subsets.dynamic import DynamicSearch
from ..voronoi.gaps import p_of_best, scan_gaps
from ..voronoi.shapes import cluster_shapes
from .outcomes import outcome_of
from .searches import SEARCHES, inference_of

_MOST_SIZES = 10
_DOMINANT = 2 / 3  # of a robust cluster's excess cases


def _described(run: Run, study: Any, search: Any, result: ScanResult) -> tuple[Findings, Outcome]:
    findings = Findings(run, study, search, result, scan_layers.zone_shapes(study.sites, result.clusters), CountTerms)
    return findings, outcome_of(findings)


def counts(run: Run) -> Outcome:
    """Any scan of counts by place that needs nothing more."""
    study = read_counts(run)
    search = SEARCHES[run.algorithm.id](run, study)
    return _described(run, study, search, scan(search, study.cases, inference_of(run.settings), run.work))[1]


def genetic(run: Run) -> Outcome:
    study = read_counts(run)
    search = SEARCHES["genetic"](run, study)
    result = scan(search, study.cases, inference_of(run.settings), run.work)
    _check_cap(run, result)
    return _described(run, study, search, result)[1]


def _check_cap(run: Run, result: ScanResult) -> None:
    cap = run.settings.max_areas
    shown = [(rank, zone) for rank, zone in enumerate(result.clusters, 1) if rank == 1 or zone in result.significant]
    if cap > 2 and (ranks := [str(rank) for rank, zone in shown if len(zone.members) >= cap - 1]):
        message = tr(
            "Cluster {0} comes within one place of the cap of {1}, so the cap drew its edge, and it may hold places "
            "that are high by chance. The p-value stands. To see its core, run the intensity map, or lower “{2}”."
        )
        run.warn(message.format(", ".join(ranks), cap, run.settings.label("MAX_AREAS")))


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
    usual = outcome.sections
    outcome.sections = lambda: [*usual(), *fronts.case_front_sections(findings), *_by_size(findings)]
    return outcome


def _by_size(findings: Findings) -> list[Section]:
    """The dynamic scan's best zone in smaller neighbourhoods."""
    run, study, limits = findings.run, findings.study, findings.search.limits
    largest, best = findings.search.table.shape[1], {}
    for size in np.unique(np.linspace(1, largest, min(largest, _MOST_SIZES)).round().astype(int)).tolist():
        search = DynamicSearch(study.sites.places, study.model, replace(limits, max_areas=size))
        for zone in search.clusters(study.cases, 1, stream(0, Purpose.OBSERVED), run.work.part(0)):
            best[size] = zone
    return [fronts.size_section(best)] if len(best) > 1 else []


def multiobjective(run: Run) -> Outcome:
    study = read_counts(run)
    search = SEARCHES["multiobjective"](run, study)
    result = scan_fronts(search, study.cases, inference_of(run.settings), run.work)
    _check_cap(run, result)
    findings, outcome = _described(run, study, search, result)

    def places() -> Layer:
        shares = result.front_frequency(len(study.cases))
        layer = scan_layers.places(findings, [Column("front_freq", tr("Share of the front"), float, shares)])
        style = look("classes", field="front_freq", bands=quantile_bands(shares), zero=tr("In no zone of the front"))
        return replace(layer, styles=[*layer.styles, look("named", name=tr("Share of the front"), style=style)])

    outcome.layers.update(OUTPUT=places, FRONT=partial(scan_layers.front, findings))
    if result.clusters:  # the last section shows single best scores, which this scan's test does not use
        usual = outcome.sections
        outcome.sections = lambda: [*usual()[:-1], fronts.attainment_section(result)]
    return outcome


def voronoi(run: Run) -> Outcome:
    """In space, or in space and time."""
    study: Any = read_dated_people(run) if run.settings.offers("DATE") else read_people(run)
    marks = study.case_periods + 1 if run.settings.offers("DATE") else study.cases
    boundary = study.sites.study_area  # a wrong layer is refused before the long work
    search = SEARCHES[run.algorithm.id](run, study)
    gaps, inference = _other_gaps(run), inference_of(run.settings)
    by_gap = scan_gaps(search, [run.settings.max_gap, *gaps], marks, inference, run.work) if gaps else {}
    result = by_gap[run.settings.max_gap] if gaps else scan(search, marks, inference, run.work)
    if "CELLS" in run.wanted or ("REPORT" in run.wanted and len(marks) <= MOST_CELLS):  # these need them all
        shapes = scan_layers.zone_shapes(study.sites, result.clusters)
    else:
        shapes = cluster_shapes(study.sites.places, result.clusters, boundary, run.work.part(0))
    counted = dict(zip(result.clusters, search.counted(result.clusters, marks, run.work.part(0))))
    findings = Findings(run, study, search, result, shapes, CountTerms, counted)
    tree = cache(lambda: search.tree(marks, run.work.part(0)))
    outcome = outcome_of(findings, lambda: tree_scene(findings, tree()))
    outcome.layers["CELLS"] = partial(voronoi_layers.cells, findings)
    outcome.layers["TREE"] = lambda: voronoi_layers.links(findings, tree())
    outcome.layers["INFLUENCE"] = lambda: voronoi_layers.influence(findings, tree())
    usual = outcome.sections
    p_value = p_of_best(list(by_gap.values())) if gaps else outcome.figures["P_VALUE"]
    if findings.periods:
        outcome.figures["P_ANY_GAP"] = p_value
    if gaps:
        text = tr("Allowing for the {0} gaps that were tried, the best cluster of any has p = {1}.")
        run.info(text := text.format(len(by_gap), wording.probability(p_value)))
        outcome.finding += f" {text}"

    def sections() -> list[Section]:
        counting = tr(
            "The population is the people who live nearer to a case of the cluster than to any other case of its time. "
            "Expected cases and the relative risk are counted in the same way. The score and the p-value come from "
            "the chosen estimate."
        )
        note = tr(
            "Each chart follows the people nearest to a cluster's cases, as many as its population. It expects their "
            "share of each period's cases, whereas the table's expected cases cover every period scanned."
        )
        found = usual()
        found[1:2] = [replace(section, html=section.html + paragraph(counting)) for section in found[1:2]]
        if findings.periods:
            found += [gap_section(findings, by_gap, p_value)] if gaps else []
            found += timeline.timeline_sections(findings, lambda zone: search.by_period(counted[zone], marks), note)
        return found

    outcome.sections = sections
    return outcome


def _other_gaps(run: Run) -> list[int]:
    text = (run.settings["OTHER_GAPS"] or "").strip()
    if not re.fullmatch(r"([0-9]{1,5}([;,\s]+|$)){0,20}", text):
        message = tr("“{0}” is “{1}”. Give up to 20 whole numbers of periods, such as 2; 3; 5.")
        raise InputError(message.format(run.settings.label("OTHER_GAPS"), text))
    return sorted(set(map(int, re.findall("[0-9]+", text))) - {run.settings["MAX_GAP"]})
