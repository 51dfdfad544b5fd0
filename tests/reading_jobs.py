"""A run with every setting that reading looks at, to test reading apart from any scan."""

from dataclasses import replace

from layers import Log, memory_layer
from qgis.core import QgsProcessingContext

from clusterscan.engine.analysis import catalogue
from clusterscan.processing_provider.algorithm import ProcessingAlgorithm
from clusterscan.processing_provider.execution import new_run

POISSON, BERNOULLI, PERMUTATION = range(3)
STOP, AS_ZERO, LEAVE_OUT = range(3)
DAY, MONTH, YEAR = range(3)


def job(context=None, feedback=None, **values):
    algorithm = ProcessingAlgorithm("circular")
    names = ("simulate", "voronoi", "flexible", "spacetime")
    options = {option.name: option for name in names for option in catalogue.algorithm(name).options}
    algorithm.declared = replace(algorithm.declared, options=[replace(o, optional=True) for o in options.values()])
    algorithm.initAlgorithm()
    return new_run(algorithm, values, [], context or QgsProcessingContext(), feedback or Log())


def square(x, y=0, size=1000):
    return f"POLYGON (({x} {y}, {x + size} {y}, {x + size} {y + size}, {x} {y + size}, {x} {y}))"


def areas(cases=(5, 1, 0), people=(100, 200, 300), ids=("01", "02", "03"), kind="double"):
    """The parameters for a row of squares, 1 km each."""
    rows = [(square(500_000 + 1000 * i), *values) for i, values in enumerate(zip(ids, cases, people))]
    layer = memory_layer("Polygon", {"code": "string", "cases": kind, "people": kind}, rows)
    return {"INPUT": layer, "ID_FIELD": "code", "CASES": "cases", "POPULATION": "people"}
