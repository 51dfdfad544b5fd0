"""The kinds of output that an algorithm can give. One is known by its name, whatever its label."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, TypeVar

from .options import Holds

SameOutput = TypeVar("SameOutput", bound="Output")


@dataclass(frozen=True, eq=False)
class Output:
    name: str
    label: str
    help: str = ""
    optional: bool = False
    made: bool = True  # whether an optional one is made unless the user decides

    def but(self: SameOutput, **changes: Any) -> SameOutput:
        """The same output, as another algorithm gives it."""
        return replace(self, **changes)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Output) and other.name == self.name

    def __hash__(self) -> int:
        return hash(self.name)


@dataclass(frozen=True, eq=False)
class TableOutput(Output):
    holds: Holds = Holds.ROWS


class RasterOutput(Output):
    pass


class ReportOutput(Output):
    """A page of HTML."""


class PageOutput(Output):
    """A page to print."""


class FolderOutput(Output):
    pass


class Figure(Output):
    """A number, for models and scripts."""
