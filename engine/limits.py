"""Which zones a scan may report."""

from __future__ import annotations

import enum
from dataclasses import dataclass, field, replace
from typing import Any

from ._base.arrays import Bools, Floats, Numbers
from ._base.validation import require, require_range, require_share

# Sums of the same numbers in another order differ by less than this, relatively.
ROUNDING = 1e-10


class Direction(enum.IntEnum):
    """Whether a scan looks for more cases than expected, for fewer, or for both in one test.

    Examples
    --------
    >>> from clusterscan.engine import Direction, Places, Poisson, WindowScan, scan
    >>> street, cases = Places([(x, 0) for x in range(6)]), [30, 28, 9, 11, 10, 8]
    >>> model = Poisson([1000] * 6, 96)
    >>> scan(WindowScan(street, model, direction=Direction.LOW), cases).clusters[0].members.tolist()
    [3, 4, 5]
    """

    HIGH = 0
    LOW = 1
    BOTH = 2

    @classmethod
    def of(cls, value: Any) -> Direction:
        require(value in list(cls), f"`direction` is {value!r}, and must be Direction.HIGH, LOW or BOTH.")
        return cls(value)


@dataclass(frozen=True)
class Limits:
    """Which zones a scan may report. All limits are inclusive.

    Parameters
    ----------
    max_share : float
        Of the expected cases, above 0 and up to 1.
    max_areas : int
        The most places; 0 for no limit.
    max_radius : float
        In the places' units, or metres on the globe; 0 for no limit.
    min_cases : int
        The fewest cases of a high zone.
    min_low_cases : int
        The fewest cases of a low zone. This and the rest are for the scans by windows. Others refuse them.
    min_risk, max_risk : float, optional
        The least relative risk of a high zone, and the greatest of a low one.
    risk_is_ratio : bool
        Whether those two are of observed over expected cases.
    sizes, max_size : array and float, optional
        A second measure of each place's size, and the share of it that a zone may hold.

    Examples
    --------
    >>> from clusterscan.engine import Limits
    >>> round(Limits(max_share=0.1).max_expected(200))
    20
    """

    max_share: float = 0.5
    max_areas: int = 0
    max_radius: float = 0.0
    min_cases: int = 2
    min_low_cases: int = 0
    min_risk: float | None = None
    max_risk: float | None = None
    risk_is_ratio: bool = False
    sizes: Floats | None = field(default=None, compare=False)
    max_size: float = 1.0

    def __post_init__(self) -> None:
        require_share("max_share", self.max_share)
        require_range("max_areas", self.max_areas, 0, whole=True)
        require_range("max_radius", self.max_radius, 0)
        require_range("min_cases", self.min_cases, 0)
        require_range("min_low_cases", self.min_low_cases, 0)
        require_range("min_risk", self.min_risk or 1, 1)
        require_range("max_risk", self.max_risk or 0, 0, 1)
        require_share("max_size", self.max_size)

    def allow(self, is_high: Any, cases: Numbers, expected: Floats, total: Any) -> Bools:
        """Whether high or low zones have enough cases, and a risk far enough from 1."""
        high, low = (cases >= least * (1 - ROUNDING) for least in (self.min_cases, self.min_low_cases))
        if self.min_risk is not None or self.max_risk is not None:
            inside = cases
            outside = expected
            if not self.risk_is_ratio:  # the relative risk, without a division
                inside = cases * (total - expected)
                outside = expected * (total - cases)
            if self.min_risk is not None:
                high = high & (inside >= self.min_risk * outside * (1 - ROUNDING))
            if self.max_risk is not None:
                low = low & (inside <= self.max_risk * outside * (1 + ROUNDING))
        return (is_high & high) | ((is_high ^ True) & low)

    def fewest_cases(self, direction: Direction) -> float:
        """That any zone of a scan in this direction holds."""
        if direction == Direction.BOTH:
            return min(self.min_cases, self.min_low_cases)
        return self.min_cases if direction == Direction.HIGH else self.min_low_cases

    def asks_for_many(self, direction: Direction) -> bool:
        """Whether that is more than usual, and so rules out enough zones for a search to look at it first."""
        return self.fewest_cases(direction) > Limits.min_cases

    def least_departure(self, side: Direction) -> float:
        """Of a high zone's risk from 1, or of a low zone's."""
        risk = self.min_risk if side == Direction.HIGH else self.max_risk
        return 0 if risk is None else abs(risk - 1)

    @property
    def on_size(self) -> Limits:
        """These limits on a zone's size, with the usual ones on its cases and risk."""
        return Limits(self.max_share, self.max_areas, self.max_radius, sizes=self.sizes, max_size=self.max_size)

    @property
    def on_counts(self) -> Limits:
        """These limits on a zone's cases and risk, with the usual ones on its size."""
        usual = Limits()
        return replace(self, max_share=usual.max_share, max_areas=0, max_radius=0, sizes=None, max_size=usual.max_size)

    def refuse_those_of_windows(self, search: str) -> None:
        """For a search that cannot heed them."""
        is_set = {
            "min_low_cases": self.min_low_cases > 0,
            "min_risk": self.min_risk is not None,
            "max_risk": self.max_risk is not None,
            "sizes": self.sizes is not None,
        }
        for name in is_set:
            require(not is_set[name], f"{search} cannot heed `{name}` of its limits. Clear it, or use WindowScan.")

    def max_expected(self, total: float) -> float:
        """The most expected cases that a zone may hold, on a map of `total` cases."""
        return self.max_share * total * (1 + ROUNDING)

    def without(self, is_removed: Bools) -> Limits:
        """For the map that is left once these places are taken out."""
        return self if self.sizes is None else replace(self, sizes=self.sizes * ~is_removed)
