"""What writing needs of one call from Processing."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from ..engine._base.feedback import Feedback
from ..engine.results.tables import Level, Style


@dataclass(frozen=True)
class Written:
    """A layer to style once the run has returned to the main thread."""

    destination: str
    title: str
    styles: list[Style]
    level: Level
    shown: bool
    aliases: dict[str, str]


@dataclass
class Job:
    algorithm: Any
    parameters: dict[str, Any]
    context: Any
    feedback: Feedback
    wanted: list[str]  # the names of the outputs that were asked for
    written: list[Written] = field(default_factory=list)

    def label(self, name: str) -> str:
        """The parameter as the dialog names it."""
        return self.algorithm.parameterDefinition(name).description()
