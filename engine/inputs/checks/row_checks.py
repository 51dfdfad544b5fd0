"""Faults in a table of records or strata that count people twice, or not at all. Each is known by its shape."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr

from ..._base.arrays import Bools, Ints, Numbers
from ..._base.text import tr
from ..tables.cells import as_text, folded, listed
from ..tables.table import Column, Table

_MOST_FIELDS = 60
_MOST_CATEGORIES = 300
_TOTAL = re.compile(
    r"\b(totals?|totale|totaal|all|alle|both|persons|overall|combined|sum|(ins)?gesamt|zusammen|tous|toutes|ensemble"
    r"|tod[oa]s|ambos|tutt[ie]|ogółem|razem|yhteensä|всего|итого)\b|^(合计|合計|总计|総数|전체)$"
)
_MOST_LEVELS = 5  # day, week, month, quarter and year
_STRETCH = 8  # rows that must repeat, where their counts say little


def codes(*columns: Any) -> Ints:
    """One number from 0 up for each combination of these arrays' values."""
    found = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        values, numbers = np.unique(column, return_inverse=True)
        found = np.unique(found * len(values) + numbers, return_inverse=True)[1].astype(np.int64)
    return found


@dataclass(eq=False)
class Category:
    column: Column
    names: list[str]
    numbers: Ints  # of the rows that are checked


