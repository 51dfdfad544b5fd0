"""The options of an algorithm, and the checked values of one run. Dialogs and Python calls both end up here."""

from __future__ import annotations

import difflib
import enum
import re
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from numbers import Real
from types import MappingProxyType
from typing import Any, TypeVar

from ._base.text import tr
from .errors import InputError

Member = TypeVar("Member", bound=enum.Enum)
OUTPUT_KINDS = ("table", "raster", "report", "document", "folder", "figure")


@dataclass(frozen=True)
class Option:
    """An output, or an input: a layer, file, crs, field(s), choice(s), integer, number, flag, text or date."""

    name: str
    kind: str
    label: str
    help: str = ""
    default: Any = None  # what scripts get; it never changes once released
    recommended: Any = None  # what dialogs and Python calls open on, where that is better
    optional: bool = False
    advanced: bool = False
    choices: Mapping[str, str] = field(default_factory=dict)  # words and labels. Scripts count on their order
    bounds: tuple[float, float] = (0, 2**31 - 1)
    decimals: int = 2
    parent: str = "INPUT"  # the layer that a field belongs to
    holds: tuple[str, ...] = ()  # a layer's points, lines, polygons, any or none; a file's extensions

    def checked(self, value: Any) -> Any:
        """The value in its plain form; the default for none."""
        if value is None or (isinstance(value, str) and not value):
            if self.default is None and not self.optional:
                raise InputError(tr("“{0}” ({1}) is needed.").format(self.label, self.name))
            return "" if self.default is None and self.kind in ("field", "text") else self.default
        if self.kind == "choice":
            word = re.sub(r"[\s-]", "_", str(value).lower())
            self._require(word in self.choices, value, tr("one of {0}").format(", ".join(self.choices)))
            return word
        if self.kind == "choices":
            return tuple(map(replace(self, kind="choice").checked, (value,) if isinstance(value, str) else value))
        if self.kind in ("integer", "number"):
            (low, high), is_whole = self.bounds, self.kind == "integer"
            fits = isinstance(value, Real) and low <= float(value) <= high and not (is_whole and float(value) % 1)
            wanted = tr("a whole number from {0:,.10g} to {1:,.10g}") if is_whole else tr("from {0:,.10g} to {1:,.10g}")
            self._require(fits, value, wanted.format(low, high))
            return (int if is_whole else float)(value)
        if self.kind == "flag":
            self._require(value in (True, False), value, tr("True or False"))
            return bool(value)
        if self.kind == "date":
            return self._date(value)
        if self.kind == "fields":
            return (value,) if isinstance(value, str) else tuple(map(str, value))
        if self.kind == "field":
            self._require(isinstance(value, (str, int)), type(value).__name__, tr("the name of a field"))
        if self.name == "ORDER" and isinstance(value, Iterable) and not isinstance(value, str):
            return self._order(value)
        return str(value) if self.kind in ("field", "text") else value

    def _order(self, categories: Iterable[Any]) -> str:
        """A list of categories, as it would be typed in the dialog."""
        self._require(not isinstance(categories, Set), categories, tr("a list, since a set has no order"))
        names = list(map(str, categories))
        self._require(not any(";" in name for name in names), names, tr("a list of categories without semicolons"))
        return "; ".join(names)

    def _date(self, value: Any) -> Any:
        try:
            return datetime.fromisoformat(str(value)).date()
        except ValueError:
            self._require(False, value, tr("a date such as {0}").format(date(2024, 1, 31)))

    def _require(self, holds: bool, value: Any, wanted: str) -> None:
        if not holds:
            raise InputError(tr("“{0}” ({1}) is {2!r}, and must be {3}.").format(self.label, self.name, value, wanted))


class Settings:
    """Frozen values, by the options' names: `settings["MAX_AREAS"]`, or `settings.max_areas`."""

    options: Mapping[str, Option]
    _values: Mapping[str, Any]
    _consulted: set[str]

    def __init__(self, options: Sequence[Option], values: Mapping[str, Any]) -> None:
        inputs = {option.name: option for option in options if option.kind not in OUTPUT_KINDS}
        for name in values.keys() - inputs.keys():
            similar = ", ".join(difflib.get_close_matches(name, inputs) or inputs)
            raise InputError(tr("This analysis has no setting {0}. Perhaps you mean: {1}.").format(name, similar))
        checked = {name: option.checked(values.get(name)) for name, option in inputs.items()}
        vars(self).update(options=MappingProxyType(inputs), _values=MappingProxyType(checked), _consulted=set())

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("Settings are frozen. Use `changed`.")

    def __getitem__(self, name: str) -> Any:
        """None for a setting that the algorithm does not have."""
        self._consulted.add(name)
        return self._values.get(name)

    def __getattr__(self, name: str) -> Any:
        if name.upper() not in vars(self).get("_values", ()):
            raise AttributeError(name)
        return self[name.upper()]

    def changed(self, **values: Any) -> Settings:
        changed = Settings(list(self.options.values()), {**self._values, **values})
        vars(changed).update(_consulted=self._consulted)
        return changed

    def in_force(self) -> list[tuple[Option, Any]]:
        """The settings that the run has asked for, but for those that are empty or off by default."""
        asked = [(option, self._values[name]) for name, option in self.options.items() if name in self._consulted]
        return [
            (option, value) for option, value in asked if value not in (None, "", ()) and (value != 0 or option.default)
        ]

    def offers(self, name: str) -> bool:
        return name in self.options

    def given(self, name: str) -> bool:
        """Whether the algorithm has this setting and it has a value, be that its default."""
        return self._values.get(name) is not None and self._values[name] != ""

    def label(self, name: str) -> str:
        """The setting as the dialog names it."""
        return self.options[name].label

    def member(self, name: str, kind: type[Member]) -> Member:
        """A choice as the enum's member of the same name."""
        return kind[self[name].upper()]
