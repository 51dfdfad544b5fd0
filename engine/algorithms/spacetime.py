"""The scan by cylinders, in space and time (Kulldorff 2001; Kulldorff et al. 2005)."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from .._base.feedback import Feedback
from .._base.text import tr
from ..errors import InputError
from ..settings.algorithm import Algorithm, Group, Method, Scans
from ..settings.options import Flag, Holds, InputLayer, Options, advanced
from ..settings.outputs import Figure, TableOutput
from ..settings.values import RunSettings
from .shared import adjustments, dates, inference, limits, outputs, records, surveillance, tables, windows

if TYPE_CHECKING:
    from ..results.outputs import Outputs
    from ..search import Search
    from ..studies.design import Design
    from ..studies.series import Series

HELP = """
Finds where and when cases were unusually many, by trying circles or ellipses over runs of consecutive periods. It
gives the same clusters as SaTScan's space-time scans.

<b>What to give it.</b> With dated case points alone, choose the permutation model. With population polygons, add them
as the areas and choose Poisson. With a table of counts by place and date, also choose the ID field of both.

<b>Use</b> a retrospective analysis to look back, and a prospective one for daily or weekly surveillance: it reports
only clusters that are still going on. For surveillance, set the last day of the study, or a quiet day with no records
will be missed. Under Advanced are covariates, trends, a rolling baseline, alerts, and the last run to compare with.

<b>Reading the result.</b> Each cluster has a first and a last day, and the Temporal Controller plays them. A
recurrence interval of 1,000 days means that chance alone gives a signal this strong about once in 1,000 days. Under
the permutation model, a place whose population grew looks like a cluster.
"""

WHOLE_MAP = Flag(
    "WHOLE_MAP",
    "Include clusters in time alone",
    "All places together are a candidate too, however large that is.",
    advanced=True,
)
PREVIOUS = InputLayer(
    "PREVIOUS",
    "Last run's clusters",
    "The layer of clusters of the last run. Clusters are then marked as new or ongoing, with their new cases.",
    holds=(Holds.POLYGONS,),
    optional=True,
    advanced=True,
)
SEARCHING: Options = [
    *dates.DURATIONS,
    *advanced([limits.DIRECTION, *limits.BY_SHARE]),
    *windows.SHAPES,
    adjustments.ADJUST_TIME,
    *windows.ALONG_NETWORK,
]
TAKES: Options = [
    tables.RECORDS,
    dates.DATE,
    records.CASES,
    records.MODEL,
    *records.PLACES,
    tables.NAME_FIELD.but(advanced=True),
    records.RECORD_POPULATION,
    *dates.CALENDAR,
    tables.MISSING,
    adjustments.WEEKDAYS,
    *SEARCHING,
    inference.VARIATION.but(advanced=True),
    *adjustments.TRENDS,
    adjustments.ADJUST_SPACE,
    *records.BASELINES,
    records.SETS,
    windows.SETS_PURPOSE,
    dates.WHOLE_STUDY,
    WHOLE_MAP,
    *windows.REPORTING_OF_COUNTS,
    *surveillance.OPTIONS,
    PREVIOUS,
    *inference.OPTIONS,
    outputs.HIDE_PEOPLE,
]

CASE_LIST = TableOutput(
    "CASE_LIST",
    "Cases to investigate",
    "The records that lie in significant clusters, the latest first.",
    holds=Holds.ANY_GEOMETRY,
    optional=True,
    made=False,
)
NEW_CLUSTERS = Figure("NEW_CLUSTERS", "Number of significant clusters that the last run did not have")

PAPERS = [
    "Kulldorff M (2001). Prospective time-periodic geographical disease surveillance using a scan statistic. "
    "Journal of the Royal Statistical Society A 164:61–72.",
    "Kulldorff M, Heffernan R, Hartman J, Assunção RM, Mostashari F (2005). A space-time permutation scan "
    "statistic for disease outbreak detection. PLoS Medicine 2:216–224.",
]


def cylinders(settings: RunSettings, study: Series) -> Design:
    from ..studies.counts import ProbabilityModel

    is_permutation = study.model == ProbabilityModel.PERMUTATION
    design = windows.design(settings, study)
    design = replace(
        design,
        limits=replace(design.limits, risk_is_ratio=is_permutation),
        durations=dates.durations(settings, study.periods, study.sites.feedback),
        adjustments=adjustments.read(settings, study),
        whole_map=settings.if_offered(WHOLE_MAP),
    )
    if design.whole_map and (is_permutation or design.adjustments.by_period):
        message = tr("Each period keeps its own total here, so “{0}” can find nothing. Clear it.")
        raise InputError(message.format(settings.label(WHOLE_MAP)))
    if design.durations.whole_study and (is_permutation or design.adjustments.by_place):
        message = tr("Each place keeps its own total here, so “{0}” can find nothing. Clear it.")
        raise InputError(message.format(settings.label(dates.WHOLE_STUDY)))
    return design


def search(settings: RunSettings, study: Series) -> Search:
    return study.search(cylinders(settings, study))


def run(settings: RunSettings, feedback: Feedback) -> Outputs:
    from ..results.findings import ELLIPSE_DETAILS, Detail
    from ..studies.design import scan_windows
    from ..studies.series_reader import read_series
    from ..studies.surveillance import FollowUp, read_previous

    study = read_series(records.series_input(settings, feedback))
    test = surveillance.inference_for_alerts(settings, study)
    previous = None
    if (last_run := settings[PREVIOUS]) is not None:
        previous = read_previous(last_run, study, test.alpha, limits.direction(settings))
    design = windows.with_reporting(settings, cylinders(settings, study), test.alpha)
    presentation = windows.presentation(settings, *ELLIPSE_DETAILS, Detail.FOLLOW_UP)
    presentation = surveillance.with_alerts(settings, presentation)

    findings = scan_windows(study, design, test, presentation, inference.variation(settings))
    follow_up = FollowUp(findings, previous)

    given = outputs.from_findings(findings)
    given.layers[CASE_LIST] = follow_up.case_list
    given.figures[NEW_CLUSTERS] = follow_up.new_clusters
    if verdict := follow_up.verdict():
        feedback.info(verdict)
        given.finding += f" {verdict}"
    return given


ALGORITHM = Algorithm(
    id="spacetime",
    title="Space-time scan",
    question="when and where?",
    group=Group.SPACETIME,
    help=HELP,
    takes=TAKES,
    run=run,
    gives=outputs.of_a_scan(outputs.WINDOWS, CASE_LIST, outputs.RECURRENCE, NEW_CLUSTERS, outputs.BEYOND_CHANCE),
    method=Method(SEARCHING, search, Scans.SERIES),
    tags=("SaTScan", "Kulldorff", "outbreak", "surveillance", "prospective", "permutation", "cylinder"),
    citations=PAPERS,
)
