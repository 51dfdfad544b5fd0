"""What scripts and models can rely on, as named facts. To record a release:

PYTHONPATH=.:tests python3 tests/release_facts.py tests/released/VERSION

That writes its facts, its models, and the outputs of a daily run.
"""

import importlib
import inspect
import json
import shutil
import sqlite3
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from layers import Log, sample, table
from qgis.core import QgsVectorLayer

from scripts import headless

COUNTIES = {"INPUT": "north_carolina.gpkg", "ID_FIELD": "name", "CASES": "deaths", "POPULATION": "births"}
CANCERS = {"INPUT": "chorley.gpkg", "ID_FIELD": "id", "CASES": "cancer", "CASE_VALUE": "larynx"}
DISTRICTS = {"INPUT": "made_up_districts.gpkg", "ID_FIELD": "district", "POPULATION": "population"}
OUTBREAK = {**DISTRICTS, "RECORDS": "made_up_cases.csv", "RECORD_ID": "district", "DATE": "date", "CASES": "cases"}
PATIENTS = {"INPUT": "made_up_districts.gpkg", "ID_FIELD": "district", "RECORD_ID": "district"}
PATIENTS["RECORDS"] = "made_up_patients.csv"
RESIDENTS = {"INPUT": "made_up_residents.gpkg", "CASES": "case", "DATE": "onset", "PERIOD_LENGTH": 7}
TEXT_FILES = {
    "ages.csv": "name,age,n,people\n"
    + "".join(f"D{i},{age},{i * age % 7},{90 + i * age}\n" for i in range(20, 30) for age in (1, 2)),
    "towns.prm": "[Input]\nCaseFile=towns.cas\nPopulationFile=towns.pop\nCoordinatesFile=towns.geo\n"
    "StartDate=1981/1/1\nEndDate=1983/12/31\n[Inference]\nMonteCarloReps=19\n"
    "[Spatial Window]\nMaxSpatialSizeInPopulationAtRisk=50\n",
    "towns.geo": "a 35.1 -106.6\nb 33.9 -108.4\nc 33.3 -104.4\n",
    "towns.cas": "a 2 1981 old\nb 1 1983 young\na 1 1983 young\n",
    "towns.pop": "".join(f"{p} {y} {y * 3} {age}\n" for y in (70, 90) for p in "abc" for age in ("old", "young")),
}
JOBS = {
    "circular": {**COUNTIES, "DIRECTION": 2},
    "circular on points": {**CANCERS, "MODEL": 1, "MAX_POPULATION": 5},
    "circular on fractions": {"INPUT": "new_york.gpkg", "CASES": "shared", "POPULATION": "population"},
    "elliptic": COUNTIES,
    "flexible": {**COUNTIES, "MAX_AREAS": 10},
    "dynamic": {**COUNTIES, "MAX_AREAS": 8},
    "robust": COUNTIES,
    "genetic": {**COUNTIES, "MAX_AREAS": 6, "GENERATIONS": 2, "MAX_CLUSTERS": 2},
    "multiobjective": {**COUNTIES, "MAX_AREAS": 6, "GENERATIONS": 2, "MAX_CLUSTERS": 2},
    "voronoi": CANCERS,
    "voronoispacetime": {**RESIDENTS, "ESTIMATE": 3, "MAX_CASES": 20},
    "spacetime": OUTBREAK,
    "spacetime prospective": {**OUTBREAK, "MODEL": 2, "MODE": 1, "PERIOD_LENGTH": 7, "SHAPE": 1},
    "spacetime on points": {"RECORDS": "made_up_residents.gpkg", "CASES": "case", "DATE": "onset", "MODEL": 2},
    "intensity": {**COUNTIES, "MAX_POPULATION": 10},
    "globaltest": COUNTIES,
    "empiricalbayes": COUNTIES,
    "expectedcases": {
        **DISTRICTS,
        "STRATA": "ages.csv",
        "STRATA_ID": "name",
        "STRATA_FIELDS": ["age"],
        "CASES": "n",
        "POPULATION": "people",
    },
    "simulate": {"INPUT": "made_up_residents.gpkg", "ZONE": "case", "PERIODS": 3},
    "power": {**DISTRICTS, "TRIALS": 25},
    "importsatscan": {"COORDINATES": "towns.geo", "CASE_FILE": "towns.cas", "POPULATION_FILE": "towns.pop"},
    "categories": {**PATIENTS, "VALUE": "stage", "ORDER": "local; regional; distant"},
    "measurements": {**PATIENTS, "RECORDS": "made_up_births.csv", "VALUE": "grams", "DIRECTION": 2},
    "survival": {**PATIENTS, "VALUE": "months", "STATUS": "status"},
    "trends": {**OUTBREAK, "RECORDS": "made_up_yearly.csv", "DATE": "year", "TIME_UNIT": 2},
    "temporal": {"RECORDS": "made_up_cases.csv", "DATE": "date", "CASES": "cases"},
    "runsatscan": {"PARAMETERS": "towns.prm"},
    "prepare": OUTBREAK,
    "source": {**CANCERS, "MODEL": 1, "SOURCES": "chorley_incinerator.gpkg", "BANDS": "1000, 2000, 4000"},
    "risksurface": {"INPUT": "made_up_residents.gpkg", "ID_FIELD": "id", "CASES": "case"},
    "replay": {**OUTBREAK, "FIRST_DAY": "2025-04-24", "MAX_DURATION": 10, "ALERT_DAYS": 10},
}
# As scripts call them: each is a function's name, the method if it takes one, and a job's settings.
PYTHON_CALLS = {
    "circular": ("scan", ["circular"], {**COUNTIES, "DIRECTION": "both"}),
    "voronoi": ("scan", ["voronoi"], CANCERS),
    "spacetime": ("scan", ["spacetime"], {**OUTBREAK, "MODEL": "poisson", "MODE": "prospective"}),
    "survival": ("scan", ["survival"], JOBS["survival"]),
    "trends": ("scan", ["trends"], {**OUTBREAK, "RECORDS": "made_up_yearly.csv", "DATE": "year"}),
    "intensity": ("intensity", [], COUNTIES),
    "run_satscan": ("run_satscan", [], {"INPUT": "towns.prm"}),
}
DAILY = {**OUTBREAK, "MODE": 1, "MAX_DURATION": 14, "REPLICATES": 99}
# These follow the random numbers, which NumPy may change between its versions.
RANDOM_JOBS = ("genetic", "multiobjective", "intensity", "simulate", "power", "risksurface", "replay")
RANDOM_FIGURES = ("p_value", "p_gumbel", "cl_p", "recurrence", "p_monte_carlo", "significant")
RANDOM_FIGURES += ("signif", "cl_signif", "beyond_chance", "p_varied", "stands_out", "rr_shrunk", "rr_low", "rr_high")
ENGINE = """places.Places models.Poisson models.Bernoulli limits.Limits limits.Direction neighbours.from_pairs
    neighbours.from_points neighbours.from_polygons neighbours.islands
    windows.spatial.WindowScan windows.shapes.ellipses subsets.flexible.FlexibleSearch subsets.dynamic.DynamicSearch
    robust.RobustSearch robust.Robustness genetic.search.Penalised genetic.landscape.Landscape
    genetic.regularity.Regularity genetic.multiobjective.MultiObjective genetic.multiobjective.scan_fronts
    voronoi.search.VoronoiSearch voronoi.search.Settings voronoi.search.Timing voronoi.search.VoronoiSpaceTimeSearch
    voronoi.estimates.Estimate windows.cylinders.CylinderScan windows.series_models.PoissonSeries
    windows.series_models.TrendFreePoisson windows.series_models.BernoulliSeries windows.series_models.UndatedControls
    windows.series_models.Permutation inference.scan inference.Inference inference.ScanResult intensity.intensity_map
    simulate.PlantedCluster power.PowerStudy work.Work zones.Zone windows.statistics.StatisticScan
    robust_means.Estimator voronoi.combined.CombinedVoronoi voronoi.combined.scan_combined"""


