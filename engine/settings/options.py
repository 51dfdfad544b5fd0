"""The kinds of setting that an algorithm can take. Each knows the type of its value, and checks it.

Labels and help are declared in English, and translated where they are shown.
"""

from __future__ import annotations

import enum
import re
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Generic, NoReturn, Optional, TypeVar

from .._base.text import tr
from ..errors import InputError

if TYPE_CHECKING:
    from ..inputs.tables.sources import Crs, Source  # noqa: F401 (they are named in quotes below)
    from ..preparing.rasters import RasterSource  # noqa: F401

Value = TypeVar("Value", covariant=True)
SameOption = TypeVar("SameOption", bound="Option[Any]")


class Holds(enum.Enum):
    """The features of a layer."""

    POINTS = enum.auto()
    LINES = enum.auto()
    POLYGONS = enum.auto()
    ANY_GEOMETRY = enum.auto()
    ROWS = enum.auto()  # with or without a geometry


@dataclass(frozen=True, eq=False)
class Option(Generic[Value]):
    name: str
    label: str
    help: str
    default: Any = None  # what scripts get; it never changes once released
    recommended: Any = None  # what dialogs and Python calls open on, where that is better
    kept_in_python: Any = None  # what Python calls open on instead, as they did before `recommended` changed
    optional: bool = False
    advanced: bool = False
    needs: str = ""  # a sentence for the user who set it where it has no effect
    quicker: str = ""  # how it shortens a long run, with {0} for its label

    blank: ClassVar[Any] = None  # the value of one that is not set and has no default

    @property
    def python_default(self) -> Any:
        return next((value for value in (self.kept_in_python, self.recommended) if value is not None), self.default)

    def but(self: SameOption, **changes: Any) -> SameOption:
        """The same setting, as another algorithm offers it."""
        return replace(self, **changes)

    def checked(self, given: Any) -> Value | None:
        """The value in its plain form; the default for none."""
        if given is not None and not (isinstance(given, str) and not given):
            return self._converted(given)
        if self.default is None and not self.optional:
            raise InputError(tr("“{0}” ({1}) is needed.").format(tr(self.label), self.name))
        return self.default

    def shown(self, value: Any) -> str:
        """For the report."""
        return str(value)

    def _converted(self, given: Any) -> Value:
        return given

    def _refuse(self, given: Any, wanted: str) -> NoReturn:
        message = tr("“{0}” ({1}) is {2!r}, and must be {3}.")
        raise InputError(message.format(tr(self.label), self.name, given, wanted))


@dataclass(frozen=True, eq=False)
class InputLayer(Option["Source | Path | None"]):
    """A layer or frame as a plain table, or the path of a table that the engine reads itself."""

    holds: tuple[Holds, ...] = (Holds.ROWS,)
    are_places: bool = False  # whether its features are the map, of which there may be fewer than of records

    def shown(self, value: Any) -> str:
        return str(getattr(value, "name", value))


class InputRaster(Option["RasterSource | None"]):
    """A file that the engine reads itself, a window at a time."""

    def shown(self, value: Any) -> str:
        return value.name


@dataclass(frozen=True, eq=False)
class MapLayer(Option[Any]):
    """A layer of QGIS itself, with its style."""

    holds: tuple[Holds, ...] = (Holds.ANY_GEOMETRY,)


class MapLayers(Option[Any]):
    pass


@dataclass(frozen=True, eq=False)
class InputFile(Option[Optional[Path]]):
    extensions: tuple[str, ...] = ()

    def shown(self, value: Path) -> str:
        return value.name

    def _converted(self, given: Any) -> Path:
        try:
            return Path(given)
        except TypeError:
            self._refuse(type(given).__name__, tr("the path of a file"))


class CrsChoice(Option["Crs | None"]):
    def shown(self, value: Any) -> str:
        return value.name


@dataclass(frozen=True, eq=False)
class _OfLayer(Option[Value]):
    of: InputLayer | None = None

    @property
    def layer_name(self) -> str:
        return self.of.name if self.of else ""


