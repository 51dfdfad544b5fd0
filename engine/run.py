"""One run of an algorithm: its settings, its log and its progress."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable

from .settings import Option, Settings
from .work import Work


@dataclass(frozen=True)
class Algorithm:
    """What an algorithm is called, takes and gives. Declaring one needs no NumPy."""

    id: str
    title: str
    group: str
    options: list[Option]  # in the dialog's order, outputs last
    tags: tuple[str, ...] = ()
    citations: tuple[str, ...] = ()
    search_options: tuple[Option, ...] = ()  # those of a scan's options that its search reads
    zone_fields: tuple[str, ...] = ()  # which of the optional fields its clusters have


class Run:
    """`wanted` names the outputs that will be asked for. `on_info` and `on_warning` receive the log as it grows."""

    def __init__(
        self,
        algorithm: Algorithm,
        values: Mapping[str, Any],
        work: Work | None = None,
        *,
        wanted: Collection[str] = (),
        on_info: Callable[[str], object] | None = None,
        on_warning: Callable[[str], object] | None = None,
    ) -> None:
        self.algorithm, self.settings = algorithm, Settings(algorithm.options, values)
        self.work, self.wanted = work or Work(), wanted
        self.log: list[str] = []
        self.warnings: list[str] = []
        self.facts: dict[str, str] = {}  # what was read, for the report
        self.stated: list[tuple[str, str, str]] = []  # a parameter file's settings, which the report gives instead
        self.files: list[Path] = []  # those that were read besides the inputs, which no output may replace
        self.citations = list(algorithm.citations)
        self._on_info, self._on_warning = on_info, on_warning
        self.on_notice = on_info

    def info(self, message: str) -> None:
        self.log.append(message)
        if self._on_info:
            self._on_info(message)

    def notice(self, message: str) -> None:
        """What should be seen at once, but is no fault, and so no warning."""
        self.log.append(message)
        if self.on_notice:
            self.on_notice(message)

    def note(self, label: str, fact: str) -> None:
        self.facts[label] = fact
        self.info(f"{label}: {fact}")

    def warn(self, message: str) -> None:
        self.warnings.append(message)
        if self._on_warning:
            self._on_warning(message)
