"""One simulated map, with a planted cluster."""

from __future__ import annotations

from datetime import date
from functools import partial
from typing import TYPE_CHECKING

from .._base.feedback import Feedback
from .._base.text import tr
from ..settings.algorithm import Algorithm, Group
from ..settings.options import Holds, Options
from ..settings.outputs import TableOutput
from ..settings.values import RunSettings
from .shared import inference, outputs, planting

if TYPE_CHECKING:
    from .._base.arrays import Ints
    from ..results.outputs import Outputs
    from ..results.tables import Layer
    from ..studies.planting import Planting

HELP = """
Makes up cases on your own map, with a cluster planted where you choose, or with none.

<b>Use it</b> to see what a scan makes of a cluster that you know, to test a model, or to teach. Without a population
field, each feature is one person.

<b>Reading the result.</b> The field sim_cases holds the cases, and feeds any scan. With several periods, each is a
day from 1 January 2000 on: the cases by period feed the space-time scan, and people get a sim_date for the Voronoi
space-time scan.
"""

TAKES: Options = [*planting.OPTIONS, inference.SEED]

OUTPUT = outputs.OUTPUT.but(label="Simulated cases", help="The input, with each feature's simulated cases.")
OUTPUT_RECORDS = TableOutput(
    "OUTPUT_RECORDS",
    "Cases by period",
    "A point for each place and period that has cases, ready for the space-time scan.",
    holds=Holds.POINTS,
    optional=True,
    made=False,
)


def run(settings: RunSettings, feedback: Feedback) -> Outputs:
    from .._montecarlo.batches import Purpose, stream
    from ..results.outputs import Outputs

    planted = planting.read(settings, feedback)
    (cells,) = planted.cluster.draw(1, stream(settings[inference.SEED], Purpose.TRIALS))
    return Outputs(
        layers={OUTPUT: partial(_places, planted, cells), OUTPUT_RECORDS: partial(_records, planted, cells)},
        figures={planting.PLANTED_RISK: planted.cluster.relative_risk},
    )


def _places(planted: Planting, cells: Ints) -> Layer:
    from ..report.classes import quantile_bands
    from ..results.tables import Attribute, input_layer, look

    cases = cells.sum(axis=1)
    columns = [Attribute("sim_cases", tr("Simulated cases"), int, cases)]
    if planted.cluster.once_each and len(planted.periods) > 1:
        days = [planted.periods.first_day(row.argmax()) if row.any() else None for row in cells]
        columns.append(Attribute("sim_date", tr("Simulated date"), date, days))
    style = look("classes", field="sim_cases", bands=quantile_bands(cases), zero=tr("No cases"))
    return input_layer(planted.sites, tr("Simulated cases"), columns, [style])


def _records(planted: Planting, cells: Ints) -> Layer:
    from shapely.geometry import Point

    from ..report.classes import quantile_bands
    from ..results.tables import Attribute, Level, look, shape_layer

    sites = planted.sites
    places, periods = cells.nonzero()
    cases = cells[places, periods]
    if sites.is_polygons:  # a centroid can lie outside its polygon, where the record would be given to a neighbour
        points = [sites.polygons[place].representative_point() for place in places]
    else:
        points = [Point(sites.places.xy[place]) for place in places]
    columns = [
        Attribute("id", tr("Place"), str, [sites.labels[place] for place in places]),
        Attribute("period", tr("Period"), int, periods + 1),
        Attribute("date", tr("Date"), date, list(map(planted.periods.first_day, periods))),
        Attribute("sim_cases", tr("Simulated cases"), int, cases),
    ]
    classes = look("classes", field="sim_cases", bands=quantile_bands(cases), zero=tr("No cases"))
    dated = look("dated", periods=planted.periods, first="date", last="date")
    return shape_layer(
        sites, tr("Cases by period"), columns, points, classes, dated, shape_type="Point", level=Level.POINTS
    )


ALGORITHM = Algorithm(
    id="simulate",
    title="Simulate cases",
    question="what would a cluster look like?",
    group=Group.EVALUATE,
    help=HELP,
    takes=TAKES,
    run=run,
    gives=[OUTPUT, OUTPUT_RECORDS, planting.PLANTED_RISK],
    tags=("simulation", "synthetic", "random", "planted"),
)
