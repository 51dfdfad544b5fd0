"""Run an installed SaTScan or rflexscan on the same data and settings."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from .datasets import FIRST_DAY, Dataset, read_layer
from .measure import Measurement, run_program
from .satscan_files import read_results, write_rows

_RFLEXSCAN = """
options <- commandArgs(trailingOnly = TRUE)
library(rflexscan, lib.loc = c(options[1], .libPaths()))
places <- read.csv("places.csv", quote = "")
pairs <- as.matrix(read.csv(options[2]))
borders <- matrix(0, nrow(places), nrow(places))
borders[cbind(match(pairs[, 1], places$id), match(pairs[, 2], places$id))] <- 1
restrict <- as.numeric(options[4])
seconds <- system.time(found <- rflexscan(
    x = places$x, y = places$y, name = places$id, observed = places$cases,
    expected = places$population * (sum(places$cases) / sum(places$population)), nb = pmax(borders, t(borders)),
    clustersize = as.integer(options[3]), stattype = if (restrict > 0) "RESTRICTED" else "ORIGINAL",
    ralpha = if (restrict > 0) restrict else 0.2, simcount = 999
))[["elapsed"]]
cat("\\n", seconds, found$cluster[[1]]$stats, places$id[found$cluster[[1]]$area], "\\n")
"""


def _satscan_settings(algorithm: str, ours: dict[str, Any], dataset: Dataset, threads: int) -> dict[str, Any]:
    """Our parameters in SaTScan's words, with full Monte Carlo and no extra outputs."""
    settings = {
        "CaseFile": "cases", "PopulationFile": "population", "ControlFile": "controls", "CoordinatesFile": "places",
        "CoordinatesType": 0, "ResultsFile": "results.txt", "PrecisionCaseTimes": 0, "AnalysisType": 1,
        "StartDate": f"{FIRST_DAY:%Y/%m/%d}", "EndDate": f"{FIRST_DAY:%Y}/12/31",
        "ModelType": ours.get("MODEL", 0), "ScanAreas": 1, "MaxSpatialSizeInPopulationAtRisk": 50,
        "SpatialWindowShapeType": int(algorithm == "elliptic"), "NonCompactnessPenalty": 1,
        "EllipseShapes": "1.5,2,3,4,5", "EllipseAngles": "4,6,9,12,15",
        "MonteCarloReps": 999, "PValueReportType": 1, "ReportGiniClusters": "n", "ReportHierarchicalClusters": "y",
        "CensusAreasReportedClustersASCII": "y", "MostLikelyClusterEachCentroidASCII": "y",
        "PrintAsciiColumnHeaders": "y", "NumberParallelProcesses": threads, "LogRunToHistoryFile": "n",
    }  # fmt: skip
    if dataset.period_days:
        days = ours.get("MAX_DURATION", dataset.cases.shape[1] // 2) * dataset.period_days
        settings.update(
            PrecisionCaseTimes=3, EndDate=f"{dataset.last_day:%Y/%m/%d}", AnalysisType=3 + ours.get("MODE", 0)
        )
        settings.update(TimeAggregationUnits=3, TimeAggregationLength=dataset.period_days)
        settings.update(MaxTemporalSizeInterpretation=1, MaxTemporalSize=days)
    if "MAX_RADIUS" in ours:
        settings.update(UseDistanceFromCenterOption="y", MaxSpatialSizeInDistanceFromCenter=ours["MAX_RADIUS"])
    return settings


def measure_study(command: list[str], folder: Path) -> Measurement:
    """Time a run of SaTScan that leaves its two tables in the folder."""
    seconds, megabytes, _ = run_program(command, folder)
    cluster = read_results(folder, "col")[0]
    members = frozenset(row["LOC_ID"] for row in read_results(folder, "gis") if row["CLUSTER"] == "1")
    return Measurement([seconds], megabytes, members, float(cluster.get("LLR") or cluster["TEST_STAT"]))


def measure_satscan(
    program: Path, algorithm: str, ours: dict[str, Any], dataset: Dataset, folder: Path, threads: int
) -> Measurement:
    totals = dataset.cases.sum(axis=1)
    dated = [(place, cases, f"{day:%Y/%m/%d}") for place, day, cases in dataset.records()]
    write_rows(folder / "cases", dated if dataset.period_days else enumerate(totals))
    write_rows(folder / "controls", enumerate(dataset.population - totals))
    write_rows(folder / "population", ((p, FIRST_DAY.year, people) for p, people in enumerate(dataset.population)))
    write_rows(folder / "places", ((place, x, y) for place, (x, y) in enumerate(dataset.xy)))
    settings = _satscan_settings(algorithm, ours, dataset, threads)
    command = [str(program), *(f"--{name}={value}" for name, value in settings.items())]
    return measure_study(command, folder)


def measure_rflexscan(library: Path, ours: dict[str, Any], folder: Path) -> Measurement:
    """Only the call to rflexscan is timed, not R's start."""
    columns, points = read_layer(Path(ours["INPUT"]))
    rows = zip(columns["id"], columns["cases"], columns["population"], *zip(*((p.x, p.y) for p in points)))
    write_rows(folder / "places.csv", [("id", "cases", "population", "x", "y"), *rows], ",")
    (folder / "scan.R").write_text(_RFLEXSCAN)
    options = library, ours["ADJACENCY"], ours["MAX_AREAS"], ours.get("RESTRICT", 0)
    _, megabytes, printed = run_program(["Rscript", "scan.R", *map(str, options)], folder)
    seconds, llr, *members = printed.splitlines()[-1].split()
    return Measurement([float(seconds)], megabytes, frozenset(members), float(llr))
