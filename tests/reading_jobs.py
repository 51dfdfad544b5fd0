"""Processing's parameters through the readers alone, to test reading apart from any scan."""

from dataclasses import replace
from typing import NamedTuple

from layers import Log, memory_layer
from qgis.core import QgsProcessingContext

from clusterscan.engine._base.feedback import Feedback
from clusterscan.engine.algorithms.shared import counts, dates, records, tables
from clusterscan.engine.inputs.geography import sites
from clusterscan.engine.running.catalogue import catalogue
from clusterscan.engine.settings.values import RunSettings
from clusterscan.engine.studies import count_reader, series_reader
from clusterscan.processing_provider.algorithm import ProcessingAlgorithm
from clusterscan.processing_provider.execution import feedback_to, read_settings
from clusterscan.processing_provider.job import Job

POISSON, BERNOULLI, PERMUTATION = range(3)
STOP, AS_ZERO, LEAVE_OUT = range(3)
DAY, MONTH, YEAR = range(3)


class Reading(NamedTuple):
    settings: RunSettings
    feedback: Feedback

    @property
    def warnings(self):
        return self.feedback.warnings


def job(context=None, feedback=None, **values):
    """With every setting that reading looks at."""
    names = ("simulate", "voronoi", "flexible", "spacetime")
    options = {option.name: option.but(optional=True) for name in names for option in catalogue()[name].takes}
    algorithm = ProcessingAlgorithm(replace(catalogue()["circular"], takes=list(options.values())))
    algorithm.initAlgorithm()
    call = Job(algorithm, values, context or QgsProcessingContext(), feedback_to(feedback or Log()), [])
    return Reading(read_settings(call), call.feedback)


def read_counts(reading):
    return counts.read(*reading)


def read_sites(reading):
    found = sites.read_sites(tables.places(*reading))
    tables.bound_cells(reading.settings, found)
    return found


def read_people(reading):
    return count_reader.read_people(tables.places(*reading), counts.case_fields(reading.settings))


def read_dated_people(reading):
    fields = counts.case_fields(reading.settings)
    return count_reader.read_dated_people(tables.places(*reading), fields, dates.calendar(reading.settings))


def read_series(reading):
    return series_reader.read_series(records.series_input(*reading))


def square(x, y=0, size=1000):
    return f"POLYGON (({x} {y}, {x + size} {y}, {x + size} {y + size}, {x} {y + size}, {x} {y}))"


def areas(cases=(5, 1, 0), people=(100, 200, 300), ids=("01", "02", "03"), kind="double"):
    """The parameters for a row of squares, 1 km each."""
    rows = [(square(500_000 + 1000 * i), *values) for i, values in enumerate(zip(ids, cases, people))]
    layer = memory_layer("Polygon", {"code": "string", "cases": kind, "people": kind}, rows)
    return {"INPUT": layer, "ID_FIELD": "code", "CASES": "cases", "POPULATION": "people"}
