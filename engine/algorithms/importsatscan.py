"""SaTScan's data files as the layers that the other algorithms take."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from .._base.feedback import Feedback
from .._base.text import tr
from ..errors import InputError
from ..settings.algorithm import Algorithm, Group
from ..settings.options import Choice, CrsChoice, Holds, InputFile, Options
from ..settings.outputs import TableOutput
from ..settings.values import RunSettings

if TYPE_CHECKING:
    from ..results.outputs import Outputs

HELP = """
Turns SaTScan's text files into layers. Choose the coordinates file and the case file, and then the population file
(Poisson model), the control file (Bernoulli model) or neither (permutation model). Latitude comes before longitude,
as in SaTScan. Save files with accented or non-Latin names as UTF-8.

<b>Places</b> has a point for each location, with <i>id</i>, <i>cases</i> and <i>population</i>, and feeds any spatial
scan. With a control file the population is cases plus controls. With several censuses it is the mean over the dates
of the cases.

<b>Dated records</b> feeds the space-time scan, with Places as its places and <i>id</i> as the ID of both. If it has a
<i>population</i> field, choose that as the population of the records. Set the time unit to Year or Month if the cases
were given so.

<b>Strata</b> has the covariates as <i>cov_1</i>, <i>cov_2</i> and so on. Run <i>Expected cases by age and sex</i> on
this table, and scan its output. To run the study just as SaTScan would, use <i>Run a SaTScan study</i> instead.
"""

COORDINATES = InputFile(
    "COORDINATES",
    "Coordinates file",
    "Location, then latitude and longitude, or x and y.",
    extensions=("geo", "txt", "csv"),
)
COORDINATE_TYPE = Choice(
    "COORDINATE_TYPE",
    "Coordinates",
    "As set in SaTScan. Latitude comes first.",
    choices={"degrees": "Latitude and longitude", "cartesian": "Cartesian"},
)
CASE_FILE = InputFile(
    "CASE_FILE", "Case file", "Location, number of cases, time, then any covariates.", extensions=("cas", "txt", "csv")
)
POPULATION_FILE = InputFile(
    "POPULATION_FILE",
    "Population file",
    "For the Poisson model: location, time, population, then any covariates.",
    extensions=("pop", "txt", "csv"),
    optional=True,
)
CONTROL_FILE = InputFile(
    "CONTROL_FILE",
    "Control file",
    "For the Bernoulli model: location, number of controls, and optionally a time.",
    extensions=("ctl", "txt", "csv"),
    optional=True,
)
CRS = CrsChoice(
    "CRS",
    "CRS of the coordinates",
    "By default WGS 84 for latitude and longitude, and none for Cartesian coordinates.",
    optional=True,
)
TIME_FORMAT = Choice(
    "TIME_FORMAT",
    "Times in the case file",
    "What the third column of the case file holds. Generic time 0 becomes 1 January 2000.",
    choices={"detect": "Detect", "dates": "Dates or years", "generic": "Generic time", "none": "No time"},
    advanced=True,
)
TAKES: Options = [COORDINATES, COORDINATE_TYPE, CASE_FILE, POPULATION_FILE, CONTROL_FILE, CRS, TIME_FORMAT]

OUTPUT = TableOutput(
    "OUTPUT", "Places", "A point for each location, with its cases and population.", holds=Holds.POINTS
)
OUTPUT_RECORDS = TableOutput(
    "OUTPUT_RECORDS", "Dated records", "Cases by place and date, for the space-time scan.", optional=True
)
OUTPUT_STRATA = TableOutput(
    "OUTPUT_STRATA", "Strata", "Cases and population by place and covariates, for Expected cases.", optional=True
)


def run(settings: RunSettings, feedback: Feedback) -> Outputs:
    from ..results.outputs import Outputs
    from ..satscan import imported_layers
    from ..satscan.imported_files import ImportedFiles, Times, read_satscan

    files = ImportedFiles(
        coordinates=settings.required(COORDINATES),
        cases=settings.required(CASE_FILE),
        population=settings[POPULATION_FILE],
        controls=settings[CONTROL_FILE],
        in_degrees=settings.chose(COORDINATE_TYPE, "degrees"),
        crs=settings[CRS],
        times=settings.member(TIME_FORMAT, Times),
    )
    if files.population and files.controls:
        raise InputError(
            tr("Choose a population file for the Poisson model or a control file for Bernoulli, not both.")
        )

    data = read_satscan(files, feedback)
    people = imported_layers.mean_people(data, feedback)

    given = Outputs(layers={OUTPUT: partial(imported_layers.places, data, people)})
    if data.cases.dates is not None:
        given.layers[OUTPUT_RECORDS] = partial(imported_layers.records, data)
    elif files.times != Times.NONE and settings.is_changed(TIME_FORMAT):
        settings.dismiss(TIME_FORMAT, because=tr("The case file has no third column."))
    elif settings.wants(OUTPUT_RECORDS):
        feedback.info(tr("The case file has no times, so there are no dated records."))
    if people:
        given.layers[OUTPUT_STRATA] = partial(imported_layers.strata, data, people)
    elif settings.wants(OUTPUT_STRATA):
        feedback.info(tr("There is no population file, so there are no strata."))
    return given


ALGORITHM = Algorithm(
    id="importsatscan",
    title="Import SaTScan files",
    question="how do I get them on the map?",
    group=Group.SATSCAN,
    help=HELP,
    takes=TAKES,
    run=run,
    gives=[OUTPUT, OUTPUT_RECORDS, OUTPUT_STRATA],
    tags=("SaTScan", "import", "geo", "cas", "pop", "ctl"),
)
