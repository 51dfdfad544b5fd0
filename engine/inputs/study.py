"""What every kind of data has in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

from .._base.periods import Periods
from .._base.text import listing, tr
from .geography.sites import Sites


@dataclass(frozen=True)
class Subject:
    """What was counted or measured, as the user knows it."""

    table: str
    field: str = ""
    adjusted_for: Sequence[str] = ()  # in words: what the expected cases allow for

    def __str__(self) -> str:
        return f"{self.table} ({self.field})" if self.field else self.table


def adjustment(adjusted_for: Sequence[str]) -> str:
    return tr("Adjusted for {0}").format(listing(adjusted_for)) if adjusted_for else tr("Not adjusted")


class Study(ABC):
    """Checked data, with the sites that lead back to their table. The kinds are in `studies`."""

    sites: Sites
    subject: Subject
    periods: Periods | None
    has_gaps = False  # whether days that were not reported are left out of the people and the expected cases

    @abstractmethod
    def about(self) -> str:
        """The data, in a sentence."""

    def subtitle(self, also_adjusted_for: Sequence[str] = ()) -> str:
        return f"{self.about()} {adjustment([*self.subject.adjusted_for, *also_adjusted_for])}."

    @property
    def is_people(self) -> bool:
        """Whether each point is one person, who is a case or not."""
        return False

    @property
    def set_names(self) -> list[str]:
        """Empty unless several data sets are scanned in one test."""
        return []

    def extent(self) -> str:
        """Where and when, to follow a count."""
        text = ""
        if len(self.sites.places) > 1 and not self.is_people:
            text = tr(" in {0} places").format(f"{len(self.sites.places):,}")
        if self.periods:
            first = self.periods.name(self.periods.first_day(0))
            last = self.periods.name(self.periods.last_day(len(self.periods) - 1))
            text += tr(", from {0} to {1}").format(first, last)
        return text
