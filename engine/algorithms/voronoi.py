"""The Voronoi tree scan of people at points (Duczmal et al. 2011)."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .._base.feedback import Feedback
from ..settings.algorithm import Algorithm, Group, Method, Scans
from ..settings.options import Options
from ..settings.values import RunSettings
from .shared import counts, inference, limits, outputs, tables, trees

if TYPE_CHECKING:
    from ..results.outputs import Outputs
    from ..search import Search
    from ..studies.counts import PlaceCounts
    from ..voronoi.search import VoronoiSearch

HELP = """
Finds clusters of any shape among people at points. It links each case to the cases with the fewest other people in
between, and tests whether a tightly linked group could be chance.

<b>Use it</b> when you have one point a person, cases and controls together, and a cluster might follow a street or a
river. The controls must show where the population lives. Shared addresses are fine.

<b>Population estimate.</b> “Counted” counts everyone for their nearest case, and is better at finding broad clusters.
The three edge estimates judge the people around a case from its links, and suit small, tight clusters. Labels and the
report always quote the counted relative risk. Choose the estimate and the largest cluster before you see any result.

<b>Reading the result.</b> Cluster 1 is the most likely. Its members are cases, and its polygon is their cells, so it
may come in pieces; the spanning tree shows how they are linked. A cluster is significant if its p-value is at most
the significance level. If every cluster is about as large as allowed and none is significant, the limit is too high
for the edge estimates.
"""

SEARCHING: Options = [trees.MAX_CASES, trees.ESTIMATE, limits.MIN_CASES]
TAKES: Options = [
    *counts.OF_PEOPLE,
    trees.NAME_FIELD,
    tables.STUDY_AREA,
    *SEARCHING,
    *inference.OPTIONS,
    outputs.HIDE_PEOPLE,
]


def search(settings: RunSettings, study: PlaceCounts) -> Search:
    return trees.as_chosen(settings, _tree_search(settings, study))


def _tree_search(settings: RunSettings, study: PlaceCounts) -> VoronoiSearch:
    from ..voronoi.search import VoronoiSearch

    sites = study.sites
    rules = trees.rules(settings, study)
    return VoronoiSearch(sites.places, study.model.total, rules, labels=sites.labels, work=sites.feedback.work)


def run(settings: RunSettings, feedback: Feedback) -> Outputs:
    from ..studies.count_reader import read_people

    study = read_people(tables.places(settings, feedback), counts.case_fields(settings))
    tables.bound_cells(settings, study.sites)
    voronoi = _tree_search(settings, study)
    result = trees.scan_trees(settings, voronoi, study.cases, feedback.work)
    return trees.from_findings(trees.findings(settings, study, voronoi, study.cases, result))


ALGORITHM = Algorithm(
    id="voronoi",
    title="Voronoi scan",
    question="which homes are in it?",
    group=Group.SHAPE,
    help=HELP,
    takes=TAKES,
    run=run,
    gives=outputs.of_a_scan(*trees.LAYERS),
    method=Method(SEARCHING, search, Scans.PEOPLE),
    tags=trees.TAGS,
    citations=[trees.PAPER],
)
