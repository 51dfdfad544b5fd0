"""How a window of counts is scored, and the excess of cases that it takes to reach a score."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from ..._base.arrays import Bools, Floats, Ints, Numbers
from ...limits import ROUNDING, Direction, Limits
from ...models import Model, on_side
from ...work import Work
from ..growth import Growth
from ..spans import Spans
from ..window_search import DECIMALS

_LOWEST_SCORE = 0.25
_LEVEL_RATIO = 1.04
_STEPS = np.concatenate([[0], np.geomspace(1e-6, 1, 110)])  # of the way from the expected count to the extreme one


class Thresholds:
    """`excess[level, cell]` is at most `sign` × (cases − expected) of any window of the cell that reaches the level.

    Cells divide the square root of the expected count evenly. `sign` is 1 for high zones and -1 for low ones.
    Windows that the `limits` on that side refuse reach no level.
    """

    def __init__(self, model: Model, sign: int, limits: Limits) -> None:
        self.sign = sign
        side = Direction.HIGH if sign > 0 else Direction.LOW
        min_cases = limits.fewest_cases(side)
        self._cells = int(np.clip(20 * np.sqrt(model.total), 256, 2048))
        self._cells_per_root = self._cells / np.sqrt(model.total)
        self.middle = int(self._cells * 0.5**0.5)  # the cell that expects half the cases
        levels = int(np.log(20 * model.total / _LOWEST_SCORE) / np.log(_LEVEL_RATIO))
        self._scores = np.concatenate([[0], _LOWEST_SCORE * _LEVEL_RATIO ** np.arange(levels)])
        edges = np.minimum(np.arange(self._cells + 2) / self._cells, 1) ** 2 * model.total
        fewest, most = model.possible_cases(edges)
        extreme = most if sign > 0 else fewest
        steps = (extreme - edges)[:, None] * _STEPS
        reached = np.maximum.accumulate(model.llr(edges[:, None] + steps, edges[:, None]), axis=1) + 1e-13 * model.total
        # The score is convex in the count, so interpolation can only ask for too few cases, never too many.
        at_edges = np.array([np.interp(self._scores, *row) for row in zip(reached, sign * steps)]).T
        # It is convex in the count and its expectation together, so no window needs less than both edges of its cell.
        excess = np.minimum(at_edges[:, :-1], at_edges[:, 1:], order="C")
        upper = edges[1:]
        if sign > 0:
            needed = np.full(len(self._scores), min(min_cases, model.total + 1), float)
            has_few_people = most < model.total
            if has_few_people.any():  # a level then takes so many cases, even in a zone where everyone is one
                needed = np.maximum(needed, np.interp(self._scores, reached[has_few_people, -1], most[has_few_people]))
            excess = np.maximum(excess, needed[:, None] - upper)
        else:  # where even no cases at all fall short of the level, ask for fewer still
            excess = np.where((self._scores[:, None] > reached[1:, -1]) & (extreme[1:] == 0), upper + 1, excess)
            excess = np.where(upper - excess < min_cases - 1e-6, upper + 1, excess)  # and where too few would be left
        if departure := limits.least_departure(side):
            cases = _cases_at_a_risk(edges, model.total, 1 + sign * departure, is_ratio=limits.risk_is_ratio)
            # The excess that the risk takes is concave in the expected count, and so is least at an edge of the cell.
            for_the_risk = sign * (cases - edges)
            excess = np.maximum(excess, np.minimum(for_the_risk[:-1], for_the_risk[1:]) - 10 * ROUNDING * model.total)
        self.excess: Floats = excess - (1e-9 + 1e-12 * model.total)

    def cell(self, expected: Floats) -> Ints:
        # A difference of running totals is never negative, and passes the total by rounding at most.
        return (np.sqrt(expected) * self._cells_per_root).astype(np.intp)

    def level(self, scores: Floats) -> Ints:
        """The highest level that lies safely below each score, so that ties are seen too."""
        return np.searchsorted(self._scores, scores * (1 - 1e-7), side="right") - 1

    def allows(self, cases: Numbers, expected: Floats, levels: Ints) -> Bools:
        """Whether each window might reach its level."""
        excess = cases - expected if self.sign > 0 else expected - cases
        return excess >= self.excess.take(self.cell(expected) + levels * self.excess.shape[1])


def _cases_at_a_risk(expected: Floats, total: float, risk: float, *, is_ratio: bool) -> Floats:
    at_the_risk = expected * risk
    if is_ratio:
        return np.minimum(at_the_risk, total + 1)
    return total * at_the_risk / np.maximum(at_the_risk + (total - expected), 1e-300)


class Scoring:
    """`model` covers places × periods, flattened. `by_period` compares a zone with the cases of its own periods."""

    def __init__(
        self, model: Model, places: int, spans: Spans, direction: Direction, limits: Limits, *, by_period: bool = False
    ) -> None:
        self.model = model
        self.spans = spans
        self.direction = direction
        self.limits = limits
        self.by_period = by_period
        self.cells: Floats = model.expected.reshape(places, -1)
        self.expected: Floats = spans.totals(self.cells)
        running = np.concatenate([[0], np.cumsum(self.cells.sum(axis=0))])
        self.span_totals: Floats = running[spans.last + 1] - running[spans.first]
        # The Poisson ratio grows in step with all three of its counts. So a span with a total of its own is scored
        # by scaling its counts up to the whole map's total, and the score back down.
        own_total = by_period & (self.span_totals > 0)
        self.scale: Floats = model.total / np.where(own_total, self.span_totals, model.total)

    def changed(
        self, *, spans: Spans | None = None, direction: Direction | None = None, limits: Limits | None = None
    ) -> Scoring:
        return Scoring(
            self.model,
            len(self.cells),
            self.spans if spans is None else spans,
            self.direction if direction is None else direction,
            self.limits if limits is None else limits,
            by_period=self.by_period,
        )

    def llr(self, cases: Numbers, expected: Floats, spans: Ints) -> Floats:
        """The log likelihood ratio, or 0 for a zone that is no candidate."""
        scale: Any = self.scale[spans] if self.by_period else 1.0
        llr = self.model.llr(cases * scale, expected * scale) / scale
        is_allowed = self.limits.allow(cases > expected, cases, expected, self.model.total / scale)
        return np.where(on_side(cases, expected, self.direction, 0) & is_allowed, llr, 0.0)

    @cached_property
    def thresholds(self) -> list[Thresholds]:
        signs = {Direction.HIGH: [1], Direction.LOW: [-1], Direction.BOTH: [1, -1]}[self.direction]
        return [Thresholds(self.model, sign, self.limits) for sign in signs]


def best_by_span(growth: Growth, scoring: Scoring, totals: Numbers, floors: Floats, work: Work) -> tuple[Floats, Ints]:
    """On the real data, whose counts may be fractional. See `WindowSearch._best_by_span`."""
    running = np.cumsum(totals.take(growth.order, axis=1), axis=2)  # columns × centres × sizes
    all_cases, all_expected = running.real * growth.closes, running.imag * growth.closes
    best = np.zeros((len(scoring.spans), len(floors)))
    sizes = np.zeros(best.shape, np.intp)
    fewest = scoring.limits.fewest_cases(scoring.direction) * (1 - ROUNDING)
    has_strict_limit = scoring.limits.asks_for_many(scoring.direction)
    for band in scoring.spans.bands:
        work.check()
        cases, expected = band.of(all_cases, 0), band.of(all_expected, 0)
        if cases.max(initial=0) < fewest:
            continue
        values = _bound(cases, expected, scoring.scale[band.spans, None, None], scoring)
        if has_strict_limit:  # else a refused window would be the likely one, and rule out no other
            values *= cases >= fewest
        row_starts = np.arange(0, values.size, values.shape[2]).reshape(values.shape[:2])
        likely = values.argmax(axis=2) + row_starts
        floor = np.maximum(floors, scoring.llr(cases.take(likely), expected.take(likely), band.spans[:, None]))
        (cells,) = (values > floor[:, :, None] * (1 - 1e-6)).ravel().nonzero()
        spans = band.spans[cells // values[0].size] if scoring.by_period else None
        values.fill(0)
        values.put(cells, np.round(scoring.llr(cases.take(cells), expected.take(cells), spans), DECIMALS + 2))
        ends = values.argmax(axis=2)
        best[band.spans], sizes[band.spans] = values.take(ends + row_starts), ends + 1
    return best, sizes


def _bound(cases: Numbers, expected: Floats, scale: Floats, scoring: Scoring) -> Floats:
    """Pearson's chi-squared, which is never less than the log likelihood ratio and needs no logarithm."""
    bound = cases - expected
    if scoring.direction == Direction.BOTH:
        bound *= bound
    else:
        bound *= np.abs(bound) if scoring.direction == Direction.HIGH else -np.abs(bound)  # the wrong side is negative
    variance = (
        scoring.model.variance(expected * scale) / scale if scoring.by_period else scoring.model.variance(expected)
    )
    np.abs(variance, out=variance)
    variance += 1e-100
    bound /= variance
    return bound
