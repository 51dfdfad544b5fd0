"""Run steps one after another through Processing, in the background."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, Callable

from qgis.core import (
    QgsApplication,
    QgsProcessing,
    QgsProcessingAlgRunnerTask,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProject,
)
from qgis.PyQt.QtCore import QDate, QObject, pyqtSignal

from ...engine._base.text import tr
from ...engine.running.catalogue import catalogue
from ...engine.settings.outputs import ReportOutput
from ...processing_provider.compatibility import add_to_history
from ...processing_provider.parameters import stored_value
from ...processing_provider.summary import Summary, runs
from ..proposing.steps import EarlierOutput, Step, opening_values
from .survey import project_context


@dataclass(frozen=True)
class FinishedStep:
    step: Step  # with files in place of earlier outputs
    results: dict[str, Any]
    summary: Summary


def resolved(step: Step, finished: Sequence[FinishedStep]) -> Step:
    results = {each.step.algorithm: each.results for each in finished}
    values = {
        name: results[value.algorithm][value.output] if isinstance(value, EarlierOutput) else value
        for name, value in step.values.items()
    }
    return replace(step, values=values)


def parameters_of(step: Step) -> dict[str, Any]:
    """Its inputs, as Processing takes them."""
    options = {option.name: option for option in catalogue()[step.algorithm].takes}
    return {
        name: QDate(value) if isinstance(value, date) else stored_value(options[name], value)
        for name, value in {**opening_values(step.algorithm), **step.values}.items()
    }


class StepLog(QgsProcessingFeedback):
    """Keeps the errors, and passes on what should be seen at once, such as how long the run will take."""

    noticed = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__(False)
        self.errors: list[str] = []

    def reportError(self, error: str, fatalError: bool = False) -> None:
        self.errors.append(error)

    def pushWarning(self, warning: str) -> None:
        self.noticed.emit(warning)


class StepRunner(QObject):
    started = pyqtSignal(str)  # the title of each step
    progressed = pyqtSignal(float)
    noticed = pyqtSignal(str)
    ended = pyqtSignal(str)  # why, unless all steps succeeded

    def __init__(self, parent: Any) -> None:
        super().__init__(parent)
        self.run_ids: set[str] = set()
        self._task: Any = None
        self._latest: Any = None
        self._is_cancelled = False
        runs.finished.connect(self._note)

    @property
    def is_running(self) -> bool:
        return self._task is not None

    def start(
        self, steps: Sequence[Step], name: str, then: Callable[[list[FinishedStep]], None], *, loads: bool = True
    ) -> None:
        """`name` is for the prepared data. The last step's layers are added to the project if it `loads`."""
        self._steps = steps
        self._name = name
        self._then = then
        self._loads = loads
        self._finished: list[FinishedStep] = []
        self._is_cancelled = False
        self._next()

    def cancel(self) -> None:
        self._is_cancelled = True
        if self._task is not None:
            self._task.cancel()

    def unload(self) -> None:
        runs.finished.disconnect(self._note)
        self.cancel()
        self._task = None

    def _note(self, summary: Summary) -> None:
        self._latest = summary

    def _next(self) -> None:
        if len(self._finished) == len(self._steps):
            self.ended.emit("")
            self._then(self._finished)
            return
        step = resolved(self._steps[len(self._finished)], self._finished)
        loads = self._loads and len(self._finished) == len(self._steps) - 1
        algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"clusterscan:{step.algorithm}")
        parameters = {**parameters_of(step), **self._destinations(step, loads=loads)}
        context = project_context()
        log = StepLog()
        log.progressChanged.connect(self.progressed)
        log.noticed.connect(self.noticed)
        add_to_history(algorithm, parameters, context)
        task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, log)
        # The task does not keep its context and its log alive. This connection does, even if the plugin is unloaded.
        task.executed.connect(lambda is_done, results: self._executed(step, is_done, results, context, log))
        self._task = task
        self.started.emit(algorithm.displayName())
        QgsApplication.taskManager().addTask(task)

    def _destinations(self, step: Step, *, loads: bool) -> dict[str, Any]:
        """What a later step reads goes to a file, so that the history can run that step again."""
        found: dict[str, Any] = {}
        for output in catalogue()[step.algorithm].gives:
            if output.name not in step.outputs:
                continue
            if isinstance(output, ReportOutput):
                found[output.name] = QgsProcessingUtils.generateTempFilename(f"{step.algorithm}.html")
            elif loads:
                temporary = QgsProcessing.TEMPORARY_OUTPUT
                found[output.name] = QgsProcessingOutputLayerDefinition(temporary, QgsProject.instance())
            else:
                found[output.name] = QgsProcessingUtils.generateTempFilename(f"{self._name}.gpkg")
        return found

    def _executed(self, step: Step, is_done: bool, results: dict[str, Any], context: Any, log: StepLog) -> None:
        if self._task is None:  # the plugin was unloaded
            return
        self._task = None
        if is_done:
            self.run_ids.add(self._latest.id)  # a run tells its summary just before its task ends
        if self._is_cancelled or log.isCanceled():
            self.ended.emit(tr("Cancelled. Nothing was added to the map."))
        elif not is_done:
            self.ended.emit("\n".join(log.errors) or tr("The run failed."))
        else:
            _load_layers(context, log)
            self._finished.append(FinishedStep(step, results, self._latest))
            self._next()


def _load_layers(context: Any, log: Any) -> None:
    for destination, details in context.layersToLoadOnCompletion().items():
        layer = QgsProcessingUtils.mapLayerFromString(destination, context, typeHint=details.layerTypeHint)
        details.setOutputLayerName(layer)
        details.project.addMapLayer(context.takeResultLayer(layer.id()))
        details.postProcessor().postProcessLayer(layer, context, log)
