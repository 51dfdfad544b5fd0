"""SaTScan's parameter file: the keys that it reads in each version, their values, and the files that they name."""

from __future__ import annotations

import calendar
import enum
import re
from collections.abc import Container, Iterator
from datetime import date
from pathlib import Path, PureWindowsPath
from typing import NoReturn, TypeVar

from .._base.feedback import Feedback
from .._base.text import tr
from ..errors import InputError
from ..inputs.tables.cells import listed
from ..inputs.tables.delimited import read_text
from .files.names import Names

Code = TypeVar("Code", bound=enum.Enum)

OLDEST = (5, 1)
NEWEST = (10, 3)
_LARGEST_FILE = 1_000_000  # bytes

# The keys of every version, by section, with their defaults.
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
    "TimeStratifiedAdjLength=1",
    "Inference": "MonteCarloReps=999 PValueReportType=0 AdjustForEarlierAnalyses=n ProspectiveStartDate=2000/12/31 "
    "IterativeScan=n IterativeScanMaxIterations=0 IterativeScanMaxPValue=0.05 ReportGumbel=n "
    "EarlySimulationTermination=n EarlyTerminationThreshold=50",
    "Cluster Drilldown": "PerformStandardDrilldown=n PerformBernoulliDrilldown=n DrilldownMinimumClusterLocations=2 "
    "DrilldownMinimumClusterCases=10 DrilldownClusterCutoff=0.05 DrilldownClusterPvalueCutoff=0.05 "
    "DrilldownAdjustForWeeklyTrends=n",
    "Miscellaneous Analysis": "CalculateOliveira=n NumBootstrapReplications=1000 OliveiraPvalueCutoff=0.05 "
    "ProspectiveFrequencyType=0 ProspectiveFrequency=1",
    "Spatial Output": "ReportHierarchicalClusters=y CriteriaForReportingSecondaryClusters=0 ReportGiniClusters=n "
    "SpatialMaxima= GiniIndexClustersPValueCutOff=0.05 GiniIndexClusterReportingType=0 UseReportOnlySmallerClusters=n "
    "MaxSpatialSizeInPopulationAtRisk_Reported=50 UseDistanceFromCenterOption_Reported=n "
    "MaxSpatialSizeInDistanceFromCenter_Reported=1 UseMaxCirclePopulationFileOption_Reported=n "
    "MaxSizeInMaxCirclePopulationFile_Reported=50 ReportGiniIndexCoefficents=n IncludeClusterLocationsKML=y "
    "ThresholdLocationsSeparateKML=1000 CompressKMLtoKMZ=n LaunchMapViewer=y LaunchKMLViewer=y LaunchCartesianGraph=y",
    "Clusters Reported": "MaxReportedGeoClusterSize=50 MaxReportedSpatialSizeInterpretation=",
    "Elliptic Scan": "EllipseShapes= EllipseAngles= NumberOfEllipses=0",
    "Sequential Scan": "SequentialScan=n SequentialScanMaxIterations=0 SequentialScanMaxPValue=0.05",
    "Power Evaluation": "PerformPowerEvaluation=n PowerEvaluationsMethod=0 PowerEvaluationTotalCases=600 "
    "CriticalValueType=0 CriticalValue05=0 CriticalValue01=0 CriticalValue001=0 PowerEstimationType=0 "
    "NumberPowerReplications=1000 AlternativeHypothesisFilename= PowerEvaluationsSimulationMethod=0 "
    "PowerEvaluationsSimulationSourceFilename= ReportPowerEvaluationSimulationData=n "
    "PowerEvaluationsSimulationOutputFilename=",
    "Power Simulations": "SimulatedDataMethodType=0 SimulatedDataInputFilename= PrintSimulatedDataToFile=n "
    "SimulatedDataOutputFilename= PValues2PrespecifiedLLRs=n LLR1=0 LLR2=0",
    "Output": "ResultsFile= MostLikelyClusterEachCentroidASCII=n MostLikelyClusterEachCentroidDBase=n "
    "CensusAreasReportedClustersASCII=n CensusAreasReportedClustersDBase=n IncludeRelativeRisksCensusAreasASCII=n "
    "IncludeRelativeRisksCensusAreasDBase=n MostLikelyClusterCaseInfoEachCentroidASCII=n "
    "MostLikelyClusterCaseInfoEachCentroidDBase=n SaveSimLLRsASCII=n SaveSimLLRsDBase=n OutputShapefiles=n "
    "OutputGoogleEarthKML=n OutputGoogleMaps=n OutputCartesianGraph=n",
    "Temporal Output": "OutputTemporalGraphHTML=n TemporalGraphReportType=0 TemporalGraphMostMLC=1 "
    "TemporalGraphSignificanceCutoff=0.05",
    "Other Output": "PrintAsciiColumnHeaders=y ResultsTitle= CriticalValue=n ReportClusterRank=n "
    "CutoffClusterLinelistCSV=0.05 ClusterSignificanceByRecurrence=n ClusterSignificanceRecurrenceCutoff=100 "
    "ClusterSignificanceRecurrenceCutoffType=3 ClusterSignificanceByPvalue=n ClusterSignificancePvalueCutoff=0.05",
    "Line List": "LineListIndividualCache= LineListEventCache= LineListCaseFile=n LineListHeaderCaseFile=n",
    "Notifications": "EmailAlwaysSummary=n EmailAlwaysRecipients= EmailCutoffSummary=n EmailCutoffRecipients= "
    "EmailCutoffValue=0.05 EmailAttachResults=n EmailIncludeResults=n CustomEmail=n CustomEmailSubjectLine= "
    "CustomEmailMessageBody= EmailResultsSummary=n EmailSignificantRecipients= EmailSubjectLineSignificant= "
    "EmailMessageBodySignificant= EmailSubjectLineNoSignificant= EmailMessageBodyNoSignificant=",
    "Run Options": "RandomSeed=12345678 RandomlyGenerateSeed=n NumberParallelProcesses=0 ExecutionType=0 "
    "LogRunToHistoryFile=n SuppressWarnings=n ValidateParameters=y",
    "System": "Version=",
}
# An unknown key in any other section might change the answer.
_OUTPUT_SECTIONS = (
    "Spatial Output",
    "Clusters Reported",
    "Power Evaluation",
    "Power Simulations",
    "Output",
    "Temporal Output",
    "Other Output",
    "Line List",
    "Notifications",
    "Run Options",
    "System",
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
_DEFAULTS = {key.lower(): default for key, (_, default) in _HOME.items()}
_FURTHER = re.compile(
    r"(case|control|population)file\d+|datasetname\d*|dataset\d+-name|polygons?\d*"
    r"|.*-source(type|delimiter|grouper|skip|fieldmap|linelistfieldmap|firstrowheader)"
)
_YES = ("y", "yes", "1")
_NO = ("n", "no", "0")


class ParameterFile:
    """Values are checked only when they are asked for, since unused keys often hold stale ones."""

    def __init__(self, path: Path, feedback: Feedback) -> None:
        self.path = path
        self.feedback = feedback
        self.used: dict[str, tuple[str, str]] = {}  # the section and value of each key that was asked for and is there
        self.moved: list[str] = []  # the files that were found beside this one instead
        self.names = Names()
        self._found: dict[str, Path] = {}
        if not path.is_file() or path.stat().st_size > _LARGEST_FILE:
            raise InputError(tr("“{0}” is missing, or far too large for a parameter file.").format(path))
        self._values: dict[tuple[str, str], str] = {}  # by section and key, in lower case
        self._spellings: dict[str, str] = {}  # of each key, as the file has it
        self._heeded = {("system", "version"), ("output", "resultsfile")}
        self._take(read_text(path))
        if not any(section and key == "casefile" for section, key in self._values):
            message = tr("“{0}” is no parameter file of SaTScan 5.1 or later. If it is older, save it from SaTScan.")
            raise InputError(message.format(path.name))
        numbers = re.findall(r"\d{1,4}", self._values.get(("system", "version"), ""))
        self.version = NEWEST
        if numbers:
            major, minor, *_ = [*numbers, "0"]
            self.version = (int(major), int(minor))
        if self.version < OLDEST or ("input files", "casefile") in self._values:
            raise InputError(tr("“{0}” is of a Version before 5.1. Open and save it in SaTScan.").format(path.name))
        self._check_unknown()

    def _take(self, text: str) -> None:
        repeated = []
        for section, key, value in _entries(text):
            self._spellings.setdefault(key.lower(), key)
            if self._values.setdefault((section, key.lower()), value) != value:
                repeated.append(key)
        if repeated:
            message = tr("These keys have two values, of which the first counts, as in SaTScan: {0}.")
            self.feedback.warn(message.format(listed(repeated)))

    def _check_unknown(self) -> None:
        sections = {section.lower() for section in _KEYS if section not in _OUTPUT_SECTIONS}
        unknown = [
            (section, key)
            for (section, key), value in self._values.items()
            if key not in _DEFAULTS and not _FURTHER.fullmatch(key) and value.lower() not in ("", *_NO)
        ]
        weighty = [key for section, key in unknown if section in sections]
        if weighty and self.version > NEWEST:
            message = tr("“{0}” is from a later SaTScan, and sets keys that are unknown here: {1}.")
            raise InputError(message.format(self.path.name, listed(weighty)))
        if unknown:
            message = tr("SaTScan 10.3 has no such keys, so they play no part here either: {0}. Check their spelling.")
            self.feedback.warn(message.format(listed([key for _, key in unknown])))
        self._heeded.update(unknown)

    def keys(self, pattern: str) -> list[str]:
        """Those that have a value, in any section, and that match the pattern in lower case."""
        return [
            self._spellings[key] for (_, key), value in self._values.items() if value and re.fullmatch(pattern, key)
        ]

    def given(self, pattern: str) -> list[str]:
        """As `keys`, for a caller that heeds them or tells why not."""
        self._heeded.update(entry for entry in self._values if re.fullmatch(pattern, entry[1]))
        return self.keys(pattern)

    def switched_on(self, *keys: str) -> list[str]:
        """Those of these switches that are on. Outputs have moved from version to version, so any section will do."""
        on = {key for (_, key), value in self._values.items() if value.lower() in _YES}
        return [key for key in keys if key.lower() in on and self.given(key.lower())]

    def is_changed(self, key: str) -> bool:
        """Whether it has another value than its default, in any section."""
        return any(own == key.lower() and not _is_default(own, value) for (_, own), value in self._values.items())

    def disregard(self, key: str) -> None:
        """Take back a key that was read and then had no effect, so that it is among the `unused`."""
        self._heeded.discard((self._section(key).lower(), key.lower()))
        self.used.pop(key, None)

    def unused(self) -> list[str]:
        """The keys that were changed from their defaults, and that nothing has asked for."""
        return [
            self._spellings[key]
            for (section, key), value in self._values.items()
            if (section, key) not in self._heeded and not _is_default(key, value)
        ]

    def _section(self, key: str) -> str:
        earlier = (section for before, start, section in _EARLIER if self.version < before and re.match(start, key))
        return next(earlier, section_of(key))

    def has(self, key: str) -> bool:
        return bool(self._values.get((self._section(key).lower(), key.lower())))

    def text(self, key: str) -> str:
        section = self._section(key)
        _, default = _HOME.get(key, ("", ""))
        if value := self._values.get((section.lower(), key.lower())):
            self.used[key] = section, value
            self._heeded.add((section.lower(), key.lower()))
            return value
        stray = [
            other
            for (other, own), value in self._values.items()
            if own == key.lower() and value.lower() not in ("", default)
        ]
        if stray and key not in self.used:
            self.used[key] = section, default
            message = tr("{0} stands under [{1}], where SaTScan does not read it in this Version. Nor is it read here.")
            self.feedback.warn(message.format(key, stray[0]))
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

    def code(self, key: str, kind: type[Code]) -> Code:
        return kind(self.whole(key, [member.value for member in kind]))

    def file(self, key: str) -> Path:
        if not self.text(key).strip():
            raise InputError(tr("“{0}” must name a file in {1}.").format(self.path.name, key))
        if (found := self._found.get(key) or self._find(key)) is None:
            self.refuse(key, tr("There is no such file, nor one of that name beside the parameter file."))
        self._found[key] = found
        return found

    def _find(self, key: str) -> Path | None:
        """Where the key says, or else beside the parameter file, as after a move from another computer."""
        text = _dated(self.text(key).strip())
        folder = self.path.parent
        name = PureWindowsPath(text).name
        given = Path(text.replace("\\", "/"))
        candidates = [folder / name] if name == text else [given, folder / given]
        found = next(filter(_is_file, candidates), None)
        if found is None:
            beside = sorted(file for file in folder.iterdir() if file.name.lower() == name.lower() and file.is_file())
            if not beside:
                return None
            found = next((file for file in beside if file.name == name), beside[0])
            self.moved.append(f"{key} ({found.name})")
        self.feedback.files.append(found)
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


def _is_default(key: str, value: str) -> bool:
    default = _DEFAULTS.get(key, "")
    if default in ("y", "n"):
        return value.lower() in ("", *(_YES if default == "y" else _NO))
    try:
        return float(value) == float(default)
    except ValueError:
        return value in ("", default)


def _entries(text: str) -> Iterator[tuple[str, str, str]]:
    """Each line's section in lower case, its key and its value."""
    section = ""
    for line in map(str.strip, text.splitlines()):
        if line.startswith("["):
            section = line[1:].partition("]")[0].strip().lower()
        elif "=" in line and not line.startswith(";"):
            key, _, value = map(str.strip, line.partition("="))
            is_quoted = len(value) > 1 and value[0] == value[-1] == '"'
            yield section, key, value[1:-1] if is_quoted else value


def _dated(name: str) -> str:
    """A file's name with today's date for tokens such as <year>."""
    today = date.today()
    month = calendar.month_name[today.month]
    weekday = calendar.day_name[today.weekday()]
    parts = {"B": month, "b": month[:3], "A": weekday, "a": weekday[:3], "y": str(today.year), "year": str(today.year)}
    for word, number in (("month", today.month), ("day", today.day)):
        for token in (word, word[0]):
            parts.update({token: str(number), f"0{token}": f"{number:02}"})
    return re.sub(r"<(\w+)>", lambda token: parts.get(token[1]) or parts.get(token[1].lower(), token[0]), name)
