"""Any of the engine's algorithms, as Processing sees it."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingException, QgsProcessingFeedback, QgsProcessingOutputNumber
from qgis.PyQt.QtGui import QIcon

from ..engine._base.requirements import require_packages
from ..engine._base.text import tr
from ..engine.algorithms.shared.outputs import REPORT
from ..engine.errors import Cancelled, InputError
from ..engine.settings.algorithm import Algorithm
from ..engine.settings.outputs import Figure
from . import RESOURCES
from .manual import page_url
from .parameters import input_parameter, output_parameter
from .writing.locations import plain


class ProcessingAlgorithm(QgsProcessingAlgorithm):
    def __init__(self, declared: Algorithm) -> None:
        super().__init__()
        self.declared = declared
        self._finish: Any = None

    def name(self) -> str:
        return self.declared.id

    def displayName(self) -> str:
        return ": ".join(tr(words) for words in (self.declared.title, self.declared.question) if words)

    def group(self) -> str:
        return tr(self.declared.group.value)

    def groupId(self) -> str:
        return self.declared.group.id

    def icon(self) -> Any:
        return QIcon(str(RESOURCES / "icons" / f"{self.groupId()}.svg"))

    def tags(self) -> list[str]:
        return ["cluster", "hot spot", "disease", "epidemiology", *self.declared.tags]

    def shortHelpString(self) -> str:
        return "".join(f"<p>{tr(paragraph)}</p>" for paragraph in self.declared.help_paragraphs)

    def helpUrl(self) -> str:
        return page_url("algorithms", self.declared.title)

    def createInstance(self) -> ProcessingAlgorithm:
        return type(self)(self.declared)

    def initAlgorithm(self, configuration: Any = None) -> None:
        for option in self.declared.takes:
            self.addParameter(input_parameter(option))
        for output in self.declared.outputs:
            if isinstance(output, Figure):
                self.addOutput(QgsProcessingOutputNumber(output.name, tr(output.label)))
            else:
                self.addParameter(output_parameter(output))

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> tuple[bool, str]:
        """Leave opening the layers to the run, which takes text files that QGIS calls "not found", as UTF-16."""
        if all(d.checkValueIsAcceptable(parameters.get(d.name())) for d in self.parameterDefinitions()):
            return True, ""
        return super().checkParameterValues(parameters, context)

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        wanted = [d.name() for d in self.destinationParameterDefinitions() if plain(parameters.get(d.name()), context)]
        try:
            require_packages(for_report=REPORT.name in wanted)
            return self._execute(parameters, wanted, context, feedback or QgsProcessingFeedback())
        except InputError as error:
            raise QgsProcessingException(str(error)) from None
        except Cancelled:
            raise QgsProcessingException(tr("Cancelled. No output was written.")) from None

    def _execute(self, parameters: dict[str, Any], wanted: list[str], context: Any, feedback: Any) -> dict[str, Any]:
        from .execution import execute  # only now, since the plugin must load without NumPy and the rest

        results, self._finish = execute(self, parameters, wanted, context, feedback)
        return results

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, Any]:
        if self._finish:
            self._finish(context, feedback or QgsProcessingFeedback())
        return {}  # keeps the results of processAlgorithm


class Briefing(ProcessingAlgorithm):
    """It works on layers and their styles, which belong to the main thread."""

    def flags(self) -> Any:
        return super().flags() | QgsProcessingAlgorithm.Flag.FlagNoThreading

    def _execute(self, parameters: dict[str, Any], wanted: list[str], context: Any, feedback: Any) -> dict[str, Any]:
        from .briefing import brief

        return brief(self, parameters, context, feedback)
