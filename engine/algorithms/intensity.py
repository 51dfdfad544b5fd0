"""The map of how plausibly each place belongs to the cluster (Oliveira et al. 2011)."""

from __future__ import annotations

import re
from functools import partial
from typing import TYPE_CHECKING

from .._base.feedback import Feedback
from .._base.text import tr
from ..errors import InputError
from ..settings.algorithm import Algorithm, Group, Scans
from ..settings.options import Choice, Integer, Number, Options, TextList
from ..settings.outputs import RasterOutput
from ..settings.values import RunSettings
from . import circular, dynamic, elliptic, flexible, genetic, multiobjective, robust, voronoi
from .shared import counts, inference, limits, neighbours, outputs, tables, trees
from .shared.methods import Methods

if TYPE_CHECKING:
    from .._base.arrays import Numbers
    from ..results.outputs import Outputs
    from ..studies.counts import PlaceCounts

HELP = """
Shows how plausibly each place belongs to a cluster. It redraws the cases many times, as they might have fallen, and
finds the most likely cluster of each redrawn map.

<b>Use it</b> after a scan has found a significant cluster, to see which parts are well supported, which neighbours
cannot be ruled out, and whether the true shape is irregular or in two parts. It does not test anything: a map with no
cluster also has places of high intensity.

<b>Reading the result.</b> The map shows frequency: the share of the redrawn clusters that hold the place. The layer's
second style shows intensity, from 0 to 1: the rank of the strongest one that holds it. To trace a narrow or bent
shape with circles, lower the largest cluster to about its width: large circles cover it whole.
"""

METHODS = Methods(
    circular.ALGORITHM,
    elliptic.ALGORITHM,
    flexible.ALGORITHM,
    dynamic.ALGORITHM,
    robust.ALGORITHM,
    genetic.ALGORITHM,
    multiobjective.ALGORITHM,
    voronoi.ALGORITHM,
)
SMOOTHING = Choice(
    "SMOOTHING",
    "Smoothing",
    "Empirical Bayes steadies the rates of small areas, and lets those with no cases get some.",
    choices={"none": "None", "empirical_bayes": "Empirical Bayes"},
    needs="It is for areas. People at points take their risk from “Nearest people”.",
)
NEAREST = Integer(
    "NEAREST",
    "Nearest people",
    "For people at points: the neighbours that give each person's risk; 0 for about 3 cases' worth.",
    default=0,
    advanced=True,
    needs="It is for people at points.",
)
CLASSES = TextList(
    "CLASSES",
    "Quantile classes",
    "The percentiles of the scores at which the colour changes, or a number of equal classes.",
    default="50; 80; 95; 99",
    advanced=True,
)
PIXEL_SIZE = Number(
    "PIXEL_SIZE",
    "Pixel size",
    "In the layer's units. If not set, the raster is 1,500 pixels along its longer side.",
    decimals=6,
    optional=True,
    advanced=True,
    needs="No raster was asked for.",
)
TAKES: Options = [
    *counts.BY_PLACE,
    *(
        option.but(recommended=10, advanced=False) if option.name == limits.MAX_POPULATION.name else option
        for option in METHODS.options
    ),
    SMOOTHING,
    NEAREST,
    CLASSES,
    PIXEL_SIZE,
    inference.REPLICATES,
    inference.SEED,
    *inference.COMPUTING,
    outputs.HIDE_PEOPLE,
]

OUTPUT = outputs.OUTPUT.but(label="Intensity", help="The input, with each place's intensity and frequency.")
RASTER = RasterOutput(
    "RASTER", "Intensity raster", "Each place's intensity over its polygon, or over its Voronoi cell.", optional=True
)
FREQUENCY_RASTER = RasterOutput(
    "FREQUENCY_RASTER",
    "Frequency raster",
    "The same for frequency, which shows the core of a cluster better.",
    optional=True,
)

_MOST_CLASSES = 100


