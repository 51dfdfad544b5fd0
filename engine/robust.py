"""The robust scan (Abramovich and Mitskevich): circles scored by a count that one wild place cannot inflate."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ._base.arrays import Floats, Ints, Numbers, Random, Replicates
from ._base.validation import require, require_length, require_range
from ._montecarlo.leaders import Leaders
from ._montecarlo.selection import Candidate, without_overlap
from .errors import InputError
from .limits import Direction, Limits
from .models import Model, Poisson
from .places import Places
from .robust_means import Estimator, robust_means
from .search import Search
from .windows.growth import Growth, Windows
from .windows.orderings import orderings_of
from .windows.shapes import CIRCLES
from .work import Work
from .zones import Zone

_CIRCLES_ONLY = 0  # the number of the one ordering
_CHUNK_CELLS = 1_000_000  # replicates × windows bounded at a time
_SAMPLE_CELLS = 250_000  # windows × places estimated at a time


@dataclass(frozen=True)
class Robustness:
    """How the robust scan averages a window's places.

    Parameters
    ----------
    estimator : Estimator
    on_counts : bool
        Whether to average the counts, as published, and not the ratios of cases to expected cases.
    min_areas : int
        The fewest places with people in a window.

    Examples
    --------
    >>> from clusterscan.engine import Estimator, Robustness
    >>> Robustness(Estimator.HAMPEL).min_areas
    3
    """

    estimator: Estimator = Estimator.HUBER
    on_counts: bool = False  # as published; else on the ratios of cases to expected cases
    min_areas: int = 3  # places that have people

    def __post_init__(self) -> None:
        require(self.estimator in list(Estimator), f"`estimator` is {self.estimator!r}, and must be an Estimator.")
        require_range("min_areas", self.min_areas, 0, whole=True)


class RobustSearch(Search):
    """The robust scan: circles, scored by a count that one wild place cannot inflate.

    A zone's `score` is that of its robust count. Its `cases` and `llr` are the real ones.

    Parameters
    ----------
    places : Places
    model : Poisson
    limits : Limits
    robustness : Robustness

    Examples
    --------
    >>> from clusterscan.engine import Limits, Places, Poisson, RobustSearch, Robustness, scan
    >>> street, one_wild = Places([(x, 0) for x in range(8)]), [10, 9, 70, 11, 10, 8, 12, 10]
    >>> scan(RobustSearch(street, Poisson([1000] * 8, 140), Limits(), Robustness()), one_wild).significant
    []
    """

    batch_size = 250
    has_free_outline = True

    def __init__(self, places: Places, model: Model, limits: Limits, robustness: Robustness) -> None:
        require_length("model", len(model.expected), len(places))
        if not isinstance(model, Poisson):
            raise InputError("The robust scan works with the Poisson model only. Choose Poisson, or another scan.")
        limits.refuse_those_of_windows("RobustSearch")
        if 0 < limits.max_areas < robustness.min_areas:
            raise InputError(
                f"A cluster cannot have at least {robustness.min_areas} places and at most {limits.max_areas}. "
                "Lower the fewest places in a cluster, or raise the largest cluster."
            )
        self.model = model
        self.limits = limits
        self.robustness = robustness
        self.windows = Windows(orderings_of(places, CIRCLES), model.expected, limits)

    def clusters(self, cases: Numbers, most: int, rng: Random, work: Work) -> list[Zone]:
        """The best window of each centre, best first, leaving out any that overlaps a better one."""
        scores = np.zeros(len(cases))
        sizes = np.zeros(len(cases), np.intp)
        for growth in self._chunks(replicates=1, work=work):
            circles = _Circles(self, self.model, growth, cases[None])
            leaders = Leaders(len(growth.centres), width=1)  # for each centre, the size of its best window
            for rows, ends in leaders.contenders(circles.bounds[0], circles.at_once):
                work.check()
                found = circles.scores(np.zeros_like(rows), rows, ends, to_beat=leaders.scores[rows])
                records = leaders.accept(rows, found)
                leaders.details[rows[records], 0] = ends[records] + 1
            scores[growth.centres] = leaders.scores
            sizes[growth.centres] = leaders.details[:, 0]
        x, y = self.windows.places.xy.T
        ranking = np.lexsort((y, x, sizes, -np.round(scores, 8)))
        candidates = (
            Candidate(
                holds_any=partial(self.windows.holds_any, _CIRCLES_ONLY, centre, sizes[centre]),
                zone=partial(self._zone, self.model, cases, centre, sizes[centre], scores[centre]),
            )
            for centre in ranking[scores[ranking] > 0]
        )
        return without_overlap(candidates, (len(cases), 1), most, work)

    def best_zones(self, replicates: Replicates, rng: Random, work: Work) -> list[Zone | None]:
        leaders = self._leaders(replicates, work)
        return [
            self._zone(self.model.whole, cases, centre, size, score) if score else None
            for cases, (centre, size), score in zip(replicates, leaders.details, leaders.scores)
        ]

    def best_scores(self, replicates: Replicates, rng: Random, work: Work) -> Floats:
        return self._leaders(replicates, work).scores

    def _leaders(self, replicates: Replicates, work: Work) -> Leaders:
        leaders = Leaders(len(replicates), width=2)  # for each replicate, the centre and size of its best window
        for growth in self._chunks(len(replicates), work):
            circles = _Circles(self, self.model.whole, growth, replicates)
            for owners, columns in leaders.contenders(circles.bounds.reshape(len(replicates), -1), circles.at_once):
                work.check()
                rows, ends = np.divmod(columns, growth.order.shape[1])
                found = circles.scores(owners, rows, ends, to_beat=leaders.scores[owners])
                records = leaders.accept(owners, found)
                leaders.details[owners[records]] = np.column_stack([growth.centres[rows], ends + 1])[records]
        return leaders

    def _chunks(self, replicates: int, work: Work) -> Iterator[Growth]:
        blocks = self.windows.blocks()
        for done, block in enumerate(blocks):
            growth = self.windows.growth(block)
            step = max(_CHUNK_CELLS // max(replicates * growth.order.shape[1], 1), 1)
            for start in range(0, len(growth.centres), step):
                work.report((done + start / len(growth.centres)) / len(blocks))
                yield growth.rows(start, start + step)

    def _zone(self, model: Model, cases: Numbers, centre: int, size: int, score: float) -> Zone:
        members, place = self.windows.describe(_CIRCLES_ONLY, centre, size)
        return replace(model.zone(cases, members), score=float(score), **place)


class _Circles:
    """The windows of some centres on some replicates."""

    def __init__(self, search: RobustSearch, model: Model, growth: Growth, replicates: Replicates) -> None:
        self.model = model
        self.robustness = search.robustness
        self.min_cases = search.limits.min_cases
        real = growth.order < len(model.expected)
        places = np.where(real, growth.order, 0)
        self.cases = replicates[:, places] * real
        self.expected = model.expected[places] * real
        self.case_sums = self.cases.cumsum(axis=2)
        self.expected_sums = self.expected.cumsum(axis=1)
        self.sizes = (self.expected > 0).cumsum(axis=1)
        self.at_once = max(_SAMPLE_CELLS // places.shape[1], 1)
        # The robust count is never above the real one, and Pearson's chi-squared is never below the real score.
        is_window = growth.closes & (self.sizes >= max(self.robustness.min_areas, 1))
        weight = is_window / np.maximum(model.variance(self.expected_sums), 1e-100)
        self.bounds = np.maximum(self.case_sums - self.expected_sums, 0) ** 2 * weight

    def scores(self, replicates: Ints, rows: Ints, ends: Ints, to_beat: Floats) -> Floats:
        """The robust scores of the windows that end at these columns; 0 where even the real count is too weak."""
        cases = self.case_sums[replicates, rows, ends]
        expected = self.expected_sums[rows, ends]
        scores = np.zeros(len(rows))
        hopeful = self.model.score(cases, expected, Direction.HIGH, self.min_cases) > to_beat
        if hopeful.any():
            robust = self._robust_counts(replicates[hopeful], rows[hopeful], ends[hopeful])
            scores[hopeful] = self.model.score(np.clip(robust, 0, cases[hopeful]), expected[hopeful])
        return scores

    def _robust_counts(self, replicates: Ints, rows: Ints, ends: Ints) -> Floats:
        inside = (np.arange(self.expected.shape[1]) <= ends[:, None]) & (self.expected[rows] > 0)
        counts = np.where(inside, self.cases[replicates, rows], np.nan)
        expected = self.expected_sums[rows, ends]
        sizes = self.sizes[rows, ends]
        estimator = self.robustness.estimator
        deviation = np.sqrt(expected / sizes)  # of the count of an average place
        if self.robustness.on_counts:
            robust = sizes * robust_means(counts, deviation, estimator)
        else:
            robust = expected * robust_means(counts / self.expected[rows], 1 / deviation, estimator)
        # Among three or four places, a wild one still lifts the mean. So none adds more excess than the rest together.
        excess = counts - self.expected[rows]
        excess_of_rest = np.nansum(excess, axis=1) - np.nanmax(excess, axis=1)
        return np.minimum(robust, expected + 2 * excess_of_rest)
