"""The checked values of one run, which know whether each of them came to be used."""

from __future__ import annotations

import copy
import difflib
import enum
from collections.abc import Collection, Mapping, Sequence
from types import MappingProxyType
from typing import Any, TypeVar

from .._base.text import tr
from ..errors import InputError
from .options import Choice, FieldName, FieldNames, InputLayer, Option
from .outputs import Output

Value = TypeVar("Value")
Member = TypeVar("Member", bound=enum.Enum)


class RunSettings:
    """`settings[MAX_AREAS]` has the type of that option. Read a setting only where it takes effect, or `dismiss` it.

    `wanted` names the outputs that will be asked for.
    """

    def __init__(self, options: Sequence[Option[Any]], given: Mapping[str, Any], wanted: Collection[str] = ()) -> None:
        self._options = {option.name: option for option in options}
        for name in given:
            if name not in self._options:
                similar = ", ".join(difflib.get_close_matches(name, self._options) or self._options)
                message = tr("This analysis has no setting {0}. Perhaps you mean: {1}.")
                raise InputError(message.format(name, similar))
        self._values = {name: option.checked(given.get(name)) for name, option in self._options.items()}
        self._wanted = set(wanted)
        self._read: dict[str, set[Any]] = {}  # by name, what each stood for where it was left empty
        self._reasons: dict[str, str] = {}  # why each dismissed one had no effect

    def __getitem__(self, option: Option[Value]) -> Value:
        value = self._values[self.declared(option).name]
        stand_ins = self._read.setdefault(option.name, set())
        if value is None:
            value = self.declared(option).default
            stand_ins.add(value)
        return option.blank if value is None else value

    def required(self, option: Option[Value | None]) -> Value:
        """For a kind of option whose value may be None, where this one must be set."""
        value = self[option]
        if value is None:
            raise InputError(tr("“{0}” ({1}) is needed.").format(self.label(option), option.name))
        return value

    def if_offered(self, option: Option[Value]) -> Value:
        """For code that several algorithms share: the option's default, where this algorithm does not have it."""
        if self.offers(option):
            return self[option]
        return option.blank if option.default is None else option.default

    def member(self, option: Choice, kind: type[Member]) -> Member:
        """A choice as the enum's member of the same name."""
        return kind[self[option].upper()]

    def chose(self, option: Choice, word: str) -> bool:
        if word not in option.choices:
            raise KeyError(f"{option.name} has no choice {word!r}.")
        return self.if_offered(option) == word

    def dismiss(self, *options: Option[Any], because: str = "") -> None:
        """Take back settings that were read, and have no effect after all."""
        for option in options:
            self._read.pop(option.name, None)
            self._reasons[option.name] = because

    def offers(self, option: Option[Any]) -> bool:
        return option.name in self._options

    def wants(self, output: Output) -> bool:
        return output.name in self._wanted

    def declared(self, option: Option[Value]) -> Option[Value]:
        """The option as this algorithm has it, perhaps with another label or default."""
        if not self.offers(option):
            raise KeyError(f"The algorithm does not take {option.name}.")
        return self._options[option.name]

    def label(self, option: Option[Any]) -> str:
        """The setting as the dialog names it."""
        return tr(self._options.get(option.name, option).label)

    def is_changed(self, option: Option[Any]) -> bool:
        """Whether the user has set it to something of their own. Asking does not count as reading it."""
        if not self.offers(option):
            return False
        own = self.declared(option)
        value = self._values[option.name]
        if isinstance(value, str):
            value = value.strip()
        return value not in (
            None,
            own.blank if own.default is None else own.default,
            own.recommended,
            own.kept_in_python,
        )

    @property
    def values(self) -> Mapping[str, Any]:
        """By name, with None for those not set. Looking here does not count as reading them."""
        return MappingProxyType(self._values)

    def fields_of(self, layer: InputLayer) -> list[str]:
        """The names that the settings give for this layer's fields."""
        names: list[str] = []
        for option in self._options.values():
            value = self._values[option.name]
            if value and isinstance(option, (FieldName, FieldNames)) and option.layer_name == layer.name:
                names += [value] if isinstance(value, str) else value
        return names

    def narrowed(self, own: Sequence[Option[Any]], without: Sequence[Option[Any]]) -> RunSettings:
        """For one of several scans that an algorithm can run: its `own` options, and none that only others have."""
        view = copy.copy(self)
        hidden = {option.name for option in without}
        view._options = {name: option for name, option in self._options.items() if name not in hidden}
        view._options.update({option.name: option for option in own})
        return view

    def idle(self) -> dict[Option[Any], str]:
        """The settings that the user changed and that had no effect, each with the reason if it is known."""
        return {
            option: self._reasons.get(name) or tr(option.needs)
            for name, option in self._options.items()
            if self.is_changed(option) and name not in self._read
        }

    def in_force(self) -> dict[Option[Any], Any]:
        """The settings that took effect, but for those that are empty or off by default."""
        found = {}
        for name, option in self._options.items():
            value = self._values[name]
            if value is None and len(self._read.get(name, ())) == 1:
                (value,) = self._read[name]
            if name in self._read and value not in (None, "", ()) and (value != 0 or option.default):
                found[option] = value
        return found
