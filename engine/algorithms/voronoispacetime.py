"""The Voronoi tree scan of people whose cases have a date (Duczmal et al. 2011)."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import TYPE_CHECKING

from .._base.feedback import Feedback
from .._base.text import tr
from ..errors import InputError
from ..settings.algorithm import Algorithm, Group, Method, Scans
from ..settings.options import Integer, Options, TextList
from ..settings.outputs import Figure
from ..settings.values import RunSettings
from .shared import counts, dates, inference, limits, outputs, tables, trees

if TYPE_CHECKING:
    from ..results.outputs import Outputs
    from ..search import Search
    from ..studies.counts import DatedPeople
    from ..voronoi.search import VoronoiSpaceTimeSearch

HELP = """
Finds outbreaks of any shape among people at points, including those that move or spread. It links cases that are
close in time and have few other people in between, and tests whether a tightly linked group could be chance.

<b>Use it</b> when you have one point a person, cases and controls together, and a date for each case. Controls need
none. Choose periods that hold several cases each, and a gap about as long as the time from one case to the next that
it causes. “Prospective” reports only clusters with a case within that gap of the study's end: set the last day of the
study to today.

<b>Population estimate.</b> “Counted” suits broad clusters, and the three edge estimates small, tight ones. Labels and
the report always quote the counted relative risk. If you are unsure of the gap, list others under Advanced, and quote
the p-value that allows for them all.

<b>Reading the result.</b> Cluster 1 is the most likely. Its members are cases, its polygon is their cells, and its
dates run from its first case's period to its last. A rise that is the same everywhere is not a cluster. A prospective
scan also gives the recurrence interval: how long you would wait for chance to give a cluster this strong. Open the
Temporal Controller to play the cases, links and clusters.
"""

MAX_GAP = Integer(
    "MAX_GAP",
    "Longest gap between linked cases, in periods",
    "Two cases can be linked if they are at most this many periods apart; 0 for the same period only.",
    default=1,
)
OTHER_GAPS = TextList(
    "OTHER_GAPS",
    "Other gaps to try",
    "Such as 2; 3; 5. The report shows each one's best cluster, and one p-value that allows for them all.",
    advanced=True,
)
SEARCHING: Options = [MAX_GAP, trees.MAX_CASES.but(default=25), trees.ESTIMATE, limits.MIN_CASES]
TAKES: Options = [
    *counts.OF_PEOPLE,
    trees.NAME_FIELD,
    tables.STUDY_AREA,
    dates.DATE.but(of=tables.INPUT),
    *dates.CALENDAR,
    *SEARCHING,
    OTHER_GAPS,
    dates.SURVEILLANCE_START,
    *inference.OPTIONS,
    outputs.HIDE_PEOPLE,
]
P_ANY_GAP = Figure("P_ANY_GAP", "p-value that allows for all the gaps tried")


def search(settings: RunSettings, study: DatedPeople) -> Search:
    return trees.as_chosen(settings, _tree_search(settings, study))


def _tree_search(settings: RunSettings, study: DatedPeople) -> VoronoiSpaceTimeSearch:
    from ..voronoi.search import Timing, VoronoiSpaceTimeSearch

    sites = study.sites
    rules = trees.rules(settings, study)
    durations = dates.durations(settings, study.periods, sites.feedback)
    timing = Timing(len(study.periods), settings[MAX_GAP], durations.prospective, durations.analyses)
    return VoronoiSpaceTimeSearch(
        sites.places, float(study.cases.sum()), timing, rules, labels=sites.labels, work=sites.feedback.work
    )


def run(settings: RunSettings, feedback: Feedback) -> Outputs:
    from ..report.trees import gap_section
    from ..report.wording import probability
    from ..studies.count_reader import read_dated_people
    from ..voronoi.gaps import p_of_best, scan_gaps

    calendar = replace(dates.calendar(settings), joins_first_period=False)
    study = read_dated_people(tables.places(settings, feedback), counts.case_fields(settings), calendar)
    tables.bound_cells(settings, study.sites)
    voronoi = _tree_search(settings, study)
    marks = study.case_periods + 1
    gap = settings[MAX_GAP]
    other_gaps = _other_gaps(settings)
    if not other_gaps:
        result = trees.scan_trees(settings, voronoi, marks, feedback.work)
        given = trees.from_findings(trees.findings(settings, study, voronoi, marks, result))
        given.figures[P_ANY_GAP] = given.figures[outputs.P_VALUE]
        return given

    test = inference.read(settings)
    by_gap = scan_gaps(voronoi, [gap, *other_gaps], marks, test, feedback.work, combined=trees.tries_both(settings))
    p_value = p_of_best(list(by_gap.values()))
    findings = trees.findings(settings, study, voronoi, marks, by_gap[gap])
    given = trees.from_findings(findings, lambda: [gap_section(findings, by_gap, gap, p_value)])
    given.figures[P_ANY_GAP] = p_value
    sentence = tr("Allowing for the {0} gaps that were tried, the best cluster of any has p = {1}.")
    sentence = sentence.format(len(by_gap), probability(p_value))
    feedback.info(sentence)
    given.finding += f" {sentence}"
    return given


def _other_gaps(settings: RunSettings) -> list[int]:
    text = settings[OTHER_GAPS].strip()
    if not re.fullmatch(r"([0-9]{1,5}([;,\s]+|$)){0,20}", text):
        message = tr("“Other gaps to try” is “{0}”. Give up to 20 whole numbers of periods, such as 2; 3; 5.")
        raise InputError(message.format(text))
    gaps = set(map(int, re.findall("[0-9]+", text))) - {settings[MAX_GAP]}
    if not gaps:
        settings.dismiss(OTHER_GAPS, because=tr("It lists no other gap than the main one."))
    return sorted(gaps)


ALGORITHM = Algorithm(
    id="voronoispacetime",
    title="Voronoi space-time scan",
    question="what path did it take?",
    group=Group.SPACETIME,
    help=HELP,
    takes=TAKES,
    run=run,
    gives=outputs.of_a_scan(*trees.LAYERS, P_ANY_GAP),
    method=Method(SEARCHING, search, Scans.DATED_PEOPLE),
    tags=(*trees.TAGS, "outbreak", "surveillance", "prospective"),
    citations=[trees.PAPER],
)
