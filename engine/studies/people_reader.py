"""Reading people who each have a value."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._base.arrays import Bools, Floats, Numbers
from .._base.text import tr
from ..errors import InputError
from ..inputs.checks.capacity import MAX_RECORDS, require_cells
from ..inputs.checks.map_checks import check_id_as_cases
from ..inputs.checks.row_checks import RowChecks
from ..inputs.checks.value_checks import check_lost_thousands
from ..inputs.geography.sites import Sites
from ..inputs.records import find_places, locate_records, own_places, positioned
from ..inputs.study import Subject
from ..inputs.tables.cells import is_blank
from ..inputs.tables.columns import amounts, fill_blanks
from ..inputs.tables.numbers import Quantity, parse_numbers
from ..inputs.tables.table import Column, Table
from ..inputs.timeline import Calendar, Timeline
from .people import People


@dataclass(frozen=True)
class PeopleInput:
    records: Table
    value_field: str
    count_field: str = ""  # where a row stands for several people
    sites: Sites | None = None  # without them, the records' own points are the places
    calendar: Calendar | None = None


class PeopleReader:
    """Ask for the values first, since that clears `keep` for rows that have none. Then ask for the `people`."""

    def __init__(self, given: PeopleInput) -> None:
        self.given = given
        self.table = positioned(given.records, has_places=given.sites is not None)
        self.keep = np.ones(len(self.table), bool)
        self.counts = self._counts() if given.count_field else np.ones(len(self.table))
        self.column = self.table.named(given.value_field)

    def _counts(self) -> Floats:
        column = self.table.named(self.given.count_field)
        counts = fill_blanks(column, amounts(column, Quantity.PEOPLE), self.keep)
        column.refuse(counts % 1 > 0, tr("numbers that are not whole"), tr("Choose a field that counts people."))
        check_id_as_cases(column, counts, self.keep)
        self.keep &= counts > 0
        if not self.keep.any():
            raise InputError(tr("“{0}” holds nobody. Check “People in each row”.").format(self.table.name))
        return counts

    def require_filled(self, column: Column) -> None:
        self._require_known(column, np.array(list(map(is_blank, column.values))))

    def numbers(self, column: Column) -> Floats:
        quantity = Quantity.DECIMAL if self.table.source.has_decimal_point else Quantity.MEASURE
        with column.explained():
            values, _ = parse_numbers(column.values, quantity, self.table.feedback.work.check)
        self._require_known(column, np.isnan(values))
        column.refuse(self.keep & (np.abs(values) > 1e100), tr("impossibly large values"), tr("Correct them."))
        if quantity == Quantity.MEASURE:
            check_lost_thousands(column, np.abs(values), self.keep)
        return np.nan_to_num(values)

    def _require_known(self, column: Column, is_unknown: Bools) -> None:
        """An unknown value is never zero."""
        if (rows := is_unknown & self.keep).any():
            self.table.leave_out(column.describe(rows, tr("missing values"), ""), tr("Fill them in."))
            self.keep &= ~rows
        if not self.keep.any():
            raise InputError(tr("The field “{0}” of “{1}” is empty.").format(column.name, self.table.name))

    def people(self, values: Numbers, *, category_count: int = 0) -> People:
        """Those with a place and a period. People in categories are only counted, and others are held one by one."""
        table = self.table
        keep = self.keep
        timeline = Timeline(table, keep, self.given.calendar) if self.given.calendar else None
        if timeline:
            timeline.require_dates(keep, keep)
        sites = self.given.sites
        if sites:
            place_of = find_places(table, sites, keep)
        else:
            positions = locate_records(table, keep)
        periods = None
        period_of = np.where(keep, 0, -1)
        if timeline:
            periods, period_of = timeline.cut(keep, self.counts, tr("They were left out."))
            keep &= period_of >= 0
        if sites is None:
            sites = own_places(table, positions, keep, keep)
            place_of = sites.place_of

        period_count = len(periods) if periods else 1
        require_cells(len(sites.places) * max(category_count, 1), period_count)
        if not category_count and self.counts[keep].sum() > MAX_RECORDS:
            message = tr("“{0}” counts more than {1:,} people, which is the limit.")
            raise InputError(message.format(table.name, MAX_RECORDS))
        table.note_rows(tr("Records"), keep | (self.counts == 0))
        table.feedback.note(tr("People"), f"{self.counts[keep].sum():,.0f}")
        self._check_rows(values, place_of, timeline.dates.first if timeline else period_of)
        return People(
            sites,
            Subject(table.name, self.given.value_field),
            periods,
            record_periods=period_of if periods and self.given.sites is None else None,
            cells=(place_of * period_count + period_of)[keep],
            counts=self.counts[keep].astype(int),
            values=values[keep],
        )

    def _check_rows(self, values: Numbers, place_of: Numbers, days: Numbers) -> None:
        given = self.given
        used = [given.count_field, given.calendar.date_field if given.calendar else "", self.table.id_field]
        rows = RowChecks(self.table, self.keep, place_of, days, used)
        has_totals = given.count_field and rows.totals(self.counts)
        can_repeat = len(np.unique(values[self.keep])) < self.keep.sum()
        if can_repeat and not has_totals:
            rows.repeats(self.table.named(given.count_field or given.value_field), self.counts)
