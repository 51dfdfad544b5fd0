"""What a search finds."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from ._base.arrays import Ints
from .limits import ROUNDING


@dataclass(frozen=True)
class Window:
    """A circle or an ellipse about a zone's centre."""

    radius: float  # the semi-minor axis
    ratio: float = 1.0  # the long axis over the short one
    angle: float = 0.0  # of the long axis, in radians anticlockwise from east
    origin: tuple[float, float] | None = None  # where it is centred, if not on a place


@dataclass(frozen=True)
class RiskEstimate:
    """A shrunk relative risk and its limits. Infinity stands for no limit, as when a zone holds every case."""

    shrunk: float
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Zone:
    """A set of places and its score. Inference fills in the p-values.

    Attributes
    ----------
    members : array
        The positions of its places.
    cases, expected, llr, score, p_value, p_gumbel, relative_risk : float
        As the fields of the layer of clusters. The comments below explain the rest.

    Examples
    --------
    >>> from clusterscan.engine import Zone
    >>> Zone([0, 1], cases=30, expected=10, total=100).relative_risk
    3.857142857142857
    """

    members: Ints
    cases: float
    expected: float
    total: float  # the cases that the zone is compared with, its own included
    llr: float = 0.0
    score: float = 0.0  # the log likelihood ratio after any penalty
    population: float | None = None
    centre: int | None = None
    window: Window | None = None
    regularity: float | None = None
    periods: tuple[int, int] | None = None  # the first and the last, counted from 0
    p_value: float | None = None
    p_gumbel: float | None = None
    p_attain: float | None = None
    recurrence: float | None = None  # in periods
    high: bool | None = None  # for a statistic whose side does not follow from the cases
    estimates: dict[str, Any] = field(default_factory=dict)  # of a statistic other than counts
    p_varied: float | None = None  # the p-value that allows for the variation of the whole map
    stands_out: bool | None = None  # from that variation; None where there is no `p_varied`
    mirror_of: Zone | None = None  # a zone of the opposite side, without which this one would not be significant
    is_trend: bool = False  # whether it is significant only because the whole map rose or fell with it
    risk: RiskEstimate | None = None  # the relative risk that allows for the zone having been picked

    @property
    def is_high(self) -> bool:
        return self.cases > self.expected if self.high is None else self.high

    @property
    def observed_over_expected(self) -> float:
        return self.cases / self.expected

    @property
    def relative_risk(self) -> float | None:
        """The risk inside over the risk outside; None where the zone holds every case."""
        outside = self.total - self.cases
        if outside <= ROUNDING * self.total:
            return None
        return self.observed_over_expected * (self.total - self.expected) / outside
