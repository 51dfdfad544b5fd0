"""The kernel estimate of relative risk among people at points."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from .._base.feedback import Feedback
from .._base.text import tr
from ..errors import InputError
from ..settings.algorithm import Algorithm, Group
from ..settings.options import Number, Options
from ..settings.outputs import Figure, RasterOutput
from ..settings.values import RunSettings
from .shared import counts, inference, outputs, tables

if TYPE_CHECKING:
    from ..results.outputs import Outputs
    from ..studies.counts import PlaceCounts

HELP = """
Draws a smooth map of risk from people at points, and outlines the ground where it is significantly raised.

<b>Use it</b> when you have one point a person, cases and controls together, and want to see where the risk is high
and low. The controls must show where the population lives. A heat map of the cases alone shows only that.

<b>Bandwidth.</b> It is the standard deviation of a Gaussian kernel: people within about twice that distance count.
Choose it before you see any result, near the radius of the excess that you have in mind, or leave it to the rule. The
test does not allow for trying several; the circular scan does.

<b>Reading the result.</b> The relative risk is the share of cases about a point, over that of the whole map. Colours
fade where few people live. Chance always gives some colour, so only outlined ground is a finding. The outlines allow
for the whole map having been looked at: with the same risk everywhere, 1 map in 20 has any.
"""

BANDWIDTH = Number(
    "BANDWIDTH",
    "Bandwidth, in metres",
    "The kernel's standard deviation. With 0, a rule chooses it from the homes and the number of cases.",
    default=0,
    high=1e8,
)
TAKES: Options = [
    *counts.OF_PEOPLE,
    BANDWIDTH,
    inference.REPLICATES,
    inference.SEED,
    inference.ALPHA.but(help="The share of maps with an even risk that show any outline."),
    *inference.COMPUTING,
    outputs.HIDE_PEOPLE.but(
        help="A map of homes identifies people. With this, the report's map has none, and no colour where few live."
    ),
]

RASTER = RasterOutput(
    "RASTER", "Relative risk", "The surface. A GeoTIFF has its opacity as a second band.", optional=True
)
CLUSTERS = outputs.CLUSTERS.but(
    label="Significant ground", help="An outline for each area of significantly raised risk, with its p-value."
)
OUTPUT = outputs.OUTPUT.but(label="People", help="The input, with the relative risk at each home.", optional=True)
P_VALUE = outputs.P_VALUE.but(label="p-value of the clearest peak")
SIGNIFICANT = outputs.SIGNIFICANT.but(label="Number of significant areas")
BANDWIDTH_USED = Figure("BANDWIDTH_USED", "Bandwidth, as given or as the rule chose it")


def run(settings: RunSettings, feedback: Feedback) -> Outputs:
    from ..inquiry.surface import risk_surface
    from ..report.surface import surface_scene, surface_sections, surface_summary
    from ..results.outputs import Outputs
    from ..results.surface_layers import MappedSurface, ground_layer, people_layer, surface_raster
    from ..studies.count_reader import read_people

    study = read_people(tables.places(settings, feedback), counts.case_fields(settings))
    bandwidth = _bandwidth(settings, study)
    test = inference.read(settings)
    inference.warn_of_few_replicates(test, feedback)

    surface = risk_surface(study.sites.places.plane, study.cases, bandwidth, test, feedback.work)
    found = MappedSurface(study, surface, test.alpha)

    finding = surface_summary(found)
    feedback.info(finding)
    hides_people = outputs.hides_people(settings)
    return Outputs(
        layers={
            RASTER: partial(surface_raster, found),
            CLUSTERS: partial(ground_layer, found),
            OUTPUT: partial(people_layer, found),
        },
        figures={P_VALUE: surface.p_value, SIGNIFICANT: len(surface.significant), BANDWIDTH_USED: bandwidth},
        finding=finding,
        about=study.about(),
        sections=partial(surface_sections, found, hides_people=hides_people),
        scene=partial(surface_scene, found, hides_people=hides_people),
        hides_people=hides_people,
        alpha=test.alpha,
        null_distribution=surface.null_scores,
    )


def _bandwidth(settings: RunSettings, study: PlaceCounts) -> float:
    import numpy as np

    from ..inquiry.smoothing import least_bandwidth, usual_bandwidth
    from ..results.source_bands import distance_text

    sites = study.sites
    feedback = sites.feedback
    homes = sites.places.plane
    width = float(np.ptp(homes, axis=0).max())
    if width <= sites.places.tolerance:
        raise InputError(tr("Everyone in “{0}” stands at one point. Check their coordinates.").format(sites.name))
    label = settings.label(BANDWIDTH)
    given = settings[BANDWIDTH]
    least = least_bandwidth(homes)
    span = distance_text(float(f"{width:.3g}"), sites.frame.unit)
    if 0 < given < least:
        message = tr(
            "“{0}” is {1:g}, but a map {2} across needs at least {3:g}. Raise it, set it to 0 for the rule, or select "
            "the people of a smaller area."
        )
        raise InputError(message.format(label, given, span, least))
    if given > width / 2:
        feedback.warn(tr("“{0}” smooths almost everything away on a map {1} across. Lower it.").format(label, span))
    bandwidth = given or usual_bandwidth(homes, study.model.total)
    if not given and bandwidth == least:
        message = tr("The map is {0} across, which forces a wide bandwidth. For more detail, select a smaller area.")
        feedback.warn(message.format(span))
    text = distance_text(bandwidth, sites.frame.unit)
    feedback.note(tr("Bandwidth"), text if given else tr("{0}, by the rule").format(text))
    return bandwidth


ALGORITHM = Algorithm(
    id="risksurface",
    title="Risk surface",
    question="where is it high and low?",
    group=Group.SPATIAL,
    help=HELP,
    takes=TAKES,
    run=run,
    gives=[RASTER, CLUSTERS, OUTPUT, outputs.REPORT, P_VALUE, SIGNIFICANT, BANDWIDTH_USED],
    citations=["Kelsall JE, Diggle PJ (1995). Kernel estimation of relative risk. Bernoulli 1:3–16."],
    tags=("kernel", "relative risk", "heat map", "heatmap", "density", "case-control", "smoothing", "inquiry"),
)
