"""What a layer or file looks like, and what each of its fields may be."""

from __future__ import annotations

import enum
import re
from collections import Counter
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ...engine._base.feedback import Feedback
from ...engine.errors import InputError
from ...engine.inputs.geography.coordinates import with_points
from ...engine.inputs.tables.cells import Unreadable, as_text, is_blank, is_dash
from ...engine.inputs.tables.numbers import parse_counts
from ...engine.inputs.tables.sources import Source
from ...engine.inputs.tables.table import open_table
from ...engine.preparing import labels
from ...engine.preparing.grids import layer_or_file
from ...engine.work import Work

SAMPLE_ROWS = 20_000  # by which fields are judged
_SAMPLE_VALUES = 40
_MOST_CATEGORIES = 25
_DAY_NUMBER = re.compile(r"[34]\d{4}")  # a spreadsheet's, of which the reader of dates will tell

Bounds = tuple[float, float, float, float]  # west, south, east and north, in degrees


class Form(enum.Enum):
    TABLE = enum.auto()
    POINTS = enum.auto()
    LINES = enum.auto()
    POLYGONS = enum.auto()
    RASTER = enum.auto()


def words_of(name: str) -> str:
    """Of a name such as "TotalPop2020" or "DT_NOTIFIC"."""
    return labels.plain_words(re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[^\W\d])(?=\d)", " ", name))


def is_named(name: str, pattern: str) -> bool:
    """Whether a whole word of the name fits the pattern."""
    return bool(re.search(rf"\b(?:{pattern})\b", words_of(name)))


@dataclass(frozen=True, eq=False)
class FieldProfile:
    name: str
    values: list[Any]

    @cached_property
    def tally(self) -> Counter[Any]:
        """Of the values that are filled in."""
        counts = Counter(self.values)
        return Counter({value: count for value, count in counts.items() if not is_blank(value) and not is_dash(value)})

    @property
    def share_filled(self) -> float:
        return sum(self.tally.values()) / max(len(self.values), 1)

    @property
    def is_distinct(self) -> bool:
        """Whether it could tell the rows apart."""
        return self.share_filled > 0.9 and max(self.tally.values()) == 1

    @property
    def is_category(self) -> bool:
        return 2 <= len(self.tally) <= _MOST_CATEGORIES

    @cached_property
    def is_amount(self) -> bool:
        """Also if it is empty or has faulty cells, so that reading it says so and it is not passed over."""
        numbers = sum(count for value, count in self.tally.items() if _is_amount(value))
        return numbers >= 0.5 * sum(self.tally.values())

    @cached_property
    def is_flag(self) -> bool:
        """Whether it holds both 1 and 0, or words that the scans take for them, and nothing else."""
        if not self.is_category:
            return False
        try:
            numbers, _ = parse_counts(list(self.tally))
        except Unreadable:
            return False
        return set(numbers[~np.isnan(numbers)].tolist()) == {0, 1}

    @cached_property
    def is_date(self) -> bool:
        """Bare numbers are years or weeks only if the field's name says so."""
        some = [value for value in list(self.tally)[:_SAMPLE_VALUES] if not labels.is_total(value)]
        is_told = labels.names_time(self.name) or is_named(self.name, "dt|period[oe]?|onset|time")

        def is_one(value: Any) -> bool:
            if is_told and _DAY_NUMBER.fullmatch(as_text(value)):
                return True
            if is_told:
                return labels.is_period(value) or (labels.is_small_number(value) and self._names_part_of_year)
            return isinstance(value, date) or (not _is_amount(value) and labels.is_date(value))

        return bool(some) and sum(map(is_one, some)) >= 0.8 * len(some)

    @property
    def _names_part_of_year(self) -> bool:
        """In the plural, weeks and months are more often an age or a time survived."""
        is_part = labels.names_weeks(self.name) or labels.names_months(self.name)
        return is_part and not is_named(self.name, "weeks|months|wochen|monate|semanas|meses|age")


def _is_amount(value: Any) -> bool:
    if isinstance(value, (int, float)):
        return value >= 0
    return bool(re.fullmatch(r"[<>≤≥]?=? ?\d[\d.,' ]*(?:[eE][+-]?\d+)?", as_text(value)))


@dataclass(frozen=True, eq=False)
class LayerProfile:
    key: str  # what Processing takes for it: a layer's id, or a path
    name: str
    form: Form
    table: Source | Path | None = None  # perhaps only its first rows
    fields: list[FieldProfile] = field(default_factory=list)
    bounds: Bounds | None = None

    @property
    def rows(self) -> int:
        return len(self.fields[0].values) if self.fields else 0

    def field_named(self, name: str) -> FieldProfile | None:
        return next((each for each in self.fields if each.name == name), None)

    def overlaps(self, other: LayerProfile) -> bool:
        """It is taken that they do, where the position of either is unknown."""
        if self.bounds is None or other.bounds is None:
            return True
        west, south, east, north = self.bounds
        other_west, other_south, other_east, other_north = other.bounds
        return west <= other_east and other_west <= east and south <= other_north and other_south <= north


def profile_of(
    key: str,
    name: str,
    table: Source | Path,
    form: Form = Form.TABLE,
    bounds: Bounds | None = None,
    work: Work | None = None,
) -> LayerProfile:
    """A table with coordinates counts as points. One that is no plain table has no fields, and may yet be wide."""
    feedback = Feedback(work)
    table = layer_or_file(table, [], feedback)
    try:
        opened = open_table(table, feedback, are_places=True)
    except InputError:
        return LayerProfile(key, name, form, table, bounds=bounds)
    source = opened.source
    fields = [
        FieldProfile(field_name, source.cells(position)[:SAMPLE_ROWS])
        for position, field_name in enumerate(source.field_names)
        if field_name and (position not in source.keys or field_name.lower() != "fid")
    ]
    try:
        if form == Form.TABLE and with_points(opened) is not opened:
            form = Form.POINTS
    except InputError:
        form = Form.POINTS  # so that reading it says which coordinates are wrong
    return LayerProfile(key, name, form, table, fields, bounds)
