"""Twelve made-up towns, of which two have an outbreak, as a SaTScan study."""

from tables import run_of

from benchmarks.satscan_files import read_results, write_prm, write_rows

TOWNS = [(f"t{number}", 50 + number // 4 / 10, 8 + number % 4 / 7) for number in range(12)]
CASES = [
    (name, 9 if i < 2 and day > 25 else 1 + (i + day) % 2, f"2024/1/{day}")
    for i, (name, *_) in enumerate(TOWNS)
    for day in range(1, 29)
]
DAILY = {"AnalysisType": 4, "ModelType": 2, "TimeAggregationUnits": 3, "TimeAggregationLength": 1}


def study_writer(folder):
    """Writes the data, and returns a function that writes a parameter file with further keys."""
    files = {
        "CoordinatesFile": write_rows(folder / "towns.geo", TOWNS),
        "CaseFile": write_rows(folder / "fever.cas", CASES),
        "PopulationFile": write_rows(folder / "towns.pop", ((name, 2024, 1000) for name, *_ in TOWNS)),
    }
    dates = {"PrecisionCaseTimes": 3, "StartDate": "2024/1/1", "EndDate": "2024/1/28", "MonteCarloReps": 19}
    return lambda **keys: write_prm(folder, {**files, **dates, **keys})


def source(key, name, kind, field_map, **more):
    return {key: name, f"{key}-SourceType": kind, f"{key}-SourceFieldMap": field_map} | {
        f"{key}-Source{word}": value for word, value in more.items()
    }


def columns_of(outcome, layer):
    return {column.name: list(column.values) for column in outcome.layers[layer]().columns}


def found(path):
    """The first cluster's places and score, and the warnings."""
    run, outcome = run_of("runsatscan", PARAMETERS=path)
    members = columns_of(outcome, "MEMBERS")
    first = [name for rank, name in zip(members["cluster"], members["id"]) if rank == 1]
    return (sorted(first), round(outcome.figures["LLR"], 6)), run.warnings


def tables_of(path, folder=None):
    """The rows of each table that the study gives, by col, gis and rr."""
    folder = folder or path.parent / "tables"
    folder.mkdir(exist_ok=True)
    files = run_of("runsatscan", PARAMETERS=path)[1].outputs.files()
    for name, data in files.items():
        (folder / f"results.{name.partition('.')[2]}").write_bytes(data)
    return {kind: read_results(folder, kind) for kind in (name.split(".")[1] for name in files)}
