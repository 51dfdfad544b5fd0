"""The rows of cases, whatever the layout of their table: their counts, their dates, and the places that they name."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from .._base.arrays import Bools, Ints
from .._base.feedback import Feedback
from .._base.text import tr
from ..errors import InputError
from ..inputs.checks.row_checks import codes
from ..inputs.tables.cells import as_text, is_blank, listed
from ..inputs.tables.columns import DateStyle, fill_blanks, join, marked_cases, require_cases
from ..inputs.tables.dates import Dates
from ..inputs.tables.sources import Source
from ..inputs.tables.table import Column, Missing, Table, open_table
from . import labels, totals
from .carried import own_fields
from .grids import layer_or_file
from .layouts import RecordFields, TableLayout, find_wide_table
from .ledger import Ledger
from .long_form import long_form
from .periods import PeriodHints, read_periods
from .place_names import PlaceNames

_MOST_FIELDS = 30  # that are searched for totals


@dataclass(frozen=True)
class CaseInput:
    records: Source | Path
    fields: RecordFields = field(default_factory=RecordFields)
    case_value: str = ""  # what marks a case, where the field of cases holds categories
    layout: TableLayout = TableLayout.DETECT
    style: DateStyle = field(default_factory=DateStyle)
    year: int = 0  # of weeks and months that come without one
    missing: Missing = Missing.STOP


def layout_name(layout: TableLayout) -> str:
    return {
        TableLayout.LONG: tr("a row for each case or count"),
        TableLayout.PERIODS: tr("a column for each period"),
        TableLayout.PLACES: tr("a column for each place"),
        TableLayout.STRATA: tr("a column for each group of people"),
    }[layout]


def _possible_dates(column: Column) -> set[Any]:
    """All but the words that name no month."""

    def is_word(value: Any) -> bool:
        is_text = isinstance(value, str) and not is_blank(value) and not any(map(str.isdecimal, value))
        return is_text and not labels.is_period(value)

    return {value for value in set(column.values) if not is_word(value)}


class CaseRows:
    """Totals are dropped at once. Find the places next, and then `settle` what is blank."""

    table: Table  # with a row for each case or count
    fields: RecordFields  # of that table
    layout: TableLayout  # of the table as it came

    def __init__(self, given: CaseInput, areas: Table | None, feedback: Feedback) -> None:
        self.feedback = feedback
        self._names = PlaceNames(areas.ids) if areas is not None and areas.id_field else None
        self._open(given)
        if areas is not None and not self.fields.place and self.table.source.geometries is None:
            self.fields = replace(self.fields, place=self.table.first_field_of([areas.id_field]))
        self.table.id_field = self.fields.place
        self.dates: Dates | None = None
        self.year_field = ""
        self.used_year = False
        self._undated = np.zeros(len(self.table), bool)  # by the table's own word
        if self.fields.cases:
            self.ledger = Ledger(marked_cases(self.table.named(self.fields.cases), given.case_value))
            require_cases(self.table.named(self.fields.cases), self.ledger.cases)
        else:
            self.ledger = Ledger(np.ones(len(self.table)))
        self.is_line_list = not self.is_wide and self.ledger.cases.max() <= 1
        self._known: set[Any] = set()
        if self._names and self.fields.place:
            self._known = self._names.known(self.table.named(self.fields.place).values)
        self._drop_totals_and_read_dates()

    @property
    def is_wide(self) -> bool:
        return self.layout != TableLayout.LONG

    def _open(self, given: CaseInput) -> None:
        records = layer_or_file(given.records, given.fields.named(), self.feedback)
        self.fields = given.fields
        self.layout = TableLayout.LONG
        self._hints = PeriodHints(given.style, given.year)
        wide = find_wide_table(records, given.layout, given.fields, self._names, self.feedback)
        if wide:
            long = long_form(wide, given.fields, self._names, self.feedback)
            records = long.source
            self.fields = long.fields
            self.layout = wide.layout
            self._hints = replace(self._hints, heading=long.heading, title=wide.title)
            self.feedback.note(tr("Layout"), f"{layout_name(wide.layout)} ({len(wide.counts):,})")
        elif given.layout not in (TableLayout.DETECT, TableLayout.LONG):
            message = tr("“{0}” has no header with {1}, above counts. Check “Layout of the table” and “ID field”.")
            raise InputError(message.format(records.name, layout_name(given.layout)))
        self.table = open_table(records, self.feedback, fields=self.fields.named(), missing=given.missing)

    def other_fields(self) -> list[str]:
        """Those that are none of the place, the date and the cases."""
        return own_fields(self.table, but=[self.fields.place, self.fields.cases, self.fields.date])

    def _drop_totals_and_read_dates(self) -> None:
        ledger = self.ledger
        nowhere = np.zeros(len(self.table), bool)
        place = self.table.named(self.fields.place) if self.fields.place else None
        when = self.table.named(self.fields.date) if self.fields.date else None
        of_places = totals.named_totals(place, but=self._known) if place else nowhere
        of_dates = totals.named_totals(when, but=set()) if when else nowhere
        if when and not self.is_line_list:
            of_dates = of_dates | totals.unnamed_totals(when, _possible_dates(when), ledger.cases * ~of_dates)
        ledger.drop_totals(of_dates)
        is_part_in_time = ledger.keep.copy()
        of_strata = self._strata_totals(place, when) if place and not self.is_line_list else nowhere
        ledger.drop_totals(of_strata)
        ledger.drop_totals(of_places)
        of_regions = nowhere
        if place and self._known and not self.is_line_list:
            of_regions = totals.other_levels(place, self._known)
            ledger.drop_totals(of_regions)
            of_regions = of_regions | totals.unnamed_totals(place, self._known, ledger.cases * ledger.keep)
            ledger.drop_totals(of_regions)
        if place:
            self._tell_of_totals(place, of_regions | of_places, is_fault=False)
        has_nested_dates = when is not None and self._read_dates(when)
        if place and not has_nested_dates:
            totals.check_stated_total(place, of_places & is_part_in_time & ~of_strata, ledger.cases, ledger.read)
        if when and not of_strata.any():
            totals.check_stated_total(when, of_dates & ~of_places & ~of_regions, ledger.cases, ledger.read)
        if ledger.is_total.any():
            fact = tr("{0:,} cells that add up others were not counted").format(int(ledger.is_total.sum()))
            self.feedback.note(tr("Totals"), fact)

    def _strata_totals(self, place: Column, when: Column | None) -> Bools:
        found = np.zeros(len(self.table), bool)
        cells = codes(*(totals.numbered(column.values) for column in (place, when) if column))
        for name in self.other_fields()[:_MOST_FIELDS]:
            column = self.table.named(name)
            keep = self.ledger.keep & ~found
            rows = totals.all_strata(column, cells, self.ledger.cases, keep, by_name_alone=self.is_wide)
            self._tell_of_totals(column, rows, is_fault=not self.is_wide)
            found |= rows
        return found

    def _tell_of_totals(self, column: Column, rows: Bools, *, is_fault: bool) -> None:
        """Totals belong in a wide table. In a long one they are a trap for whoever else reads it."""
        if not rows.any():
            return
        if is_fault:
            outcome = tr("They were left out, so that no case counts twice.")
            column.flag(
                tr("Totals among the rows"), column.one_row_each(rows), tr("rows that add up the others"), outcome
            )
        else:
            names = dict.fromkeys(as_text(column.values[row]) for row in np.flatnonzero(rows).tolist())
            self.feedback.note(tr("Totals in “{0}”").format(column.name), listed(list(names)))

    def _read_dates(self, column: Column) -> bool:
        """Returns whether some periods were the totals of others."""
        ledger = self.ledger
        words = set(column.values) - _possible_dates(column)
        self._undated = column.rows_with([value for value in words if labels.is_unknown(value)])
        found = read_periods(column, ledger.keep & ~self._undated, ledger.cases, self._hints)
        self.dates = found.dates
        self.year_field = found.year_field
        self.used_year = found.used_year
        if self.dates is None or self.is_line_list:
            return False
        spans = totals.whole_spans(self.dates, ledger.cases, ledger.keep)
        self._tell_of_totals(column, spans, is_fault=not self.is_wide)
        ledger.drop_totals(spans)
        return bool(spans.any())

    def rows_of_places(self, areas: Table) -> Ints:
        """For each row, the row of `areas` that it names, or -1."""
        ledger = self.ledger
        column = self.table.named(self.fields.place)
        strangers = set(column.values) - self._known
        is_stranger = column.rows_with(list(strangers))
        has_cases = ledger.keep & (ledger.cases > 0)
        if self._known:
            is_blank_id = column.rows_with([value for value in strangers if is_blank(value)])
            is_nowhere = column.rows_with([value for value in strangers if labels.is_unknown(value)])
            if (rows := is_blank_id & has_cases).any():
                self.table.leave_out(column.describe(rows, tr("missing values"), ""), tr("Fill them in."))
            ledger.leave_out(is_blank_id | is_nowhere, tr("The place is not given"))
            if not self.fields.people:  # no case is lost with them, but the people of a misspelt place would be
                ledger.drop(is_stranger & ~has_cases)
        asked = np.flatnonzero(ledger.keep)
        some = self.table.only(asked.tolist()).named(self.fields.place)
        found = np.full(len(self.table), -1)
        found[asked] = join(self._names.respelt(some) if self._names else some, areas)
        ledger.leave_out(found < 0, tr("The ID is not among the places"))
        return found

    def settle(self, place_of: Ints, place_count: int) -> Bools:
        """Treat blank counts and dates as the user chose. Returns whether each place has only unknown counts."""
        self._settle_counts()
        self._settle_dates()
        keep = self.ledger.keep
        is_blank_count = keep & np.isnan(self.ledger.counts)
        has_blanks = np.bincount(place_of[is_blank_count], minlength=place_count) > 0
        has_counts = np.bincount(place_of[keep & ~is_blank_count], minlength=place_count) > 0
        if (has_blanks & has_counts).any():
            message = tr(
                "{0:,} places lack some of their counts, so their sums are too low for a scan in space alone. The "
                "records keep those counts as NULL: in a scan of them, set “Missing values” to leave them out."
            )
            self.feedback.warn(message.format(int((has_blanks & has_counts).sum())))
        return has_blanks & ~has_counts

    def _settle_counts(self) -> None:
        ledger = self.ledger
        blank = ledger.keep & np.isnan(ledger.counts)
        if not blank.any():
            return
        column = self.table.named(self.fields.cases)
        if self.is_wide and self.table.missing != Missing.ZERO:
            self._trim_empty_periods(column)
        stated = ledger.counts[~np.isnan(ledger.counts)]
        if self.is_wide and 0 < stated.min() <= 2:
            self.feedback.note(tr("Blanks and dashes"), tr("they count as zero, since the table has no 0 of its own"))
            ledger.counts = ledger.cases
            return
        has_count = ledger.keep.copy()
        filled = fill_blanks(column, ledger.counts, has_count)
        if self.table.missing == Missing.ZERO:
            ledger.counts = filled
        elif self.is_line_list:
            ledger.drop(~has_count)

    def _trim_empty_periods(self, column: Column) -> None:
        """An export lists the weeks that are still to come. As zeros they would make the others a cluster."""
        if self.dates is None:
            return
        days = self.dates.first
        dated = self.ledger.keep & ~self.dates.blank
        filled = days[dated & ~column.rows_with([value for value in set(column.values) if is_blank(value)])]
        empty = dated & ((days < filled.min(initial=2**30)) | (days > filled.max(initial=0)))
        if empty.any():
            fact = tr("{0:,} at the start or the end are wholly blank, and were left out")
            self.feedback.note(tr("Empty periods"), fact.format(len(np.unique(days[empty]))))
            self.ledger.drop(empty)

    def _settle_dates(self) -> None:
        if self.dates is None:
            return
        ledger = self.ledger
        column = self.table.named(self.fields.date)
        has_cases = ledger.keep & (ledger.cases > 0)
        if (rows := has_cases & self.dates.blank & ~self._undated).any():
            self.table.leave_out(column.describe(rows, tr("missing dates"), ""), tr("Fill them in."))
            ledger.leave_out(rows, tr("The date is missing"))
        if (rows := has_cases & self._undated).any():
            problem = tr("{0:,.10g} cases of unknown date").format(ledger.cases[rows].sum())
            column.warn(rows, problem, tr("They count in their places, and are not among the dated records."))

    def undated_cases(self) -> float:
        """Of those placed, where the others have dates."""
        return 0 if self.dates is None else float(self.ledger.cases[self.ledger.keep & self.dates.blank].sum())
