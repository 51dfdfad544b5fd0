"""What a run tells as it goes: its progress, log and warnings, and the facts for its report."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Callable

from ..work import Work

Listener = Callable[[str], object]


class Feedback:
    """The listeners receive the messages as they come."""

    def __init__(
        self,
        work: Work | None = None,
        *,
        on_info: Listener | None = None,
        on_notice: Listener | None = None,
        on_warning: Listener | None = None,
    ) -> None:
        self.work = work or Work()
        self.log: list[str] = []
        self.warnings: list[str] = []
        self.facts: dict[str, str] = {}  # what was read
        self.files: list[Path] = []  # those that were read besides the inputs, which no output may replace
        self.citations: list[str] = []
        self._on_info = on_info
        self._on_notice = on_notice or on_info
        self._on_warning = on_warning

    def info(self, message: str) -> None:
        self.log.append(message)
        if self._on_info:
            self._on_info(message)

    def notice(self, message: str) -> None:
        """What should be seen at once, but is no fault, and so no warning."""
        self.log.append(message)
        if self._on_notice:
            self._on_notice(message)

    def note(self, label: str, fact: str) -> None:
        self.facts[label] = fact
        self.info(f"{label}: {fact}")

    def warn(self, message: str) -> None:
        self.warnings.append(message)
        if self._on_warning:
            self._on_warning(message)

    def cite(self, *papers: str) -> None:
        self.citations += [paper for paper in papers if paper not in self.citations]

    @contextmanager
    def muted(self) -> Iterator[None]:
        """Drop what is told meanwhile, as when a step is repeated that has been told of once."""
        before = dict(vars(self))
        self.log = []
        self.warnings = []
        self.facts = {}
        self._on_info = None
        self._on_warning = None
        try:
            yield
        finally:
            vars(self).update(before)