def public(name):
    module, _, attribute = name.rpartition(".")
    return getattr(importlib.import_module(f"clusterscan.engine.{module}"), attribute)


def with_files(settings, folder):
    def path(name):
        if name in TEXT_FILES:
            for each, text in TEXT_FILES.items():  # a study names the others
                (folder / each).write_text(text)
            return str(folder / name)
        return sample(name, folder) if name.endswith((".gpkg", ".csv")) else name

    return {key: path(value) if isinstance(value, str) else value for key, value in settings.items()}


def run_job(provider, name, folder, log=None, **more):
    import processing

    algorithm = provider.algorithm(name.split()[0])
    job = {d.name(): "TEMPORARY_OUTPUT" for d in algorithm.destinationParameterDefinitions() if d.type() == "sink"}
    job.update({"REPLICATES": 19} if algorithm.parameterDefinition("REPLICATES") else {})
    return processing.run(algorithm.id(), {**job, **with_files(JOBS[name], folder), **more}, feedback=log or Log())


def interface_facts(provider):
    for algorithm in provider.algorithms():
        for definition in algorithm.parameterDefinitions():
            choices = len(getattr(definition, "options", list)())
            default = str(definition.defaultValue()).replace("NULL", "None")
            yield f"{algorithm.name()} {definition.name()}", f"{definition.type()} {default}"
            if choices:
                yield f"{algorithm.name()} {definition.name()} choices", list(range(choices))
        yield f"{algorithm.name()} results", [output.name() for output in algorithm.outputDefinitions()]
    for name in ENGINE.split():
        if hasattr(thing := public(name), "__members__"):
            yield name, [f"{member} {value.value}" for member, value in thing.__members__.items()]
        else:
            arguments = enumerate(inspect.signature(thing).parameters.values())
            yield name, [f"{a.name} {'by name' if a.kind == a.KEYWORD_ONLY else i}" for i, a in arguments]


