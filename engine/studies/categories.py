"""People in categories, with or without an order."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from .._base.arrays import Floats, Numbers
from .._base.text import tr
from ..errors import InputError
from ..inference import ScanResult
from ..inputs.checks.spelling_check import check_spellings
from ..inputs.checks.value_checks import UNKNOWN_CODES
from ..inputs.tables.cells import as_text, listed, loose_id
from ..inputs.tables.table import Column
from ..report import comparisons
from ..results.findings import Presentation, ZoneField
from ..statistics.categories import Categories
from ..windows.window_search import WindowSearch
from ..zones import Zone
from .comparing_findings import ShownField
from .design import Design, WindowStudy
from .people import People, PeopleFindings, RatioOfSums, people_field
from .people_reader import PeopleInput, PeopleReader

_MOST_CATEGORIES = 50


@dataclass(eq=False)
class CategoryStudy(People, WindowStudy["CategoryFindings"]):
    """The values are positions among the `categories`."""

    categories: list[str]
    is_ordered: bool

    @cached_property
    def observed(self) -> Numbers:
        """People by place, period and category."""
        by_category = [self.by_cell(self.values == position) for position in range(len(self.categories))]
        return np.stack(by_category, axis=2).astype(np.int64)

    def search(self, design: Design) -> WindowSearch:
        return design.search_by(Categories(self.observed, design.direction, ordered=self.is_ordered), self.sites.places)

    def findings(self, search: Any, result: ScanResult, presentation: Presentation) -> CategoryFindings:
        return CategoryFindings(self, search, result, presentation)


def read_categories(given: PeopleInput, *, is_ordered: bool, order: str = "") -> CategoryStudy:
    """`order` lists the categories from the lowest."""
    reader = PeopleReader(given)
    column = reader.column
    reader.require_filled(column)
    keys = {value: loose_id(value) for value in dict.fromkeys(column.values)}
    names: dict[str, str] = {}  # by key, as first spelt
    for value, is_kept in zip(column.values, reader.keep.tolist()):
        if is_kept and keys[value] not in names:
            names[keys[value]] = as_text(value)
    if not 1 < len(names) <= _MOST_CATEGORIES:
        message = tr("The field “{0}” of “{1}” has {2:,} different values, and must have 2 to {3} categories. {4}")
        remedy = tr("For numbers, use the scan of measurements.") if len(names) > 1 else ""
        raise InputError(message.format(column.name, column.table.name, len(names), _MOST_CATEGORIES, remedy).strip())
    check_spellings(column)
    ordered_keys = _in_order(column, names, order.strip()) if is_ordered else sorted(names, key=_natural)
    categories = [names[key] for key in ordered_keys]
    column.table.feedback.note(tr("Categories"), (" < " if is_ordered else ", ").join(categories))
    positions = {key: position for position, key in enumerate(ordered_keys)}
    values = np.array([positions.get(keys[value], 0) for value in column.values])
    people = reader.people(values, category_count=len(categories))
    return CategoryStudy(**vars(people), categories=categories, is_ordered=is_ordered)


def _natural(key: str) -> list[Any]:
    """For sorting, with 2 before 10."""
    return [int(part) if index % 2 else part for index, part in enumerate(re.split(r"([0-9]+)", key))]


def _in_order(column: Column, names: dict[str, str], given: str) -> list[str]:
    """The keys as given, or in the field's own order, or in that of numbers. No order of words is safe to guess."""
    if given:
        order = list(dict.fromkeys(map(loose_id, re.split(";" if ";" in given else "[,<]", given))))
        if unplaced := [name for key, name in names.items() if key not in order]:
            message = tr(
                "“Order of the categories” lacks these values of “{0}”: {1}. Add them, or filter out their rows."
            )
            raise InputError(message.format(column.name, listed(unplaced)))
        return [key for key in order if key in names]
    if own_order := column.table.source.orders.get(column.name):
        return [key for key in dict.fromkeys(map(loose_id, own_order)) if key in names]
    if not all(re.fullmatch(r"[+-]?\d+([.,]\d+)?", key) for key in names):
        message = tr(
            "The values of “{0}” are words, so their order is unknown. List them in “Order of the categories” from "
            "lowest to highest, with semicolons between. In no particular order, they are {1}."
        )
        words = ", ".join(f"“{name}”" for name in sorted(names.values(), key=_natural))
        raise InputError(message.format(column.name, words))
    numbers = {key: float(key.replace(",", ".")) for key in names}
    order = sorted(names, key=numbers.__getitem__)
    *_, second_highest, highest = order
    if numbers[highest] in UNKNOWN_CODES and numbers[highest] > numbers[second_highest] + 2:
        message = tr("In “{0}”, {1} counts as the highest category. If it stands for “unknown”, filter out its rows.")
        column.table.feedback.warn(message.format(column.name, names[highest]))
    return order


