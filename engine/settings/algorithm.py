"""What an algorithm is called, takes and gives."""

from __future__ import annotations

import enum
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Callable

from .options import Option
from .outputs import Figure, Output
from .values import RunSettings

if TYPE_CHECKING:
    from .._base.feedback import Feedback
    from ..results.outputs import Outputs
    from ..search import Search

WARNINGS = Figure("WARNINGS", "Number of warnings")


class Group(enum.Enum):
    """The headings of the toolbox and the menu, in their order. In lower case, a name is the group's id."""

    PREPARE = "Before a scan"
    SPATIAL = "Clusters in space"
    SPACETIME = "Clusters in space and time"
    OTHER = "Other data, and SaTScan studies"
    EVALUATE = "Uncertainty and power"
    PRESENT = "After a scan"

    @property
    def id(self) -> str:
        return self.name.lower()


class Scans(enum.Enum):
    """The kind of data that a method's search takes."""

    COUNTS = enum.auto()
    PEOPLE = enum.auto()
    SERIES = enum.auto()
    DATED_PEOPLE = enum.auto()


@dataclass(frozen=True)
class Method:
    """A scan's search, as the intensity map and the power study borrow it."""

    options: Sequence[Option[Any]]
    search: Callable[[RunSettings, Any], Search]
    scans: Scans = Scans.COUNTS


@dataclass(frozen=True)
class Algorithm:
    id: str
    title: str
    group: Group
    help: str  # paragraphs with blank lines between them, and perhaps <b> and <i>
    takes: Sequence[Option[Any]]  # in the dialog's order
    gives: Sequence[Output]
    run: Callable[[RunSettings, Feedback], Outputs] | None  # None for one that only QGIS can run
    tags: Sequence[str] = ()
    citations: Sequence[str] = ()
    method: Method | None = None

    @property
    def help_paragraphs(self) -> list[str]:
        return [" ".join(paragraph.split()) for paragraph in self.help.strip().split("\n\n")]

    @property
    def outputs(self) -> list[Output]:
        """With the figure that every algorithm gives."""
        return [*self.gives, WARNINGS]
