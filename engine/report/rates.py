"""Cases for a round number of people: the scale on which a report gives its rates."""

from __future__ import annotations

from dataclasses import dataclass

from .._base.arrays import Numbers
from .._base.text import tr
from ..zones import Zone
from .wording import count

_YEAR = 365.25


@dataclass(frozen=True)
class Rates:
    cases: float
    people: float
    days: Numbers | None  # of each period, where rates are per unit of time
    is_share: bool = False  # among cases and controls, which gives no incidence

    @property
    def _unit_days(self) -> float:
        return _YEAR if self.days is not None and self.days.sum() >= 365 else 1

    def _time(self, periods: slice) -> float:
        return 1 if self.days is None else float(self.days[periods].sum()) / self._unit_days

    @property
    def _risk(self) -> float:
        return self.cases / self.people / self._time(slice(None))

    @property
    def _base(self) -> int:
        if self.is_share:
            return 100
        return 1000 if self._risk >= 0.001 else 100_000

    @property
    def overall(self) -> float:
        return self._base * self._risk

    @property
    def unit(self) -> str:
        if self.is_share:
            return tr("% of those studied")
        timed = tr("per {0:,} a year") if self._unit_days > 1 else tr("per {0:,} a day")
        return (tr("per {0:,}") if self.days is None else timed).format(self._base)

    @property
    def overall_in_words(self) -> str:
        return f"{count(self.overall)}{'' if self.is_share else ' '}{self.unit}"

    def inside(self, zone: Zone) -> float | None:
        if not zone.population:
            return None
        first, last = zone.periods or (0, 0)
        return self._base * zone.cases / zone.population / self._time(slice(first, last + 1))
