"""The circular and elliptic scans (Kulldorff 1997; Kulldorff et al. 2006)."""

from __future__ import annotations

from collections.abc import Sequence

from .._base.arrays import Bools, Numbers
from .._base.validation import require_length
from ..limits import Direction, Limits
from ..models import Model
from ..places import Places
from ._counts.scoring import Scoring
from ._counts.search import CountSearch
from .orderings import Ordering
from .shapes import CIRCLES, Shape
from .spans import Spans


class WindowScan(CountSearch):
    """The circular or elliptic scan: windows grow round every place, nearest places first.

    Parameters
    ----------
    places : Places
    model : Poisson or Bernoulli
    limits : Limits, optional
    direction : Direction
    shapes : sequence
        Circles by default; `ellipses()`; or orderings of your own.

    Examples
    --------
    >>> from clusterscan.engine import Places, Poisson, WindowScan, scan
    >>> street, cases = Places([(x, 0) for x in range(6)]), [30, 28, 9, 11, 10, 8]
    >>> scan(WindowScan(street, Poisson([1000] * 6, 96)), cases).significant[0].members.tolist()
    [0, 1]
    """

    def __init__(
        self,
        places: Places,
        model: Model,
        *,
        limits: Limits | None = None,
        direction: Direction = Direction.HIGH,
        shapes: Sequence[Shape | Ordering] = CIRCLES,
    ) -> None:
        require_length("model", len(model.expected), len(places))
        limits = limits or Limits()
        direction = Direction.of(direction)
        observed = Scoring(model, len(places), Spans(), direction, limits)
        simulated = Scoring(model.whole, len(places), Spans(), direction, limits)
        super().__init__(places, limits, shapes, observed, simulated)

    def without(self, removed: Bools, cases: Numbers) -> tuple[WindowScan, Numbers]:
        left = cases * ~removed[:, 0]
        model = self.model.without(removed[:, 0], left.sum())
        return WindowScan(self.windows.places, model, direction=self.direction, **self._rules(removed)), left
