"""The base of every algorithm: identity, help, and turning the engine's errors into messages."""

from __future__ import annotations

import enum
import time
from collections.abc import Sequence
from typing import Any, ClassVar

from qgis.core import QgsProcessingAlgorithm, QgsProcessingException, QgsProcessingFeedback
from qgis.PyQt.QtGui import QIcon

from ..engine.errors import Cancelled, InputError
from ..engine.requirements import require_packages
from .about import RESOURCES
from .job import Job
from .text import tr
from .writing.destinations import check_destinations, wants
from .writing.loading import Written, finish_layers


class Group(enum.Enum):
    PREPARE = "prepare"
    SPATIAL = "spatial"
    SPACE_TIME = "spacetime"
    EVALUATE = "evaluate"

    def title(self) -> str:
        return {
            Group.PREPARE: tr("Before a scan"),
            Group.SPATIAL: tr("Clusters in space"),
            Group.SPACE_TIME: tr("Clusters in space and time"),
            Group.EVALUATE: tr("Uncertainty and power"),
        }[self]


class Algorithm(QgsProcessingAlgorithm):
    """Subclasses set the class constants, and give `displayName`, `definitions` and `perform`."""

    ID: ClassVar[str]
    GROUP: ClassVar[Group]
    TAGS: ClassVar[tuple[str, ...]] = ()
    CITATIONS: ClassVar[tuple[str, ...]] = ()

    _written: Sequence[Written] = ()
    _run_name = ""

    def definitions(self) -> list[Any]:
        """The parameters, and the outputs that are no destinations, in the dialog's order."""
        raise NotImplementedError

    def perform(self, job: Job) -> dict[str, Any]:
        raise NotImplementedError

    def name(self) -> str:
        return self.ID

    def group(self) -> str:
        return self.GROUP.title()

    def groupId(self) -> str:
        return self.GROUP.value

    def icon(self) -> Any:
        return QIcon(str(RESOURCES / "icons" / f"{self.GROUP.value}.svg"))

    def tags(self) -> list[str]:
        return ["cluster", "hot spot", "disease", "epidemiology", *self.TAGS]

    def shortHelpString(self) -> str:
        return tr((RESOURCES / "help" / f"{self.ID}.html").read_text(encoding="utf-8"))

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, configuration: Any = None) -> None:
        for definition in self.definitions():
            if hasattr(definition, "defaultValue"):
                self.addParameter(definition)
            else:
                self.addOutput(definition)

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> tuple[bool, str]:
        """Leave opening the layers to `reading`, which takes text files that QGIS calls "not found", as UTF-16."""
        if all(d.checkValueIsAcceptable(parameters.get(d.name())) for d in self.parameterDefinitions()):
            return True, ""
        return super().checkParameterValues(parameters, context)

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        job = Job(self, parameters, context, feedback)
        try:
            require_packages(for_report=wants(job, "REPORT"))
            with job:
                check_destinations(job)
                results = self.perform(job)
        except InputError as error:
            raise QgsProcessingException(str(error)) from None
        except MemoryError:
            raise QgsProcessingException(
                tr("The computer ran out of memory. Lower the largest cluster size or the number of threads.")
            ) from None
        except Cancelled:
            raise QgsProcessingException(tr("Cancelled. No output was written.")) from None
        subject = job.text("CASES")
        self._written, self._run_name = job.written, f"{self.ID}, {subject}" if subject else self.ID
        return results

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, Any]:
        finish_layers(
            self._written,
            self._run_name,
            f"{self.displayName()}, {time.strftime('%H:%M:%S')}",
            context,
            feedback or QgsProcessingFeedback(),
        )
        return {}  # keeps the results of processAlgorithm
