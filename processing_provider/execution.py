"""One call from Processing: parameters become settings, the engine runs, and its tables become layers."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsMapLayer, QgsProcessingParameters, QgsProcessingUtils

from ..engine._base.feedback import Feedback
from ..engine._base.text import tr
from ..engine.algorithms.shared.outputs import REPORT
from ..engine.algorithms.shared.tables import INPUT, RECORDS
from ..engine.running.runner import run_algorithm
from ..engine.settings import options
from ..engine.settings.algorithm import WARNINGS
from ..engine.settings.options import Option
from ..engine.settings.values import RunSettings
from ..engine.work import Work
from .compatibility import names_reader
from .job import Job
from .layers import plain_crs, read_layer, read_raster
from .summary import summarise
from .writing.delivery import deliver
from .writing.destinations import check_destinations, check_files_read
from .writing.loading import finish_layers
from .writing.locations import plain

# Reading comes before the computation and writing after it, each with a share of the progress bar.
_READING = 3
_COMPUTING = 92


def execute(
    algorithm: Any, parameters: dict[str, Any], wanted: list[str], context: Any, log: Any
) -> tuple[dict[str, Any], Callable[..., None]]:
    """`log` is Processing's feedback. Returns the results, and what styles the layers afterwards."""
    job = Job(algorithm, parameters, context, feedback_to(log), wanted)
    settings = read_settings(job)
    check_destinations(job)
    finished = run_algorithm(algorithm.declared, settings, job.feedback)
    check_files_read(job)
    results = deliver(job, finished)
    log.setProgress(100)
    if warnings := job.feedback.warnings:  # again, since the first time has scrolled away
        log.pushWarning("\n".join([tr("Warnings of this run: {0}").format(len(warnings)), *warnings]))
    summary = summarise(finished, results.get(REPORT.name, ""), _layer_ids(job))
    return {**results, **finished.figures, WARNINGS.name: len(warnings)}, partial(finish_layers, job.written, summary)


def feedback_to(log: Any) -> Feedback:
    work = Work(
        on_progress=lambda fraction: log.setProgress(_READING + _COMPUTING * fraction), is_cancelled=log.isCanceled
    )
    return Feedback(work, on_info=log.pushInfo, on_notice=log.pushWarning, on_warning=log.pushWarning)


def read_settings(job: Job) -> RunSettings:
    takes = job.algorithm.declared.takes
    return RunSettings(takes, {option.name: _value(job, option) for option in takes}, job.wanted)


def _layer_ids(job: Job) -> dict[str, str]:
    """Of the inputs that are loaded layers."""
    ids = {}
    for option in (INPUT, RECORDS):
        layer = plain(job.parameters.get(option.name), job.context)
        if isinstance(layer, str):
            layer = QgsProcessingUtils.mapLayerFromString(layer, job.context, False)
        if isinstance(layer, QgsMapLayer):
            ids[option.name] = layer.id()
    return ids


def _value(job: Job, option: Option[Any]) -> Any:
    algorithm = job.algorithm
    given = plain(job.parameters.get(option.name), job.context)
    if given is None or (isinstance(given, str) and not given) or (hasattr(given, "isNull") and given.isNull()):
        return None
    asked = (job.parameters, option.name, job.context)
    if isinstance(option, options.InputLayer):
        return read_layer(algorithm, option, job.parameters, job.context, job.feedback.work)
    if isinstance(option, options.InputRaster):
        return read_raster(algorithm.parameterAsRasterLayer(*asked), option, job.context)
    if isinstance(option, options.Choice):
        return list(option.choices)[algorithm.parameterAsEnum(*asked)]
    if isinstance(option, options.Choices):
        return [list(option.choices)[index] for index in algorithm.parameterAsEnums(*asked)]
    if isinstance(option, options.Day):
        definition = algorithm.parameterDefinition(option.name)
        day = QgsProcessingParameters.parameterAsDate(definition, job.parameters, job.context)
        return day.toPyDate() if day.isValid() else given
    if isinstance(option, options.CrsChoice):
        crs = algorithm.parameterAsCrs(*asked)
        return plain_crs(crs, job.context) if crs.isValid() else None
    if isinstance(option, options.InputFile):
        return Path(algorithm.parameterAsFile(*asked))
    if isinstance(option, options.Integer):
        return algorithm.parameterAsInt(*asked)
    if isinstance(option, options.Number):
        return algorithm.parameterAsDouble(*asked)
    if isinstance(option, options.Flag):
        return algorithm.parameterAsBoolean(*asked)
    if isinstance(option, options.FieldNames):
        return names_reader(algorithm)(*asked)
    return algorithm.parameterAsString(*asked)
