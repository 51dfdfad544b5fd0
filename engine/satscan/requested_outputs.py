"""What a study asks for besides its clusters: what is written of that, and a word on all that is not."""

from __future__ import annotations

from dataclasses import dataclass

from .._base.text import tr
from .keys import PValueType
from .kind import StudyKind
from .parameters import ParameterFile

_CLUSTER_TABLES = (
    "MostLikelyClusterEachCentroidASCII",
    "MostLikelyClusterEachCentroidDBase",
    "CensusAreasReportedClustersASCII",
    "CensusAreasReportedClustersDBase",
)
_RISK_TABLE = ("IncludeRelativeRisksCensusAreasASCII", "IncludeRelativeRisksCensusAreasDBase")


@dataclass(frozen=True)
class TableChoices:
    name: str  # of the files, up to .col, .gis or .rr
    has_header: bool
    has_gumbel: bool
    has_risks: bool


def table_choices(prm: ParameterFile, kind: StudyKind, *, drops_tables: bool) -> TableChoices:
    """Warns of the tables that are asked for in vain."""
    risk_keys = prm.switched_on(*_RISK_TABLE)
    if risk_keys and (kind.analysis.is_in_time_alone or kind.model.is_of_categories):
        message = tr("Not written: the .rr table ({0}). As in SaTScan, there is none for categories or in time alone.")
        prm.feedback.warn(message.format(", ".join(risk_keys)))
        risk_keys = []
    asked = [*prm.switched_on(*_CLUSTER_TABLES), *risk_keys]
    if asked and drops_tables:
        message = tr("Not written: SaTScan's tables ({0}). For them, choose a folder (TABLES).")
        prm.feedback.warn(message.format(", ".join(asked)))
    is_by_rank = prm.whole("PValueReportType") in (PValueType.STANDARD, PValueType.SEQUENTIAL)
    has_gumbel = is_by_rank and prm.flag("ReportGumbel")
    return TableChoices(prm.results_name(), prm.flag("PrintAsciiColumnHeaders"), has_gumbel, bool(risk_keys))


def _unwritten() -> dict[tuple[str, ...], tuple[str, str]]:
    """By the keys that ask for it: each output, and what there is in its place."""
    see_map = tr("The report has a map, and the layers can be saved in any format.")
    see_scores = tr("The report charts the replicates' scores.")
    return {
        ("MostLikelyClusterCaseInfoEachCentroidASCII", "MostLikelyClusterCaseInfoEachCentroidDBase"): (
            tr("the .sci table"),
            tr("The layer of clusters has the cases of each data set or category."),
        ),
        ("SaveSimLLRsASCII", "SaveSimLLRsDBase"): (tr("the .llr table"), see_scores),
        ("CriticalValue",): (tr("the critical values"), see_scores),
        ("ReportClusterRank",): (tr("the clusters' ranks among the replicates"), see_scores),
        ("OutputShapefiles",): (tr("SaTScan's shapefiles"), see_map),
        ("OutputGoogleEarthKML",): (tr("the KML file"), see_map),
        ("OutputGoogleMaps", "OutputCartesianGraph"): (tr("SaTScan's web map"), see_map),
        ("OutputTemporalGraphHTML",): (tr("SaTScan's graphs in time"), tr("The report charts counts in time.")),
        ("ReportGiniIndexCoefficents",): (tr("the Gini coefficients"), tr("The report gives the size chosen.")),
        ("PrintSimulatedDataToFile",): (tr("the simulated data"), ""),
        ("LogRunToHistoryFile",): (tr("the history of runs"), ""),
        ("EmailAlwaysSummary", "EmailCutoffSummary", "EmailResultsSummary"): (tr("e-mails"), tr("Nobody is alerted.")),
    }


def warn_of_unwritten(prm: ParameterFile) -> None:
    message = tr("Not written: {0} ({1}). {2}")
    for keys, (output, instead) in _unwritten().items():
        if asked := prm.switched_on(*keys):
            prm.feedback.warn(message.format(output, ", ".join(asked), instead).strip())
    if asked := prm.given(r"casefile\d*-sourcelinelistfieldmap"):
        instead = tr("The space-time scan lists the cases of each cluster.")
        prm.feedback.warn(message.format(tr("the line list"), ", ".join(asked), instead))


def tell_of_unused(prm: ParameterFile) -> None:
    """Last of all, once every key that bears on the study has been read."""
    own_seed = prm.switched_on("RandomlyGenerateSeed")
    if prm.is_changed("RandomSeed"):
        own_seed += prm.given("randomseed")
    if own_seed:
        message = tr("The study's own seed is not used ({0}). For other replicates, change “Random seed”.")
        prm.feedback.warn(message.format(", ".join(own_seed)))
    if unused := prm.unused():
        prm.feedback.note(tr("Keys that play no part in this run"), ", ".join(unused))