class FieldName(_OfLayer[str]):
    """A field of any type, since numbers and dates often come as text."""

    blank = ""

    def _converted(self, given: Any) -> str:
        if not isinstance(given, (str, int)):
            self._refuse(type(given).__name__, tr("the name of a field"))
        return str(given)


class FieldNames(_OfLayer[tuple[str, ...]]):
    blank = ()

    def shown(self, value: tuple[str, ...]) -> str:
        return ", ".join(value)

    def _converted(self, given: Any) -> tuple[str, ...]:
        if isinstance(given, str):
            return (given,)
        if not isinstance(given, Iterable):
            self._refuse(given, tr("a list of fields"))
        return tuple(map(str, given))


@dataclass(frozen=True, eq=False)
class _FromList(Option[Value]):
    choices: Mapping[str, str] = field(default_factory=dict)  # words and labels. Scripts count on their order

    def _word(self, given: Any) -> str:
        word = re.sub(r"[\s-]", "_", str(given).lower())
        if word not in self.choices:
            self._refuse(given, tr("one of {0}").format(", ".join(self.choices)))
        return word


@dataclass(frozen=True, eq=False)
class Choice(_FromList[str]):
    """The first is the default."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "default", next(iter(self.choices)))

    def shown(self, value: str) -> str:
        return tr(self.choices[value])

    def _converted(self, given: Any) -> str:
        return self._word(given)


class Choices(_FromList[tuple[str, ...]]):
    blank = ()

    def shown(self, value: tuple[str, ...]) -> str:
        return ", ".join(tr(self.choices[word]) for word in value)

    def _converted(self, given: Any) -> tuple[str, ...]:
        if isinstance(given, str) or not isinstance(given, Iterable):
            return (self._word(given),)
        return tuple(map(self._word, given))


@dataclass(frozen=True, eq=False)
class Integer(Option[int]):
    low: int = 0
    high: int = 2**31 - 1

    blank = 0

    def _converted(self, given: Any) -> int:
        if not isinstance(given, Real) or not self.low <= float(given) <= self.high or float(given) % 1:
            self._refuse(given, tr("a whole number from {0:,.10g} to {1:,.10g}").format(self.low, self.high))
        return int(float(given))


@dataclass(frozen=True, eq=False)
class Number(Option[float]):
    low: float = 0
    high: float = 1e12
    decimals: int = 2

    blank = 0.0

    def shown(self, value: float) -> str:
        return f"{value:.12g}"

    def _converted(self, given: Any) -> float:
        if not isinstance(given, Real) or not self.low <= float(given) <= self.high:
            self._refuse(given, tr("from {0:,.10g} to {1:,.10g}").format(self.low, self.high))
        return float(given)


@dataclass(frozen=True, eq=False)
class Flag(Option[bool]):
    default: Any = False

    def shown(self, value: bool) -> str:
        return tr("Yes") if value else tr("No")

    def _converted(self, given: Any) -> bool:
        if given not in (True, False):
            self._refuse(given, tr("True or False"))
        return bool(given)


@dataclass(frozen=True, eq=False)
class Text(Option[str]):
    optional: bool = True

    blank = ""

    def _converted(self, given: Any) -> str:
        return str(given)


class TextList(Text):
    """Items with semicolons between them. Python may give a list."""

    def _converted(self, given: Any) -> str:
        if isinstance(given, str) or not isinstance(given, Iterable):
            return str(given)
        if isinstance(given, Set):
            self._refuse(given, tr("a list, since a set has no order"))
        items = list(map(str, given))
        if any(";" in item for item in items):
            self._refuse(items, tr("a list of items without semicolons"))
        return "; ".join(items)


@dataclass(frozen=True, eq=False)
class Day(Option[Optional[date]]):
    optional: bool = True

    def _converted(self, given: Any) -> date:
        try:
            return datetime.fromisoformat(str(given)).date()
        except ValueError:
            self._refuse(given, tr("a date such as {0}").format(date(2024, 1, 31)))


Options = list[Option[Any]]


def advanced(options: Iterable[Option[Any]]) -> Options:
    """The same options, under the dialog's heading Advanced."""
    return [option.but(advanced=True) for option in options]