def _percents(zone: Zone, side: str) -> Floats:
    return 100 * zone.estimates[side] / zone.estimates[side].sum()


def _by_line(text: str) -> str:
    return text.replace("; ", "\n")


class CategoryFindings(PeopleFindings[CategoryStudy]):
    def sides(self) -> dict[bool, str]:
        if self.study.is_ordered:
            return {True: tr("Higher categories"), False: tr("Lower categories")}
        return {True: tr("Another mix")}

    def _in_excess(self, zone: Zone) -> slice:
        """The categories that are most in excess: one, or for an ordinal scan all from some point on."""
        excess = _percents(zone, "inside") - _percents(zone, "outside")
        if not self.study.is_ordered:
            most = int(excess.argmax())
            return slice(most, most + 1)
        up_to_each = excess.cumsum()[:-1]
        if zone.is_high:
            return slice(int(up_to_each.argmin()) + 1, None)
        return slice(int(up_to_each.argmax()) + 1)

    def _compared(self, zone: Zone) -> tuple[str, str, str]:
        """The name of those categories, and their share inside and outside."""
        chosen = self._in_excess(zone)
        names = self.study.categories[chosen]
        name = names[0] if len(names) == 1 else tr("{0} to {1}").format(names[0], names[-1])
        inside = _percents(zone, "inside")[chosen].sum()
        outside = _percents(zone, "outside")[chosen].sum()
        return f"{self.study.subject.field} {name}", f"{inside:.0f}%", f"{outside:.0f}%"

    def _mix(self, side: str, zone: Zone) -> str:
        return "; ".join(f"{name}: {share:.0f}%" for name, share in zip(self.study.categories, _percents(zone, side)))

    def _counts(self, zone: Zone) -> str:
        by_name = zip(self.study.categories, zone.estimates["inside"])
        return "; ".join(f"{name}: {people:.0f}" for name, people in by_name)

    def estimates(self) -> list[ShownField]:
        return [
            people_field(),
            ShownField(ZoneField("counts_in", tr("People by category"), str, self._counts), _by_line),
            ShownField(ZoneField("mix_in", tr("Mix inside"), str, partial(self._mix, "inside")), _by_line),
            ShownField(ZoneField("mix_out", tr("Mix outside"), str, partial(self._mix, "outside")), _by_line),
        ]

    def own_ratio(self, zone: Zone) -> RatioOfSums:
        if self.study.is_ordered:
            return RatioOfSums(tr("Mean category, from 1"), self.study.values + 1)
        name = tr("% in the cluster's category")
        if not zone.estimates:  # the whole map has no such category
            return RatioOfSums(name, np.nan)
        return RatioOfSums(name, np.where(self.study.values == self._in_excess(zone).start, 100, 0))

    def brief(self, zone: Zone) -> str:
        return tr("{0}: {1} against {2}").format(*self._compared(zone))

    def description(self, zone: Zone) -> tuple[str, str]:
        name, inside, outside = self._compared(zone)
        return tr("{0}, of whom {1} have {2}, against {3} outside").format(self.who(zone), inside, name, outside), ""

    def note(self) -> str:
        return tr("The scan compares the mix of categories among these people, and not how many of them there are.")

    def chart(self, zone: Zone, caption: str) -> str:
        inside = _percents(zone, "inside")
        outside = _percents(zone, "outside")
        return comparisons.mix(self.study.categories, inside, outside, zone.is_high, caption)