class RowChecks:
    """Of the rows kept. `places` and `dates` number each row's; `used` names the fields that hold no category."""

    def __init__(self, table: Table, keep: Bools, places: Ints, dates: Ints, used: Sequence[str]) -> None:
        self.table = table
        self.rows = np.flatnonzero(keep)
        self.places = places[keep]
        self.dates = dates[keep]
        self.groups = codes(self.places, self.dates)
        self.is_crowded = self.groups.max(initial=0) + 1 < len(self.rows)  # else no row can count another's cases
        self.categories: list[Category] = []
        self.details: list[Ints] = []  # every other field, but those that only number the rows
        if not self.is_crowded:
            return
        for position, name in enumerate(table.field_names[:_MOST_FIELDS]):
            if position in table.source.keys or folded(name) in map(folded, used):
                continue
            column = table.at(position)
            seen: dict[Any, int] = {}
            numbers = np.array([seen.setdefault(value, len(seen)) for value in column.values])[keep]
            if 1 < len(seen) < len(table):
                self.details.append(numbers)
            if 1 < len(seen) <= min(_MOST_CATEGORIES, len(table) / 2):
                self.categories.append(Category(column, list(map(as_text, seen)), numbers))

    def _mask(self, chosen: Any) -> Bools:
        mask = np.zeros(len(self.table), bool)
        mask[self.rows[chosen]] = True
        return mask

    def totals(self, *amounts: Numbers) -> bool:
        """Rows that add up others, such as all ages beside each age. A total must show in each of the `amounts`."""
        found = False
        for category in self.categories:
            is_total = np.all([self._add_up(category, values[self.rows]) for values in amounts], axis=0)
            if not is_total.any():
                is_total = np.all([self._add_up_in_time(category, values[self.rows]) for values in amounts], axis=0)
            if is_total.any():
                rows = category.column.one_row_each(self._mask(is_total[category.numbers]))
                remedy = tr(
                    "Those people are counted twice. Filter out either the totals or their parts, and run again."
                )
                category.column.flag(tr("Totals among the rows"), rows, tr("rows that add up the others"), remedy)
                found = True
        return found

    def _add_up(self, category: Category, values: Numbers) -> Bools:
        """For each category, whether it holds as much as all others together, more closely than chance allows."""
        pairs, pair_of = np.unique(self.groups * len(category.names) + category.numbers, return_inverse=True)
        group, kind = np.divmod(pairs, len(category.names))
        own = np.bincount(pair_of, values)
        everything = np.bincount(self.groups, values)
        rest = everything[group] - own
        largest = np.zeros(len(everything))
        np.maximum.at(largest, group, own)

        def count(where: Numbers) -> Numbers:
            return np.bincount(kind, where, len(category.names))

        present = count(own > 0)
        misfit = count((own - rest) ** 2) / np.maximum(count(own + rest), 1e-9)  # 1 or more by chance
        equal = count((own > 0) & (np.abs(own - rest) <= 1e-3 * own))
        shared = count((own > 0) & (rest > 0))
        filled = np.count_nonzero(everything)
        # Two halves that are alike everywhere may be no more than made-up data, unless they vary.
        is_telling = len(category.names) > 2 or len(np.unique(values)) > 3
        by_sums = is_telling & (present >= max(5, filled / 2)) & ((equal >= 0.85 * present) | (misfit < 0.08))
        is_named = np.array([bool(_TOTAL.search(folded(name))) for name in category.names])
        by_name = is_named & (shared > 0) & (count((own > 0) & (own == largest[group])) >= 0.95 * present)
        by_name &= (2 * shared >= present) & (present >= filled / 5)
        return by_name if by_name.any() else by_sums

    def _add_up_in_time(self, category: Category, values: Numbers) -> Bools:
        """Whether it has the same sum as another category on far fewer dates, as years have beside their months."""
        count = len(category.names)
        is_total = np.zeros(count, bool)
        if count > _MOST_LEVELS or not np.ptp(self.dates):
            return is_total
        places = codes(self.places)
        sums = np.bincount(places * count + category.numbers, values, (places.max() + 1) * count).reshape(-1, count)
        dates = np.array([len(np.unique(self.dates[category.numbers == kind])) for kind in range(count)])
        for kind, own in enumerate(sums.T):
            is_equal = (own[:, None] > 0) & np.isclose(own[:, None], sums)
            agrees = (is_equal.sum(axis=0) >= 0.85 * np.count_nonzero(own)) & (own @ is_equal >= 30)
            is_total[kind] = (agrees & (dates >= 2.5 * dates[kind])).any()
        return is_total

    def repeats(self, column: Column, values: Numbers) -> None:
        """A stretch of rows that is there twice. A line list has rows that are alike too, but at random."""
        if not self.is_crowded:
            return
        counts = values[self.rows]
        again = self._repeated(codes(self.groups, *self.details), counts)
        if not again.any() and self.details:  # the two downloads may differ in a date or a name
            again = self._repeated(self.groups, counts)
            if again.mean() >= 0.3:  # then they are rows of other categories
                return
        if again.any():
            problem = tr("{0:,} rows that repeat earlier ones").format(int(again.sum()))
            remedy = tr("If two downloads overlap, their cases are counted twice: remove the repeats, and run again.")
            column.flag(tr("Repeated rows"), self._mask(again), problem, remedy)

    def _repeated(self, keys: Ints, counts: Numbers) -> Bools:
        order = np.argsort(keys, kind="stable")
        earlier = np.full(len(keys), -1)
        follows = np.diff(keys[order]) == 0
        earlier[order[1:][follows]] = order[:-1][follows]
        again = earlier >= 0
        same = again & (counts == counts[earlier])
        # Counts other than 1 that agree, in a table that otherwise has one row for each key.
        telling = len(np.unique(keys[same & (counts > 0) & (counts != 1)]))
        if telling >= 3 and (again & ~same).sum() <= 0.1 * telling:
            return same
        # The same rows in the same order.
        lags = np.where(again, np.arange(len(keys)) - earlier, 0)
        stretch = np.cumsum(np.diff(lags, prepend=-1) != 0)
        counted = again & (counts + counts[earlier] > 0)
        lengths = np.bincount(stretch, counted)
        agreeing = np.bincount(stretch, counted & same)
        copied = (lengths[stretch] >= _STRETCH) & (lags >= _STRETCH) & (agreeing >= 0.8 * lengths)[stretch]
        if copied.any():
            return copied
        # Whole days or places whose every row is there twice, while the others have no repeats.
        is_pair = np.bincount(keys)[keys] == 2
        for part in map(codes, (self.dates, self.places)):
            doubled = same & (counts > 0) & (np.bincount(part, ~is_pair) == 0)[part]
            if doubled.sum() >= max(_STRETCH, 0.9 * (again & (counts > 0)).sum()):
                return doubled
        return np.zeros(len(keys), bool)

    def running_totals(self, column: Column, values: Numbers) -> None:
        """Counts that hardly ever fall, and rise more smoothly than new cases would, even in a growing epidemic."""
        sums = np.bincount(self.groups, values[self.rows])
        place = np.zeros(len(sums), np.int64)
        place[self.groups] = self.places  # the groups are in order of place and then of date
        within = np.diff(place) == 0
        steps = np.diff(sums)[within]
        levels = np.maximum((sums[1:] + sums[:-1])[within] / 2, 1)
        rises = int((steps > 0).sum())
        falls = int((steps < 0).sum())
        step_places = place[1:][within]
        rises_in_most = 2 * len(set(step_places[steps > 0])) >= len(set(step_places))
        if rises < 12 or falls > 0.1 * rises or not rises_in_most:
            return
        trend = np.convolve(steps, np.ones(7) / 7, "same")
        falls_by_chance = ndtr(-trend / np.sqrt(2 * levels))[steps != 0].sum()
        roughness = (np.diff(sums, 2) ** 2 / np.maximum(6 * sums[1:-1], 1))[within[1:] & within[:-1]]  # 1 by chance
        is_smooth = len(roughness) >= 20 and falls <= 0.02 * rises and np.minimum(roughness, 4).mean() < 0.25
        if is_smooth or (falls_by_chance >= 8 and falls <= 0.15 * falls_by_chance):
            example = np.flatnonzero(self.places == place[sums.argmax()])
            problem = tr("counts that rise {0:,} times from one date to the next, and fall {1:,} times").format(
                rises, falls
            )
            remedy = tr("If they are cumulative, subtract each place's previous value, so that a row holds new cases.")
            latest = example[np.argsort(self.dates[example], kind="stable")][-4:]
            column.flag(tr("Running totals"), self._mask(latest), problem, remedy)


