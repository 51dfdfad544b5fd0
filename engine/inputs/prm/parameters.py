"""SaTScan's parameter file: the keys that it reads in each version, their values, and the files that they name."""

from __future__ import annotations

import calendar
import re
from collections.abc import Container
from datetime import date
from pathlib import Path, PureWindowsPath
from typing import NoReturn

from ...errors import InputError
from ...run import Run
from ...text import tr
from ..cells import listed
from ..delimited import read_text

OLDEST, NEWEST = (5, 1), (10, 3)
_LARGEST_FILE = 1_000_000  # bytes

# The keys that bear on the answer, by section, with their defaults. The few that have none here are never read.
_KEYS = {
    "Input": "CaseFile= ControlFile= PopulationFile= CoordinatesFile= UseGridFile=n GridFile= CoordinatesType=1 "
    "PrecisionCaseTimes=1 StartDate=2000/1/1 EndDate=2000/12/31",
    "Analysis": "AnalysisType=1 ModelType=0 ScanAreas=1 TimeAggregationUnits=0 TimeAggregationLength=0",
    "Multiple Data Sets": "MultipleDataSetsPurposeType=0",
    "Data Checking": "StudyPeriodCheckType=0 GeographicalCoordinatesCheckType=0",
    "Locations Network": "UseLocationsNetworkFile=n LocationsNetworkFilename= PurposeLocationsNetworkFile=1",
    "Spatial Neighbors": "UseNeighborsFile=n NeighborsFilename= UseMetaLocationsFile=n MetaLocationsFilename "
    "MultipleCoordinatesType=0 MultipleLocationsFile",
    "Spatial Window": "MaxSpatialSizeInPopulationAtRisk=50 UseDistanceFromCenterOption=n "
    "MaxSpatialSizeInDistanceFromCenter=1 UseMaxCirclePopulationFileOption=n MaxCirclePopulationFile= "
    "MaxSpatialSizeInMaxCirclePopulationFile=50 SpatialWindowShapeType=0 NonCompactnessPenalty=1 "
    "IncludePurelyTemporal=n IsotonicScan=0 MaxGeographicSize=50 MaxSpatialSizeInterpretation=0",
    "Temporal Window": "MaxTemporalSizeInterpretation=0 MaxTemporalSize=50 MinimumTemporalClusterSize=1 "
    "IncludePurelySpatial=n IncludeClusters=0 IntervalStartRange IntervalEndRange",
    "Cluster Restrictions": "MinimumCasesInHighRateClusters=2 MinimumCasesInLowRateClusters=0 RiskLimitHighClusters=n "
    "RiskThresholdHighClusters=1 RiskLimitLowClusters=n RiskThresholdLowClusters=1",
    "Space and Time Adjustments": "TimeTrendAdjustmentType=0 TimeTrendPercentage=0 SpatialAdjustmentType=0 "
    "AdjustForWeeklyTrends=n UseAdjustmentsByRRFile=n AdjustmentsByKnownRelativeRisksFilename= TimeTrendType=0 "
    "TimeStratifiedAdjLength",
    "Inference": "MonteCarloReps=999 PValueReportType=0 AdjustForEarlierAnalyses=n ProspectiveStartDate=2000/12/31 "
    "IterativeScan=n IterativeScanMaxIterations=0 IterativeScanMaxPValue=0.05 ReportGumbel=n "
    "EarlySimulationTermination=n EarlyTerminationThreshold CriticalValue",
    "Cluster Drilldown": "PerformStandardDrilldown=n PerformBernoulliDrilldown=n DrilldownMinimumClusterLocations "
    "DrilldownMinimumClusterCases DrilldownClusterCutoff DrilldownClusterPvalueCutoff DrilldownAdjustForWeeklyTrends",
    "Miscellaneous Analysis": "CalculateOliveira=n NumBootstrapReplications OliveiraPvalueCutoff "
    "ProspectiveFrequencyType=0 ProspectiveFrequency=1",
    "Spatial Output": "ReportHierarchicalClusters=y CriteriaForReportingSecondaryClusters=0 ReportGiniClusters=n "
    "SpatialMaxima= GiniIndexClustersPValueCutOff=0.05 GiniIndexClusterReportingType=0 UseReportOnlySmallerClusters=n "
    "MaxSpatialSizeInPopulationAtRisk_Reported=50 UseDistanceFromCenterOption_Reported=n "
    "MaxSpatialSizeInDistanceFromCenter_Reported=1 UseMaxCirclePopulationFileOption_Reported=n "
    "MaxSizeInMaxCirclePopulationFile_Reported=50",
    "Clusters Reported": "MaxReportedGeoClusterSize=50 MaxReportedSpatialSizeInterpretation=",
    "Elliptic Scan": "EllipseShapes= EllipseAngles= NumberOfEllipses=0",
    "Sequential Scan": "SequentialScan=n SequentialScanMaxIterations=0 SequentialScanMaxPValue=0.05",
    "Power Evaluation": "PerformPowerEvaluation=n",
    "Power Simulations": "SimulatedDataMethodType=0",
    "Output": "ResultsFile=",
    "Other Output": "PrintAsciiColumnHeaders=y",
}
_OUTPUT_SECTIONS = (
    "Spatial Output",
    "Clusters Reported",
    "Power Evaluation",
    "Power Simulations",
    "Output",
    "Other Output",
)
# Before each version, keys that start so stood in that section, or in none.
_EARLIER = (
    ((6, 1), "NonCompactnessPenalty", "Elliptic Scan"),
    ((7, 0), "UseNeighborsFile|Iterative|StudyPeriodCheck|GeographicalCoord|UseDistance|UseMaxCircle", ""),
    ((8, 0), "UseNeighborsFile|NeighborsFilename", "Non-Eucledian Neighbors"),
    ((8, 0), "IsotonicScan", "Isotonic Scan"),
    ((8, 2), "MonteCarloReps", "Analysis"),
    ((9, 2), "CriteriaFor|UseReportOnly|.*_Reported", "Clusters Reported"),
    ((9, 2), "PrintAscii", "Additional Output"),
    ((9, 2), "ReportGini|ReportHierarchical|AdjustForWeekly", ""),
    ((9, 3), "MinimumTemporal", ""),
    ((9, 5), "MinimumCases|RiskLimit", ""),
    ((10, 0), "CalculateOliveira", "Border Analysis"),
    ((10, 0), "UseLocationsNetwork|Perform.*Drilldown|ProspectiveFrequency", ""),
)
_HOME = {
    key.partition("=")[0]: (section, key.partition("=")[2]) for section, keys in _KEYS.items() for key in keys.split()
}
_FURTHER = re.compile(r"(case|control|population)file\d+|datasetname\d*|.*-source\w+|interval\w+range|montecarloreps")
_YES, _NO = ("y", "yes", "1"), ("n", "no", "0")


