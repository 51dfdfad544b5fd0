"""Risk by distance from a suspected source, with Stone's test."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from .._base.feedback import Feedback
from .._base.text import tr
from ..errors import InputError
from ..settings.algorithm import Algorithm, Group
from ..settings.options import Holds, InputLayer, Options, TextList
from ..settings.outputs import TableOutput
from ..settings.values import RunSettings
from .shared import counts, inference, outputs, tables

if TYPE_CHECKING:
    from .._base.arrays import Floats, Ints
    from ..results.outputs import Outputs
    from ..studies.counts import PlaceCounts

HELP = """
Counts the cases in bands of distance about a works, a road or a site, and tests whether the risk falls with distance
(Stone's test).

<b>Use it</b> when the source was named before anyone saw where the cases are, and choose the bands beforehand too. If
the cases drew attention to the source, the p-value is too small: use the circular scan, which allows for the search.
For counts by area, choose the cases and the population or expected cases. For one point a person, choose the field that
marks the cases and the Bernoulli model. The map must reach well beyond the last distance, since that is what the bands
are compared with.

<b>Reading the result.</b> Each band has its observed over expected cases, with exact 95% limits. One p-value covers
all the bands. Where it is significant for counts by area, a second one asks whether the differences that places show
all over the map could give the same. Neither shows that the source is the cause.
"""

SOURCES = InputLayer(
    "SOURCES",
    "Sources",
    "Points, lines or polygons. Each place's distance is to the nearest, and 0 inside a polygon.",
    holds=(Holds.POINTS, Holds.LINES, Holds.POLYGONS),
)
BANDS = TextList(
    "BANDS",
    "Outer edges of the bands, in metres",
    "Such as 1000, 2000, 5000. The places beyond the last distance are one more band.",
    optional=False,
)
TAKES: Options = [
    *counts.BY_PLACE,
    SOURCES,
    BANDS,
    inference.REPLICATES,
    inference.SEED,
    inference.ALPHA.but(help="The test is significant if its p-value is at most this."),
    *inference.COMPUTING,
    outputs.HIDE_PEOPLE.but(help="A map of homes identifies people. With this, the report's map has the bands alone."),
]

OUTPUT = outputs.OUTPUT.but(label="Places by band", help="The input, with each feature's distance and band.")
OUTPUT_BANDS = TableOutput(
    "OUTPUT_BANDS",
    "Bands",
    "A polygon for each band, with its cases, expected cases, and their ratio with limits.",
    holds=Holds.POLYGONS,
    optional=True,
)
LLR = outputs.LLR.but(label="Stone's statistic")
P_VALUE = outputs.P_VALUE.but(label="p-value of Stone's test")


def run(settings: RunSettings, feedback: Feedback) -> Outputs:
    from ..inputs.geography.hazards import parse_limits, read_sources
    from ..inquiry.distances import bands_of, distances_from
    from ..inquiry.stone import stone_test
    from ..report.source import source_scene, source_sections, source_summary
    from ..results.outputs import Outputs
    from ..results.source_bands import SourceBands, bands_layer, places_layer

    limits = parse_limits(settings[BANDS], settings.label(BANDS))
    study = counts.read(settings, feedback)
    sources = read_sources(tables.required(settings, feedback, SOURCES), study.sites)
    distances = distances_from(sources, study.sites.places, feedback.work)
    bands = bands_of(distances, limits)
    _require_people_in_each(bands, limits, distances, study)

    test = inference.read(settings)
    inference.warn_of_few_replicates(test, feedback)
    result = stone_test(study.cases, study.model, bands, test, feedback.work)
    found = SourceBands(study, sources, limits, distances, bands, result, test.alpha)

    finding = source_summary(found)
    feedback.info(finding)
    hides_people = outputs.hides_people(settings)
    return Outputs(
        layers={OUTPUT: partial(places_layer, found), OUTPUT_BANDS: partial(bands_layer, found)},
        figures={LLR: result.llr, P_VALUE: result.p_value},
        finding=finding,
        about=study.subtitle(),
        sections=partial(source_sections, found, hides_people=hides_people),
        scene=partial(source_scene, found, hides_people=hides_people),
        hides_people=hides_people,
        alpha=test.alpha,
        null_distribution=result.null_scores,
    )


def _require_people_in_each(bands: Ints, limits: list[float], distances: Floats, study: PlaceCounts) -> None:
    import numpy as np

    from ..results.source_bands import band_names, distance_text

    expected = study.model.expected
    by_band = np.bincount(bands, expected, len(limits) + 1)
    if by_band.all():
        return
    unit = study.sites.frame.unit
    empty = [name for name, amount in zip(band_names(limits, unit), by_band) if not amount]
    inhabited = distances[expected > 0]
    nearest = distance_text(round(inhabited.min(), 1), unit)
    farthest = distance_text(round(inhabited.max(), 1), unit)
    message = tr(
        "These bands hold nobody: {0}. The people of “{1}” live from {2} to {3} from the source, and an area stands "
        "at its centroid. Widen or drop those bands. If these distances surprise you, check the CRS of both layers."
    )
    raise InputError(message.format("; ".join(empty), study.sites.name, nearest, farthest))


ALGORITHM = Algorithm(
    id="source",
    title="Risk near a source",
    question="is it higher round that works?",
    group=Group.INQUIRY,
    help=HELP,
    takes=TAKES,
    run=run,
    gives=[OUTPUT, OUTPUT_BANDS, outputs.REPORT, LLR, P_VALUE],
    citations=[
        "Stone RA (1988). Investigations of excess environmental risks around putative sources: statistical problems "
        "and a proposed test. Statistics in Medicine 7:649–660."
    ],
    tags=("Stone", "focused test", "point source", "distance bands", "pollution", "incinerator", "inquiry"),
)
