"""The one call that reads cases, places and people. It writes nothing, so its result serves as a preview too."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import dataclass
from datetime import date

import numpy as np

from .._base.arrays import Bools, Floats, Numbers
from .._base.feedback import Feedback
from .._base.text import tr
from ..errors import InputError
from ..inputs.geography.coordinates import with_points
from ..inputs.records import positioned
from ..inputs.tables.cells import folded, listed
from ..inputs.tables.dates import Dates
from ..inputs.tables.table import Missing, Table
from . import carried
from .case_checks import check_places, check_rows
from .case_rows import CaseInput, CaseRows
from .counted_places import Controls, CountedPlaces, PlaceKind, PopulationRaster, at_own_points, in_areas, in_squares
from .layouts import TableLayout
from .ledger import Ledger, Unplaced
from .people_points import as_people
from .periods import span_text
from .placing import located
from .raster_people import PixelValue
from .rasters import RasterSource, open_raster
from .record_people import people_of_places


@dataclass(frozen=True)
class PreparationInput:
    """The people come from one of the areas' field, the records' field, the raster and the controls, or from none."""

    cases: CaseInput
    areas: Table | None = None
    people_field: str = ""  # of the areas
    raster: RasterSource | None = None
    pixel_value: PixelValue = PixelValue.DETECT
    cell_size: float = 0  # in metres, where there are no areas
    controls: Table | None = None
    kept_fields: tuple[str, ...] = ()  # of the records; by default all


@dataclass(frozen=True, eq=False)
class Preview:
    """What was read. `facts` and `warnings` are worded for the analyst."""

    layout: TableLayout
    place_kind: PlaceKind
    places: int
    cases_read: float
    cases_placed: float
    unplaced: list[Unplaced]
    people: float | None  # with controls, they and the cases
    controls: float | None
    dates: Dates | None  # of each dated record, with its `dated_cases`
    dated_cases: Floats
    record_fields: list[str]  # those kept besides the ID, the date and the cases
    summary: str
    facts: dict[str, str]
    warnings: list[str]

    @property
    def first_day(self) -> date | None:
        return None if self.dates is None else date.fromordinal(self.dates.first.min())

    @property
    def last_day(self) -> date | None:
        return None if self.dates is None else date.fromordinal(self.dates.last.max())


@dataclass(frozen=True, eq=False)
class Preparation:
    rows: CaseRows
    places: CountedPlaces
    cases: Floats  # of each place
    kept_fields: list[str]

    @property
    def is_record(self) -> Bools:
        """Whether each row goes on to the records."""
        rows = self.rows
        return rows.ledger.keep if rows.dates is None else rows.ledger.keep & ~rows.dates.blank

    @property
    def dates(self) -> Dates | None:
        """Of those records."""
        dates = self.rows.dates
        if dates is None or not self.is_record.any():
            return None
        return Dates(dates.first[self.is_record], dates.last[self.is_record])

    def preview(self) -> Preview:
        ledger = self.rows.ledger
        places = self.places
        feedback = self.rows.feedback
        return Preview(
            layout=self.rows.layout,
            place_kind=places.kind,
            places=len(places.ids),
            cases_read=ledger.read,
            cases_placed=ledger.placed,
            unplaced=ledger.unplaced,
            people=None if places.people is None else float(places.people.sum()),
            controls=None if places.controls is None else float(places.controls.sum()),
            dates=self.dates,
            dated_cases=np.empty(0) if self.dates is None else ledger.cases[self.is_record],
            record_fields=self.kept_fields,
            summary=ledger.summary(),
            facts=dict(feedback.facts),
            warnings=list(feedback.warnings),
        )


def prepare(given: PreparationInput, feedback: Feedback) -> Preparation:
    rows = CaseRows(given.cases, given.areas, feedback)
    rows.table = positioned(rows.table, has_places=given.areas is not None)
    if given.areas is None and rows.table.source.geometries is None:
        message = tr(
            "“{0}” has no coordinates. Choose the layer of its places as “Areas”, with their “ID field”. In a table "
            "of points, call the coordinates “longitude” and “latitude”, or “x” and “y”."
        )
        raise InputError(message.format(rows.table.name))
    kept_fields = _kept_fields(rows, given)
    controls = None
    if given.controls is not None:
        controls = Controls(with_points(given.controls), Ledger(np.ones(len(given.controls))))

    if controls and given.areas is None and not given.cell_size:
        xy = located(rows.table, rows.ledger).xy
        rows.settle(np.zeros(len(rows.table), np.intp), 1)
        rows.ledger.drop(rows.ledger.keep)
        places = as_people(rows, xy, controls, kept_fields)
        cases: Numbers = 1 - np.asarray(places.controls)
    else:
        places = _settled(rows, _places(rows, given, controls, kept_fields))
        cases = _cases_by_place(rows, places)
        check_rows(rows, places.place_of)
    if places.controls is not None:
        places.people = cases + places.controls
    elif places.people is not None:
        check_places(rows, places.place_of, cases, places.people, places.ids)

    found = Preparation(rows, places, cases, kept_fields)
    _note(found, controls)
    return found


def _kept_fields(rows: CaseRows, given: PreparationInput) -> list[str]:
    if given.kept_fields:
        return list(dict.fromkeys(rows.table.named(name).name for name in given.kept_fields))
    used = [folded(name) for name in (rows.fields.people, rows.year_field if rows.is_wide else "")]
    return carried.usual_fields(rows.table, [name for name in rows.other_fields() if folded(name) not in used])


def _places(rows: CaseRows, given: PreparationInput, controls: Controls | None, kept: list[str]) -> CountedPlaces:
    with ExitStack() as files:
        population = None
        if given.raster:
            population = PopulationRaster(files.enter_context(open_raster(given.raster)), given.pixel_value)
        if given.areas is not None:
            return in_areas(rows, given.areas, given.people_field, population, controls)
        if population or given.cell_size:
            return in_squares(rows, given.cell_size, population, controls)
    return at_own_points(rows, kept)


def _cases_by_place(rows: CaseRows, places: CountedPlaces) -> Numbers:
    keep = rows.ledger.keep
    return np.bincount(places.place_of[keep], rows.ledger.cases[keep], len(places.ids))


def _settled(rows: CaseRows, places: CountedPlaces) -> CountedPlaces:
    """Without the places that no scan could use."""
    ledger = rows.ledger
    feedback = rows.feedback
    is_unreported = rows.settle(places.place_of, len(places.ids))
    if is_unreported.any():
        names = listed([places.ids[place] for place in np.flatnonzero(is_unreported)])
        feedback.warn(
            tr("{0:,} places have no known count, and were left out: {1}.").format(is_unreported.sum(), names)
        )
    if rows.fields.people:
        places.people = people_of_places(rows, places.place_of, len(places.ids))
    is_lost = is_unreported | _lack_people(rows, places, ~is_unreported)
    ledger.leave_out(is_lost[places.place_of], tr("The place has no population"))
    if not ledger.placed:
        raise InputError(tr("No case of “{0}” could be placed. {1}").format(rows.table.name, ledger.summary()))
    return places.only(~is_lost) if is_lost.any() else places


def _lack_people(rows: CaseRows, places: CountedPlaces, among: Bools) -> Bools:
    """Those that are to be left out for it."""
    if places.people is None:
        return np.zeros(len(places.ids), bool)

    def names(which: Bools) -> str:
        return listed([places.ids[place] for place in np.flatnonzero(which)])

    lost = among & np.isnan(places.people)
    if lost.any():
        problem = tr("“{0}” gives no population for these places: {1}.").format(rows.table.name, names(lost))
        rows.table.leave_out(problem, tr("Add their rows, also those with no cases."))
    empty = among & (places.people == 0) & (_cases_by_place(rows, places) > 0)
    if empty.any():
        problem = tr("These places have cases but no people: {0}.").format(names(empty))
        if rows.table.missing == Missing.LEAVE_OUT:
            rows.table.leave_out(problem, "")
            return lost | empty
        remedy = tr(
            "A scan with a population will refuse them. Correct their population, merge them with a neighbour, or "
            "set “Missing values” to “Leave the feature out”."
        )
        rows.feedback.warn(f"{problem} {remedy}")
    return lost


def _note(found: Preparation, controls: Controls | None) -> None:
    feedback = found.rows.feedback
    ledger = found.rows.ledger
    places = found.places
    if places.kind != PlaceKind.PEOPLE:
        feedback.note(
            tr("Places"), tr("{0:,}, of which {1:,} have cases").format(len(places.ids), (found.cases > 0).sum())
        )
    feedback.note(tr("Cases"), f"{ledger.placed:,.10g}")
    if controls:
        fact = f"{controls.ledger.placed:,.0f}"
        if left_out := controls.ledger.read - controls.ledger.placed:
            fact = tr("{0}, besides {1:,.0f} that could not be placed").format(fact, left_out)
        feedback.note(tr("Controls"), fact)
    elif places.people is not None:
        feedback.note(tr("Population"), f"{places.people.sum():,.0f}")
    if dates := found.dates:
        ends = [span_text(day, day) for day in (int(dates.first.min()), int(dates.last.max()))]
        feedback.note(tr("Dates"), tr("{0} to {1}").format(*ends))
    if ledger.unplaced:
        feedback.warn(ledger.summary())
    else:
        feedback.info(ledger.summary())
