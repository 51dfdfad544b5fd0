"""What all scans by windows share, whatever their statistic: what each centre offers, and the best so far."""

from __future__ import annotations

import copy
import threading
from abc import abstractmethod
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import Bools, Floats, Ints, Numbers, Random, Replicates
from .._montecarlo.selection import Candidate, Overlap, by_centres, without_overlap
from ..limits import Limits
from ..search import Search, recurrence_interval
from ..work import Work
from ..zones import Zone
from .growth import Block, Growth, Windows
from .spans import Durations, Spans

DECIMALS = 8  # to which scores are compared
_CHUNK = 800_000  # cells at a time: few enough for the cache, and enough that threads seldom wait
_WORTH_A_SECOND = 1.0  # the score above which a centre offers more than one span, as in SaTScan
_MANY = 200
_FIRST_FEW = 32, 8, 3  # one in so many go ahead, and then more


class Cylinder(NamedTuple):
    """A window over a span of periods, or many of them as arrays."""

    score: Any
    size: Any
    span: Any
    ordering: Any
    centre: Any


@dataclass(frozen=True)
class Reporting:
    """Which windows of the real data are reported. Replicates try them all."""

    overlap: Overlap = Overlap.NO_OVERLAP
    limits: Limits | None = None  # on size, narrower than the search's own
    as_satscan: bool = False  # which offers no centre's later zone that ends in the last period
    least_score: float = 0.0  # weaker zones need not be looked for
    ranks: Ints | None = field(default=None, compare=False)  # of the places, to settle which of two centres is reported


