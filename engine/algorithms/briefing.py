"""One page to hand over. It draws layers in their styles, so `processing_provider.briefing` runs it."""

from __future__ import annotations

from ..settings.algorithm import Algorithm, Group
from ..settings.options import Holds, MapLayer, MapLayers, Text
from ..settings.outputs import PageOutput
from .shared import inference

HELP = """
Makes one page to hand over: the title, the verdict, the map with its legend and scale bar, and the table of
significant clusters.

Choose a scan's <b>Clusters</b>. If that layer is in its run's group, the other ticked layers of the group are drawn
too. Otherwise choose the scan's <b>Places</b>. Other layers, such as roads or a river, can be added.

Layers keep their styles. If all are in the project, the page is also added under Project ▸ Layouts, where you can
change it.
"""

CLUSTERS = MapLayer("CLUSTERS", "Clusters", "A scan's layer of clusters.", holds=(Holds.POLYGONS,))
PLACES = MapLayer(
    "PLACES",
    "Places",
    "The same scan's places. Without them, the ticked layers of the run's group are drawn.",
    optional=True,
)
LAYERS = MapLayers("LAYERS", "Other layers", "Such as roads, a river or the tree.", optional=True)
TITLE = Text("TITLE", "Title", "Say what was counted, and where.")
ALPHA = inference.ALPHA.but(
    help="Only for clusters that were saved without their style. If not set, 0.05.", default=None, optional=True
)

OUTPUT = PageOutput("OUTPUT", "Briefing", "One A4 page, as PDF or PNG.")

ALGORITHM = Algorithm(
    id="briefing",
    title="Briefing",
    question="how do I put it on one page?",
    group=Group.PRESENT,
    help=HELP,
    takes=[CLUSTERS, PLACES, LAYERS, TITLE, ALPHA],
    run=None,
    gives=[OUTPUT],
    tags=("print", "layout", "PDF", "PNG", "map", "handout"),
)
