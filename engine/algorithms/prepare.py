"""The data that an analyst has, as the layers that every scan takes."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from .._base.feedback import Feedback
from .._base.text import tr
from ..errors import InputError
from ..settings.algorithm import Algorithm, Group
from ..settings.options import Choice, FieldNames, Holds, InputLayer, InputRaster, Integer, Number, Options
from ..settings.outputs import Figure, TableOutput
from ..settings.values import RunSettings
from .shared import counts, dates, outputs, records, tables

if TYPE_CHECKING:
    from ..preparing.case_rows import CaseInput
    from ..preparing.preparation import Preparation, Preview
    from ..results.outputs import Outputs

HELP = """
Turns the data that you have into what every scan takes, and says what became of each case.

<b>The cases</b> are points, a list with the place of each case, a table of counts, or an export with a column for each
period or each place. Give an export as it was downloaded: titles, notes and totals are recognised, and its fields
need not be chosen.

<b>The places</b> are your areas. Without areas they are squares, or the points themselves.

<b>The people</b> come from one of a field of the areas, a field of the table, a population raster, and a layer of
controls. Without any, only the space-time permutation scan applies.

<b>Reading the result.</b> <i>Places</i> has <i>id</i>, <i>cases</i> and <i>population</i>, and feeds any scan in
space. With controls and no areas, it has a point for each person, whose <i>cases</i> is 1 or 0. <i>Records</i> has
<i>id</i>, <i>date</i> and <i>cases</i>, and feeds the scans in time. Both keep your other fields, such as names, age
and sex. The map shows where the cases were counted, and says nothing yet about clusters.
"""

RECORDS = tables.RECORDS.but(
    label="Cases, as points or a table",
    help="A row for each case or count, or a column for each period or place.",
)
RECORD_ID = tables.RECORD_ID.but(
    help="Matches the areas' ID field. Points need none. In a wide table, or under the same name, it is found."
)
CASES = records.CASES.but(
    label="Cases in each record", help="Without it, each record is one case. Not for wide tables."
)
CASE_VALUE = counts.CASE_VALUE.but(
    help="For a field of categories, such as the final diagnosis: the value of the cases. Other rows are not counted.",
    advanced=True,
    needs="It needs “Cases in each record”.",
)
DATE = dates.DATE.but(optional=True, help="Days, weeks, months or years. In a wide table they are found by themselves.")
INPUT = tables.INPUT.but(label="Areas", help="Polygons, or points if the records name them.", optional=True)
ID_FIELD = tables.ID_FIELD.but(help="The code or name by which the records know each area.", needs="It needs “Areas”.")
POPULATION = tables.POPULATION.but(help="The people of each area.", needs="It needs “Areas”.")
POPULATION_RASTER = InputRaster(
    "POPULATION_RASTER",
    "Population raster",
    "Such as WorldPop's. It is added up in each area or square, and a pixel on a border is shared out.",
    optional=True,
)
CELL_SIZE = Number(
    "CELL_SIZE",
    "Side of the squares, in metres",
    "Where there are no areas. With 0, a raster gets squares of a round size, and otherwise the points stay points.",
    default=0,
    high=1e7,
    needs="It is for cases that come without areas.",
)
CONTROLS = InputLayer(
    "CONTROLS", "Controls", "A point for each person who is not a case.", holds=(Holds.POINTS,), optional=True
)
RECORD_POPULATION = records.RECORD_POPULATION.but(
    help="Where the table has the people too. Rows for each age or sex add up, and dates are averaged."
)
KEEP_FIELDS = FieldNames(
    "KEEP_FIELDS",
    "Fields to keep",
    "Of the records. By default all or, if there are more than 30, those named like age, sex and race.",
    of=RECORDS,
    optional=True,
    advanced=True,
)
LAYOUT = Choice(
    "LAYOUT",
    "Layout of the table",
    "Set it if the log names the wrong one.",
    choices={
        "detect": "Detect",
        "long": "A row for each case or count",
        "periods": "A column for each period",
        "places": "A column for each place",
        "strata": "A column for each age group or sex",
    },
    advanced=True,
)
YEAR = Integer(
    "YEAR",
    "Year of the table",
    "For weeks or months that come without one. With 0, it is looked for in the table and its title.",
    default=0,
    high=2199,
    advanced=True,
    needs="It is for weeks or months that have no year in the table.",
)
RASTER_VALUES = Choice(
    "RASTER_VALUES",
    "The raster's values",
    "Densities are converted to people. Detection takes counts, and stops at what looks like a density.",
    choices={
        "detect": "Detect",
        "people": "People in each pixel",
        "per_square_km": "People per square km",
        "per_hectare": "People per hectare",
    },
    advanced=True,
    needs="It needs “Population raster”.",
)
TAKES: Options = [
    RECORDS,
    RECORD_ID,
    CASES,
    DATE,
    INPUT,
    ID_FIELD,
    POPULATION,
    POPULATION_RASTER,
    CELL_SIZE,
    CONTROLS,
    CASE_VALUE,
    RECORD_POPULATION,
    KEEP_FIELDS,
    LAYOUT,
    YEAR,
    dates.DATE_ORDER,
    dates.WEEKS,
    RASTER_VALUES,
    tables.MISSING,
]

OUTPUT = outputs.OUTPUT.but(label="Places", help="Each area, square or person, with its cases and population.")
OUTPUT_RECORDS = TableOutput(
    "OUTPUT_RECORDS", "Records", "Cases by place and date, with their other fields.", optional=True
)
OUTPUT_UNPLACED = TableOutput(
    "OUTPUT_UNPLACED", "Cases not placed", "A row for each, with the reason.", optional=True, made=False
)
REPORT = outputs.REPORT.but(help="One HTML page with what was read, and what became of each case.")
PLACED = Figure("PLACED", "Number of cases placed")
UNPLACED = Figure("UNPLACED", "Number of cases not placed")


def preview(values: Mapping[str, Any], feedback: Feedback | None = None) -> Preview:
    """What a run would read, with nothing written. `values` are by parameter, with layers as the engine has them.

    Raises InputError as the run would.
    """
    return read(RunSettings(TAKES, values), feedback or Feedback()).preview()


def read(settings: RunSettings, feedback: Feedback) -> Preparation:
    from ..preparing.preparation import PreparationInput, prepare
    from ..preparing.raster_people import PixelValue

    _require_one_population(settings)
    areas = tables.places_if_given(settings, feedback)
    raster = settings[POPULATION_RASTER]
    given = PreparationInput(
        _case_input(settings),
        areas,
        people_field="" if areas is None else settings[POPULATION],
        raster=raster,
        pixel_value=settings.member(RASTER_VALUES, PixelValue) if raster else PixelValue.DETECT,
        cell_size=settings[CELL_SIZE] if areas is None else 0,
        controls=tables.if_given(settings, feedback, CONTROLS),
        kept_fields=settings[KEEP_FIELDS],
    )
    prepared = prepare(given, feedback)
    if not prepared.rows.used_year:
        settings.dismiss(YEAR)
    if prepared.rows.dates is None:
        settings.dismiss(dates.DATE_ORDER, dates.WEEKS)
    return prepared


def _case_input(settings: RunSettings) -> CaseInput:
    from ..inputs.tables.columns import DateStyle
    from ..inputs.tables.dates import Order
    from ..inputs.tables.table import Missing
    from ..preparing.case_rows import CaseInput
    from ..preparing.layouts import RecordFields, TableLayout

    table: Any = settings.required(RECORDS)
    return CaseInput(
        table,
        RecordFields(settings[RECORD_ID], settings[CASES], settings[DATE], settings[RECORD_POPULATION]),
        case_value=settings[CASE_VALUE] if settings[CASES] else "",
        layout=settings.member(LAYOUT, TableLayout),
        style=DateStyle(settings.member(dates.DATE_ORDER, Order), settings[dates.WEEKS]),
        year=settings[YEAR],
        missing=settings.member(tables.MISSING, Missing),
    )


def _require_one_population(settings: RunSettings) -> None:
    sources: Options = [RECORD_POPULATION, POPULATION_RASTER, CONTROLS]
    if settings.is_changed(INPUT):
        sources.insert(0, POPULATION)
    chosen = [settings.label(option) for option in sources if settings.is_changed(option)]
    if len(chosen) > 1:
        raise InputError(tr("“{0}” and “{1}” both give the people at risk. Clear one of them.").format(*chosen))


def run(settings: RunSettings, feedback: Feedback) -> Outputs:
    from ..preparing import layers
    from ..report.preparation import preparation_sections
    from ..results.outputs import Outputs

    prepared = read(settings, feedback)
    ledger = prepared.rows.ledger
    return Outputs(
        layers={
            OUTPUT: partial(layers.places_layer, prepared),
            OUTPUT_RECORDS: partial(layers.records_layer, prepared),
            OUTPUT_UNPLACED: partial(layers.unplaced_layer, prepared),
        },
        figures={PLACED: ledger.placed, UNPLACED: sum(each.cases for each in ledger.unplaced)},
        finding=ledger.summary(),
        about=tr("The cases of “{0}”.").format(prepared.rows.table.name),
        sections=partial(preparation_sections, prepared),
    )


ALGORITHM = Algorithm(
    id="prepare",
    title="Prepare data for a scan",
    question="how do I make my data fit?",
    group=Group.PREPARE,
    help=HELP,
    takes=TAKES,
    run=run,
    gives=[OUTPUT, OUTPUT_RECORDS, OUTPUT_UNPLACED, REPORT, PLACED, UNPLACED],
    tags=(
        "count points in polygons",
        "join",
        "wide table",
        "unpivot",
        "TabNet",
        "SINAN",
        "SurvStat",
        "WorldPop",
        "grid",
    ),
)
