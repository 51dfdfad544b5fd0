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
    """The user's questions, as headings. The toolbox sorts them, hence the numbers. In lower case, a name is the id."""

    PREPARE = "1. Are my data ready?"
    INQUIRY = "2. Is there an excess here?"
    SPATIAL = "3. Where is the risk high?"
    SHAPE = "4. What shape has the cluster?"
    SPACETIME = "5. Is there an outbreak?"
    OTHER = "6. Where do outcomes or trends differ?"
    EVALUATE = "7. How sure is the answer?"
    PRESENT = "8. How do I hand it over?"
    SATSCAN = "9. What of my SaTScan studies?"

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
    question: str = ""  # that it answers, to follow its title in the toolbox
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