def run(settings: RunSettings, feedback: Feedback) -> Outputs:
    from ..inputs.checks.capacity import require_memory
    from ..intensity import intensity_map
    from ..report.classes import rank_bands
    from ..report.intensity import frequency_scene, intensity_sections, intensity_summary, warn_if_diffuse
    from ..results.intensity_layers import Canvas, intensity_layer
    from ..results.outputs import Outputs

    method, method_settings = METHODS.borrow(settings[METHODS.choice], settings, feedback)
    bands = rank_bands(_quantiles(settings[CLASSES].strip() or CLASSES.default))
    is_of_people = method.scans == Scans.PEOPLE
    study = _read_people(settings, feedback) if is_of_people else counts.read(settings, feedback)
    test = inference.read(settings)
    require_memory(test.replicates * (len(study.cases) / 8 + 300), tr("Lower the number of replicates."))
    canvas = None
    if settings.wants(RASTER) or settings.wants(FREQUENCY_RASTER):  # a wrong pixel size is refused before the work
        tables.bound_cells(settings, study.sites)
        canvas = Canvas(study.sites, settings[PIXEL_SIZE])
    weights = _weights(settings, study)

    result = intensity_map(method.search(method_settings, study), study.cases, test, feedback.work, weights=weights)

    finding = intensity_summary(result)
    feedback.info(finding)
    warn_if_diffuse(result, bands, settings.label(trees.MAX_CASES if is_of_people else limits.MAX_POPULATION), feedback)
    hides_people = outputs.hides_people(settings)
    given = Outputs(
        layers={OUTPUT: partial(intensity_layer, study.sites, result, bands)},
        finding=finding,
        about=study.subtitle(),
        sections=partial(intensity_sections, study, result, hides_people=hides_people),
        scene=partial(frequency_scene, study, result, hides_people=hides_people),
        hides_people=hides_people,
    )
    if canvas:
        given.layers[RASTER] = partial(canvas.intensity_raster, result, bands)
        given.layers[FREQUENCY_RASTER] = partial(canvas.frequency_raster, result)
    return given


def _read_people(settings: RunSettings, feedback: Feedback) -> PlaceCounts:
    from ..studies.count_reader import read_people

    if settings[tables.POPULATION] or settings[counts.EXPECTED]:
        raise InputError(tr("The Voronoi scan takes one point a person. Clear the population and expected cases."))
    if not settings.chose(counts.MODEL, "bernoulli"):
        feedback.info(tr("The Voronoi scan always has the Bernoulli model."))
        settings.dismiss(counts.MODEL)
    return read_people(tables.places(settings, feedback), counts.case_fields(settings))


def _weights(settings: RunSettings, study: PlaceCounts) -> Numbers:
    """What the cases are redrawn in proportion to."""
    from ..intensity import neighbourhood_rates
    from ..rates.empirical_bayes import smoothed_rates

    sites = study.sites
    if study.is_people:
        sites.feedback.info(
            tr("Each point is one person, so cases are redrawn by the share of cases among the nearest people.")
        )
        return neighbourhood_rates(sites.places, study.cases, settings[NEAREST])
    if settings.chose(SMOOTHING, "empirical_bayes"):
        expected = study.model.expected
        return expected * smoothed_rates(study.cases, expected, neighbours.graph(settings, sites))
    return study.cases


def _quantiles(text: str) -> list[float]:
    """From a number of equal classes, or from percents or shares."""
    words = re.split(r"[;,\s]+", text.replace("%", " ").strip())
    if all(re.fullmatch(r"\d*\.?\d+", word) for word in words):
        numbers = sorted(map(float, words))
        largest = numbers[-1]
        if len(numbers) == 1 and "%" not in text and largest in range(1, _MOST_CLASSES + 1):
            return [step / largest for step in range(1, int(largest))]
        if largest <= 1:
            return numbers
        if largest <= 100:
            return [percent / 100 for percent in numbers]
    message = tr("“Quantile classes” is “{0}”. Give a number of classes up to {1}, or percentiles such as 50; 75; 90.")
    raise InputError(message.format(text, _MOST_CLASSES))


ALGORITHM = Algorithm(
    id="intensity",
    title="Intensity map",
    question="where does the cluster end?",
    group=Group.EVALUATE,
    help=HELP,
    takes=TAKES,
    run=run,
    gives=[OUTPUT, RASTER, FREQUENCY_RASTER, outputs.REPORT],
    tags=("uncertainty", "border", "plausibility", "raster", "heat map"),
    citations=[
        "Oliveira FLP et al. (2011). Nonparametric intensity bounds for the delineation of spatial clusters. "
        "International Journal of Health Geographics 10:1."
    ],
)
