"""Which places are neighbours."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...settings.options import Choice, InputLayer, Options
from ...settings.values import RunSettings
from . import tables

if TYPE_CHECKING:
    from ...inputs.geography.sites import Sites
    from ...neighbours import Graph

CONTIGUITY = Choice(
    "CONTIGUITY",
    "Neighbours",
    "Whether areas that touch only at a corner are neighbours. Points use their Voronoi cells.",
    choices={"rook": "Share a border (rook)", "queen": "Share a border or a corner (queen)"},
    advanced=True,
    needs="This run takes no neighbours from the borders.",
)
ADJACENCY = InputLayer(
    "ADJACENCY",
    "Table of neighbours",
    "Replaces the borders. Its first two fields, a primary key aside, hold the IDs of two neighbours.",
    optional=True,
    advanced=True,
    needs="This run needs no neighbours.",
)
OPTIONS: Options = [CONTIGUITY, ADJACENCY]


def graph(settings: RunSettings, sites: Sites) -> Graph:
    from ...inputs.geography.adjacency import neighbour_graph

    listed = tables.if_given(settings, sites.feedback, ADJACENCY)
    if listed is not None:
        return neighbour_graph(sites, listed=listed)
    tables.bound_cells(settings, sites)
    return neighbour_graph(sites, queen=settings.chose(CONTIGUITY, "queen"))
