"""Let an algorithm run any of several scans, with that scan's own settings."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ..._base.feedback import Feedback
from ..._base.text import tr
from ...errors import InputError
from ...settings.algorithm import Algorithm, Method
from ...settings.options import Choice, Option
from ...settings.values import RunSettings
from . import limits, tables, trees, windows

# Where the scans' own defaults differ, the option has none, and these labels.
_COMMON_LABELS = {
    limits.MAX_AREAS.name: "Largest cluster, in places",
    windows.STRENGTH.name: "Strength of the shape penalty",
}


class Methods:
    """Models store the choice by its position, so a new scan goes last."""

    def __init__(self, *scans: Algorithm) -> None:
        self._scans = {scan.id: scan for scan in scans}
        self._methods = {scan.id: scan.method for scan in scans if scan.method}
        self.choice = Choice(
            "METHOD",
            "Scan",
            "The scan that finds each map's most likely cluster. Its settings are under Advanced.",
            choices={name: self._scans[name].title for name in self._methods},
        )
        users: dict[str, dict[str, Option[Any]]] = {}
        for name, method in self._methods.items():
            for option in method.options:
                users.setdefault(option.name, {})[self._scans[name].title] = option
        self._merged = list(map(_merged, users.values()))

    @property
    def options(self) -> Sequence[Option[Any]]:
        return [self.choice, *self._merged, tables.STUDY_AREA]

    def borrow(self, name: str, settings: RunSettings, feedback: Feedback) -> tuple[Method, RunSettings]:
        """A scan's method, and the settings as it sees them: its own defaults fill those that were left empty."""
        scan = self._scans[name]
        method = self._methods[name]
        own = settings.narrowed(method.options, without=self._merged)
        if settings.is_changed(limits.DIRECTION) and not own.offers(limits.DIRECTION):
            message = tr("{0} looks for high risk only. Change “Look for”, or choose another scan.")
            raise InputError(message.format(tr(scan.title)))
        if settings.is_changed(windows.NETWORK) and not own.offers(windows.NETWORK):
            message = tr("{0} cannot follow a network. Clear “Network”, or choose the circular scan.")
            raise InputError(message.format(tr(scan.title)))
        feedback.cite(*scan.citations)
        return method, own


def _merged(users: dict[str, Option[Any]]) -> Option[Any]:
    """One option for the scans that share its name, which `users` has by their titles."""
    first = next(iter(users.values()))
    first = first.but(advanced=True, needs=f"It is for other scans or settings. Used by: {', '.join(users)}.")
    has_one_default = len({option.default for option in users.values()}) == 1
    if has_one_default or first.name == trees.MAX_CASES.name:  # that one was released with the first scan's default
        return first.but(help=f"{first.help} Used by: {', '.join(users)}.")
    defaults = "; ".join(f"{title}: {option.default:g}" for title, option in users.items())
    help_text = f"As in the scan's own dialog. If not set, its default: {defaults}."
    return type(first)(
        first.name, _COMMON_LABELS[first.name], help_text, optional=True, advanced=True, needs=first.needs
    )
