"""The robust scan (Abramovich and Mitskevich): circles scored by a count that one wild place cannot inflate."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from .arrays import Floats, Ints, Maps, Random
from .errors import InputError
from .leaders import Leaders
from .limits import Direction, Limits
from .models import Model, Poisson
from .places import Places
from .robust_means import Estimator, robust_means
from .search import Search
from .windows.growth import Growth, Windows
from .windows.shapes import CIRCLES
from .work import Work
from .zones import Window, Zone

_CHUNK_CELLS = 1_000_000  # maps × windows bounded at a time
_SAMPLE_CELLS = 250_000  # windows × places estimated at a time


@dataclass(frozen=True)
class Robustness:
    estimator: Estimator = Estimator.HUBER
    on_counts: bool = False  # as published; else on the ratios of cases to expected cases
    min_areas: int = 3  # places that have people


class RobustSearch(Search):
    """A zone's `score` is that of its robust count. Its `cases` and `llr` are the real ones."""

    batch_size = 250

    def __init__(self, places: Places, model: Model, limits: Limits, robustness: Robustness) -> None:
        if not isinstance(model, Poisson):
            raise InputError("The robust scan works with the Poisson model only. Choose Poisson, or another scan.")
        if 0 < limits.max_areas < robustness.min_areas:
            raise InputError(
                f"A cluster cannot have at least {robustness.min_areas} places and at most {limits.max_areas}. "
                "Lower the fewest places in a cluster, or raise the largest cluster."
            )
        self.model, self.limits, self.robustness = model, limits, robustness
        self.windows = Windows(places, model.expected, limits, CIRCLES)

    def clusters(self, cases: Floats, most: int, rng: Random, work: Work) -> list[Zone]:
        """The best window of each centre, best first, leaving out any that overlaps a better one."""
        scores, sizes = np.zeros(len(cases)), np.zeros(len(cases), np.intp)
        for growth in self._chunks(1, work):
            circles, leaders = _Circles(self, self.model, growth, cases[None]), Leaders(len(growth.centres), 1)
            for rows, ends in leaders.contenders(circles.bounds[0], circles.at_once):
                work.check()
                records = leaders.accept(rows, circles.scores(0 * rows, rows, ends, leaders.scores[rows]))
                leaders.details[rows[records], 0] = ends[records] + 1
            scores[growth.centres], sizes[growth.centres] = leaders.scores, leaders.details[:, 0]
        ranking = np.lexsort((*self.windows.places.xy.T[::-1], sizes, -np.round(scores, 8)))
        zones: list[Zone] = []
        taken = np.zeros(len(cases), bool)
        for centre in ranking[scores[ranking] > 0]:
            work.check()
            if len(zones) < most and not self.windows.meets(taken[:, None], 0, centre, sizes[centre]):
                zones.append(self._zone(self.model, cases, centre, sizes[centre], scores[centre]))
                taken[zones[-1].members] = True
        return zones

    def best_zones(self, maps: Maps, rng: Random, work: Work) -> list[Zone | None]:
        leaders = self._leaders(maps, work)
        return [
            self._zone(self.model.whole, cases, centre, size, score) if score else None
            for cases, (centre, size), score in zip(maps, leaders.details, leaders.scores)
        ]

    def best_scores(self, maps: Maps, rng: Random, work: Work) -> Floats:
        return self._leaders(maps, work).scores

    def _leaders(self, maps: Maps, work: Work) -> Leaders:
        leaders = Leaders(len(maps), 2)
        for growth in self._chunks(len(maps), work):
            circles = _Circles(self, self.model.whole, growth, maps)
            for owners, columns in leaders.contenders(circles.bounds.reshape(len(maps), -1), circles.at_once):
                work.check()
                rows, ends = np.divmod(columns, growth.order.shape[1])
                records = leaders.accept(owners, circles.scores(owners, rows, ends, leaders.scores[owners]))
                leaders.details[owners[records]] = np.column_stack([growth.centres[rows], ends + 1])[records]
        return leaders

    def _chunks(self, maps: int, work: Work) -> Iterator[Growth]:
        for done, block in enumerate(self.windows.blocks):
            growth = self.windows.growth(block)
            step = max(_CHUNK_CELLS // max(maps * growth.order.shape[1], 1), 1)
            for start in range(0, len(growth.centres), step):
                work.report((done + start / len(growth.centres)) / len(self.windows.blocks))
                yield growth.rows(start, start + step)

    def _zone(self, model: Model, cases: Floats, centre: int, size: int, score: float) -> Zone:
        members, radius = self.windows.members(CIRCLES[0], centre, size)
        return replace(model.zone(cases, members), score=float(score), centre=int(centre), window=Window(radius))


class _Circles:
    """The windows of some centres on some maps."""

    def __init__(self, search: RobustSearch, model: Model, growth: Growth, maps: Floats) -> None:
        self.model, self.robustness, self.min_cases = model, search.robustness, search.limits.min_cases
        real = growth.order < len(model.expected)
        places = np.where(real, growth.order, 0)
        self.cases, self.expected = maps[:, places] * real, model.expected[places] * real
        self.case_sums, self.expected_sums = self.cases.cumsum(axis=2), self.expected.cumsum(axis=1)
        self.sizes = (self.expected > 0).cumsum(axis=1)
        self.at_once = max(_SAMPLE_CELLS // places.shape[1], 1)
        # The robust count is never above the real one, and Pearson's chi-squared is never below the real score.
        counts = growth.closes & (self.sizes >= max(self.robustness.min_areas, 1))
        weight = counts / np.maximum(model.variance(self.expected_sums), 1e-100)
        self.bounds = np.maximum(self.case_sums - self.expected_sums, 0) ** 2 * weight

    def scores(self, maps: Ints, rows: Ints, ends: Ints, to_beat: Floats) -> Floats:
        """The robust scores of the windows that end at these columns; 0 where even the real count is too weak."""
        cases, expected = self.case_sums[maps, rows, ends], self.expected_sums[rows, ends]
        scores = np.zeros(len(rows))
        hopeful = self.model.score(cases, expected, Direction.HIGH, self.min_cases) > to_beat
        if hopeful.any():
            robust = self._robust_counts(maps[hopeful], rows[hopeful], ends[hopeful])
            scores[hopeful] = self.model.score(np.clip(robust, 0, cases[hopeful]), expected[hopeful])
        return scores

    def _robust_counts(self, maps: Ints, rows: Ints, ends: Ints) -> Floats:
        inside = (np.arange(self.expected.shape[1]) <= ends[:, None]) & (self.expected[rows] > 0)
        counts, expected = np.where(inside, self.cases[maps, rows], np.nan), self.expected_sums[rows, ends]
        sizes, estimator = self.sizes[rows, ends], self.robustness.estimator
        deviation = np.sqrt(expected / sizes)  # of the count of an average place
        if self.robustness.on_counts:
            robust = sizes * robust_means(counts, deviation, estimator)
        else:
            robust = expected * robust_means(counts / self.expected[rows], 1 / deviation, estimator)
        # Among three or four places, a wild one still lifts the mean. So none adds more excess than the rest together.
        excess = counts - self.expected[rows]
        return np.minimum(robust, expected + 2 * (np.nansum(excess, axis=1) - np.nanmax(excess, axis=1)))