class ParameterFile:
    """Values are checked only when they are asked for, since unused keys often hold stale ones."""

    def __init__(self, run: Run, path: Path) -> None:
        self.run, self.path = run, path
        self.used: dict[str, tuple[str, str]] = {}  # the section and value of each key that was asked for and is there
        self.moved: list[str] = []  # the files that were found beside this one instead
        if not path.is_file() or path.stat().st_size > _LARGEST_FILE:
            raise InputError(tr("“{0}” is missing, or far too large for a parameter file.").format(path))
        self._values = _sections(read_text(path))
        if not any(key == "casefile" for _, key in self._values):
            message = tr("“{0}” is no parameter file of SaTScan 5.1 or later. If it is older, save it from SaTScan.")
            raise InputError(message.format(path.name))
        numbers = re.findall(r"\d{1,4}", self._values.get(("system", "version"), ""))
        self.version = tuple(map(int, [*numbers, "0"][:2])) if numbers else NEWEST
        if self.version < OLDEST or ("input files", "casefile") in self._values:
            raise InputError(tr("“{0}” is of a Version before 5.1. Open and save it in SaTScan.").format(path.name))
        self._check_unknown()

    def _check_unknown(self) -> None:
        known = set(map(str.lower, _HOME))
        sections = {section.lower() for section in _KEYS if section not in _OUTPUT_SECTIONS}
        unknown = [
            key
            for (section, key), value in self._values.items()
            if section in sections
            and key not in known
            and not _FURTHER.fullmatch(key)
            and value.lower() not in ("", *_NO)
        ]
        if unknown and self.version > NEWEST:
            message = tr("“{0}” is from a later SaTScan, and sets keys that are unknown here: {1}.")
            raise InputError(message.format(self.path.name, listed(unknown)))
        if unknown:
            message = tr("SaTScan 10.3 has no such keys, so they play no part here either: {0}. Check their spelling.")
            self.run.warn(message.format(listed(unknown)))

    def _section(self, key: str) -> str:
        earlier = (section for before, start, section in _EARLIER if self.version < before and re.match(start, key))
        return next(earlier, section_of(key))

    def has(self, key: str) -> bool:
        return bool(self._values.get((self._section(key).lower(), key.lower())))

    def text(self, key: str) -> str:
        section, default = self._section(key), _HOME.get(key, ("", ""))[1]
        if value := self._values.get((section.lower(), key.lower())):
            self.used[key] = section, value
            return value
        stray = [(s, v) for (s, k), v in self._values.items() if k == key.lower() and v.lower() not in ("", default)]
        if stray and key not in self.used:
            self.used[key] = section, default
            message = tr("{0} stands under [{1}], where SaTScan does not read it in this Version. Nor is it read here.")
            self.run.warn(message.format(key, stray[0][0]))
        return default

    def refuse(self, key: str, why: str) -> NoReturn:
        raise InputError(tr("“{0}” sets {1}={2}. {3}").format(self.path.name, key, self.text(key), why))

    def lacks(self, key: str, what: str) -> NoReturn:
        self.refuse(
            key, tr("Cluster Scan does not have {0}. Switch it off, or run this study in SaTScan.").format(what)
        )

    def flag(self, key: str) -> bool:
        if (value := self.text(key).strip().lower() or "n") not in (*_YES, *_NO):
            self.refuse(key, tr("It must be y or n."))
        return value in _YES

    def numbers(self, key: str, low: float = 0, high: float = 1e12) -> list[float]:
        try:
            values = [float(part) for part in self.text(key).split(",") if part.strip()]
        except ValueError:
            values = [low - 1]
        if not all(low <= value <= high for value in values):
            self.refuse(key, tr("It must be from {0:,.10g} to {1:,.10g}.").format(low, high))
        return values

    def number(self, key: str, low: float = 0, high: float = 1e12) -> float:
        if len(values := self.numbers(key, low, high) or [0]) > 1:
            self.refuse(key, tr("It must be one number, with a point for any decimals."))
        return values[0]

    def whole(self, key: str, allowed: Container[int] = range(2**31)) -> int:
        if (value := self.number(key)) % 1 or int(value) not in allowed:
            self.refuse(key, tr("That is none of its values."))
        return int(value)

    def file(self, key: str) -> Path:
        if not self.text(key).strip():
            raise InputError(tr("“{0}” must name a file in {1}.").format(self.path.name, key))
        if (found := self._find(key)) is None:
            self.refuse(key, tr("There is no such file, nor one of that name beside the parameter file."))
        return found

    def _find(self, key: str) -> Path | None:
        """Where the key says, or else beside the parameter file, as after a move from another computer."""
        text, folder = _dated(self.text(key).strip()), self.path.parent
        name, given = PureWindowsPath(text).name, Path(text.replace("\\", "/"))
        found = next(filter(_is_file, [folder / name] if name == text else [given, folder / given]), None)
        if found is None:
            beside = sorted(file for file in folder.iterdir() if file.name.lower() == name.lower() and file.is_file())
            found = next((file for file in beside if file.name == name), beside[0] if beside else None)
            self.moved += [f"{key} ({found.name})"] if found else []
        self.run.files += [found] if found else []
        return found

    def results_name(self) -> str:
        """The bare name that SaTScan's own results would have."""
        name = PureWindowsPath(_dated(self._values.get(("output", "resultsfile"), ""))).stem
        return re.sub(r"[^\w .+-]", "_", name).strip(". ")[:100] or self.path.stem


