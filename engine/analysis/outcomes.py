"""What every scan gives, from its findings."""

from __future__ import annotations

from functools import partial
from typing import Any, Callable

from ..findings import Findings
from ..report import maps, wording
from ..report.scan import scan_sections
from ..report.scene import Scene
from ..results import scan_layers
from ..results.tables import Outcome


def outcome_of(findings: Findings, scene: Callable[[], Scene] | None = None) -> Outcome:
    """Logs the findings too. The map is by default that of the clusters, if the places have positions."""
    run, result, finding = findings.run, findings.result, wording.summary(findings)
    run.info(finding)
    for rank, zone in enumerate(result.clusters, 1):
        run.info(wording.cluster_line(findings, rank, zone))
    if findings.sites.is_located:
        scene = scene or partial(maps.cluster_scene, findings)
    layers: dict[str, Any] = {
        "OUTPUT": scan_layers.places,
        "CLUSTERS": scan_layers.clusters,
        "WINDOWS": scan_layers.windows,
        "MEMBERS": scan_layers.members,
    }
    best = result.clusters[0] if result.clusters else None
    return Outcome(
        {name: partial(build, findings) for name, build in layers.items()},
        {
            "LLR": float(best.llr) if best else 0.0,
            "P_VALUE": float(best.p_value) if best and best.p_value else 1.0,
            "SIGNIFICANT": len(result.significant),
        },
        finding,
        lambda: scan_sections(findings, scene() if scene else None),
        scene,
        findings.terms.about(),
    )
