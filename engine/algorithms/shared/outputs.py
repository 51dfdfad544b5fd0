"""What every scan gives."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any, Callable

from ..._base.text import tr
from ...settings.options import Flag, Holds
from ...settings.outputs import Figure, Output, ReportOutput, TableOutput
from ...settings.values import RunSettings

if TYPE_CHECKING:
    from ...report.page import Section
    from ...report.scene import Scene
    from ...results.findings import Detail, Findings, Presentation
    from ...results.outputs import Outputs

HIDE_PEOPLE = Flag(
    "HIDE_PEOPLE",
    "Leave homes and IDs out of the report",
    "A map of homes identifies people. With this, the report has no IDs, and its map only coarse squares.",
    advanced=True,
    needs="It changes the report alone, and none was asked for. The layers hold the homes and IDs.",
)

CLUSTERS = TableOutput(
    "CLUSTERS", "Clusters", "A polygon for each cluster, with its counts and p-value.", holds=Holds.POLYGONS
)
OUTPUT = TableOutput(
    "OUTPUT",
    "Places by cluster",
    "The input, with each feature's cluster, and that cluster's p-value and relative risk.",
    holds=Holds.ANY_GEOMETRY,
)
WINDOWS = TableOutput(
    "WINDOWS", "Windows", "The circle or ellipse of each cluster.", holds=Holds.POLYGONS, optional=True, made=False
)
FRONT = TableOutput(
    "FRONT",
    "Pareto front",
    "A polygon for each zone of the Pareto front.",
    holds=Holds.POLYGONS,
    optional=True,
    made=False,
)
MEMBERS = TableOutput(
    "MEMBERS",
    "Members",
    "A row for each place of each cluster, with its own observed and expected cases.",
    optional=True,
    made=False,
)
REPORT = ReportOutput(
    "REPORT", "Report", "One HTML page with the findings, charts, settings and what to cite.", optional=True
)
LLR = Figure("LLR", "Log likelihood ratio of the most likely cluster")
P_VALUE = Figure("P_VALUE", "p-value of the most likely cluster")
SIGNIFICANT = Figure("SIGNIFICANT", "Number of significant clusters")
BEYOND_CHANCE = Figure("BEYOND_CHANCE", "Number of clusters that are more than chance, whether or not they stand out")
RECURRENCE = Figure("RECURRENCE", "Recurrence interval of the most likely cluster, in days")


def of_a_scan(*own: Output) -> list[Output]:
    return [CLUSTERS, OUTPUT, *own, MEMBERS, REPORT, LLR, P_VALUE, SIGNIFICANT]


def hides_people(settings: RunSettings) -> bool:
    return settings.wants(REPORT) and settings.if_offered(HIDE_PEOPLE)


def presentation(settings: RunSettings, *details: Detail) -> Presentation:
    from ...results.findings import Presentation

    return Presentation(details, hides_people(settings))


def from_findings(
    findings: Findings[Any],
    *,
    about: str = "",
    scene: Callable[[], Scene] | None = None,
    chance: Callable[[], Section] | None = None,
    further_sections: Callable[[], list[Section]] = list,
) -> Outputs:
    """Logs the findings too. A scan may bring its own subtitle, map and section on the replicates."""
    from ...certainty.assessment import Variation
    from ...inputs.study import adjustment
    from ...report import maps, wording
    from ...report.scan import chance_section, scan_sections
    from ...report.verdict import verdict, why_not_compared
    from ...results import digest, scan_layers
    from ...results.outputs import Outputs

    result = findings.result
    finding = verdict(findings)
    findings.feedback.info(finding)
    if reason := why_not_compared(findings):
        if findings.assessment.variation == Variation.DECIDE:
            findings.feedback.warn(tr("{0} The usual p-value decides.").format(reason))
        elif reason not in finding:
            findings.feedback.info(reason)
    for rank, zone in enumerate(result.clusters, 1):
        findings.feedback.info(wording.cluster_line(findings, rank, zone))
    if scene is None and findings.sites.is_located:
        scene = partial(maps.cluster_scene, findings)

    def sections() -> list[Section]:
        usual = scan_sections(findings, scene() if scene else None, chance or partial(chance_section, findings))
        return usual + further_sections()

    best = result.clusters[0] if result.clusters else None
    return Outputs(
        layers={
            CLUSTERS: partial(scan_layers.clusters, findings),
            OUTPUT: partial(scan_layers.places, findings),
            WINDOWS: partial(scan_layers.windows, findings),
            FRONT: partial(scan_layers.front, findings),
            MEMBERS: partial(scan_layers.members, findings),
        },
        figures={
            LLR: float(best.llr) if best else 0.0,
            P_VALUE: float(best.p_value) if best and best.p_value else 1.0,
            SIGNIFICANT: len(result.significant),
            BEYOND_CHANCE: len(result.beyond_chance),
            RECURRENCE: (findings.recurrence_days(best) if best else None) or 0.0,
        },
        finding=finding,
        about=f"{about or findings.study.about()} {adjustment(findings.adjusted_for)}.",
        sections=sections,
        scene=scene,
        digests=partial(digest.digests, findings),
        hides_people=findings.presentation.hides_people,
        alpha=findings.alpha,
        null_distribution=result.null_scores,
    )