def section_of(key: str) -> str:
    """In the newest version. The keys of further data sets are not listed one by one."""
    return _HOME.get(key.partition("-")[0], ("Multiple Data Sets",))[0]


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # a name that is too long, or a folder that is closed to us
        return False


def _sections(text: str) -> dict[tuple[str, str], str]:
    """Each value by its section and key, in lower case. The first of two counts."""
    values: dict[tuple[str, str], str] = {}
    section = ""
    for line in map(str.strip, text.splitlines()):
        if line.startswith("["):
            section = line[1:].partition("]")[0].strip().lower()
        elif section and "=" in line and not line.startswith(";"):
            key, _, value = map(str.strip, line.partition("="))
            is_quoted = len(value) > 1 and value[0] == value[-1] == '"'
            values.setdefault((section, key.lower()), value[1:-1] if is_quoted else value)
    return values


def _dated(name: str) -> str:
    """A file's name with today's date for tokens such as <year>."""
    today = date.today()
    month, weekday = calendar.month_name[today.month], calendar.day_name[today.weekday()]
    parts = {"B": month, "b": month[:3], "A": weekday, "a": weekday[:3], "y": str(today.year), "year": str(today.year)}
    for word, number in (("month", today.month), ("day", today.day)):
        for token in (word, word[0]):
            parts.update({token: str(number), f"0{token}": f"{number:02}"})
    return re.sub(r"<(\w+)>", lambda token: parts.get(token[1]) or parts.get(token[1].lower(), token[0]), name)
