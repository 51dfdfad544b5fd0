"""The run of the intensity map."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from .._base.arrays import Floats
from .._base.text import tr
from ..errors import InputError
from ..inputs.checks.capacity import require_memory
from ..inputs.counts import read_counts, read_people
from ..inputs.geography.adjacency import neighbour_graph
from ..inputs.study import Study
from ..intensity import Intensity, intensity_map, neighbourhood_rates
from ..rates.empirical_bayes import smoothed_rates
from ..report.classes import Band, frequency_bands, rank_bands
from ..report.intensity import frequency_scene, intensity_sections, intensity_summary
from ..report.wording import about
from ..results.tables import Column, Outcome, Raster, input_layer, look
from ..run import Run
from ..settings import Settings
from .searches import SEARCHES, chosen_method, inference_of

MAX_PIXELS = 200_000_000
_DEFAULT_SIDE = 1500  # pixels along the raster's longer side
_MOST_CLASSES = 100


def intensity(run: Run) -> Outcome:
    method, bands = chosen_method(run), rank_bands(_quantiles(run.settings))
    if method.id == "voronoi" and (run.settings.given("POPULATION") or run.settings.given("EXPECTED")):
        raise InputError(tr("The Voronoi scan takes one point a person. Clear the population and expected cases."))
    study = read_people(run) if method.id == "voronoi" else read_counts(run)
    sites, inference = study.sites, inference_of(run.settings)
    require_memory(inference.replicates * (len(study.cases) / 8 + 300), tr("Lower the number of replicates."))
    rasters = {"RASTER", "FREQUENCY_RASTER"} & set(run.wanted)
    if rasters:  # a wrong pixel size is refused before the long work
        polygons = list(map(sites.frame.to_layer, run.work.each(sites.polygons)))
        grid = _grid_over(polygons, run.settings)
    search = SEARCHES[method.id](run, study)
    result = intensity_map(search, study.cases, inference, run.work, weights=_weights(run, study))
    run.info(intensity_summary(result))
    _check_top_class(run, result, bands)
    columns = [
        Column("intensity", tr("Intensity"), float, result.intensity),
        Column("frequency", tr("Frequency"), float, result.frequency),
        Column("max_llr", tr("Highest log likelihood ratio"), float, result.max_llr),
    ]
    often, strongly = ({"bands": each, "zero": tr("Never in the cluster")} for each in (frequency_bands(), bands))
    second = look("named", name=tr("Intensity"), style=look("classes", field="intensity", **strongly))
    styles = [look("classes", field="frequency", **often), second]
    layers: dict[str, Any] = {"OUTPUT": partial(input_layer, sites, tr("How often in the cluster"), columns, styles)}
    for name, title, values, classes in (
        ("RASTER", tr("Intensity raster"), result.intensity, strongly),
        ("FREQUENCY_RASTER", tr("Frequency raster"), result.frequency, often),
    ):
        if name in rasters:  # over polygons, a raster shows nothing that they do not
            homes = None if sites.is_polygons else sites.positions.xy[sites.place_of >= 0]
            shown, style = homes is not None and values is result.frequency, look("raster_classes", **classes)
            layers[name] = partial(Raster, title, values, polygons, sites.frame.crs, grid, [style], shown, homes)
    sections, scene = partial(intensity_sections, study, result), partial(frequency_scene, study, result)
    return Outcome(layers, {}, intensity_summary(result), sections, scene, about(study))


def _check_top_class(run: Run, result: Intensity, bands: list[Band]) -> None:
    tops = result.intensity > bands[-1].low, result.frequency > frequency_bands()[-1].low
    crowd = max(int(top.sum()) for top in tops)
    if crowd > max(len(result.frequency) / 4, 1):
        message = tr(
            "{0:,} of {1:,} places are in the top class of intensity or frequency, which so says little about where "
            "the cluster lies. Lower “{2}”, to 10 or less, to see its core."
        )
        cap = "MAX_CASES" if run.settings.method == "voronoi" else "MAX_POPULATION"
        run.warn(message.format(crowd, len(result.frequency), run.settings.label(cap)))


def _quantiles(settings: Settings) -> list[float]:
    text = settings.classes.strip() or settings.options["CLASSES"].default
    words = re.split(r"[;,\s]+", text.replace("%", " ").strip())
    numbers = [float(word) for word in words if re.fullmatch(r"\d*\.?\d+", word)]
    if len(numbers) == len(words) == 1 and "%" not in text and numbers[0] in range(1, _MOST_CLASSES + 1):
        return [step / numbers[0] for step in range(1, int(numbers[0]))]
    if len(numbers) == len(words) and max(numbers) <= 100:
        return sorted(value / (100 if max(numbers) > 1 else 1) for value in numbers)
    message = tr("“{0}” is “{1}”. Give a number of classes up to {2}, or percentiles such as 50; 75; 90.")
    raise InputError(message.format(settings.label("CLASSES"), text, _MOST_CLASSES))


def _weights(run: Run, study: Study) -> Floats:
    """What the cases are redrawn in proportion to."""
    cases, model, sites = study.cases, study.model, study.sites
    if study.is_people:
        run.info(tr("Each point is one person, so cases are redrawn by the share of cases among the nearest people."))
        return neighbourhood_rates(sites.places, cases, run.settings.nearest)
    if run.settings.smoothing == "empirical_bayes":
        return model.expected * smoothed_rates(cases, model.expected, neighbour_graph(run, sites))
    return cases


def _grid_over(polygons: Sequence[Any], settings: Settings) -> tuple[float, float, float, int, int]:
    boxes = np.array([polygon.bounds for polygon in polygons if not polygon.is_empty])
    (left, bottom), (right, top) = boxes[:, :2].min(axis=0).tolist(), boxes[:, 2:].max(axis=0).tolist()
    pixel = settings.pixel_size or max(right - left, top - bottom) / _DEFAULT_SIDE or 1
    columns, rows = (max(math.ceil(side / pixel - 1e-9), 1) for side in (right - left, top - bottom))
    remedy = tr("Raise “{0}”, which is in the layer's units, or leave it empty.").format(settings.label("PIXEL_SIZE"))
    if columns * rows > MAX_PIXELS:
        message = tr("The raster would have {0:,} × {1:,} pixels, more than the limit of {2:,}. {3}")
        raise InputError(message.format(columns, rows, MAX_PIXELS, remedy))
    if columns * rows <= 4:
        message = tr(
            "With pixels of {0:g}, the raster would have {1} × {2}. Lower “{3}”, which is in the layer's units."
        )
        raise InputError(message.format(pixel, columns, rows, settings.label("PIXEL_SIZE")))
    require_memory(8 * columns * rows, remedy)
    return left, top, pixel, columns, rows
