"""Any statistic that adds up over places, on one sweep in floats. It is also the tuned sweep's oracle."""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NoReturn

import numpy as np

from .._base.arrays import Bools, Floats, Ints, Numbers, Random, Replicates
from .._base.validation import require_length
from .._montecarlo.batches import STREAM_SIZE
from .._montecarlo.sampling import Multinomial
from ..errors import InputError
from ..limits import Direction, Limits
from ..models import Model
from ..places import Places
from ..work import Work
from ..zones import Zone
from .growth import Growth, Windows
from .orderings import Ordering, orderings_of
from .running_sums import Entries, RunningSums
from .shapes import CIRCLES, Shape
from .spans import Durations, Spans
from .sweep import sweep
from .window_search import DECIMALS, BestWindows, Cylinder, WindowSearch

_BATCH_BYTES = 300_000_000
_LARGEST_BATCH = 1000
_FILLED_AT_ONCE = 8  # replicates, which lie side by side in one line of the cache


class Statistic(ABC):
    """What a zone must add up, what it scores from those sums, and how its data fall by chance.

    Attributes
    ----------
    sizes : array
        Each place's part in the limit on a zone's share, such as its people.
    direction : Direction
    periods : int
    shared : array, optional
        More sums, which are the same in every replicate. They follow the others.
    occupied : array of bool, optional
        As places × periods: false where all the sums are 0 in every replicate. Zones that differ only there are one.
    by_period : bool
        Whether a zone is compared with the total of its own periods alone.
    limits : Limits
        Those on a zone's cases and risk that `score` heeds.
    two_sided : bool
        Whether `bound` needs both ends of a signed sum's range in a scan of one direction. If not, it gets one twice.
    bounds_roughly : bool
        Whether `bound` holds in single precision too, and rules out nearly all windows. The scan is then quicker.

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
    periods = 1
    limits = Limits()
    shared: Floats | None = None
    occupied: Bools | None = None
    by_period = False
    two_sided = False
    bounds_roughly = False
    # Of one replicate, roughly. They set how many are held at a time.
    own_sums = 2
    data_bytes = 0

    @abstractmethod
    def sums(self, data: Numbers) -> Floats:
        """One data set as sums × places, or as sums × places × periods."""

    @abstractmethod
    def score(self, inside: Sequence[Floats], total: Sequence[Any]) -> Floats:
        """Zones' log likelihood ratios, 0 for no candidate. Both arguments have an array for each sum."""

    @abstractmethod
    def describe(self, members: Ints, inside: Floats, total: Floats) -> Zone:
        """One zone with the estimates to report. The search adds its score, window and periods."""

    def check(self, data: Numbers) -> None:  # noqa: B027
        """Raise InputError for real data that cannot be scored."""

    def bound(self, low: Sequence[Floats], high: Sequence[Floats], total: Sequence[Any]) -> Any:
        """At least the score of any zone whose sums lie in these ranges. A close, cheap bound makes a scan fast."""
        return np.inf

    def totals(self, data: Numbers, sums: Floats) -> Floats:
        """What `score` is to know of the whole map, as rows × periods. By default, each sum."""
        own = sums.sum(axis=1)
        return own if self.shared is None else np.vstack([own, self._shared_totals])

    @cached_property
    def _shared_totals(self) -> Floats:
        return np.reshape(np.asarray(self.shared), (-1, len(self.sizes), self.periods)).sum(axis=1)

    def draw(self, data: Numbers, rng: Random) -> Numbers:
        """A replicate. By default the rows of the data are shuffled."""
        return rng.permutation(data)

    def count_sets(self, data: Numbers) -> list[tuple[Numbers, Model]]:
        """See `Search.count_sets`."""
        return []

    def redraw(self, data: Numbers, weights: Numbers | None, rng: Random) -> Numbers:
        """For an intensity map: one row a place, as it might have come out with the same clusters.

        By default the data are counts of cases, which are dealt anew in proportion to themselves or to the weights.
        """
        if data.shape != (len(self.sizes),) or (data < 0).any() or (data % 1).any():
            self._refuse_to_redraw()
        return Multinomial(data if weights is None else weights, int(data.sum())).draw(1, rng)[0]

    def _refuse_to_redraw(self) -> NoReturn:
        raise InputError(
            f"An intensity map redraws a count of cases for each place, and {type(self).__name__} has other data. "
            "Give it a `redraw` that says how they vary by chance."
        )

    def limited(self, limits: Limits) -> Statistic:
        """The statistic that also heeds these limits on cases and risk. Only it knows which sums those are."""
        raise InputError(
            f"{type(self).__name__} cannot heed `min_cases`, `min_low_cases`, `min_risk` or `max_risk`. "
            "Clear them from the limits, or let its `score` give 0 for such zones."
        )

    def without(self, removed: Bools, data: Numbers) -> tuple[Statistic, Numbers]:
        """For an iterative scan: see `WindowSearch.without`."""
        raise NotImplementedError

    def excess(self, low: Floats, high: Floats) -> Floats:
        """For `bound`: how far a sum that is 0 on average can lie on the side that the scan looks at."""
        if self.direction == Direction.BOTH or self.two_sided:
            return np.maximum(high, -low)
        return positive_part(high if self.direction == Direction.HIGH else -low)


