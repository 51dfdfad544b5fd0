"""Which zones a scan may report."""

from __future__ import annotations

import enum
from dataclasses import dataclass
from typing import Any

from .validation import require, require_range, require_share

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

    def __post_init__(self) -> None:
        require_share("max_share", self.max_share)
        require_range("max_areas", self.max_areas, 0, whole=True)
        require_range("max_radius", self.max_radius, 0)
        require_range("min_cases", self.min_cases, 0)

    def max_expected(self, total: float) -> float:
        """The most expected cases that a zone may hold, on a map of `total` cases."""
        return self.max_share * total * (1 + ROUNDING)
