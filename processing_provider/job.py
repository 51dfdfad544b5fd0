"""One run of an algorithm: its settings, its log and its progress."""

from __future__ import annotations

from contextlib import ExitStack
from datetime import date
from functools import cached_property
from typing import Any

from qgis.core import QgsProcessingFeedback, QgsProcessingParameters, QgsProperty

from ..engine.work import Work

# Reading comes before the computation and writing after it, each with a share of the progress bar.
_READING, _COMPUTING = 3, 92


class Job(ExitStack):
    """Typed access to the parameters. Whatever must be closed after the run is entered on the job."""

    def __init__(self, algorithm: Any, parameters: dict[str, Any], context: Any, feedback: Any) -> None:
        super().__init__()
        self.algorithm = algorithm
        self.parameters = dict(parameters)
        self.context = context
        self.feedback = feedback or QgsProcessingFeedback()
        self.warnings: list[str] = []
        self.citations = list(algorithm.CITATIONS)
        self.written: list[Any] = []  # the layers to style once the run has returned to the main thread

    def offers(self, name: str) -> bool:
        return self.algorithm.parameterDefinition(name) is not None

    def given(self, name: str) -> bool:
        """Whether the algorithm has this parameter and it has a value, be that its default."""
        if not self.offers(name):
            return False
        value = self.parameters.get(name)
        if isinstance(value, QgsProperty):
            value = value.value(self.context.expressionContext())[0]
        if _is_empty(value):
            value = self.algorithm.parameterDefinition(name).defaultValue()
        return not _is_empty(value)

    def number(self, name: str) -> float:
        return self.algorithm.parameterAsDouble(self.parameters, name, self.context)

    def integer(self, name: str) -> int:
        return self.algorithm.parameterAsInt(self.parameters, name, self.context)

    def choice(self, name: str) -> int:
        return self.algorithm.parameterAsEnum(self.parameters, name, self.context)

    def flag(self, name: str) -> bool:
        return self.offers(name) and self.algorithm.parameterAsBoolean(self.parameters, name, self.context)

    def text(self, name: str) -> str:
        """A string or a field's name; empty where there is none."""
        return self.algorithm.parameterAsString(self.parameters, name, self.context) if self.given(name) else ""

    def day(self, name: str) -> date | None:
        if not self.given(name):
            return None
        definition = self.algorithm.parameterDefinition(name)
        return QgsProcessingParameters.parameterAsDate(definition, self.parameters, self.context).toPyDate()

    def label(self, name: str) -> str:
        """The parameter as the dialog names it."""
        return self.algorithm.parameterDefinition(name).description()

    def info(self, message: str) -> None:
        self.feedback.pushInfo(message)

    def warn(self, message: str) -> None:
        self.warnings.append(message)
        self.feedback.pushWarning(message)

    @cached_property
    def work(self) -> Work:
        """The computation's progress, Cancel and threads."""
        executor = None
        if address := self.text("SCHEDULER").strip():
            from ..engine.remote import dask_executor

            executor = self.enter_context(dask_executor(address, self.warn))
        return Work(
            executor=executor,
            threads=self.integer("THREADS") if self.offers("THREADS") else 0,
            on_progress=lambda fraction: self.feedback.setProgress(_READING + _COMPUTING * fraction),
            is_cancelled=self.feedback.isCanceled,
        )


def _is_empty(value: Any) -> bool:
    return value is None or (isinstance(value, str) and not value) or (hasattr(value, "isNull") and value.isNull())