def positive_part(values: Floats) -> Floats:
    """NumPy compares with a row of zeros over twice as fast as with one."""
    return np.maximum(values, np.zeros_like(values, shape=np.shape(values)[-1:]))


class Counts(Statistic):
    """The Poisson or Bernoulli score, the plain way. `model` covers places × periods, flattened."""

    def __init__(
        self, model: Model, direction: Direction = Direction.HIGH, min_cases: int = 2, periods: int = 1
    ) -> None:
        self.model = model
        self.direction = direction
        self.limits = Limits(min_cases=min_cases)
        self.periods = periods
        self._expected = model.expected.reshape(-1, periods)
        self.sizes = self._expected.sum(axis=1)

    def sums(self, data: Numbers) -> Floats:
        return np.array([data.reshape(self._expected.shape), self._expected])

    def score(self, inside: Sequence[Floats], total: Sequence[Any]) -> Floats:
        cases, expected = inside[:2]
        is_allowed = self.limits.allow(cases > expected, cases, expected, self.model.total)
        return np.where(is_allowed, self.model.score(cases, expected, self.direction), 0.0)

    def limited(self, limits: Limits) -> Counts:
        same = copy.copy(self)
        same.limits = limits
        if self.limits.min_cases != Limits().min_cases:  # both were asked for
            same.limits = replace(limits, min_cases=max(limits.min_cases, self.limits.min_cases))
        return same

    def describe(self, members: Ints, inside: Floats, total: Floats) -> Zone:
        return Zone(members, float(inside[0]), float(inside[1]), self.model.total)

    def draw(self, data: Numbers, rng: Random) -> Numbers:
        return self.model.draw(1, rng).reshape(data.shape)

    def redraw(self, data: Numbers, weights: Numbers | None, rng: Random) -> Numbers:
        if self.periods > 1:
            self._refuse_to_redraw()
        return self.model.draw_weighted(data if weights is None else weights, 1, rng)[0]