def result_facts(provider, name, folder):
    """Each layer's fields and, weighted by row so that order counts, the total of each of its numbers."""
    for key, value in run_job(provider, name, folder).items():
        if isinstance(value, QgsVectorLayer):
            yield f"{name}: {key}", [f"{field.name()} {int(field.type())}" for field in value.fields()]
            figures = {"area": [feature.geometry().area() for feature in value.getFeatures()]}
            rows = table(value)
            figures.update({f.name(): [row[f.name()] or 0 for row in rows] for f in value.fields() if f.isNumeric()})
        else:
            figures = {key: [value]} if isinstance(value, (int, float)) else {}
        for field, values in figures.items():
            if name not in RANDOM_JOBS and field.lower() not in RANDOM_FIGURES:
                yield f"{name}: {key} {field}", float(f"{sum(row * v for row, v in enumerate(values, 1)):.9g}")


def python_facts(name, folder):
    """What a call takes by position, and its result's attributes, figures and columns."""
    function, method, job = PYTHON_CALLS[name]
    call = getattr(importlib.import_module("clusterscan"), function)
    settings = {key.lower(): value for key, value in with_files(job, folder).items()}
    if function != "run_satscan":
        settings["replicates"] = 19
    result = call(settings.pop("input"), *method, progress=False, **settings)
    arguments = enumerate(inspect.signature(call).parameters.values())
    yield f"python {name}: arguments", [f"{a.name} {i}" for i, a in arguments if a.kind == a.POSITIONAL_OR_KEYWORD]
    yield f"python {name}: attributes", [attribute for attribute in dir(result) if not attribute.startswith("_")]
    yield f"python {name}: figures", list(result.figures)
    if function != "intensity":
        yield f"python {name}: llr", float(f"{result.figures['llr']:.9g}")
    for frame in ("places",) if function == "intensity" else ("clusters", "places", "members"):
        yield f"python {name}: {frame}", list(getattr(result, frame))


def record(release):
    import processing

    provider = headless.start_qgis().provider
    scratch = Path(tempfile.mkdtemp(dir=headless.link_package()))
    facts = dict(interface_facts(provider))
    for name in JOBS:
        facts.update(result_facts(provider, name, scratch))
    for name in PYTHON_CALLS:
        facts.update(python_facts(name, scratch))
    release.mkdir()
    lines = (json.dumps({name: value})[1:-1] for name, value in facts.items())
    (release / "facts.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    for model in (headless.ROOT / "resources" / "models").glob("*.model3"):
        shutil.copyfile(model, release / model.name)
    outputs = {"CLUSTERS": str(scratch / "daily.gpkg"), "OUTPUT": "TEMPORARY_OUTPUT"}
    job = {**with_files(DAILY, scratch), "END": "2025-04-26", **outputs}
    processing.run("clusterscan:spacetime", job, feedback=Log())
    with closing(sqlite3.connect(outputs["CLUSTERS"])) as written:
        written.execute("VACUUM INTO ?", [str(release / "daily.gpkg")])


if __name__ == "__main__":
    headless.start_qgis()
    record(Path(sys.argv[1]))
    headless.leave()
