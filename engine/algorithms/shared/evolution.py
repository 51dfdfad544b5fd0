"""What the genetic and the multi-objective scan share."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..._base.feedback import Feedback
from ..._base.text import tr
from ...settings.options import Choice, Integer, Options
from ...settings.values import RunSettings
from . import limits, neighbours, tables

if TYPE_CHECKING:
    from ...genetic.landscape import Landscape
    from ...inference import ScanResult
    from ...studies.counts import PlaceCounts

TAGS = ("genetic algorithm", "irregular", "Duczmal", "compactness", "connected")
PAPERS = (
    "Duczmal L, Cançado ALF, Takahashi RHC, Bessegato LF (2007). A genetic algorithm for irregularly shaped "
    "spatial scan statistics. Computational Statistics and Data Analysis 52:43–52.",
    "Cançado ALF, Duarte AR, Duczmal LH, Ferreira SJ, Fonseca CM, Gontijo ECDM (2010). Penalized likelihood and "
    "multi-objective spatial scans for the detection and inference of irregular clusters. International Journal "
    "of Health Geographics 9:55.",
)

REGULARITY = Choice(
    "REGULARITY",
    "Measure of regularity",
    "Compactness favours round clusters. Non-connectivity favours many shared borders, and its weighted form "
    "those between populous places. Cohesion favours clusters that no single place holds together.",
    choices={
        "compactness": "Compactness",
        "non_connectivity": "Non-connectivity",
        "weighted_non_connectivity": "Weighted non-connectivity",
        "cohesion": "Cohesion",
    },
)
GENERATIONS = Integer(
    "GENERATIONS",
    "Generations",
    "More may find slightly better zones, and take longer. Replicates get the same number.",
    default=12,
    low=1,
    high=10_000,
    advanced=True,
)

_AREAS_HELP = "The most places in a cluster: no more than a tenth of the map. 0 is no limit, which is slow."
OPTIONS: Options = [*limits.by_places(40, _AREAS_HELP, recommended=20), *neighbours.OPTIONS, GENERATIONS]


def landscape(settings: RunSettings, study: PlaceCounts) -> Landscape:
    from ...genetic.landscape import Landscape
    from ...genetic.regularity import Regularity

    sites = study.sites
    measure = settings.member(REGULARITY, Regularity)
    polygons = None
    if measure == Regularity.COMPACTNESS:
        tables.bound_cells(settings, sites)
        polygons = sites.polygons
    graph = neighbours.graph(settings, sites)
    work = sites.feedback.work.part(0)
    return Landscape(sites.places, graph, study.model, limits.read(settings, study), measure, polygons, work)


def warn_if_capped(result: ScanResult, cap: int, feedback: Feedback) -> None:
    """Of the first cluster and the significant ones."""
    shown = [(rank, zone) for rank, zone in enumerate(result.clusters, 1) if rank == 1 or zone in result.significant]
    capped = [str(rank) for rank, zone in shown if len(zone.members) >= cap - 1]
    if cap > 2 and capped:
        message = tr(
            "Cluster {0} comes within one place of the cap of {1}, so the cap drew its edge, and it may hold places "
            "that are high by chance. The p-value stands. To see its core, run the intensity map, or lower "
            "“Largest cluster, in places”."
        )
        feedback.warn(message.format(", ".join(capped), cap))
