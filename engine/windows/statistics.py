"""Any statistic that adds up over places, on one plain sweep in floats. It is also the tuned sweep's oracle."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Floats, Ints, Numbers, Random, Replicates
from ..limits import Direction, Limits
from ..models import Model
from ..places import Places
from ..validation import require_length
from ..work import Work
from ..zones import Zone
from .growth import Growth, Windows
from .orderings import Ordering, orderings_of
from .shapes import CIRCLES, Shape
from .spans import Spans
from .window_search import BestWindows, Cylinder, WindowSearch


class Statistic(ABC):
    """What a zone must add up, what it scores from those sums, and how its data fall by chance.

    Attributes
    ----------
    sizes : array
        Each place's part in the limit on a zone's share, such as its people.
    direction : Direction

    Examples
    --------
    >>> from clusterscan.engine import Places, Statistic, StatisticScan, Zone, scan
    >>> class MeanRank(Statistic):
    ...     sizes = [1] * 12
    ...     def sums(self, ranks):
    ...         return [ranks, 0 * ranks + 1]
    ...     def score(self, inside, total):
    ...         (ranks, n), (everything, count) = inside, total
    ...         return (ranks - n * everything / count).clip(0) ** 2 / (n * (count - n))
    ...     def describe(self, members, inside, total):
    ...         return Zone(members, inside[1], inside[1], total[1], estimates={"mean": float(inside[0] / inside[1])})
    >>> street, ranks = Places([(x, 0) for x in range(12)]), [12, 9, 11, 10, 1, 5, 2, 7, 3, 8, 4, 6]
    >>> scan(StatisticScan(street, MeanRank()), ranks).clusters[0].estimates
    {'mean': 10.5}
    """

    direction = Direction.HIGH
    sizes: Floats

    @abstractmethod
    def sums(self, data: Numbers) -> Floats:
        """One data set as sums × places, or as sums × places × periods."""

    @abstractmethod
    def score(self, inside: Floats, total: Floats) -> Floats:
        """Zones' log likelihood ratios, 0 for no candidate. The sums lie along the first axis of both arrays."""

    @abstractmethod
    def describe(self, members: Ints, inside: Floats, total: Floats) -> Zone:
        """One zone with the estimates to report. The search adds its score, window and periods."""

    def draw(self, data: Numbers, rng: Random) -> Floats:
        """A replicate. By default the rows of the data are shuffled."""
        return rng.permutation(data)


class Counts(Statistic):
    """The Poisson or Bernoulli score, the plain way. `model` covers places × periods, flattened."""

    def __init__(
        self, model: Model, direction: Direction = Direction.HIGH, min_cases: int = 2, periods: int = 1
    ) -> None:
        self.model, self.direction, self.min_cases = model, direction, min_cases
        self._expected = model.expected.reshape(-1, periods)
        self.sizes = self._expected.sum(axis=1)

    def sums(self, data: Numbers) -> Floats:
        return np.array([data.reshape(self._expected.shape), self._expected])

    def score(self, inside: Floats, total: Floats) -> Floats:
        return self.model.score(inside[0], inside[1], self.direction, self.min_cases)

    def describe(self, members: Ints, inside: Floats, total: Floats) -> Zone:
        return Zone(members, float(inside[0]), float(inside[1]), self.model.total)

    def draw(self, data: Numbers, rng: Random) -> Numbers:
        return self.model.draw(1, rng).reshape(data.shape)


class StatisticScan(WindowSearch):
    """Scan by windows with a statistic of your own. `Statistic` has a full example.

    Parameters
    ----------
    places : Places
    statistic : Statistic
    limits : Limits, optional
    shapes : sequence
        Circles by default; `ellipses()`; or orderings of your own.
    spans : Spans, optional
        The runs of periods to try, where the sums have periods.

    Examples
    --------
    >>> from clusterscan.engine import Places, Poisson, StatisticScan, scan
    >>> from clusterscan.engine.windows.statistics import Counts
    >>> street, cases = Places([(x, 0) for x in range(6)]), [30, 28, 9, 11, 10, 8]
    >>> scan(StatisticScan(street, Counts(Poisson([1000] * 6, 96))), cases).significant[0].members.tolist()
    [0, 1]
    """

    def __init__(
        self,
        places: Places,
        statistic: Statistic,
        *,
        limits: Limits | None = None,
        shapes: Sequence[Shape | Ordering] = CIRCLES,
        spans: Spans | None = None,
    ) -> None:
        require_length("sizes", len(statistic.sizes), len(places))
        self.statistic, self.direction, self.spans = statistic, statistic.direction, spans or Spans()
        self.windows = Windows(
            orderings_of(places, shapes), np.asarray(statistic.sizes, float), limits or Limits(), self.spans.columns
        )

    def checked(self, cases: Any) -> Floats:
        return np.asarray(cases)

    def null_maps(self, cases: Numbers, count: int, rng: Random) -> Replicates:
        return np.array([self.statistic.draw(cases, rng) for _ in range(count)])

    def _sums(self, data: Numbers) -> Floats:
        return np.reshape(
            np.asarray(self.statistic.sums(data), float), (-1, len(self.windows.places), self.spans.periods)
        )

    def _running_totals(self, cases: Numbers) -> tuple[Floats, Floats]:
        """As sums × columns × places; and each sum over the whole study."""
        sums = self._sums(cases)
        return np.array([self.spans.totals(each).T for each in sums]), sums.sum(axis=(1, 2))

    def _best_by_span(self, growth: Growth, totals: Any, floors: Floats, work: Work) -> tuple[Floats, Ints]:
        running = totals[0].take(growth.order, axis=2).cumsum(axis=3)  # sums × columns × centres × sizes
        best, sizes = (np.zeros((len(self.spans), len(floors)), kind) for kind in (float, np.intp))
        for band in self.spans.bands:
            work.check()
            with np.errstate(divide="ignore", invalid="ignore"):  # as where a window holds nobody
                scores = np.nan_to_num(self.statistic.score(band.of(running, 1), totals[1][:, None, None, None]))
            scores = np.round(scores * growth.closes, 10)
            best[band.spans], sizes[band.spans] = scores.max(axis=2), scores.argmax(axis=2) + 1
        return best, sizes

    def _sweep(self, replicates: Replicates, work: Work) -> BestWindows:
        best = BestWindows(len(replicates))

        def sweep(index: int, part: Work) -> None:
            found = self._offered(replicates[index], 1, part)
            best.offer(np.full(len(found.score), index), found)

        work.map(sweep, range(len(replicates)))
        return best

    def _zone(self, cases: Numbers, cylinder: Cylinder, *, is_real: bool) -> Zone:
        members, place = self.windows.describe(cylinder.ordering, cylinder.centre, cylinder.size)
        sums, (first, last) = self._sums(cases), self.spans.of(cylinder.span)
        zone = self.statistic.describe(
            members, sums[:, members, first : last + 1].sum(axis=(1, 2)), sums.sum(axis=(1, 2))
        )
        llr = cylinder.score / self.windows.orderings[cylinder.ordering].penalty
        return replace(
            zone, llr=llr, score=cylinder.score, periods=(first, last) if sums.shape[2] > 1 else None, **place
        )