class WindowSearch(Search):
    """`spans` are those of the real data. Replicates may try more."""

    uses_threads = True
    observed_share = 0.3  # it includes sorting the places
    windows: Windows
    spans: Spans
    durations = Durations()
    reporting = Reporting()

    @abstractmethod
    def without(self, removed: Bools, cases: Numbers) -> tuple[WindowSearch, Numbers]:
        """The search and its data once these places × periods are emptied. It may empty more, and marks them."""

    def reported(self, reporting: Reporting) -> WindowSearch:
        same = copy.copy(self)
        same.reporting = reporting
        return same

    def recurrence(self, p_value: float) -> float | None:
        return recurrence_interval(p_value, self.durations.analyses) if self.durations.prospective else None

    def _rules(self, removed: Bools | None = None) -> dict[str, Any]:
        """The keyword arguments that give a new search these limits and shapes."""
        limits = self.windows.limits if removed is None else self.windows.limits.without(removed.any(axis=1))
        return {"limits": limits, "shapes": self.windows.orderings}

    @abstractmethod
    def _running_totals(self, cases: Numbers) -> Any:
        """The real data in the form that `_best_by_span` takes."""

    @abstractmethod
    def _best_by_span(self, growth: Growth, totals: Any, floors: Floats, work: Work) -> tuple[Floats, Ints]:
        """The best log likelihood ratio and its window's size, as spans × centres. Under a centre's floor, any less."""

    @abstractmethod
    def _sweep(self, replicates: Replicates, work: Work) -> BestWindows: ...

    @abstractmethod
    def _zone(self, cases: Numbers, cylinder: Cylinder, *, is_real: bool) -> Zone: ...

    def clusters(self, cases: Numbers, most: int, rng: Random, work: Work) -> list[Zone]:
        search = self._narrowed(self.reporting.limits) if self.reporting.limits else self
        return search._selected(cases, search._best_cylinders(cases, most, work), most, work)

    def clusters_by_share(self, cases: Numbers, shares: Sequence[float], most: int, work: Work) -> list[list[Zone]]:
        """`clusters` under each of these limits on a zone's share, which fall.

        A centre that offers nothing under one limit is not tried under the next.
        """
        limits = self.reporting.limits or self.windows.limits
        is_offering = np.ones(len(self.windows.centres), bool)
        lists = []
        for share in shares:
            part = work.part(1 / len(shares))
            search = self._narrowed(replace(limits, max_share=share), is_offering)
            found = search._best_cylinders(cases, most, part)
            lists.append(search._selected(cases, found, most, part))
            is_offering = np.bincount(found.centre, minlength=len(is_offering)) > 0
        return lists

    def _narrowed(self, limits: Limits, wanted_centres: Bools | None = None) -> WindowSearch:
        search = copy.copy(self)
        search.windows = self.windows.within(limits, wanted_centres)
        return search

    def _selected(self, cases: Numbers, found: Cylinder, most: int, work: Work) -> list[Zone]:
        ranked = self._ranked_candidates(cases, found)
        if self.reporting.overlap == Overlap.NO_OVERLAP:
            return without_overlap(ranked, (len(self.windows.places), self.spans.periods), most, work)
        return by_centres(ranked, self.reporting.overlap, most, work)

    def best_scores(self, replicates: Replicates, rng: Random, work: Work) -> Floats:
        return self._sweep(replicates, work).scores

    def best_zones(self, replicates: Replicates, rng: Random, work: Work) -> list[Zone | None]:
        best = self._sweep(replicates, work)
        cylinders = map(Cylinder, best.scores.tolist(), *best.windows.tolist())
        return [
            self._zone(cases, cylinder, is_real=False) if cylinder.score else None
            for cases, cylinder in work.each(zip(replicates, cylinders))
        ]

    def best_by_end(self, cases: Numbers, ends: Ints, floor: float, work: Work) -> Floats:
        """The best score of the real data that ends in each of these periods, or `floor` if that is higher.

        They rise, come before the last period, and have room for the longest cluster.
        """
        spans = self.durations.ending_in(ends, self.spans.periods)
        search = copy.copy(self)
        search.spans = spans
        totals = search._running_totals(cases)
        widest = max(len(band.spans) for band in spans.bands)

        def scan_block(block: Block, part: Work) -> Floats:
            growth = self.windows.growth(block)
            ordering = block.ordering
            penalty = self.windows.orderings[ordering].penalty
            best = np.full(spans.periods, float(floor))
            step = max(_CHUNK // max(growth.order.shape[1] * widest, 1), 1)
            for start in range(0, len(growth.centres), step):
                part.report(start / len(growth.centres))
                rows = growth.rows(start, start + step)
                llr, _ = search._best_by_span(rows, totals, np.full(len(rows.centres), floor / penalty), part)
                np.maximum.at(best, spans.last, llr.max(axis=1) * penalty)
            return best

        return np.max(work.map(scan_block, self.windows.blocks(work.threads)), axis=0)[ends]

    def _best_cylinders(self, cases: Numbers, most: int, work: Work) -> Cylinder:
        """For each centre and ordering the best zone, then the best that lies apart from it in time, up to `most`.

        An ordering that another beats at the same centre may offer nothing.
        """
        windows = self.windows
        totals = self._running_totals(cases)
        widest = max(len(band.spans) for band in self.spans.bands)
        least = self.reporting.least_score
        best = np.full(len(windows.centres), least)

        def scan_block(block: Block, part: Work) -> list[Cylinder]:
            growth = windows.growth(block)
            ordering = block.ordering
            found = []
            step = max(_CHUNK // max(growth.order.shape[1] * widest, 1), 1)
            penalty = windows.orderings[ordering].penalty
            is_everywhere = windows.orderings[ordering].is_everywhere
            for start in range(0, len(growth.centres), step):
                part.report(start / len(growth.centres))
                rows = growth.rows(start, start + step)
                floors = np.zeros(len(rows.centres)) if is_everywhere else best[rows.centres] / penalty
                llr, sizes = self._best_by_span(rows, totals, floors, part)
                spans, row = _apart_in_time(llr * penalty, self.spans, most, not_last=self.reporting.as_satscan)
                scores = llr[spans, row] * penalty
                centres = rows.centres[row]
                found.append(Cylinder(scores, sizes[spans, row], spans, np.full(len(row), ordering), centres))
                if self.spans.backwards and not is_everywhere:  # all spans overlap, so only a centre's very best counts
                    best[centres] = np.maximum(best[centres], scores)
            return found

        no_windows = np.empty(0, np.intp)
        found = [Cylinder(score=np.empty(0), size=no_windows, span=no_windows, ordering=no_windows, centre=no_windows)]
        for of_block in work.map(scan_block, windows.blocks(work.threads)):
            found.extend(of_block)
        every = Cylinder._make(np.concatenate(column) for column in zip(*found))
        return Cylinder._make(column[every.score >= least] for column in every)

    def _ranking(self, found: Cylinder) -> Ints:
        """The best first. Ties go by size and position, so that the order of the rows does not matter."""
        central = self.windows.orderings[0].centre_places
        if self.reporting.ranks is not None and central is not None:
            position = [self.reporting.ranks[central[found.centre]]]
        else:
            x, y = self.windows.centres.xy[found.centre].T
            position = [y, x]
        return np.lexsort((*position, found.ordering, found.span, found.size, -np.round(found.score, DECIMALS)))

    def _ranked_candidates(self, cases: Numbers, found: Cylinder) -> Iterator[Candidate]:
        ranking = self._ranking(found)
        windows = self.windows
        turns = windows.orderings[0].turns if windows.centres is windows.places else None
        spans_by_centre: dict[int | None, list[int]] = defaultdict(list)
        for cylinder in map(Cylinder, *(column[ranking].tolist() for column in found)):
            _, size, span, ordering, centre = cylinder
            at = None if windows.orderings[ordering].is_everywhere else centre
            # Places that take one turn stand at one point, and so are one centre.
            point = at if at is None or turns is None else int(turns[at])
            rivals = spans_by_centre[point]
            if all(self.spans.apart(span, other) for other in rivals):  # else another ordering did better
                rivals.append(span)
                yield Candidate(
                    holds_any=partial(windows.holds_any, ordering, centre, size),
                    zone=partial(self._zone, cases, cylinder, is_real=True),
                    periods=self.spans.of(span),
                    centre=at,
                    centres_within=partial(windows.centres_within, ordering, centre, size),
                )


def _apart_in_time(scores: Floats, spans: Spans, most: int, *, not_last: bool) -> tuple[Ints, Ints]:
    """From spans × rows, each row's best span and then the best apart from those, as spans and their rows.

    With `not_last`, only the first pick may end in the last period.
    """
    scores = np.round(scores, DECIMALS)
    picks = []
    for turn in range(most):
        top = scores.argmax(axis=0)
        least = 0 if turn == 0 else _WORTH_A_SECOND
        rows = np.flatnonzero(scores.max(axis=0) > least)
        picks.append((top[rows], rows))
        if not len(rows):
            break
        scores *= spans.apart(np.arange(len(spans))[:, None], top)
        if not_last:
            scores[spans.last == spans.periods - 1] = 0
    picked, rows = map(np.concatenate, zip(*picks))
    return picked, rows


def portions(count: int, size: int, *, is_cold: bool) -> list[tuple[int, int]]:
    """Starts and stops. With no score to beat, most windows must be scored. So a few go ahead, and then more."""
    starts = set(range(0, count, size))
    if is_cold:
        starts.update(min(size, count) // few for few in _FIRST_FEW)
    ordered = sorted(starts)
    return list(zip(ordered, [*ordered[1:], count])) if count else []


def highest_of_each(values: Floats, owners: Ints, count: int) -> Ints:
    """For each value, the position of its owner's highest. There are `count` owners."""
    highest = np.zeros(count, np.intp)
    positions = np.arange(len(values))
    while len(positions):  # any one of an owner's is taken, and then any of those above it: quicker than a sort
        highest[owners[positions]] = positions
        positions = positions[values[positions] > values[highest[owners[positions]]]]
    return highest[owners]


class BestWindows:
    """Each replicate's best so far. Equal scores go to the least (size, span, ordering, centre), whoever is first."""

    def __init__(self, count: int) -> None:
        self.scores: Floats = np.zeros(count)
        self.windows: Ints = np.zeros((4, count), np.intp)
        self._lock = threading.Lock()

    @property
    def is_cold(self) -> bool:
        """Whether some replicate has no score to beat yet."""
        return not self.scores.all()

    def offer(self, owners: Ints, cylinders: Cylinder) -> None:
        # The last digits follow the order of the sums, and so the threads' timing. They must not settle a tie.
        scores = np.round(cylinders.score, DECIMALS + 2)
        contenders = np.flatnonzero((scores >= self.scores[owners]) & (scores > 0))
        if not len(contenders):
            return
        if len(contenders) > _MANY:  # a first cut, which is quicker than the full sort below
            rivals = scores[contenders]
            contenders = contenders[rivals >= rivals[highest_of_each(rivals, owners[contenders], len(self.scores))]]
        owners = owners[contenders]
        scores = scores[contenders]
        columns = (cylinders.size, cylinders.span, cylinders.ordering, cylinders.centre)
        windows = np.array([np.broadcast_to(column, len(cylinders.score))[contenders] for column in columns])
        with self._lock:
            scores = np.concatenate([scores, self.scores[owners]])
            windows = np.concatenate([windows, self.windows[:, owners]], axis=1)
            owners = np.concatenate([owners, owners])
            order = np.lexsort((*windows[::-1], -scores, owners))
            _, first_of_owner = np.unique(owners[order], return_index=True)
            winners = order[first_of_owner]
            self.scores[owners[winners]] = scores[winners]
            self.windows[:, owners[winners]] = windows[:, winners]
