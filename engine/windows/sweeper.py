"""Grow the windows of a few centres on all the maps of a batch, and pick out the runs that might hold a best one."""

from __future__ import annotations

from collections import defaultdict, deque
from typing import Any

import numpy as np

from ..arrays import Ints
from ..work import Work
from .adder import Adder
from .checks import Checks
from .strides import Strides, up_to
from .suspects import Suspects

EXTREME: dict[int, Any] = {1: np.maximum, -1: np.minimum}
_PLANNED = 2_000_000  # thresholds held at a time


def reaching(values: Ints, bars: Ints) -> Ints:
    """The flat positions of the values that reach their row's bar, where few rows have any."""
    (rows,) = (np.maximum.reduce(values, axis=1) >= bars).nonzero()
    if not len(rows):
        return rows
    (hits,) = (values.take(rows, axis=0) >= bars[rows, None]).ravel().nonzero()
    row, column = np.divmod(hits, values.shape[1])
    return rows[row] * values.shape[1] + column


class Sweeper:
    """Compares the count at the end of a run: none of its windows holds more cases, or expects fewer than its first.

    For low zones, likewise the count at its start.
    """

    CHECKS = Checks

    def __init__(self, suspects: Suspects, strides: Strides) -> None:
        self.suspects, self.batch, self.order = suspects, suspects.batch, suspects.order
        table, lengths, longest = self.batch.table, suspects.growth.lengths, len(suspects.order)
        self.is_cold = self.batch.leaders.is_cold
        self.run_ends = [up_to(ends, longest) for ends in strides.run_ends]
        self.counts = np.zeros((len(lengths), *table.shape[1:]), self.batch.dtype)
        self.open_centres = np.searchsorted(-lengths, -np.arange(longest + 1), side="right").tolist()
        self.adder = Adder(self.batch, self.order, table if self.batch.paired is None else self.batch.paired)
        self.scratch = np.empty(self.counts.size, self.batch.dtype)

    def sweep(self, first_size: int, work: Work) -> None:
        schedule = deque(sorted(self._schedule(first_size).items()))
        size = min(int(min(checks.others[0], checks.sizes[0])) - 1 for checks, _ in schedule[0][1]) if schedule else 0
        self._add(0, size)
        while schedule:
            next_size, due = schedule.popleft()  # which frees the thresholds that are done with
            self._grow(size, next_size)
            size = next_size
            work.report(size / len(self.order))
            self._check(due, work)
        self.suspects.score()

    def _schedule(self, first_size: int) -> dict[int, list[tuple[Checks, int]]]:
        longest, schedule = len(self.order), defaultdict(list)
        scoring = self.batch.scoring
        for band, sizes in zip(scoring.spans.bands, self.run_ends):
            # While some map has no score to beat, thresholds are worked out anew each time the windows double.
            renewals = [first_size, *2 ** np.arange(longest.bit_length() * self.is_cold), longest + 1]
            renewals += sizes[:: max(_PLANNED // (len(self.counts) * len(scoring.spans)), 1)].tolist()
            bounds = np.unique(np.searchsorted(sizes, np.maximum(renewals, first_size))).tolist()
            for thresholds in scoring.thresholds:
                inwards = thresholds.sign > 0 or self.batch.is_dense
                others = np.append(1, sizes[:-1] + 1) if inwards else np.append(sizes[1:] - 1, longest)
                for start, stop in zip(bounds, bounds[1:]):
                    checks = self.CHECKS(self.suspects, band, thresholds, sizes[start:stop], others[start:stop])
                    for index, size in enumerate(checks.sizes.tolist()):
                        schedule[size].append((checks, index))
        return schedule

    def _grow(self, size: int, next_size: int) -> None:
        """Take in the places up to the next check."""
        self._add(size, next_size)

    def _add(self, size: int, next_size: int) -> None:
        counts = self.counts[: self.open_centres[size + 1]]
        for more in self.adder.sums(size, next_size, len(counts)):
            counts += more

    def _compared(self, sign: int) -> Ints:
        return self.counts

    def _check(self, due: list[tuple[Checks, int]], work: Work) -> None:
        for checks, index in due:
            self._compare(checks, index)

    def _compare(self, checks: Checks, index: int) -> None:
        sign, size, other = checks.thresholds.sign, int(checks.sizes[index]), int(checks.others[index])
        compared = self._compared(sign)[: self.open_centres[min(size, other)]]
        needed, extra = (part[index] for part in checks.plan)
        margin = self.scratch[: compared.size].reshape(compared.shape)
        np.subtract(*((compared, extra) if sign > 0 else (-extra, compared)), out=margin)
        hits = reaching(margin.reshape(-1, margin.shape[2]), needed[: len(margin)].ravel())
        if len(hits):
            self.suspects.add(checks.thresholds, other - size, np.full(len(hits), size), hits, self.counts.take(hits))
