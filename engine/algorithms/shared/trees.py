"""What the two Voronoi scans share."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any, Callable

from ..._base.text import tr
from ...settings.options import Choice, Holds, Number
from ...settings.outputs import TableOutput
from ...settings.values import RunSettings
from . import inference, limits, outputs, tables

if TYPE_CHECKING:
    from ..._base.arrays import Numbers
    from ...inference import ScanResult
    from ...report.page import Section
    from ...results.outputs import Outputs
    from ...search import Search
    from ...studies.count_findings import CountStudy
    from ...studies.tree_findings import TreeFindings
    from ...voronoi.search import Settings, VoronoiSearch
    from ...work import Work

TAGS = ("VBScan", "Thiessen", "minimum spanning tree", "case-control", "irregular", "points")
PAPER = (
    "Duczmal LH, Moreira GJP, Burgarelli D, Takahashi RHC, Magalhães FCO, Bodevan EC (2011). Voronoi distance "
    "based prospective space-time scans for point data sets: a dengue fever cluster analysis in a southeast "
    "Brazilian town. International Journal of Health Geographics 10:29."
)

MAX_CASES = Number(
    "MAX_CASES",
    "Largest cluster, % of cases",
    "A cluster holds at most this share of the cases, or two. Choose it before you see any result.",
    default=20,
    recommended=50,
    low=1e-6,
    high=100,
)
ESTIMATE = Choice(
    "ESTIMATE",
    "Population estimate",
    "How many people a case stands for. Counting has the most power for broad clusters. The edge estimates suit "
    "tight knots of homes, with a largest cluster of about 20%. Both tries counting and the least edge in one test.",
    choices={
        "least_edge": "Least edge (as published)",
        "mean_edge": "Mean edge",
        "median_edge": "Median edge",
        "counted": "Counted",
        "both": "Both: counted, and least edge up to 20%",
    },
    recommended="both",
    kept_in_python="counted",
)
NAME_FIELD = tables.NAME_FIELD.but(
    help="Where each person lives, such as a village or a street, to name the clusters by.", advanced=True
)

CELLS = TableOutput(
    "CELLS",
    "Voronoi cells",
    "For each person, the ground that is nearer to them than to anyone else.",
    holds=Holds.POLYGONS,
    optional=True,
)
TREE = TableOutput(
    "TREE",
    "Spanning tree",
    "Lines between the cases with the fewest people between them. They show nearness, and not transmission.",
    holds=Holds.LINES,
    optional=True,
)
INFLUENCE = TableOutput(
    "INFLUENCE",
    "Circles of influence",
    "A circle about each case, to the middle of its shortest link, with the people it stands for.",
    holds=Holds.POLYGONS,
    optional=True,
    made=False,
)
LAYERS = [CELLS, TREE, INFLUENCE]


def tries_both(settings: RunSettings) -> bool:
    return settings.chose(ESTIMATE, "both")


def as_chosen(settings: RunSettings, search: VoronoiSearch) -> Search:
    """`search` has the settings of `rules`."""
    from ...voronoi.combined import CombinedVoronoi

    return CombinedVoronoi(search) if tries_both(settings) else search


def scan_trees(settings: RunSettings, search: VoronoiSearch, marks: Numbers, work: Work) -> ScanResult:
    from ...inference import scan
    from ...voronoi.combined import CombinedVoronoi, scan_combined

    if tries_both(settings):
        return scan_combined(CombinedVoronoi(search), marks, inference.read(settings), work)
    return scan(search, marks, inference.read(settings), work)


def rules(settings: RunSettings, study: CountStudy) -> Settings:
    from ...voronoi.estimates import Estimate
    from ...voronoi.search import Settings

    percent = settings[MAX_CASES]
    if percent <= 1 and percent / 100 * study.cases.sum() < 3:
        message = tr(
            "{0}: “Largest cluster, % of cases” is {1:g}, which allows only pairs of cases. The limit is in percent: "
            "for half, give 50."
        )
        study.sites.feedback.warn(message.format(tr("Tiny limit"), percent))
    estimate = Estimate.COUNTED if tries_both(settings) else settings.member(ESTIMATE, Estimate)
    return Settings(estimate, percent / 100, settings[limits.MIN_CASES], settings[inference.SEED])


def findings(settings: RunSettings, study: CountStudy, search: Any, marks: Numbers, result: ScanResult) -> TreeFindings:
    from ...report.trees import MOST_CELLS
    from ...studies.tree_findings import TreeFindings

    draws_cells = settings.wants(outputs.REPORT) and len(marks) <= MOST_CELLS
    return TreeFindings(
        study,
        search,
        result,
        outputs.presentation(settings),
        marks=marks,
        is_counted=settings.chose(ESTIMATE, "counted"),
        tries_both=tries_both(settings),
        needs_all_cells=settings.wants(CELLS) or draws_cells,
    )


def from_findings(found: TreeFindings, further_sections: Callable[[], list[Section]] = list) -> Outputs:
    from ...report.trees import tree_scene
    from ...results import voronoi_layers

    given = outputs.from_findings(found, scene=lambda: tree_scene(found, found.tree), further_sections=further_sections)
    given.layers[CELLS] = partial(voronoi_layers.cells, found)
    given.layers[TREE] = partial(voronoi_layers.links, found)
    given.layers[INFLUENCE] = partial(voronoi_layers.influence, found)
    return given