class StatisticScan(WindowSearch):
    """Scan by windows with a statistic of your own. `Statistic` has a full example.

    Parameters
    ----------
    places : Places
    statistic : Statistic
    limits : Limits, optional
        Those on cases and risk are refused unless the statistic can heed them: see `Statistic.limited`.
    shapes : sequence
        Circles by default; `ellipses()`; or orderings of your own.
    durations : Durations, optional
        The runs of periods to try, where the statistic has periods.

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
        durations: Durations | None = None,
    ) -> None:
        require_length("sizes", len(statistic.sizes), len(places))
        limits = limits or Limits()
        if limits.on_counts not in (Limits(), statistic.limits.on_counts):
            statistic = statistic.limited(limits)
        self.statistic = statistic
        self.direction = statistic.direction
        self.durations = durations or Durations()
        self.spans = self.durations.spans(statistic.periods, is_real=True)
        null_spans = self.durations.spans(statistic.periods, is_real=False)
        occupied = np.ones((len(places), statistic.periods), bool) if statistic.occupied is None else statistic.occupied
        occupied_periods = occupied.any(axis=0)
        self.spans = self.spans.trimmed(occupied_periods)
        self._entries = Entries(occupied, null_spans.trimmed(occupied_periods))
        sizes = np.asarray(statistic.sizes, float)
        self.windows = Windows(orderings_of(places, shapes), sizes, limits, self.spans.columns)
        self._shared = self._by_cell(np.empty(0) if statistic.shared is None else statistic.shared)
        each = statistic.data_bytes + 8 * statistic.own_sums * len(self._entries)
        self.batch_size = int(np.clip(_BATCH_BYTES // (each * STREAM_SIZE) * STREAM_SIZE, STREAM_SIZE, _LARGEST_BATCH))

    def checked(self, cases: Any) -> Floats:
        data = np.asarray(cases)
        self.statistic.check(data)
        return data

    def count_sets(self, cases: Numbers) -> list[tuple[Numbers, Model]]:
        return self.statistic.count_sets(cases)

    def null_maps(self, cases: Numbers, count: int, rng: Random) -> Replicates:
        replicates = (np.asarray(self.statistic.draw(cases, rng)) for _ in range(count))
        return np.array(
            [each.astype(np.min_scalar_type(each.max())) if _is_count(each) else each for each in replicates]
        )

    def redrawn_maps(self, cases: Numbers, weights: Numbers | None, count: int, rng: Random) -> Replicates:
        return np.array([self.statistic.redraw(cases, weights, rng) for _ in range(count)])

    def without(self, removed: Bools, cases: Numbers) -> tuple[StatisticScan, Numbers]:
        statistic, left = self.statistic.without(removed, cases)
        return StatisticScan(self.windows.places, statistic, durations=self.durations, **self._rules(removed)), left

    def _by_cell(self, sums: Any) -> Floats:
        return np.reshape(np.asarray(sums, float), (-1, len(self.windows.places), self.spans.periods))

    def _sums(self, data: Numbers) -> Floats:
        return self._by_cell(self.statistic.sums(data))

    def _totals(self, data: Numbers, sums: Floats, spans: Spans) -> Floats:
        """As rows × spans, with one column for all spans unless the statistic goes by period."""
        totals = self.statistic.totals(data, sums)
        if not self.statistic.by_period:
            return totals.sum(axis=1, keepdims=True)
        running = np.pad(totals.cumsum(axis=1), ((0, 0), (1, 0)))
        return running[:, spans.last + 1] - running[:, spans.first]

    def _running_totals(self, cases: Numbers) -> tuple[Floats, Floats]:
        """As sums × columns × places; and the totals."""
        sums = self._sums(cases)
        running = np.array([self.spans.totals(each).T for each in (*sums, *self._shared)])
        return running, self._totals(cases, sums, self.spans)

    def _best_by_span(self, growth: Growth, totals: Any, floors: Floats, work: Work) -> tuple[Floats, Ints]:
        running = totals[0].take(growth.order, axis=2).cumsum(axis=3)  # sums × columns × centres × sizes
        best, sizes = (np.zeros((len(self.spans), len(floors)), kind) for kind in (float, np.intp))
        for band in self.spans.bands:
            work.check()
            total = totals[1][:, band.spans if self.statistic.by_period else [0], None, None]
            scores = self._likely_scores(band.of(running, 1), total, growth.closes, floors)
            best[band.spans] = scores.max(axis=2)
            sizes[band.spans] = scores.argmax(axis=2) + 1
        return best, sizes

    def _likely_scores(self, inside: Any, total: Any, closes: Bools, floors: Floats) -> Floats:
        """As spans × centres × sizes. The size with the highest bound is scored first, and rules out most others."""

        def scored(where: Any) -> Floats:
            own = total[:, where[0], 0, 0] if total.shape[1] > 1 else total[:, 0, 0]
            return np.round(np.nan_to_num(self.statistic.score(inside[(slice(None), *where)], own)), DECIMALS + 2)

        with np.errstate(all="ignore"):  # as where a window holds nobody
            scores = np.zeros(inside.shape[1:])
            bounds = np.where(closes, self.statistic.bound(inside, inside, total), scores)
            spans, centres = np.indices(scores.shape[:2]).reshape(2, -1)
            likely = spans, centres, bounds.argmax(axis=2).ravel()
            floor = np.maximum(floors, (scored(likely) * closes[likely[1:]]).reshape(scores.shape[:2]))
            rivals = np.nonzero(bounds > floor[:, :, None] * (1 - 1e-6))
            scores[rivals] = scored(rivals)
        return scores

    def _sweep(self, replicates: Replicates, work: Work) -> BestWindows:
        entries = self._entries
        own = np.zeros((len(self._sums(replicates[0])), len(entries), len(replicates)))

        def fill(start: int, _: Work) -> Floats:
            some = slice(start, start + _FILLED_AT_ONCE)
            sums = list(map(self._sums, replicates[some]))
            own[:, 1:, some] = np.stack(list(map(entries.gains, sums)), axis=2)
            totals = [self._totals(data, each, entries.spans) for data, each in zip(replicates[some], sums)]
            return np.stack(totals, axis=2)

        totals = np.concatenate(work.part(0.05).map(fill, range(0, len(replicates), _FILLED_AT_ONCE)), axis=2)
        shared = np.pad(entries.gains(self._shared), ((0, 0), (1, 0)))
        entries.accumulate(own)
        entries.accumulate(shared)
        return sweep(self.windows, self.statistic, RunningSums(entries, own, shared, totals), work.rest())

    def _zone(self, cases: Numbers, cylinder: Cylinder, *, is_real: bool) -> Zone:
        members, place = self.windows.describe(cylinder.ordering, cylinder.centre, cylinder.size)
        sums = self._sums(cases)
        spans = self.spans if is_real else self._entries.spans
        first, last = spans.of(cylinder.span)
        inside = np.concatenate([each[:, members, first : last + 1].sum(axis=(1, 2)) for each in (sums, self._shared)])
        total = self._totals(cases, sums, spans)[:, cylinder.span if self.statistic.by_period else 0]
        llr = cylinder.score / self.windows.orderings[cylinder.ordering].penalty
        zone = self.statistic.describe(members, inside, total)
        return replace(
            zone, llr=llr, score=cylinder.score, periods=(first, last) if spans.periods > 1 else None, **place
        )


def _is_count(data: Numbers) -> bool:
    return data.dtype.kind in "iu" and data.min() >= 0