def lacking_strata(places: Ints, strata: Ints, people: Numbers) -> Ints:
    """The places without a row for strata in which, to judge by all the others, a good many of their people must be."""
    pairs, pair_of = np.unique(places.astype(np.int64) * (strata.max() + 1) + strata, return_inverse=True)
    place, stratum = np.divmod(pairs, strata.max() + 1)
    totals = np.bincount(places, people)
    shares = np.bincount(pair_of, people) / np.maximum(totals[place], 1e-9)
    # A table may leave out strata that have nobody, so take a share that nine places in ten exceed.
    holders = np.bincount(stratum)
    order = np.lexsort((shares, stratum))
    low = shares[order][np.minimum(np.cumsum(holders) - holders + holders // 10, len(order) - 1)]
    is_common = holders >= max(2, np.count_nonzero(totals) / 4)
    low = np.where(is_common, low, 0)
    lacking = low.sum() - np.bincount(place, low[stratum], len(totals))
    return np.flatnonzero((lacking >= 0.03) & (lacking * totals >= 30))


def warn_of_lacking(table: Table, labels: Sequence[str], places: Ints, what: str, outcome: str) -> None:
    if len(places):
        message = tr("{0}: in “{1}”, these places lack {2} that the others have: {3}. {4}")
        names = listed([labels[place] for place in places])
        table.feedback.warn(message.format(tr("Missing strata"), table.name, what, names, outcome))


def check_censuses(
    table: Table, labels: Sequence[str], places: Ints, days: Ints, people: Numbers, outcome: str = ""
) -> None:
    """One row for each stated population. Counts by day that merely carry a population along are no censuses."""
    dates = np.unique(days)
    if len(dates) < 2 or np.diff(dates).min() < 28 or codes(places, people).max() == codes(places).max():
        return
    held = np.bincount(places[np.unique(codes(places, days), return_index=True)[1]])
    if 2 * (held == len(dates)).sum() >= np.count_nonzero(held):
        outcome = outcome or tr(
            "Their population is taken from their other dates, whereas SaTScan would count it as zero then. "
            "Add the missing rows, with 0 if nobody lived there."
        )
        warn_of_lacking(table, labels, np.flatnonzero((held > 0) & (held < len(dates))), tr("a census"), outcome)
