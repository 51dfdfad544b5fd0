"""One call from Processing: parameters become settings, the engine runs, and its tables become layers."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsMapLayer, QgsProcessingParameters, QgsProcessingUtils

from ..engine._base.text import tr
from ..engine.analysis.runner import analyse
from ..engine.run import Run
from ..engine.settings import OUTPUT_KINDS, Option
from ..engine.work import Work
from .compatibility import names_reader
from .job import Job
from .layers import plain_crs, read_layer
from .summary import summarise
from .writing.delivery import deliver
from .writing.destinations import check_destinations, check_files_read
from .writing.loading import finish_layers
from .writing.locations import plain

# Reading comes before the computation and writing after it, each with a share of the progress bar.
_READING, _COMPUTING = 3, 92


def execute(
    algorithm: Any, parameters: dict[str, Any], wanted: list[str], context: Any, feedback: Any
) -> tuple[dict[str, Any], Callable[..., None]]:
    """Returns the results, and what styles the layers afterwards."""
    job = Job(algorithm, parameters, context, new_run(algorithm, parameters, wanted, context, feedback))
    job.run.on_notice = feedback.pushWarning
    check_destinations(job)
    outcome = analyse(job.run)
    check_files_read(job)
    layers = {name: build() for name, build in outcome.layers.items() if name in wanted}
    results = deliver(job, layers, outcome)
    feedback.setProgress(100)
    if warnings := job.run.warnings:  # again, since the first time has scrolled away
        feedback.pushWarning("\n".join([tr("Warnings of this run: {0}").format(len(warnings)), *warnings]))
    summary = summarise(job.run, outcome, results.get("REPORT", ""), _layer_ids(job))
    return {**results, **outcome.figures, "WARNINGS": len(warnings)}, partial(finish_layers, job.written, summary)


def _layer_ids(job: Job) -> dict[str, str]:
    """Of the inputs that are loaded layers."""
    given = {name: plain(job.parameters.get(name), job.context) for name in ("INPUT", "RECORDS")}
    found = {
        name: QgsProcessingUtils.mapLayerFromString(value, job.context, False) if isinstance(value, str) else value
        for name, value in given.items()
    }
    return {name: layer.id() for name, layer in found.items() if isinstance(layer, QgsMapLayer)}


def new_run(algorithm: Any, parameters: dict[str, Any], wanted: list[str], context: Any, feedback: Any) -> Run:
    work = Work(
        on_progress=lambda fraction: feedback.setProgress(_READING + _COMPUTING * fraction),
        is_cancelled=feedback.isCanceled,
    )
    inputs = [option for option in algorithm.declared.options if option.kind not in OUTPUT_KINDS]
    values = {option.name: _value(algorithm, option, parameters, context, work) for option in inputs}
    return Run(
        algorithm.declared, values, work, wanted=wanted, on_info=feedback.pushInfo, on_warning=feedback.pushWarning
    )


def _value(algorithm: Any, option: Option, parameters: dict[str, Any], context: Any, work: Work) -> Any:
    given = plain(parameters.get(option.name), context)
    if given is None or (isinstance(given, str) and not given) or (hasattr(given, "isNull") and given.isNull()):
        return None
    asked = parameters, option.name, context
    if option.kind == "layer":
        return read_layer(algorithm, option, parameters, context, work)
    if option.kind == "choice":
        return list(option.choices)[algorithm.parameterAsEnum(*asked)]
    if option.kind == "choices":
        return [list(option.choices)[index] for index in algorithm.parameterAsEnums(*asked)]
    if option.kind == "date":
        day = QgsProcessingParameters.parameterAsDate(algorithm.parameterDefinition(option.name), parameters, context)
        return day.toPyDate() if day.isValid() else given
    if option.kind == "crs":
        crs = algorithm.parameterAsCrs(*asked)
        return plain_crs(crs, context) if crs.isValid() else None
    if option.kind == "file":
        return Path(algorithm.parameterAsFile(*asked))
    readers = {"integer": algorithm.parameterAsInt, "number": algorithm.parameterAsDouble}
    readers.update(flag=algorithm.parameterAsBoolean, fields=names_reader(algorithm))
    return readers.get(option.kind, algorithm.parameterAsString)(*asked)
